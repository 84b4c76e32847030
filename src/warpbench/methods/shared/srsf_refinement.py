"""Gauss–Newton on a warp's own samples, which frees it from the slopes of the search.

With s the slope of γ in each cell, the cost is

    ‖target − q(f ∘ γ)‖² + penalty·∫(√s − 1)² + roughness·∫((log s)′)²

and a wall that keeps s within the search's range. Each term involves at most three neighbouring
samples, so the normal equations have five diagonals.
"""

import numpy as np

from warpbench.methods.shared.interpolation import cubic
from warpbench.methods.shared.srsf_search import REACH
from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

_STEEPEST = np.log(REACH)
_WALL = 10.0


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
    cells = len(target)
    bands, gradient = np.zeros((cells + 1, 3)), np.zeros(cells + 1)
    strain, bend, wall = (
        np.sqrt(penalty / cells),
        np.sqrt(roughness * cells),
        np.sqrt(_WALL / cells),
    )
    cost, last_log, last_rate = 0.0, 0.0, 0.0
    value, slope = cubic(curve, warp[0])
    for j in range(cells):
        gap = warp[j + 1] - warp[j]
        if not gap > 0:
            return np.inf, gradient, bands
        next_value, next_slope = cubic(curve, warp[j + 1])
        rise = next_value - value
        size = rise * rise + softness * softness
        shrink = 1 / np.sqrt(np.sqrt(size))
        gain = shrink * (1 - rise * rise / (2 * size))
        cost += _add_cell(
            bands, gradient, j, rise * shrink - target[j], -gain * slope, gain * next_slope
        )
        value, slope = next_value, next_slope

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
    for _ in range(30):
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
        if before - cost <= 1e-3 * cost:
            break
    return warp
