"""The cost (7) that `periodogram` minimises in each block of curves, and two ways to lower it.

`warpbench.methods.periodogram` gives the formula. Shifts are angles here, so that 2π is a whole
period. Index k of an array of Fourier coefficients is the frequency k + 1.
"""

from typing import NamedTuple

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

# These were set by judgement.
# The search passes through the block at most this many times.
_MAX_SWEEPS = 10
# L-BFGS remembers this many steps.
_MEMORY = 6
# Its first step turns the highest frequency by at most this many radians.
_FIRST_STEP = 0.1
# A step must gain this share of what the gradient promises (Armijo's rule).
_MIN_GAIN_SHARE = 1e-4
# The descent ends if a step has to be shortened to below this share of its length.
_MIN_STEP_LENGTH = 1e-6
# It also ends if a step lowers the cost by less than this share.
_MIN_RELATIVE_GAIN = 1e-6
# It also ends if the mean square of the angles' moves is below this.
_MIN_SQUARED_MOVE = 1e-14


class SpectralBlock(NamedTuple):
    """The terms of the cost Σₖ weights·(spectrum − |reference + Σₗ curvesₗ·exp(ikαₗ)|²)².

    Attributes:
        curves: The Fourier coefficients fₗ/(K + λ), shape (K, channels, frequencies).
        reference: λ·f₀/(K + λ), shape (channels, frequencies).
        spectrum: The mean energy spectrum A, with the same shape.
        weights: The taper ν, shape (frequencies,).
    """

    curves: Array
    reference: Array
    spectrum: Array
    weights: Array


@kernel
def rotate(curves: Array, angles: Array) -> Array:
    """fₗ(k)·exp(ikαₗ): the Fourier coefficients of the shifted curves."""
    shifted = np.empty_like(curves)
    for i in range(len(curves)):
        step = complex(np.cos(angles[i]), np.sin(angles[i]))
        phase = step
        for k in range(curves.shape[2]):
            for channel in range(curves.shape[1]):
                shifted[i, channel, k] = curves[i, channel, k] * phase
            phase *= step
    return shifted


@helper
def _fill_costs(
    block: SpectralBlock,
    row: int,
    rest: Array,
    circle: tuple[Array, Array],
    scratch: tuple[Array, Array],
    costs: Array,
) -> None:
    """Fill in the cost at every trial angle of the curve in `row`, when the others sum to `rest`.

    With f for the curve's coefficient, |rest + f·exp(ikα)|² = |rest|² + |f|² + Re(2·f·conj(rest)·exp(ikα)).
    The angles α, −α, π + α and π − α have the same cos kα and sin kα but for the signs. So only α in
    the first quarter of the circle is visited, and the four costs are summed together.

    `circle` has cos α and sin α for the trial angles. `scratch` is room for cos kα and sin kα.
    """
    cos_alpha, sin_alpha = circle
    cos, sin = scratch
    width = len(cos)
    at_alpha = np.zeros(width)
    at_minus_alpha = np.zeros(width)
    at_pi_plus_alpha = np.zeros(width)
    at_pi_minus_alpha = np.zeros(width)
    for channel in range(len(rest)):
        cos[:] = 1.0
        sin[:] = 0.0
        for k in range(len(block.weights)):
            own = block.curves[row, channel, k]
            others = rest[channel, k]
            root_weight = np.sqrt(block.weights[k])
            energy = (own * np.conj(own) + others * np.conj(others)).real
            gap = root_weight * (block.spectrum[channel, k] - energy)
            cross = 2 * root_weight * own * np.conj(others)
            # Adding π to α changes the sign of the cross term at odd frequencies. Within a square,
            # that is the same as changing the sign of the gap.
            is_odd_frequency = k % 2 == 0
            gap_after_pi = -gap if is_odd_frequency else gap
            for j in range(width):
                next_cos = cos[j] * cos_alpha[j] - sin[j] * sin_alpha[j]
                next_sin = sin[j] * cos_alpha[j] + cos[j] * sin_alpha[j]
                cos[j] = next_cos
                sin[j] = next_sin
                cos_term = cross.real * next_cos
                sin_term = cross.imag * next_sin
                at_alpha[j] += (gap - (cos_term - sin_term)) ** 2
                at_minus_alpha[j] += (gap - (cos_term + sin_term)) ** 2
                at_pi_plus_alpha[j] += (gap_after_pi - (cos_term - sin_term)) ** 2
                at_pi_minus_alpha[j] += (gap_after_pi - (cos_term + sin_term)) ** 2

    half = len(costs) // 2
    for j in range(width):
        costs[half - j] = at_pi_minus_alpha[j]
        costs[half + j] = at_pi_plus_alpha[j]
        costs[-j] = at_minus_alpha[j]
        costs[j] = at_alpha[j]


@kernel
def searched_angles(block: SpectralBlock) -> Array:
    """From zero shifts, move one curve at a time to the trial angle at which the cost is least."""
    curves = block.curves
    # There are a little over four trial angles to a wave of the highest frequency.
    quarter = len(block.weights) + 4
    n_trials = 4 * quarter
    trials = np.arange(n_trials) * (2 * np.pi / n_trials)
    circle = (np.cos(trials), np.sin(trials))
    scratch = (np.empty(quarter + 1), np.empty(quarter + 1))
    costs = np.empty(n_trials)

    chosen = np.zeros(len(curves), np.int64)
    shifted = curves.copy()
    total = block.reference + curves.sum(axis=0)
    for _ in range(_MAX_SWEEPS):
        has_jumped = False
        for i in range(len(curves)):
            total -= shifted[i]
            _fill_costs(block, i, total, circle, scratch, costs)
            best = np.argmin(costs)
            if costs[best] < (1 - 1e-9) * costs[chosen[i]]:
                # A move to a neighbouring angle calls for no further sweep. The descent makes those.
                if 1 < abs(best - chosen[i]) < n_trials - 1:
                    has_jumped = True
                chosen[i] = best
                rotated = rotate(curves[i : i + 1], trials[best : best + 1])
                # numba takes seconds longer to compile the assignment of a whole row.
                for channel in range(curves.shape[1]):
                    for k in range(curves.shape[2]):
                        shifted[i, channel, k] = rotated[0, channel, k]
            total += shifted[i]
        if not has_jumped:
            break
    return trials[chosen]


@helper
def cost_and_gradient(block: SpectralBlock, angles: Array) -> tuple[float, Array]:
    """The cost at these angles, and its gradient by them."""
    curves, reference, spectrum, weights = block
    cost = 0.0
    gradient = np.zeros(len(curves))
    steps = np.exp(1j * angles)
    phases = np.empty_like(steps)
    shifted = np.empty_like(steps)
    for channel in range(len(reference)):
        phases[:] = 1.0
        for k in range(len(weights)):
            mean = reference[channel, k]
            for i in range(len(curves)):
                phases[i] *= steps[i]
                shifted[i] = curves[i, channel, k] * phases[i]
                mean += shifted[i]
            gap = spectrum[channel, k] - mean.real**2 - mean.imag**2
            cost += weights[k] * gap * gap
            # This term's derivative by an angle is 4·weight·gap·frequency·Im(conj(mean)·shifted).
            scaled = mean * (4 * weights[k] * gap * (k + 1))
            for i in range(len(curves)):
                gradient[i] += scaled.real * shifted[i].imag - scaled.imag * shifted[i].real
    return cost, gradient


@helper
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@helper
def _newton_step(gradient: Array, moves: list[Array], changes: list[Array], scale: float) -> Array:
    """The gradient times the inverse Hessian that L-BFGS estimates, by its two-loop recursion.

    `moves` are the latest steps, and `changes` the changes of the gradient over them. Without any,
    the inverse Hessian is `scale` times the identity.
    """
    step = gradient
    shares = np.zeros(len(moves))
    for h in range(len(moves) - 1, -1, -1):
        shares[h] = _dot(moves[h], step) / _dot(moves[h], changes[h])
        step = step - shares[h] * changes[h]
    step = scale * step
    for h in range(len(moves)):
        correction = _dot(changes[h], step) / _dot(moves[h], changes[h])
        step = step + (shares[h] - correction) * moves[h]
    return step


@kernel
def descended_angles(
    block: SpectralBlock, angles: Array, max_iterations: int
) -> tuple[Array, float, bool]:
    """The angles after a descent from `angles`, their cost, and whether the descent converged.

    It is L-BFGS with backtracking. A study has tens of thousands of blocks, too many for SciPy's.
    """
    cost, gradient = cost_and_gradient(block, angles)
    # These are empty lists, written so that numba knows them to hold arrays.
    moves = [angles][:0]
    changes = [angles][:0]
    scale = _FIRST_STEP / len(block.weights) / (np.sqrt(_dot(gradient, gradient)) + 1e-300)
    for _ in range(max_iterations):
        step = _newton_step(gradient, moves, changes, scale)
        promised_gain = _dot(gradient, step)
        length = 1.0
        while True:
            trial = angles - length * step
            new_cost, new_gradient = cost_and_gradient(block, trial)
            if new_cost < cost - _MIN_GAIN_SHARE * length * promised_gain:
                break
            length /= 2
            if length < _MIN_STEP_LENGTH:
                return angles, cost, True

        move = trial - angles
        change = new_gradient - gradient
        gains_little = cost - new_cost < _MIN_RELATIVE_GAIN * cost
        if gains_little or _dot(move, move) < _MIN_SQUARED_MOVE * len(move):
            return trial, new_cost, True
        angles = trial
        cost = new_cost
        gradient = new_gradient
        if _dot(move, change) > 0:
            moves = moves[1 - _MEMORY :]
            moves.append(move)
            changes = changes[1 - _MEMORY :]
            changes.append(change)
            scale = _dot(move, change) / _dot(change, change)
        else:
            # The cost is concave along this move, so the next may be longer.
            scale *= 2
    return angles, cost, False
