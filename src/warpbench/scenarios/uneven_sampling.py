"""Time points that crowd at the start: a trap for code that counts samples instead of time."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.multimodal_peaks import warped_peaks


@Scenario(position=14)
def generate(draw: Draw) -> Sample:
    """Time points that crowd at the start, which misleads code that counts samples and not time.

    As `multimodal-peaks` with P = 2, but the gaps between the times grow geometrically, fivefold over
    the range, and each is multiplied by U(0.6, 1.4). All curves have the same times.
    """
    gaps = np.geomspace(1, 5, draw.n_points - 1) * draw.rng.uniform(0.6, 1.4, draw.n_points - 1)
    t = np.concatenate([[0], np.cumsum(gaps)])
    draw.t = t / t[-1]
    return warped_peaks(draw, np.ones((draw.n_curves, 2)))
