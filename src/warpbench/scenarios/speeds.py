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
        spread: The log speed uᵢ is U(±spread).
    """
    rng, n_curves = draw.rng, draw.n_curves
    knots = np.linspace(0, 1.75, 8)
    cycles, phases = np.array([2, 4, 6]) + rng.uniform(-0.5, 0.5, 3), rng.random(3)
    log_speeds = rng.uniform(-spread, spread, (n_curves, 1)) + rng.normal(0, 0.03, (n_curves, 7))
    images = np.insert(np.diff(knots) / np.exp(draw.warp_scale * log_speeds), 0, 0, axis=1).cumsum(
        axis=1
    )
    inverses, warps = through_knots(knots, images, draw.t)

    def template(s: Array) -> Array:
        return np.sin(2 * np.pi * (cycles * s[..., None] + phases)) @ np.array([0.25, 0.25, 0.1])

    return draw.observe(template(inverses), warps, template)
