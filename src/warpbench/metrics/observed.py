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
    curves, fitted = fit.curves, fit.details.get("fitted", ())
    if np.shape(fitted) != curves.values.shape:
        fitted = _smoothed(curves)
    real = curves.observed_at(fit.t)
    counts = real.sum(axis=1)
    squares = np.sum((curves.values - fitted) ** 2, axis=1, where=real)
    return float(np.sqrt(squares[counts > 0] / counts[counts > 0]).mean())


@Metric(label="P(W)", ideal=None)
def distortion(fit: Registration) -> float:
    """James's P(W): how far the warps distort time.

    P(W) = mean over i of (∫(1/Wᵢ′(t) − 1) dt)², where Wᵢ is the inverse of hᵢ, and time is scaled to
    [0, 1]. The integral is over the part of the range that hᵢ reaches.
    """
    slopes = np.diff(fit.warps) / np.diff(fit.t)
    own_time = np.diff(fit.warps if fit.period else np.clip(fit.warps, fit.t[0], fit.t[-1]))
    if fit.curves.observed is not None:
        seen = in_any_channel(fit.observed)
        own_time = own_time * (seen[:, 1:] & seen[:, :-1])
    return float(np.mean(((slopes - 1) * own_time / np.ptp(fit.t)).sum(axis=1) ** 2))


@Metric(label="warp roughness", ideal=None)
def warp_roughness(fit: Registration) -> float:
    """How much the warps bend.

    Roughness = mean over i of ∫hᵢ″(t)² dt, from second differences, with time scaled to [0, 1]. A
    reference is left out.
    """
    rows = [row for row in range(len(fit.warps)) if row != fit.reference] or [0]
    slopes = np.diff(fit.warps[rows]) / np.diff(fit.t)
    steps = np.diff(midpoints(fit.t)) / np.ptp(fit.t)
    return float(np.mean(np.sum(np.diff(slopes) ** 2 / steps, axis=1)))


@Metric(label="amplitude distance")
def amplitude_distance(fit: Registration) -> float:
    """The elastic distance that is left between the aligned curves and their target.

    d = mean over i of √∫(q(t) − qᵢ(hᵢ(t))·√hᵢ′(t))² dt. qᵢ = sign(yᵢ′)·√|yᵢ′| is a curve's square-root
    slope function, and q is that of the reference, or else of g. A reference is left out of the mean,
    and so are times that hᵢ takes beyond the range.
    """
    rows = [row for row in range(len(fit.warps)) if row != fit.reference] or [0]
    return float(np.mean([_distance(fit, row, fit.warps[row]) for row in rows]))


@Metric(label="best draw distance", detail="warp_draws")
def best_draw_distance(fit: Registration) -> float | None:
    """The elastic distance that a sampler's best draw leaves.

    d = mean over i of the least `amplitude_distance` among the posterior draws of hᵢ. It needs a reference.
    """
    if fit.reference is None:
        return None
    least = [
        min(_distance(fit, row, warp) for warp in draws)
        for row, draws in enumerate(fit.details["warp_draws"])
        if row != fit.reference
    ]
    return float(np.mean(least))


@Metric(label="converged", ideal=1)
def converged(fit: Registration) -> float:
    """Whether the fit converged.

    Score = 1 if the method met its own rule for stopping, and else 0.
    """
    return float(fit.converged)


def _smoothed(curves: Curves) -> Array:
    channels = np.moveaxis(np.atleast_3d(curves.values), 2, 0)
    return np.dstack([smooth(curves.t, y).values for y in channels]).reshape(curves.values.shape)


def _variance_left(fit: Registration, values: Array) -> float:
    given = np.atleast_3d(fit.curves.values)
    before = _variance(fit.t, given, np.atleast_3d(fit.curves.observed_at(fit.t)))
    after = _variance(fit.t, np.atleast_3d(values), np.atleast_3d(fit.observed))
    varying = np.ptp(given, axis=0).any(axis=0) & (before > 0)
    return float(100 * np.mean(after[varying] / before[varying])) if varying.any() else 0.0


def _variance(t: Array, values: Array, seen: Array) -> Array:
    """For each channel: the variance across the curves, pooled over time by its degrees of freedom."""
    counts = seen.sum(axis=0)
    means = np.sum(values, axis=0, where=seen) / np.maximum(counts, 1)
    squares = time_average(t, np.sum((values - means) ** 2, axis=0, where=seen).T)
    return squares / np.maximum(time_average(t, np.maximum(counts - 1, 0).T), 1e-300)


def _distance(fit: Registration, row: int, warp: Array) -> float:
    """One curve's distance, over the cells in which it and its target were observed.

    Both are linear between the time points and the points that `warp` maps onto them, so a steep warp
    cannot hide a peak between two samples. Channels add in squares.
    """
    t, period, curves = fit.t, fit.period, fit.curves
    images = carry(t, warp[None], t[None], True, period)[0]
    knots = np.union1d(t, np.clip(wrapped(t, images, period), t[0], t[-1]))
    own = np.interp(knots, t, warp)

    def at(times: Array, values: Array) -> Array:
        return columns_at(times, t, values, period).T

    target = fit.template if fit.reference is None else curves.values[fit.reference]
    gaps = srsf(at(knots, target)) - srsf(at(own, curves.values[row]))
    middles = midpoints(own)
    if period is None:
        gaps *= (t[0] <= middles) & (middles <= t[-1])
    if curves.observed is not None:
        gaps *= at(middles, curves.observed[row]) == 1
        if fit.reference is not None:
            gaps *= at(midpoints(knots), curves.observed[fit.reference]) == 1
    return float(np.linalg.norm(gaps))
