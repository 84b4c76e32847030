"""Single wild samples, as from a loose contact: a trap for every squared error and every slope."""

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
    size: NonNegative = 3.0,
) -> Sample:
    """Two peaks of height about 1. Every third curve has one or two wild samples, anywhere.

    Each is off by `size` times a log-uniform factor from ⅓ to 3, up or down. All curves are scored.
    """
    sample = warped_peaks(rng, unit_grid(n_points), np.ones((n_curves, 2)), noise_variance)
    for curve in sample.curves.values[1::3]:
        count = rng.integers(1, 3)
        errors = size * 3 ** rng.uniform(-1, 1, count) * rng.choice([-1, 1], count)
        curve[rng.choice(n_points, count, replace=False)] += errors
    return sample
