"""Curves of noise alone, as from an empty well: a trap for centring, since their warps are random."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.multimodal_peaks import warped_peaks


@Scenario(position=18, noise_variance=4e-4)
def generate(draw: Draw) -> Sample:
    """Curves of noise alone, as from an empty well, whose random warps can spoil the centring of all.

    As `multimodal-peaks` with P = 2, but every fourth curve is yᵢ(t) = εᵢ(t), and is not scored.
    """
    scored = np.arange(draw.n_curves) % 4 != 3
    factors = np.ones((draw.n_curves, 2))
    factors[~scored] = 0
    return warped_peaks(draw, factors, scored=scored)
