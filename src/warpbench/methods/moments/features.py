"""Feature functions and their moments (James, Section 2).

A feature function I(t) ≥ 0 marks where a curve g does something. Its first moment ∫t·I dt says where,
and its central moments say how widely. Curves here are splines, so that the moments are smooth
functions of their coefficients, with the derivatives that Levenberg–Marquardt needs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from warpbench.core.errors import InputError, unknown
from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import kernel

NAMES = ("max", "min", "local", "derivative-0", "derivative-1", "derivative-2", "derivative-3")
Feature = str | Callable[[Array], Array]
# A weight below this share of a curve's largest changes no moment, and is not computed.
_MIN_RELATIVE_WEIGHT = 1e-14


def spline_basis(size: int, at: Array, derivative: int = 0) -> Array:
    """`size` cubic B-splines on evenly spaced knots, which span the splines on [0, 1]."""
    return spline_at(np.eye(size), at, derivative)


def spline_at(coefficients: Array, at: Array, derivative: int = 0) -> Array:
    """The spline with these coefficients, or one for each column of them. It is held beyond [0, 1]."""
    size = len(coefficients)
    knots = (np.arange(size + 4) - 3) / (size - 3)
    spline = BSpline.construct_fast(knots, coefficients, 3)
    return spline(np.clip(at, 0, 1), derivative)


@dataclass(frozen=True, eq=False)
class Moments:
    """The first `order` moments of each of `features`, for splines on [0, 1].

    Attributes:
        features: Names from `NAMES`, or pointwise functions φ for the feature I ∝ φ(g).
        order: The number of moments of each feature.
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
        count, size = coefficients.shape
        values = np.empty((count, len(self.features), self.order))
        jacobians = np.empty((*values.shape, size))
        for k, feature in enumerate(self.features):
            values[:, k], jacobians[:, k] = self._of(feature, coefficients)
        return values.reshape(count, -1), jacobians.reshape(count, -1, size)

    def _of(self, feature: Feature, coefficients: Array) -> tuple[Array, Array]:
        """The moments of one feature, and their derivatives."""
        if callable(feature):
            return self._custom(feature, coefficients @ self.bases[0].T)
        if feature not in NAMES:
            raise unknown("feature", feature, NAMES)
        if feature in ("max", "min"):
            return self._extreme(1 if feature == "max" else -1, coefficients)
        if feature == "local":
            return self._turning(coefficients @ self.bases[1].T, coefficients @ self.bases[2].T)
        # I ∝ the absolute value of a derivative of g.
        basis = self.bases[int(feature.removeprefix("derivative-"))]
        derivative = coefficients @ basis.T
        return _moments_of(self.grid, np.abs(derivative), np.sign(derivative), basis, self.order)

    def _extreme(self, sign: int, coefficients: Array) -> tuple[Array, Array]:
        """I ∝ (g − min g)ʳ, or the same for −g if `sign` is −1."""
        basis = self.bases[0]
        r = self.sharpness
        # Heights are scaled to [0, 1] first, or the power would overflow.
        heights = sign * coefficients @ basis.T
        lowest = heights.argmin(axis=1)
        heights -= heights[np.arange(len(heights)), lowest, None]
        extents = heights.max(axis=1, keepdims=True) + 1e-12
        heights *= 1 / extents

        # These are the weights' slopes, but for a factor that is applied at the end.
        slopes = np.zeros(heights.shape)
        matters = heights > _MIN_RELATIVE_WEIGHT ** (1 / r)
        slopes[matters] = heights[matters] ** (r - 1)
        moments, jacobians = _moments_of(self.grid, slopes * heights, slopes, basis, self.order)
        # The coefficients also move min g. Raising that is like lowering all coefficients alike, since
        # the B-splines sum to one.
        jacobians -= jacobians.sum(axis=2, keepdims=True) * basis[lowest, None]
        return moments, jacobians * (sign * r / extents[..., None])

    def _turning(self, slopes: Array, curvatures: Array) -> tuple[Array, Array]:
        """I ∝ exp(−r·|g′|/√|g″|), from g′ and g″."""
        sizes = np.abs(curvatures) + 1e-12
        exponents = self.local_sharpness * np.abs(slopes) / np.sqrt(sizes)
        weights = np.exp(exponents.min(axis=1, keepdims=True) - exponents)
        # The weights depend on the coefficients through both g′ and g″.
        by_slope = -weights * self.local_sharpness * np.sign(slopes) / np.sqrt(sizes)
        by_curvature = weights * exponents * np.sign(curvatures) / (2 * sizes)
        moments, via_slope = _moments_of(self.grid, weights, by_slope, self.bases[1], self.order)
        _, via_curvature = _moments_of(self.grid, weights, by_curvature, self.bases[2], self.order)
        return moments, via_slope + via_curvature

    def _custom(self, phi: Callable[[Array], Array], g: Array) -> tuple[Array, Array]:
        """I ∝ φ(g). Nothing is known of φ but its values, so its slope is a central difference."""
        weights = np.array(phi(g), dtype=float, order="C")
        if weights.shape != g.shape or (weights < 0).any():
            raise InputError("moments: a feature function must give one weight ≥ 0 for each value")
        slopes = np.ascontiguousarray((phi(g + 1e-6) - phi(g - 1e-6)) / 2e-6, dtype=float)
        return _moments_of(self.grid, weights, slopes, self.bases[0], self.order)


@kernel
def _moments_of(
    t: Array, weights: Array, slopes: Array, basis: Array, order: int
) -> tuple[Array, Array]:
    """The mean and the central moments of `t` under each row of weights, and their Jacobians.

    The weight at each time is a function of the value there of the spline `basis`·coefficients.
    `slopes` has that function's derivative at each time.
    """
    moments = np.zeros((len(weights), order))
    jacobians = np.zeros((len(weights), order, basis.shape[1]))
    for i in range(len(weights)):
        total = 0.0
        first_sum = 0.0
        for j in range(len(t)):
            weight = weights[i, j] + 1e-200
            total += weight
            first_sum += weight * t[j]
        mean = first_sum / total

        # The derivative of a central moment involves the one before it. The first is zero.
        previous = 0.0
        for k in range(order):
            power = k + 1
            central = 0.0
            if power > 1:
                for j in range(len(t)):
                    central += (weights[i, j] + 1e-200) * (t[j] - mean) ** power / total
            moments[i, k] = mean if power == 1 else central
            for j in range(len(t)):
                if slopes[i, j]:
                    offset = t[j] - mean
                    by_weight = (offset**power - central - power * previous * offset) / total
                    for b in range(basis.shape[1]):
                        jacobians[i, k, b] += by_weight * slopes[i, j] * basis[j, b]
            previous = central
    return moments, jacobians
