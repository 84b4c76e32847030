"""Two groups of curves in designs that a test can get wrong: trials, marks, a range, excerpts, blanks.

Each public function draws one design, in which the groups have the given `difference`. With "timing",
the second group is later in the middle of the range. With "height", one of its peaks is taller, unless
the function says otherwise. With "none", the groups differ in nothing that a test should find.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.sample import Sample, Truth
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.scenarios.building import bump

Difference = Literal["none", "timing", "height"]

# All of these were set by judgement.
_N_CURVES = 30
_N_POINTS = 101
_NOISE_SD = 0.03
# Under `timing`, the second group is later by this much in the middle of the range.
_DELAY = 0.05
# Under `height`, one peak of the second group is taller by this share.
_HEIGHT_GAIN = 0.4

_TEMPLATE_TIMES = unit_grid(201)


def trials(rng: np.random.Generator, *, difference: Difference = "none") -> Sample:
    """Three trials of each of twelve subjects, who differ three times as much as their trials do."""
    subject = np.repeat(np.arange(12), 3)
    is_second = subject % 2 == 1
    # Two columns of effects bend the warp, and two scale the peaks.
    subject_effects = rng.standard_normal((12, 4))
    trial_effects = rng.standard_normal((len(subject), 4)) / 3
    effects = subject_effects[subject] + trial_effects
    warps = _bent_warps(effects[:, :2], is_second, difference)
    heights = (1 + 0.1 * effects[:, 2:]) * [1, 0.8]
    if difference == "height":
        heights[is_second, 0] *= 1 + _HEIGHT_GAIN
    sample = _noisy_peaks(rng, warps, heights, is_second, centres=[0.3, 0.68], width=0.06)
    labels = {"subject": subject, "trial": np.arange(len(subject)) % 3}
    return replace(sample, curves=replace(sample.curves, labels=labels))


def marks(rng: np.random.Generator, *, difference: Difference = "none") -> Sample:
    """Two marked peaks, of which the second is slight. In `height` the second group swaps their heights."""
    is_second = _random_groups(rng)
    warps = _bent_warps(rng.standard_normal((_N_CURVES, 2)), is_second, difference)
    heights = rng.normal(1, 0.1, (_N_CURVES, 2)) * [1, 0.1]
    if difference == "height":
        heights[is_second] = heights[is_second, ::-1]
    centres = [0.38, 0.62]
    sample = _noisy_peaks(rng, warps, heights, is_second, centres=centres, width=0.06)
    peak_times = evaluate(_TEMPLATE_TIMES, warps, np.array(centres))
    return replace(sample, marks=peak_times + rng.normal(0, 0.005, peak_times.shape))


def in_range(rng: np.random.Generator, *, difference: Difference = "none") -> Sample:
    """Two peaks before 0.7, where the differences lie. After it, the second group has a large artefact."""
    is_second = _random_groups(rng)
    warps = _bent_warps(rng.standard_normal((_N_CURVES, 2)), is_second, difference)
    heights = rng.normal(1, 0.1, (_N_CURVES, 2)) * [1, 0.8]
    if difference == "height":
        heights[is_second, 0] *= 1 + _HEIGHT_GAIN
    sample = _noisy_peaks(rng, warps, heights, is_second, centres=[0.22, 0.45], width=0.045)
    sample.curves.values[is_second] += 2 * bump(sample.curves.t, 0.87, 0.04)
    return sample


def excerpts(rng: np.random.Generator, *, difference: Difference = "none") -> Sample:
    """Halves of a template of eight peaks, which start later in the second group. They differ at 0.5."""
    is_second = _random_groups(rng)
    delays = rng.normal(0, 0.008, _N_CURVES)
    if difference == "timing":
        delays[is_second] += 0.02
    starts = rng.uniform(0.05, 0.3, _N_CURVES)
    starts[is_second] += 0.15
    near_middle = bump(_TEMPLATE_TIMES, 0.5, 0.07)
    warps = _TEMPLATE_TIMES + np.outer(delays, near_middle) - starts[:, None]

    centres = [0.08, 0.2, 0.28, 0.41, 0.5, 0.66, 0.75, 0.91]
    heights = rng.normal(1, 0.1, (_N_CURVES, 8)) * [0.6, -0.8, 1.2, -0.5, 1, 0.5, -1.1, 0.9]
    if difference == "height":
        heights[is_second, centres.index(0.5)] *= 1 + _HEIGHT_GAIN
    return _noisy_peaks(rng, warps, heights, is_second, centres=centres, width=0.022, duration=0.5)


def non_responders(rng: np.random.Generator, *, difference: Difference = "none") -> Sample:
    """Two peaks, or in a sixth of the curves noise alone.

    In `height`, two thirds of the second group are noise alone.
    """
    is_second = _random_groups(rng)
    warps = _bent_warps(rng.standard_normal((_N_CURVES, 2)), is_second, difference)
    heights = rng.normal(1, 0.1, (_N_CURVES, 2)) * [1, 0.8]
    chance_of_no_peaks = np.full(_N_CURVES, 1 / 6)
    if difference == "height":
        chance_of_no_peaks[is_second] = 2 / 3
    heights[rng.random(_N_CURVES) < chance_of_no_peaks] = 0
    return _noisy_peaks(rng, warps, heights, is_second, centres=[0.3, 0.68], width=0.06)


def _random_groups(rng: np.random.Generator) -> Array:
    """Whether each curve is in the second group, by the toss of a fair coin."""
    return rng.random(_N_CURVES) < 0.5


def _bent_warps(effects: Array, is_second: Array, difference: Difference) -> Array:
    """Warps with two bends, sin πt and sin 2πt, from standard normal `effects`.

    Under "timing", the first bend sets the groups `_DELAY` apart in the middle of the range.
    """
    sizes = effects * [0.03, 0.015]
    if difference == "timing":
        sizes[:, 0] += np.where(is_second, _DELAY / 2, -_DELAY / 2)
    bends = np.sin(np.pi * np.outer([1, 2], _TEMPLATE_TIMES))
    # The running maximum keeps a rare large bend from making a warp decrease.
    return np.maximum.accumulate(_TEMPLATE_TIMES + sizes @ bends, axis=1)


def _noisy_peaks(
    rng: np.random.Generator,
    warps: Array,
    heights: Array,
    is_second: Array,
    *,
    centres: list[float],
    width: float,
    duration: float = 1.0,
) -> Sample:
    """Warped peaks in noise, observed from 0 to `duration`. The template has their mean heights."""
    t = duration * unit_grid(_N_POINTS)
    centre_column = np.array(centres)[:, None]
    signals = []
    for warp, own_heights in zip(warps, heights, strict=True):
        inverse = np.interp(t, warp, _TEMPLATE_TIMES)
        signals.append(own_heights @ bump(inverse, centre_column, width))
    values = np.array(signals) + rng.normal(0, _NOISE_SD, (len(warps), len(t)))
    groups = tuple(np.where(is_second, "second", "first").tolist())
    template = heights.mean(axis=0) @ bump(_TEMPLATE_TIMES, centre_column, width)
    truth = Truth(
        warps=evaluate(_TEMPLATE_TIMES, warps, t),
        template=np.interp(t, _TEMPLATE_TIMES, template),
        noise_sd=_NOISE_SD,
        fine_template=np.vstack([_TEMPLATE_TIMES, template]),
    )
    return Sample(Curves(t, values, groups=groups), truth)
