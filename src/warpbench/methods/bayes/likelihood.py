"""The residual q₁ − (q₂ ∘ γ)·ψ of Kurtek's model (5), on the middles of the cells of a unit grid."""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import kernel


@kernel
def residuals(target: Array, q: Array, psis: Array) -> Array:
    """q₁ − (q₂ ∘ γ)·√γ′ for γ′ ∝ ψ², and each row ψ. Infinite if ψ² vanishes or overflows."""
    cells, result = len(q), np.empty_like(psis)
    for i in range(len(psis)):
        psi, row, total = psis[i], result[i], 0.0
        for j in range(cells):
            row[j] = total + psi[j] ** 2 / 2
            total += psi[j] ** 2
        if not 1e-300 < total < np.inf:
            row[:] = np.inf
            continue
        scale = cells / total
        for j in range(cells):
            row[j] = min(max(row[j] * scale - 0.5, 0.0), cells - 1 - 1e-9)
        for j in range(cells):
            cell = np.uint32(row[j])
            value = q[cell] + (row[j] - cell) * (q[cell + np.uint32(1)] - q[cell])
            row[j] = target[j] - value * abs(psi[j]) * np.sqrt(scale)
    return result


def misfits(target: Array, q: Array, psis: Array) -> Array:
    """The integral of each row of `residuals`, squared."""
    misses = residuals(target, q, psis)
    return np.vecdot(misses, misses) / len(q)


def tangent_basis(kind: str, size: int, cells: int) -> Array:
    """Orthonormal functions of mean zero. The paper's "fourier" ones force ψ(0) = ψ(1)."""
    t, k = (np.arange(cells) + 0.5) / cells, np.arange(size)[:, None]
    if kind == "cosine":
        return np.sqrt(2) * np.cos(np.pi * (k + 1) * t)
    angles = 2 * np.pi * (k // 2 + 1) * t
    return np.sqrt(2) * np.where(k % 2, np.cos(angles), np.sin(angles))
