"""Square-root slope functions, q = sign(f′)·√|f′|, of curves that are linear between samples.

An SRSF is stored as one number per cell, already multiplied by the root of the cell's width. Plain
dot products are then L² inner products, whatever the grid and the time units.
"""

import numpy as np

from warpbench.numerics.arrays import Array


def srsf(values: Array, softness: float = 0.0) -> Array:
    """The SRSF of each curve. Increments below `softness` count linearly, which quietens noise."""
    steps = values[..., 1:] - values[..., :-1]
    if softness == 0:
        return np.sign(steps) * np.sqrt(np.abs(steps))
    return steps / np.sqrt(np.sqrt(steps**2 + softness**2))


def velocity_function(values: Array, softness: float) -> Array:
    """The SRSF of curves with channels along the last axis: the square-root velocity f′/√‖f′‖."""
    steps = values[..., 1:, :] - values[..., :-1, :]
    squared_sizes = (steps**2).sum(axis=-1, keepdims=True) + softness**2
    return steps / np.sqrt(np.sqrt(np.maximum(squared_sizes, 1e-300)))
