"""Simulated curves with the shape, noise and amount of warping of real ones, under known warps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from warpbench.core.arrays import Array, evaluate, integral_from_start, midpoints, time_average
from warpbench.core.curves import Curves
from warpbench.core.registration import Registration
from warpbench.core.sample import Sample, Truth
from warpbench.core.smoothing import smooth
from warpbench.core.warps import invert

# A family draws `count` warps of unit time at once, and returns them as a function of their size.
Family = Callable[[np.random.Generator, Array, int], Callable[[float], Array]]


def _shifts(rng: np.random.Generator, u: Array, count: int) -> Callable[[float], Array]:
    offsets = rng.normal(size=(count, 1))
    return lambda size: u + size * offsets


def _lines(rng: np.random.Generator, u: Array, count: int) -> Callable[[float], Array]:
    offsets, stretches = rng.normal(size=(count, 1)), rng.normal(size=(count, 1))
    return lambda size: 0.5 + size * offsets + (u - 0.5) * np.exp(min(2 * size, 0.2) * stretches)


def _log_slopes(n_terms: int) -> Family:
    def draw(rng: np.random.Generator, u: Array, count: int) -> Callable[[float], Array]:
        k = np.arange(1, n_terms + 1)
        shapes = rng.normal(0, 1 / k, (count, n_terms)) @ np.cos(np.pi * np.outer(k, midpoints(u)))

        def warps(size: float) -> Array:
            totals = integral_from_start(np.exp(4 * size * shapes) * np.diff(u))
            return totals / totals[:, -1:]

        return warps

    return draw


def _landmarks(rng: np.random.Generator, u: Array, count: int) -> Callable[[float], Array]:
    knots, moves = np.linspace(0, 1, 5), rng.normal(size=(count, 3))

    def warps(size: float) -> Array:
        marks = np.pad(knots[1:-1] + size * moves, ((0, 0), (1, 1)), constant_values=(0, 1))
        marks = integral_from_start(np.maximum(np.diff(marks), 0.03))
        return PchipInterpolator(knots, marks / marks[:, -1:], axis=1)(u)

    return warps


FAMILIES: dict[str, Family] = {
    "shifts": _shifts,
    "shifts and stretches": _lines,
    "smooth warps": _log_slopes(3),
    "rough warps": _log_slopes(30),
    "moving landmarks": _landmarks,
}


@dataclass(frozen=True, eq=False)
class Likeness:
    """What look-alikes copy from real curves.

    Attributes:
        components: The directions in which aligned curves differ beyond noise, each times its sd.
        weights: The template's steepness, for measuring warps where the curves show them.
        displacement: The weighted rms of warp − t, in unit time.
    """

    t: Array
    template: Array
    components: Array
    noise_sd: float
    weights: Array
    displacement: float

    @classmethod
    def of(cls, fit: Registration) -> Self:
        """Measure curves through a fit that does not hide differences of height, such as elastic's."""
        t, (count, n_points) = fit.t, fit.aligned.shape
        denoised = smooth(t, fit.curves.values)
        template = smooth(t, fit.template[None]).values[0]
        residuals = evaluate(t, denoised.values, fit.warps) - template
        _, singular, directions = np.linalg.svd(
            residuals - residuals.mean(axis=0), full_matrices=False
        )
        # Noise alone gives singular values up to σ(√m + √n); interpolation, a percent of the signal.
        floor = (
            1.2 * denoised.noise_sd * (count**0.5 + n_points**0.5)
            + 0.01 * template.std() * residuals.size**0.5
        )
        real = singular > floor
        components = directions[real] * singular[real, None] / np.sqrt(count)
        weights = np.gradient(template, t) ** 2 + 1e-300
        weights /= time_average(t, weights)
        moved = time_average(t, (fit.warps - t) ** 2 * weights).mean() ** 0.5 / np.ptp(t)
        return cls(t, template, components, denoised.noise_sd, weights, max(float(moved), 1e-4))

    def draw(self, rng: np.random.Generator, family: str, count: int) -> Sample:
        """`count` look-alikes under warps of one family."""
        t, span = self.t, np.ptp(self.t)
        u = (t - t[0]) / span
        warps_of, size = FAMILIES[family](rng, u, count), self.displacement
        for _ in range(4):
            moved = float(time_average(t, warps_of(size).var(axis=0) * self.weights)) ** 0.5
            size = min(size * self.displacement / (moved + 1e-12), 0.5)
        warps = t[0] + span * warps_of(size)
        shapes = self.template + rng.normal(size=(count, len(self.components))) @ self.components
        clocks = np.clip(invert(t, warps), t[0], t[-1])
        values = np.array(
            [CubicSpline(t, shape)(clock) for shape, clock in zip(shapes, clocks, strict=True)]
        )
        values += self.noise_sd * rng.standard_normal(values.shape)
        return Sample(Curves(t, values), Truth(warps, self.template, self.noise_sd))
