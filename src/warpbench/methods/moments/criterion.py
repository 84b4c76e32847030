"""James's criterion (7) as a sum of squares, one curve at a time.

As in `warpbench.methods.shared.least_squares`, the gradient is Jᵀr and the Hessian is JᵀJ, for the
residuals r and their Jacobian J. Only the Hessian's lower triangle is needed.
"""

from dataclasses import dataclass

import numpy as np

from warpbench.methods.moments.features import Moments
from warpbench.methods.shared.spline_warps import WarpFamily, integrate
from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel


@dataclass(frozen=True, eq=False)
class Criterion:
    """‖Y − Z(W)‖² + λ_sync·‖θ − θ̄‖² + λ_mom·‖μ − μ̄‖² + λ_W·(∫(1/W′ − 1) dt)².

    A row of parameters holds θ, the spline coefficients of Z, and then the coefficients of W.

    Attributes:
        curves: Y, shape (m, n).
        family: What W may be.
        moments: The function from θ to μ.
        common_shape: θ̄.
        common_moments: μ̄.
        sync_weight: λ_sync.
        moment_weight: λ_mom.
        warp_weight: λ_W.
    """

    curves: Array
    family: WarpFamily
    moments: Moments
    common_shape: Array
    common_moments: Array
    sync_weight: float
    moment_weight: float
    warp_weight: float

    def __call__(self, parameters: Array, rows: Array) -> tuple[Array, Array, Array]:
        """The criterion, its gradient and its Hessian, for the curves in `rows`."""
        size = len(self.common_shape)
        thetas = parameters[:, :size]

        # The first and the last term.
        augmented, gradient, hessian = _fit_and_distortion(
            self.curves, self.family.basis, self.family.pinned, self.warp_weight, parameters, rows
        )
        # Each `augmented` is [J r] for the coefficients of W, so this holds JᵀJ, Jᵀr and rᵀr.
        products = augmented.mT @ augmented
        hessian[:, size:, size:] = products[:, :-1, :-1]
        gradient[:, size:] = products[:, -1, :-1]

        # The term of λ_sync.
        deviations = thetas - self.common_shape
        cost = products[:, -1, -1] + self.sync_weight * np.vecdot(deviations, deviations)
        gradient[:, :size] += self.sync_weight * deviations
        diagonals = np.einsum("ikk->ik", hessian)  # This is a view, which can be written to.
        diagonals[:, :size] += self.sync_weight

        # The term of λ_mom.
        if self.moment_weight and self.moments.features:
            moments, jacobians = self.moments(thetas)
            residuals = moments - self.common_moments
            cost += self.moment_weight * np.vecdot(residuals, residuals)
            _add_residuals(residuals, jacobians, self.moment_weight, gradient, hessian)
        return cost, gradient, hessian


@kernel
def _add_residuals(
    residuals: Array, jacobians: Array, weight: float, gradient: Array, hessian: Array
) -> None:
    """Add weight·Jᵀr to `gradient`, and weight·JᵀJ to `hessian`.

    Zeros of J are skipped, since a moment of a narrow feature depends on few entries of θ.
    """
    for curve, moment, a in np.ndindex(jacobians.shape):
        slope = weight * jacobians[curve, moment, a]
        if slope:
            gradient[curve, a] += slope * residuals[curve, moment]
            for b in range(a + 1):
                hessian[curve, a, b] += slope * jacobians[curve, moment, b]


@helper
def _spline_at(theta: Array, u: float, splines: Array) -> tuple[int, float, float]:
    """The index of the first B-spline that is not zero at `u`, then Z(u), and Z′(u).

    The values of that B-spline and the next three are written to `splines`. Z is held beyond [0, 1].
    """
    n_pieces = len(theta) - 3
    held = min(u, 1.0) if u > 0 else 0.0  # This also takes NaN to zero.
    first = min(int(held * n_pieces), n_pieces - 1)
    # The distances from the two ends of the piece, as shares of it.
    x = held * n_pieces - first
    y = 1 - x
    splines[0] = y * y * y / 6
    splines[1] = 2 / 3 - x * x * (1 - x / 2)
    splines[2] = 2 / 3 - y * y * (1 - y / 2)
    splines[3] = x * x * x / 6
    a = theta[first]
    b = theta[first + 1]
    c = theta[first + 2]
    d = theta[first + 3]
    value = a * splines[0] + b * splines[1] + c * splines[2] + d * splines[3]
    slope = ((b - a) * y * y / 2 + (c - b) * (0.5 + x * y) + (d - c) * x * x / 2) * n_pieces
    return first, value, slope if u == held else 0.0


@helper
def _fill_distortion(warp: Array, jacobian: Array, root_weight: float, row: Array) -> None:
    """Fill `row` with the derivatives of the residual √λ_W·∫(1/W′ − 1) dt, and then the residual."""
    cells = len(warp) - 1
    n_warp = jacobian.shape[1]
    row[:n_warp] = 0.0
    row[n_warp] = -root_weight
    for j in range(cells):
        inverse_slope = 1 / ((warp[j + 1] - warp[j]) * cells)
        row[n_warp] += root_weight * inverse_slope / cells
        factor = root_weight * inverse_slope * inverse_slope
        for w in range(n_warp):
            row[w] -= (jacobian[j + 1, w] - jacobian[j, w]) * factor


@kernel
def _fit_and_distortion(
    curves: Array, basis: Array, pinned: bool, warp_weight: float, parameters: Array, rows: Array
) -> tuple[Array, Array, Array]:
    """The first and the last term of the criterion: the fit to the samples, and the distortion.

    A sample's residual depends on only four entries of θ, but on all coefficients of W. So the parts of
    the gradient and the Hessian that involve θ are summed here. The others are dense, and are left to a
    matrix product, which is quicker.

    Returns:
        The augmented matrices [J r] for that product, then the gradients, and the Hessians. An
        augmented matrix has a row for each sample and a last one for the distortion. A row holds the
        residual's derivatives by the coefficients of W, and then the residual itself.
    """
    count, n_parameters = parameters.shape
    n_points = len(basis) + 1
    n_warp = basis.shape[1] + 1
    size = n_parameters - n_warp
    augmented = np.empty((count, n_points + 1, n_warp + 1))
    gradient = np.zeros((count, n_parameters))
    hessian = np.zeros((count, n_parameters, n_parameters))
    warp = np.empty(n_points)
    jacobian = np.empty((n_points, n_warp))
    splines = np.empty(4)
    for i in range(count):
        theta = parameters[i, :size]
        integrate(parameters[i, size:], basis, pinned, warp, jacobian)
        # The products of the derivatives by θ with the columns of the augmented matrix.
        cross = np.zeros((size, n_warp + 1))
        for j in range(n_points):
            first, value, slope = _spline_at(theta, warp[j], splines)
            # Unsigned indices and local copies let the compiler vectorise the next loop.
            k = np.uint64(first)
            spline_0 = splines[0]
            spline_1 = splines[1]
            spline_2 = splines[2]
            spline_3 = splines[3]
            for w in range(n_warp + 1):
                entry = slope * jacobian[j, w] if w < n_warp else value - curves[rows[i], j]
                augmented[i, j, w] = entry
                cross[k, w] += spline_0 * entry
                cross[k + np.uint64(1), w] += spline_1 * entry
                cross[k + np.uint64(2), w] += spline_2 * entry
                cross[k + np.uint64(3), w] += spline_3 * entry
            for a in range(4):
                for b in range(a + 1):
                    hessian[i, first + a, first + b] += splines[a] * splines[b]
        for a in range(size):
            gradient[i, a] = cross[a, n_warp]
            for w in range(n_warp):
                hessian[i, size + w, a] = cross[a, w]
        _fill_distortion(warp, jacobian, np.sqrt(warp_weight), augmented[i, n_points])
    return augmented, gradient, hessian
