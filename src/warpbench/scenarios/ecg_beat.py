"""One real heartbeat under known shifts, baseline wander and mains interference."""

from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline

from warpbench.core.parameters import NonNegative
from warpbench.core.sample import Sample
from warpbench.datasets.bundle import ECG_RATE, ecg_recording
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw

# The R peak of a normal beat on a level baseline.
_R_PEAK = 77580
# Wander at the pace of breathing, and the American mains. The paper gives neither.
WANDER_HERTZ, _MAINS_HERTZ = 0.3, 60.0
# The sd of the mains' frequency in hertz, and of their amplitude as a share of it.
_FREQUENCY_JITTER, _AMPLITUDE_JITTER = 0.5, 0.1


@Scenario(position=15, n_points=252, noise_variance=1e-3)
def generate(
    draw: Draw,
    *,
    wander: NonNegative = 0.1,
    mains: NonNegative = 0.03,
    interference: Literal["sine", "printed"] = "sine",
) -> Sample:
    """0.7 s of a beat in mV, shifted by U(±0.04 s), plus sines at 0.3 Hz and at 60 Hz.

    `wander` and `mains` are their amplitudes. Their phases are random in each curve. A "printed"
    `interference` is that of `printed_mains`, at a random place in the recording.
    """
    rng, n_curves = draw.rng, draw.n_curves
    offsets = np.arange(-150, 221)
    beat = ecg_recording()[_R_PEAK + offsets]
    seconds = offsets / ECG_RATE
    spline = CubicSpline(seconds, beat - np.median(beat))

    def template(s: Array) -> Array:
        return spline(np.clip(s, seconds[0], seconds[-1]))

    t = draw.t = -0.25 + 0.7 * np.arange(draw.n_points) / draw.n_points
    support = np.array([-0.04, 0.04])
    shifts = rng.uniform(support[0], support[1], n_curves)
    signals = template(t - shifts[:, None])
    phases = rng.random((2, n_curves, 1))
    signals += wander * np.sin(2 * np.pi * (WANDER_HERTZ * t + phases[0]))
    if interference == "sine":
        signals += mains * np.sin(2 * np.pi * (_MAINS_HERTZ * t + phases[1]))
    else:
        signals += mains * printed_mains(rng, t + phases[1] * len(ecg_recording()) / ECG_RATE)
    warps = t + shifts[:, None]
    return draw.observe(signals, warps, template, shifts=shifts, shift_support=support)


def printed_mains(rng: np.random.Generator, seconds: Array) -> Array:
    """Interference as in Trigano's Section IV-C: a sine whose amplitude and frequency jitter.

    The jitter is multiplied by the time, so after a second or two the sine is white noise.
    """
    hertz = rng.normal(_MAINS_HERTZ, _FREQUENCY_JITTER, seconds.shape)
    return rng.normal(1, _AMPLITUDE_JITTER, seconds.shape) * np.sin(2 * np.pi * hertz * seconds)
