"""Gauss–Newton on a warp's own samples, which frees it from the slopes of the search.

With s the slope of γ in each cell, the cost is

    ‖target − q(f ∘ γ)‖² + penalty·∫(√s − 1)² + roughness·∫((log s)′)²

and a wall that keeps s within the search's range. Each term involves at most three neighbouring
samples, so the normal equations have five diagonals. Curves and targets have one row per channel.

Gauss–Newton leaves out the curve's second derivative, which is all that holds a sample on a peak. Its
steps then overshoot there, and each doubles any rounding error. So they are damped by twice the size
of that term: with less, long real curves still magnify rounding now and then.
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

# The softness, the penalty and the roughness.
Settings = tuple[float, float, float]


@helper
def _add_cell(system: Array, j: int, residual: float, a: float, b: float) -> float:
    """Add a residual whose derivatives by samples j and j + 1 are a and b. Returns its square."""
    system[j, 0] += a * a
    system[j, 1] += a * b
    system[j + 1, 0] += b * b
    system[j, 3] += a * residual
    system[j + 1, 3] += b * residual
    return residual * residual


@helper
def normal_equations(
    target: Array, curve: Array, warp: Array, settings: Settings, system: Array, state: Array
) -> float:
    """The cost, which is infinite unless `warp` increases.

    Each row of `system` receives the three upper diagonals of JᵀJ, and half the gradient. `state` is
    scratch space: for each channel its rise over a cell, its value, and two derivatives at both ends.
    """
    softness, penalty, roughness = settings
    channels, cells = target.shape
    for j in range(cells + 1):
        system[j, 0] = system[j, 1] = system[j, 2] = system[j, 3] = 0.0
    strain, bend, wall = (
        np.sqrt(penalty / cells),
        np.sqrt(roughness * cells),
        np.sqrt(_WALL / cells),
    )
    cost, last_log, last_rate, next_second_order = 0.0, 0.0, 0.0, 0.0
    rise, value, slope, next_slope = state[0], state[1], state[2], state[3]
    curvature, next_curvature = state[4], state[5]
    for c in range(channels):
        value[c], next_slope[c], next_curvature[c] = cubic(curve[c], warp[0])
    for j in range(cells):
        gap = warp[j + 1] - warp[j]
        if not gap > 0:
            return np.inf
        size, left, right = softness * softness, 0.0, 0.0
        for c in range(channels):
            before, slope[c], curvature[c] = value[c], next_slope[c], next_curvature[c]
            value[c], next_slope[c], next_curvature[c] = cubic(curve[c], warp[j + 1])
            rise[c] = value[c] - before
            size += rise[c] * rise[c]
            left, right = left + rise[c] * slope[c], right + rise[c] * next_slope[c]
        shrink = 1 / np.sqrt(np.sqrt(size))
        second_order, next_second_order = next_second_order, 0.0
        for c in range(channels):
            along, residual = rise[c] / (2 * size), rise[c] * shrink - target[c, j]
            a, b = shrink * (along * left - slope[c]), shrink * (next_slope[c] - along * right)
            cost += _add_cell(system, j, residual, a, b)
            second_order -= residual * shrink * curvature[c]
            next_second_order += residual * shrink * next_curvature[c]
        system[j, 0] += 2 * abs(second_order)
        log, root, rate = np.log(gap * cells), np.sqrt(gap * cells), 1 / gap
        pull = strain * root * rate / 2
        cost += _add_cell(system, j, strain * (root - 1), -pull, pull)
        if abs(log) > _STEEPEST:
            excess = log - np.sign(log) * _STEEPEST
            cost += _add_cell(system, j, wall * excess, -wall * rate, wall * rate)
        if j > 0:
            residual = bend * (log - last_log)
            a, b, c = bend * last_rate, -bend * (last_rate + rate), bend * rate
            cost += _add_cell(system, j, residual, b, c)
            system[j - 1, 0] += a * a
            system[j - 1, 1] += a * b
            system[j - 1, 2] += a * c
            system[j - 1, 3] += a * residual
        last_log, last_rate = log, rate
    return cost


@helper
def _newton_step(system: Array, step: Array) -> None:
    """Solve the five-diagonal system for the inner samples, by elimination in place."""
    last = len(system) - 1
    for j in range(1, last):
        system[j, 0] = 1 / (system[j, 0] * (1 + 1e-12) + 1e-12)
        near, far = system[j, 1] * system[j, 0], system[j, 2] * system[j, 0]
        system[j + 1, 0] -= near * system[j, 1]
        system[j + 1, 1] -= near * system[j, 2]
        system[j + 1, 3] -= near * system[j, 3]
        if j + 2 <= last:
            system[j + 2, 0] -= far * system[j, 2]
            system[j + 2, 3] -= far * system[j, 3]
    for j in range(last - 1, 0, -1):
        known = system[j, 1] * step[j + 1] + system[j, 2] * step[j + 2]
        step[j] = -(system[j, 3] + known) * system[j, 0]


def refine_warp(target: Array, curve: Array, start: Array, settings: Settings) -> Array:
    """Descend from `start`, halving each step until it helps."""
    warp, size = start.copy(), len(start)
    scratch = np.empty((size, 4)), np.empty((6, len(curve))), np.empty(size), np.zeros(size + 1)
    _descend(target, curve, warp, settings, *scratch)
    return warp


@kernel
def _descend(
    target: Array,
    curve: Array,
    warp: Array,
    settings: Settings,
    system: Array,
    state: Array,
    trial: Array,
    step: Array,
) -> None:
    # The first step is zero, and only measures the start.
    cost, length, steps = np.inf, 1.0, 0
    while steps <= _MOST_STEPS and length > _TOLERANCE:
        for j in range(len(warp)):
            trial[j] = warp[j] + length * step[j]
        lower = normal_equations(target, curve, trial, settings, system, state)
        if lower < cost:
            for j in range(len(warp)):
                warp[j] = trial[j]
            if cost - lower <= _TOLERANCE * lower:
                break
            _newton_step(system, step)
            cost, length, steps = lower, 1.0, steps + 1
        else:
            length /= 2
