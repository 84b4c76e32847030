"""A peak and a trough with noise and a linear drift (James, simulation four)."""

from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario, peak_trough
from warpbench.scenarios.building import Draw


@Scenario(position=7, n_curves=10, n_points=100, noise_variance=1e-4)
def generate(draw: Draw) -> Sample:
    """A peak and a trough, with a drift and noise (James, simulation four).

    As `peak-trough`, with drift = 0.1.
    """
    return peak_trough.generate(
        draw.rng,
        n_curves=draw.n_curves,
        n_points=draw.n_points,
        noise_variance=draw.noise_variance,
        warp_scale=draw.warp_scale,
        drift=0.1,
    )
