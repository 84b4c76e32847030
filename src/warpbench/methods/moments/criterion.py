"""James's criterion (7) as a sum of squares, one curve at a time."""

from dataclasses import dataclass

import numpy as np

from warpbench.methods.moments.features import Moments
from warpbench.methods.shared.spline_warps import WarpFamily, integrate
from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel


@dataclass(frozen=True, eq=False)
class Criterion:
    """‖Y − Z(W)‖² + λ_sync·‖θ − θ̄‖² + λ_mom·‖μ_Z − μ̄‖² + λ_W·P(W).

    A row of parameters holds θ, the spline coefficients of Z, and then the coefficients of W.
    """

    curves: Array
    family: WarpFamily
    moments: Moments
    common_shape: Array
    common_moments: Array
    sync_weight: float
    moment_weight: float
    warp_weight: float

    def __call__(self, x: Array, rows: Array) -> tuple[Array, Array, Array]:
        """The criterion, Jᵀr and the lower triangle of JᵀJ for the curves in `rows`."""
        size, family = len(self.common_shape), self.family
        by_warp, gradient, hessian = _fit_and_distortion(
            self.curves, family.basis, family.pinned, self.warp_weight, x, rows
        )
        products = by_warp.mT @ by_warp
        gradient[:, size:], hessian[:, size:, size:] = products[:, -1, :-1], products[:, :-1, :-1]
        apart = x[:, :size] - self.common_shape
        cost = products[:, -1, -1] + self.sync_weight * np.vecdot(apart, apart)
        gradient[:, :size] += self.sync_weight * apart
        np.einsum("ikk->ik", hessian)[:, :size] += self.sync_weight
        if self.moment_weight and self.moments.features:
            moments, jacobians = self.moments(x[:, :size])
            misses = moments - self.common_moments
            cost += self.moment_weight * np.vecdot(misses, misses)
            _add_residuals(misses, jacobians, self.moment_weight, gradient, hessian)
        return cost, gradient, hessian


@kernel
def _add_residuals(
    misses: Array, jacobians: Array, weight: float, gradient: Array, hessian: Array
) -> None:
    """Add to Jᵀr and JᵀJ. A moment of a narrow feature depends on few entries of θ."""
    for i, k, own in np.ndindex(jacobians.shape):
        slope = weight * jacobians[i, k, own]
        if slope:
            gradient[i, own] += slope * misses[i, k]
            for other in range(own + 1):
                hessian[i, own, other] += slope * jacobians[i, k, other]


@helper
def _spline_at(theta: Array, u: float, weights: Array) -> tuple[int, float, float]:
    """The first active B-spline at `u`, Z(u) and Z′(u); fills in the four weights. Ends are held."""
    pieces = len(theta) - 3
    held = 0.0 if not u > 0 else min(u, 1.0)
    first = min(int(held * pieces), pieces - 1)
    x = held * pieces - first
    y = 1 - x
    weights[0], weights[3] = y * y * y / 6, x * x * x / 6
    weights[1], weights[2] = 2 / 3 - x * x * (1 - x / 2), 2 / 3 - y * y * (1 - y / 2)
    a, b, c, d = theta[first], theta[first + 1], theta[first + 2], theta[first + 3]
    slope = ((b - a) * y * y / 2 + (c - b) * (0.5 + x * y) + (d - c) * x * x / 2) * pieces
    value = a * weights[0] + b * weights[1] + c * weights[2] + d * weights[3]
    return first, value, slope if u == held else 0.0


@kernel
def _fit_and_distortion(
    curves: Array, basis: Array, pinned: bool, warp_weight: float, x: Array, rows: Array
) -> tuple[Array, Array, Array]:
    """The first and last terms of the criterion. A sample depends on four entries of θ, and on W.

    Returns a row for each residual, with its derivatives by W and then itself; and those parts of
    Jᵀr and JᵀJ that involve θ. The other parts are dense, and a matrix product of the rows is quicker.
    """
    count, total = x.shape
    cells, n_warp = len(basis), basis.shape[1] + 1
    size = total - n_warp
    by_warp = np.empty((count, cells + 2, n_warp + 1))
    gradient, hessian = np.zeros((count, total)), np.zeros((count, total, total))
    warp, jacobian = np.empty(cells + 1), np.empty((cells + 1, n_warp))
    splines, root = np.empty(4), np.sqrt(warp_weight)
    for i in range(count):
        theta, mixed = x[i, :size], np.zeros((size, n_warp + 1))
        integrate(x[i, size:], basis, pinned, warp, jacobian)
        for j in range(cells + 1):
            first, value, slope = _spline_at(theta, warp[j], splines)
            k, a, b, c, d = np.uint64(first), splines[0], splines[1], splines[2], splines[3]
            for w in range(n_warp + 1):
                entry = slope * jacobian[j, w] if w < n_warp else value - curves[rows[i], j]
                by_warp[i, j, w] = entry
                mixed[k, w] += a * entry
                mixed[k + np.uint64(1), w] += b * entry
                mixed[k + np.uint64(2), w] += c * entry
                mixed[k + np.uint64(3), w] += d * entry
            for far in range(4):
                for near in range(far + 1):
                    hessian[i, first + far, first + near] += splines[far] * splines[near]
        for own in range(size):
            gradient[i, own] = mixed[own, n_warp]
            for w in range(n_warp):
                hessian[i, size + w, own] = mixed[own, w]

        # P(W) is the square of ∫(1/W′ − 1).
        last = by_warp[i, cells + 1]
        last[:n_warp], last[n_warp] = 0.0, -root
        for j in range(cells):
            rate = 1 / ((warp[j + 1] - warp[j]) * cells)
            last[n_warp] += root * rate / cells
            for w in range(n_warp):
                last[w] -= (jacobian[j + 1, w] - jacobian[j, w]) * (root * rate * rate)
    return by_warp, gradient, hessian
