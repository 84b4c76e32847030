"""Smooth increasing functions W(t) = c₀ + ∫₀ᵗ exp f, where f is a spline.

These are equations (5) and (6) of James, Curve alignment by moments.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from warpbench.methods.shared.least_squares import add_quadratic, minimise
from warpbench.numerics.arrays import Array, midpoints
from warpbench.numerics.jit import helper, kernel
from warpbench.numerics.splines import b_splines

WarpKind = Literal["linear", "free", "standardised"]

# These govern `WarpFamily.nearest`. They were set by judgement.
# The weight of the squared coefficients, beside that of the roughness. It settles them where no time
# has any weight.
_RIDGE = 0.01
# It takes at most this many Levenberg–Marquardt steps.
_MAX_STEPS = 20
# It ends sooner if a step changes the cost by at most this share.
_STEP_TOLERANCE = 1e-2


@dataclass(frozen=True, eq=False)
class WarpFamily:
    """Warps on the unit grid.

    A row of coefficients holds c₀, and then those of f. A row of zeros gives the identity.

    Attributes:
        basis: The B-splines of f at the middle of each cell.
        pinned: Whether W is scaled to run from 0 to 1, which leaves c₀ unused.
    """

    basis: Array
    pinned: bool

    @classmethod
    def on(cls, grid: Array, kind: WarpKind, n_basis: int) -> Self:
        """The family of this `kind` on `grid`, with `n_basis` B-splines in f.

        A linear warp has a constant f, a free one any f, and a standardised one pinned ends.
        """
        size = 1 if kind == "linear" else n_basis
        basis = b_splines(midpoints(grid), size)
        return cls(np.ascontiguousarray(basis), pinned=kind == "standardised")

    def identity(self, n_curves: int) -> Array:
        """The coefficients of `n_curves` identity warps."""
        return np.zeros((n_curves, self.basis.shape[1] + 1))

    def warps(self, coefficients: Array) -> Array:
        """W on the grid, for each row of coefficients."""
        warps, _ = self.with_jacobians(coefficients)
        return warps

    def with_jacobians(self, coefficients: Array) -> tuple[Array, Array]:
        """W on the grid, shape (m, n), and its derivatives by the coefficients, (m, n, size)."""
        return _integrate_all(np.ascontiguousarray(coefficients), self.basis, self.pinned)

    def roughness(self) -> Array:
        """The matrix of ∫f′² = ∫(W″/W′)², the penalty of Ramsay and Li."""
        differences = np.diff(self.basis, axis=0)
        # The first column is for c₀, which has no part in f.
        differences = np.pad(differences, ((0, 0), (1, 0)))
        return differences.T @ differences * len(self.basis)

    def nearest(self, warps: Array, weights: Array, stiffness: float = 1e-6) -> Array:
        """The coefficients of the smooth W that is nearest to each row of `warps`.

        They minimise Σ weights·(W − warps)² + stiffness·(∫f′² + `_RIDGE`·‖coefficients‖²), by a short
        descent from the identity.
        """

        def equations(x: Array, rows: Array) -> tuple[Array, Array, Array]:
            fitted, jacobians = self.with_jacobians(x)
            residuals = fitted - warps[rows]
            weighted = (jacobians * weights[rows, :, None]).transpose(0, 2, 1)
            cost = (weights[rows] * residuals**2).sum(axis=1)
            gradient = (weighted @ residuals[..., None])[..., 0]
            hessian = weighted @ jacobians
            return cost, gradient, hessian

        start = self.identity(len(warps))
        penalty = stiffness * (self.roughness() + _RIDGE * np.eye(start.shape[1]))
        penalised = add_quadratic(equations, penalty)
        return minimise(penalised, start, steps=_MAX_STEPS, tolerance=_STEP_TOLERANCE)


@helper
def integrate(
    coefficients: Array, basis: Array, pinned: bool, warp: Array, jacobian: Array
) -> None:
    """Fill in one `warp` by the midpoint rule, and in `jacobian` its derivatives by the coefficients."""
    cells, size = basis.shape
    warp[0] = 0.0 if pinned else coefficients[0]
    jacobian[0, 0] = 0.0 if pinned else 1.0
    for k in range(size):
        jacobian[0, k + 1] = 0.0
    for j in range(cells):
        log_slope = 0.0
        for k in range(size):
            log_slope += basis[j, k] * coefficients[k + 1]
        rise = np.exp(log_slope) / cells
        warp[j + 1] = warp[j] + rise
        jacobian[j + 1, 0] = jacobian[0, 0]
        for k in range(size):
            jacobian[j + 1, k + 1] = jacobian[j, k + 1] + rise * basis[j, k]
    if pinned:
        # Divide by W(1). The derivatives follow by the quotient rule.
        total = warp[cells]
        reciprocal = 1 / total
        for j in range(cells + 1):
            warp[j] /= total
            for k in range(1, size + 1):
                jacobian[j, k] = (jacobian[j, k] - warp[j] * jacobian[cells, k]) * reciprocal


@kernel
def _integrate_all(coefficients: Array, basis: Array, pinned: bool) -> tuple[Array, Array]:
    count, size = coefficients.shape
    n_points = len(basis) + 1
    warps = np.empty((count, n_points))
    jacobians = np.empty((count, n_points, size))
    for i in range(count):
        integrate(coefficients[i], basis, pinned, warps[i], jacobians[i])
    return warps, jacobians
