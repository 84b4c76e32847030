"""Stretches of the bundled ECG, cut at their peaks (Trigano, Isserles and Ritov, Section IV-B).

This is not in `scenario_names()`: the peaks are no true warps. Studies name it as a function.
"""

from functools import cache

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.sample import Sample, Truth
from warpbench.datasets.bundle import ECG_RATE, ecg_recording
from warpbench.datasets.segmentation import segment
from warpbench.numerics.arrays import Array
from warpbench.scenarios.ecg_beat import WANDER_HERTZ, printed_mains


def disturbance(
    rng: np.random.Generator, wander: float = 0.0, mains: float = 0.0, phase: float = 0.0
) -> Array:
    """Baseline wander and mains interference to add to the whole recording.

    `wander` and `mains` are their amplitudes in mV, and `phase` is that of the wander, in cycles.
    """
    seconds = np.arange(len(ecg_recording())) / ECG_RATE
    slow = np.sin(2 * np.pi * (WANDER_HERTZ * seconds + phase))
    return wander * slow + mains * printed_mains(rng, seconds)


@cache
def beats_and_times() -> tuple[Curves, Array]:
    """Every beat of the recording, and the time of its peak in seconds."""
    beats = segment(ecg_recording(), ECG_RATE)
    # `segment` names each beat by its time, between "at_" and "s".
    times = [float(name.strip("at_s")) for name in beats.names]
    return beats, np.array(times)


def generate(
    rng: np.random.Generator,
    *,
    stretch: int,
    n_curves: int = 101,
    wander: float = 0.0,
    mains: float = 0.0,
) -> Sample:
    """One of the recording's disjoint runs of `n_curves` beats, counted from 0.

    Beats are cut at the peaks of the undisturbed recording. Their truth is to stay as they are, so
    a shift's error says how far a method has moved the peaks apart.
    """
    beats, times = beats_and_times()
    rows = np.arange(stretch * n_curves, (stretch + 1) * n_curves)
    if stretch < 0 or rows[-1] >= len(beats):
        raise InputError(
            f"the recording has {len(beats) // n_curves} stretches of {n_curves} beats"
        )
    samples = np.rint((times[rows, None] + beats.t) * ECG_RATE).astype(int)
    clean = beats.values[rows]
    added = disturbance(rng, wander, mains, phase=rng.random())
    disturbed = clean + added[samples]
    curves = Curves(beats.t, disturbed, time_name="t_s")
    unmoved = np.tile(beats.t, (n_curves, 1))
    return Sample(curves, Truth(unmoved, clean.mean(axis=0), shifts=np.zeros(n_curves)))
