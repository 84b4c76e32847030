"""`likelihood.misfits` for a batch of particles at once, where `bayes-smc` spends its time.

Every inner loop runs across the particles, so the compiler turns it into vector instructions without
reordering any sum. Single precision doubles their width, and moves a log likelihood by under 0.01.
"""

import numpy as np
from numpy import float32 as single

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper

# Slopes are held within exp(±40), which single precision can sum.
_LARGEST_LOG_ROOT = 20.0


@helper
def _exp(x: np.float32) -> np.float32:
    """exp(x/32) by its series, squared five times. A call to the C library would not vectorise."""
    u = min(max(x, single(-_LARGEST_LOG_ROOT)), single(_LARGEST_LOG_ROOT)) * single(1 / 32)
    y = single(1 / 120) + u * (single(1 / 720) + u * single(1 / 5040))
    y = single(1 / 2) + u * (single(1 / 6) + u * (single(1 / 24) + u * y))
    y = single(1) + u * (single(1) + u * y)
    for _ in range(5):
        y *= y
    return y


def tables(target: Array, q: Array, basis: Array) -> tuple[Array, Array, Array]:
    """What `batch_misfits` reads: q₁, q₂ with its rises, and the basis of log √γ′ in rows of four."""
    # As one complex number, a value and its rise are fetched together.
    second = q + 1j * np.diff(q, append=q[-1])
    halves = np.zeros((len(q), (len(basis) + 3) // 4 * 4), single)
    halves[:, : len(basis)] = basis.T / 2
    return target.astype(single), second.astype(np.complex64), halves


@helper
def batch_misfits(target: Array, q: Array, halves: Array, z: Array, roots: Array) -> Array:
    """∫(q₁ − (q₂ ∘ γ)·√γ′)² for each column of `z`. `roots` is work space, (cells, columns)."""
    cells, lanes = roots.shape
    scale, gain, reached = np.zeros(lanes, single), np.empty(lanes, single), np.zeros(lanes, single)
    part, squares = np.empty(lanes, single), np.zeros(lanes, single)
    cell, found = np.empty(lanes, np.int32), np.empty(lanes, np.complex64)
    for j in range(cells):
        for i in range(lanes):
            part[i] = 0
        for k in range(0, len(z), 4):
            a, b, c, d = halves[j, k], halves[j, k + 1], halves[j, k + 2], halves[j, k + 3]
            for i in range(lanes):
                part[i] += (a * z[k, i] + b * z[k + 1, i]) + (c * z[k + 2, i] + d * z[k + 3, i])
        for i in range(lanes):
            root = _exp(part[i])
            roots[j, i] = root
            scale[i] += root * root
    for i in range(lanes):
        gain[i] = np.sqrt(single(cells) / scale[i])
    half, last = single(0.5), single(cells - 1)
    for j in range(cells):
        for i in range(lanes):
            root = roots[j, i] * gain[i]
            at = min(max(reached[i] + half * (root * root) - half, single(0)), last)
            reached[i] += root * root
            cell[i] = np.int32(at)
            part[i] = at - single(np.int32(at))
        for i in range(lanes):
            found[i] = q[np.uint32(cell[i])]
        goal = target[j]
        for i in range(lanes):
            residual = goal - (found[i].real + part[i] * found[i].imag) * (roots[j, i] * gain[i])
            squares[i] += residual * residual
    for i in range(lanes):
        squares[i] /= single(cells)
    return squares
