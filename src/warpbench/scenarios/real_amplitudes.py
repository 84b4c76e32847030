"""Real curves, each with its own shape, aligned beforehand and then given known warps.

The first alignment was by `elastic`. Whatever timing it left counts as shape here, so the scenario
favours methods that agree with it: benchmarks/first_alignment.py measures by how much. Its result is
stored, so that the scenario does not change when the method does.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.datasets.bundle import read_columns
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.scenarios.building import observe, smooth_inverses

# As in multimodal-peaks. It moves the growth spurt about as much as it varies among the children.
_STRENGTH = 0.3


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 20,
    n_points: Points = 101,
    noise_variance: NonNegative = 0.0,
) -> Sample:
    """Growth velocities in cm a year, drawn from 93 children, under smooth warps of unit time."""
    _, *shapes = read_columns("growth_velocity_aligned").values()
    return warped_shapes(rng, np.array(shapes), n_curves, unit_grid(n_points), noise_variance)


def warped_shapes(
    rng: np.random.Generator, shapes: Array, n_curves: int, t: Array, noise_variance: float
) -> Sample:
    """Rows of `shapes`, none twice while others are left. The template is the mean of them all."""
    grid = unit_grid(shapes.shape[1])
    chosen = shapes[np.resize(rng.permutation(len(shapes)), n_curves)]
    inverses, warps = smooth_inverses(rng, n_curves, t, _STRENGTH)
    signals = np.array([CubicSpline(grid, y)(at) for y, at in zip(chosen, inverses, strict=True)])
    mean = CubicSpline(grid, shapes.mean(axis=0))
    return observe(rng, t, signals, warps, lambda s: mean(np.clip(s, 0, 1)), noise_variance)
