"""Curves with no peak to mark, and a mean that is unlike them: the case that James claims in Section 1.

This is not in `scenario_names()`, since it serves that one claim. Studies name it as a function.
"""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios.building import Draw


def generate(rng: np.random.Generator) -> Sample:
    """The timing of `split-bumps` and the noise of `peak-trough-drift`, on a flat-topped pulse."""
    draw = Draw(rng, n_curves=10, n_points=100, noise_variance=1e-4)
    sides = np.resize([0.3, 0.7], (draw.n_curves, 1))
    centres = sides + rng.uniform(-0.03, 0.03, sides.shape)
    stretches = rng.uniform(0.7, 1.3, sides.shape)
    signals = template(0.5 + (draw.t - centres) / stretches)
    warps = centres + stretches * (draw.t - 0.5)
    return draw.observe(signals, warps, template)


def template(t: Array) -> Array:
    """A flat-topped pulse in the middle of the range."""
    return 0.4 * np.exp(-(((t - 0.5) / 0.12) ** 6))
