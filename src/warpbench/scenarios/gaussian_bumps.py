"""Shifted and stretched Gaussian densities (James, simulation one)."""

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.scenarios.building import bump, observe


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 10,
    n_points: Points = 100,
    noise_variance: NonNegative = 0.0,
) -> Sample:
    """Centres are 0.5 + U(±0.085). The paper does not give the spread."""
    centres = 0.5 + rng.uniform(-0.085, 0.085, n_curves)
    return bumps_at(rng, centres, n_points, noise_variance)


def bumps_at(
    rng: np.random.Generator, centres: Array, n_points: int, noise_variance: float
) -> Sample:
    """Bumps of width 0.07·U(0.7, 1.3), so that the true warps are linear."""
    t, centres = unit_grid(n_points), centres[:, None]
    stretch = rng.uniform(0.7, 1.3, centres.shape)
    signals = template(0.5 + (t - centres) / stretch)
    return observe(rng, t, signals, centres + stretch * (t - 0.5), template, noise_variance)


def template(t: Array) -> Array:
    return bump(t, 0.5, 0.07) / np.sqrt(2 * np.pi)
