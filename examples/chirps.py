"""A scenario and a metric of your own."""

import numpy as np

import warpbench as wb


def generate(rng: np.random.Generator, n_curves: int = 10, noise_sd: float = 0.05) -> wb.Sample:
    """Chirps under power warps. Curve i at warps[i] is the template."""
    t = np.linspace(0, 1, 120)
    powers = rng.lognormal(0, 0.1, (n_curves, 1))
    values = np.sin(12 * (t**powers) ** 2) + rng.normal(0, noise_sd, (n_curves, len(t)))
    truth = wb.Truth(warps=t ** (1 / powers), template=np.sin(12 * t**2))
    return wb.Sample(wb.Curves(t, values), truth)


def steepest_slope(fit: wb.Registration, sample: wb.Sample) -> float:
    """The most that any warp speeds time up."""
    return float((np.diff(fit.warps) / np.diff(fit.t)).max())
