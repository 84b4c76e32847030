"""Gauss–Newton on a warp's own samples, which frees it from the slopes of the search.

With s the slope of γ in each cell, the cost is

    ‖target − q(f ∘ γ)‖² + penalty·∫(√s − 1)² + roughness·∫((log s)′)²

and a wall that keeps s within the search's range. Each term involves at most three neighbouring
samples, so the normal equations have five diagonals. Curves and targets have one row per channel.
"""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.elastic.tables import REACH
from warpbench.numerics.interpolation import cubic
from warpbench.numerics.jit import helper, kernel

_STEEPEST = np.log(REACH)
# Ten times the weight of the whole target: no gain in fit is worth a slope beyond the range.
_WALL = 10.0
_MOST_STEPS, _TOLERANCE = 30, 1e-3


@helper
def _add_cell(bands: Array, gradient: Array, j: int, residual: float, a: float, b: float) -> float:
    """Add a residual whose derivatives by samples j and j + 1 are a and b. Returns its square."""
    bands[j, 0] += a * a
    bands[j, 1] += a * b
    bands[j + 1, 0] += b * b
    gradient[j] += a * residual
    gradient[j + 1] += b * residual
    return residual * residual


@helper
def normal_equations(
    target: Array, curve: Array, warp: Array, softness: float, penalty: float, roughness: float
) -> tuple[float, Array, Array]:
    """The cost, half its gradient, and the upper diagonals of JᵀJ. Infinite unless `warp` increases."""
    channels, cells = target.shape
    bands, gradient = np.zeros((cells + 1, 3)), np.zeros(cells + 1)
    strain, bend, wall = (
        np.sqrt(penalty / cells),
        np.sqrt(roughness * cells),
        np.sqrt(_WALL / cells),
    )
    cost, last_log, last_rate = 0.0, 0.0, 0.0
    # For each channel: its rise over the cell, and its value and slope at the cell's two ends.
    state = np.zeros((4, channels))
    rise, value, slope, next_slope = state[0], state[1], state[2], state[3]
    for c in range(channels):
        value[c], next_slope[c] = cubic(curve[c], warp[0])
    for j in range(cells):
        gap = warp[j + 1] - warp[j]
        if not gap > 0:
            return np.inf, gradient, bands
        size, left, right = softness * softness, 0.0, 0.0
        for c in range(channels):
            before, slope[c] = value[c], next_slope[c]
            value[c], next_slope[c] = cubic(curve[c], warp[j + 1])
            rise[c] = value[c] - before
            size += rise[c] * rise[c]
            left, right = left + rise[c] * slope[c], right + rise[c] * next_slope[c]
        shrink = 1 / np.sqrt(np.sqrt(size))
        for c in range(channels):
            along = rise[c] / (2 * size)
            a, b = shrink * (along * left - slope[c]), shrink * (next_slope[c] - along * right)
            cost += _add_cell(bands, gradient, j, rise[c] * shrink - target[c, j], a, b)
        log, root, rate = np.log(gap * cells), np.sqrt(gap * cells), 1 / gap
        pull = strain * root * rate / 2
        cost += _add_cell(bands, gradient, j, strain * (root - 1), -pull, pull)
        if abs(log) > _STEEPEST:
            excess = log - np.sign(log) * _STEEPEST
            cost += _add_cell(bands, gradient, j, wall * excess, -wall * rate, wall * rate)
        if j > 0:
            residual = bend * (log - last_log)
            a, b, c = bend * last_rate, -bend * (last_rate + rate), bend * rate
            cost += _add_cell(bands, gradient, j, residual, b, c)
            bands[j - 1, 0] += a * a
            bands[j - 1, 1] += a * b
            bands[j - 1, 2] += a * c
            gradient[j - 1] += a * residual
        last_log, last_rate = log, rate
    return cost, gradient, bands


@helper
def _newton_step(bands: Array, gradient: Array) -> Array:
    """Solve the five-diagonal system for the inner samples, by elimination in place."""
    last = len(gradient) - 1
    for j in range(1, last):
        bands[j, 0] = bands[j, 0] * (1 + 1e-12) + 1e-12
        for d in range(1, min(3, last - j)):
            factor = bands[j, d] / bands[j, 0]
            gradient[j + d] -= factor * gradient[j]
            for e in range(d, 3):
                bands[j + d, e - d] -= factor * bands[j, e]
    step = np.zeros(last + 2)
    for j in range(last - 1, 0, -1):
        step[j] = (
            -(gradient[j] + bands[j, 1] * step[j + 1] + bands[j, 2] * step[j + 2]) / bands[j, 0]
        )
    return step


@kernel
def refine_warp(
    target: Array, curve: Array, start: Array, softness: float, penalty: float, roughness: float
) -> Array:
    """Descend from `start`, halving each step until it helps."""
    warp, trial = start.copy(), start.copy()
    cost, gradient, bands = normal_equations(target, curve, warp, softness, penalty, roughness)
    for _ in range(_MOST_STEPS):
        step, length, before = _newton_step(bands, gradient), 1.0, cost
        while length > 1e-3 and cost == before:
            for j in range(len(warp)):
                trial[j] = warp[j] + length * step[j]
            lower, gradient, bands = normal_equations(
                target, curve, trial, softness, penalty, roughness
            )
            if lower < cost:
                warp, trial, cost = trial, warp, lower
            length /= 2
        if before - cost <= _TOLERANCE * cost:
            break
    return warp
