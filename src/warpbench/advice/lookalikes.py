"""Simulated twins of real curves, under known warps.

A twin has its curve's shape and noise. Its warp comes from one family, and follows the curve's own
timing as far as the data show it. Where they do not, as on flat stretches, the family alone decides.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline

from warpbench.advice.warp_families import Family, families
from warpbench.core.curves import Curves
from warpbench.core.sample import Sample, Truth
from warpbench.methods.shared.extrema import matched_extrema
from warpbench.methods.shared.least_squares import minimise
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.smoothing import Smoothed, smooth, without_wiggles
from warpbench.numerics.warps import invert, wrapped
from warpbench.registration.result import Registration

# Landmark warps with more knots than this are no different from rough ones.
_MOST_MARKS = 8


@dataclass(frozen=True, eq=False)
class Likeness:
    """What look-alikes copy from real curves.

    Attributes:
        shapes: Each curve in the template's time, without its noise.
        n_modes: In how many directions the shapes differ.
        warps: The measured warps, in unit time.
        precision: How well each point shows them: the template's squared slope over the misfit.
        period, phases: If the curves are closed cycles: their period, and the shifts taken out of `warps`.
    """

    t: Array
    template: Array
    shapes: Array
    n_modes: int
    noise_sd: float
    warps: Array
    precision: Array
    period: float | None
    phases: Array

    @classmethod
    def of(cls, fit: Registration, denoised: Smoothed, rows: Array) -> Self:
        """Measure `rows` through a fit that does not hide differences of height, such as elastic's."""
        t, (count, n_points) = fit.t, fit.aligned.shape
        # Wiggles left in a flat stretch would be shared by all look-alikes, and give their timing away.
        template = without_wiggles(fit.template[None], denoised.noise_sd / np.sqrt(count))[0]
        residuals = evaluate(t, denoised.values, wrapped(t, fit.warps, fit.period)) - template
        residuals -= residuals.mean(axis=0)
        _, singular, directions = np.linalg.svd(residuals, full_matrices=False)
        # Noise alone gives singular values up to σ(√m + √n); interpolation, a percent of the signal.
        of_noise = 1.2 * denoised.noise_sd * (count**0.5 + n_points**0.5)
        modes = directions[singular > of_noise + 0.01 * template.std() * residuals.size**0.5]
        shapes = template + residuals[rows] @ modes.T @ modes
        misfit = np.median(np.mean((fit.aligned - template) ** 2, axis=1)) + 1e-4 * template.var()
        precision = (np.gradient(template, t) * np.ptp(t)) ** 2 / misfit + 1e-12
        phases = (fit.warps[rows, :1] - t[0]) * bool(fit.period)
        warps = (fit.warps[rows] - phases - t[0]) / np.ptp(t)
        # Curves with their own times were interpolated onto t, which hides some of their noise.
        own = [smooth(times, y[None]).noise_sd for times, y in fit.curves.own_points or ()]
        noise_sd = float(np.median(own)) if own else denoised.noise_sd
        return cls(t, template, shapes, len(modes), noise_sd, warps, precision, fit.period, phases)

    @cached_property
    def displacement(self) -> float:
        """How far the warps move the steep parts, as a fraction of the range."""
        return max(self._displacement(self.warps), 1e-4)

    @cached_property
    def families(self) -> dict[str, Family]:
        """The families of warps, with landmarks at the template's prominent extrema."""
        even = np.interp(np.linspace(0, 1, len(self.t)), self._u, self.template)
        marks = matched_extrema(Smoothed(even[None]))[0]
        if not len(marks):
            marks = np.array([0.25, 0.5, 0.75])
        return families(self._u, marks[:: -(-len(marks) // _MOST_MARKS)])

    def draw(self, rng: np.random.Generator, family: str) -> Sample:
        """One twin of each curve, under warps of the named family."""
        t = self.t
        warps = t[0] + np.ptp(t) * self._draw_warps(rng, self.families[family])
        if self.period:
            # A warp of the circle makes exactly one turn.
            rises = warps - warps[:, :1]
            warps = self.phases + warps[:, :1] + rises * self.period / rises[:, -1:]
        inverses = np.clip(wrapped(t, invert(t, warps, self.period), self.period), t[0], t[-1])
        pairs = zip(self.shapes, inverses, strict=True)
        values = np.array([CubicSpline(t, shape)(inverse) for shape, inverse in pairs])
        values += self.noise_sd * rng.standard_normal(values.shape)
        if self.period:
            values[:, -1] = values[:, 0]
        truth = Truth(warps, self.template, self.noise_sd, period=self.period)
        return Sample(Curves(t, values), truth)

    @property
    def _u(self) -> Array:
        return (self.t - self.t[0]) / np.ptp(self.t)

    def _displacement(self, warps: Array) -> float:
        squares = np.mean((warps - self._u) ** 2, axis=0)
        return float(np.average(squares, weights=self.precision) ** 0.5)

    def _draw_warps(self, rng: np.random.Generator, family: Family) -> Array:
        """Draw from the family, and pull each draw towards its measured warp.

        Were the family linear, this would be an exact draw from the posterior.
        """
        drawn, sd = rng.normal(size=(len(self.warps), family.size)), self.displacement
        for _ in range(4):
            reached = self._displacement(family.warps(sd * drawn))
            sd = min(sd * self.displacement / (reached + 1e-12), 0.5)
        steps, root = 1e-5 * np.eye(family.size + 1, family.size, -1), np.sqrt(self.precision)

        def equations(x: Array, rows: Array) -> tuple[Array, Array, Array]:
            nearby = (sd * (x[:, None] + steps)).reshape(-1, family.size)
            warps = family.warps(nearby).reshape(len(x), len(steps), -1)
            residuals, pull = root * (warps[:, 0] - self.warps[rows]), x - drawn[rows]
            jacobian = root * (warps[:, 1:] - warps[:, :1]) / 1e-5
            cost = np.sum(residuals**2, axis=1) + np.sum(pull**2, axis=1)
            gradient = np.einsum("ikj,ij->ik", jacobian, residuals) + pull
            return cost, gradient, jacobian @ jacobian.mT + np.eye(family.size)

        return family.warps(sd * minimise(equations, np.zeros_like(drawn), 12, tolerance=1e-2))
