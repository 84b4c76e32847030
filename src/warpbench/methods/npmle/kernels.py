"""The inner loops of the NPMLE: the inverse warp g(t, θ), and sums over its Monte Carlo draws.

g(·, θ) is the monotone cubic Hermite interpolant that takes the knots 0, θ and 1 to `targets`, which
are 0, θ₀ and 1. It is built and evaluated for all draws of θ at once. The draws are the last axis of each
working array, so that the compiler vectorises the loops over them.
"""

from typing import NamedTuple

import numpy as np

from warpbench.methods.npmle.draws import MIN_GAP
from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

# These were set by judgement.
# A draw with at most this fraction of an even share of the weight is left out of the mean.
_MIN_RELATIVE_WEIGHT = 1e-4
# The warped times of this many samples are held at once, few enough for the fastest cache.
_BLOCK = 16


class PooledSamples(NamedTuple):
    """The samples of all curves, end to end. Curve i has those from `starts[i]` to `starts[i + 1]`."""

    times: Array
    values: Array
    starts: Array

    def of_curves(self, rows: slice) -> "PooledSamples":
        """The same for consecutive curves, without a copy."""
        return PooledSamples(self.times, self.values, self.starts[rows.start : rows.stop + 1])


@helper
def _fill_knots(marks: Array, targets: Array, knots: Array, is_ordered: Array) -> None:
    """Fill in each draw's knots 0, θ and 1. A draw that is out of order gets those of the identity."""
    n_draws, n_marks = marks.shape
    for i in range(n_draws):
        ordered = marks[i, 0] > MIN_GAP and 1 - marks[i, n_marks - 1] > MIN_GAP
        for k in range(1, n_marks):
            ordered &= marks[i, k] - marks[i, k - 1] > MIN_GAP
        is_ordered[i] = ordered
        knots[0, i] = 0.0
        knots[n_marks + 1, i] = 1.0
        for k in range(n_marks):
            knots[k + 1, i] = marks[i, k] if ordered else targets[k + 1]


@helper
def _end_slope(gap: float, next_gap: float, secant: float, next_secant: float) -> float:
    """The slope at an end knot, from the parabola through the first three. It is never negative."""
    return max(((2 * gap + next_gap) * secant - gap * next_secant) / (gap + next_gap), 0.0)


@helper
def _fill_slopes(gaps: Array, secants: Array, slopes: Array) -> None:
    """Fill in the slopes at the knots: Fritsch and Butland's weighted harmonic means of the secants."""
    n_knots, n_draws = slopes.shape
    for k in range(1, n_knots - 1):
        for i in range(n_draws):
            before = secants[k - 1, i]
            after = secants[k, i]
            weight_before = 2 * gaps[k, i] + gaps[k - 1, i]
            weight_after = gaps[k, i] + 2 * gaps[k - 1, i]
            numerator = (weight_before + weight_after) * before * after
            slopes[k, i] = numerator / (weight_before * after + weight_after * before)
    last = n_knots - 2  # The last piece.
    for i in range(n_draws):
        slopes[0, i] = _end_slope(gaps[0, i], gaps[1, i], secants[0, i], secants[1, i])
        slopes[last + 1, i] = _end_slope(
            gaps[last, i], gaps[last - 1, i], secants[last, i], secants[last - 1, i]
        )


@helper
def _cubics(marks: Array, targets: Array) -> tuple[Array, Array, Array]:
    """The pieces of g(·, θ) for each row θ of `marks`.

    Returns:
        Three arrays. The first has shape (4, knots, draws), and holds each piece's first knot and then
        its coefficients of u, u² and u³, where u is the time since that knot. The second has shape
        (2, knots), and holds each knot's least and greatest value over the draws. It is infinite for the
        last knot, which starts no piece. The third says which draws are in order.
    """
    n_draws, n_marks = marks.shape
    n_pieces = n_marks + 1
    cubics = np.empty((4, n_pieces + 1, n_draws))
    knot_ranges = np.empty((2, n_pieces + 1))
    is_ordered = np.empty(n_draws, np.bool_)
    knots = cubics[0]
    slopes = cubics[1]
    # Until the last step, the room for the two highest coefficients holds these.
    gaps = cubics[2]
    secants = cubics[3]

    _fill_knots(marks, targets, knots, is_ordered)
    for k in range(n_pieces):
        rise = targets[k + 1] - targets[k]
        for i in range(n_draws):
            gaps[k, i] = knots[k + 1, i] - knots[k, i]
            secants[k, i] = rise / gaps[k, i]
        least = 1.0
        greatest = 0.0
        for i in range(n_draws):
            least = min(least, knots[k, i])
            greatest = max(greatest, knots[k, i])
        knot_ranges[0, k] = least
        knot_ranges[1, k] = greatest
    knot_ranges[0, n_pieces] = np.inf
    knot_ranges[1, n_pieces] = np.inf
    _fill_slopes(gaps, secants, slopes)

    quadratic = gaps
    cubic = secants
    for k in range(n_pieces):
        for i in range(n_draws):
            per_gap = 1 / gaps[k, i]
            secant = secants[k, i]
            at_start = slopes[k, i]
            at_end = slopes[k + 1, i]
            quadratic[k, i] = (3 * secant - 2 * at_start - at_end) * per_gap
            cubic[k, i] = (at_start + at_end - 2 * secant) * per_gap * per_gap
    return cubics, knot_ranges, is_ordered


@helper
def _evaluate(
    cubics: Array, knot_ranges: Array, targets: Array, t: Array, scale: float, out: Array
) -> None:
    """Fill out[j, draw] with scale·g(t[j], draw), for sorted `t`.

    A time may lie in different pieces for different draws. Each such piece is evaluated for all draws,
    in order, and overwrites the result of those for which it has begun.
    """
    first = 0  # The last piece that has begun for every draw.
    for j in range(len(t)):
        now = t[j]
        while knot_ranges[1, first + 1] < now:
            first += 1
        k = first
        while k == first or knot_ranges[0, k] < now:
            level = targets[k]
            min_u = -np.inf if k == first else 0.0
            for i in range(cubics.shape[2]):
                u = now - cubics[0, k, i]
                g = level + u * (cubics[1, k, i] + u * (cubics[2, k, i] + u * cubics[3, k, i]))
                earlier = out[j, i]
                out[j, i] = scale * min(max(g, 0.0), 1.0) if u > min_u else earlier
            k += 1


@kernel
def inverses(marks: Array, targets: Array, t: Array) -> Array:
    """g(t, θ) for each row θ of `marks`, or NaN where they are out of order."""
    cubics, knot_ranges, is_ordered = _cubics(marks, targets)
    by_time = np.zeros((len(t), len(marks)))
    _evaluate(cubics, knot_ranges, targets, t, 1.0, by_time)
    result = np.empty((len(marks), len(t)))
    for i in range(len(marks)):
        for j in range(len(t)):
            result[i, j] = by_time[j, i] if is_ordered[i] else np.nan
    return result


@kernel
def squared_errors(samples: PooledSamples, draws: Array, targets: Array, mean: Array) -> Array:
    """‖xᵢ − μ(g(tᵢ, θ))‖² for every curve and draw. It is infinite for a draw out of order."""
    t, x, starts = samples
    n_curves, n_draws, _ = draws.shape
    cells = len(mean) - 1
    # Within each cell, μ is a line in the position on its grid. These are its intercept and slope.
    lines = np.empty((cells + 1, 2))
    for cell in range(cells + 1):
        slope = mean[min(cell + 1, cells)] - mean[cell]
        lines[cell, 0] = mean[cell] - cell * slope
        lines[cell, 1] = slope

    errors = np.zeros((n_curves, n_draws))
    positions = np.zeros((_BLOCK, n_draws))
    for curve in range(n_curves):
        cubics, knot_ranges, is_ordered = _cubics(draws[curve], targets)
        for start in range(starts[curve], starts[curve + 1], _BLOCK):
            size = min(_BLOCK, starts[curve + 1] - start)
            times = t[start : start + size]
            values = x[start : start + size]
            _evaluate(cubics, knot_ranges, targets, times, float(cells), positions)
            for i in range(n_draws):
                total = 0.0
                for j in range(size):
                    at = np.uint32(positions[j, i])
                    total += (values[j] - lines[at, 0] - lines[at, 1] * positions[j, i]) ** 2
                errors[curve, i] += total if is_ordered[i] else np.inf
    return errors


@helper
def _keep_weighty(draws: Array, weights: Array, kept: Array, kept_weights: Array) -> int:
    """Copy the draws that carry weight to the start of `kept`, and return their number."""
    n_draws, n_marks = draws.shape
    n_kept = 0
    for i in range(n_draws):
        if weights[i] > _MIN_RELATIVE_WEIGHT / n_draws:
            for k in range(n_marks):
                kept[n_kept, k] = draws[i, k]
            kept_weights[n_kept] = weights[i]
            n_kept += 1
    return n_kept


@kernel
def binned_posterior(
    samples: PooledSamples, draws: Array, targets: Array, weights: Array, cells: int
) -> Array:
    """Where each curve's samples fall in template time: Σw and Σw·x, shape (2, curves, cells + 1).

    Under each draw, a sample is shared linearly between the two grid points around it.
    """
    t, x, starts = samples
    n_curves, n_draws, n_marks = draws.shape
    bins = np.zeros((2, n_curves, cells + 1))
    positions = np.zeros((_BLOCK, n_draws))
    kept = np.empty((n_draws, n_marks))
    kept_weights = np.empty(n_draws)
    for curve in range(n_curves):
        n_kept = _keep_weighty(draws[curve], weights[curve], kept, kept_weights)
        cubics, knot_ranges, _ = _cubics(kept[:n_kept], targets)
        # For each cell: Σw and Σw·x, and then the parts of them that belong to its right end.
        sums = np.zeros((cells + 1, 4))
        for start in range(starts[curve], starts[curve + 1], _BLOCK):
            size = min(_BLOCK, starts[curve + 1] - start)
            times = t[start : start + size]
            values = x[start : start + size]
            _evaluate(cubics, knot_ranges, targets, times, float(cells), positions)
            for i in range(n_kept):
                weight = kept_weights[i]
                for j in range(size):
                    value = values[j]
                    at = np.uint32(positions[j, i])
                    right_weight = weight * (positions[j, i] - at)
                    sums[at, 0] += weight
                    sums[at, 1] += weight * value
                    sums[at, 2] += right_weight
                    sums[at, 3] += right_weight * value

        # A grid point gets the left part of its own cell, and the right part of the cell before.
        for quantity in range(2):
            from_before = 0.0
            for cell in range(cells + 1):
                right_part = sums[cell, quantity + 2]
                bins[quantity, curve, cell] = sums[cell, quantity] - right_part + from_before
                from_before = right_part
    return bins
