"""The Procrustes iteration of continuous registration, which `continuous` and `auto` both run.

Each round takes the mean of the aligned curves as the target, and then fits every curve's warp to it
by penalised least squares. `warpbench.methods.continuous` gives the criterion. A curve's misfit is its
mean squared difference from its target. Pilot warps are rough ones to start from.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from warpbench.core import progress
from warpbench.core.task import Task
from warpbench.methods.shared.least_squares import add_quadratic, minimise
from warpbench.methods.shared.spline_warps import WarpFamily, WarpKind, integrate
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.interpolation import cubic
from warpbench.numerics.jit import kernel
from warpbench.numerics.smoothing import Smoothed

# By default λ is this multiple of a curve's misfit, or of the median misfit if that is more. It was the
# best over all scenarios, on seeds that no study uses.
_PENALTY_PER_MISFIT = 0.07
# What a warp's squared displacement at each end costs, in units of the curve's misfit. It amounts to a
# prior of sd 0.15 against a dozen independent residuals. A curve that fits well hardly feels it, and
# one that fits badly gains nothing by leaving the range.
_END_PENALTY = 4.0

# The rest were set by judgement.
# The default number of B-splines in the logarithm of a warp's slope.
N_WARP_BASIS = 12
# The default limit on the rounds.
MAX_ITERATIONS = 30
# The warps have settled when a round moves them apart by less than this share of the range.
_MAX_SETTLED_MOVE = 3e-4
# A round takes at most this many Levenberg–Marquardt steps.
_MAX_STEPS = 25
# It ends sooner if a step changes the cost by at most this share.
_STEP_TOLERANCE = 1e-3
# Targets are rescaled only if that leaves less than this share of the variance between the curves.
_MAX_LEFT_BY_RESCALING = 0.5
# A rescaled target has at least this share of the unwarped curve's sd. Otherwise an odd curve could
# squeeze its features away, and match a flat target.
_MIN_TARGET_HEIGHT = 0.5
# A curve counts fully in the target up to this many times the typical distance from the median curve.
_MAX_INLIER_DISTANCE = 2
# A richer kind of warp must lower the misfit by more than this share of what its coefficients would gain
# from noise.
_NOISE_ALLOWANCE = 0.5
# This share of the variance between the curves is added to that margin, for errors of interpolation.
_INTERPOLATION_ALLOWANCE = 0.001
# When the pilot warps are approximated, times that were not observed have this weight.
_UNOBSERVED_PILOT_WEIGHT = 1e-3


class ProcrustesFit(NamedTuple):
    """Warps of one kind, the median of `Procrustes.misfits` under them, and whether they settled."""

    kind: WarpKind
    warps: Array
    misfit: float
    converged: bool


class WarpProblems(NamedTuple):
    """The least-squares problems of one round, one for each curve.

    Attributes:
        curves: Shape (m, channels, n).
        targets: What each is to match, with the same shape.
        weights: The weight of each time, shape (m, n).
        end_weights: The weight of each warp's squared displacement at its ends, shape (m,).
        basis: The `basis` of the `WarpFamily`.
        pinned: Whether its warps keep their ends.
    """

    curves: Array
    targets: Array
    weights: Array
    end_weights: Array
    basis: Array
    pinned: bool


def simplest_fit(task: Task, pilots: Mapping[WarpKind, Array]) -> tuple[ProcrustesFit, bool]:
    """The default fit by the first kind of warp that suffices, and whether it beats no warps.

    Each kind starts from its own pilot warps. To beat no warps, the fit must lower the mean misfit
    by more than its coefficients would gain from noise.
    """
    first_pilot = next(iter(pilots.values()))
    procrustes = Procrustes.of(task, task.denoised_signals(True), first_pilot)
    best = procrustes.simplest(pilots, N_WARP_BASIS)
    identity = np.tile(task.grid, (len(first_pilot), 1))
    gain = np.mean(procrustes.misfits(identity) - procrustes.misfits(best.warps))
    gain_from_noise = N_WARP_BASIS * task.periods * procrustes.noise_sd**2 / len(task.curves.t)
    return best, bool(gain > gain_from_noise)


@dataclass(frozen=True, eq=False)
class Procrustes:
    """The iteration, for `curves` of shape (m, channels, n). The settings are those of `continuous`."""

    task: Task
    curves: Array
    noise_sd: float
    penalty: float | None
    rescale: bool
    robust: bool
    max_iterations: int

    @classmethod
    def of(
        cls,
        task: Task,
        smoothed: Smoothed,
        pilot: Array | None,
        *,
        penalty: float | None = None,
        rescale: bool = True,
        robust: bool = True,
        max_iterations: int = MAX_ITERATIONS,
    ) -> Self:
        """The iteration for these curves.

        Even with `rescale`, targets are rescaled only if levels and heights explain most of what differs
        between the curves once the `pilot` warps have aligned them.
        """
        values = smoothed.values
        curves = np.ascontiguousarray(_time_last(values))
        if rescale:
            aligned = values if pilot is None else evaluate(task.grid, values, pilot)
            rescale = _is_rescaling_worthwhile(_time_last(aligned), curves)
        return cls(
            task=task,
            curves=curves,
            noise_sd=smoothed.noise_sd,
            penalty=penalty,
            rescale=rescale,
            robust=robust,
            max_iterations=max_iterations,
        )

    def simplest(self, pilots: Mapping[WarpKind, Array | None], n_warp_basis: int) -> ProcrustesFit:
        """Fit every kind of warp in `pilots`, and return the first fit that is about as good as the best.

        `pilots` lists the kinds from the simplest on, each with its pilot warps, or with None to start
        from the identity. The margin is what noise and errors of interpolation could explain.
        """
        n_splines = n_warp_basis * self.task.periods
        fits = []
        for index, (kind, pilot) in enumerate(pilots.items()):
            with progress.part(index, len(pilots)):
                fits.append(self._run(kind, n_splines, pilot))
        for_noise = _NOISE_ALLOWANCE * n_splines * self.noise_sd**2 / len(self.task.curves.t)
        for_interpolation = _INTERPOLATION_ALLOWANCE * self.curves.var(axis=0).sum(axis=0).mean()
        max_misfit = min(fit.misfit for fit in fits) + for_noise + for_interpolation
        return next(fit for fit in fits if fit.misfit <= max_misfit)

    def misfits(self, warps: Array) -> Array:
        """Each curve's misfit, including the penalty for moving its ends."""
        end_moves = (warps - self.task.grid)[:, [0, -1]]
        _, _, misfits = self._targets(warps)
        return misfits * (1 + _END_PENALTY * np.sum(end_moves**2, axis=1))

    def _run(self, kind: WarpKind, n_splines: int, pilot: Array | None) -> ProcrustesFit:
        """Iterate with warps of one kind, until they settle."""
        family = WarpFamily.on(self.task.grid, kind, n_splines)
        if pilot is None:
            coefficients = family.identity(len(self.curves))
        else:
            coefficients = self._nearest_to_pilot(family, pilot)
        warps = family.warps(coefficients)
        converged = False
        for done in range(self.max_iterations):
            progress.step(done, self.max_iterations)
            coefficients = self._refitted(family, coefficients, warps)
            previous = warps
            warps = family.warps(coefficients)
            if self.task.reference is not None:
                warps[self.task.reference] = self.task.grid
            # A move that all warps share does not change the alignment, so only the variance counts.
            converged = bool((warps - previous).var(axis=0).mean() < _MAX_SETTLED_MOVE**2)
            if converged:
                break
        return ProcrustesFit(kind, warps, self._median(self.misfits(warps)), converged)

    def _nearest_to_pilot(self, family: WarpFamily, pilot: Array) -> Array:
        """The coefficients of warps that follow the pilot, most closely where the mean is steep."""
        pilot = self.task.anchored(pilot)
        mean = _aligned(self.curves, pilot).mean(axis=0)
        steepness = np.sum(np.gradient(mean, axis=1) ** 2, axis=0)
        weights = (steepness + 1e-12) * (self._observed(pilot) + _UNOBSERVED_PILOT_WEIGHT)
        return family.nearest(pilot, weights / weights.sum(axis=1, keepdims=True))

    def _refitted(self, family: WarpFamily, coefficients: Array, warps: Array) -> Array:
        """One round: the coefficients that best fit the targets which `warps` give."""
        targets, observed, misfits = self._targets(warps)
        misfits = np.maximum(misfits, self._median(misfits))
        if self.penalty is None:
            # The same warp is periods² times as rough if the unit of time holds several periods.
            penalties = _PENALTY_PER_MISFIT * misfits / self.task.periods**2 + 1e-8
        else:
            penalties = np.full(len(misfits), float(self.penalty))
        # The residuals are summed and not averaged, so both penalties are scaled by their number.
        n_points = len(self.task.grid)
        problems = WarpProblems(
            curves=self.curves,
            targets=targets,
            weights=observed,
            end_weights=n_points * _END_PENALTY * misfits,
            basis=family.basis,
            pinned=family.pinned,
        )
        equations = partial(normal_equations, problems)
        penalised = add_quadratic(equations, n_points * family.roughness(), penalties)
        return minimise(penalised, coefficients, steps=_MAX_STEPS, tolerance=_STEP_TOLERANCE)

    def _median(self, misfits: Array) -> float:
        """The median misfit. A reference is left out, since it is its own target."""
        if self.task.reference is not None:
            misfits = np.delete(misfits, self.task.reference)
        return float(np.median(misfits))

    def _observed(self, warps: Array) -> Array:
        """One where a warp points to an observed value. It fades within a step beyond the range."""
        grid = self.task.grid
        steps_within_range = (0.5 - np.abs(warps - 0.5)) / grid[1]
        observed = np.clip(steps_within_range + 1, 0, 1)
        if self.task.known is None:
            return observed
        return observed * evaluate(grid, self.task.known, warps)

    def _targets(self, warps: Array) -> tuple[Array, Array, Array]:
        """Each curve's target, the weight of each time (zero where unobserved), and the curve's misfit.

        They are taken in the common time that the user will see. Otherwise the warps could all drift off
        to a flat stretch, where every curve matches every other.
        """
        centred = self.task.anchored(warps)
        aligned = _aligned(self.curves, centred)
        observed = self._observed(centred)
        reference = self.task.reference
        if reference is not None:
            observed = observed * observed[reference]
        weights = observed[:, None] + 1e-9
        target = self._mean(aligned, weights) if reference is None else self.curves[reference]
        if self.rescale:
            targets = _rescaled(target, aligned, weights, self.curves)
        else:
            targets = np.tile(target, (len(warps), 1, 1))
        squares = np.sum(weights * (aligned - targets) ** 2, axis=(1, 2))
        return targets, observed, squares / weights.sum(axis=(1, 2))

    def _mean(self, aligned: Array, weights: Array) -> Array:
        if self.robust:
            weights = weights * _inlier_weights(aligned)[:, None, None]
        return np.sum(weights * aligned, axis=0) / weights.sum(axis=0)


def _time_last(values: Array) -> Array:
    """Curves of shape (m, n) or (m, n, channels), as (m, channels, n)."""
    return np.moveaxis(np.atleast_3d(values), 2, 1)


def _inlier_weights(aligned: Array) -> Array:
    """One for curves near the pointwise median. Further out, it falls as the inverse squared distance."""
    squares = np.mean((aligned - np.median(aligned, axis=0)) ** 2, axis=(1, 2))
    max_inlier_square = _MAX_INLIER_DISTANCE**2 * np.median(squares) + 1e-12
    return 1 / np.maximum(squares / max_inlier_square, 1)


def _is_rescaling_worthwhile(aligned: Array, curves: Array) -> bool:
    """Whether levels and heights explain most of what differs between the aligned curves."""
    weights = np.ones_like(aligned[:, :1])
    fitted = _rescaled(aligned.mean(axis=0), aligned, weights, curves)
    left = np.mean((aligned - fitted) ** 2)
    return bool(left < _MAX_LEFT_BY_RESCALING * aligned.var(axis=0).mean())


def _rescaled(target: Array, aligned: Array, weights: Array, curves: Array) -> Array:
    """The least-squares fit of a + b·target to each aligned curve and channel, with a floor on b.

    The floor comes from the sd of the unwarped `curves`, which no warp can lower.
    """
    shares = weights / weights.sum(axis=2, keepdims=True)

    def mean(values: Array) -> Array:
        return np.sum(shares * values, axis=2, keepdims=True)

    shape = target - mean(target)
    variance = mean(shape**2) + 1e-12
    heights = mean(aligned * shape) / variance
    min_heights = _MIN_TARGET_HEIGHT * curves.std(axis=2, keepdims=True) / np.sqrt(variance)
    return mean(aligned) + np.maximum(heights, min_heights) * shape


@kernel
def _aligned(curves: Array, warps: Array) -> Array:
    """Each curve at its warp, by cubic interpolation."""
    aligned = np.empty_like(curves)
    for i in range(len(warps)):
        for channel in range(curves.shape[1]):
            for j in range(warps.shape[1]):
                value, _, _ = cubic(curves[i, channel], warps[i, j])
                aligned[i, channel, j] = value
    return aligned


@kernel
def normal_equations(
    problems: WarpProblems, coefficients: Array, rows: Array
) -> tuple[Array, Array, Array]:
    """The `NormalEquations` of Σⱼ wⱼ·‖f(h(tⱼ)) − g(tⱼ)‖² + e·(h(0)² + (h(1) − 1)²).

    Here f is a curve, h its warp, g its target, w its weights and e the weight of its ends.
    """
    curves, targets, weights, end_weights, basis, pinned = problems
    count, size = coefficients.shape
    cells = len(basis)
    cost = np.zeros(count)
    gradient = np.zeros((count, size))
    hessian = np.zeros((count, size, size))
    warp = np.empty(cells + 1)
    jacobian = np.empty((cells + 1, size))
    for i in range(count):
        row = rows[i]
        integrate(coefficients[i], basis, pinned, warp, jacobian)
        for j in range(len(warp)):
            # First take the gradient and the Hessian by the single value h(tⱼ).
            end_weight = end_weights[row] if j == 0 or j == cells else 0.0
            displacement = warp[j] - j / cells
            point_gradient = end_weight * displacement
            point_hessian = end_weight
            cost[i] += end_weight * displacement * displacement
            for channel in range(curves.shape[1]):
                value, slope, _ = cubic(curves[row, channel], warp[j])
                residual = value - targets[row, channel, j]
                cost[i] += weights[row, j] * residual * residual
                point_gradient += weights[row, j] * slope * residual
                point_hessian += weights[row, j] * slope * slope

            # The chain rule carries them to the coefficients.
            for a in range(size):
                gradient[i, a] += point_gradient * jacobian[j, a]
                scaled = point_hessian * jacobian[j, a]
                for b in range(a + 1):
                    hessian[i, a, b] += scaled * jacobian[j, b]
    return cost, gradient, hessian
