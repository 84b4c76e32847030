"""Weak waves in 1/f noise, as in single trials of EEG: a trap for making a wave out of the noise."""

import numpy as np

from warpbench.core.parameters import NonNegative
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump, steepness, through_knots

# Times in the template.
_STIMULUS = 0.2
_TROUGH = 0.38
_PEAK = 0.55


@Scenario(position=25, n_points=126, noise_variance=0.04)
def generate(draw: Draw, *, height: NonNegative = 1.0) -> Sample:
    """A weak wave in 1/f noise, as in single trials of EEG, where a method can make a wave out of the noise.

    μ(t) = height·(b(t; 0.55, 0.06) − 0.5·b(t; 0.38, 0.025)). The warps are through two knots: the
    stimulus stays at 0.2, and the time from there to the peak is multiplied by LN(0.12). The noise has
    variance σ², and its power falls as one over the frequency.

    Args:
        draw: The random generator and the shared parameters.
        height: That of the peak. At 0 nothing shows the warps, and it is best to leave the curves alone.
    """
    knots = np.array([_STIMULUS, _PEAK])
    stretches = draw.stretches(0.12, (draw.n_curves, 1))
    moved_knots = _STIMULUS + (knots - _STIMULUS) * stretches
    inverses, warps = through_knots(knots, moved_knots, draw.t)

    def template(s: Array) -> Array:
        return height * _wave(s)

    noise = draw.noise_sd * _pink_noise(draw.rng, draw.n_curves, draw.n_points)
    signals = template(inverses) + noise
    # The weights leave out `height`, so that timing can be scored even when that is zero.
    weights = steepness(draw.t, _wave(draw.t))
    return draw.observe(signals, warps, template, noise_sd=draw.noise_sd, weights=weights)


def _wave(s: Array) -> Array:
    return bump(s, _PEAK, 0.06) - 0.5 * bump(s, _TROUGH, 0.025)


def _pink_noise(rng: np.random.Generator, n_curves: int, n_points: int) -> Array:
    """Noise of unit variance whose power falls as one over the frequency."""
    gains = np.append(0, np.arange(1, n_points + 1) ** -0.5)
    white_spectra = np.fft.rfft(rng.standard_normal((n_curves, 2 * n_points)))
    periodic_noise = np.fft.irfft(gains * white_spectra)
    sd = np.linalg.norm(np.fft.irfft(gains))
    # Only the first half of the period is kept, so that the two ends are unrelated.
    return periodic_noise[:, :n_points] / sd
