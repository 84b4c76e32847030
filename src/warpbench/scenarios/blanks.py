"""Curves of noise alone, as from an empty well: a trap for centring, since their warps are random."""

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
    noise_variance: NonNegative = 4e-4,
) -> Sample:
    """Two peaks. Every fourth curve has only the noise, and is not scored."""
    scored = np.arange(n_curves) % 4 != 3
    factors = np.outer(scored, np.ones(2))
    return warped_peaks(rng, unit_grid(n_points), factors, noise_variance, scored=scored)
