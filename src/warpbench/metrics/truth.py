"""Scores against the truth. Each returns None where it does not apply.

What was not observed counts in none of them.
"""

import math

import numpy as np

from warpbench.metrics import Metric
from warpbench.metrics.comparison import Comparison, columns, columns_at
from warpbench.metrics.density import uniform_density_error
from warpbench.numerics.arrays import Array, integral_from_start, parabola_vertex, time_average
from warpbench.numerics.sphere import fisher_rao_distance

# 0.1 radians, when the range is 2π.
_GROSS = 0.1 / (2 * np.pi)


@Metric(label="warp RMSE", floor=1e-4, needs="truth", estimand="the warps")
def warp_rmse(c: Comparison) -> float:
    """The root mean squared error of the warps, as a fraction of the time range.

    RMSE = √(mean of (hᵢ(t) − γᵢ(t))² over i and t)/T.
    """
    return _warp_error(c, c.seen)


@Metric(label="weighted warp RMSE", floor=1e-4, needs="truth", estimand="the warps")
def weighted_warp_rmse(c: Comparison) -> float:
    """The error of the warps where the curves show their timing, as a fraction of the time range.

    RMSE = √(Σᵢ ∫w(t)·(hᵢ(t) − γᵢ(t))² dt / Σᵢ ∫w(t) dt)/T, with the weight w(t) = |μ′(t)|. So flat
    stretches, on which no data decide a warp, do not count. With channels, w is the sum of their |μ′|,
    each divided by the range of its μ. A scenario that scores timing at some features alone takes w
    from those.
    """
    return _warp_error(c, c.seen * c.weights)


@Metric(label="warp RMSE (population)", needs="truth", estimand="the warps")
def population_warp_rmse(c: Comparison) -> float:
    """The error of the warps against the population's timing.

    As `warp_rmse`, with γᵢ = the true warp as it was drawn, and not centred. N true warps do not
    average to the identity, which leaves an error of the order 1/√N that no method can avoid.
    """
    squares = (c.warps - c.truth.warps[c.scored]) ** 2
    return float(np.sqrt(_mean(c.fit.t, squares, c.seen)) / np.ptp(c.fit.t))


@Metric(label="Fisher–Rao", needs="truth", estimand="the warps")
def fisher_rao(c: Comparison) -> float:
    """The Fisher–Rao distance between the estimated and the true warps, averaged over the curves.

    d = arccos ∫√(hᵢ′(t)·γᵢ′(t)) dt, in radians, where both warps are first rescaled to run from 0 to 1
    on unit time. So it is blind to errors of shift and of overall stretch.
    """
    cells = c.seen[:, 1:] & c.seen[:, :-1]
    # The tiny steps keep a warp that is flat wherever it was seen from being no warp at all.
    steps = (np.maximum(np.diff(warps), 1e-300) * cells for warps in (c.warps, c.true_warps))
    seen_parts = (integral_from_start(step[cells.any(axis=1)]) for step in steps)
    return float(fisher_rao_distance(*seen_parts).mean())


@Metric(label="template MISE", needs="truth", estimand="the template")
def template_mise(c: Comparison) -> float:
    """The integrated squared error of the template. Its mean over data sets is the MISE.

    ISE = mean of (g(t) − μ(t))² over t, where μ has the mean timing of this sample's curves.
    """
    return _template_error(c, c.true_template)


@Metric(label="MISE (population)", needs="truth", estimand="the template")
def population_mise(c: Comparison) -> float:
    """The integrated squared error of the template, against the population's timing.

    As `template_mise`, with μ = the scenario's template as it is defined. A finite sample misses its timing
    even if the true warps are known.
    """
    return _template_error(c, columns(c.truth.template))


@Metric(label="lateral shift", needs="truth", detail="uncentred_template", estimand="the template")
def lateral_shift(c: Comparison) -> float:
    """How far the method's template lies to one side of the true one, before it is centred.

    It is |δ|, in the units of t, for δ = argmin Σⱼ (u(tⱼ) − μ(tⱼ − δ))² within ±T/10. u is the fit's detail
    `uncentred_template`, which `npmle` gives.
    """
    t = c.fit.t
    estimate = columns(c.fit.details["uncentred_template"])
    shifts = np.ptp(t) * np.linspace(-0.1, 0.1, 401)
    misfits = [np.sum((estimate - columns_at(t - x, t, c.true_template)) ** 2) for x in shifts]
    best = 1 + int(np.argmin(misfits[1:-1]))
    between = parabola_vertex(*np.array(misfits[best - 1 : best + 2]))
    return float(abs(shifts[best] + between * (shifts[1] - shifts[0])))


@Metric(label="median shift error", needs="truth", estimand="the shifts")
def median_shift_error(c: Comparison) -> float | None:
    """The median absolute error of the shifts, which a few lost curves do not sway.

    Error = median of |eᵢ|, with the errors eᵢ of `shift_rmse`.
    """
    return None if c.truth.shifts is None else float(np.median(np.abs(c.shift_errors)))


@Metric(label="shift RMSE", needs="truth", estimand="the shifts")
def shift_rmse(c: Comparison) -> float | None:
    """The root mean squared error of the shifts, in the units of t, if the true warps are shifts.

    RMSE = √(mean of eᵢ²), where eᵢ is the estimated less the true shift, less the median of those
    differences. A warp that is no shift counts as the mean of hᵢ(t) − t, weighted by g′(t)².
    """
    return None if c.truth.shifts is None else float(np.sqrt(np.mean(c.shift_errors**2)))


@Metric(label="Cramér–Rao bound", ideal=None, needs="truth")
def shift_rmse_bound(c: Comparison) -> float | None:
    """The Cramér–Rao bound on `shift_rmse`, if the template were known.

    Bound = σ/√(n·mean of μ′(t)² over t), for noise of sd σ at n sample times.
    """
    if c.truth.shifts is None or c.truth.fine_template is None:
        return None
    times, values = c.truth.fine_template[0], c.truth.fine_template[1:].T
    within = (times >= c.fit.t[0]) & (times <= c.fit.t[-1])
    information = len(c.fit.t) * np.mean(np.gradient(values, times, axis=0)[within] ** 2, 0).sum()
    return float(c.truth.noise_sd / np.sqrt(information))


@Metric(label="gross error share", needs="truth", estimand="the shifts")
def gross_error_share(c: Comparison) -> float | None:
    """The share of the shifts that are far off.

    Share = mean of [|eᵢ| > 0.1·T/(2π)], with the errors eᵢ of `shift_rmse`. That is 1.6% of the range,
    or 0.1 radians.
    """
    if c.truth.shifts is None:
        return None
    return float(np.mean(np.abs(c.shift_errors) > _GROSS * np.ptp(c.fit.t)))


@Metric(label="shift MISE", needs="truth", estimand="the density of the shifts")
def shift_mise(c: Comparison) -> float | None:
    """The integrated squared error of the shifts' density, if the true shifts are uniform.

    ISE = ∫(p(θ) − f(θ))² dθ. f is the true density, and p the Gaussian kernel estimate from the true
    shifts plus the errors eᵢ of `shift_rmse`. Its bandwidth is 1.06·sd over the fifth root of N.
    """
    if c.truth.shifts is None or c.truth.shift_support is None:
        return None
    shifts = c.truth.shifts[c.scored] + c.shift_errors
    if np.ptp(shifts) < 1e-9 * np.ptp(c.fit.t):
        return None
    return uniform_density_error(shifts, *c.truth.shift_support)


@Metric(
    label="shift MISE by block",
    needs="truth",
    detail="block_size",
    estimand="the density of the shifts",
)
def shift_mise_by_block(c: Comparison) -> float | None:
    """The error of the shifts' density, with the reference curve counted in every block.

    As `shift_mise`, with the reference's shift taken B times, for B = (N − 1)/K rounded up. K is the
    fit's `block_size`.
    """
    if c.truth.shifts is None or c.truth.shift_support is None or c.fit.reference is None:
        return None
    shifts = c.truth.shifts[c.scored] + c.shift_errors
    n_blocks = math.ceil((len(shifts) - 1) / c.fit.details["block_size"])
    repeats = np.repeat(shifts[c.fit.reference], n_blocks - 1)
    return uniform_density_error(np.append(shifts, repeats), *c.truth.shift_support)


@Metric(label="estimated / true σ", ideal=1, needs="truth", estimand="the noise sd")
def noise_sd_ratio(c: Comparison) -> float | None:
    """How well the method estimates the noise.

    Ratio = s/σ, where s is the fit's detail `noise_sd`, and σ is the true sd.
    """
    estimate = c.fit.details.get("noise_sd")
    return None if estimate is None or not c.truth.noise_sd else float(estimate / c.truth.noise_sd)


def _warp_error(c: Comparison, weights: Array) -> float:
    ours, true = c.warps, c.true_warps
    return float(np.sqrt(_mean(c.fit.t, (ours - true) ** 2, weights)) / np.ptp(c.fit.t))


def _template_error(c: Comparison, true: Array) -> float:
    centred = columns_at(c.anchor, c.fit.t, c.fit.template, c.period)
    return _mean(c.fit.t, np.mean((centred - true) ** 2, axis=1), c.seen.max(axis=0))


def _mean(t: Array, values: Array, weights: Array) -> float:
    return float(time_average(t, values * weights).sum() / time_average(t, weights).sum())
