"""A feature that some curves lack: a trap for landmarks."""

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
) -> Sample:
    """Three peaks. Every fourth curve lacks one of them, chosen at random."""
    factors = np.ones((n_curves, 3))
    lacking = np.arange(3, n_curves, 4)
    factors[lacking, rng.integers(3, size=len(lacking))] = 0
    return warped_peaks(rng, unit_grid(n_points), factors, noise_variance)
