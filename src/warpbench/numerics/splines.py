"""The cubic smoothing spline's equations, in Reinsch's form: (R + λQᵀQ)·f″ = Qᵀy, and f = y − λQ·f″."""

from collections.abc import Callable

import numpy as np

from warpbench.numerics.arrays import Array


class Spline:
    """The banded equations, for any time points on [0, 1]."""

    def __init__(self, u: Array) -> None:
        # Nearly coincident times would ruin the conditioning, so they are held a little apart.
        self.gaps = np.maximum(np.diff(u), 0.02 / len(u))

    def deviances(self, values: Array, weights: Array) -> Array:
        """Wahba's generalised maximum likelihood criterion at each λ, up to a constant."""
        bends, result = self._bends(values), np.full(len(weights), np.inf)
        for k, weight in enumerate(weights):
            try:
                curvature, log_size = self._solve(bends, weight)
            except np.linalg.LinAlgError:
                continue
            result[k] = np.log(np.sum(bends * curvature) + 1e-300) + log_size
        return result

    def fit(self, values: Array, weight: float) -> Array:
        """The spline at the data's own time points."""
        return self.fitter(values)(weight)

    def fitter(self, values: Array) -> Callable[[float], Array]:
        """`fit` for these values at any λ, with the work that all of those share done once."""
        bends = self._bends(values)

        def fit(weight: float) -> Array:
            curvature, slopes = np.zeros(values.shape), np.zeros((len(values), values.shape[1] + 1))
            curvature[:, 1:-1] = self._solve(bends, weight)[0]
            slopes[:, 1:-1] = np.diff(curvature) / self.gaps
            return values - weight * np.diff(slopes)

        return fit

    def _bends(self, values: Array) -> Array:
        return np.diff(np.diff(values) / self.gaps)

    def _solve(self, bends: Array, weight: float) -> tuple[Array, float]:
        """f″, and the matrix's log determinant for each of its rows."""
        from scipy.linalg import cho_solve_banded, cholesky_banded

        gaps = self.gaps
        left, right = 1 / gaps[:-1], 1 / gaps[1:]
        middle = -left - right
        bands = np.zeros((3, len(middle)))
        bands[0] = (gaps[:-1] + gaps[1:]) / 3 + weight * (left**2 + middle**2 + right**2)
        bands[1, :-1] = gaps[1:-1] / 6 + weight * (middle[:-1] * left[1:] + right[:-1] * middle[1:])
        bands[2, :-2] = weight * right[:-2] * left[2:]
        factor = cholesky_banded(bands, lower=True, check_finite=False)
        curvature = cho_solve_banded((factor, True), bends.T, check_finite=False).T
        return curvature, 2 * np.log(factor[0]).mean()


class EvenSpline(Spline):
    """The same on an even grid, where every λ is tried at once.

    The sine transform makes the matrix diagonal but for one term at each end. Their sum touches only
    the even modes and their difference only the odd ones, so each is one Sherman–Morrison correction.
    """

    def __init__(self, u: Array) -> None:
        super().__init__(u)
        self.step = step = 1 / (len(u) - 1)
        angles = np.pi * step * np.arange(1, len(u) - 1)
        self.plain, self.stiff = (
            step * (2 + np.cos(angles)) / 3,
            (2 * np.sin(angles / 2)) ** 4 / step**2,
        )
        self.ends = np.zeros((2, len(angles)))
        for parity in (0, 1):
            self.ends[parity, parity::2] = 2 * np.sin(angles[parity::2]) / np.sqrt(step)

    def deviances(self, values: Array, weights: Array) -> Array:
        modes = self._bends(values)
        inverse = 1 / (self.plain + weights[:, None] * self.stiff)
        gains = 1 + weights[:, None] * (inverse @ self.ends.T**2)
        squares = inverse @ np.sum(modes**2, axis=0)
        for end, gain in zip(self.ends, gains.T, strict=True):
            squares -= weights / gain * np.sum((inverse @ (modes * end).T) ** 2, axis=1)
        log_size = (np.log(gains).sum(axis=1) - np.log(inverse).sum(axis=1)) / len(self.plain)
        return np.log(np.maximum(squares, 1e-300)) + log_size

    def _bends(self, values: Array) -> Array:
        return _sine_transform(super()._bends(values))

    def _solve(self, bends: Array, weight: float) -> tuple[Array, float]:
        inverse = 1 / (self.plain + weight * self.stiff)
        modes, ends = bends * inverse, self.ends * inverse
        gains = 1 + weight * np.sum(ends * self.ends, axis=1)
        modes -= (modes @ self.ends.T * (weight / gains)) @ ends
        return _sine_transform(modes), (np.log(gains).sum() - np.log(inverse).sum()) / len(inverse)


def _sine_transform(rows: Array) -> Array:
    """The orthonormal DST-I of each row, which is its own inverse."""
    from scipy import fft  # It takes 0.2 s to load, and curves without noise do not need it.

    return fft.dst(rows, type=1, norm="ortho")


def b_splines(u: Array, size: int) -> Array:
    """So many B-splines on even knots, cubic if they are enough, at points within (0, 1).

    The result has a column for each. Loading SciPy's would add a fifth to the time of `warpbench align`.
    """
    degree = min(3, size - 1)
    knots = np.pad(np.linspace(0, 1, size - degree + 1), degree, mode="edge")
    points = u[:, None]
    basis = ((knots[:-1] <= points) & (points < knots[1:])).astype(float)
    # De Boor's recurrence. A spline on coinciding knots is zero, whatever it is multiplied by.
    for order in range(1, degree + 1):
        widths = knots[order:] - knots[:-order]
        shares = (points - knots[:-order]) / np.where(widths > 0, widths, 1)
        basis = (shares * basis)[:, :-1] + ((1 - shares) * basis)[:, 1:]
    return basis
