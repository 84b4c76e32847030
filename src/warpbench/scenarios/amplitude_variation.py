"""Peaks whose heights vary as much as their timing: a trap for least squares and for Sync."""

from warpbench.core.parameters import NonNegative
from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.multimodal_peaks import warped_peaks


@Scenario(position=11)
def generate(draw: Draw, *, height_sd: NonNegative = 0.3) -> Sample:
    """Peaks whose heights vary as much as their timing, which misleads least squares and Sync.

    As `multimodal-peaks` with P = 2, but each height in each curve is multiplied by LN₁(height_sd).

    Args:
        height_sd: The sd of the logarithm of a height.
    """
    factors = draw.rng.lognormal(-(height_sd**2) / 2, height_sd, (draw.n_curves, 2))
    return warped_peaks(draw, factors)
