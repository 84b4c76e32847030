"""Noise that is smooth, on a wandering baseline: a trap for smoothers that expect white noise."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from warpbench.core.parameters import Count, Fraction, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import unit_grid
from warpbench.scenarios.multimodal_peaks import warped_peaks


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 20,
    n_points: Points = 101,
    noise_variance: NonNegative = 2.5e-3,
    noise_width: Fraction = 0.015,
    wander: NonNegative = 2.0,
) -> Sample:
    """Two peaks, plus white noise low-passed by a Gaussian of sd `noise_width`, plus a slow sine.

    The noise has `noise_variance` after the filter. The sine has 0.3 to 1 cycles in the range, and an
    amplitude of `wander` times the noise's sd.
    """
    t, noise_sd = unit_grid(n_points), float(np.sqrt(noise_variance))
    sample = warped_peaks(rng, t, np.ones((n_curves, 2)), 0.0, noise_sd=noise_sd)
    # The last row is an impulse, whose response gives the filter's gain. The margins are cut off again.
    white = np.vstack([rng.standard_normal((n_curves, 3 * n_points)), np.eye(1, 3 * n_points)])
    low = gaussian_filter1d(white, noise_width * (n_points - 1), mode="wrap")
    noise = low[:-1, n_points:-n_points] / np.linalg.norm(low[-1])
    cycles, phases = rng.uniform(0.3, 1, (n_curves, 1)), rng.random((n_curves, 1))
    baseline = wander * np.sin(2 * np.pi * (cycles * t + phases))
    sample.curves.values[:] += noise_sd * (noise + baseline)
    return sample
