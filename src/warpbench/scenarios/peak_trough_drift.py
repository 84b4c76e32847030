"""A peak and a trough with noise and a linear drift (James, simulation four)."""

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.scenarios import peak_trough


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 10,
    n_points: Points = 100,
    noise_variance: NonNegative = 1e-4,
) -> Sample:
    """As `peak-trough`, plus a drift of 0.1 and noise of sd 0.01."""
    return peak_trough.generate(
        rng, n_curves=n_curves, n_points=n_points, noise_variance=noise_variance, drift=0.1
    )
