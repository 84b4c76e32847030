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


@Metric(label="warp RMSE", floor=1e-4, needs="truth")
def warp_rmse(c: Comparison) -> float:
    """The root mean squared error of the warps, as a fraction of the time range."""
    return _warp_error(c, c.seen)


@Metric(label="weighted warp RMSE", floor=1e-4, needs="truth")
def weighted_warp_rmse(c: Comparison) -> float:
    """As `warp_rmse`, weighted by the template's |slope|: flat stretches say nothing of timing."""
    return _warp_error(c, c.seen * c.weights)


@Metric(label="warp RMSE (population)", needs="truth")
def population_warp_rmse(c: Comparison) -> float:
    """As `warp_rmse`, against the true warps as drawn, which in a finite sample are not centred."""
    squares = (c.warps - c.truth.warps[c.scored]) ** 2
    return float(np.sqrt(_mean(c.fit.t, squares, c.seen)) / np.ptp(c.fit.t))


@Metric(label="Fisher–Rao", needs="truth")
def fisher_rao(c: Comparison) -> float:
    """The mean Fisher–Rao distance between estimated and true warps. It ignores shifts and scales."""
    cells = c.seen[:, 1:] & c.seen[:, :-1]
    # The tiny steps keep a warp that is flat wherever it was seen from being no warp at all.
    steps = (np.maximum(np.diff(warps), 1e-300) * cells for warps in (c.warps, c.true_warps))
    seen_parts = (integral_from_start(step[cells.any(axis=1)]) for step in steps)
    return float(fisher_rao_distance(*seen_parts).mean())


@Metric(label="template MISE", needs="truth")
def template_mise(c: Comparison) -> float:
    """The squared error of the template against the sample's own, averaged over time and channels."""
    return _template_error(c, c.true_template)


@Metric(label="MISE (population)", needs="truth")
def population_mise(c: Comparison) -> float:
    """As `template_mise`, against the population's template, which a finite sample misses anyway."""
    return _template_error(c, columns(c.truth.template))


@Metric(label="lateral shift", needs="truth", detail="uncentred_template")
def lateral_shift(c: Comparison) -> float:
    """The size of the shift that best takes the sample's true template to the method's uncentred one.

    It is found by least squares within a tenth of the range, and is in the units of t.
    """
    t = c.fit.t
    estimate = columns(c.fit.details["uncentred_template"])
    shifts = np.ptp(t) * np.linspace(-0.1, 0.1, 401)
    misfits = [np.sum((estimate - columns_at(t - x, t, c.true_template)) ** 2) for x in shifts]
    best = 1 + int(np.argmin(misfits[1:-1]))
    between = parabola_vertex(*np.array(misfits[best - 1 : best + 2]))
    return float(abs(shifts[best] + between * (shifts[1] - shifts[0])))


@Metric(label="median shift error", needs="truth")
def median_shift_error(c: Comparison) -> float | None:
    """The median absolute error of the shifts, in the units of t. A few lost curves do not sway it."""
    return None if c.truth.shifts is None else float(np.median(np.abs(c.shift_errors)))


@Metric(label="shift RMSE", needs="truth")
def shift_rmse(c: Comparison) -> float | None:
    """The root mean squared error of the shifts, in the units of t."""
    return None if c.truth.shifts is None else float(np.sqrt(np.mean(c.shift_errors**2)))


@Metric(label="Cramér–Rao bound", ideal=None, needs="truth")
def shift_rmse_bound(c: Comparison) -> float | None:
    """The Cramér–Rao bound on `shift_rmse` for a known template: σ / √Σ s′(tⱼ)²."""
    if c.truth.shifts is None or c.truth.fine_template is None:
        return None
    times, values = c.truth.fine_template[0], c.truth.fine_template[1:].T
    within = (times >= c.fit.t[0]) & (times <= c.fit.t[-1])
    information = len(c.fit.t) * np.mean(np.gradient(values, times, axis=0)[within] ** 2, 0).sum()
    return float(c.truth.noise_sd / np.sqrt(information))


@Metric(label="gross error share", needs="truth")
def gross_error_share(c: Comparison) -> float | None:
    """The share of shifts that are wrong by more than 1.6% of the range."""
    if c.truth.shifts is None:
        return None
    return float(np.mean(np.abs(c.shift_errors) > _GROSS * np.ptp(c.fit.t)))


@Metric(label="shift MISE", needs="truth")
def shift_mise(c: Comparison) -> float | None:
    """The integrated squared error of the kernel density of the shifts."""
    if c.truth.shifts is None or c.truth.shift_support is None:
        return None
    shifts = c.truth.shifts[c.scored] + c.shift_errors
    if np.ptp(shifts) < 1e-9 * np.ptp(c.fit.t):
        return None
    return uniform_density_error(shifts, *c.truth.shift_support)


@Metric(label="shift MISE by block", needs="truth", detail="block_size")
def shift_mise_by_block(c: Comparison) -> float | None:
    """As `shift_mise`, with the reference curve counted once in each of the method's blocks."""
    if c.truth.shifts is None or c.truth.shift_support is None or c.fit.reference is None:
        return None
    shifts = c.truth.shifts[c.scored] + c.shift_errors
    n_blocks = math.ceil((len(shifts) - 1) / c.fit.details["block_size"])
    repeats = np.repeat(shifts[c.fit.reference], n_blocks - 1)
    return uniform_density_error(np.append(shifts, repeats), *c.truth.shift_support)


@Metric(label="estimated / true σ", ideal=1, needs="truth")
def noise_sd_ratio(c: Comparison) -> float | None:
    """The method's estimate of the noise sd over the true one."""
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
