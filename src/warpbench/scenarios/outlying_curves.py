"""A few curves of another kind among the rest: a trap for means."""

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import unit_grid
from warpbench.scenarios.building import bump
from warpbench.scenarios.multimodal_peaks import warped_peaks


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 20,
    n_points: Points = 101,
    noise_variance: NonNegative = 0.0,
) -> Sample:
    """Two peaks. Every fifth curve is instead a sum of four random bumps, and is not scored."""
    t = unit_grid(n_points)
    scored = np.arange(n_curves) % 5 != 4
    sample = warped_peaks(rng, t, np.outer(scored, np.ones(2)), noise_variance, scored=scored)
    shape = ((~scored).sum(), 4, 1)
    bumps = rng.normal(0, 1, shape) * bump(t, rng.uniform(0.1, 0.9, shape), 0.06)
    sample.curves.values[~scored] += bumps.sum(axis=1)
    return sample
