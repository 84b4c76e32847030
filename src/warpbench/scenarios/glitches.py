"""Single wild samples, as from a loose contact: a trap for every squared error and every slope."""

import numpy as np

from warpbench.core.parameters import NonNegative
from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.multimodal_peaks import warped_peaks


@Scenario(position=17)
def generate(draw: Draw, *, size: NonNegative = 3.0) -> Sample:
    """Single wild samples, as from a loose contact, which dominate squared errors and slopes.

    As `multimodal-peaks` with P = 2, but curves 2, 5, 8 and so on have one or two samples, anywhere,
    that are off by ±size·exp(U(±log 3)). All curves are scored.

    Args:
        draw: The random generator and the shared parameters.
        size: The typical size of a glitch. The peaks are about one high.
    """
    sample = warped_peaks(draw, np.ones((draw.n_curves, 2)))
    for curve in sample.curves.values[1::3]:
        count = draw.rng.integers(1, 3)
        sizes = size * 3 ** draw.rng.uniform(-1, 1, count)
        signs = draw.rng.choice([-1, 1], count)
        places = draw.rng.choice(draw.n_points, count, replace=False)
        curve[places] += sizes * signs
    return sample
