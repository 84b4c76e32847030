"""Two groups of curves that may differ in timing, in height, or in both."""

from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.datasets.bundle import read_columns
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.scenarios.building import FINE_GRID, Draw, bump


class _Effect(NamedTuple):
    """How much later the second group is, and by what share its main peak is taller."""

    delay: float
    height_gain: float


class _Family(NamedTuple):
    """The sds of the warps' three terms (a shift, sin πt and sin 2πt), and the time of the main peak."""

    warp_sds: tuple[float, float, float]
    peak_time: float


# Set by judgement. One kind alone is large, to tempt a false finding of the other. Together they are
# small, to tell tests apart by their power.
_EFFECTS = {
    "none": _Effect(delay=0, height_gain=0),
    "timing": _Effect(delay=0.05, height_gain=0),
    "height": _Effect(delay=0, height_gain=0.4),
    "both": _Effect(delay=0.035, height_gain=0.18),
}
_FAMILIES = {
    "peaks": _Family(warp_sds=(0, 0.03, 0.015), peak_time=0.3),
    "pulse": _Family(warp_sds=(0.03, 0, 0), peak_time=0.32),
    "growth": _Family(warp_sds=(0, 0.03, 0.015), peak_time=0.67),
}
# The template's times reach half the range beyond each end, since a shift brings those into view.
_WIDE_GRID = 2 * FINE_GRID - 0.5


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 30,
    n_points: Points = 101,
    noise_variance: NonNegative = 9e-4,
    family: Literal["peaks", "pulse", "growth"] = "peaks",
    difference: Literal["none", "timing", "height", "both"] = "none",
) -> Sample:
    """Two bent peaks, a shifted and skewed pulse, or the growth velocities of real children.

    A coin gives each curve its group, and all displacements have mean zero. So the curves are a random
    sample, and the template is their population's structural mean.
    """
    draw = Draw(rng, n_curves, n_points, noise_variance)
    effect = _EFFECTS[difference]
    is_second = rng.random(n_curves) < 0.5
    wide_warps = _warps(rng, _FAMILIES[family].warp_sds, is_second, effect.delay)
    shapes, mean_shape = _shapes(rng, family, n_curves)

    # The second group is taller within a flat-topped window about the main peak.
    from_peak = _WIDE_GRID - _FAMILIES[family].peak_time
    gain = effect.height_gain * np.exp(-((from_peak / 0.2) ** 4))
    shapes[is_second] *= 1 + gain
    template = partial(evaluate, _WIDE_GRID, mean_shape * (1 + gain / 2))

    signals = np.array([np.interp(draw.t, wide_warps[i], shapes[i]) for i in range(n_curves)])
    warps = evaluate(_WIDE_GRID, wide_warps, draw.t)
    sample = draw.observe(signals, warps, template)
    groups = tuple(np.where(is_second, "second", "first").tolist())
    return replace(sample, curves=replace(sample.curves, groups=groups))


def _warps(
    rng: np.random.Generator, sds: tuple[float, float, float], is_second: Array, delay: float
) -> Array:
    """Warps on the wide grid. The groups differ by `delay` in the term that varies most."""
    shift = np.ones(len(_WIDE_GRID))
    bends = np.sin(np.pi * np.outer([1, 2], _WIDE_GRID.clip(0, 1)))
    terms = np.vstack([shift, bends])
    sizes = rng.normal(0, sds, (len(is_second), 3))
    sizes[:, np.argmax(sds)] += np.where(is_second, delay / 2, -delay / 2)
    # The running maximum keeps a rare large bend from making a warp decrease.
    return np.maximum.accumulate(_WIDE_GRID + sizes @ terms, axis=1)


def _shapes(rng: np.random.Generator, family: str, n_curves: int) -> tuple[Array, Array]:
    """Unwarped curves on the wide grid, and their population's mean. The main peak is about 1 high."""
    if family == "growth":
        _, *velocities = read_columns("growth_velocity_aligned").values()
        splines = CubicSpline(unit_grid(len(velocities[0])), velocities, axis=1)
        population = splines(_WIDE_GRID.clip(0, 1)) / 8
        return rng.choice(population, n_curves), population.mean(axis=0)
    if family == "pulse":
        rise = np.maximum(_WIDE_GRID - 0.2, 0) / 0.12
        peaks = np.array([rise**2 * np.exp(2 - 2 * rise)])
    else:
        peaks = np.array([bump(_WIDE_GRID, 0.3, 0.06), 0.8 * bump(_WIDE_GRID, 0.68, 0.07)])
    factors = rng.normal(1, 0.1, (n_curves, len(peaks)))
    return factors @ peaks, peaks.sum(axis=0)
