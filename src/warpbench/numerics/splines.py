"""The equations of the cubic smoothing spline, and a basis of B-splines.

The smoothing spline f of the values y minimises Σ(y − f)² + λ∫f″². In Reinsch's form it solves

    (R + λQᵀQ)·f″ = Qᵀy,    f = y − λQ·f″

Here f″ holds the second derivatives at the inner points. Qᵀy holds the changes of slope at those points,
and R is the tridiagonal matrix for which ∫f″² = f″ᵀ·R·f″.
"""

from collections.abc import Callable

import numpy as np

from warpbench.numerics.arrays import Array

# Nearly coincident times would ruin the conditioning. So a gap counts as at least about this share of the
# mean gap. Set by judgement.
_MIN_RELATIVE_GAP = 0.02


class Spline:
    """The banded equations, for any time points on [0, 1]. Values have shape (m, n)."""

    def __init__(self, u: Array) -> None:
        self.gaps = np.maximum(np.diff(u), _MIN_RELATIVE_GAP / len(u))

    def deviances(self, values: Array, penalties: Array) -> Array:
        """Wahba's generalised maximum likelihood criterion at each λ, up to a constant."""
        right_sides = self._right_sides(values)
        result = np.full(len(penalties), np.inf)
        for k, penalty in enumerate(penalties):
            try:
                curvatures, log_determinant = self._solve(right_sides, penalty)
            except np.linalg.LinAlgError:
                continue
            result[k] = np.log(np.sum(right_sides * curvatures) + 1e-300) + log_determinant
        return result

    def fit(self, values: Array, penalty: float) -> Array:
        """The spline at the data's own time points."""
        return self.fitter(values)(penalty)

    def fitter(self, values: Array) -> Callable[[float], Array]:
        """`fit` for these values at any λ, with the work that all of those share done once."""
        right_sides = self._right_sides(values)
        count, n_points = values.shape

        def fit(penalty: float) -> Array:
            inner_curvatures, _ = self._solve(right_sides, penalty)
            curvatures = np.zeros((count, n_points))
            curvatures[:, 1:-1] = inner_curvatures
            # Q·f″ is the jump of the third derivative at each point. Beyond the ends that is zero.
            third_derivatives = np.zeros((count, n_points + 1))
            third_derivatives[:, 1:-1] = np.diff(curvatures) / self.gaps
            return values - penalty * np.diff(third_derivatives)

        return fit

    def _right_sides(self, values: Array) -> Array:
        """Qᵀy for each curve."""
        return np.diff(np.diff(values) / self.gaps)

    def _solve(self, right_sides: Array, penalty: float) -> tuple[Array, float]:
        """f″, and the log determinant of R + λQᵀQ divided by its number of rows."""
        from scipy.linalg import cho_solve_banded, cholesky_banded

        gaps = self.gaps
        # These are the three entries in each row of Qᵀ.
        left = 1 / gaps[:-1]
        right = 1 / gaps[1:]
        middle = -left - right
        bands = np.zeros((3, len(middle)))
        bands[0] = (gaps[:-1] + gaps[1:]) / 3 + penalty * (left**2 + middle**2 + right**2)
        bands[1, :-1] = gaps[1:-1] / 6 + penalty * (
            middle[:-1] * left[1:] + right[:-1] * middle[1:]
        )
        bands[2, :-2] = penalty * right[:-2] * left[2:]
        factor = cholesky_banded(bands, lower=True, check_finite=False)
        curvatures = cho_solve_banded((factor, True), right_sides.T, check_finite=False).T
        return curvatures, 2 * np.log(factor[0]).mean()


class EvenSpline(Spline):
    """The same equations on an even grid, where every λ is tried at once.

    In the basis of sines, R + λQᵀQ is diagonal but for one term from each end. Their sum touches only
    the even sines and their difference only the odd ones, so each is one Sherman–Morrison correction.

    Attributes:
        r_diagonal: R in that basis.
        q_diagonal: The diagonal part of QᵀQ.
        ends: Two rows e, each of which adds eᵀe to that part.
    """

    def __init__(self, u: Array) -> None:
        super().__init__(u)
        step = 1 / (len(u) - 1)
        angles = np.pi * step * np.arange(1, len(u) - 1)
        self.r_diagonal = step * (2 + np.cos(angles)) / 3
        self.q_diagonal = (2 * np.sin(angles / 2)) ** 4 / step**2
        self.ends = np.zeros((2, len(angles)))
        for parity in (0, 1):
            self.ends[parity, parity::2] = 2 * np.sin(angles[parity::2]) / np.sqrt(step)

    def deviances(self, values: Array, penalties: Array) -> Array:
        """Wahba's generalised maximum likelihood criterion at each λ, up to a constant."""
        right_sides = self._right_sides(values)
        inverse = 1 / (self.r_diagonal + penalties[:, None] * self.q_diagonal)
        denominators = 1 + penalties[:, None] * (inverse @ self.ends.T**2)
        squares = inverse @ np.sum(right_sides**2, axis=0)
        for end, denominator in zip(self.ends, denominators.T, strict=True):
            projections = inverse @ (right_sides * end).T
            squares -= penalties / denominator * np.sum(projections**2, axis=1)
        log_determinants = np.log(denominators).sum(axis=1) - np.log(inverse).sum(axis=1)
        return np.log(np.maximum(squares, 1e-300)) + log_determinants / len(self.r_diagonal)

    def _right_sides(self, values: Array) -> Array:
        """Qᵀy for each curve, in the basis of sines."""
        return _sine_transform(super()._right_sides(values))

    def _solve(self, right_sides: Array, penalty: float) -> tuple[Array, float]:
        inverse = 1 / (self.r_diagonal + penalty * self.q_diagonal)
        solution = right_sides * inverse
        solved_ends = self.ends * inverse
        denominators = 1 + penalty * np.sum(solved_ends * self.ends, axis=1)
        solution -= (solution @ self.ends.T * (penalty / denominators)) @ solved_ends
        log_determinant = np.log(denominators).sum() - np.log(inverse).sum()
        return _sine_transform(solution), log_determinant / len(inverse)


def _sine_transform(rows: Array) -> Array:
    """The orthonormal DST-I of each row, which is its own inverse."""
    # It takes 0.2 s to load, and curves without noise do not need it.
    from scipy import fft

    return fft.dst(rows, type=1, norm="ortho")


def b_splines(u: Array, size: int) -> Array:
    """A basis of `size` B-splines on even knots, at the points `u` within (0, 1).

    The result has a column for each. They are cubic if there are at least four. Loading SciPy's own
    would add a fifth to the time of `warpbench align`.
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
