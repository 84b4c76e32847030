"""The dynamic programme's tables: the best score of a path to each node, and the path itself.

A path runs through the grid of (target point, curve point) in steps of k by l cells, k, l ≤ 7. Since
warping keeps ‖q‖, the nearest match is the path with the largest inner product. What a step adds
to it is a fixed stencil over k cells of q₁ and l cells of q₂, so a row of the table is a few sweeps
of multiply-adds. If k < l, the curve is first pooled to k cells, so a sweep has min(k, l) terms.

Several curves share each sweep of one target, so their cells are interleaved, as are their tables.
Both functions have one row per channel. If the curve was not observed everywhere, there is one more:
half the target's square against the unobserved cells, which refunds whatever is matched to them.
"""

from math import gcd
from typing import Any, NamedTuple

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

REACH = 7
STEPS = np.array(
    [(k, m) for k in range(1, REACH + 1) for m in range(1, REACH + 1) if gcd(k, m) == 1]
)
# Scores within this share of the whole path's are equal, but for rounding.
_TIE = 1e-13


def stencil(k: int, m: int) -> Array:
    """How far cell a of k overlaps cell b of m on a common unit interval, times √(km)."""
    a, b = np.arange(REACH)[:, None], np.arange(REACH)
    overlap = np.minimum(np.minimum((a + 1) / k, (b + 1) / m), 1) - np.maximum(a / k, b / m)
    return np.maximum(overlap, 0) * np.sqrt(k * m)


# For a channel, for the refund, and for a channel that is pooled where that helps.
_STENCILS = np.array(
    [[s := stencil(k, m), s * np.sqrt(k / m), np.eye(REACH) if k < m else s] for k, m in STEPS]
)
# Each step's first row among the pooled cells. Row 0 is the curve itself.
_POOLED = np.cumsum([1, *(k if k < m else 0 for k, m in STEPS)])


class Search(NamedTuple):
    """The terms of a table, whose rows have the columns [low, high).

    A step whose toll is infinite is never taken. `q` ends in REACH − 1 spare cells of zeros.
    """

    target: Array
    q: Array
    n_channels: int
    n_curves: int
    low: Array
    high: Array
    tolls: Array


@helper
def _weights(target: Array, source: int, step: int, kind: int) -> tuple[float, ...]:
    """What each of the curve's next seven cells is multiplied by, in one step from one row."""
    w0 = w1 = w2 = w3 = w4 = w5 = w6 = 0.0
    for a in range(STEPS[step, 0]):
        value, w = target[source + a], _STENCILS[step, kind, a]
        w0, w1, w2, w3 = w0 + value * w[0], w1 + value * w[1], w2 + value * w[2], w3 + value * w[3]
        w4, w5, w6 = w4 + value * w[4], w5 + value * w[5], w6 + value * w[6]
    return w0, w1, w2, w3, w4, w5, w6


def best_scores(table: Search) -> tuple[Array, Array]:
    """The best score of a path to each node of the band, row after row, and where each row starts."""
    starts = np.zeros(len(table.low) + 1, np.int64)
    (table.high - table.low).cumsum(out=starts[1:])
    score = _aligned(np.empty(starts[-1] * table.n_curves + 7))
    score[: table.high[0] * table.n_curves], score[: table.n_curves] = -np.inf, 0.0
    work = _aligned(np.zeros((_POOLED[-1] + 2) * table.q.shape[1] + 7))
    _fill(table, starts, score, work)
    return score, starts


def _aligned(spare: Array) -> Array:
    """All but seven entries, from the start of a cache line on. Eight curves then fill one each time."""
    return spare[-spare.ctypes.data // 8 % 8 :][: len(spare) - 7]


# The kernels allocate nothing, which takes a third off their compilation.
@kernel
def _fill(table: Search, starts: Array, score: Array, work: Array) -> None:
    target, q, n_channels, n_curves, low, high, tolls = table
    # Unsigned indices cannot wrap round, which lets the compiler vectorise the sweeps.
    u, n, size = np.uint64, np.uint64(n_curves), q.shape[1]
    # The work space holds the pooled cells, the sums over further channels, and the row in hand.
    x, sums, row = work, work[-2 * size :], work[-size:]
    _pool(q[0], n, tolls, x)
    before = score if len(q) == 1 else sums
    for i in range(1, len(low)):
        for j in range(u(low[i]) * n, u(high[i]) * n):
            row[j] = -np.inf
        for step in range(len(STEPS)):
            down, across, toll = STEPS[step, 0], STEPS[step, 1], tolls[step]
            source = i - down
            if source < 0 or toll == np.inf:
                continue
            first = max(low[i], low[source] + across)
            width = u(max(min(high[i], high[source] + across) - first, 0)) * n
            here, cell = u(first) * n, u(first - across) * n
            node = u(starts[source] + first - across - low[source]) * n
            if len(q) > 1:
                for j in range(width):
                    sums[j] = score[node + j]
                for channel in range(1, len(q)):
                    w = _weights(target[channel], source, step, int(channel >= n_channels))
                    for b in range(across):
                        for j in range(width):
                            sums[j] += w[b] * q[channel, cell + u(b) * n + j]
                node = u(0)
            pooled, stride = (_POOLED[step] * size, size) if down < across else (0, n_curves)
            places = cell + u(pooled), u(stride), node, here, width
            w, terms = _weights(target[0], source, step, 2), min(down, across)
            # Each number of terms compiles to a loop of its own.
            if terms == 1:
                _sweep(w[:1], x, before, toll, row, places)
            elif terms == 2:
                _sweep(w[:2], x, before, toll, row, places)
            elif terms == 3:
                _sweep(w[:3], x, before, toll, row, places)
            else:
                _sweep(w[:6], x, before, toll, row, places)
        for j in range(u(high[i] - low[i]) * n):
            score[u(starts[i]) * n + j] = row[u(low[i]) * n + j]


@helper
def _pool(q: Array, n: np.uint64, tolls: Array, out: Array) -> None:
    """Copy the curves. Then add a row for each target's cell in each steep step: what it meets."""
    u, size = np.uint64, np.uint64(len(q))
    for j in range(size):
        out[j] = q[j]
    for step in range(len(STEPS)):
        for a in range(_POOLED[step + 1] - _POOLED[step] if tolls[step] < np.inf else 0):
            for b in range(STEPS[step, 1]):
                share, first = _STENCILS[step, 0, a, b], u(_POOLED[step] + a) * size
                for j in range(size - u(b) * n if share else u(0)):
                    out[first + j] += share * q[u(b) * n + j]


@helper
def _sweep(
    w: tuple[float, ...], x: Array, before: Array, toll: float, row: Array, places: tuple[Any, ...]
) -> None:
    """Take one step from each of the nodes `before`, and keep in `row` whichever score is better."""
    cell, stride, node, here, width = places
    for j in range(width):
        total = before[node + j] - toll
        for b in range(len(w)):
            total += w[b] * x[cell + np.uint64(b) * stride + j]
        # Without the zero this would compile to a masked store, which halves the speed of some CPUs.
        row[here + j] = max(total, row[here + j]) + 0.0


@kernel
def trace_back(table: Search, score: Array, starts: Array, paths: Array) -> None:
    """Write each best path's column in every row. Choosing steps again is cheaper than storing them.

    Across a gap or a flat stretch, the same steps score the same in any order. Rounding must not
    choose among those, so a step has to beat the ones before it in `STEPS` by more than that.
    """
    target, q, n_channels, n, low, high, tolls = table
    for curve in range(n):
        i = j = len(low) - 1
        margin = _TIE * abs(score[curve - n])
        while i > 0:
            best, chosen, most = -np.inf, 0, score[(starts[i] + j - low[i]) * n + curve]
            for step in range(len(STEPS)):
                row, column = i - STEPS[step, 0], j - STEPS[step, 1]
                if tolls[step] < np.inf and row >= 0 and low[row] <= column < high[row]:
                    total = score[(starts[row] + column - low[row]) * n + curve] - tolls[step]
                    for channel in range(len(q)):
                        w = _weights(target[channel], row, step, int(channel >= n_channels))
                        for b in range(STEPS[step, 1]):
                            total += w[b] * q[channel, (column + b) * n + curve]
                    if total > best + margin:
                        best, chosen = total, step
                    if best + margin >= most:
                        break
            down, across = STEPS[chosen, 0], STEPS[chosen, 1]
            for back in range(down):
                paths[curve, i - back] = j - back * across / down
            i, j = i - down, j - across
