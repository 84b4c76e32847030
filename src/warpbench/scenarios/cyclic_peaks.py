"""Cycles whose main peak crosses the boundary: a trap for methods that pin the ends."""

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios.building import FINE, observe


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 20,
    n_points: Points = 100,
    noise_variance: NonNegative = 0.0,
    max_phase: NonNegative = 0.15,
) -> Sample:
    """Three peaks on a cycle of length 1, whose last sample does not repeat the first.

    A warp is t + θ + Σₖ aₖ·sin(2πk(t + φₖ))/(2πk), k ≤ 2, with θ ~ U(±`max_phase`) and aₖ ~ U(0, 0.3).
    """
    t, k = np.arange(n_points) / n_points, np.array([[1], [2]])
    phases = rng.uniform(-max_phase, max_phase, (n_curves, 1))
    sizes, offsets = rng.uniform(0, 0.3, (n_curves, 2, 1)), rng.random((n_curves, 2, 1))

    def warps(s: Array) -> Array:
        bends = sizes * np.sin(2 * np.pi * k * (s + offsets)) / (2 * np.pi * k)
        return s + phases + bends.sum(axis=1)

    inverses = np.array([t + np.interp(t, w, FINE[1:] - w, period=1) for w in warps(FINE[1:])])
    return observe(rng, t, template(inverses), warps(t), template, noise_variance, period=1.0)


def template(s: Array) -> Array:
    centres, heights = np.array([0.05, 0.35, 0.65]), np.array([1.0, 0.5, 0.7])
    # Von Mises bumps, each about 0.055 wide.
    return np.exp(8 * (np.cos(2 * np.pi * (s[..., None] - centres)) - 1)) @ heights
