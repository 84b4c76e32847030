"""An increasing curve with flat stretches (Dupuy, Loubes and Maza, Section 4.1)."""

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.scenarios.building import observe
from warpbench.scenarios.iterated_warps import iterated_inverses


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 30,
    n_points: Points = 101,
    noise_variance: NonNegative = 0.0,
) -> Sample:
    """f(t) = sin 3πt + 3πt under the paper's iterated random warps."""
    t = unit_grid(n_points)
    inverses, warps = iterated_inverses(rng, n_curves, t)
    return observe(rng, t, template(inverses), warps, template, noise_variance)


def template(t: Array) -> Array:
    return np.sin(3 * np.pi * t) + 3 * np.pi * t
