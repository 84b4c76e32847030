"""Continuous monotone registration (Ramsay and Li).

Each warp h minimises ∫‖f(h(t)) − g(t)‖² dt + λ∫(h″/h′)² dt, over the times at which f was observed. The
target g is the mean of the aligned curves, renewed after every round: the Procrustes iteration.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from warpbench.core import progress
from warpbench.core.parameters import Count, NonNegative, Several
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.methods.shared.circle import on_the_circle
from warpbench.methods.shared.least_squares import add_quadratic, minimise
from warpbench.methods.shared.spline_warps import WarpFamily, WarpKind, integrate
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.elastic.matching import pilot_warps
from warpbench.numerics.interpolation import cubic
from warpbench.numerics.jit import kernel
from warpbench.numerics.smoothing import Smoothed
from warpbench.numerics.warps import compose

# By default λ is this multiple of a curve's misfit: the best over all scenarios, on seeds that no study uses.
_PENALTY_PER_MISFIT = 0.07
# What a warp's squared displacement at each end costs, in units of the curve's own misfit. It is a
# prior of sd 0.15 against a dozen independent residuals. A curve that fits well hardly feels it, and
# one that fits badly gains nothing by leaving the range.
_LEASH = 4.0
# A curve's target varies at least this share as much as the unwarped curve. Otherwise an odd curve
# could squeeze its features away, and match a flat target.
_LEAST_HEIGHT = 0.5
# The warps have settled when a round moves them by less than this share of the range.
_SETTLED = 3e-4


@BuiltIn(channels=True, cycles=True, look=("#117733", "D"), seconds=0.07)
@on_the_circle
def fit(
    task: Task,
    *,
    warp: WarpKind | Literal["auto"] = "auto",
    n_warp_basis: Several = 12,
    penalty: NonNegative | None = None,
    start: Literal["elastic", "landmarks", "identity"] = "elastic",
    rescale: bool = True,
    robust: bool = True,
    smooth: bool = True,
    derivative: bool = False,
    max_iterations: Count = 30,
) -> Estimate:
    """Fit smooth warps by penalised least squares.

    Args:
        warp: "standardised" warps keep both ends, "free" ones do not, "linear" ones are lines.
            "auto" takes linear warps if they fit as well as standardised ones, within the noise.
        n_warp_basis: The number of B-splines in log h′.
        penalty: λ, for time scaled to [0, 1] and values to unit variance. By default it follows each
            curve's misfit, so that one which differs in shape is warped cautiously.
        start: "identity" is the published form, which stalls when the cross-sectional mean is unlike
            the curves. "elastic" starts from a global search, and "landmarks" from that method.
        rescale: Give the target each curve's own level and height, if these vary, so that a tall
            peak is not pinched.
        robust: Give less weight in the target to curves that are far from the others.
        smooth: Denoise the curves first, if they are noisy.
        derivative: Match the curves' slopes, as is usual for increasing curves.
        max_iterations: The most Procrustes rounds.
    """
    smoothed, grid = task.denoised_signals(smooth), task.grid
    pilot = pilot_warps(smoothed, task.known) if start == "elastic" else None
    if start == "landmarks":
        from warpbench.methods import landmark  # Its parts of SciPy take a second to load.

        pilot = landmark.fit(task, warp="linear" if warp == "linear" else "nonlinear").warps
    if derivative:
        slopes = np.gradient(smoothed.values, grid, axis=1)
        size = slopes.std() + 1e-12
        smoothed = Smoothed(slopes / size, smoothed.slope_sd / size)
    curves = np.ascontiguousarray(np.moveaxis(np.atleast_3d(smoothed.values), 2, 1))
    if rescale:
        aligned = smoothed.values if pilot is None else evaluate(grid, smoothed.values, pilot)
        aligned = np.moveaxis(np.atleast_3d(aligned), 2, 1)
        fitted = _rescaled(aligned.mean(axis=0), aligned, np.ones_like(aligned[:, :1]), curves)
        rescale = bool(np.mean((aligned - fitted) ** 2) < 0.5 * aligned.var(axis=0).mean())
    procrustes = _Procrustes(task, curves, pilot, penalty, rescale, robust, max_iterations)
    kind: WarpKind = "standardised" if warp == "auto" else warp
    size = n_warp_basis * task.periods
    with progress.part(0, 1 + (warp == "auto")):
        warps, misfit, converged = procrustes.run(WarpFamily.on(grid, kind, size))
    if warp == "auto":
        with progress.part(1, 2):
            linear = procrustes.run(WarpFamily.on(grid, "linear", 1))
        # What the extra coefficients would gain from noise, and from interpolation error.
        allowance = 0.5 * size * smoothed.noise_sd**2 / len(task.curves.t)
        if linear[1] < misfit + allowance + 0.001 * curves.var(axis=0).sum(axis=0).mean():
            kind, (warps, misfit, converged) = "linear", linear
    return Estimate(warps, details={"warp": kind}, warning=limit_warning(converged, max_iterations))


@dataclass(frozen=True, eq=False)
class _Procrustes:
    """The iteration, for `curves` of shape (m, channels, n)."""

    task: Task
    curves: Array
    pilot: Array | None
    penalty: float | None
    rescale: bool
    robust: bool
    max_iterations: int

    def run(self, family: WarpFamily) -> tuple[Array, float, bool]:
        """The warps of `family`, the median curve's mean squared misfit, and whether they settled."""
        grid, curves, reference = self.task.grid, self.curves, self.task.reference
        coefficients = family.identity(len(curves))
        if self.pilot is not None:
            start = compose(grid, self.pilot, self.task.anchor(self.pilot))
            slopes = np.sum(np.gradient(_sample(curves, start).mean(axis=0), axis=1) ** 2, axis=0)
            slopes = (slopes + 1e-12) * (self._seen(start) + 1e-3)
            coefficients = family.nearest(start, slopes / slopes.sum(axis=1, keepdims=True))
        warps, converged = family.warps(coefficients), False
        for done in range(self.max_iterations):
            progress.step(done, self.max_iterations)
            targets, seen, misfits = self._targets(warps)
            misfits = np.maximum(misfits, self._typical(misfits))
            weights = _PENALTY_PER_MISFIT * misfits / self.task.periods**2 + 1e-8
            if self.penalty is not None:
                weights[:] = self.penalty
            leashes = len(grid) * _LEASH * misfits
            equations = partial(
                normal_equations, curves, targets, seen, leashes, family.basis, family.pinned
            )
            penalised = add_quadratic(equations, len(grid) * family.roughness(), weights)
            coefficients = minimise(penalised, coefficients, steps=25, tolerance=1e-3)
            before, warps = warps, family.warps(coefficients)
            if reference is not None:
                warps[reference] = grid
            if converged := bool((warps - before).var(axis=0).mean() < _SETTLED**2):
                break
        strays = np.sum((warps - grid)[:, [0, -1]] ** 2, axis=1)
        return warps, self._typical(self._targets(warps)[2] * (1 + _LEASH * strays)), converged

    def _typical(self, misfits: Array) -> float:
        reference = self.task.reference
        return float(np.median(misfits if reference is None else np.delete(misfits, reference)))

    def _seen(self, warps: Array) -> Array:
        """One where a warp points to an observed value. It fades within a step beyond the range."""
        grid, known = self.task.grid, self.task.known
        seen = np.clip((0.5 - np.abs(warps - 0.5)) / grid[1] + 1, 0, 1)
        return seen if known is None else seen * evaluate(grid, known, warps)

    def _targets(self, warps: Array) -> tuple[Array, Array, Array]:
        """Each curve's target, where it can be compared with it, and its mean squared misfit there.

        They are taken in centred time. Otherwise the warps could all drift off to a flat stretch,
        where every curve matches every other.
        """
        centred = compose(self.task.grid, warps, self.task.anchor(warps))
        aligned, seen = _sample(self.curves, centred), self._seen(centred)
        reference, weights = self.task.reference, seen[:, None] + 1e-9
        if reference is None:
            votes = weights * (_inlier_weights(aligned)[:, None, None] if self.robust else 1)
            target = np.sum(votes * aligned, axis=0) / votes.sum(axis=0)
        else:
            target, seen = self.curves[reference], seen * seen[reference]
            weights = seen[:, None] + 1e-9
        targets = np.tile(target, (len(warps), 1, 1))
        if self.rescale:
            targets = _rescaled(target, aligned, weights, self.curves)
        misfits = np.sum(weights * (aligned - targets) ** 2, axis=(1, 2)) / weights.sum(axis=(1, 2))
        return targets, seen, misfits


def _inlier_weights(aligned: Array) -> Array:
    """One for curves within twice the typical distance from the pointwise median, then falling."""
    squares = np.mean((aligned - np.median(aligned, axis=0)) ** 2, axis=(1, 2))
    return 1 / np.maximum(squares / (4 * np.median(squares) + 1e-12), 1)


def _rescaled(target: Array, aligned: Array, weights: Array, curves: Array) -> Array:
    """The least-squares fit of a + b·target to each aligned curve and channel, with b kept up."""
    shares = weights / weights.sum(axis=2, keepdims=True)

    def mean(values: Array) -> Array:
        return np.sum(shares * values, axis=2, keepdims=True)

    shape = target - mean(target)
    power = mean(shape**2) + 1e-12
    least = _LEAST_HEIGHT * curves.std(axis=2, keepdims=True) / np.sqrt(power)
    return mean(aligned) + np.maximum(mean(aligned * shape) / power, least) * shape


@kernel
def _sample(curves: Array, warps: Array) -> Array:
    aligned = np.empty_like(curves)
    for i in range(len(warps)):
        for c in range(curves.shape[1]):
            for j in range(warps.shape[1]):
                aligned[i, c, j] = cubic(curves[i, c], warps[i, j])[0]
    return aligned


@kernel
def normal_equations(
    curves: Array,
    targets: Array,
    weights: Array,
    leashes: Array,
    basis: Array,
    pinned: bool,
    coefficients: Array,
    rows: Array,
) -> tuple[Array, Array, Array]:
    """Σⱼ wⱼ‖f(h(tⱼ)) − g(tⱼ)‖² + leash·(h(0)² + (h(1) − 1)²), as `NormalEquations` for `rows`."""
    count, size = coefficients.shape
    cost, gradient = np.zeros(count), np.zeros((count, size))
    hessian = np.zeros((count, size, size))
    warp, jacobian = np.empty(len(basis) + 1), np.empty((len(basis) + 1, size))
    for i in range(count):
        row = rows[i]
        integrate(coefficients[i], basis, pinned, warp, jacobian)
        for j in range(len(warp)):
            leash = leashes[row] if j == 0 or j == len(basis) else 0.0
            stray = warp[j] - j / len(basis)
            pull, stiffness = leash * stray, leash
            cost[i] += pull * stray
            for c in range(curves.shape[1]):
                value, slope, _ = cubic(curves[row, c], warp[j])
                residual = value - targets[row, c, j]
                cost[i] += weights[row, j] * residual * residual
                pull += weights[row, j] * slope * residual
                stiffness += weights[row, j] * slope * slope
            for a in range(size):
                gradient[i, a] += pull * jacobian[j, a]
                weight = stiffness * jacobian[j, a]
                for b in range(a + 1):
                    hessian[i, a, b] += weight * jacobian[j, b]
    return cost, gradient, hessian
