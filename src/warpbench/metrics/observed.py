"""Scores that need no truth. They describe a fit; none of them can rank methods.

Values that were filled in or held count in none of them.
"""

import numpy as np

from warpbench.core.curves import Curves
from warpbench.datasets.marks import in_any_channel
from warpbench.metrics import Metric
from warpbench.metrics.comparison import columns_at
from warpbench.numerics.arrays import Array, midpoints, time_average
from warpbench.numerics.smoothing import smooth
from warpbench.numerics.srsf import srsf
from warpbench.numerics.warps import carry, wrapped
from warpbench.registration.result import Registration


@Metric(label="Sync")
def sync(fit: Registration) -> float:
    """The variance that is left between the aligned curves, in percent (James, Section 4.3).

    Sync = 100·∫Var yᵢ(hᵢ(t)) dt / ∫Var yᵢ(t) dt, where the variances are across the curves that were
    observed at t. Where curves have gaps, each time counts in proportion to one less than their number.
    With channels, it is the mean of their percentages. It cannot rank methods, since pinching a tall
    peak lowers it below that of the true warps.
    """
    return _variance_left(fit, fit.aligned)


@Metric(label="Sync of the fits")
def fitted_sync(fit: Registration) -> float:
    """Sync as James measures it in his Table 1.

    Sync = 100·∫Var Zᵢ(t) dt / ∫Var yᵢ(t) dt. Zᵢ is the method's own fit of the aligned curve, its
    detail `amplitudes`, or else the aligned smoothing spline of yᵢ.
    """
    amplitudes = fit.details.get("amplitudes", ())
    if np.shape(amplitudes) != fit.aligned.shape:
        amplitudes = fit.apply(_smoothed(fit.curves))
    return _variance_left(fit, np.asarray(amplitudes))


@Metric(label="σ")
def sigma(fit: Registration) -> float:
    """James's σ: how closely the method's model follows the observed curves.

    σ = mean over i of √(mean of (yᵢ(tⱼ) − fᵢ(tⱼ))² over j). fᵢ is the fit's detail `fitted`, or else a
    cubic smoothing spline of yᵢ, whose penalty is chosen for all curves by restricted likelihood. That
    interpolates curves without noise. This σ is not the true noise sd.
    """
    curves = fit.curves
    fitted = fit.details.get("fitted", ())
    if np.shape(fitted) != curves.values.shape:
        fitted = _smoothed(curves)
    observed = curves.observed_at(fit.t)
    counts = observed.sum(axis=1)
    squares = np.sum((curves.values - fitted) ** 2, axis=1, where=observed)
    return float(np.sqrt(squares[counts > 0] / counts[counts > 0]).mean())


@Metric(label="P(W)", ideal=None)
def distortion(fit: Registration) -> float:
    """James's P(W): how far the warps distort time.

    P(W) = mean over i of (∫(1/Wᵢ′(t) − 1) dt)², where Wᵢ is the inverse of hᵢ, and time is scaled to
    [0, 1]. The integral is over the part of the range that hᵢ reaches.
    """
    slopes = np.diff(fit.warps) / np.diff(fit.t)
    # The integral runs over each curve's own time, in which 1/W′ is the slope of the warp.
    own_times = fit.warps if fit.period else np.clip(fit.warps, fit.t[0], fit.t[-1])
    own_steps = np.diff(own_times)
    if fit.curves.observed is not None:
        observed = in_any_channel(fit.observed)
        own_steps = np.where(observed[:, 1:] & observed[:, :-1], own_steps, 0.0)
    integrals = ((slopes - 1) * own_steps / np.ptp(fit.t)).sum(axis=1)
    return float(np.mean(integrals**2))


@Metric(label="warp roughness", ideal=None)
def warp_roughness(fit: Registration) -> float:
    """How much the warps bend.

    Roughness = mean over i of ∫hᵢ″(t)² dt, from second differences, with time scaled to [0, 1]. A
    reference is left out.
    """
    slopes = np.diff(fit.warps[_warped_rows(fit)]) / np.diff(fit.t)
    steps = np.diff(midpoints(fit.t)) / np.ptp(fit.t)
    return float(np.mean(np.sum(np.diff(slopes) ** 2 / steps, axis=1)))


@Metric(label="amplitude distance")
def amplitude_distance(fit: Registration) -> float:
    """The elastic distance that is left between the aligned curves and their target.

    d = mean over i of √∫(q(t) − qᵢ(hᵢ(t))·√hᵢ′(t))² dt. qᵢ = sign(yᵢ′)·√|yᵢ′| is a curve's square-root
    slope function, and q is that of the reference, or else of g. A reference is left out of the mean,
    and so are times that hᵢ takes beyond the range.
    """
    distances = [_distance_to_target(fit, row, fit.warps[row]) for row in _warped_rows(fit)]
    return float(np.mean(distances))


@Metric(label="best draw distance", detail="warp_draws")
def best_draw_distance(fit: Registration) -> float | None:
    """The elastic distance that a sampler's best draw leaves.

    d = mean over i of the least `amplitude_distance` among the posterior draws of hᵢ. It needs a reference.
    """
    if fit.reference is None:
        return None
    least_distances = []
    for row, draws in enumerate(fit.details["warp_draws"]):
        if row != fit.reference:
            least_distances.append(min(_distance_to_target(fit, row, warp) for warp in draws))
    return float(np.mean(least_distances))


@Metric(label="converged", ideal=1)
def converged(fit: Registration) -> float:
    """Whether the fit converged.

    Score = 1 if the method met its own rule for stopping, and else 0.
    """
    return float(fit.converged)


def _warped_rows(fit: Registration) -> list[int]:
    """All rows but the reference, unless that is the only one."""
    rows = [row for row in range(len(fit.warps)) if row != fit.reference]
    return rows or [0]


def _smoothed(curves: Curves) -> Array:
    channels = np.moveaxis(np.atleast_3d(curves.values), 2, 0)
    smoothed = [smooth(curves.t, channel).values for channel in channels]
    return np.dstack(smoothed).reshape(curves.values.shape)


def _variance_left(fit: Registration, aligned: Array) -> float:
    """The variance between the aligned curves, in percent of that between the given ones."""
    given = np.atleast_3d(fit.curves.values)
    before = _variance(fit.t, given, np.atleast_3d(fit.curves.observed_at(fit.t)))
    after = _variance(fit.t, np.atleast_3d(aligned), np.atleast_3d(fit.observed))
    # A channel in which all curves are the same has no percentage.
    varying = np.ptp(given, axis=0).any(axis=0) & (before > 0)
    if not varying.any():
        return 0.0
    return float(100 * np.mean(after[varying] / before[varying]))


def _variance(t: Array, values: Array, observed: Array) -> Array:
    """For each channel: the variance across the curves, pooled over time by its degrees of freedom."""
    counts = observed.sum(axis=0)
    means = np.sum(values, axis=0, where=observed) / np.maximum(counts, 1)
    squares = np.sum((values - means) ** 2, axis=0, where=observed)
    degrees_of_freedom = np.maximum(counts - 1, 0)
    return time_average(t, squares.T) / np.maximum(time_average(t, degrees_of_freedom.T), 1e-300)


def _distance_to_target(fit: Registration, row: int, warp: Array) -> float:
    """One curve's elastic distance under `warp`, over the cells in which it and its target were observed.

    The target is the reference, or else the template. The cells lie between the target's samples and
    the times that `warp` maps onto the curve's samples, so a steep warp cannot hide a peak within a
    cell. Channels add in squares.
    """
    t = fit.t
    period = fit.period
    curves = fit.curves
    samples_in_common_time = carry(t, warp[None], t[None], backwards=True, period=period)[0]
    samples_in_range = np.clip(wrapped(t, samples_in_common_time, period), t[0], t[-1])
    common_knots = np.union1d(t, samples_in_range)
    own_knots = np.interp(common_knots, t, warp)

    def at(times: Array, values: Array) -> Array:
        """A function on `t` at other times, with a row for each channel."""
        return columns_at(times, t, values, period).T

    target = fit.template if fit.reference is None else curves.values[fit.reference]
    differences = srsf(at(common_knots, target)) - srsf(at(own_knots, curves.values[row]))
    own_middles = midpoints(own_knots)
    if period is None:
        differences[:, (own_middles < t[0]) | (own_middles > t[-1])] = 0.0
    if curves.observed is not None:
        # Interpolated booleans are one only where the samples on both sides were observed.
        differences[at(own_middles, curves.observed[row]) != 1] = 0.0
        if fit.reference is not None:
            differences[at(midpoints(common_knots), curves.observed[fit.reference]) != 1] = 0.0
    return float(np.linalg.norm(differences))
