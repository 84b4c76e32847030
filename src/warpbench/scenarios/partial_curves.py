"""Records that stop early or start late: a trap for methods that take held values for data."""

from dataclasses import replace

import numpy as np

from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.multimodal_peaks import warped_peaks


@Scenario(position=19)
def generate(draw: Draw) -> Sample:
    """Records that stop early or start late, which mislead methods that take held values for data.

    As `multimodal-peaks` with P = 3, but every second curve lacks a share U(0.15, 0.45) of the range.
    Two in three of those lack the end, and the others the start. The nearest observed value is held
    there, and `curves.observed` is False.
    """
    sample = warped_peaks(draw, np.ones((draw.n_curves, 3)))
    n_lost = np.zeros(draw.n_curves, dtype=int)
    n_lost[1::2] = draw.n_points * draw.rng.uniform(0.15, 0.45, draw.n_curves // 2)
    starts_late = np.arange(draw.n_curves) % 6 == 3
    first_observed = np.where(starts_late, n_lost, 0)
    last_observed = draw.n_points - 1 - np.where(starts_late, 0, n_lost)
    # For each curve and time, the index of the nearest observed sample.
    nearest = np.clip(np.arange(draw.n_points), first_observed[:, None], last_observed[:, None])
    values = np.take_along_axis(sample.curves.values, nearest, axis=1)
    observed = nearest == np.arange(draw.n_points)
    return replace(sample, curves=replace(sample.curves, values=values, observed=observed))
