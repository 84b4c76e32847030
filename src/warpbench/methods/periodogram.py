"""Shift estimation from the periodogram (Trigano, Isserles and Ritov, Section II-B).

The model is yₗ(t) = s(t − θₗ) + noise, with one unknown shape s and a shift θₗ for each curve. Curves are
taken as periodic, and are differenced first if they end far from where they start.

A shift leaves a curve's energy spectrum alone. So the spectrum of a mean of curves reaches the mean of
their spectra only when they are aligned. Curves are taken in blocks of K, each with the one reference
curve at weight λ. A block's shifts α, as angles, minimise the paper's cost (7):

Σₖ νₖ·(A(k) − |λ·f₀(k) + Σₗ fₗ(k)·exp(ikαₗ)|² / (K + λ)²)².

Here fₗ(k) is the Fourier coefficient of curve l at frequency k, and f₀(k) is that of the reference. A(k)
is the mean of |fₗ(k)|², and the weights νₖ are the taper. Channels add their costs.

Reference: Trigano, T., Isserles, U. and Ritov, Y., Semiparametric curve alignment and shift density
estimation for biological data.
"""

from math import ceil
from typing import Literal

import numpy as np
from scipy import fft

from warpbench.core.errors import InputError
from warpbench.core.parameters import Count, Fraction, NonNegative, Positive
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.methods.shared.circle import refined_peaks
from warpbench.methods.shared.spectral_cost import (
    SpectralBlock,
    descended_angles,
    rotate,
    searched_angles,
)
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks, parallel_map
from warpbench.numerics.warps import whole_turns

# These were set by judgement.
# By default a block has at most this many curves.
_MAX_DEFAULT_BLOCK = 200
# Curves count as periodic if the median jump from their end to their start is at most this many sds.
_MAX_JUMP_SDS = 0.5
# This many of their typical first steps are added to that limit, to allow for noise.
_MAX_JUMP_STEPS = 2
# The default taper is chosen on at most this many curves.
_MAX_CURVES_FOR_TAPER = 1000
# It takes a frequency for signal if its energy is over this many times that of the noise.
_MIN_SIGNAL_TO_NOISE = 2
# That energy must also be over this share of the greatest.
_MIN_RELATIVE_ENERGY = 1e-8
# A start by cross-correlation matches the curves this many times.
_CORRELATION_PASSES = 3
# This many curves are transformed at a time, to bound the memory.
_CHUNK_ROWS = 64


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
        task: The standardised curves and any reference, which `register` prepares.
        block_size: K. "auto" is the paper's rule: the fewest curves whose mean spectrum is within
            `block_tolerance` of that of all, in relative squared norm. By default the blocks are
            equal, with at most 200 curves each.
        block_tolerance: The paper's ε, for block_size="auto".
        reference_weight: λ. By default ⌊K^β⌋.
        weight_exponent: β in the default of λ.
        taper: The highest frequency with ν = 1, or the weights ν₁, ν₂, … themselves. By default the
            frequencies that rise above the noise have ν = 1.
        spectrum: Take A from "all" curves, as the paper does, or from the "block". With "all", a
            block of stronger curves than the rest lowers its cost by misaligning.
        start: "correlation" starts from the peaks of cross-correlations, and "nearest" does so but
            prefers the smaller of two equally good shifts. "search" uses nothing but (7): from zero
            shifts, each curve in turn takes its best lag of all. From "zero" itself, most curves end
            in a local minimum.
        descend: False keeps the start, which shows what cost (7) adds to it.
        max_iterations: The most descent steps in a block.

    Returns:
        The shifts, which become the detail `shifts`. The details `block_size`, `reference_weight` and
        `taper` are the K, λ and ν that were used. `cost` is the blocks' mean cost, for values scaled
        to unit variance.

    Raises:
        InputError: If `taper` has no positive weight at a frequency that the curves have.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="periodogram", reference=0)
        >>> fit.details["shifts"][1:].round(2)
        array([0.5, 1. ])
    """
    # Blocks are cut in the user's order of the curves.
    order = np.argsort(task.rows)
    coefficients, taper_weights = _tapered_coefficients(task, taper, order)
    energies = np.abs(coefficients) ** 2
    mean_energy = energies.mean(axis=0)
    if task.reference is None:
        reference = _most_typical(energies, taper_weights)
    else:
        reference = int(np.argmax(order == task.reference))
    others = np.delete(np.arange(len(order)), reference)

    if block_size == "auto":
        reference_first = energies[np.r_[reference, others]].sum(axis=1)
        block_size = _smallest_block(reference_first, taper_weights, block_tolerance)
    elif block_size is None:
        n_blocks = ceil(len(others) / _MAX_DEFAULT_BLOCK)
        block_size = ceil(len(others) / n_blocks)
    block_size = min(block_size, len(others))
    weight = reference_weight or float(int(block_size**weight_exponent + 1e-9))
    weighted_reference = weight * coefficients[reference]

    def solve_block(part: slice) -> tuple[Array, float, bool]:
        rows = others[part]
        curves = coefficients[rows]
        total_weight = weight + part.stop - part.start
        goal = mean_energy
        if spectrum == "block":
            goal = (weight * energies[reference] + energies[rows].sum(axis=0)) / total_weight
        block = SpectralBlock(
            curves=curves / total_weight,
            reference=weighted_reference / total_weight,
            spectrum=goal,
            weights=taper_weights,
        )
        if start == "zero":
            angles = np.zeros(len(curves))
        elif start == "search":
            angles = searched_angles(block)
        else:
            prefer_small = start == "nearest"
            angles = _correlated_angles(curves, weighted_reference, taper_weights, prefer_small)
        angles, cost, converged = descended_angles(block, angles, max_iterations if descend else 0)
        return angles, cost, converged or not descend

    solutions = parallel_map(solve_block, chunks(len(others), block_size))
    block_angles, costs, converged = zip(*solutions, strict=True)
    angles = np.zeros(len(order))
    angles[order[others]] = np.concatenate(block_angles)
    details = {
        "block_size": block_size,
        "reference_weight": weight,
        "taper": taper_weights,
        "cost": float(np.mean(costs)),
    }
    warning = limit_warning(all(converged), max_iterations)
    return Estimate(shifts=_as_shifts(task, angles), details=details, warning=warning)


def _tapered_coefficients(
    task: Task, taper: int | list[float] | None, order: Array
) -> tuple[Array, Array]:
    """The Fourier coefficients up to the taper's highest frequency, and the taper's weights ν.

    The coefficients are not multiplied by ν. They have shape (m, channels, frequencies), with the task's
    rows taken in `order`.
    """
    highest = len(taper) if isinstance(taper, list) else taper
    channels = np.moveaxis(np.atleast_3d(task.signals), 2, 0)
    by_channel = [_fourier_coefficients(values, task.cyclic, highest) for values in channels]
    coefficients = np.stack(by_channel, axis=1)
    weights = _taper_weights(taper, coefficients)
    return coefficients[order, :, : len(weights)], weights


def _fourier_coefficients(values: Array, cyclic: bool, highest: int | None) -> Array:
    """The coefficients of frequencies 1, 2, …, `highest`, or of all that the curves have.

    Curves that end far from where they start are differenced first. The method takes them as periodic,
    and a jump from end to start would pin every shift to zero.
    """
    jump = np.median(values[:, -1] - values[:, 0])
    first_step = np.median(np.abs(values[:, 1] - values[:, 0]))
    has_jump = abs(jump) > _MAX_JUMP_SDS + _MAX_JUMP_STEPS * first_step
    if cyclic:
        values = values[:, :-1]
    n_points = values.shape[1]
    n_frequencies = (n_points - 1) // 2
    if highest:
        n_frequencies = min(n_frequencies, highest)
    result = np.empty((len(values), n_frequencies), dtype=complex)
    for rows in chunks(len(values), _CHUNK_ROWS):
        signals = np.gradient(values[rows], axis=1) if has_jump else values[rows]
        result[rows] = fft.rfft(signals)[:, 1 : n_frequencies + 1] / n_points
    return result


def _taper_weights(taper: int | list[float] | None, coefficients: Array) -> Array:
    """The weights ν: the user's list, or ones up to the given or the estimated highest frequency."""
    n_frequencies = coefficients.shape[2]
    if isinstance(taper, list):
        if not any(taper[:n_frequencies]):
            raise InputError("periodogram: taper needs at least one positive weight")
        return np.array(taper[:n_frequencies], dtype=float)
    highest = _highest_signal_frequency(coefficients) if taper is None else taper
    return np.ones(min(highest, n_frequencies))


def _highest_signal_frequency(coefficients: Array) -> int:
    """The end of the band of low frequencies that best separates the signal from the noise."""
    stride = ceil(len(coefficients) / _MAX_CURVES_FOR_TAPER)
    energy = np.mean(np.abs(coefficients[::stride]) ** 2, axis=(0, 1))
    # The upper half of the frequencies is taken to hold only noise.
    noise = np.median(energy[len(energy) // 2 :])
    floor = max(_MIN_SIGNAL_TO_NOISE * noise, _MIN_RELATIVE_ENERGY * energy.max())
    # A frequency above the floor scores up to 1, and one below it down to −1.
    scores = np.clip(np.log(energy / floor + 1e-300), -1, 1)
    return 1 + int(np.argmax(np.cumsum(scores)))


def _most_typical(energies: Array, weights: Array) -> int:
    """The row whose energy spectrum is nearest to the median one."""
    distances = np.abs(energies - np.median(energies, axis=0)).sum(axis=1) @ weights
    return int(distances.argmin())


def _smallest_block(energies: Array, weights: Array, tolerance: float) -> int:
    """The paper's automatic K (Section IV). The first row of `energies` is the reference's.

    K is the fewest other curves whose mean spectrum, with the reference, is within `tolerance` of that of
    all curves, in relative squared norm.
    """
    # Row K − 1 is the mean spectrum of the reference and the first K others.
    running_means = np.cumsum(energies, axis=0)[1:] / np.arange(2, len(energies) + 1)[:, None]
    overall = running_means[-1]
    distances = (running_means - overall) ** 2 @ weights
    is_near = distances <= tolerance * (overall**2 @ weights)
    return 1 + int(np.argmax(is_near))


def _correlated_angles(
    curves: Array, weighted_reference: Array, weights: Array, prefer_small: bool
) -> Array:
    """The angles of the greatest cross-correlation, from the Fourier coefficients of a block.

    The first pass matches each curve to the reference. Later ones match it to the rest of the block. With
    `prefer_small`, the smaller shift wins if two peaks are about as high. The taper's `weights` only say
    which frequencies are used.
    """
    # There are a little over four trial angles to a wave of the highest frequency.
    n_trials = fft.next_fast_len(4 * len(weights) + 16, real=True)
    preference = np.ones(n_trials)
    if prefer_small:
        # This falls from one at no shift to a half at half a period, as the curves' overlap does.
        preference = np.abs(np.arange(n_trials) / n_trials - 0.5) + 0.5
    cross_spectra = np.zeros((len(curves), n_trials // 2 + 1), dtype=complex)
    targets = weighted_reference
    for _ in range(_CORRELATION_PASSES):
        products = np.sum(curves * np.conj(targets), axis=1)
        cross_spectra[:, 1 : len(weights) + 1] = np.where(weights > 0, products, 0)
        correlations = fft.irfft(cross_spectra, n_trials)
        peaks = (correlations * preference).argmax(axis=1)
        angles = refined_peaks(correlations, peaks) * 2 * np.pi / n_trials
        shifted = rotate(curves, angles)
        targets = weighted_reference + shifted.sum(axis=0) - shifted
    return angles


def _as_shifts(task: Task, angles: Array) -> Array:
    """Angles as shifts in unit time."""
    turns = angles / (2 * np.pi)
    # Angles are known only up to whole turns. Those are taken that lie nearest to one another.
    turns -= whole_turns(turns, 1.0)
    # The period of an open curve is one step longer than its range.
    return turns if task.cyclic else turns * len(task.grid) / (len(task.grid) - 1)
