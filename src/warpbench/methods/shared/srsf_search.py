"""Dynamic programming for the warp that best matches two square-root slope functions.

A path runs through the grid of (target point, curve point) in steps of k by l cells, k, l ≤ 7. Since
warping keeps ‖q‖, the nearest match is the path with the largest inner product. What a step adds
to it is a fixed stencil over k cells of q₁ and l cells of q₂, so a row of the table is a few sweeps
of multiply-adds.
"""

from math import gcd

import numpy as np

from warpbench.core import limits
from warpbench.numerics.arrays import Array, integral_from_start, resample
from warpbench.numerics.jit import kernel

REACH = 7
STEPS = np.array(
    [(k, m) for k in range(1, REACH + 1) for m in range(1, REACH + 1) if gcd(k, m) == 1]
)
_EXACT_UP_TO = 160
_COARSENING = 4
_MARGIN = 12
_MOST_BAND_CELLS = 50_000_000


def _stencil(k: int, m: int) -> Array:
    """How far cell a of k overlaps cell b of m on a common unit interval, times √(km)."""
    a, b = np.arange(REACH)[:, None], np.arange(REACH)
    overlap = np.minimum(np.minimum((a + 1) / k, (b + 1) / m), 1) - np.maximum(a / k, b / m)
    return np.maximum(overlap, 0) * np.sqrt(k * m)


_STENCILS = np.array([_stencil(k, m) for k, m in STEPS])
_STRAINS = np.diff(np.sqrt(STEPS), axis=1)[:, 0] ** 2


def best_warp(target: Array, q: Array, penalty: float = 0.0, exact: bool = False) -> Array:
    """The warp γ on the unit grid that minimises ‖target − (q, γ)‖² + penalty·∫(√γ′ − 1)².

    Unless `exact`, long curves are searched only where a coarser search found good paths.
    """
    cells = len(q)
    band = _cone(cells) if exact else _promising_band(target, q, penalty)
    limits.check(
        "cells to search", cells**2 * exact, limits.SEARCH_CELLS // 4, "Use search='fast'."
    )
    tolls = _tolls(penalty, cells)
    return _trace_back(target, q, *band, tolls, *_table(target, q, *band, tolls)) / cells


def _tolls(penalty: float, cells: int) -> Array:
    """What each step loses to the penalty. A trace of it makes ties fall to the straightest path."""
    return (penalty / 2 + 1e-9) / cells * _STRAINS


def _cone(cells: int) -> tuple[Array, Array]:
    """For each row, the range [low, high) of columns through which any path can pass."""
    done = np.arange(cells + 1)
    low = np.maximum(-(-done // REACH), cells - REACH * (cells - done))
    return low, cells + 1 - low[::-1]


def _promising_band(
    target: Array, q: Array, penalty: float, leeway: float = 0.0
) -> tuple[Array, Array]:
    """The columns, in each row, of every path that is nearly the best at a lower resolution."""
    cells = len(q)
    if cells <= _EXACT_UP_TO:
        return _cone(cells)
    coarse = max(cells // _COARSENING, 96)
    both = np.array([target, q])
    rough = np.diff(resample(integral_from_start(both), coarse + 1)) * np.sqrt(coarse / cells)
    first, second = rough
    # A path stays in the running if it could still win through detail that coarsening hid.
    energy = np.sum(rough**2)
    leeway += 0.3 * (np.sum(both**2) - energy)
    low, high = _promising_band(first, second, penalty, leeway)
    tolls = _tolls(penalty, coarse)
    forward, starts = _table(first, second, low, high, tolls)
    mirrored = (coarse + 1 - high[::-1], coarse + 1 - low[::-1])
    backward, _ = _table(first[::-1].copy(), second[::-1].copy(), *mirrored, tolls)

    slack = 0.02 * max(energy - 2 * forward[-1], 0) + leeway + 1e-12
    # Rows of the mirrored table come in reverse, and so do the columns within them.
    through = forward + backward[::-1]
    while True:
        left, right = _extent(through, low, high, starts, through.max() - slack)
        if (right - left).sum() * (cells / coarse) ** 2 < _MOST_BAND_CELLS or slack < 1e-12:
            break
        slack /= 8
    row = np.arange(cells + 1) * coarse // cells
    fine_low = left[row] * cells // coarse - _MARGIN
    fine_high = right[np.minimum(row + 1, coarse)] * cells // coarse + _MARGIN + 2
    cone_low, cone_high = _cone(cells)
    return np.maximum(fine_low, cone_low), np.minimum(fine_high, cone_high)


@kernel
def _extent(
    score: Array, low: Array, high: Array, starts: Array, floor: float
) -> tuple[Array, Array]:
    """The first and last column, in each row, of the paths whose nodes score at least `floor`."""
    rows = len(low)
    left, right = np.full(rows, rows - 1), np.zeros(rows, np.int64)
    for i in range(rows):
        for j in range(low[i], high[i]):
            if score[starts[i] + j - low[i]] >= floor:
                left[i], right[i] = min(left[i], j), max(right[i], j)
    # A step may pass over rows without a node in them, so each row takes in those within a step.
    wide_left, wide_right = left.copy(), right.copy()
    for i in range(rows):
        for other in range(max(i - REACH + 1, 0), min(i + REACH, rows)):
            wide_left[i] = min(wide_left[i], left[other])
            wide_right[i] = max(wide_right[i], right[other])
    return wide_left, wide_right


@kernel
def _table(target: Array, q: Array, low: Array, high: Array, tolls: Array) -> tuple[Array, Array]:
    """The best score of a path to each node of the band, row after row, and where each row starts."""
    starts = np.zeros(len(low) + 1, np.int64)
    for i in range(len(low)):
        starts[i + 1] = starts[i] + high[i] - low[i]
    score, row, x = np.full(starts[-1], -np.inf), np.empty(len(low)), np.zeros(len(q) + REACH)
    score[0] = 0.0
    for j in range(len(q)):
        x[j] = q[j]
    # Unsigned indices cannot wrap round, which lets the compiler vectorise the sweeps.
    u = np.uint64
    for i in range(1, len(low)):
        row[low[i] : high[i]] = -np.inf
        for step in range(len(STEPS)):
            source, across = i - STEPS[step, 0], STEPS[step, 1]
            if source < 0:
                break
            w0 = w1 = w2 = w3 = w4 = w5 = w6 = 0.0
            for a in range(STEPS[step, 0]):
                value, w = target[source + a], _STENCILS[step, a]
                w0, w1, w2, w3 = (
                    w0 + value * w[0],
                    w1 + value * w[1],
                    w2 + value * w[2],
                    w3 + value * w[3],
                )
                w4, w5, w6 = w4 + value * w[4], w5 + value * w[5], w6 + value * w[6]
            first = max(low[i], low[source] + across)
            width = u(max(min(high[i], high[source] + across) - first, 0))
            here, cell, toll = u(first), u(first - across), tolls[step]
            before = u(starts[source] + first - across - low[source])
            for j in range(width):
                c = cell + u(j)
                near = w0 * x[c] + w1 * x[c + u(1)] + w2 * x[c + u(2)]
                if across > 3:
                    near += (w3 * x[c + u(3)] + w4 * x[c + u(4)]) + (
                        w5 * x[c + u(5)] + w6 * x[c + u(6)]
                    )
                total, best = score[before + u(j)] - toll + near, row[here + u(j)]
                row[here + u(j)] = total if total > best else best
        for column in range(low[i], high[i]):
            score[starts[i] + column - low[i]] = row[column]
    return score, starts


@kernel
def _trace_back(
    target: Array, q: Array, low: Array, high: Array, tolls: Array, score: Array, starts: Array
) -> Array:
    """The best path's column in every row. Choosing each step again is cheaper than storing it."""
    i = j = len(q)
    path = np.zeros(i + 1)
    while i > 0:
        best, chosen = -np.inf, 0
        for step in range(len(STEPS)):
            row, column = i - STEPS[step, 0], j - STEPS[step, 1]
            if row >= 0 and low[row] <= column < high[row]:
                total = score[starts[row] + column - low[row]] - tolls[step]
                for a in range(STEPS[step, 0]):
                    for b in range(STEPS[step, 1]):
                        total += target[row + a] * _STENCILS[step, a, b] * q[column + b]
                if total > best:
                    best, chosen = total, step
        down, across = STEPS[chosen, 0], STEPS[chosen, 1]
        for back in range(down):
            path[i - back] = j - back * across / down
        i, j = i - down, j - across
    return path
