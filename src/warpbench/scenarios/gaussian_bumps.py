"""Shifted and stretched Gaussian densities (James, simulation one)."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump


@Scenario(position=4, n_curves=10, n_points=100)
def generate(draw: Draw) -> Sample:
    """One bump, shifted and stretched (James, simulation one).

    μ(t) = b(t; 0.5, 0.07)/√(2π), and γᵢ(t) = cᵢ + sᵢ·(t − 0.5), with centres cᵢ ∼ 0.5 + U(±0.085) and
    stretches sᵢ ∼ U(0.7, 1.3). The paper does not give these spreads.
    """
    centres = 0.5 + draw.rng.uniform(-0.085, 0.085, draw.n_curves)
    return bumps_at(draw, centres)


def bumps_at(draw: Draw, centres: Array) -> Sample:
    """A bump for each of the `centres`, of width 0.07·U(0.7, 1.3). The true warps are linear."""
    t = draw.t
    centres = draw.scaled_times(centres[:, None], 0.5)
    stretch = draw.rng.uniform(0.7, 1.3, centres.shape) ** draw.warp_scale
    signals = template(0.5 + (t - centres) / stretch)
    warps = centres + stretch * (t - 0.5)
    return draw.observe(signals, warps, template)


def template(t: Array) -> Array:
    """μ: one bump in the middle of the range."""
    return bump(t, 0.5, 0.07) / np.sqrt(2 * np.pi)
