"""Cycles, whose warps are maps of the circle: any phase shift, and then a warp."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy import fft

from warpbench.core.curves import Curves
from warpbench.core.task import Estimate, Task
from warpbench.numerics.arrays import Array, parabola_vertex
from warpbench.numerics.warps import non_decreasing

FitFunction = TypeVar("FitFunction", bound=Callable[..., Estimate])

# These were set by judgement.
# The cycles are matched to one another at most this many times.
_MAX_PASSES = 20
# The lags have settled when a pass moves most of them by less than this many samples.
_MAX_SETTLED_MOVE = 0.02
# "Most" is this share of them.
_SETTLED_SHARE = 0.9


def phase_lags(values: Array, reach: float = np.inf) -> tuple[Array, bool]:
    """The lags, in samples, at which closed cycles best match one another, and whether they settled.

    The first pass matches each cycle to the most typical one, by circular cross-correlation. Later
    passes match it to the sum of all the others. Only lags up to `reach` are searched.
    """
    count = len(values)
    cells = values.shape[1] - 1
    spectra = fft.rfft(np.atleast_3d(values)[:, :-1], axis=1)
    spectra[:, 0] = 0  # A cycle's level says nothing of its phase.
    # Multiplying a spectrum by exp(lag · rates) moves its cycle back by the lag.
    rates = 2j * np.pi * np.arange(spectra.shape[1])[:, None] / cells
    is_allowed = np.abs(_wrapped(np.arange(cells), cells)) <= max(reach, 0.5)

    targets = spectra[_most_typical(spectra)]
    lags = np.zeros(count)
    for done in range(_MAX_PASSES):
        is_first_pass = done == 0
        correlations = fft.irfft(np.sum(spectra * np.conj(targets), axis=2), cells)
        peaks = np.where(is_allowed, correlations, -np.inf).argmax(axis=1)
        moves = _wrapped(refined_peaks(correlations, peaks) - lags, cells)
        # After the first pass the targets move too, so each cycle goes only part of the way.
        share = 1 if is_first_pass else 1 - 1 / count
        lags = lags + moves * share

        # Lags are known only up to whole turns, so they are counted from their circular mean.
        mean_lag = np.angle(np.exp(lags * rates[1]).sum()) / rates[1].imag
        lags = _wrapped(lags - mean_lag, cells)
        if not is_first_pass and _have_settled(moves):
            return lags, True
        aligned = spectra * np.exp(lags[:, None, None] * rates)
        targets = aligned.sum(axis=0) - aligned
    return lags, False


def refined_peaks(correlations: Array, peaks: Array) -> Array:
    """The index of a peak in each circular row, refined by a parabola through its neighbours."""
    neighbours = (peaks[:, None] + np.arange(-1, 2)) % correlations.shape[1]
    left, middle, right = np.take_along_axis(correlations, neighbours, axis=1).T
    return peaks + parabola_vertex(left, middle, right)


def _most_typical(spectra: Array) -> int:
    """The row whose amplitude spectrum is nearest to the median one."""
    amplitudes = np.abs(spectra).reshape(len(spectra), -1)
    distances = np.abs(amplitudes - np.median(amplitudes, axis=0)).sum(axis=1)
    # Rounding gives a tie to the first row, whatever the last digits are.
    return int(np.argmin(np.round(distances, 6)))


def _have_settled(moves: Array) -> bool:
    """Whether most lags barely moved. A move that all share does not count."""
    own_moves = np.abs(moves - np.median(moves))
    return bool(np.quantile(own_moves, _SETTLED_SHARE) < _MAX_SETTLED_MOVE)


def _wrapped(lags: Array, cells: int) -> Array:
    """The equivalent lags within half a turn of zero."""
    return (lags + cells / 2) % cells - cells / 2


def on_the_circle(fit: FitFunction) -> FitFunction:
    """Let a method for open curves take cycles.

    The cycles are shifted into phase, and then unrolled into open curves of two periods, from −½ to
    1½. The method thus sees every phase twice, and at least once far from any end. Its two answers
    for each phase are blended.
    """

    @wraps(fit)
    def fit_curves_or_cycles(task: Task, **parameters: Any) -> Estimate:
        if not task.cyclic:
            return fit(task, **parameters)
        lags = _whole_lags(task)
        unrolled = _unrolled(task, lags)
        estimate = fit(unrolled, **parameters)

        cells = len(task.grid) - 1
        moves = _folded(estimate.at(unrolled.grid) - unrolled.grid, unrolled, task)
        warps = non_decreasing(task.grid + moves + lags[task.rows, None] / cells)
        # No warp may advance by more than one turn.
        warps = np.minimum(warps, warps[:, :1] + 1)
        disagreement = estimate.disagreement
        if disagreement is not None:
            disagreement = _folded(disagreement, unrolled, task)
        return replace(estimate, warps=warps, shifts=None, template=None, disagreement=disagreement)

    return cast(FitFunction, fit_curves_or_cycles)


def _whole_lags(task: Task) -> Array:
    """Each cycle's lag in whole samples, in the user's order. A reference has lag zero."""
    fractional, _ = phase_lags(task.signals)
    lags = np.rint(task.per_curve(fractional, 0.0)).astype(int)
    if task.reference is not None:
        lags -= lags[task.rows[task.reference]]
    return lags


def _unrolled_steps(cells: int) -> Array:
    """The sample numbers of two periods, starting half a period before the cycle does."""
    return np.arange(2 * cells + 1) - cells // 2


def _unrolled(task: Task, lags: Array) -> Task:
    """The task of aligning two periods of each cycle as an open curve, with its lag removed."""
    cells = len(task.grid) - 1
    steps = _unrolled_steps(cells)
    t = task.user_time(steps / cells)
    columns = (lags[:, None] + steps) % cells
    curves = at_columns(task.curves, t, columns)
    channels = None if task.channels is None else at_columns(task.channels, t, columns)
    unrolled = task.on(curves, channels)
    unrolled.periods = 2
    unrolled.phased = bool(np.ptp(lags[task.rows]))
    return unrolled


def _folded(durations: Array, unrolled: Task, task: Task) -> Array:
    """Durations on the two periods of the `unrolled` task, blended onto the one period of `task`.

    A duration is a difference of times, such as a warp less the identity. Each phase has two, and the one
    that is further from an end counts for more.
    """
    cells = len(task.grid) - 1
    # The unrolled task's unit of time is two periods, and its rows are in an order of their own.
    in_periods = unrolled.per_curve(2 * durations, 0.0)[task.rows]
    # The weight is one within a quarter of a period of the middle, and zero beyond three quarters.
    # So the two weights of each phase sum to one.
    from_middle = np.abs(_unrolled_steps(cells) - cells / 2)
    weights = np.clip(1.5 - 2 * from_middle / cells, 0, 1)
    weighted = in_periods[:, :-1] * weights[:-1]
    blend = weighted.reshape(len(weighted), 2, cells).sum(axis=1)
    # The blend starts half a period early, and is not closed.
    columns = (np.arange(cells + 1) + cells // 2) % cells
    return blend[:, columns]


def at_columns(curves: Curves, t: Array, columns: Array) -> Curves:
    """New curves on the times `t`, in which curve i has its own samples `columns[i]`."""
    rows = np.arange(len(curves))[:, None]
    observed = None if curves.observed is None else curves.observed[rows, columns]
    return replace(curves, t=t, values=curves.values[rows, columns], observed=observed)
