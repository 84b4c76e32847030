"""A peak and a trough under strong nonlinear warps (James, simulation three)."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump, inverses_from_log_slopes


@Scenario(position=6, n_curves=10, n_points=100)
def generate(draw: Draw, *, drift: float = 0.0) -> Sample:
    """Inverse warps follow James's (6) with f(s) = a(s − ½) + b·cos 2πs, a ~ U(±3), b ~ U(±⅔).

    `drift` is the slope of a straight line added to the template.
    """

    def template(s: Array) -> Array:
        return 0.4 * (bump(s, 0.38, 0.08) - bump(s, 0.62, 0.08)) + drift * s

    a, b = (draw.rng.uniform(-most, most, (draw.n_curves, 1)) for most in (3, 2 / 3))
    inverses, warps = inverses_from_log_slopes(
        lambda s: a * (s - 0.5) + b * np.cos(2 * np.pi * s), draw.t
    )
    return draw.observe(template(inverses), warps, template)
