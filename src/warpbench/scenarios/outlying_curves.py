"""A few curves of another kind among the rest: a trap for means."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump
from warpbench.scenarios.multimodal_peaks import warped_peaks


@Scenario(position=13)
def generate(draw: Draw) -> Sample:
    """A few curves of another kind among the rest, which pull a mean away.

    As `multimodal-peaks` with P = 2, but every fifth curve is Σₖ aᵢₖ·b(t; cᵢₖ, 0.06) + εᵢ(t) instead,
    with four terms, aᵢₖ ∼ N(0, 1) and cᵢₖ ∼ U(0.1, 0.9). Those curves are not scored.
    """
    scored = np.arange(draw.n_curves) % 5 != 4
    is_outlier = ~scored
    factors = np.ones((draw.n_curves, 2))
    factors[is_outlier] = 0
    sample = warped_peaks(draw, factors, scored=scored)

    shape = (is_outlier.sum(), 4, 1)
    heights = draw.rng.normal(0, 1, shape)
    centres = draw.rng.uniform(0.1, 0.9, shape)
    bumps = heights * bump(draw.t, centres, 0.06)
    sample.curves.values[is_outlier] += bumps.sum(axis=1)
    return sample
