"""The model's descent is local, so it is run from several global searches, and the evidence chooses."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from warpbench.core import progress
from warpbench.core.task import Task
from warpbench.methods import least_squares_shift
from warpbench.methods.auto.inverse_warps import InverseWarps
from warpbench.methods.auto.model import TERMS, Fitted, fit_model
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.lines import best_lines
from warpbench.numerics.warps import invert

# The variances settle within these, and the starts are close.
_ROUNDS = 5
# The evidence is that of one optimum, and the wider the search, the more of it is luck. So a start from
# the best of all shifts or of all lines, and a smooth fit from straight warps, must lead by this much.
_SHIFTS, _LINES, _BENT = 3.0, 20.0, 12.0


def likeliest_model(task: Task, matcher: Matcher, pilot: Array) -> Fitted:
    """The model with straight warps or with smooth ones, on the grid of the elastic `pilot`."""
    size = pilot.shape[1]
    lines, smooth = InverseWarps(size, 0), InverseWarps(size, min(TERMS, size // 2))
    values, known = _thinned(task, size), np.ones(pilot.shape)
    known = known if matcher.known is None else matcher.known
    # A start follows the pilot where the curves are steep.
    grid, curves = unit_grid(size), np.atleast_3d(matcher.curves)
    inverses, mean = invert(grid, pilot), evaluate(grid, curves, pilot).mean(axis=0)
    steepness = np.sum(np.gradient(mean, axis=0) ** 2, axis=1)
    weights = evaluate(grid, steepness / (steepness.max() + 1e-300), inverses) * known + 1e-9
    plain = fit_model(values, known, smooth, smooth.nearest(inverses, weights), _ROUNDS)

    def lead(rival: tuple[Fitted, float]) -> float:
        return round(rival[0].evidence_over(plain) - rival[1], 3)

    with progress.watching(None):
        shifts = least_squares_shift.fit(task, max_iterations=4).shifts
        assert shifts is not None
        starts = [
            (lines.nearest(inverses, weights), 0.0),
            (np.column_stack([shifts.mean() - shifts, 0 * shifts]), _SHIFTS),
            (best_lines(task.smoothed.values), _LINES),
        ]
        fits = [(fit_model(values, known, lines, x, _ROUNDS), luck) for x, luck in starts]
        straight, luck = max(fits, key=lead)
        start = np.pad(straight.coefficients, ((0, 0), (0, smooth.size - 2)))
        bent = fit_model(values, known, smooth, start, _ROUNDS)
    return max([(straight, luck), (plain, 0.0), (bent, max(luck, _BENT))], key=lead)[0]


def _thinned(task: Task, size: int) -> Array:
    """The curves with their noise, as local means at `size` points, with shape (m, c, size)."""
    values = np.atleast_3d(task.signals)
    if size < len(task.grid):
        means = gaussian_filter1d(values, 0.4 * len(task.grid) / size, 1, mode="nearest")
        values = evaluate(task.grid, means, unit_grid(size))
    if task.is_template or task.baseline_spread() > 1:
        values = values - np.median(values, axis=1, keepdims=True)
    return np.ascontiguousarray(values.mT)
