"""A peak and a trough under strong nonlinear warps (James, simulation three)."""

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.scenarios.building import bump, inverses_from_log_slopes, observe


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 10,
    n_points: Points = 100,
    noise_variance: NonNegative = 0.0,
    drift: float = 0.0,
) -> Sample:
    """Inverse warps follow James's (6) with f(s) = a(s − ½) + b·cos 2πs, a ~ U(±3), b ~ U(±⅔).

    `drift` is the slope of a straight line added to the template.
    """

    def template(s: Array) -> Array:
        return 0.4 * (bump(s, 0.38, 0.08) - bump(s, 0.62, 0.08)) + drift * s

    t = unit_grid(n_points)
    a, b = rng.uniform(-3, 3, (n_curves, 1)), rng.uniform(-2 / 3, 2 / 3, (n_curves, 1))
    inverses, warps = inverses_from_log_slopes(
        lambda s: a * (s - 0.5) + b * np.cos(2 * np.pi * s), t
    )
    return observe(rng, t, template(inverses), warps, template, noise_variance)
