"""Continuous monotone registration (Ramsay and Li).

Each warp h minimises ∫(f(h(t)) − g(t))² dt + λ∫(h″/h′)² dt. The target g is the mean of the aligned
curves, renewed after every round: the Procrustes iteration.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Several
from warpbench.fitting.task import Estimate, Task, limit_doubt
from warpbench.methods import landmark
from warpbench.methods.shared.interpolation import cubic
from warpbench.methods.shared.least_squares import add_quadratic, minimise
from warpbench.methods.shared.spline_warps import WarpFamily, WarpKind, integrate
from warpbench.methods.shared.srsf_alignment import pilot_warps
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.jit import kernel
from warpbench.numerics.warps import compose

_FURTHEST = 2.0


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
    max_iterations: Count = 30,
) -> Estimate:
    """Fit smooth warps by penalised least squares.

    Args:
        warp: "standardised" warps keep both ends, "free" ones do not, "linear" ones are lines.
            "auto" takes linear warps if they fit as well as standardised ones, within the noise.
        n_warp_basis: The number of B-splines in log h′.
        penalty: λ, for time scaled to [0, 1] and values to unit variance. By default it follows the
            misfit, so that curves which differ in shape are warped cautiously.
        start: "identity" is the published form, which stalls when the cross-sectional mean is unlike
            the curves. "elastic" starts from a global search, and "landmarks" from that method.
        rescale: Give the target each curve's own level and height, if these vary, so that a tall
            peak is not pinched.
        robust: Give less weight in the target to curves that are far from the others.
        smooth: Denoise the curves first, if they are noisy.
        max_iterations: The most Procrustes rounds.
    """
    smoothed, grid = task.denoised(smooth), task.grid
    pilot = pilot_warps(smoothed) if start == "elastic" else None
    if start == "landmarks":
        pilot = landmark.fit(task, warp="linear" if warp == "linear" else "nonlinear").warps
    if rescale:
        aligned = smoothed.values if pilot is None else evaluate(grid, smoothed.values, pilot)
        left = np.mean((aligned - _rescaled(aligned.mean(axis=0), aligned)) ** 2)
        rescale = bool(left < 0.5 * aligned.var(axis=0).mean())
    procrustes = _Procrustes(task, smoothed.values, pilot, penalty, rescale, robust, max_iterations)
    kind: WarpKind = "standardised" if warp == "auto" else warp
    warps, misfit, converged = procrustes.run(WarpFamily.on(grid, kind, n_warp_basis))
    if warp == "auto":
        linear = procrustes.run(WarpFamily.on(grid, "linear", 1))
        # What the extra coefficients would gain from noise, and from interpolation error.
        allowance = 0.5 * n_warp_basis * smoothed.noise_sd**2 / len(task.curves.t)
        if linear[1] < misfit + allowance + 0.001 * task.values.var(axis=0).mean():
            kind, (warps, misfit, converged) = "linear", linear
    return Estimate(warps, details={"warp": kind}, doubt=limit_doubt(converged, max_iterations))


@dataclass(frozen=True, eq=False)
class _Procrustes:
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
            slopes = np.abs(np.gradient(_sample(curves, start).mean(axis=0))) ** 2 + 1e-12
            coefficients = family.nearest(start, slopes / slopes.sum())
        warps, converged = family.warps(coefficients), False
        for _ in range(self.max_iterations):
            targets, misfit = self._targets(warps)
            weight = 0.07 * misfit + 1e-8 if self.penalty is None else self.penalty
            equations = partial(normal_equations, curves, targets, family.basis, family.pinned)
            matrix = len(grid) * weight * family.roughness()
            coefficients = minimise(
                add_quadratic(equations, matrix), coefficients, 25, tolerance=1e-3
            )
            before, warps = warps, family.warps(coefficients)
            if reference is not None:
                warps[reference] = grid
            if converged := bool((warps - before).var(axis=0).mean() < 3e-4**2):
                break
        return warps, self._targets(warps)[1], converged

    def _targets(self, warps: Array) -> tuple[Array, float]:
        """Each curve's target, and the median misfit.

        They are taken in centred time. Otherwise the warps could all drift off to a flat stretch,
        where every curve matches every other.
        """
        aligned = _sample(self.curves, compose(self.task.grid, warps, self.task.anchor(warps)))
        reference = self.task.reference
        if reference is None:
            target = np.average(aligned, 0, _inlier_weights(aligned) if self.robust else None)
        else:
            target = self.curves[reference]
        targets = _rescaled(target, aligned) if self.rescale else np.tile(target, (len(warps), 1))
        misfits = np.mean((aligned - targets) ** 2, axis=1)
        return targets, float(
            np.median(misfits if reference is None else np.delete(misfits, reference))
        )


def _inlier_weights(aligned: Array) -> Array:
    """One for curves within twice the typical distance from the pointwise median, then falling."""
    squares = np.mean((aligned - np.median(aligned, axis=0)) ** 2, axis=1)
    return 1 / np.maximum(squares / (4 * np.median(squares) + 1e-12), 1)


def _rescaled(target: Array, aligned: Array) -> Array:
    """The least-squares fit of a + b·target to each aligned curve, with b kept positive."""
    shape = target - target.mean()
    heights = np.maximum(aligned @ shape / (shape @ shape + 1e-12), 0.1)
    return aligned.mean(axis=1, keepdims=True) + heights[:, None] * shape


@kernel
def _sample(curves: Array, warps: Array) -> Array:
    aligned = np.empty_like(warps)
    for i in range(len(warps)):
        for j in range(warps.shape[1]):
            aligned[i, j] = cubic(curves[i], warps[i, j])[0]
    return aligned


@kernel
def normal_equations(
    curves: Array, targets: Array, basis: Array, pinned: bool, coefficients: Array, rows: Array
) -> tuple[Array, Array, Array]:
    """Σⱼ (f(h(tⱼ)) − g(tⱼ))², Jᵀr and JᵀJ for the curves in `rows`."""
    count, size = coefficients.shape
    cost, gradient, hessian = (
        np.zeros(count),
        np.zeros((count, size)),
        np.zeros((count, size, size)),
    )
    warp, jacobian = np.empty(len(basis) + 1), np.empty((len(basis) + 1, size))
    for i in range(count):
        integrate(coefficients[i], basis, pinned, warp, jacobian)
        for j in range(len(warp)):
            value, slope = cubic(curves[rows[i]], warp[j])
            residual = value - targets[rows[i], j]
            # A badly started line can lower its cost by running off to a flat end for ever.
            cost[i] += residual * residual if -_FURTHEST < warp[j] < 1 + _FURTHEST else np.inf
            for a in range(size):
                gradient[i, a] += slope * jacobian[j, a] * residual
                weight = slope * slope * jacobian[j, a]
                for b in range(size):
                    hessian[i, a, b] += weight * jacobian[j, b]
    return cost, gradient, hessian
