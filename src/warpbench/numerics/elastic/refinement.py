"""The descent: Gauss–Newton on a warp's own samples, which frees it from the slopes of the search.

With s the slope of γ in each cell, and q(f ∘ γ) the SRSF of the warped curve, the cost is

    ‖target − q(f ∘ γ)‖² + penalty·∫(√s − 1)² + roughness·∫((log s)′)²

plus a barrier that keeps s within the search's range. Each term involves at most three neighbouring
samples, so the normal equations have five diagonals. Curves and targets have one row per channel.

Gauss–Newton leaves out the curve's second derivative, which is all that holds a sample on a peak. Its
steps then overshoot there, and each doubles any rounding error. So they are damped by twice the size
of that term: with less, long real curves still magnify rounding now and then.
"""

from typing import NamedTuple

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.elastic.tables import MAX_STEP
from warpbench.numerics.interpolation import cubic
from warpbench.numerics.jit import helper, kernel

# The barrier begins where |log s| passes that of the search's steepest step.
_MAX_LOG_SLOPE = np.log(MAX_STEP)
# Ten times the weight of the whole target: no gain in fit is worth a slope beyond the range.
_BARRIER_WEIGHT = 10.0

# The next three were set by judgement.
# The descent takes at most this many steps.
_MAX_ITERATIONS = 30
# It stops when a step gains no more than this share of the cost,
_MIN_RELATIVE_GAIN = 1e-3
# or when a step has been halved to this share of its length without helping.
_MIN_STEP_LENGTH = 1e-3

# The normal equations have a row j for each sample of the warp, with these columns. J is the Jacobian
# of the residuals r.
_DIAGONAL = 0  # JᵀJ at [j, j]
_NEAR = 1  # JᵀJ at [j, j + 1]
_FAR = 2  # JᵀJ at [j, j + 2]
_GRADIENT = 3  # Jᵀr at [j], which is half the gradient of the cost


class Regularisation(NamedTuple):
    """What keeps a descent from following noise.

    Attributes:
        softness: Steps of the curve below this count linearly in its SRSF.
        penalty: The weight of the strain ∫(√s − 1)².
        roughness: The weight of ∫((log s)′)².
    """

    softness: float
    penalty: float
    roughness: float


class _Workspace(NamedTuple):
    """The arrays of one descent. `system` and `scratch` are those of `normal_equations`."""

    system: Array
    scratch: Array
    trial: Array
    step: Array


def refine_warp(target: Array, curve: Array, start: Array, regularisation: Regularisation) -> Array:
    """The warp of `curve` to the SRSF `target`, by a descent from the warp `start`. Its ends stay."""
    warp = start.copy()
    size = len(warp)
    workspace = _Workspace(
        system=np.empty((size, 4)),
        scratch=np.empty((6, len(curve))),
        trial=np.empty(size),
        step=np.zeros(size + 1),
    )
    _descend(target, curve, warp, regularisation, workspace)
    return warp


@kernel
def _descend(
    target: Array, curve: Array, warp: Array, regularisation: Regularisation, workspace: _Workspace
) -> None:
    """Improve `warp` in place, halving each step until it helps."""
    system, scratch, trial, step = workspace
    # The first step is zero, and only measures the start.
    cost = np.inf
    length = 1.0
    iterations = 0
    while iterations <= _MAX_ITERATIONS and length > _MIN_STEP_LENGTH:
        for j in range(len(warp)):
            trial[j] = warp[j] + length * step[j]
        trial_cost = normal_equations(target, curve, trial, regularisation, system, scratch)
        if trial_cost < cost:
            for j in range(len(warp)):
                warp[j] = trial[j]
            if cost - trial_cost <= _MIN_RELATIVE_GAIN * trial_cost:
                break
            _solve(system, step)
            cost = trial_cost
            length = 1.0
            iterations += 1
        else:
            length /= 2


@helper
def normal_equations(
    target: Array,
    curve: Array,
    warp: Array,
    regularisation: Regularisation,
    system: Array,
    scratch: Array,
) -> float:
    """Write the normal equations at `warp` to `system`, which has shape (n, 4).

    The cost is a sum of squared residuals. Each cell adds one for each channel's misfit, and one each
    for the strain, the barrier and the roughness. `by_left` and `by_right` are a residual's derivatives
    by the warp's samples at the two ends of the cell. `scratch` has shape (6, channels).

    Returns:
        The cost, which is infinite unless `warp` increases.
    """
    softness, penalty, roughness = regularisation
    channels, cells = target.shape
    strain_scale = np.sqrt(penalty / cells)
    roughness_scale = np.sqrt(roughness * cells)
    barrier_scale = np.sqrt(_BARRIER_WEIGHT / cells)
    for j in range(cells + 1):
        system[j, _DIAGONAL] = system[j, _NEAR] = system[j, _FAR] = system[j, _GRADIENT] = 0.0

    # For each channel: its rise over the cell in hand, and its value and derivatives at the cell's ends.
    rise = scratch[0]
    right_value = scratch[1]
    left_slope = scratch[2]
    right_slope = scratch[3]
    left_curvature = scratch[4]
    right_curvature = scratch[5]
    for c in range(channels):
        right_value[c], right_slope[c], right_curvature[c] = cubic(curve[c], warp[0])

    cost = 0.0
    last_log_slope = 0.0
    last_inverse_gap = 0.0
    right_second_order = 0.0
    for j in range(cells):
        gap = warp[j + 1] - warp[j]
        if not gap > 0:
            return np.inf

        # The warped curve's SRSF in this cell is rise·shrink, where shrink = (‖rise‖² + softness²)^−¼.
        size = softness * softness
        rise_dot_left_slope = 0.0
        rise_dot_right_slope = 0.0
        for c in range(channels):
            left_value = right_value[c]
            left_slope[c] = right_slope[c]
            left_curvature[c] = right_curvature[c]
            right_value[c], right_slope[c], right_curvature[c] = cubic(curve[c], warp[j + 1])
            rise[c] = right_value[c] - left_value
            size += rise[c] * rise[c]
            rise_dot_left_slope += rise[c] * left_slope[c]
            rise_dot_right_slope += rise[c] * right_slope[c]
        shrink = 1 / np.sqrt(np.sqrt(size))

        # The misfit. The second-order term of sample j has a part from the cell on either side.
        left_second_order = right_second_order
        right_second_order = 0.0
        for c in range(channels):
            residual = rise[c] * shrink - target[c, j]
            relative_rise = rise[c] / (2 * size)
            by_left = shrink * (relative_rise * rise_dot_left_slope - left_slope[c])
            by_right = shrink * (right_slope[c] - relative_rise * rise_dot_right_slope)
            cost += _add_residual(system, j, residual, by_left, by_right)
            left_second_order -= residual * shrink * left_curvature[c]
            right_second_order += residual * shrink * right_curvature[c]
        system[j, _DIAGONAL] += 2 * abs(left_second_order)

        # The strain.
        log_slope = np.log(gap * cells)
        root_slope = np.sqrt(gap * cells)
        inverse_gap = 1 / gap
        by_right = strain_scale * root_slope * inverse_gap / 2
        cost += _add_residual(system, j, strain_scale * (root_slope - 1), -by_right, by_right)

        # The barrier.
        if abs(log_slope) > _MAX_LOG_SLOPE:
            excess = log_slope - np.sign(log_slope) * _MAX_LOG_SLOPE
            by_right = barrier_scale * inverse_gap
            cost += _add_residual(system, j, barrier_scale * excess, -by_right, by_right)

        # The roughness. It compares this cell with the last one, so it depends on sample j − 1 too.
        if j > 0:
            residual = roughness_scale * (log_slope - last_log_slope)
            by_previous = roughness_scale * last_inverse_gap
            by_left = -roughness_scale * (last_inverse_gap + inverse_gap)
            by_right = roughness_scale * inverse_gap
            cost += _add_residual(system, j, residual, by_left, by_right)
            system[j - 1, _DIAGONAL] += by_previous * by_previous
            system[j - 1, _NEAR] += by_previous * by_left
            system[j - 1, _FAR] += by_previous * by_right
            system[j - 1, _GRADIENT] += by_previous * residual
        last_log_slope = log_slope
        last_inverse_gap = inverse_gap
    return cost


@helper
def _add_residual(system: Array, j: int, residual: float, by_left: float, by_right: float) -> float:
    """Add a residual with these derivatives by the samples j and j + 1, and return its square."""
    system[j, _DIAGONAL] += by_left * by_left
    system[j, _NEAR] += by_left * by_right
    system[j + 1, _DIAGONAL] += by_right * by_right
    system[j, _GRADIENT] += by_left * residual
    system[j + 1, _GRADIENT] += by_right * residual
    return residual * residual


@helper
def _solve(system: Array, step: Array) -> None:
    """Write the Gauss–Newton step of the inner samples to `step`, by Gaussian elimination in place."""
    last = len(system) - 1
    for j in range(1, last):
        # From here on the diagonal holds its reciprocal.
        system[j, _DIAGONAL] = 1 / (system[j, _DIAGONAL] * (1 + 1e-12) + 1e-12)
        near_factor = system[j, _NEAR] * system[j, _DIAGONAL]
        far_factor = system[j, _FAR] * system[j, _DIAGONAL]
        system[j + 1, _DIAGONAL] -= near_factor * system[j, _NEAR]
        system[j + 1, _NEAR] -= near_factor * system[j, _FAR]
        system[j + 1, _GRADIENT] -= near_factor * system[j, _GRADIENT]
        if j + 2 <= last:
            system[j + 2, _DIAGONAL] -= far_factor * system[j, _FAR]
            system[j + 2, _GRADIENT] -= far_factor * system[j, _GRADIENT]
    for j in range(last - 1, 0, -1):
        solved_terms = system[j, _NEAR] * step[j + 1] + system[j, _FAR] * step[j + 2]
        step[j] = -(system[j, _GRADIENT] + solved_terms) * system[j, _DIAGONAL]
