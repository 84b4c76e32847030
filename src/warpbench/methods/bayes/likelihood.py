"""The residual q₁ − (q₂ ∘ γ)·ψ of Kurtek's model (5), on the middles of the cells of a unit grid."""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel


@helper
def misfit(target: Array, q: Array, slopes: Array, residuals: Array) -> float:
    """∫(q₁ − (q₂ ∘ γ)·√γ′)² for γ′ ∝ `slopes`, which is overwritten. Fills in `residuals`."""
    cells, total = len(q), 0.0
    for j in range(cells):
        residuals[j] = total + slopes[j] / 2
        total += slopes[j]
    if not 1e-300 < total < np.inf:
        return np.inf
    scale = cells / total
    for j in range(cells):
        residuals[j] = min(max(residuals[j] * scale - 0.5, 0.0), cells - 1 - 1e-9)
        slopes[j] = np.sqrt(slopes[j] * scale)
    squares = 0.0
    for j in range(cells):
        cell = np.uint32(residuals[j])
        value = q[cell] + (residuals[j] - cell) * (q[cell + np.uint32(1)] - q[cell])
        residuals[j] = target[j] - value * slopes[j]
        squares += residuals[j] * residuals[j]
    return squares / cells


@helper
def combine(coefficients: Array, basis: Array, out: Array) -> None:
    """Add Σₖ coefficients[k]·basis[k] to `out`, four rows at a time to spare loads and stores."""
    whole = len(coefficients) // 4 * 4
    for k in range(0, whole, 4):
        a, b, c, d = coefficients[k], coefficients[k + 1], coefficients[k + 2], coefficients[k + 3]
        u, v, w, x = basis[k], basis[k + 1], basis[k + 2], basis[k + 3]
        for j in range(len(out)):
            out[j] += (a * u[j] + b * v[j]) + (c * w[j] + d * x[j])
    for k in range(whole, len(coefficients)):
        a, u = coefficients[k], basis[k]
        for j in range(len(out)):
            out[j] += a * u[j]


@kernel
def misfits(target: Array, q: Array, slopes: Array) -> tuple[Array, Array]:
    """The misfit and the residuals for each row of slopes."""
    result, residuals = np.empty(len(slopes)), np.empty_like(slopes)
    for i in range(len(slopes)):
        result[i] = misfit(target, q, slopes[i].copy(), residuals[i])
    return result, residuals


def tangent_basis(kind: str, size: int, cells: int) -> Array:
    """Orthonormal functions of mean zero. The paper's "fourier" ones force ψ(0) = ψ(1)."""
    t, k = (np.arange(cells) + 0.5) / cells, np.arange(size)[:, None]
    if kind == "cosine":
        return np.sqrt(2) * np.cos(np.pi * (k + 1) * t)
    angles = 2 * np.pi * (k // 2 + 1) * t
    return np.sqrt(2) * np.where(k % 2, np.cos(angles), np.sin(angles))
