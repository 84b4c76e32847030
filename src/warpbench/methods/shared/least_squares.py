"""Levenberg–Marquardt for many small independent problems at once."""

from collections.abc import Callable

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks, parallel_map

# (parameters, their row numbers) → sums of squares, Jᵀr and JᵀJ, one of each per row.
NormalEquations = Callable[[Array, Array], tuple[Array, Array, Array]]


def minimise(
    equations: NormalEquations, start: Array, steps: int, tolerance: float = 1e-4
) -> Array:
    """Lower each row's sum of squares for `steps` steps, or until it falls by under `tolerance`."""
    rows = np.arange(len(start))

    def descend(part: slice) -> Array:
        return _descend(equations, start[part].copy(), rows[part], steps, tolerance)

    return np.vstack(parallel_map(descend, chunks(len(start), 32)))


def _descend(
    equations: NormalEquations, x: Array, rows: Array, steps: int, tolerance: float
) -> Array:
    cost, gradient, hessian = equations(x, rows)
    damping, active = np.full(len(x), 1e-3), np.arange(len(x))
    diagonal = np.arange(x.shape[1])
    for _ in range(steps):
        damped = hessian[active]
        scale = damped[:, diagonal, diagonal]
        scale += 1e-6 * scale.mean(axis=1, keepdims=True) + 1e-12
        damped[:, diagonal, diagonal] += damping[active, None] * scale
        trial = x[active] - np.linalg.solve(damped, gradient[active, :, None])[..., 0]
        with np.errstate(all="ignore"):  # A wild trial may overflow; it is then rejected.
            new_cost, new_gradient, new_hessian = equations(trial, rows[active])
        better = new_cost < cost[active]
        settled = np.abs(cost[active] - new_cost) <= tolerance * cost[active]
        kept = active[better]
        x[kept], cost[kept] = trial[better], new_cost[better]
        gradient[kept], hessian[kept] = new_gradient[better], new_hessian[better]
        damping[active] = np.maximum(damping[active] * np.where(better, 0.2, 8.0), 1e-10)
        active = active[~settled & (damping[active] < 1e8)]
        if not len(active):
            break
    return x


def add_quadratic(
    equations: NormalEquations, matrix: Array, weights: Array | None = None
) -> NormalEquations:
    """The same problems with xᵀ·matrix·x added to each sum of squares, times any weight of its own."""

    def penalised(x: Array, rows: Array) -> tuple[Array, Array, Array]:
        cost, gradient, hessian = equations(x, rows)
        own = np.ones((len(x), 1)) if weights is None else weights[rows, None]
        pull = own * (x @ matrix)
        return cost + (pull * x).sum(axis=1), gradient + pull, hessian + own[..., None] * matrix

    return penalised
