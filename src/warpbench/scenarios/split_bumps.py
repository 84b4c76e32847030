"""Bumps in two groups, so that the cross-sectional mean has two peaks (James, simulation two)."""

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.scenarios.gaussian_bumps import bumps_at


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 10,
    n_points: Points = 100,
    noise_variance: NonNegative = 0.0,
) -> Sample:
    """As `gaussian-bumps`, with centres alternately at 0.3 and 0.7, each + U(±0.03)."""
    centres = np.resize([0.3, 0.7], n_curves) + rng.uniform(-0.03, 0.03, n_curves)
    return bumps_at(rng, centres, n_points, noise_variance)
