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
    """Real growth velocities, each with a shape of its own, under known warps.

    yᵢ(t) = fᵢ(Wᵢ(t)) + εᵢ(t), in cm a year, with the warps of `multimodal-peaks`. The fᵢ are drawn
    without replacement from the 93 children of the Berkeley growth study, which `elastic` aligned
    beforehand, and μ is the mean of all 93. Beyond 93 curves, the children repeat. Their ages are
    rescaled to [0, 1]. Timing that the first alignment left counts as shape, which favours methods like
    `elastic`.
    """
    _, *shapes = read_columns("growth_velocity_aligned").values()
    return warped_shapes(draw, np.array(shapes))


def warped_shapes(draw: Draw, shapes: Array) -> Sample:
    """Random rows of `shapes` under smooth warps. The template is the mean of all rows.

    No row is used twice while others are left.
    """
    grid = unit_grid(shapes.shape[1])
    rows = np.resize(draw.rng.permutation(len(shapes)), draw.n_curves)
    inverses, warps = smooth_inverses(draw, _STRENGTH)
    signals = []
    for shape, inverse in zip(shapes[rows], inverses, strict=True):
        spline = CubicSpline(grid, shape)
        signals.append(spline(inverse))
    mean_spline = CubicSpline(grid, shapes.mean(axis=0))

    def template(s: Array) -> Array:
        return mean_spline(np.clip(s, 0, 1))

    return draw.observe(np.array(signals), warps, template)
