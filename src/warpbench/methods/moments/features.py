"""Feature functions and their moments (James, Section 2).

A feature function I(t) ≥ 0 marks where a curve does something. Its first moment ∫t·I dt says where,
and its central moments say how widely. Curves here are splines, so that the moments are smooth
functions of their coefficients, with the derivatives that Levenberg–Marquardt needs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from warpbench.core.errors import InputError, unknown
from warpbench.numerics.arrays import Array

NAMES = ("max", "min", "local", "derivative-0", "derivative-1", "derivative-2", "derivative-3")
Feature = str | Callable[[Array], Array]
# Carries derivatives by the weights, shape (m, k, points), back to the coefficients.
Pullback = Callable[[Array], Array]
# A weight this far below a curve's largest changes no moment.
_NEGLIGIBLE = 1e-14


def spline_basis(size: int, at: Array, derivative: int = 0) -> Array:
    """`size` cubic B-splines on evenly spaced knots, which span the splines on [0, 1]."""
    return spline_at(np.eye(size), at, derivative)


def spline_at(coefficients: Array, at: Array, derivative: int = 0) -> Array:
    """The spline with these coefficients, or one for each column of them. Ends are held."""
    size = len(coefficients)
    knots = (np.arange(size + 4) - 3) / (size - 3)
    return BSpline.construct_fast(knots, coefficients, 3)(np.clip(at, 0, 1), derivative)


@dataclass(frozen=True, eq=False)
class Moments:
    """The first `order` moments of each of `features`, for splines on [0, 1].

    Attributes:
        features: Names from `NAMES`, or pointwise functions φ for the feature I ∝ φ(g).
        sharpness: The exponent r of "max" and "min".
        local_sharpness: The factor r of "local".
        grid: The quadrature points.
        bases: The B-splines and their first three derivatives on `grid`.
    """

    features: Sequence[Feature]
    order: int
    sharpness: float
    local_sharpness: float
    grid: Array
    bases: Array

    def __call__(self, coefficients: Array) -> tuple[Array, Array]:
        """The moments, shape (m, features·order), and their derivatives by the coefficients."""
        values = [np.empty((len(coefficients), 0))]
        jacobians = [np.empty((len(coefficients), 0, coefficients.shape[1]))]
        for feature in self.features:
            if feature in ("max", "min"):
                at, weights, pull_back = self._extreme(1 if feature == "max" else -1, coefficients)
            else:
                at, (weights, pull_back) = self.grid, self._weights(feature, coefficients)
            moments, by_weights = _moments_of(at, weights + 1e-200, self.order)
            values.append(moments)
            jacobians.append(pull_back(by_weights))
        return np.hstack(values), np.hstack(jacobians)

    def _weights(self, feature: Feature, coefficients: Array) -> tuple[Array, Pullback]:
        if callable(feature):
            return self._custom(feature, coefficients)
        if feature not in NAMES:
            raise unknown("feature", feature, NAMES)
        if feature == "local":
            return self._turning(coefficients)
        basis = self.bases[int(feature[-1])]
        derivative = coefficients @ basis.T
        return np.abs(derivative), lambda d: (d * np.sign(derivative)[:, None]) @ basis

    def _extreme(self, sign: int, coefficients: Array) -> tuple[Array, Array, Pullback]:
        """I ∝ (g − min g)ʳ, at those points of the grid where it is not negligible in every curve.

        Heights are scaled to [0, 1] first, or the power would overflow.
        """
        g = sign * coefficients @ self.bases[0].T
        lowest = g.argmin(axis=1)
        g -= g[np.arange(len(g)), lowest, None]
        extent = g.max(axis=1, keepdims=True) + 1e-12
        kept = ~(g < extent * _NEGLIGIBLE ** (1 / self.sharpness)).all(axis=0)
        kept |= not kept.any()
        height, basis = g[:, kept] / extent, self.bases[0][kept]
        below = np.exp(np.maximum((self.sharpness - 1) * np.log(height + 1e-300), -200))

        def pull_back(d: Array) -> Array:
            by_g = d * (sign * self.sharpness * below / extent)[:, None]
            return by_g @ basis - by_g.sum(axis=2, keepdims=True) * self.bases[0][lowest, None]

        return self.grid[kept], below * height, pull_back

    def _turning(self, coefficients: Array) -> tuple[Array, Pullback]:
        """I ∝ exp(−r·|g′|/√|g″|)."""
        slope, bend = coefficients @ self.bases[1].T, coefficients @ self.bases[2].T
        size = np.abs(bend) + 1e-12
        exponent = self.local_sharpness * np.abs(slope) / np.sqrt(size)
        weights = np.exp(exponent.min(axis=1, keepdims=True) - exponent)
        by_slope = -weights * self.local_sharpness * np.sign(slope) / np.sqrt(size)
        by_bend = weights * exponent * np.sign(bend) / (2 * size)
        return (
            weights,
            lambda d: (
                (d * by_slope[:, None]) @ self.bases[1] + (d * by_bend[:, None]) @ self.bases[2]
            ),
        )

    def _custom(self, phi: Callable[[Array], Array], coefficients: Array) -> tuple[Array, Pullback]:
        """I ∝ φ(g). Nothing is known of φ but its values, so its slope is a central difference."""
        g = coefficients @ self.bases[0].T
        weights = np.asarray(phi(g), dtype=float)
        if weights.shape != g.shape or (weights < 0).any():
            raise InputError("moments: a feature function must give one weight ≥ 0 for each value")
        slope = (phi(g + 1e-6) - phi(g - 1e-6)) / 2e-6
        return weights, lambda d: (d * slope[:, None]) @ self.bases[0]


def _moments_of(t: Array, weights: Array, order: int) -> tuple[Array, Array]:
    """The mean and central moments of `t` under each row of weights, and their derivatives by them."""
    total = weights.sum(axis=1, keepdims=True)
    mean = weights @ t[:, None] / total
    offsets = t - mean
    moments, derivatives, previous = [mean], [offsets], np.zeros_like(mean)
    for k in range(2, order + 1):
        central = (weights * offsets**k).sum(axis=1, keepdims=True) / total
        moments.append(central)
        derivatives.append(offsets**k - central - k * previous * offsets)
        previous = central
    return np.hstack(moments), np.stack(derivatives, axis=1) / total[..., None]
