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

# The sample at the R peak of a normal beat on a level baseline.
_R_PEAK = 77580
# The baseline wanders at the pace of breathing. The paper gives no frequency.
WANDER_HERTZ = 0.3
# The frequency of the American mains. The paper gives none.
_MAINS_HERTZ = 60.0
# The sd of the mains' frequency, in hertz.
_FREQUENCY_JITTER = 0.5
# The sd of the mains' amplitude, as a share of that amplitude.
_AMPLITUDE_JITTER = 0.1


@Scenario(position=15, n_points=252, noise_variance=1e-3)
def generate(
    draw: Draw,
    *,
    wander: NonNegative = 0.1,
    mains: NonNegative = 0.03,
    interference: Literal["sine", "printed"] = "sine",
) -> Sample:
    """One real heartbeat under known shifts, with baseline wander and mains interference.

    yᵢ(t) = μ(t − θᵢ) + wander·sin 2π(0.3t + φᵢ) + mains·sin 2π(60t + ψᵢ) + εᵢ(t), in mV, for t in
    [−0.25, 0.45) seconds. μ is the cubic spline through samples 77,430 to 77,800 of the bundled MIT-BIH
    record 208, less their median, with the R peak at 0. The shifts are θᵢ ∼ U(±0.04). The phases φᵢ and
    ψᵢ are U(0, 1).

    Args:
        draw: The random generator and the shared parameters.
        wander: The amplitude of the wander, in mV.
        mains: The amplitude of the interference, in mV.
        interference: A pure "sine", or as "printed" in Trigano's Section IV-C. There each sample has a
            frequency of its own, with an sd of 0.5 Hz, and an amplitude with an sd of 10%.
    """
    rng = draw.rng
    offsets = np.arange(-150, 221)
    beat = ecg_recording()[_R_PEAK + offsets]
    seconds = offsets / ECG_RATE
    spline = CubicSpline(seconds, beat - np.median(beat))

    def template(s: Array) -> Array:
        return spline(np.clip(s, seconds[0], seconds[-1]))

    t = -0.25 + 0.7 * np.arange(draw.n_points) / draw.n_points
    draw.t = t
    support = draw.warp_scale * np.array([-0.04, 0.04])
    shifts = rng.uniform(support[0], support[1], draw.n_curves)
    signals = template(t - shifts[:, None])

    wander_phases, mains_phases = rng.random((2, draw.n_curves, 1))
    signals += wander * np.sin(2 * np.pi * (WANDER_HERTZ * t + wander_phases))
    if interference == "sine":
        signals += mains * np.sin(2 * np.pi * (_MAINS_HERTZ * t + mains_phases))
    else:
        # This interference depends on the time, so each beat gets a random place in the recording.
        starts = mains_phases * len(ecg_recording()) / ECG_RATE
        signals += mains * printed_mains(rng, t + starts)

    warps = t + shifts[:, None]
    shift_support = support if draw.warp_scale else None
    return draw.observe(signals, warps, template, shifts=shifts, shift_support=shift_support)


def printed_mains(rng: np.random.Generator, seconds: Array) -> Array:
    """Interference as in Trigano's Section IV-C: a sine whose amplitude and frequency jitter.

    The jitter is multiplied by the time, so after a second or two the sine is white noise.
    """
    hertz = rng.normal(_MAINS_HERTZ, _FREQUENCY_JITTER, seconds.shape)
    amplitudes = rng.normal(1, _AMPLITUDE_JITTER, seconds.shape)
    return amplitudes * np.sin(2 * np.pi * hertz * seconds)
