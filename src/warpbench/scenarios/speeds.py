"""One start and different speeds, so that a window ends at any phase: a trap for fixed ends."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, through_knots


@Scenario(position=29, n_points=161, noise_variance=4e-4)
def generate(draw: Draw, *, spread: Annotated[float, Ge(0), Le(0.4)] = 0.25) -> Sample:
    """One start and different speeds, as of a pen, so that the range ends at any phase.

    μ(t) = Σₖ hₖ·sin 2π(fₖt + φₖ), with heights 0.25, 0.25 and 0.1, frequencies 2, 4 and 6 plus U(±0.5),
    and φₖ ∼ U(0, 1). The warps are through knots at 0, 0.25, …, 1.75, and fix 0. Between two knots a
    curve's speed Wᵢ′ is exp(uᵢ)·LN(0.03).

    Args:
        draw: The random generator and the shared parameters.
        spread: The log speed uᵢ is U(±spread).
    """
    rng = draw.rng
    frequencies = np.array([2, 4, 6]) + rng.uniform(-0.5, 0.5, 3)
    phases = rng.random(3)
    heights = np.array([0.25, 0.25, 0.1])

    def template(s: Array) -> Array:
        return np.sin(2 * np.pi * (frequencies * s[..., None] + phases)) @ heights

    knots = np.linspace(0, 1.75, 8)
    curve_effects = rng.uniform(-spread, spread, (draw.n_curves, 1))
    stretch_effects = rng.normal(0, 0.03, (draw.n_curves, 7))
    speeds = np.exp(draw.warp_scale * (curve_effects + stretch_effects))
    durations = np.diff(knots) / speeds
    moved_knots = np.insert(durations, 0, 0, axis=1).cumsum(axis=1)
    inverses, warps = through_knots(knots, moved_knots, draw.t)
    return draw.observe(template(inverses), warps, template)
