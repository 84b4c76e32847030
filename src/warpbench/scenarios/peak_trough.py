"""A peak and a trough under strong nonlinear warps (James, simulation three)."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump, inverses_from_log_slopes


@Scenario(position=6, n_curves=10, n_points=100)
def generate(draw: Draw, *, drift: float = 0.0) -> Sample:
    """A peak and a trough, under strong nonlinear warps (James, simulation three).

    μ(t) = 0.4·(b(t; 0.38, 0.08) − b(t; 0.62, 0.08)) + drift·t. The inverse warps run from 0 to 1, with
    log Wᵢ′(t) = aᵢ·(t − 0.5) + cᵢ·cos 2πt plus a constant, aᵢ ∼ U(±3) and cᵢ ∼ U(±2/3).

    Args:
        draw: The random generator and the shared parameters.
        drift: The slope of the line that is added to the template.
    """

    def template(s: Array) -> Array:
        return 0.4 * (bump(s, 0.38, 0.08) - bump(s, 0.62, 0.08)) + drift * s

    a = draw.rng.uniform(-3, 3, (draw.n_curves, 1))
    c = draw.rng.uniform(-2 / 3, 2 / 3, (draw.n_curves, 1))

    def log_slope(s: Array) -> Array:
        return draw.warp_scale * (a * (s - 0.5) + c * np.cos(2 * np.pi * s))

    inverses, warps = inverses_from_log_slopes(log_slope, draw.t)
    return draw.observe(template(inverses), warps, template)
