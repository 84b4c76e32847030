"""The inner loops of the NPMLE: the inverse warp g(t, θ), and sums over its Monte Carlo draws.

The samples of all curves lie end to end in `t` and `x`; curve i has those from `starts[i]`. Inverse warps
are built and read for all draws at once, in loops that the compiler vectorises.
"""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

# A draw with under this fraction of an even share of the weight is left out of the mean.
_NEGLIGIBLE = 1e-4
# Samples whose warped times are held at once, few enough for the fastest cache.
_BLOCK = 16


@helper
def _end_slope(h0: float, h1: float, s0: float, s1: float) -> float:
    return max(((2 * h0 + h1) * s0 - h0 * s1) / (h0 + h1), 0.0)


@helper
def _cubics(marks: Array, targets: Array) -> tuple[Array, Array, Array]:
    """The monotone cubic Hermite interpolants that take 0, a row of `marks`, and 1 to `targets`.

    Slopes are the weighted harmonic means of Fritsch and Butland. Returns the pieces' origins and
    three coefficients, (4, pieces, draws); the least and greatest origin of each; and which rows are
    in order. The others get the identity.
    """
    count, p = marks.shape
    cubics, origins = np.empty((4, p + 2, count)), np.empty((2, p + 2))
    ordered = np.empty(count, np.bool_)
    knots, slopes, gaps, secants = cubics[0], cubics[1], cubics[2], cubics[3]
    for i in range(count):
        good = marks[i, 0] > 1e-9 and 1 - marks[i, p - 1] > 1e-9
        for k in range(1, p):
            good &= marks[i, k] - marks[i, k - 1] > 1e-9
        ordered[i], knots[0, i], knots[p + 1, i] = good, 0.0, 1.0
        for k in range(p):
            knots[k + 1, i] = marks[i, k] if good else targets[k + 1]
    for k in range(p + 1):
        rise, least, greatest = targets[k + 1] - targets[k], 1.0, 0.0
        for i in range(count):
            gaps[k, i] = knots[k + 1, i] - knots[k, i]
            secants[k, i] = rise / gaps[k, i]
        for i in range(count):
            least, greatest = min(least, knots[k, i]), max(greatest, knots[k, i])
        origins[0, k], origins[1, k] = least, greatest
    origins[0, p + 1] = origins[1, p + 1] = np.inf
    for k in range(1, p + 1):
        for i in range(count):
            left, right = 2 * gaps[k, i] + gaps[k - 1, i], gaps[k, i] + 2 * gaps[k - 1, i]
            before, after = secants[k - 1, i], secants[k, i]
            slopes[k, i] = (left + right) * before * after / (left * after + right * before)
    for i in range(count):
        slopes[0, i] = _end_slope(gaps[0, i], gaps[1, i], secants[0, i], secants[1, i])
        slopes[p + 1, i] = _end_slope(gaps[p, i], gaps[p - 1, i], secants[p, i], secants[p - 1, i])
    for k in range(p + 1):
        for i in range(count):
            rate, secant = 1 / gaps[k, i], secants[k, i]
            here, there = slopes[k, i], slopes[k + 1, i]
            gaps[k, i] = (3 * secant - 2 * here - there) * rate
            secants[k, i] = (here + there - 2 * secant) * rate * rate
    return cubics, origins, ordered


@helper
def _read(
    cubics: Array, origins: Array, targets: Array, t: Array, scale: float, out: Array
) -> None:
    """Fill out[j, draw] with scale·g(t[j], draw), for sorted `t`."""
    first = 0
    for j in range(len(t)):
        now = t[j]
        while origins[1, first + 1] < now:
            first += 1
        k = first
        while k == first or origins[0, k] < now:
            level, least = targets[k], -np.inf if k == first else 0.0
            for i in range(cubics.shape[2]):
                u = now - cubics[0, k, i]
                g = level + u * (cubics[1, k, i] + u * (cubics[2, k, i] + u * cubics[3, k, i]))
                kept = out[j, i]
                out[j, i] = scale * min(max(g, 0.0), 1.0) if u > least else kept
            k += 1


@kernel
def inverses(marks: Array, targets: Array, t: Array) -> Array:
    """g(t, θ) for each row θ of `marks`; NaN where they are out of order."""
    cubics, origins, ordered = _cubics(marks, targets)
    read, result = np.zeros((len(t), len(marks))), np.empty((len(marks), len(t)))
    _read(cubics, origins, targets, t, 1.0, read)
    for i in range(len(marks)):
        for j in range(len(t)):
            result[i, j] = read[j, i] if ordered[i] else np.nan
    return result


@kernel
def squared_errors(
    t: Array, x: Array, starts: Array, draws: Array, targets: Array, mean: Array
) -> Array:
    """‖xᵢ − μ(g(tᵢ, θ))‖² for every curve and draw; infinite for draws out of order."""
    count, cells = draws.shape[1], len(mean) - 1
    errors, read = np.zeros((len(draws), count)), np.zeros((_BLOCK, count))
    lines = np.empty((cells + 1, 2))
    for cell in range(cells + 1):
        lines[cell, 1] = mean[min(cell + 1, cells)] - mean[cell]
        lines[cell, 0] = mean[cell] - cell * lines[cell, 1]
    for curve in range(len(draws)):
        cubics, origins, ordered = _cubics(draws[curve], targets)
        for start in range(starts[curve], starts[curve + 1], _BLOCK):
            size = min(_BLOCK, starts[curve + 1] - start)
            _read(cubics, origins, targets, t[start : start + size], float(cells), read)
            values = x[start : start + size]
            for i in range(count):
                total = 0.0
                for j in range(size):
                    at = np.uint32(read[j, i])
                    total += (values[j] - lines[at, 0] - lines[at, 1] * read[j, i]) ** 2
                errors[curve, i] += total if ordered[i] else np.inf
    return errors


@kernel
def binned_posterior(
    t: Array, x: Array, starts: Array, draws: Array, targets: Array, weights: Array, cells: int
) -> Array:
    """Where each curve's samples fall in template time: Σw and Σw·x, linearly binned. (2, m, bins)."""
    _, count, p = draws.shape
    bins, read = np.zeros((2, len(draws), cells + 1)), np.zeros((_BLOCK, count))
    kept, kept_weights = np.empty((count, p)), np.empty(count)
    for curve in range(len(draws)):
        used = 0
        for i in range(count):
            if weights[curve, i] > _NEGLIGIBLE / count:
                for k in range(p):
                    kept[used, k] = draws[curve, i, k]
                kept_weights[used], used = weights[curve, i], used + 1
        cubics, origins, _ = _cubics(kept[:used], targets)
        # For each cell: Σw and Σw·x, and the parts of them that belong to its right end.
        sums = np.zeros((cells + 1, 4))
        for start in range(starts[curve], starts[curve + 1], _BLOCK):
            size = min(_BLOCK, starts[curve + 1] - start)
            _read(cubics, origins, targets, t[start : start + size], float(cells), read)
            values = x[start : start + size]
            for i in range(used):
                w = kept_weights[i]
                for j in range(size):
                    at = np.uint32(read[j, i])
                    right, value = w * (read[j, i] - at), values[j]
                    sums[at, 0] += w
                    sums[at, 1] += w * value
                    sums[at, 2] += right
                    sums[at, 3] += right * value
        for part in range(2):
            carried = 0.0
            for cell in range(cells + 1):
                bins[part, curve, cell] = sums[cell, part] - sums[cell, part + 2] + carried
                carried = sums[cell, part + 2]
    return bins
