"""The dynamic programme of the search: the best score of a path to each node, and the path itself.

The table has a row for each sample of the target, and a column for each sample of the curve. A path runs
from corner to corner, in steps that go `down` some rows and `across` some columns. Warping keeps ‖q‖, so
the nearest match is the path with the largest inner product. A path's score is that inner product, less
the costs of its steps.

What a step adds to the inner product is a weighted sum of products of the cells that it covers. The
weights are fixed, and are called the step's *stencil*. So one kind of step can be tried into all nodes of
a row by a single loop of multiply-adds, which is called a *sweep*.

Both functions have one row per channel. If the curve was not observed everywhere, they have one more: half
the target's square, against the curve's unobserved cells. That cancels the misfit of whatever is matched
to a gap.

Three things serve only for speed.

- Several curves share each sweep of one target. Cell j of curve k is at j·n_curves + k, and their tables
  are interleaved in the same way.
- For a steep step, with down < across, the curve is first pooled to `down` cells. A sweep then has
  min(down, across) terms.
- Indices are unsigned. They then cannot count from the end, which lets the compiler vectorise the loops.
"""

from math import gcd
from typing import NamedTuple

import numpy as np
from numpy import uint64

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

# A step covers at most this many cells of either function, so slopes run from 1/7 to 7. The kernels below
# are written out for this value.
MAX_STEP = 7
# The 35 steps (down, across) that have different slopes.
STEPS = np.array(
    [
        (down, across)
        for down in range(1, MAX_STEP + 1)
        for across in range(1, MAX_STEP + 1)
        if gcd(down, across) == 1
    ]
)
# Scores within this share of the whole path's are equal, but for rounding.
_TIE = 1e-13
# A line of the CPU's cache holds this many numbers.
_CACHE_LINE = 8


def step_strains(steps: Array) -> Array:
    """The strain (√across − √down)² of each step (down, across), with time counted in cells."""
    return np.diff(np.sqrt(steps), axis=1)[:, 0] ** 2


def stencil(down: int, across: int) -> Array:
    """At [a, b], the weight in this step of the product of the target's cell a and the curve's cell b.

    It is the overlap of the two when both sides are stretched to length one, times √(down·across).
    """
    a = np.arange(MAX_STEP)[:, None]
    b = np.arange(MAX_STEP)
    start = np.maximum(a / down, b / across)
    end = np.minimum(np.minimum((a + 1) / down, (b + 1) / across), 1)
    return np.maximum(end - start, 0) * np.sqrt(down * across)


def _stencils_of(down: int, across: int) -> list[Array]:
    """A step's stencil of each kind: `_PLAIN`, `_GAP` and `_POOLED`."""
    plain = stencil(down, across)
    gap = plain * np.sqrt(down / across)
    pooled = np.eye(MAX_STEP) if down < across else plain
    return [plain, gap, pooled]


# The kinds of stencil.
_PLAIN = 0  # For a channel as it is.
_GAP = 1  # For the row of unobserved cells.
_POOLED = 2  # For the first channel, which is pooled already if the step is steep.
_STENCILS = np.array([_stencils_of(down, across) for down, across in STEPS])

# `_pool` writes the curve to row 0, and then `down` rows for each steep step. This is each step's first
# row. The last entry is the number of rows.
_FIRST_POOLED_ROW = np.cumsum([1] + [down if down < across else 0 for down, across in STEPS])


class Problem(NamedTuple):
    """One dynamic programme, for a target and one or more curves.

    Attributes:
        target: The target's SRSF, with a row for each channel, and one more if there are gaps.
        q: The curves' SRSFs, interleaved, with the same rows. It ends in MAX_STEP − 1 cells of zeros.
        n_channels: The number of those rows that are channels.
        n_curves: The number of curves.
        low: For each row of the table, the first column that is searched.
        high: For each row of the table, the column after the last that is searched.
        step_costs: The cost of each of `STEPS`. A step whose cost is infinite is never taken.
    """

    target: Array
    q: Array
    n_channels: int
    n_curves: int
    low: Array
    high: Array
    step_costs: Array


class _Sweep(NamedTuple):
    """Where a sweep reads and writes, as indices into interleaved arrays.

    Attributes:
        first_cell: The first of the curve's cells that it reads.
        stride: How far apart the cells of its consecutive terms lie.
        first_source: The first of the scores from which it steps.
        first_node: The first of the nodes to which it steps.
        width: The number of nodes, over all curves.
    """

    first_cell: uint64
    stride: uint64
    first_source: uint64
    first_node: uint64
    width: uint64


def best_scores(problem: Problem) -> tuple[Array, Array]:
    """The best score of a path to each node of the band, row after row; and where each row starts.

    Node (i, j) of curve k has its score at (starts[i] + j − low[i])·n_curves + k.
    """
    n_curves = problem.n_curves
    starts = np.zeros(len(problem.low) + 1, np.int64)
    (problem.high - problem.low).cumsum(out=starts[1:])
    spare = _CACHE_LINE - 1
    scores = _cache_aligned(np.empty(starts[-1] * n_curves + spare))
    # Every path starts at the first node of the first row.
    scores[: problem.high[0] * n_curves] = -np.inf
    scores[:n_curves] = 0.0
    work_rows = _FIRST_POOLED_ROW[-1] + 2
    work = _cache_aligned(np.zeros(work_rows * problem.q.shape[1] + spare))
    _fill(problem, starts, scores, work)
    return scores, starts


def _cache_aligned(array: Array) -> Array:
    """A view of `array` that is seven entries shorter, and starts where a line of the CPU's cache does.

    The eight numbers of eight interleaved curves then lie in one line, and not across two.
    """
    first = (-array.ctypes.data // array.itemsize) % _CACHE_LINE
    size = len(array) - (_CACHE_LINE - 1)
    return array[first : first + size]


# The kernels allocate nothing, which takes a third off their compilation.
@kernel
def _fill(problem: Problem, starts: Array, scores: Array, work: Array) -> None:
    """Write the scores of all rows after the first.

    `work` holds rows as long as those of `q`: the pooled curves, then `sums`, and then the row in hand.
    """
    target, q, n_channels, n_curves, low, high, step_costs = problem
    n = uint64(n_curves)
    size = q.shape[1]
    sums = work[-2 * size :]
    row = work[-size:]
    _pool(q[0], n, step_costs, work)
    # A sweep adds the first channel alone. Any others are added to the earlier scores before it.
    sources = scores if len(q) == 1 else sums
    for i in range(1, len(low)):
        for j in range(uint64(low[i]) * n, uint64(high[i]) * n):
            row[j] = -np.inf
        for step in range(len(STEPS)):
            down = STEPS[step, 0]
            across = STEPS[step, 1]
            cost = step_costs[step]
            source_row = i - down
            if source_row < 0 or cost == np.inf:
                continue

            # The step can reach these columns of row i from within the band.
            first = max(low[i], low[source_row] + across)
            end = min(high[i], high[source_row] + across)
            width = uint64(max(end - first, 0)) * n
            first_node = uint64(first) * n
            first_cell = uint64(first - across) * n
            first_source = uint64(starts[source_row] + first - across - low[source_row]) * n
            if len(q) > 1:
                _copy(scores, first_source, sums, uint64(0), width)
                first_source = uint64(0)
                sweep = _Sweep(first_cell, n, first_source, first_node, width)
                for channel in range(1, len(q)):
                    kind = _PLAIN if channel < n_channels else _GAP
                    weights = _weights(target[channel], source_row, step, kind)
                    _add_channel(weights, across, q, channel, sums, sweep)

            # The terms of a steep step are its pooled rows. Those of another are neighbouring cells.
            is_steep = down < across
            offset = uint64(_FIRST_POOLED_ROW[step] * size if is_steep else 0)
            stride = uint64(size if is_steep else n_curves)
            sweep = _Sweep(first_cell + offset, stride, first_source, first_node, width)
            weights = _weights(target[0], source_row, step, _POOLED)
            # Each number of terms compiles to a loop of its own. Unused weights are zero.
            terms = min(down, across)
            if terms == 1:
                _try_step(weights[:1], work, sources, cost, row, sweep)
            elif terms == 2:
                _try_step(weights[:2], work, sources, cost, row, sweep)
            elif terms == 3:
                _try_step(weights[:3], work, sources, cost, row, sweep)
            else:
                _try_step(weights[:6], work, sources, cost, row, sweep)
        row_width = uint64(high[i] - low[i]) * n
        _copy(row, uint64(low[i]) * n, scores, uint64(starts[i]) * n, row_width)


@helper
def _weights(target: Array, source_row: int, step: int, kind: int) -> tuple[float, ...]:
    """What each of the curve's next seven cells is multiplied by, in one step from one row.

    They are separate numbers, and no array, so that they stay in the CPU's registers.
    """
    w0 = w1 = w2 = w3 = w4 = w5 = w6 = 0.0
    for a in range(STEPS[step, 0]):
        value = target[source_row + a]
        shares = _STENCILS[step, kind, a]
        w0 += value * shares[0]
        w1 += value * shares[1]
        w2 += value * shares[2]
        w3 += value * shares[3]
        w4 += value * shares[4]
        w5 += value * shares[5]
        w6 += value * shares[6]
    return w0, w1, w2, w3, w4, w5, w6


@helper
def _pool(q: Array, n: uint64, step_costs: Array, out: Array) -> None:
    """Copy the `n` interleaved curves to `out`, and then add the pooled rows of each steep step.

    Row a of a step holds the weighted sum of the curve's cells that meet the target's cell a, for every
    column from which the step may start.
    """
    size = uint64(len(q))
    for j in range(size):
        out[j] = q[j]
    for step in range(len(STEPS)):
        if not step_costs[step] < np.inf:
            continue
        for a in range(_FIRST_POOLED_ROW[step + 1] - _FIRST_POOLED_ROW[step]):
            row_start = uint64(_FIRST_POOLED_ROW[step] + a) * size
            for b in range(STEPS[step, 1]):
                share = _STENCILS[step, _PLAIN, a, b]
                if share == 0:
                    continue
                shift = uint64(b) * n
                for j in range(size - shift):
                    out[row_start + j] += share * q[shift + j]


@helper
def _copy(source: Array, source_start: uint64, out: Array, out_start: uint64, size: uint64) -> None:
    """Copy a stretch of `source` to `out`."""
    for j in range(size):
        out[out_start + j] = source[source_start + j]


@helper
def _add_channel(
    weights: tuple[float, ...], across: int, q: Array, channel: int, sums: Array, sweep: _Sweep
) -> None:
    """Add to `sums` what a step over `across` cells gains in one row of `q`."""
    first_cell, stride, _, _, width = sweep
    for b in range(across):
        for j in range(width):
            sums[j] += weights[b] * q[channel, first_cell + uint64(b) * stride + j]


@helper
def _try_step(
    weights: tuple[float, ...], cells: Array, sources: Array, cost: float, row: Array, sweep: _Sweep
) -> None:
    """Take one step from each of the scores in `sources`, and keep in `row` whichever score is better."""
    first_cell, stride, first_source, first_node, width = sweep
    for j in range(width):
        score = sources[first_source + j] - cost
        for b in range(len(weights)):
            score += weights[b] * cells[first_cell + uint64(b) * stride + j]
        # Without the zero this would compile to a masked store, which halves the speed of some CPUs.
        row[first_node + j] = max(score, row[first_node + j]) + 0.0


@kernel
def trace_back(problem: Problem, scores: Array, starts: Array, paths: Array) -> None:
    """Write each best path's column in every row. Choosing steps again is cheaper than storing them.

    Across a gap or a flat stretch, the same steps score the same in any order. Rounding must not
    choose among those, so a step has to beat the ones before it in `STEPS` by more than that.
    """
    target, q, n_channels, n_curves, low, high, step_costs = problem
    for curve in range(n_curves):
        i = j = len(low) - 1
        final_score = scores[curve - n_curves]
        margin = _TIE * abs(final_score)
        while i > 0:
            node_score = scores[(starts[i] + j - low[i]) * n_curves + curve]
            best_score = -np.inf
            best_step = 0
            for step in range(len(STEPS)):
                row = i - STEPS[step, 0]
                column = j - STEPS[step, 1]
                if not (step_costs[step] < np.inf and row >= 0 and low[row] <= column < high[row]):
                    continue
                source = (starts[row] + column - low[row]) * n_curves + curve
                score = scores[source] - step_costs[step]
                for channel in range(len(q)):
                    kind = _PLAIN if channel < n_channels else _GAP
                    weights = _weights(target[channel], row, step, kind)
                    for b in range(STEPS[step, 1]):
                        score += weights[b] * q[channel, (column + b) * n_curves + curve]
                if score > best_score + margin:
                    best_score = score
                    best_step = step
                # No later step can beat one that accounts for the node's own score.
                if best_score + margin >= node_score:
                    break
            down = STEPS[best_step, 0]
            across = STEPS[best_step, 1]
            for back in range(down):
                paths[curve, i - back] = j - back * across / down
            i -= down
            j -= across
