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

Fit = TypeVar("Fit", bound=Callable[..., Estimate])
_MOST_PASSES = 20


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
        line = task.on(*(c and at_columns(c, t, columns) for c in (task.curves, task.channels)))
        line.periods, line.phased = 2, bool(np.ptp(lags[task.rows]))
        estimate = fit(line, **parameters)

        def folded(unrolled: Array) -> Array:
            """Each phase takes its two values, the more the nearer to the middle, in periods."""
            own = line.per_curve(2 * unrolled, 0.0)[task.rows]
            trust = np.clip(1.5 - 2 * np.abs(steps - cells / 2) / cells, 0, 1)[:-1]
            blend = (own[:, :-1] * trust).reshape(len(own), 2, cells).sum(axis=1)
            return blend[:, (np.arange(cells + 1) + cells // 2) % cells]

        moves = folded(estimate.at(line.grid) - line.grid)
        warps = non_decreasing(task.grid + moves + lags[task.rows, None] / cells)
        warps = np.minimum(warps, warps[:, :1] + 1)
        disagreement = None if estimate.disagreement is None else folded(estimate.disagreement)
        return replace(estimate, warps=warps, shifts=None, template=None, disagreement=disagreement)

    return cast(Fit, either)


def _nearest(lags: Array, cells: int) -> Array:
    return (lags + cells / 2) % cells - cells / 2


def at_columns(curves: Curves, t: Array, columns: Array) -> Curves:
    """Each curve's own `columns`, as its samples at `t`."""
    index = np.arange(len(curves))[:, None], columns
    observed = None if curves.observed is None else curves.observed[index]
    return replace(curves, t=t, values=curves.values[index], observed=observed)
