"""Time points that crowd at the start: a trap for code that counts samples instead of time."""

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.scenarios.multimodal_peaks import warped_peaks


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 20,
    n_points: Points = 101,
    noise_variance: NonNegative = 0.0,
) -> Sample:
    """Two peaks, sampled with gaps that grow fivefold along the range and vary by ±40%."""
    gaps = np.geomspace(1, 5, n_points - 1) * rng.uniform(0.6, 1.4, n_points - 1)
    t = np.concatenate([[0], np.cumsum(gaps)])
    return warped_peaks(rng, t / t[-1], np.ones((n_curves, 2)), noise_variance)
