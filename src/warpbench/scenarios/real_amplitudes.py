"""Real curves, each with its own shape, aligned beforehand and then given known warps.

The first alignment was by `elastic`. Whatever timing it left counts as shape here, so the scenario
favours methods that agree with it: benchmarks/first_alignment.py measures by how much. Its result is
stored, so that the scenario does not change when the method does.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from warpbench.core.sample import Sample
from warpbench.datasets.bundle import read_columns
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, smooth_inverses

# As in multimodal-peaks. It moves the growth spurt about as much as it varies among the children.
_STRENGTH = 0.3


@Scenario(position=20)
def generate(draw: Draw) -> Sample:
    """Growth velocities in cm a year, drawn from 93 children, under smooth warps of unit time."""
    _, *shapes = read_columns("growth_velocity_aligned").values()
    return warped_shapes(draw.rng, np.array(shapes), draw.n_curves, draw.t, draw.noise_variance)


def warped_shapes(
    rng: np.random.Generator, shapes: Array, n_curves: int, t: Array, noise_variance: float
) -> Sample:
    """Rows of `shapes`, none twice while others are left. The template is the mean of them all."""
    draw = Draw(rng, n_curves, len(t), noise_variance)
    draw.t, grid = t, unit_grid(shapes.shape[1])
    chosen = shapes[np.resize(rng.permutation(len(shapes)), n_curves)]
    inverses, warps = smooth_inverses(draw, _STRENGTH)
    signals = np.array([CubicSpline(grid, y)(at) for y, at in zip(chosen, inverses, strict=True)])
    mean = CubicSpline(grid, shapes.mean(axis=0))
    return draw.observe(signals, warps, lambda s: mean(np.clip(s, 0, 1)))
