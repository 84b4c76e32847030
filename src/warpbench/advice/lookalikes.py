"""Look-alikes: simulated copies of real curves, under known warps.

A look-alike has its curve's shape and noise. Its warp comes from one family, and follows the curve's
own timing as far as the data show it. Where they do not, as on flat stretches, the family alone decides.
"""

from dataclasses import dataclass
from functools import cached_property
from math import ceil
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

# All of these were set by judgement.
# Landmark warps with more knots than this are no different from rough ones.
_MAX_MARKS = 8
# The landmarks of a template that has no prominent extrema.
_DEFAULT_MARKS = (0.25, 0.5, 0.75)
# A mode of variation is real if its singular value is over this many times the most that noise gives,
_NOISE_MARGIN = 1.2
# plus what errors of interpolation give. Those are taken to be this share of the template's sd.
_INTERPOLATION_ERROR = 0.01
# This share of the template's variance is added to the misfit, so that no precision is infinite.
_MIN_MISFIT = 1e-4
# The warps of look-alikes move the curves by at least this share of the range.
_MIN_DISPLACEMENT = 1e-4
# The sd of a family's coefficients is found in this many rounds, and is never above the limit.
_SD_ROUNDS = 4
_MAX_COEFFICIENT_SD = 0.5
# The Gauss–Newton search for the coefficients: its steps, its tolerance, and the finite difference of
# its derivatives.
_MAX_SEARCH_STEPS = 12
_SEARCH_TOLERANCE = 1e-2
_FINITE_DIFFERENCE = 1e-5


@dataclass(frozen=True, eq=False)
class Likeness:
    """What look-alikes copy from real curves.

    Attributes:
        t: The time points.
        template: The curves' template, without its noise.
        shapes: Each curve in the template's time, without its noise.
        n_modes: In how many directions the shapes differ.
        noise_sd: The sd of the curves' noise.
        warps: The measured warps, in unit time.
        precision: How well each time point shows the warps: the template's squared slope over the misfit.
        period: The length of a cycle, if the curves are closed cycles.
        phases: The shifts of cycles, which are taken out of `warps`. Zeros for other curves.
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
        """Measure what look-alikes should copy from the curves in `rows`, by a fit of all the curves.

        The fit must not hide differences of height by warping; that of elastic is suitable.
        `denoised` has the same curves without their noise.
        """
        t = fit.t
        template_noise_sd = denoised.noise_sd / np.sqrt(len(fit.aligned))
        # Wiggles left in a flat stretch would be shared by all look-alikes, and give their timing away.
        template = without_wiggles(fit.template[None], template_noise_sd)[0]
        residuals = evaluate(t, denoised.values, wrapped(t, fit.warps, fit.period)) - template
        residuals -= residuals.mean(axis=0)
        modes = _modes_of_variation(residuals, template, denoised.noise_sd)

        misfits = np.mean((fit.aligned - template) ** 2, axis=1)
        misfit = np.median(misfits) + _MIN_MISFIT * template.var()
        slopes = np.gradient(template, t) * np.ptp(t)
        phases = np.zeros((len(rows), 1))
        if fit.period:
            phases = fit.warps[rows, :1] - t[0]
        return cls(
            t=t,
            template=template,
            shapes=template + residuals[rows] @ modes.T @ modes,
            n_modes=len(modes),
            noise_sd=_noise_sd(fit.curves, denoised),
            warps=(fit.warps[rows] - phases - t[0]) / np.ptp(t),
            precision=slopes**2 / misfit + 1e-12,
            period=fit.period,
            phases=phases,
        )

    @cached_property
    def displacement(self) -> float:
        """How far the warps move the steep parts, as a fraction of the range."""
        return max(self._displacement(self.warps), _MIN_DISPLACEMENT)

    @cached_property
    def families(self) -> dict[str, Family]:
        """The families of warps, with landmarks at the template's prominent extrema."""
        on_even_grid = np.interp(np.linspace(0, 1, len(self.t)), self._unit_times, self.template)
        marks = matched_extrema(Smoothed(on_even_grid[None]))[0]
        if not len(marks):
            marks = np.array(_DEFAULT_MARKS)
        stride = ceil(len(marks) / _MAX_MARKS)
        return families(self._unit_times, marks[::stride])

    def draw(self, rng: np.random.Generator, family: str) -> Sample:
        """One look-alike of each curve, under warps of the named family."""
        t = self.t
        warps = t[0] + np.ptp(t) * self._draw_warps(rng, self.families[family])
        if self.period:
            # A warp of the circle makes exactly one turn.
            rises = warps - warps[:, :1]
            warps = self.phases + warps[:, :1] + rises * self.period / rises[:, -1:]
        inverses = wrapped(t, invert(t, warps, self.period), self.period)
        inverses = np.clip(inverses, t[0], t[-1])
        pairs = zip(self.shapes, inverses, strict=True)
        values = np.array([CubicSpline(t, shape)(inverse) for shape, inverse in pairs])
        values += self.noise_sd * rng.standard_normal(values.shape)
        if self.period:
            values[:, -1] = values[:, 0]
        truth = Truth(warps, self.template, self.noise_sd, period=self.period)
        return Sample(Curves(t, values), truth)

    @property
    def _unit_times(self) -> Array:
        return (self.t - self.t[0]) / np.ptp(self.t)

    def _displacement(self, warps: Array) -> float:
        """The root mean squared distance of warps from the identity, weighted over time by `precision`."""
        squares = np.mean((warps - self._unit_times) ** 2, axis=0)
        return float(np.average(squares, weights=self.precision) ** 0.5)

    def _draw_warps(self, rng: np.random.Generator, family: Family) -> Array:
        """Draw from the family, and pull each draw towards its measured warp.

        The standardised coefficients x minimise Σ precision·(warp − measured warp)² + ‖x − draw‖².
        Were the family linear, this would be an exact draw from the posterior.
        """
        draws = rng.normal(size=(len(self.warps), family.size))
        sd = self._coefficient_sd(family, draws)
        root_precision = np.sqrt(self.precision)
        # The first row changes no coefficient, and each later row changes one.
        nudges = _FINITE_DIFFERENCE * np.eye(family.size + 1, family.size, k=-1)

        def normal_equations(x: Array, rows: Array) -> tuple[Array, Array, Array]:
            nudged = (sd * (x[:, None] + nudges)).reshape(-1, family.size)
            warps = family.warps(nudged).reshape(len(x), len(nudges), -1)
            residuals = root_precision * (warps[:, 0] - self.warps[rows])
            jacobian = root_precision * (warps[:, 1:] - warps[:, :1]) / _FINITE_DIFFERENCE
            from_draws = x - draws[rows]
            cost = np.sum(residuals**2, axis=1) + np.sum(from_draws**2, axis=1)
            gradient = np.einsum("ikj,ij->ik", jacobian, residuals) + from_draws
            hessian = jacobian @ jacobian.mT + np.eye(family.size)
            return cost, gradient, hessian

        start = np.zeros_like(draws)
        best = minimise(normal_equations, start, _MAX_SEARCH_STEPS, tolerance=_SEARCH_TOLERANCE)
        return family.warps(sd * best)

    def _coefficient_sd(self, family: Family, draws: Array) -> float:
        """The sd at which these standard normal draws move the curves as far as the measured warps."""
        sd = self.displacement
        for _ in range(_SD_ROUNDS):
            reached = self._displacement(family.warps(sd * draws))
            sd = min(sd * self.displacement / (reached + 1e-12), _MAX_COEFFICIENT_SD)
        return sd


def _modes_of_variation(residuals: Array, template: Array, noise_sd: float) -> Array:
    """As rows, the principal directions of the residuals that neither noise nor interpolation explain."""
    n_curves, n_points = residuals.shape
    _, singular_values, directions = np.linalg.svd(residuals, full_matrices=False)
    # Noise alone gives singular values up to σ(√m + √n).
    from_noise = _NOISE_MARGIN * noise_sd * (n_curves**0.5 + n_points**0.5)
    from_interpolation = _INTERPOLATION_ERROR * template.std() * residuals.size**0.5
    return directions[singular_values > from_noise + from_interpolation]


def _noise_sd(curves: Curves, denoised: Smoothed) -> float:
    if not curves.own_points:
        return denoised.noise_sd
    # Curves with their own times were interpolated onto shared ones, which hides some of their noise.
    own_sds = [smooth(times, values[None]).noise_sd for times, values in curves.own_points]
    return float(np.median(own_sds))
