"""Dynamic time warping (Sakoe and Chiba), and its barycentre (Petitjean et al.) as structural mean.

A path pairs the samples xᵢ of a target with the samples yⱼ of a curve. It runs from the first pair (i, j)
to the last, and each step advances i, j or both by one. The best path minimises Σ (xᵢ − yⱼ)² + λ·s. The
sum is over its pairs, s counts the steps that advance only one index, and λ is `penalty`. The warp at
sample i is the mean time of the samples j that are paired with it.

The target is the reference, or else the barycentre: the series whose every point is the mean of the
samples that are paired with it. It is found by matching and averaging in turn, starting from the curve
that is nearest to the cross-sectional mean.

Reference: Sakoe, H. and Chiba, S. (1978). Dynamic programming algorithm optimization for spoken word
recognition. IEEE Transactions on Acoustics, Speech, and Signal Processing 26(1), 43–49. Petitjean,
F., Ketterlin, A. and Gançarski, P. (2011). A global averaging method for dynamic time warping, with
applications to clustering. Pattern Recognition 44(3), 678–693.
"""

from typing import Any, NamedTuple

import numpy as np

from warpbench.core import limits, progress
from warpbench.core.errors import InputError
from warpbench.core.parameters import Count, NonNegative
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.io.coercion import as_curves
from warpbench.methods import BuiltIn
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.elastic.matching import pilot_warps
from warpbench.numerics.jit import helper, kernel
from warpbench.numerics.parallel import chunks, parallel_map
from warpbench.numerics.smoothing import Smoothed

# Which of the two series a step of a path advances.
_BOTH = 0
_FIRST = 1
_SECOND = 2
# Costs within this ratio are equal but for rounding, as they often are on counts and plateaus.
_MAX_TIED_RATIO = 1 + 1e-12

# A curve's default penalty is the sum of three parts. They were tuned over all scenarios, on seeds that
# no study uses.
# Every curve pays this much.
_MIN_PENALTY = 0.005
# This multiple of the sd of the noise is added.
_PENALTY_PER_NOISE = 0.5
# So is this multiple of the curve's misfit. It is the least that keeps peaks of unequal heights from
# moving onto their neighbours.
_PENALTY_PER_MISFIT = 3.0

# A thread takes curves with about this many values at a time.
_CHUNK_VALUES = 2000
# The progress bar assumes that this many rounds remain.
_EXPECTED_ROUNDS_LEFT = 5


class _Matches(NamedTuple):
    """The best paths of all curves to one target.

    Attributes:
        costs: Each path's cost, with its penalties, shape (m,).
        distances: The root of each path's sum of squares, shape (m,).
        counts: How many of a curve's samples are paired with each point of the target, shape (m, n).
        index_sums: The sum of those samples' indices, shape (m, n).
        value_sums: The sum of their values, shape (m, channels, n).
    """

    costs: Array
    distances: Array
    counts: Array
    index_sums: Array
    value_sums: Array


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

    The method compares heights, so it warns if the curves' levels differ greatly.

    Args:
        task: The standardised curves and any reference, which `register` prepares.
        window: The most that a path may stray from the diagonal, in the units of t.
        penalty: λ, the cost of a step that holds one series still, for values scaled to unit variance.
            By default it grows with the noise, and with the misfit that an elastic alignment leaves
            in a curve. That misfit is a difference of height, which plain DTW would take for timing.
            With penalty=0 and smooth=False this is plain DTW.
        smooth: Denoise the curves first by a smoothing spline, if they have visible noise.
        max_iterations: The most rounds of matching and averaging.
        tolerance: The barycentre has settled when a round lowers the cost by less than this fraction.

    Returns:
        The warps, with three details. `barycentre` is the target, `distances` has each curve's
        √Σ(xᵢ − yⱼ)² along its path, and `cost_history` has the total cost in each round.

    Raises:
        InputError: If the curves are too long to search with this `window`.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="dtw")
        >>> fit.to_common(peaks).round(1)
        array([5., 5., 5.])
    """
    task.warn_of_baselines("dtw")
    smoothed = task.denoised_signals(smooth)
    curves = np.ascontiguousarray(np.moveaxis(np.atleast_3d(smoothed.values), 2, 1))
    cells = len(task.grid) - 1
    reach = cells if window is None else min(int(window / task.span * cells + 1e-9), cells)
    _check_size(cells + 1, cells + 1, reach)
    if penalty is None:
        penalties = _default_penalties(smoothed)
        # A curve of another shape is warped little, so it must not blur the barycentre either.
        weights = np.minimum(np.median(penalties) / penalties, 1)
    else:
        penalties = np.full(len(curves), float(penalty))
        weights = np.ones(len(curves))

    target = _nearest_to_mean(curves) if task.reference is None else curves[task.reference]
    costs = []
    converged = False
    for done in range(max_iterations):
        progress.step(done, min(done + _EXPECTED_ROUNDS_LEFT, max_iterations))
        matches = _match_all(target, curves, reach, penalties)
        costs.append(float(matches.costs.sum()))
        has_settled = len(costs) > 1 and costs[-2] - costs[-1] <= tolerance * costs[-1]
        converged = has_settled or task.reference is not None
        if converged:
            break
        target = np.tensordot(weights, matches.value_sums, 1) / (weights @ matches.counts)

    details = {
        "distances": task.per_curve(matches.distances * task.scale),
        "cost_history": np.array(costs) * task.scale**2,
        "barycentre": task.user_values(task.on_user_grid(target).T.squeeze()),
    }
    return Estimate(
        _warps(matches.index_sums, matches.counts),
        template=target[0] if task.reference is None else None,
        details=details,
        warning=limit_warning(converged, max_iterations),
    )


def dtw_path(first: Any, second: Any, window: int | None = None) -> tuple[float, Array]:
    """Match two series by plain dynamic time warping.

    Args:
        first: The values x of one series.
        second: The values y of the other, which may have another length.
        window: The most that |i − j| may be on the path, beyond any difference in length. By default
            there is no limit.

    Returns:
        The distance √Σ(xᵢ − yⱼ)², and the path that gives it, with a row for each pair (i, j).

    Raises:
        InputError: If a series is no valid curve, the window is negative, or the series are too long
            to search.

    Examples:
        >>> import warpbench as wb
        >>> distance, path = wb.dtw_path([0, 1, 2, 2], [0, 0, 1, 2])
        >>> distance
        0.0
        >>> path.tolist()
        [[0, 0], [0, 1], [1, 2], [2, 3], [3, 3]]
    """
    x = np.array(as_curves([first]).values[0])
    y = np.array(as_curves([second]).values[0])
    if window is not None and window < 0:
        raise InputError(f"window must be at least 0, not {window}")
    reach = len(x) + len(y) if window is None else int(window)
    _check_size(len(x), len(y), reach)
    cost, path = _best_path(x[None], y[None], reach, 0.0)
    return float(np.sqrt(cost)), path


def _check_size(rows: int, columns: int, reach: int) -> None:
    """Refuse series of these lengths if a search within `reach` of the diagonal has too many cells."""
    in_window = (rows + columns) * (reach + abs(rows - columns) + 1)
    cells = min(rows * columns, in_window)
    limits.check("cells to search", cells, limits.SEARCH_CELLS, "Give a window, or downsample.")


def _default_penalties(smoothed: Smoothed) -> Array:
    """Each curve's default penalty, which grows with the noise and with its misfit in height."""
    grid = unit_grid(smoothed.values.shape[1])
    aligned = np.atleast_3d(evaluate(grid, smoothed.values, pilot_warps(smoothed)))
    # What an elastic alignment leaves is a difference of height, and not of timing.
    misfits = np.sum((aligned - np.median(aligned, axis=0)) ** 2, axis=2).mean(axis=1)
    excess = np.maximum(misfits - smoothed.noise_sd**2 - _MIN_PENALTY, 0)
    return _MIN_PENALTY + _PENALTY_PER_NOISE * smoothed.noise_sd + _PENALTY_PER_MISFIT * excess


def _nearest_to_mean(curves: Array) -> Array:
    squares = np.sum((curves - curves.mean(axis=0)) ** 2, axis=(1, 2))
    # Rounding gives a tie to the first curve, whatever the last digits are.
    return curves[np.argmin(np.round(squares, 6))]


def _warps(positions: Array, counts: Array) -> Array:
    """The warps with their ends pinned, from the `index_sums` (`positions`) and `counts` of `_Matches`."""
    # A point's warp is the mean unit time of the samples that are paired with it.
    cells = positions.shape[1] - 1
    warps = positions / counts / cells
    warps[:, 0] = 0.0
    warps[:, -1] = 1.0
    return warps


def _match_all(target: Array, curves: Array, reach: int, penalties: Array) -> _Matches:
    count, _, n_points = curves.shape
    matches = _Matches(
        costs=np.empty(count),
        distances=np.empty(count),
        counts=np.empty((count, n_points)),
        index_sums=np.empty((count, n_points)),
        value_sums=np.empty_like(curves),
    )

    def fill_in(rows: slice) -> None:
        for row in range(rows.start, rows.stop):
            curve = curves[row]
            matches.costs[row], path = _best_path(target, curve, reach, penalties[row])
            i, j = path.T
            matches.distances[row] = np.linalg.norm(target[:, i] - curve[:, j])
            matches.counts[row] = np.bincount(i)
            matches.index_sums[row] = np.bincount(i, weights=j)
            matches.value_sums[row] = [np.bincount(i, weights=channel[j]) for channel in curve]

    parallel_map(fill_in, chunks(count, max(1, _CHUNK_VALUES // target.size)))
    return matches


@kernel
def _best_path(x: Array, y: Array, reach: int, penalty: float) -> tuple[float, Array]:
    """Find the best path between two series of shape (channels, points).

    The table has a cell (i, j) for the least cost of a path up to that pair. It is filled by diagonals
    i + j = d. The cells of one diagonal depend only on the two before, so the loop over them vectorises.

    Returns:
        The path's cost, and its pairs (i, j).
    """
    n = x.shape[1]
    m = y.shape[1]
    first_rows, starts = _diagonals(n, m, reach)
    # The step that leads to each cell, with the diagonals end to end.
    steps = np.empty(starts[-1], np.uint8)
    # Along a diagonal j falls as i rises. With y reversed, both series are read forwards.
    y_reversed = y[:, ::-1].copy()
    # The costs of three diagonals. Entry i + 1 is for row i, and infinities border them on both sides.
    older = np.full(n + 2, np.inf)
    old = np.full(n + 2, np.inf)
    new = np.full(n + 2, np.inf)
    older[0] = 0.0
    for d in range(n + m - 1):
        row = first_rows[d]
        column = m - 1 - d + row
        width = starts[d + 1] - starts[d]
        xs = x[0, row:]
        ys = y_reversed[0, column:]
        two_back = older[row:]
        one_back = old[row:]
        costs = new[row + 1 :]
        own_steps = steps[starts[d] :]
        for k in range(width):
            by_both = two_back[k]
            by_first = one_back[k]
            by_second = one_back[k + 1]
            by_one = (by_first if by_first <= by_second else by_second) + penalty
            costs[k] = (by_both if by_both <= by_one else by_one) + (xs[k] - ys[k]) ** 2
            single_step = _FIRST if by_first <= _MAX_TIED_RATIO * by_second else _SECOND
            own_steps[k] = _BOTH if by_both <= _MAX_TIED_RATIO * by_one else single_step
        for channel in range(1, len(x)):
            xs = x[channel, row:]
            ys = y_reversed[channel, column:]
            for k in range(width):
                costs[k] += (xs[k] - ys[k]) ** 2
        new[row] = np.inf
        new[row + width + 1] = np.inf
        older, old, new = old, new, older
    return float(old[n]), _traced_back(steps, first_rows, starts, n, m)


@helper
def _diagonals(n: int, m: int, reach: int) -> tuple[Array, Array]:
    """For each diagonal, its first row within the window, and the number of cells before it."""
    max_i_minus_j = reach + max(n - m, 0)
    max_j_minus_i = reach + max(m - n, 0)
    first_rows = np.empty(n + m - 1, np.int64)
    starts = np.zeros(n + m, np.int64)
    for d in range(n + m - 1):
        first_rows[d] = max(0, d - m + 1, (d - max_j_minus_i + 1) // 2)
        last_row = min(n - 1, d, (d + max_i_minus_j) // 2)
        starts[d + 1] = starts[d] + max(last_row + 1 - first_rows[d], 0)
    return first_rows, starts


@helper
def _traced_back(steps: Array, first_rows: Array, starts: Array, n: int, m: int) -> Array:
    """The best path's pairs (i, j), found by following `steps` back from the last cell to (0, 0)."""
    path = np.zeros((n + m, 2), np.int64)
    at = n + m - 1
    i = n - 1
    j = m - 1
    while i > 0 or j > 0:
        path[at, 0] = i
        path[at, 1] = j
        at -= 1
        step = steps[starts[i + j] + i - first_rows[i + j]]
        advanced_first = i > 0 and step != _SECOND
        # In the first row, only the second series can have advanced.
        advanced_second = j > 0 and (step != _FIRST or i == 0)
        if advanced_first:
            i -= 1
        if advanced_second:
            j -= 1
    return path[at:]
