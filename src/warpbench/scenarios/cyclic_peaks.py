"""Cycles whose main peak crosses the boundary: a trap for methods that pin the ends."""

import numpy as np

from warpbench.core.parameters import NonNegative
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import FINE, Draw


@Scenario(position=22, n_points=100)
def generate(draw: Draw, *, max_phase: NonNegative = 0.15) -> Sample:
    """Cycles whose main peak crosses the boundary, which defeats methods that fix the ends.

    μ(t) = Σₖ hₖ·exp(8·(cos 2π(t − cₖ) − 1)), with heights 1, 0.5 and 0.7 at 0.05, 0.35 and 0.65. The
    period is one, and the last sample does not repeat the first. γᵢ(t) = t + θᵢ + Σₖ aᵢₖ·sin(2πk(t +
    φᵢₖ))/(2πk) for k = 1, 2, with θᵢ ∼ U(±max_phase), aᵢₖ ∼ U(0, 0.3) and φᵢₖ ∼ U(0, 1). Under
    `warp_scale`, aᵢₖ is capped at 0.49, so that the warps increase.

    Args:
        max_phase: The largest shift of phase, in cycles.
    """
    rng, n_curves, k = draw.rng, draw.n_curves, np.array([[1], [2]])
    t = draw.t = np.arange(draw.n_points) / draw.n_points
    phases = draw.warp_scale * rng.uniform(-max_phase, max_phase, (n_curves, 1))
    sizes, offsets = rng.uniform(0, 0.3, (n_curves, 2, 1)), rng.random((n_curves, 2, 1))
    sizes = np.minimum(draw.warp_scale * sizes, 0.49)

    def warps(s: Array) -> Array:
        bends = sizes * np.sin(2 * np.pi * k * (s + offsets)) / (2 * np.pi * k)
        return s + phases + bends.sum(axis=1)

    inverses = np.array([t + np.interp(t, w, FINE[1:] - w, period=1) for w in warps(FINE[1:])])
    return draw.observe(template(inverses), warps(t), template, period=1.0)


def template(s: Array) -> Array:
    centres, heights = np.array([0.05, 0.35, 0.65]), np.array([1.0, 0.5, 0.7])
    # Von Mises bumps, each about 0.055 wide.
    return np.exp(8 * (np.cos(2 * np.pi * (s[..., None] - centres)) - 1)) @ heights
