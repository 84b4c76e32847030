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
        """The criterion, Jᵀr and JᵀJ for the curves in `rows`."""
        size = len(self.common_shape)
        cost, gradient, hessian = _fit_and_distortion(
            self.curves, self.family.basis, self.family.pinned, self.warp_weight, x, rows
        )
        apart = x[:, :size] - self.common_shape
        cost += self.sync_weight * (apart**2).sum(axis=1)
        gradient[:, :size] += self.sync_weight * apart
        hessian[:, range(size), range(size)] += self.sync_weight
        if self.moment_weight and self.moments.features:
            moments, jacobians = self.moments(x[:, :size])
            misses = moments - self.common_moments
            weighted = self.moment_weight * jacobians.transpose(0, 2, 1)
            cost += self.moment_weight * (misses**2).sum(axis=1)
            gradient[:, :size] += (weighted @ misses[..., None])[..., 0]
            hessian[:, :size, :size] += weighted @ jacobians
        return cost, gradient, hessian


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
    """The first and last terms of the criterion. A sample depends on four entries of θ, and on W."""
    count, total = x.shape
    cells, n_warp = len(basis), basis.shape[1] + 1
    size = total - n_warp
    cost, gradient, hessian = (
        np.zeros(count),
        np.zeros((count, total)),
        np.zeros((count, total, total)),
    )
    warp, jacobian = np.empty(cells + 1), np.empty((cells + 1, n_warp))
    row, where = np.empty(4 + n_warp), np.arange(size - 4, total)
    for i in range(count):
        theta, g, h = x[i, :size], gradient[i], hessian[i]
        integrate(x[i, size:], basis, pinned, warp, jacobian)
        for j in range(cells + 1):
            first, value, slope = _spline_at(theta, warp[j], row)
            for a in range(4):
                where[a] = first + a
            for a in range(n_warp):
                row[4 + a] = slope * jacobian[j, a]
            residual = value - curves[rows[i], j]
            cost[i] += residual * residual
            for a in range(len(row)):
                g[where[a]] += row[a] * residual
                for b in range(len(row)):
                    h[where[a], where[b]] += row[a] * row[b]

        # P(W) is the square of ∫(1/W′ − 1).
        excess, by_warp = -1.0, np.zeros(n_warp)
        for j in range(cells):
            rise = (warp[j + 1] - warp[j]) * cells
            excess += 1 / (rise * cells)
            for a in range(n_warp):
                by_warp[a] -= (jacobian[j + 1, a] - jacobian[j, a]) / (rise * rise)
        cost[i] += warp_weight * excess * excess
        for a in range(n_warp):
            g[size + a] += warp_weight * by_warp[a] * excess
            for b in range(n_warp):
                h[size + a, size + b] += warp_weight * by_warp[a] * by_warp[b]
    return cost, gradient, hessian
