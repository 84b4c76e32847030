"""A feature that some curves lack: a trap for landmarks."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.multimodal_peaks import warped_peaks


@Scenario(position=12)
def generate(draw: Draw) -> Sample:
    """A peak that some curves lack, which misleads landmarks.

    As `multimodal-peaks` with P = 3, but every fourth curve has hₖ = 0 for one k, chosen at random.
    """
    factors = np.ones((draw.n_curves, 3))
    lacking = np.arange(3, draw.n_curves, 4)
    missing_peaks = draw.rng.integers(3, size=len(lacking))
    factors[lacking, missing_peaks] = 0
    return warped_peaks(draw, factors)
