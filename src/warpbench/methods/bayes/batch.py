"""`likelihood.misfits` for a batch of particles at once, where `bayes-smc` spends its time.

Every inner loop runs across the particles, so the compiler turns it into vector instructions without
reordering any sum. Single precision doubles their width, and moves a log likelihood by under 0.01.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper

# The size of log √γ′ is held within this. Slopes then lie within exp(±40), which single precision can sum.
_MAX_LOG_ROOT = 20.0


class Tables(NamedTuple):
    """What `fill_roots` and `batch_misfits` read, in single precision.

    Attributes:
        target: q₁ in each cell.
        q: q₂ in each cell as the real part, and its rise to the next cell as the imaginary part. As
            one complex number the two are fetched together.
        half_basis: The basis of log √γ′, with shape (cells, functions). Zeros pad the functions to a
            multiple of four.
    """

    target: Array
    q: Array
    half_basis: Array


def make_tables(target: Array, q: Array, basis: Array) -> Tables:
    """The tables for two SRSFs, and a basis of log γ′ with a row for each function."""
    q_with_rises = q + 1j * np.diff(q, append=q[-1])
    padded_size = (len(basis) + 3) // 4 * 4
    half_basis = np.zeros((len(q), padded_size), float32)
    half_basis[:, : len(basis)] = basis.T / 2
    return Tables(target.astype(float32), q_with_rises.astype(np.complex64), half_basis)


@helper
def _exp(x: float32) -> float32:
    """exp(x), with x held within ±`_MAX_LOG_ROOT`.

    It is the series of exp(x/32), squared five times. A call to the C library would not vectorise.
    """
    u = min(max(x, float32(-_MAX_LOG_ROOT)), float32(_MAX_LOG_ROOT)) * float32(1 / 32)
    y = float32(1 / 120) + u * (float32(1 / 720) + u * float32(1 / 5040))
    y = float32(1 / 2) + u * (float32(1 / 6) + u * (float32(1 / 24) + u * y))
    y = float32(1) + u * (float32(1) + u * y)
    for _ in range(5):
        y *= y
    return y


@helper
def fill_roots(half_basis: Array, z: Array, roots: Array) -> Array:
    """Write each particle's √γ′, but for a factor, to `roots`.

    Args:
        half_basis: That of `Tables`.
        z: The coefficients, with a column for each particle.
        roots: Shape (cells, particles).

    Returns:
        The factor for each particle, with which its γ′ has the mean one.
    """
    cells, count = roots.shape
    log_roots = np.empty(count, float32)
    slope_sums = np.zeros(count, float32)
    for j in range(cells):
        for i in range(count):
            log_roots[i] = 0
        # Four functions at a time need a quarter of the passes over the particles.
        for k in range(0, len(z), 4):
            a = half_basis[j, k]
            b = half_basis[j, k + 1]
            c = half_basis[j, k + 2]
            d = half_basis[j, k + 3]
            for i in range(count):
                log_roots[i] += (a * z[k, i] + b * z[k + 1, i]) + (
                    c * z[k + 2, i] + d * z[k + 3, i]
                )
        for i in range(count):
            root = _exp(log_roots[i])
            roots[j, i] = root
            slope_sums[i] += root * root
    factors = np.empty(count, float32)
    for i in range(count):
        factors[i] = np.sqrt(float32(cells) / slope_sums[i])
    return factors


@helper
def batch_misfits(target: Array, q: Array, roots: Array, factors: Array) -> Array:
    """∫(q₁ − (q₂ ∘ γ)·√γ′)² for each particle, from `Tables` and the results of `fill_roots`."""
    cells, count = roots.shape
    half = float32(0.5)
    last_cell = float32(cells - 1)
    # This is γ at the start of the cell in hand, in units of one cell.
    cell_starts = np.zeros(count, float32)
    left_cells = np.empty(count, np.int32)
    fractions = np.empty(count, float32)
    fetched = np.empty(count, np.complex64)
    misfits = np.zeros(count, float32)
    for j in range(cells):
        # Find where each warp takes the middle of cell j, counted from the middle of the first cell.
        for i in range(count):
            root = roots[j, i] * factors[i]
            position = min(max(cell_starts[i] + half * (root * root) - half, float32(0)), last_cell)
            cell_starts[i] += root * root
            left_cells[i] = np.int32(position)
            fractions[i] = position - float32(np.int32(position))
        # The look-up has a loop of its own, so that the other two vectorise.
        for i in range(count):
            fetched[i] = q[np.uint32(left_cells[i])]
        target_value = target[j]
        for i in range(count):
            q_value = fetched[i].real + fractions[i] * fetched[i].imag
            residual = target_value - q_value * (roots[j, i] * factors[i])
            misfits[i] += residual * residual
    for i in range(count):
        misfits[i] /= float32(cells)
    return misfits
