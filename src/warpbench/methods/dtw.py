"""Dynamic time warping (Sakoe and Chiba), and its barycentre (Petitjean et al.) as structural mean.

A path matches samples in order, at the least total squared difference. The barycentre is the series
whose every point is the mean of the samples matched to it.
"""

from typing import Any

import numpy as np

from warpbench.core import limits, progress
from warpbench.core.errors import InputError
from warpbench.core.parameters import Count, NonNegative
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.io.coercion import as_curves
from warpbench.methods import BuiltIn
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.elastic.matching import pilot_warps
from warpbench.numerics.jit import kernel
from warpbench.numerics.parallel import chunks, parallel_map
from warpbench.numerics.smoothing import Smoothed

_BOTH, _FIRST, _SECOND = range(3)
# Costs within this ratio are equal but for rounding, as they often are on counts and plateaus.
_TIE = 1 + 1e-12
# Tuned over all scenarios, on seeds that no study uses. The last is the least that keeps peaks of
# unequal heights from moving onto their neighbours.
_LEAST_TOLL, _TOLL_PER_NOISE, _TOLL_PER_MISFIT = 0.005, 0.5, 3.0


@BuiltIn(
    channels=True,
    look=("#44AA99", ">"),
    seconds=0.015,
    axes={"lambda": {"penalty": [0.001, 0.01, 0.1, 1]}},
)
def fit(
    task: Task,
    *,
    window: NonNegative | None = None,
    penalty: NonNegative | None = None,
    smooth: bool = True,
    max_iterations: Count = 50,
    tolerance: NonNegative = 0.005,
) -> Estimate:
    """Align to the reference, or to the barycentre.

    Args:
        window: The most that a path may stray from the diagonal, in the units of t.
        penalty: The cost of a step that holds one series still, for values scaled to unit variance.
            By default it grows with the noise and with a curve's difference of height, which plain
            DTW would take for timing. With penalty=0 and smooth=False this is plain DTW.
        smooth: Denoise the curves first, if they are noisy.
        max_iterations: The most rounds of matching and averaging.
        tolerance: The barycentre has settled when a round lowers the cost by less than this fraction.
    """
    task.warn_of_baselines("dtw")
    smoothed, cells = task.denoised_signals(smooth), len(task.grid) - 1
    curves = np.ascontiguousarray(np.moveaxis(np.atleast_3d(smoothed.values), 2, 1))
    reach = cells if window is None else min(int(window / task.span * cells + 1e-9), cells)
    _check_size(cells + 1, cells + 1, reach)
    tolls = _tolls(smoothed) if penalty is None else np.full(len(curves), float(penalty))
    row = task.reference
    if row is None:
        spreads = np.sum((curves - curves.mean(axis=0)) ** 2, axis=(1, 2))
        row = int(np.argmin(np.round(spreads, 6)))
    centre, costs, converged = curves[row], [], False
    for done in range(max_iterations):
        progress.step(done, min(done + 5, max_iterations))
        path_costs, distances, counts, positions, sums = _match_all(centre, curves, reach, tolls)
        costs.append(float(path_costs.sum()))
        settled = len(costs) > 1 and costs[-2] - costs[-1] <= tolerance * costs[-1]
        if converged := settled or task.reference is not None:
            break
        # A curve of another shape is warped little, so it must not blur the barycentre either.
        votes = np.minimum(np.median(tolls) / tolls, 1) if penalty is None else np.ones(len(curves))
        centre = np.tensordot(votes, sums, 1) / (votes @ counts)
    warps = positions / counts / cells
    warps[:, 0], warps[:, -1] = 0.0, 1.0
    details = {
        "distances": task.per_curve(distances * task.scale),
        "cost_history": np.array(costs) * task.scale**2,
        "barycentre": task.user_values(task.on_user_grid(centre).T.squeeze()),
    }
    template = centre[0] if task.reference is None else None
    return Estimate(warps, None, template, details, limit_warning(converged, max_iterations))


def _tolls(smoothed: Smoothed) -> Array:
    """Each curve's default penalty. What an elastic alignment leaves is a difference of height."""
    grid = unit_grid(smoothed.values.shape[1])
    aligned = np.atleast_3d(evaluate(grid, smoothed.values, pilot_warps(smoothed)))
    misfits = np.sum((aligned - np.median(aligned, axis=0)) ** 2, axis=2).mean(axis=1)
    misfits = np.maximum(misfits - smoothed.noise_sd**2 - _LEAST_TOLL, 0)
    return _LEAST_TOLL + _TOLL_PER_NOISE * smoothed.noise_sd + _TOLL_PER_MISFIT * misfits


def dtw_path(first: Any, second: Any, window: int | None = None) -> tuple[float, Array]:
    """The DTW distance √Σ(xᵢ − yⱼ)² between two series, and the path of pairs (i, j) that gives it.

    `window` is the most that |i − j| may be, beyond any difference in length.

    Examples:
        >>> distance, path = dtw_path([0, 1, 2, 2], [0, 0, 1, 2])
        >>> distance, path.tolist()
        (0.0, [[0, 0], [0, 1], [1, 2], [2, 3], [3, 3]])
    """
    x, y = (np.array(as_curves([series]).values[0]) for series in (first, second))
    if window is not None and window < 0:
        raise InputError(f"window must be at least 0, not {window}")
    reach = len(x) + len(y) if window is None else int(window)
    _check_size(len(x), len(y), reach)
    cost, path = _best_path(x[None], y[None], reach, 0.0)
    return float(np.sqrt(cost)), path


def _check_size(rows: int, columns: int, reach: int) -> None:
    cells = min(rows * columns, (rows + columns) * (reach + abs(rows - columns) + 1))
    limits.check("cells to search", cells, limits.SEARCH_CELLS, "Give a window, or downsample.")


def _match_all(centre: Array, curves: Array, reach: int, tolls: Array) -> tuple[Array, ...]:
    """Each curve's cost and distance, and per point of `centre` its matches' count, Σ index and Σ value."""
    costs, distances = np.empty((2, len(curves)))
    counts, positions = np.empty((2, len(curves), curves.shape[2]))
    sums = np.empty_like(curves)

    def match(part: slice) -> None:
        for row in range(part.start, part.stop):
            costs[row], path = _best_path(centre, curves[row], reach, tolls[row])
            i, j = path.T
            distances[row] = np.linalg.norm(centre[:, i] - curves[row][:, j])
            counts[row], positions[row] = np.bincount(i), np.bincount(i, j)
            sums[row] = [np.bincount(i, channel[j]) for channel in curves[row]]

    parallel_map(match, chunks(len(curves), max(1, 2000 // centre.size)))
    return costs, distances, counts, positions, sums


@kernel
def _best_path(x: Array, y: Array, reach: int, toll: float) -> tuple[float, Array]:
    """Fill the table by anti-diagonals i + j = d, whose cells are independent and so vectorise."""
    n, m = x.shape[1], y.shape[1]
    below, above = reach + max(n - m, 0), reach + max(m - n, 0)
    lows, starts = np.empty(n + m - 1, np.int64), np.zeros(n + m, np.int64)
    for d in range(n + m - 1):
        lows[d] = max(0, d - m + 1, (d - above + 1) // 2)
        starts[d + 1] = starts[d] + max(min(n - 1, d, (d + below) // 2) + 1 - lows[d], 0)
    steps = np.empty(starts[-1], np.uint8)
    backwards = y[:, ::-1].copy()
    # Entry i + 1 of a diagonal holds the cell in row i; infinities stand guard on both sides.
    older, old, new = np.full(n + 2, np.inf), np.full(n + 2, np.inf), np.full(n + 2, np.inf)
    older[0] = 0.0
    for d in range(n + m - 1):
        low, width = lows[d], starts[d + 1] - starts[d]
        a, b = x[0, low:], backwards[0, m - 1 - d + low :]
        corner, side, out, came = older[low:], old[low:], new[low + 1 :], steps[starts[d] :]
        for k in range(width):
            up, left = side[k], side[k + 1]
            aside = (up if up <= left else left) + toll
            out[k] = (corner[k] if corner[k] <= aside else aside) + (a[k] - b[k]) ** 2
            sideways = _FIRST if up <= _TIE * left else _SECOND
            came[k] = _BOTH if corner[k] <= _TIE * aside else sideways
        for c in range(1, len(x)):
            a, b = x[c, low:], backwards[c, m - 1 - d + low :]
            for k in range(width):
                out[k] += (a[k] - b[k]) ** 2
        new[low], new[low + width + 1] = np.inf, np.inf
        older, old, new = old, new, older

    path = np.zeros((n + m, 2), np.int64)
    i, j, at = n - 1, m - 1, n + m - 1
    while i > 0 or j > 0:
        path[at, 0], path[at, 1], at = i, j, at - 1
        step = steps[starts[i + j] + i - lows[i + j]]
        i, j = i - int(step != _SECOND and i > 0), j - int((step != _FIRST or i == 0) and j > 0)
    return float(old[n]), path[at:]
