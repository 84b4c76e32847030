"""Cycles whose main peak crosses the boundary: a trap for methods that pin the ends."""

import numpy as np

from warpbench.core.parameters import NonNegative
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import FINE_GRID, Draw


@Scenario(position=22, n_points=100)
def generate(draw: Draw, *, max_phase: NonNegative = 0.15) -> Sample:
    """Cycles whose main peak crosses the boundary, which defeats methods that fix the ends.

    μ(t) = Σₖ hₖ·exp(8·(cos 2π(t − cₖ) − 1)), with heights 1, 0.5 and 0.7 at 0.05, 0.35 and 0.65. The
    period is one, and the last sample does not repeat the first. γᵢ(t) = t + θᵢ + Σₖ aᵢₖ·sin(2πk(t +
    φᵢₖ))/(2πk) for k = 1, 2, with θᵢ ∼ U(±max_phase), aᵢₖ ∼ U(0, 0.3) and φᵢₖ ∼ U(0, 1). Under
    `warp_scale`, aᵢₖ is capped at 0.49, so that the warps increase.

    Args:
        draw: The random generator and the shared parameters.
        max_phase: The largest shift of phase, in cycles.
    """
    rng = draw.rng
    t = np.arange(draw.n_points) / draw.n_points
    draw.t = t
    k = np.array([[1], [2]])
    phases = draw.warp_scale * rng.uniform(-max_phase, max_phase, (draw.n_curves, 1))
    bend_sizes = draw.warp_scale * rng.uniform(0, 0.3, (draw.n_curves, 2, 1))
    bend_sizes = np.minimum(bend_sizes, 0.49)
    bend_phases = rng.random((draw.n_curves, 2, 1))

    def warps(s: Array) -> Array:
        bends = bend_sizes * np.sin(2 * np.pi * k * (s + bend_phases)) / (2 * np.pi * k)
        return s + phases + bends.sum(axis=1)

    # A warp's displacement is periodic, so the inverse is found by interpolating that.
    one_cycle = FINE_GRID[1:]
    inverses = [t + np.interp(t, warp, one_cycle - warp, period=1) for warp in warps(one_cycle)]
    return draw.observe(template(np.array(inverses)), warps(t), template, period=1.0)


def template(s: Array) -> Array:
    """μ: three von Mises bumps, each about 0.055 wide."""
    centres = np.array([0.05, 0.35, 0.65])
    heights = np.array([1.0, 0.5, 0.7])
    return np.exp(8 * (np.cos(2 * np.pi * (s[..., None] - centres)) - 1)) @ heights
