"""Two groups of curves that may differ in timing, in height, or in both."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.datasets.bundle import read_columns
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.scenarios.building import FINE, Draw, bump

# How much later the second group is, and by what share its main peak is taller. One kind alone is large,
# to tempt a false finding of the other. Together they are small, to tell tests apart by their power.
_DIFFERENCES = {"none": (0, 0), "timing": (0.05, 0), "height": (0, 0.4), "both": (0.035, 0.18)}
# The sds of a shift and of two bends, sin πt and sin 2πt; and the time of the main peak.
_FAMILIES = {
    "peaks": ((0, 0.03, 0.015), 0.3),
    "pulse": ((0.03, 0, 0), 0.32),
    "growth": ((0, 0.03, 0.015), 0.67),
}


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
    draw, wide = Draw(rng, n_curves, n_points, noise_variance), 2 * FINE - 0.5
    (later, taller), (sds, peak) = _DIFFERENCES[difference], _FAMILIES[family]
    second = rng.random(n_curves) < 0.5
    forms = np.vstack([wide**0, np.sin(np.pi * np.outer([1, 2], wide.clip(0, 1)))])
    sizes = rng.normal(0, sds, (n_curves, 3))
    sizes[:, np.argmax(sds)] += later * (second - 0.5)
    warps = np.maximum.accumulate(wide + sizes @ forms, axis=1)
    shapes, mean = _shapes(rng, family, n_curves, wide)
    gain = taller * np.exp(-(((wide - peak) / 0.2) ** 4))
    shapes, mean = shapes * (1 + second[:, None] * gain), mean * (1 + gain / 2)
    signals = np.array([np.interp(draw.t, *pair) for pair in zip(warps, shapes, strict=True)])
    sample = draw.observe(signals, evaluate(wide, warps, draw.t), partial(evaluate, wide, mean))
    groups = tuple(np.where(second, "second", "first").tolist())
    return replace(sample, curves=replace(sample.curves, groups=groups))


def _shapes(rng: np.random.Generator, family: str, count: int, s: Array) -> tuple[Array, Array]:
    """Curves before they are warped, whose main peaks are about 1 high; and their population's mean."""
    if family == "growth":
        _, *children = read_columns("growth_velocity_aligned").values()
        every = CubicSpline(unit_grid(len(children[0])), children, axis=1)(s.clip(0, 1)) / 8
        return rng.choice(every, count), every.mean(axis=0)
    if family == "pulse":
        rise = np.maximum(s - 0.2, 0) / 0.12
        parts = np.array([rise**2 * np.exp(2 - 2 * rise)])
    else:
        parts = np.array([bump(s, 0.3, 0.06), 0.8 * bump(s, 0.68, 0.07)])
    return rng.normal(1, 0.1, (count, len(parts))) @ parts, parts.sum(axis=0)
