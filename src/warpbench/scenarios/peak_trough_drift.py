"""A peak and a trough with noise and a linear drift (James, simulation four)."""

from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario, peak_trough
from warpbench.scenarios.building import Draw


@Scenario(position=7, n_curves=10, n_points=100, noise_variance=1e-4)
def generate(draw: Draw) -> Sample:
    """As `peak-trough`, plus a drift of 0.1 and noise of sd 0.01."""
    shared = {"n_curves": draw.n_curves, "n_points": draw.n_points}
    return peak_trough.generate(draw.rng, **shared, noise_variance=draw.noise_variance, drift=0.1)
