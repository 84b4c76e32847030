"""Cycles, whose warps are maps of the circle: any phase shift, and then a warp."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy import fft

from warpbench.core.curves import Curves
from warpbench.fitting.task import Estimate, Task, even_grid
from warpbench.numerics.arrays import Array, is_regular, observed_mean, parabola_vertex
from warpbench.numerics.warps import non_decreasing

Fit = TypeVar("Fit", bound=Callable[..., Estimate])
# The last sample repeats the first if it is this many times nearer to it than its neighbours are.
_REPEAT = 1000
_MOST_PASSES, _GAPPY_PASSES = 20, 3
# A stretch whose squares sum to less than this, for values of range one, has no shape to match.
_FLAT = 1e-6
# Cycles differ by their warps too, so a closer match than this share of the variance proves no more.
_LEAST_MISFIT = 0.05


def period_of(curves: Curves) -> float:
    """The span if the last sample repeats the first, and otherwise one mean step more."""
    first, second, before_last, last = (curves.values[:, k] for k in (0, 1, -2, -1))
    steps = np.maximum(np.abs(second - first), np.abs(last - before_last))
    if curves.observed is not None:
        steps = steps * (curves.observed[:, 0] & curves.observed[:, -1])
    # Curves that are flat at the seam repeat there by chance, so only those that move have a say.
    moving = steps > 0.01 * np.quantile(steps, 0.75, axis=0, method="higher")
    repeats = np.sum(moving & (_REPEAT * np.abs(last - first) <= steps)) > moving.sum() / 2
    return float(np.ptp(curves.t)) * (1 if repeats else len(curves.t) / (len(curves.t) - 1))


def evenly_closed(curves: Curves, period: float) -> Curves:
    """The cycles on an even grid whose last sample repeats the first."""
    closed = curves.closed(period)
    if is_regular(closed.t):
        return replace(closed, own_points=None)
    t = closed.t[0] + period * even_grid((closed.t - closed.t[0]) / period)
    observed = None if closed.observed is None else closed.observed_at(t)
    return replace(closed, t=t, values=closed.at(t), own_points=None, observed=observed)


def natural_start(curves: Curves, rows: Array) -> int:
    """A sample that the cycles themselves single out. Starting there, turning them changes nothing."""
    shapes = np.atleast_3d(curves.values)[rows, :-1]
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    activity = np.sum(shapes**2 / (np.mean(shapes**2, axis=(0, 1)) + 1e-300), axis=(0, 2))
    # An irregular filter breaks the ties of symmetric shapes.
    probe = np.sin(np.arange(len(activity)) ** 2)
    return int(fft.irfft(fft.rfft(activity) * fft.rfft(probe), len(activity)).argmax())


def turned(curves: Curves, samples: Array | int) -> Curves:
    """Closed cycles that start `samples` later: all alike, or each by its own number."""
    cells = len(curves.t) - 1
    return _sampled(curves, curves.t, (np.reshape(samples, (-1, 1)) + np.arange(cells + 1)) % cells)


def phase_lags(values: Array, reach: float = np.inf) -> tuple[Array, bool]:
    """The lags, in samples, at which closed cycles best match one another, and whether they settled.

    Each is matched by FFT to the most typical cycle, and then to the sum of the others.
    """
    count, cells = len(values), values.shape[1] - 1
    spectra = fft.rfft(np.atleast_3d(values)[:, :-1], axis=1)
    spectra[:, 0] = 0
    sizes = np.abs(spectra).reshape(count, -1)
    others = spectra[np.argmin(np.round(np.abs(sizes - np.median(sizes, axis=0)).sum(axis=1), 6))]
    turns = 2j * np.pi * np.arange(spectra.shape[1])[:, None] / cells
    allowed = np.abs(_nearest(np.arange(cells), cells)) <= max(reach, 0.5)
    lags = np.zeros(count)
    for done in range(_MOST_PASSES):
        match = fft.irfft(np.sum(spectra * np.conj(others), axis=2), cells)
        best = np.where(allowed, match, -np.inf).argmax(axis=1)
        around = np.take_along_axis(match, (best[:, None] + np.arange(-1, 2)) % cells, axis=1)
        moves = _nearest(best + parabola_vertex(*around.T) - lags, cells)
        # All cycles move at once, so each goes only its share of the way to the others.
        lags = lags + moves * (1 - 1 / count if done else 1)
        # Lags are known up to whole turns. Cut the circle opposite to where most of them lie.
        lags = _nearest(lags - np.angle(np.exp(lags * turns[1]).sum()) / turns[1].imag, cells)
        if done and np.quantile(np.abs(moves - np.median(moves)), 0.9) < 0.02:
            return lags, True
        aligned = spectra * np.exp(lags[:, None, None] * turns)
        others = aligned.sum(axis=0) - aligned
    return lags, False


def observed_lags(values: Array, observed: Array) -> Array:
    """Whole lags at which closed cycles with gaps match, judged on their observed samples alone.

    Each is matched to the most complete cycle, and then to the mean of what they all observed.
    """
    seen, values = np.atleast_3d(observed)[:, :-1], np.atleast_3d(values)[:, :-1]
    values = seen * (values - _level(values, seen)) / np.ptp(values)
    first, cells = seen.sum(axis=(1, 2)).argmax(), seen.shape[1]
    shape, shown = values[first], seen[first]
    for _ in range(_GAPPY_PASSES):
        lags = np.round(_evidence(values, seen, shape, shown), 6).argmax(axis=1)
        index = np.arange(len(values))[:, None], (lags[:, None] + np.arange(cells)) % cells
        aligned, known = values[index], seen[index]
        shape = observed_mean(aligned - _level(aligned - shape, known & shown), known)
        shown = known.any(axis=0)
    return lags


def _level(values: Array, seen: Array) -> Array:
    """Each curve's mean in each channel, over the samples that are `seen`."""
    counts = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.sum(values * seen, axis=1, keepdims=True) / counts


def _evidence(values: Array, seen: Array, shape: Array, shown: Array) -> Array:
    """For each curve and lag, −n·log(1 − r²) for the correlation r over the n samples that both have.

    That is the log-likelihood ratio of a match at any level and height. A gap neither gains nor loses.
    """

    def sums(ours: Array, theirs: Array) -> Array:
        spectra = fft.rfft(ours * seen, axis=1) * np.conj(fft.rfft(theirs * shown, axis=0))
        return fft.irfft(spectra, len(shape), axis=1)

    n, x, y = np.rint(sums(seen, shown)), sums(values, shown), sums(seen, shape)
    xy, xx, yy = (
        np.sum(products - means / np.maximum(n, 1), axis=2)
        for products, means in (
            (sums(values, shape), x * y),
            (sums(values**2, shown), x * x),
            (sums(seen, shape**2), y * y),
        )
    )
    explained = np.maximum(xy, 0) ** 2 / ((xx + _FLAT) * (yy + _FLAT))
    return -n.sum(axis=2) * np.log1p(-(1 - _LEAST_MISFIT) * explained)


def on_the_circle(fit: Fit) -> Fit:
    """Let a method for open curves take cycles.

    Their phases are matched, and they are unrolled over two periods, so that the seam lies far from
    any end. The method sees it twice, and its two answers there are blended.
    """

    @wraps(fit)
    def either(task: Task, **parameters: Any) -> Estimate:
        if not task.cyclic:
            return fit(task, **parameters)
        cells = len(task.grid) - 1
        lags = np.rint(task.per_curve(phase_lags(task.signals)[0], 0.0)).astype(int)
        if task.reference is not None:
            lags -= lags[task.rows[task.reference]]
        steps = np.arange(2 * cells + 1) - cells // 2
        t, columns = task.user_time(steps / cells), (lags[:, None] + steps) % cells
        line = task.on(*(c and _sampled(c, t, columns) for c in (task.curves, task.channels)))
        line.periods, line.phased = 2, bool(np.ptp(lags[task.rows]))
        estimate = fit(line, **parameters)
        moves = line.per_curve(2 * (estimate.at(line.grid) - line.grid), 0.0)[task.rows]
        # Each phase takes its two displacements, the more the nearer to the middle.
        trust = np.clip(1.5 - 2 * np.abs(steps - cells / 2) / cells, 0, 1)[:-1]
        folded = (moves[:, :-1] * trust).reshape(len(moves), 2, cells).sum(axis=1)
        folded = folded[:, (np.arange(cells + 1) + cells // 2) % cells]
        warps = non_decreasing(task.grid + folded + lags[task.rows, None] / cells)
        return replace(
            estimate, warps=np.minimum(warps, warps[:, :1] + 1), shifts=None, template=None
        )

    return cast(Fit, either)


def _nearest(lags: Array, cells: int) -> Array:
    return (lags + cells / 2) % cells - cells / 2


def _sampled(curves: Curves, t: Array, columns: Array) -> Curves:
    index = np.arange(len(curves))[:, None], columns
    observed = None if curves.observed is None else curves.observed[index]
    return replace(curves, t=t, values=curves.values[index], observed=observed)
