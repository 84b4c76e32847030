"""Continuous monotone registration (Ramsay and Li).

Each warp h minimises ∫‖f(h(t)) − g(t)‖² dt + λ∫(h″/h′)² dt, over the times at which f was observed. The
target g is the mean of the aligned curves, renewed after every round: the Procrustes iteration.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple, Self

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

_N_WARP_BASIS = 12
_MAX_ITERATIONS = 30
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


@BuiltIn(
    channels=True,
    cycles=True,
    look=("#117733", "D"),
    seconds=0.07,
    axes={"K": {"n_warp_basis": [4, 12, 24]}, "lambda": {"penalty": [1e-6, 1e-4, 1e-2]}},
)
@on_the_circle
def fit(
    task: Task,
    *,
    warp: WarpKind | Literal["auto"] = "auto",
    n_warp_basis: Several = _N_WARP_BASIS,
    penalty: NonNegative | None = None,
    start: Literal["elastic", "landmarks", "identity"] = "elastic",
    rescale: bool = True,
    robust: bool = True,
    smooth: bool = True,
    derivative: bool = False,
    max_iterations: Count = _MAX_ITERATIONS,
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
    procrustes = _Procrustes.of(task, smoothed, pilot, penalty, rescale, robust, max_iterations)
    kinds: tuple[WarpKind, ...] = ("linear", "standardised") if warp == "auto" else (warp,)
    best = procrustes.simplest(dict.fromkeys(kinds, pilot), n_warp_basis)
    warning = limit_warning(best.converged, max_iterations)
    return Estimate(best.warps, details={"warp": best.kind}, warning=warning)


class Fitted(NamedTuple):
    """Warps of one kind, the median curve's mean squared misfit, and whether they settled."""

    kind: WarpKind
    warps: Array
    misfit: float
    converged: bool


def simplest_fit(task: Task, pilots: Mapping[WarpKind, Array]) -> tuple[Fitted, bool]:
    """The default fit by the first kind of warp that suffices, each from its own pilot warps.

    Also whether it beats no warps at all by more than its coefficients would gain from noise.
    """
    first = next(iter(pilots.values()))
    procrustes = _Procrustes.of(task, task.denoised_signals(True), first)
    best = procrustes.simplest(pilots, _N_WARP_BASIS)
    unwarped = procrustes.misfits(np.tile(task.grid, (len(first), 1)))
    price = _N_WARP_BASIS * task.periods * procrustes.noise_sd**2 / len(task.curves.t)
    gain = np.mean(unwarped - procrustes.misfits(best.warps))
    return best, bool(gain > price)


@dataclass(frozen=True, eq=False)
class _Procrustes:
    """The iteration, for `curves` of shape (m, channels, n)."""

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
        penalty: float | None = None,
        rescale: bool = True,
        robust: bool = True,
        max_iterations: int = _MAX_ITERATIONS,
    ) -> Self:
        """Targets are rescaled only if that halves what the pilot leaves."""
        values = smoothed.values
        curves = np.ascontiguousarray(np.moveaxis(np.atleast_3d(values), 2, 1))
        if rescale:
            aligned = values if pilot is None else evaluate(task.grid, values, pilot)
            aligned = np.moveaxis(np.atleast_3d(aligned), 2, 1)
            fitted = _rescaled(aligned.mean(axis=0), aligned, np.ones_like(aligned[:, :1]), curves)
            rescale = bool(np.mean((aligned - fitted) ** 2) < 0.5 * aligned.var(axis=0).mean())
        return cls(task, curves, smoothed.noise_sd, penalty, rescale, robust, max_iterations)

    def simplest(self, pilots: Mapping[WarpKind, Array | None], n_warp_basis: int) -> Fitted:
        """The fit of the first kind in `pilots` that is as good as any, within the noise."""
        size = n_warp_basis * self.task.periods
        fits = []
        for index, (kind, pilot) in enumerate(pilots.items()):
            with progress.part(index, len(pilots)):
                fits.append(self.run(kind, 1 if kind == "linear" else size, pilot))
        # What the extra coefficients would gain from noise, and from interpolation error.
        from_noise = 0.5 * size * self.noise_sd**2 / len(self.task.curves.t)
        from_interpolation = 0.001 * self.curves.var(axis=0).sum(axis=0).mean()
        enough = min(fit.misfit for fit in fits) + from_noise + from_interpolation
        return next(fit for fit in fits if fit.misfit <= enough)

    def run(self, kind: WarpKind, size: int, pilot: Array | None) -> Fitted:
        """The fit by warps of one kind, with so many B-splines."""
        grid, curves, reference = self.task.grid, self.curves, self.task.reference
        family = WarpFamily.on(grid, kind, size)
        coefficients = family.identity(len(curves))
        if pilot is not None:
            start = self.task.anchored(pilot)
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
        return Fitted(kind, warps, self._typical(self.misfits(warps)), converged)

    def misfits(self, warps: Array) -> Array:
        """Each curve's mean squared misfit, with the price of its ends."""
        strays = np.sum((warps - self.task.grid)[:, [0, -1]] ** 2, axis=1)
        return self._targets(warps)[2] * (1 + _LEASH * strays)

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
        centred = self.task.anchored(warps)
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
