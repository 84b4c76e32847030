"""Peaks whose heights vary as much as their timing: a trap for least squares and for Sync."""

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import unit_grid
from warpbench.scenarios.multimodal_peaks import warped_peaks


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 20,
    n_points: Points = 101,
    noise_variance: NonNegative = 0.0,
    height_sd: NonNegative = 0.3,
) -> Sample:
    """Two peaks, each with its own log-normal height factor of mean one."""
    factors = rng.lognormal(-(height_sd**2) / 2, height_sd, (n_curves, 2))
    return warped_peaks(rng, unit_grid(n_points), factors, noise_variance)
