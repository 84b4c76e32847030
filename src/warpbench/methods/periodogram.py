"""Shift estimation from the periodogram (Trigano, Isserles and Ritov, Section II-B).

A shift leaves a curve's energy spectrum alone, so the spectrum of a mean of curves reaches the mean
of their spectra only when they are aligned. Curves are taken in blocks of K, each with the one
reference curve at weight λ, and a block's shifts α minimise

    Σₖ νₖ·(A(k) − |λ·f₀(k) + Σₗ fₗ(k)·exp(ikαₗ)|² / (K + λ)²)²        (7)

where fₗ are Fourier coefficients and A is the mean energy spectrum. Channels add their costs.
"""

from typing import Literal

import numpy as np
from scipy import fft

from warpbench.core.errors import InputError
from warpbench.core.parameters import Count, Fraction, NonNegative, Positive
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.numerics.arrays import Array, parabola_vertex
from warpbench.numerics.jit import helper, kernel
from warpbench.numerics.parallel import chunks, parallel_map
from warpbench.numerics.warps import whole_turns

_LARGEST_DEFAULT_BLOCK = 200
_MEMORY, _MOST_SWEEPS = 6, 10


@BuiltIn(
    channels=True,
    cycles=True,
    look=("#332288", "o"),
    seconds=0.01,
    axes={"K": {"block_size": [1, 4, 16]}, "lambda": {"reference_weight": [1, 5, 25]}},
)
def fit(
    task: Task,
    *,
    block_size: Count | Literal["auto"] | None = None,
    block_tolerance: Positive = 1e-3,
    reference_weight: Positive | None = None,
    weight_exponent: Fraction = 0.9,
    taper: Count | list[NonNegative] | None = None,
    spectrum: Literal["block", "all"] = "block",
    start: Literal["nearest", "correlation", "search", "zero"] = "nearest",
    descend: bool = True,
    max_iterations: Count = 500,
) -> Estimate:
    """Estimate shifts block by block, against the reference or else the most typical curve.

    Args:
        block_size: K. "auto" is the paper's rule: the fewest curves whose mean spectrum is within
            `block_tolerance` of that of all, in relative squared norm. By default, equal blocks of
            at most 200.
        block_tolerance: The paper's ε.
        reference_weight: λ. By default ⌊K^β⌋.
        weight_exponent: β.
        taper: The highest frequency with ν = 1, or the weights ν₁, ν₂, … themselves. By default the
            frequencies that rise above the noise.
        spectrum: Take A from "all" curves, as the paper does, or from the "block". With "all", a
            block of stronger curves than the rest lowers its cost by misaligning.
        start: "correlation" starts from matching by FFT, and "nearest" does so but prefers the
            smaller of two equally good shifts. "search" uses nothing but (7): from zero shifts,
            each curve in turn takes its best lag of all. From "zero" itself, most curves end in a
            local minimum.
        descend: False keeps the start, which shows what cost (7) adds to it.
        max_iterations: The most descent steps in a block.
    """
    order = np.argsort(task.rows)
    highest = len(taper) if isinstance(taper, list) else taper
    channels = np.moveaxis(np.atleast_3d(task.signals), 2, 0)
    coefficients = np.stack([_fourier_coefficients(y, task.cyclic, highest) for y in channels], 1)
    weights = _taper(taper, coefficients)
    coefficients = coefficients[order, :, : len(weights)]
    energies = np.abs(coefficients) ** 2
    mean_energy = energies.mean(axis=0)
    if task.reference is None:
        oddness = np.abs(energies - np.median(energies, axis=0)).sum(axis=1) @ weights
        reference = int(oddness.argmin())
    else:
        reference = int(np.argmax(order == task.reference))
    others = np.delete(np.arange(len(order)), reference)

    if block_size == "auto":
        in_turn = energies[np.r_[reference, others]].sum(axis=1)
        block_size = _smallest_block(in_turn, weights, block_tolerance)
    elif block_size is None:
        block_size = -(-len(others) // -(-len(others) // _LARGEST_DEFAULT_BLOCK))
    block_size = min(block_size, len(others))
    weight = reference_weight or float(int(block_size**weight_exponent + 1e-9))

    def solve(part: slice) -> tuple[Array, float, bool]:
        block, total = coefficients[others[part]], weight + part.stop - part.start
        anchor = weight * coefficients[reference]
        own = (weight * energies[reference] + energies[others[part]].sum(axis=0)) / total
        terms = block / total, anchor / total, own if spectrum == "block" else mean_energy, weights
        angles = np.zeros(len(block))
        if start == "search":
            angles = searched_angles(*terms)
        elif start != "zero":
            angles = _matched_angles(block, anchor, weights, nearest=start == "nearest")
        angles, cost, converged = _descend(*terms, angles, max_iterations if descend else 0)
        return angles, cost, converged or not descend

    blocks = chunks(len(others), block_size)
    angles, costs, converged = zip(*parallel_map(solve, blocks), strict=True)
    turns = np.zeros(len(order))
    turns[order[others]] = np.concatenate(angles) / (2 * np.pi)
    # Angles are known up to whole turns. Cut the circle opposite to where most of them lie.
    turns -= whole_turns(turns, 1.0)
    shifts = turns if task.cyclic else turns * len(task.grid) / (len(task.grid) - 1)
    cost, warning = float(np.mean(costs)), limit_warning(all(converged), max_iterations)
    details = {"block_size": block_size, "reference_weight": weight, "taper": weights, "cost": cost}
    return Estimate(shifts=shifts, details=details, warning=warning)


def _fourier_coefficients(values: Array, cyclic: bool, highest: int | None) -> Array:
    """Frequencies 1, 2, …, `highest`. Curves that end far from where they start are differenced first.

    The method takes curves as periodic, and a jump at the seam would pin every shift to zero.
    """
    seam = np.median(values[:, -1] - values[:, 0])
    is_open = abs(seam) > 0.5 + 2 * np.median(np.abs(values[:, 1] - values[:, 0]))
    values = values[:, :-1] if cyclic else values
    n_points = values.shape[1]
    result = np.empty((len(values), min((n_points - 1) // 2, highest or n_points)), dtype=complex)
    for part in chunks(len(values), 64):
        signals = np.gradient(values[part], axis=1) if is_open else values[part]
        result[part] = fft.rfft(signals)[:, 1 : result.shape[1] + 1] / n_points
    return result


def _taper(taper: int | list[float] | None, coefficients: Array) -> Array:
    available = coefficients.shape[2]
    if isinstance(taper, list):
        if not any(taper[:available]):
            raise InputError("periodogram: taper needs at least one positive weight")
        return np.array(taper[:available], dtype=float)
    if taper is None:
        energy = np.mean(np.abs(coefficients[:: -(-len(coefficients) // 1000)]) ** 2, axis=(0, 1))
        floor = max(2 * np.median(energy[available // 2 :]), 1e-8 * energy.max())
        # The band that gains most from frequencies above the floor, against those below it.
        taper = 1 + int(np.argmax(np.cumsum(np.clip(np.log(energy / floor + 1e-300), -1, 1))))
    return np.ones(min(taper, available))


def _smallest_block(energies: Array, weights: Array, tolerance: float) -> int:
    """The paper's automatic K (Section IV). The first row of `energies` is the reference's."""
    running = np.cumsum(energies, axis=0)[1:] / np.arange(2, len(energies) + 1)[:, None]
    gaps = (running - running[-1]) ** 2 @ weights
    return 1 + int(np.argmax(gaps <= tolerance * (running[-1] ** 2 @ weights)))


def _matched_angles(block: Array, anchor: Array, weights: Array, nearest: bool) -> Array:
    """Match each curve to the reference, then twice to the block's weighted mean without it."""
    length = fft.next_fast_len(4 * len(weights) + 16, real=True)
    cross = np.zeros((len(block), length // 2 + 1), dtype=complex)
    templates, angles = anchor, np.zeros(len(block))
    overlap = np.abs(np.arange(length) / length - 0.5) + 0.5 if nearest else 1.0
    for _ in range(3):
        cross[:, 1 : len(weights) + 1] = np.sum(block * np.conj(templates), axis=1) * (weights > 0)
        match = fft.irfft(cross, length)
        best = (match * overlap).argmax(axis=1)
        around = np.take_along_axis(match, (best[:, None] + np.arange(-1, 2)) % length, axis=1)
        angles = (best + parabola_vertex(*around.T)) * 2 * np.pi / length
        turned = rotate(block, angles)
        templates = anchor + turned.sum(axis=0) - turned
    return angles


@kernel
def rotate(block: Array, angles: Array) -> Array:
    """fₗ(k)·exp(ikαₗ): the coefficients of the shifted curves."""
    turned = np.empty_like(block)
    for i in range(len(block)):
        phase = step = complex(np.cos(angles[i]), np.sin(angles[i]))
        for k in range(block.shape[2]):
            for c in range(block.shape[1]):
                turned[i, c, k] = block[i, c, k] * phase
            phase *= step
    return turned


@kernel
def searched_angles(block: Array, anchor: Array, goal: Array, weights: Array) -> Array:
    """From zero shifts, move one curve at a time to the lag at which cost (7) is least.

    The lags α, −α, π − α and π + α have one cos kα and sin kα but for the signs, and are tried together.
    """
    quarter = len(weights) + 4
    n_lags, width = 4 * quarter, quarter + 1
    lags = np.arange(n_lags) * (2 * np.pi / n_lags)
    step_cos, step_sin = np.cos(lags), np.sin(lags)
    cos, sin, costs = np.empty(width), np.empty(width), np.empty(n_lags)
    turned, mean, best = block.copy(), anchor + block.sum(axis=0), np.zeros(len(block), np.int64)
    for _ in range(_MOST_SWEEPS):
        moved = 0
        for i in range(len(block)):
            mean -= turned[i]
            ahead, behind = np.zeros(width), np.zeros(width)
            far_ahead, far_behind = np.zeros(width), np.zeros(width)
            for c in range(len(anchor)):
                cos[:], sin[:] = 1.0, 0.0
                for k in range(len(weights)):
                    own, rest, root = block[i, c, k], mean[c, k], np.sqrt(weights[k])
                    fixed = root * (goal[c, k] - (own * np.conj(own) + rest * np.conj(rest)).real)
                    cross, far_fixed = 2 * root * own * np.conj(rest), fixed if k % 2 else -fixed
                    for j in range(width):
                        x = cos[j] * step_cos[j] - sin[j] * step_sin[j]
                        y = sin[j] * step_cos[j] + cos[j] * step_sin[j]
                        cos[j], sin[j], even, odd = x, y, cross.real * x, cross.imag * y
                        ahead[j] += (fixed - (even - odd)) ** 2
                        behind[j] += (fixed - (even + odd)) ** 2
                        far_ahead[j] += (far_fixed - (even - odd)) ** 2
                        far_behind[j] += (far_fixed - (even + odd)) ** 2
            for j in range(width):
                costs[2 * quarter - j], costs[2 * quarter + j] = far_behind[j], far_ahead[j]
                costs[-j], costs[j] = behind[j], ahead[j]
            lag = np.argmin(costs)
            if costs[lag] < (1 - 1e-9) * costs[best[i]]:
                # A step to the next lag is the descent's work.
                moved += 1 < abs(lag - best[i]) < n_lags - 1
                best[i], turned[i] = lag, rotate(block[i : i + 1], lags[lag : lag + 1])[0]
            mean += turned[i]
        if not moved:
            break
    return lags[best]


@helper
def cost_and_gradient(
    block: Array, anchor: Array, goal: Array, weights: Array, angles: Array
) -> tuple[float, Array]:
    """Cost (7) and its gradient. `block` and `anchor` are already divided by K + λ."""
    steps = np.exp(1j * angles)
    cost, gradient = 0.0, np.zeros(len(block))
    phases, turned = np.empty_like(steps), np.empty_like(steps)
    for c in range(len(anchor)):
        phases[:] = 1.0
        for k in range(len(weights)):
            mean = anchor[c, k]
            for i in range(len(block)):
                phases[i] *= steps[i]
                turned[i] = block[i, c, k] * phases[i]
                mean += turned[i]
            gap = goal[c, k] - mean.real**2 - mean.imag**2
            cost += weights[k] * gap * gap
            mean *= 4 * weights[k] * gap * (k + 1)
            for i in range(len(block)):
                gradient[i] += mean.real * turned[i].imag - mean.imag * turned[i].real
    return cost, gradient


@helper
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _descend(
    block: Array, anchor: Array, goal: Array, weights: Array, angles: Array, max_iterations: int
) -> tuple[Array, float, bool]:
    """L-BFGS with backtracking. Blocks number tens of thousands, too many to loop over in Python."""
    cost, gradient = cost_and_gradient(block, anchor, goal, weights, angles)
    moves, changes = [angles][:0], [angles][:0]
    scale = 0.1 / len(weights) / (np.sqrt(_dot(gradient, gradient)) + 1e-300)
    for _ in range(max_iterations):
        direction, shares = gradient, np.zeros(len(moves))
        for h in range(len(moves) - 1, -1, -1):
            shares[h] = _dot(moves[h], direction) / _dot(moves[h], changes[h])
            direction = direction - shares[h] * changes[h]
        direction = scale * direction
        for h in range(len(moves)):
            back = _dot(changes[h], direction) / _dot(moves[h], changes[h])
            direction = direction + (shares[h] - back) * moves[h]

        length, expected = 1.0, _dot(gradient, direction)
        while True:
            trial = angles - length * direction
            new_cost, new_gradient = cost_and_gradient(block, anchor, goal, weights, trial)
            if new_cost < cost - 1e-4 * length * expected:
                break
            length /= 2
            if length < 1e-6:
                return angles, cost, True
        move, change = trial - angles, new_gradient - gradient
        if cost - new_cost < 1e-6 * cost or _dot(move, move) < 1e-14 * len(move):
            return trial, new_cost, True
        angles, cost, gradient = trial, new_cost, new_gradient
        if _dot(move, change) > 0:
            moves, changes = moves[1 - _MEMORY :], changes[1 - _MEMORY :]
            moves.append(move)
            changes.append(change)
            scale = _dot(move, change) / _dot(change, change)
        else:
            scale *= 2
    return angles, cost, False
