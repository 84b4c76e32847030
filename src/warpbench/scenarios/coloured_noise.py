"""Noise that is smooth, on a wandering baseline: a trap for smoothers that expect white noise."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from warpbench.core.parameters import Fraction, NonNegative
from warpbench.core.sample import Sample
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.multimodal_peaks import warped_peaks


@Scenario(position=16, noise_variance=2.5e-3)
def generate(draw: Draw, *, noise_width: Fraction = 0.015, wander: NonNegative = 2.0) -> Sample:
    """Smooth noise on a wandering baseline, which misleads smoothers that expect white noise.

    As `multimodal-peaks` with P = 2, but εᵢ(t) = σ·(zᵢ(t) + wander·sin 2π(fᵢt + φᵢ)). zᵢ is white noise
    that is smoothed by a Gaussian kernel and scaled to unit variance, fᵢ ∼ U(0.3, 1) and φᵢ ∼ U(0, 1).

    Args:
        noise_width: The kernel's sd, as a fraction of the range.
        wander: The amplitude of the baseline, in units of σ.
    """
    rng, n_curves, n_points = draw.rng, draw.n_curves, draw.n_points
    noise_sd = float(np.sqrt(draw.noise_variance))
    sample = warped_peaks(draw, np.ones((n_curves, 2)), noise_sd=noise_sd)
    # The last row is an impulse, whose response gives the filter's gain. The margins are cut off again.
    white = np.vstack([rng.standard_normal((n_curves, 3 * n_points)), np.eye(1, 3 * n_points)])
    low = gaussian_filter1d(white, noise_width * (n_points - 1), mode="wrap")
    noise = low[:-1, n_points:-n_points] / np.linalg.norm(low[-1])
    cycles, phases = rng.uniform(0.3, 1, (n_curves, 1)), rng.random((n_curves, 1))
    baseline = wander * np.sin(2 * np.pi * (cycles * draw.t + phases))
    sample.curves.values[:] += noise_sd * (noise + baseline)
    return sample
