"""W(t) = ½ + shift + exp(stretch)·(γ(t) − ½), where log γ′ is a cosine series and γ keeps its ends.

A row of coefficients holds the shift, the stretch and then the series, which a line does without.
"""

import numpy as np

from warpbench.numerics.arrays import Array, integral_from_start, midpoints, unit_grid

# No step may change a log slope by more than this, or the linearisation would be far off.
_LONGEST_STEP = 0.7
# A start needs to be right to about this share of the range: any closer would copy its noise.
_START_SD = 2e-3


def cosines(u: Array, order: int) -> Array:
    """cos(πku) for k from 0 to `order`, along a new last axis. A recurrence needs only the first."""
    return np.polynomial.chebyshev.chebvander(np.cos(np.pi * u), order)


class InverseWarps:
    """The family with `n_terms` cosines, on a unit grid."""

    def __init__(self, n_points: int, n_terms: int) -> None:
        self.orders = np.arange(1, n_terms + 1)
        self.basis = cosines(midpoints(unit_grid(n_points)), n_terms)[:, 1:]
        self.size = n_terms + 2

    def __call__(self, x: Array) -> tuple[Array, Array]:
        """W, shape (m, n), and its derivatives by the coefficients, (m, size, n)."""
        rises = np.exp(x[:, 2:] @ self.basis.T)
        rises *= np.exp(x[:, 1:2]) / rises.sum(axis=1, keepdims=True)
        elapsed = integral_from_start(rises)
        slopes = np.ones((len(x), self.size, elapsed.shape[1]))
        slopes[:, 1] = elapsed - elapsed[:, -1:] / 2
        terms = self.basis.T - (rises @ self.basis / elapsed[:, -1:])[..., None]
        terms *= rises[:, None]
        slopes[:, 2:, 0] = 0
        np.cumsum(terms, axis=2, out=slopes[:, 2:, 1:])
        return 0.5 + x[:, :1] + slopes[:, 1], slopes

    def shortened(self, steps: Array) -> Array:
        """Each row of `steps`, whose first entries are an inverse warp's, cut to a safe length."""
        sizes = np.abs(steps[:, 1:2] + steps[:, 2 : self.size] @ self.basis.T).max(axis=1)
        return steps / np.maximum(sizes / _LONGEST_STEP, 1)[:, None]

    def nearest(self, inverses: Array, weights: Array) -> Array:
        """The coefficients nearest to `inverses` where `weights` are large. Only lines move their ends."""
        weights = weights / weights.sum(axis=1, keepdims=True)
        ends = 1e-9 if len(self.orders) else 0.1
        stiffness = _START_SD**2 / np.r_[ends, ends, 0.5 / self.orders**2]
        x = np.zeros((len(inverses), self.size))
        for _ in range(5):
            fitted, slopes = self(x)
            weighted = slopes * weights[:, None]
            pull = weighted @ (inverses - fitted)[..., None] - (stiffness * x)[..., None]
            curvature = weighted @ slopes.mT + np.diag(stiffness)
            x += self.shortened(np.linalg.solve(curvature, pull)[..., 0])
        return x
