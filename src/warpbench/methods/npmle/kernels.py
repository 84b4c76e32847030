"""The inner loops of the NPMLE: the clock g(t, θ), and sums over its Monte Carlo draws.

The samples of all curves lie end to end in `t` and `x`; curve i has those from `starts[i]`.
"""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel


@helper
def _end_slope(h0: float, h1: float, s0: float, s1: float) -> float:
    return max(((2 * h0 + h1) * s0 - h0 * s1) / (h0 + h1), 0.0)


@helper
def _clock(marks: Array, targets: Array, t: Array, work: Array, out: Array) -> bool:
    """The monotone cubic Hermite interpolant that takes 0, `marks`, 1 to `targets`, at sorted `t`.

    Slopes are the weighted harmonic means of Fritsch and Butland. False if `marks` are out of order.
    """
    p, knots, gaps, secants, slopes = len(marks), work[0], work[1], work[2], work[3]
    knots[0], knots[p + 1] = 0.0, 1.0
    for k in range(p):
        knots[k + 1] = marks[k]
    for k in range(p + 1):
        gaps[k] = knots[k + 1] - knots[k]
        if not gaps[k] > 1e-9:
            return False
        secants[k] = (targets[k + 1] - targets[k]) / gaps[k]
    for k in range(1, p + 1):
        left, right = 2 * gaps[k] + gaps[k - 1], gaps[k] + 2 * gaps[k - 1]
        slopes[k] = (left + right) / (left / secants[k - 1] + right / secants[k])
    slopes[0] = _end_slope(gaps[0], gaps[1], secants[0], secants[1])
    slopes[p + 1] = _end_slope(gaps[p], gaps[p - 1], secants[p], secants[p - 1])
    j = 0
    for k in range(p + 1):
        b = (3 * secants[k] - 2 * slopes[k] - slopes[k + 1]) / gaps[k]
        c = (slopes[k] + slopes[k + 1] - 2 * secants[k]) / (gaps[k] * gaps[k])
        origin, level, slope, end = knots[k], targets[k], slopes[k], knots[k + 1] if k < p else 2.0
        while j < len(t) and t[j] <= end:
            u = t[j] - origin
            out[j] = level + u * (slope + u * (b + u * c))
            j += 1
    return True


@kernel
def clocks(marks: Array, targets: Array, t: Array) -> Array:
    """g(t, θ) for each row θ of `marks`; NaN where they are out of order."""
    result, work = np.full((len(marks), len(t)), np.nan), np.empty((4, len(targets)))
    for i in range(len(marks)):
        _clock(marks[i], targets, t, work, result[i])
    return result


@kernel
def squared_errors(
    t: Array, x: Array, starts: Array, draws: Array, targets: Array, mean: Array
) -> Array:
    """‖xᵢ − μ(g(tᵢ, θ))‖² for every curve and draw; infinite for draws out of order."""
    errors, work = np.full(draws.shape[:2], np.inf), np.empty((4, len(targets)))
    cells = len(mean) - 1
    for i in range(len(draws)):
        times, values = t[starts[i] : starts[i + 1]], x[starts[i] : starts[i + 1]]
        g = np.empty(len(times))
        for draw in range(draws.shape[1]):
            if _clock(draws[i, draw], targets, times, work, g):
                total = 0.0
                for j in range(len(g)):
                    cell = max(min(int(g[j] * cells), cells - 1), 0)
                    fitted = mean[cell] + (g[j] * cells - cell) * (mean[cell + 1] - mean[cell])
                    total += (values[j] - fitted) ** 2
                errors[i, draw] = total
    return errors


@kernel
def binned_posterior(
    t: Array, x: Array, starts: Array, draws: Array, targets: Array, weights: Array, cells: int
) -> Array:
    """Where each curve's samples fall in template time: Σw and Σw·x, linearly binned. (2, m, bins)."""
    bins, work = np.zeros((2, len(draws), cells + 1)), np.empty((4, len(targets)))
    for i in range(len(draws)):
        times, values = t[starts[i] : starts[i + 1]], x[starts[i] : starts[i + 1]]
        g, mass, sums = np.empty(len(times)), bins[0, i], bins[1, i]
        for draw in range(draws.shape[1]):
            w = weights[i, draw]
            if w > 1e-4 / draws.shape[1] and _clock(draws[i, draw], targets, times, work, g):
                for j in range(len(g)):
                    cell = max(min(int(g[j] * cells), cells - 1), 0)
                    right = w * (g[j] * cells - cell)
                    mass[cell] += w - right
                    mass[cell + 1] += right
                    sums[cell] += (w - right) * values[j]
                    sums[cell + 1] += right * values[j]
    return bins
