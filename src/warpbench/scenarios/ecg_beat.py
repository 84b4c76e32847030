"""One real heartbeat under known shifts, baseline wander and mains interference."""

import numpy as np
from scipy.interpolate import CubicSpline

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.datasets.bundle import ECG_RATE, ecg_recording
from warpbench.numerics.arrays import Array
from warpbench.scenarios.building import observe

# The R peak of a normal beat on a level baseline.
_R_PEAK = 77580


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 20,
    n_points: Points = 252,
    noise_variance: NonNegative = 1e-3,
    wander: NonNegative = 0.1,
    mains: NonNegative = 0.03,
) -> Sample:
    """0.7 s of a beat in mV, shifted by U(±0.04 s), plus sines at 0.3 Hz and at 60 Hz.

    `wander` and `mains` are their amplitudes. Their phases are random in each curve.
    """
    offsets = np.arange(-150, 221)
    beat = ecg_recording()[_R_PEAK + offsets]
    seconds = offsets / ECG_RATE
    spline = CubicSpline(seconds, beat - np.median(beat))

    def template(s: Array) -> Array:
        return spline(np.clip(s, seconds[0], seconds[-1]))

    t = -0.25 + 0.7 * np.arange(n_points) / n_points
    support = np.array([-0.04, 0.04])
    shifts = rng.uniform(support[0], support[1], n_curves)
    signals = template(t - shifts[:, None])
    for amplitude, hertz in ((wander, 0.3), (mains, 60.0)):
        signals += amplitude * np.sin(2 * np.pi * (hertz * t + rng.random((n_curves, 1))))
    warps = t + shifts[:, None]
    return observe(
        rng, t, signals, warps, template, noise_variance, shifts=shifts, shift_support=support
    )
