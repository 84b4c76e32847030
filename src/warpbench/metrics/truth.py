"""Scores against the truth. Each returns None where it does not apply.

What was not observed counts in none of them.
"""

import math

import numpy as np

from warpbench.metrics import FLOOR, Metric
from warpbench.metrics.comparison import Comparison, columns, columns_at
from warpbench.metrics.density import uniform_density_error
from warpbench.numerics.arrays import Array, integral_from_start, parabola_vertex, time_average
from warpbench.numerics.sphere import fisher_rao_distance

# A shift that is off by more than this share of the range is far off: 0.1 radians, if the range is 2π.
_MIN_GROSS_ERROR = 0.1 / (2 * np.pi)
# A lateral shift is sought among these shares of the range, and then refined. Set by judgement.
_LATERAL_SHIFTS = np.linspace(-0.1, 0.1, 401)


@Metric(label="warp RMSE", floor=FLOOR, needs="truth", estimand="the warps")
def warp_rmse(comparison: Comparison) -> float:
    """The root mean squared error of the warps, as a fraction of the time range.

    RMSE = √(mean of (hᵢ(t) − γᵢ(t))² over i and t)/T.
    """
    return _warp_error(comparison, comparison.true_warps, comparison.seen)


@Metric(label="weighted warp RMSE", floor=FLOOR, needs="truth", estimand="the warps")
def weighted_warp_rmse(comparison: Comparison) -> float:
    """The error of the warps where the curves show their timing, as a fraction of the time range.

    RMSE = √(Σᵢ ∫w(t)·(hᵢ(t) − γᵢ(t))² dt / Σᵢ ∫w(t) dt)/T, with the weight w(t) = |μ′(t)|. So flat
    stretches, on which no data decide a warp, do not count. With channels, w is the sum of their |μ′|,
    each divided by the range of its μ. A scenario that scores timing at some features alone takes w
    from those.
    """
    weights = np.where(comparison.seen, comparison.weights, 0.0)
    return _warp_error(comparison, comparison.true_warps, weights)


@Metric(label="warp RMSE (population)", needs="truth", estimand="the warps")
def population_warp_rmse(comparison: Comparison) -> float:
    """The error of the warps against the population's timing.

    As `warp_rmse`, with γᵢ = the true warp as it was drawn, and not centred. N true warps do not
    average to the identity, which leaves an error of the order 1/√N that no method can avoid.
    """
    as_drawn = comparison.truth.warps[comparison.scored]
    return _warp_error(comparison, as_drawn, comparison.seen)


@Metric(label="Fisher–Rao", needs="truth", estimand="the warps")
def fisher_rao(comparison: Comparison) -> float:
    """The Fisher–Rao distance between the estimated and the true warps, averaged over the curves.

    d = arccos ∫√(hᵢ′(t)·γᵢ′(t)) dt, in radians, where both warps are first rescaled to run from 0 to 1
    on unit time. So it is blind to errors of shift and of overall stretch.
    """
    is_step_seen = comparison.seen[:, 1:] & comparison.seen[:, :-1]
    estimated = _seen_parts(comparison.warps, is_step_seen)
    true = _seen_parts(comparison.true_warps, is_step_seen)
    return float(fisher_rao_distance(estimated, true).mean())


@Metric(label="template MISE", needs="truth", estimand="the template")
def template_mise(comparison: Comparison) -> float:
    """The integrated squared error of the template. Its mean over data sets is the MISE.

    ISE = mean of (g(t) − μ(t))² over t, where μ has the mean timing of this sample's curves.
    """
    return _template_error(comparison, comparison.true_template)


@Metric(label="MISE (population)", needs="truth", estimand="the template")
def population_mise(comparison: Comparison) -> float:
    """The integrated squared error of the template, against the population's timing.

    As `template_mise`, with μ = the scenario's template as it is defined. A finite sample misses its timing
    even if the true warps are known.
    """
    return _template_error(comparison, columns(comparison.truth.template))


@Metric(label="lateral shift", needs="truth", detail="uncentred_template", estimand="the template")
def lateral_shift(comparison: Comparison) -> float:
    """How far the method's template lies to one side of the true one, before it is centred.

    It is |δ|, in the units of t, for δ = argmin Σⱼ (u(tⱼ) − μ(tⱼ − δ))² within ±T/10. u is the fit's detail
    `uncentred_template`, which `npmle` gives.
    """
    t = comparison.t
    estimate = columns(comparison.fit.details["uncentred_template"])
    shifts = comparison.span * _LATERAL_SHIFTS
    misfits = np.empty(len(shifts))
    for k, shift in enumerate(shifts):
        shifted_truth = columns_at(t - shift, t, comparison.true_template)
        misfits[k] = np.sum((estimate - shifted_truth) ** 2)
    # A parabola through the best shift and its two neighbours refines it.
    best = 1 + int(np.argmin(misfits[1:-1]))
    offset = parabola_vertex(misfits[best - 1], misfits[best], misfits[best + 1])
    step = shifts[1] - shifts[0]
    return float(abs(shifts[best] + offset * step))


@Metric(label="median shift error", needs="truth", estimand="the shifts")
def median_shift_error(comparison: Comparison) -> float | None:
    """The median absolute error of the shifts, which a few lost curves do not sway.

    Error = median of |eᵢ|, with the errors eᵢ of `shift_rmse`.
    """
    if comparison.truth.shifts is None:
        return None
    return float(np.median(np.abs(comparison.shift_errors)))


@Metric(label="shift RMSE", needs="truth", estimand="the shifts")
def shift_rmse(comparison: Comparison) -> float | None:
    """The root mean squared error of the shifts, in the units of t, if the true warps are shifts.

    RMSE = √(mean of eᵢ²), where eᵢ is the estimated less the true shift, less the median of those
    differences. A warp that is no shift counts as the mean of hᵢ(t) − t, weighted by g′(t)².
    """
    if comparison.truth.shifts is None:
        return None
    return float(np.sqrt(np.mean(comparison.shift_errors**2)))


@Metric(label="Cramér–Rao bound", ideal=None, needs="truth")
def shift_rmse_bound(comparison: Comparison) -> float | None:
    """The Cramér–Rao bound on `shift_rmse`, if the template were known.

    Bound = σ/√(n·mean of μ′(t)² over t), for noise of sd σ at n sample times.
    """
    truth = comparison.truth
    if truth.shifts is None or truth.fine_template is None:
        return None
    t = comparison.t
    fine_times = truth.fine_template[0]
    fine_values = truth.fine_template[1:].T
    is_in_range = (fine_times >= t[0]) & (fine_times <= t[-1])
    slopes = np.gradient(fine_values, fine_times, axis=0)[is_in_range]
    information = len(t) * np.mean(slopes**2, axis=0).sum()
    return float(truth.noise_sd / np.sqrt(information))


@Metric(label="gross error share", needs="truth", estimand="the shifts")
def gross_error_share(comparison: Comparison) -> float | None:
    """The share of the shifts that are far off.

    Share = mean of [|eᵢ| > 0.1·T/(2π)], with the errors eᵢ of `shift_rmse`. That is 1.6% of the range,
    or 0.1 radians.
    """
    if comparison.truth.shifts is None:
        return None
    is_far_off = np.abs(comparison.shift_errors) > _MIN_GROSS_ERROR * comparison.span
    return float(np.mean(is_far_off))


@Metric(label="shift MISE", needs="truth", estimand="the density of the shifts")
def shift_mise(comparison: Comparison) -> float | None:
    """The integrated squared error of the shifts' density, if the true shifts are uniform.

    ISE = ∫(p(θ) − f(θ))² dθ. f is the true density, and p the Gaussian kernel estimate from the true
    shifts plus the errors eᵢ of `shift_rmse`. Its bandwidth is 1.06·sd over the fifth root of N.
    """
    truth = comparison.truth
    if truth.shifts is None or truth.shift_support is None:
        return None
    shifts = truth.shifts[comparison.scored] + comparison.shift_errors
    # Equal shifts give no bandwidth.
    if np.ptp(shifts) < 1e-9 * comparison.span:
        return None
    low, high = truth.shift_support
    return uniform_density_error(shifts, low, high)


@Metric(
    label="shift MISE by block",
    needs="truth",
    detail="block_size",
    estimand="the density of the shifts",
)
def shift_mise_by_block(comparison: Comparison) -> float | None:
    """The error of the shifts' density, with the reference curve counted in every block.

    As `shift_mise`, with the reference's shift taken B times, for B = (N − 1)/K rounded up. K is the
    fit's `block_size`.
    """
    truth = comparison.truth
    fit = comparison.fit
    if truth.shifts is None or truth.shift_support is None or fit.reference is None:
        return None
    shifts = truth.shifts[comparison.scored] + comparison.shift_errors
    n_blocks = math.ceil((len(shifts) - 1) / fit.details["block_size"])
    scored_rows = np.arange(len(fit.warps))[comparison.scored]
    repeats = np.repeat(shifts[scored_rows == fit.reference], n_blocks - 1)
    low, high = truth.shift_support
    return uniform_density_error(np.append(shifts, repeats), low, high)


@Metric(label="estimated / true σ", ideal=1, needs="truth", estimand="the noise sd")
def noise_sd_ratio(comparison: Comparison) -> float | None:
    """How well the method estimates the noise.

    Ratio = s/σ, where s is the fit's detail `noise_sd`, and σ is the true sd.
    """
    estimate = comparison.fit.details.get("noise_sd")
    if estimate is None or not comparison.truth.noise_sd:
        return None
    return float(estimate / comparison.truth.noise_sd)


def _warp_error(comparison: Comparison, true_warps: Array, weights: Array) -> float:
    """The weighted root mean squared error of the centred warps, as a fraction of the range."""
    squares = (comparison.warps - true_warps) ** 2
    return float(np.sqrt(_weighted_mean(comparison.t, squares, weights)) / comparison.span)


def _template_error(comparison: Comparison, true_template: Array) -> float:
    """The mean squared error of the centred template, over the times at which any curve was seen."""
    t = comparison.t
    centred = columns_at(comparison.anchor, t, comparison.fit.template, comparison.period)
    squares = np.mean((centred - true_template) ** 2, axis=1)
    return _weighted_mean(t, squares, comparison.seen.max(axis=0))


def _weighted_mean(t: Array, values: Array, weights: Array) -> float:
    """The weighted mean over time, and over the rows if there are several."""
    return float(time_average(t, values * weights).sum() / time_average(t, weights).sum())


def _seen_parts(warps: Array, is_step_seen: Array) -> Array:
    """The warps rebuilt from their seen steps alone, so that unseen stretches add no distance.

    Each starts at zero, and is flat where it was not seen. One that was never seen is left out.
    """
    # Each seen step is at least tiny, so that even a flat warp can be rescaled to run from 0 to 1.
    steps = np.where(is_step_seen, np.maximum(np.diff(warps), 1e-300), 0.0)
    return integral_from_start(steps[is_step_seen.any(axis=1)])
