"""Bumps in two groups, so that the cross-sectional mean has two peaks (James, simulation two)."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.gaussian_bumps import bumps_at


@Scenario(position=5, n_curves=10, n_points=100)
def generate(draw: Draw) -> Sample:
    """Bumps in two groups, whose cross-sectional mean has two peaks (James, simulation two).

    As `gaussian-bumps`, but with cᵢ = 0.3 + U(±0.03) and cᵢ = 0.7 + U(±0.03) in turn. `warp_scale` also
    multiplies those offsets from 0.5.
    """
    sides = np.resize([0.3, 0.7], draw.n_curves)
    return bumps_at(draw, sides + draw.rng.uniform(-0.03, 0.03, draw.n_curves))
