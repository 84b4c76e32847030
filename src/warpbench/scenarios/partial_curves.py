"""Records that stop early or start late: a trap for methods that take held values for data."""

from dataclasses import replace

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
    """Three peaks. Every second curve lacks 15% to 45% of the range: two in three of them at the end.

    The nearest observed value is held there, and `curves.observed` is False.
    """
    sample = warped_peaks(rng, unit_grid(n_points), np.ones((n_curves, 3)), noise_variance)
    lost = np.zeros(n_curves, dtype=int)
    lost[1::2] = n_points * rng.uniform(0.15, 0.45, n_curves // 2)
    late = np.arange(n_curves) % 6 == 3
    first, last = np.where(late, lost, 0), n_points - 1 - np.where(late, 0, lost)
    nearest = np.clip(np.arange(n_points), first[:, None], last[:, None])
    values = np.take_along_axis(sample.curves.values, nearest, axis=1)
    observed = nearest == np.arange(n_points)
    return replace(sample, curves=replace(sample.curves, values=values, observed=observed))
