"""Levenberg–Marquardt for many small independent problems at once.

Each row of parameters is one problem, with residuals r and their Jacobian J. The code calls the sum
of squares the cost, Jᵀr the gradient, and JᵀJ the Hessian.
"""

from collections.abc import Callable

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import kernel
from warpbench.numerics.parallel import chunks, parallel_map

# From some rows of parameters and their row numbers, to their costs, gradients and Hessians. Only the
# lower triangle of a Hessian is read.
NormalEquations = Callable[[Array, Array], tuple[Array, Array, Array]]

# These were set by judgement.
# Marquardt's damping in the first step.
_FIRST_DAMPING = 1e-3
# Its factor after a step that lowers the cost.
_AFTER_SUCCESS = 0.2
# Its factor after a step that does not.
_AFTER_FAILURE = 8.0
# It never falls below this.
_MIN_DAMPING = 1e-10
# A problem is given up at this damping, under which a step hardly moves.
_MAX_DAMPING = 1e8
# A parameter without curvature is damped as if it had this share of the mean curvature.
_MIN_RELATIVE_CURVATURE = 1e-6
# A thread takes this many problems at a time.
_CHUNK_ROWS = 32


def minimise(equations: NormalEquations, start: Array, steps: int, tolerance: float) -> Array:
    """The parameters of each problem after at most `steps` steps from its row of `start`.

    A problem ends sooner if a step changes its cost by at most the share `tolerance`, or if its damping
    grows so large that it can hardly move.
    """
    parameters, _ = descend(equations, start, steps, tolerance)
    return parameters


def descend(
    equations: NormalEquations, start: Array, steps: int, tolerance: float
) -> tuple[Array, Array]:
    """As `minimise`, and also returns the costs that are left."""
    x = start.copy()
    cost = np.empty(len(start))
    damping = np.full(len(start), _FIRST_DAMPING)

    def descend_in_place(rows: slice) -> None:
        active = np.arange(rows.start, rows.stop)
        cost[rows], gradient, hessian = equations(x[rows], active)
        for _ in range(steps):
            trial = x[active] - damped_steps(gradient, hessian, damping[active])
            with np.errstate(all="ignore"):  # A wild trial may overflow. It is then rejected.
                new_cost, new_gradient, new_hessian = equations(trial, active)
            is_better = new_cost < cost[active]
            has_settled = np.abs(cost[active] - new_cost) <= tolerance * cost[active]

            accepted = active[is_better]
            x[accepted] = trial[is_better]
            cost[accepted] = new_cost[is_better]
            # A rejected problem stays where it was, and tries a shorter step.
            new_gradient[~is_better] = gradient[~is_better]
            new_hessian[~is_better] = hessian[~is_better]
            factors = np.where(is_better, _AFTER_SUCCESS, _AFTER_FAILURE)
            damping[active] = np.maximum(damping[active] * factors, _MIN_DAMPING)

            goes_on = ~has_settled & (damping[active] < _MAX_DAMPING)
            if not goes_on.any():
                break
            active = active[goes_on]
            gradient = new_gradient[goes_on]
            hessian = new_hessian[goes_on]

    parallel_map(descend_in_place, chunks(len(start), _CHUNK_ROWS))
    return x, cost


@kernel
def damped_steps(gradients: Array, hessians: Array, damping: Array) -> Array:
    """Solve Marquardt's equations (H + damping·(diag H + c·I))·step = gradient, for each problem.

    Here c is `min_curvature`, a tiny share of the mean of diag H. It keeps the equations solvable if the
    cost does not depend on some parameter. The step is to be subtracted from the parameters.

    The Cholesky factor L keeps the zeros that begin each row of H, and these are skipped. Splines make
    most of H a narrow band, so this is several times quicker than a dense solver.
    """
    steps = gradients.copy()
    size = gradients.shape[1]
    factor = np.empty((size, size))
    first_nonzero = np.empty(size, np.int64)
    for problem in range(len(steps)):
        step = steps[problem]
        hessian = hessians[problem]
        min_curvature = 1e-12
        for i in range(size):
            min_curvature += _MIN_RELATIVE_CURVATURE * hessian[i, i] / size

        # Find row i of L, and with it entry i of z in L·z = gradient. `step` holds z.
        for i in range(size):
            diagonal = hessian[i, i] + damping[problem] * (hessian[i, i] + min_curvature)
            first = 0
            while first < i and hessian[i, first] == 0:
                first += 1
            for j in range(first, i):
                rest = hessian[i, j]
                for k in range(max(first, first_nonzero[j]), j):
                    rest -= factor[i, k] * factor[j, k]
                factor[i, j] = rest / factor[j, j]
                diagonal -= factor[i, j] ** 2
                step[i] -= factor[i, j] * step[j]
            first_nonzero[i] = first
            factor[i, i] = np.sqrt(diagonal)
            step[i] /= factor[i, i]

        # Solve Lᵀ·step = z, from the last entry to the first.
        for i in range(size - 1, -1, -1):
            step[i] /= factor[i, i]
            for j in range(first_nonzero[i], i):
                step[j] -= factor[i, j] * step[i]
    return steps


def add_quadratic(
    equations: NormalEquations, matrix: Array, weights: Array | None = None
) -> NormalEquations:
    """Add the penalty wᵀ·matrix·w to each cost, where w holds the last `len(matrix)` parameters.

    `weights`, if given, has a factor on the penalty for each problem.
    """
    last = slice(-len(matrix), None)

    def penalised(x: Array, rows: Array) -> tuple[Array, Array, Array]:
        cost, gradient, hessian = equations(x, rows)
        penalty_hessian = matrix if weights is None else weights[rows, None, None] * matrix
        penalty_gradient = (penalty_hessian @ x[:, last, None])[..., 0]
        gradient[:, last] += penalty_gradient
        hessian[:, last, last] += penalty_hessian
        return cost + np.vecdot(penalty_gradient, x[:, last]), gradient, hessian

    return penalised
