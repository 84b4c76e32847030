"""Levenberg–Marquardt for many small independent problems at once."""

from collections.abc import Callable

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import kernel
from warpbench.numerics.parallel import chunks, parallel_map

# (parameters, their row numbers) → sums of squares, Jᵀr and JᵀJ, one of each per row. Only the
# lower triangle of JᵀJ is read.
NormalEquations = Callable[[Array, Array], tuple[Array, Array, Array]]


def minimise(equations: NormalEquations, start: Array, steps: int, tolerance: float) -> Array:
    """Lower each row's sum of squares for `steps` steps, or until it falls by under `tolerance`."""
    return descend(equations, start, steps, tolerance)[0]


def descend(
    equations: NormalEquations, start: Array, steps: int, tolerance: float
) -> tuple[Array, Array]:
    """As `minimise`, and also returns the sums of squares that are left."""
    x, cost, damping = start.copy(), np.empty(len(start)), np.full(len(start), 1e-3)

    def lower(part: slice) -> None:
        active = np.arange(part.start, part.stop)
        cost[part], gradient, hessian = equations(x[part], active)
        for _ in range(steps):
            trial = x[active] - damped_steps(gradient, hessian, damping[active])
            with np.errstate(all="ignore"):  # A wild trial may overflow; it is then rejected.
                new_cost, new_gradient, new_hessian = equations(trial, active)
            better = new_cost < cost[active]
            settled = np.abs(cost[active] - new_cost) <= tolerance * cost[active]
            x[active[better]], cost[active[better]] = trial[better], new_cost[better]
            new_gradient[~better], new_hessian[~better] = gradient[~better], hessian[~better]
            damping[active] = np.maximum(damping[active] * np.where(better, 0.2, 8.0), 1e-10)
            going = ~settled & (damping[active] < 1e8)
            active, gradient, hessian = active[going], new_gradient[going], new_hessian[going]
            if not len(active):
                break

    parallel_map(lower, chunks(len(start), 32))
    return x, cost


@kernel
def damped_steps(gradients: Array, hessians: Array, damping: Array) -> Array:
    """Solve Marquardt's equations by Cholesky's method, which keeps the zeros that begin a row.

    Splines make most of JᵀJ a narrow band, so this is several times quicker than a dense solver.
    """
    steps, size = gradients.copy(), gradients.shape[1]
    factor, firsts = np.empty((size, size)), np.empty(size, np.int64)
    for row in range(len(steps)):
        step, hessian, floor = steps[row], hessians[row], 1e-12
        for i in range(size):
            floor += 1e-6 * hessian[i, i] / size
        for i in range(size):
            first, diagonal = 0, hessian[i, i] + damping[row] * (hessian[i, i] + floor)
            while first < i and hessian[i, first] == 0:
                first += 1
            for j in range(first, i):
                rest = hessian[i, j]
                for k in range(max(first, firsts[j]), j):
                    rest -= factor[i, k] * factor[j, k]
                factor[i, j] = rest / factor[j, j]
                diagonal -= factor[i, j] ** 2
                step[i] -= factor[i, j] * step[j]
            firsts[i], factor[i, i] = first, np.sqrt(diagonal)
            step[i] /= factor[i, i]
        for i in range(size - 1, -1, -1):
            step[i] /= factor[i, i]
            for j in range(firsts[i], i):
                step[j] -= factor[i, j] * step[i]
    return steps


def add_quadratic(
    equations: NormalEquations, matrix: Array, weights: Array | None = None
) -> NormalEquations:
    """Add wᵀ·matrix·w to each sum of squares, times any weight of its own. w ends the parameters."""
    w = slice(-len(matrix), None)

    def penalised(x: Array, rows: Array) -> tuple[Array, Array, Array]:
        cost, gradient, hessian = equations(x, rows)
        own = matrix if weights is None else weights[rows, None, None] * matrix
        pull = (own @ x[:, w, None])[..., 0]
        gradient[:, w] += pull
        hessian[:, w, w] += own
        return cost + np.vecdot(pull, x[:, w]), gradient, hessian

    return penalised
