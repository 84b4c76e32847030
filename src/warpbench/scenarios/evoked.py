"""Weak waves in 1/f noise, as in single trials of EEG: a trap for making a wave out of the noise."""

import numpy as np

from warpbench.core.parameters import NonNegative
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump, steepness, through_knots

_STIMULUS, _TROUGH, _PEAK = 0.2, 0.38, 0.55


@Scenario(position=25, n_points=126, noise_variance=0.04)
def generate(draw: Draw, *, height: NonNegative = 1.0) -> Sample:
    """A weak wave in 1/f noise, as in single trials of EEG, where a method can make a wave out of the noise.

    μ(t) = height·(b(t; 0.55, 0.06) − 0.5·b(t; 0.38, 0.025)). The warps are through two knots: the
    stimulus stays at 0.2, and the time from there to the peak is multiplied by LN(0.12). The noise has
    variance σ², and its power falls as one over the frequency.

    Args:
        height: That of the peak. At 0 nothing shows the warps, and it is best to leave the curves alone.
    """
    rng, t, n_curves = draw.rng, draw.t, draw.n_curves
    knots = np.array([_STIMULUS, _PEAK])
    stretches = draw.stretches(0.12, (n_curves, 1))
    inverses, warps = through_knots(knots, _STIMULUS + (knots - _STIMULUS) * stretches, t)
    noise_sd = float(np.sqrt(draw.noise_variance))
    signals = height * _wave(inverses) + noise_sd * _pink_noise(rng, n_curves, draw.n_points)
    truth = {"noise_sd": noise_sd, "weights": steepness(t, _wave(t))}
    return draw.observe(signals, warps, lambda s: height * _wave(s), **truth)


def _wave(s: Array) -> Array:
    return bump(s, _PEAK, 0.06) - 0.5 * bump(s, _TROUGH, 0.025)


def _pink_noise(rng: np.random.Generator, n_curves: int, n_points: int) -> Array:
    """Unit variance. It is the first half of a periodic series, so that its ends are unrelated."""
    gains = np.append(0, np.arange(1, n_points + 1) ** -0.5)
    spectra = np.fft.rfft(rng.standard_normal((n_curves, 2 * n_points)))
    return np.fft.irfft(gains * spectra)[:, :n_points] / np.linalg.norm(np.fft.irfft(gains))
