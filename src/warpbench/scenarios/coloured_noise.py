"""Noise that is smooth, on a wandering baseline: a trap for smoothers that expect white noise."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from warpbench.core.parameters import Fraction, NonNegative
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.multimodal_peaks import warped_peaks


@Scenario(position=16, noise_variance=2.5e-3)
def generate(draw: Draw, *, noise_width: Fraction = 0.015, wander: NonNegative = 2.0) -> Sample:
    """Smooth noise on a wandering baseline, which misleads smoothers that expect white noise.

    As `multimodal-peaks` with P = 2, but εᵢ(t) = σ·(zᵢ(t) + wander·sin 2π(fᵢt + φᵢ)). zᵢ is white noise
    that is smoothed by a Gaussian kernel and scaled to unit variance, fᵢ ∼ U(0.3, 1) and φᵢ ∼ U(0, 1).

    Args:
        draw: The random generator and the shared parameters.
        noise_width: The kernel's sd, as a fraction of the range.
        wander: The amplitude of the baseline, in units of σ.
    """
    sample = warped_peaks(draw, np.ones((draw.n_curves, 2)), noise_sd=draw.noise_sd)
    noise = _smooth_noise(draw, noise_width)
    frequencies = draw.rng.uniform(0.3, 1, (draw.n_curves, 1))
    phases = draw.rng.random((draw.n_curves, 1))
    baseline = wander * np.sin(2 * np.pi * (frequencies * draw.t + phases))
    sample.curves.values[:] += draw.noise_sd * (noise + baseline)
    return sample


def _smooth_noise(draw: Draw, width: float) -> Array:
    """White noise that is smoothed by a Gaussian kernel, and scaled to unit variance."""
    n_points = draw.n_points
    kernel_sd = width * (n_points - 1)
    # Only the middle third is kept, so that the filter does not link its two ends.
    white = draw.rng.standard_normal((draw.n_curves, 3 * n_points))
    smoothed = gaussian_filter1d(white, kernel_sd, mode="wrap")
    # The norm of the filter's response to an impulse is the sd of smoothed white noise.
    impulse = np.zeros(3 * n_points)
    impulse[0] = 1
    smoothed_sd = np.linalg.norm(gaussian_filter1d(impulse, kernel_sd, mode="wrap"))
    return smoothed[:, n_points:-n_points] / smoothed_sd
