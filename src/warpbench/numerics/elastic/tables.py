"""The dynamic programme's tables: the best score of a path to each node, and the path itself.

A path runs through the grid of (target point, curve point) in steps of k by l cells, k, l ≤ 7. Since
warping keeps ‖q‖, the nearest match is the path with the largest inner product. What a step adds
to it is a fixed stencil over k cells of q₁ and l cells of q₂, so a row of the table is a few sweeps
of multiply-adds.

Both functions have one row per channel. If the curve was not observed everywhere, there is one more:
half the target's square against the unobserved cells, which refunds whatever is matched to them.
"""

from math import gcd

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

REACH = 7
STEPS = np.array(
    [(k, m) for k in range(1, REACH + 1) for m in range(1, REACH + 1) if gcd(k, m) == 1]
)
# Scores within this share of the whole path's are equal, but for rounding.
_TIE = 1e-13


def _stencil(k: int, m: int) -> Array:
    """How far cell a of k overlaps cell b of m on a common unit interval, times √(km)."""
    a, b = np.arange(REACH)[:, None], np.arange(REACH)
    overlap = np.minimum(np.minimum((a + 1) / k, (b + 1) / m), 1) - np.maximum(a / k, b / m)
    return np.maximum(overlap, 0) * np.sqrt(k * m)


# For a channel, and for the refund.
_STENCILS = np.array([[_stencil(k, m), _stencil(k, m) * np.sqrt(k / m)] for k, m in STEPS])


@helper
def _weights(target: Array, source: int, step: int, kind: int) -> tuple[float, ...]:
    """What each of the curve's next seven cells is multiplied by, in one step from one row."""
    w0 = w1 = w2 = w3 = w4 = w5 = w6 = 0.0
    for a in range(STEPS[step, 0]):
        value, w = target[source + a], _STENCILS[step, kind, a]
        w0, w1, w2, w3 = w0 + value * w[0], w1 + value * w[1], w2 + value * w[2], w3 + value * w[3]
        w4, w5, w6 = w4 + value * w[4], w5 + value * w[5], w6 + value * w[6]
    return w0, w1, w2, w3, w4, w5, w6


def best_scores(
    target: Array, q: Array, n_channels: int, low: Array, high: Array, tolls: Array
) -> tuple[Array, Array]:
    """The best score of a path to each node of the band, row after row, and where each row starts.

    `q` ends in REACH − 1 spare zeros. A step whose toll is infinite is never taken.
    """
    starts = np.zeros(len(low) + 1, np.int64)
    np.cumsum(high - low, out=starts[1:])
    score = np.empty(starts[-1])
    score[: high[0]], score[0] = -np.inf, 0.0
    _fill(target, q, n_channels, low, high, tolls, starts, score, np.zeros((2, len(low))))
    return score, starts


# The kernels allocate nothing, which takes a third off their compilation.
@kernel
def _fill(
    target: Array,
    q: Array,
    n_channels: int,
    low: Array,
    high: Array,
    tolls: Array,
    starts: Array,
    score: Array,
    scratch: Array,
) -> None:
    # Unsigned indices cannot wrap round, which lets the compiler vectorise the sweeps.
    u, x, row, others = np.uint64, q[0], scratch[0], scratch[1]
    for i in range(1, len(low)):
        for j in range(u(low[i]), u(high[i])):
            row[j] = -np.inf
        for step in range(len(STEPS)):
            source, across, toll = i - STEPS[step, 0], STEPS[step, 1], tolls[step]
            if source < 0 or toll == np.inf:
                continue
            first = max(low[i], low[source] + across)
            width = u(max(min(high[i], high[source] + across) - first, 0))
            here, cell = u(first), u(first - across)
            before = u(starts[source] + first - across - low[source])
            if len(q) > 1:
                _other_channels(target, q, n_channels, source, step, cell, width, others)
            w0, w1, w2, w3, w4, w5, w6 = _weights(target[0], source, step, 0)
            for j in range(width):
                c = cell + j
                gain = w0 * x[c] + w1 * x[c + u(1)] + w2 * x[c + u(2)]
                if across > 3:
                    gain += (w3 * x[c + u(3)] + w4 * x[c + u(4)]) + (
                        w5 * x[c + u(5)] + w6 * x[c + u(6)]
                    )
                total = score[before + j] - toll + others[j] + gain
                # A comparison would compile to a masked store, which halves the speed of some CPUs.
                row[here + j] = np.fmax(total, row[here + j])
        for j in range(u(high[i] - low[i])):
            score[u(starts[i]) + j] = row[u(low[i]) + j]


@helper
def _other_channels(
    target: Array,
    q: Array,
    n_channels: int,
    source: int,
    step: int,
    cell: np.uint64,
    width: np.uint64,
    out: Array,
) -> None:
    """What all channels but the first add to a step, from each of `width` cells on."""
    for j in range(width):
        out[j] = 0.0
    for channel in range(1, len(q)):
        w = _weights(target[channel], source, step, int(channel >= n_channels))
        for b in range(STEPS[step, 1]):
            x, first = q[channel], cell + np.uint64(b)
            for j in range(width):
                out[j] += w[b] * x[first + j]


@kernel
def trace_back(
    target: Array,
    q: Array,
    n_channels: int,
    low: Array,
    high: Array,
    tolls: Array,
    score: Array,
    starts: Array,
    path: Array,
) -> None:
    """Write the best path's column in every row. Choosing steps again is cheaper than storing them.

    Across a gap or a flat stretch, the same steps score the same in any order. Rounding must not
    choose among those, so a step has to beat the ones before it in `STEPS` by more than that.
    """
    i = j = len(path) - 1
    margin = _TIE * abs(score[-1])
    while i > 0:
        best, chosen = -np.inf, 0
        for step in range(len(STEPS)):
            row, column = i - STEPS[step, 0], j - STEPS[step, 1]
            if tolls[step] < np.inf and row >= 0 and low[row] <= column < high[row]:
                total = score[starts[row] + column - low[row]] - tolls[step]
                for channel in range(len(q)):
                    w = _weights(target[channel], row, step, int(channel >= n_channels))
                    for b in range(STEPS[step, 1]):
                        total += w[b] * q[channel, column + b]
                if total > best + margin:
                    best, chosen = total, step
        down, across = STEPS[chosen, 0], STEPS[chosen, 1]
        for back in range(down):
            path[i - back] = j - back * across / down
        i, j = i - down, j - across
