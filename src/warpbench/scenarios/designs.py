"""Two groups of curves in designs that a test can get wrong: trials, marks, a range, excerpts, blanks.

In each, the groups may differ in `timing`, in `height` or in neither, in the sense of its docstring.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.sample import Sample, Truth
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.scenarios.building import bump

Difference = Literal["none", "timing", "height"]
_N_CURVES, _N_POINTS, _NOISE_SD = 30, 101, 0.03
# How much later the second group is at the most, and by what share its peak is taller.
_LATER, _TALLER = 0.05, 0.4
_TEMPLATE_TIMES = unit_grid(201)


def trials(rng: np.random.Generator, *, difference: Difference = "none") -> Sample:
    """Three trials of each of twelve subjects, who differ three times as much as their trials do."""
    subject = np.repeat(np.arange(12), 3)
    is_second = subject % 2 == 1
    effects = rng.standard_normal((12, 4))[subject] + rng.standard_normal((len(subject), 4)) / 3
    warps = _bent(effects[:, :2], is_second, difference)
    heights = (1 + 0.1 * effects[:, 2:]) * [1, 0.8]
    heights[is_second, 0] *= 1 + _TALLER * (difference == "height")
    sample = _sample(rng, warps, heights, [0.3, 0.68], 0.06, is_second)
    labels = {"subject": subject, "trial": np.arange(len(subject)) % 3}
    return replace(sample, curves=replace(sample.curves, labels=labels))


def marks(rng: np.random.Generator, *, difference: Difference = "none") -> Sample:
    """Two marked peaks, of which the second is slight. In `height` the second group has it the other way."""
    is_second = _coins(rng)
    warps = _bent(rng.standard_normal((_N_CURVES, 2)), is_second, difference)
    heights = rng.normal(1, 0.1, (_N_CURVES, 2)) * [1, 0.1]
    if difference == "height":
        heights[is_second] = heights[is_second, ::-1]
    peaks = [0.38, 0.62]
    sample = _sample(rng, warps, heights, peaks, 0.06, is_second)
    times = evaluate(_TEMPLATE_TIMES, warps, np.array(peaks))
    return replace(sample, marks=times + rng.normal(0, 0.005, times.shape))


def in_range(rng: np.random.Generator, *, difference: Difference = "none") -> Sample:
    """Two peaks before 0.7, where the differences lie. After it, the second group has a large artefact."""
    is_second = _coins(rng)
    warps = _bent(rng.standard_normal((_N_CURVES, 2)), is_second, difference)
    heights = rng.normal(1, 0.1, (_N_CURVES, 2)) * [1, 0.8]
    heights[is_second, 0] *= 1 + _TALLER * (difference == "height")
    sample = _sample(rng, warps, heights, [0.22, 0.45], 0.045, is_second)
    sample.curves.values[is_second] += 2 * bump(sample.curves.t, 0.87, 0.04)
    return sample


def excerpts(rng: np.random.Generator, *, difference: Difference = "none") -> Sample:
    """Halves of a template of eight peaks, which start later in the second group. They differ at 0.5."""
    is_second = _coins(rng)
    local = bump(_TEMPLATE_TIMES, 0.5, 0.07)
    delays = rng.normal(0, 0.008, _N_CURVES) + 0.02 * is_second * (difference == "timing")
    starts = rng.uniform(0.05, 0.3, _N_CURVES) + 0.15 * is_second
    warps = _TEMPLATE_TIMES + np.outer(delays, local) - starts[:, None]
    peaks = [0.08, 0.2, 0.28, 0.41, 0.5, 0.66, 0.75, 0.91]
    heights = rng.normal(1, 0.1, (_N_CURVES, 8)) * [0.6, -0.8, 1.2, -0.5, 1, 0.5, -1.1, 0.9]
    heights[is_second, 4] *= 1 + _TALLER * (difference == "height")
    return _sample(rng, warps, heights, peaks, 0.022, is_second, unit_grid(_N_POINTS) / 2)


def non_responders(rng: np.random.Generator, *, difference: Difference = "none") -> Sample:
    """Two peaks, or in a sixth of the curves noise alone. In `height`, two thirds of the second group."""
    is_second = _coins(rng)
    warps = _bent(rng.standard_normal((_N_CURVES, 2)), is_second, difference)
    heights = rng.normal(1, 0.1, (_N_CURVES, 2)) * [1, 0.8]
    chance = np.where(is_second & (difference == "height"), 2 / 3, 1 / 6)
    heights[rng.random(_N_CURVES) < chance] = 0
    return _sample(rng, warps, heights, [0.3, 0.68], 0.06, is_second)


def _coins(rng: np.random.Generator) -> Array:
    return rng.random(_N_CURVES) < 0.5


def _bent(effects: Array, is_second: Array, difference: Difference) -> Array:
    """Warps with two bends, sin πt and sin 2πt, from standard normal `effects`."""
    sizes = effects * [0.03, 0.015]
    sizes[:, 0] += _LATER * (is_second - 0.5) * (difference == "timing")
    bends = np.sin(np.pi * np.outer([1, 2], _TEMPLATE_TIMES))
    return np.maximum.accumulate(_TEMPLATE_TIMES + sizes @ bends, axis=1)


def _sample(
    rng: np.random.Generator,
    warps: Array,
    heights: Array,
    peaks: list[float],
    width: float,
    is_second: Array,
    t: Array | None = None,
) -> Sample:
    """Noisy curves of peaks, at the times `t`. The template is the mean of those that were drawn."""
    t = unit_grid(_N_POINTS) if t is None else t
    places = np.array(peaks)[:, None]
    template_times = (np.interp(t, warp, _TEMPLATE_TIMES) for warp in warps)
    signals = [own @ bump(s, places, width) for own, s in zip(heights, template_times, strict=True)]
    values = signals + rng.normal(0, _NOISE_SD, (len(warps), len(t)))
    groups = tuple(np.where(is_second, "second", "first").tolist())
    template = heights.mean(axis=0) @ bump(_TEMPLATE_TIMES, places, width)
    truth = Truth(
        evaluate(_TEMPLATE_TIMES, warps, t),
        np.interp(t, _TEMPLATE_TIMES, template),
        _NOISE_SD,
        fine_template=np.vstack([_TEMPLATE_TIMES, template]),
    )
    return Sample(Curves(t, values, groups=groups), truth)
