"""Peaks whose heights vary as much as their timing: a trap for least squares and for Sync."""

from warpbench.core.parameters import NonNegative
from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, mean_one_lognormal
from warpbench.scenarios.multimodal_peaks import warped_peaks


@Scenario(position=11)
def generate(draw: Draw, *, height_sd: NonNegative = 0.3) -> Sample:
    """Peaks whose heights vary as much as their timing, which misleads least squares and Sync.

    As `multimodal-peaks` with P = 2, but each height in each curve is multiplied by LN₁(height_sd).

    Args:
        draw: The random generator and the shared parameters.
        height_sd: The sd of the logarithm of a height.
    """
    factors = mean_one_lognormal(draw.rng, height_sd, (draw.n_curves, 2))
    return warped_peaks(draw, factors)
