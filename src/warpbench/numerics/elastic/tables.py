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


@kernel
def best_scores(
    target: Array, q: Array, n_channels: int, low: Array, high: Array, tolls: Array
) -> tuple[Array, Array]:
    """The best score of a path to each node of the band, row after row, and where each row starts."""
    starts = np.empty(len(low) + 1, np.int64)
    starts[0] = 0
    for i in range(len(low)):
        starts[i + 1] = starts[i] + high[i] - low[i]
    score, row, others = np.empty(starts[-1]), np.empty(len(low)), np.empty(len(low))
    padded = np.empty((len(q), len(low) + REACH))
    for channel in range(len(q)):
        for j in range(padded.shape[1]):
            padded[channel, j] = q[channel, j] if j < q.shape[1] else 0.0
    for j in range(high[0]):
        score[j] = -np.inf if j else 0.0
    # Unsigned indices cannot wrap round, which lets the compiler vectorise the sweeps.
    u, last = np.uint64, len(q) - 1
    for i in range(1, len(low)):
        for j in range(low[i], high[i]):
            row[j] = -np.inf
        for step in range(len(STEPS)):
            source, across = i - STEPS[step, 0], STEPS[step, 1]
            if source < 0:
                break
            first = max(low[i], low[source] + across)
            width = u(max(min(high[i], high[source] + across) - first, 0))
            here, cell, toll = u(first), u(first - across), tolls[step]
            before = u(starts[source] + first - across - low[source])
            for channel in range(len(q)):
                w = _weights(target[channel], source, step, int(channel >= n_channels))
                x = padded[channel]
                for j in range(width):
                    c = cell + u(j)
                    gain = w[0] * x[c] + w[1] * x[c + u(1)] + w[2] * x[c + u(2)]
                    if across > 3:
                        gain += (w[3] * x[c + u(3)] + w[4] * x[c + u(4)]) + (
                            w[5] * x[c + u(5)] + w[6] * x[c + u(6)]
                        )
                    if channel:
                        gain += others[j]
                    if channel < last:
                        others[j] = gain
                    else:
                        total, best = score[before + u(j)] - toll + gain, row[here + u(j)]
                        row[here + u(j)] = total if total > best else best
        for column in range(low[i], high[i]):
            score[starts[i] + column - low[i]] = row[column]
    return score, starts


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
) -> Array:
    """The best path's column in every row. Choosing each step again is cheaper than storing it."""
    i = j = q.shape[1]
    path = np.empty(i + 1)
    path[0] = 0.0
    while i > 0:
        best, chosen = -np.inf, 0
        for step in range(len(STEPS)):
            row, column = i - STEPS[step, 0], j - STEPS[step, 1]
            if row >= 0 and low[row] <= column < high[row]:
                total = score[starts[row] + column - low[row]] - tolls[step]
                for channel in range(len(q)):
                    w = _weights(target[channel], row, step, int(channel >= n_channels))
                    for b in range(STEPS[step, 1]):
                        total += w[b] * q[channel, column + b]
                if total > best:
                    best, chosen = total, step
        down, across = STEPS[chosen, 0], STEPS[chosen, 1]
        for back in range(down):
            path[i - back] = j - back * across / down
        i, j = i - down, j - across
    return path
