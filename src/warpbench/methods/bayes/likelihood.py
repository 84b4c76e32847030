"""The residual q₁ − (q₂ ∘ γ)·ψ of Kurtek's model (5), on the middles of the cells of a unit grid."""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import kernel


@kernel
def residuals(target: Array, q: Array, psis: Array) -> Array:
    """q₁ − (q₂ ∘ γ)·√γ′ for γ′ ∝ ψ², and each row ψ. Infinite if ψ² vanishes or overflows."""
    cells = len(q)
    result = np.empty_like(psis)
    for i in range(len(psis)):
        psi = psis[i]
        # Each of three passes overwrites this row. The first leaves ∫ψ² up to the middle of each cell.
        row = result[i]
        total = 0.0
        for j in range(cells):
            row[j] = total + psi[j] ** 2 / 2
            total += psi[j] ** 2
        if not 1e-300 < total < np.inf:
            row[:] = np.inf
            continue
        # The second leaves γ there, in cells from the middle of the first cell.
        scale = cells / total
        for j in range(cells):
            row[j] = min(max(row[j] * scale - 0.5, 0.0), cells - 1 - 1e-9)
        # The third interpolates q₂ at γ, and leaves the residual.
        for j in range(cells):
            cell = np.uint32(row[j])
            value = q[cell] + (row[j] - cell) * (q[cell + np.uint32(1)] - q[cell])
            row[j] = target[j] - value * abs(psi[j]) * np.sqrt(scale)
    return result


def misfits(target: Array, q: Array, psis: Array) -> Array:
    """The integral of the square of each row of `residuals`."""
    rows = residuals(target, q, psis)
    return np.vecdot(rows, rows) / len(q)


def tangent_basis(kind: str, size: int, cells: int) -> Array:
    """Orthonormal functions of mean zero, with shape (size, cells).

    The "cosine" ones are √2·cos(kπt). The paper's "fourier" ones are √2·sin(2kπt) and √2·cos(2kπt) in
    turn, which force ψ(0) = ψ(1).
    """
    t = (np.arange(cells) + 0.5) / cells
    index = np.arange(size)[:, None]
    if kind == "cosine":
        return np.sqrt(2) * np.cos(np.pi * (index + 1) * t)
    angles = 2 * np.pi * (index // 2 + 1) * t
    return np.sqrt(2) * np.where(index % 2 == 1, np.cos(angles), np.sin(angles))
