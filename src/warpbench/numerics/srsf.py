"""Square-root slope functions, q = sign(f′)·√|f′|, of curves that are linear between samples.

An SRSF is stored as one number per cell, already multiplied by the root of the cell's width. Plain
dot products are then L² inner products, whatever the grid and the time units.
"""

import numpy as np

from warpbench.numerics.arrays import Array


def srsf(values: Array, softness: float = 0.0) -> Array:
    """The SRSF of each curve. Increments below `softness` count linearly, which quietens noise."""
    steps = np.diff(values, axis=-1)
    if softness == 0:
        return np.sign(steps) * np.sqrt(np.abs(steps))
    return steps / np.sqrt(np.sqrt(steps**2 + softness**2))


def velocity_function(values: Array, softness: float) -> Array:
    """The same for channels along the last axis: the square-root velocity f′/√‖f′‖."""
    steps = np.diff(values, axis=-2)
    sizes = np.sum(steps**2, axis=-1, keepdims=True) + softness**2
    return steps / np.sqrt(np.sqrt(np.maximum(sizes, 1e-300)))


def amplitude_distance(t: Array, target: Array, curve: Array, warp: Array) -> float:
    """‖q₁ − (q₂ ∘ γ)·√γ′‖ for q₁ of `target`, q₂ of `curve` and γ = `warp`, without quadrature error.

    Both functions are linear between the time points and the points that `warp` maps onto them, so
    a steep warp cannot hide a peak between two samples.
    """
    knots = np.union1d(t, np.interp(t, warp, t))
    warped = np.interp(np.interp(knots, t, warp), t, curve)
    return float(np.linalg.norm(srsf(np.interp(knots, t, target)) - srsf(warped)))
