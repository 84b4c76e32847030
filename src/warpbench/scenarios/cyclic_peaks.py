"""Cycles whose main peak crosses the boundary: a trap for methods that pin the ends."""

import numpy as np

from warpbench.core.parameters import NonNegative
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import FINE, Draw


@Scenario(position=22, n_points=100)
def generate(draw: Draw, *, max_phase: NonNegative = 0.15) -> Sample:
    """Three peaks on a cycle of length 1, whose last sample does not repeat the first.

    A warp is t + θ + Σₖ aₖ·sin(2πk(t + φₖ))/(2πk), k ≤ 2, with θ ~ U(±`max_phase`) and aₖ ~ U(0, 0.3).
    """
    rng, n_curves, k = draw.rng, draw.n_curves, np.array([[1], [2]])
    t = draw.t = np.arange(draw.n_points) / draw.n_points
    phases = rng.uniform(-max_phase, max_phase, (n_curves, 1))
    sizes, offsets = rng.uniform(0, 0.3, (n_curves, 2, 1)), rng.random((n_curves, 2, 1))

    def warps(s: Array) -> Array:
        bends = sizes * np.sin(2 * np.pi * k * (s + offsets)) / (2 * np.pi * k)
        return s + phases + bends.sum(axis=1)

    inverses = np.array([t + np.interp(t, w, FINE[1:] - w, period=1) for w in warps(FINE[1:])])
    return draw.observe(template(inverses), warps(t), template, period=1.0)


def template(s: Array) -> Array:
    centres, heights = np.array([0.05, 0.35, 0.65]), np.array([1.0, 0.5, 0.7])
    # Von Mises bumps, each about 0.055 wide.
    return np.exp(8 * (np.cos(2 * np.pi * (s[..., None] - centres)) - 1)) @ heights
