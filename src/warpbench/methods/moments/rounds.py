"""The rounds of the fit by moments. Each fixes the common shape, and then refits every curve."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from warpbench.core import progress
from warpbench.methods.moments.criterion import Criterion
from warpbench.methods.moments.features import spline_at
from warpbench.methods.shared.least_squares import add_quadratic, descend
from warpbench.numerics.arrays import Array, unit_grid

# Above this λ_mom, for standardised curves, the descent stalls on the growth curves.
_MAX_DIRECT_MOMENT_WEIGHT = 1e5

# The rest were set by judgement.
# A larger λ_mom is reached in steps of this factor.
_MOMENT_WEIGHT_STEP = 10.0
# Factors on (λ_sync, λ_mom) in the first rounds. The moments lead, and the common shape gains weight as
# it improves, which is the idea of James's Section 6.
_SCHEDULE = ((0.03, 100.0), (0.1, 30.0), (0.3, 10.0), (1.0, 3.0))
# The default weight of the roughness of W is this multiple of the median curve's λ_sync·‖θ − θ̄‖².
_ROUGHNESS_PER_MISFIT = 0.3
# A descent takes at most this many Levenberg–Marquardt steps.
_MAX_STEPS = 10
# It ends sooner if a step gains at most this share. The next round moves the common shape anyway.
_STEP_TOLERANCE = 1e-3
# The fit has settled when a round moves the inverse warps apart by less than this share of the range.
_MAX_SETTLED_MOVE = 3e-4
# It has also settled when the criterion changes by less than this fraction of one sample's share of it.
# No data could tell that from nothing, and noise can keep the inverse warps creeping for ever.
_MAX_SETTLED_CHANGE = 0.1


class MomentsFit(NamedTuple):
    """The coefficients of each Z, each W on the grid, and the criterion after each round."""

    shapes: Array
    inverse_warps: Array
    costs: list[float]
    converged: bool


def minimise_in_rounds(
    criterion: Criterion,
    shapes: Array,
    warp_coefficients: Array,
    *,
    roughness: float | None,
    schedule: bool,
    max_iterations: int,
) -> MomentsFit:
    """Lower the criterion from these coefficients of Z and W. The settings are those of `fit`."""
    family = criterion.family
    grid = unit_grid(criterion.curves.shape[1])
    n_splines = shapes.shape[1]
    roughness_matrix = family.roughness()
    scheduled_factors = _SCHEDULE if schedule else ()
    inverse_warps = family.warps(warp_coefficients)
    costs: list[float] = []
    for done in range(max_iterations):
        is_scheduled = done < len(scheduled_factors)
        sync_factor, moment_factor = scheduled_factors[done] if is_scheduled else (1.0, 1.0)
        current = replace(
            criterion,
            common_shape=shapes.mean(axis=0),
            sync_weight=sync_factor * criterion.sync_weight,
            moment_weight=moment_factor * criterion.moment_weight,
        )
        roughness_weight = _default_roughness(current, shapes) if roughness is None else roughness
        penalty = roughness_weight * roughness_matrix
        parameters, totals = _descended(current, penalty, np.hstack([shapes, warp_coefficients]))
        shapes = parameters[:, :n_splines]
        warp_coefficients = parameters[:, n_splines:]

        # The roughness is no part of James's criterion, so the history leaves it out.
        penalties = np.vecdot(warp_coefficients @ penalty, warp_coefficients)
        costs.append(np.mean(totals - penalties))
        progress.step(done + 1, max_iterations)
        previous = inverse_warps
        inverse_warps = family.warps(warp_coefficients)
        if is_scheduled:
            continue
        if (
            _has_stalled(costs, len(grid))
            or _move(grid, previous, inverse_warps, shapes) < _MAX_SETTLED_MOVE
        ):
            return MomentsFit(shapes, inverse_warps, costs, converged=True)
    return MomentsFit(shapes, inverse_warps, costs, converged=False)


def _default_roughness(criterion: Criterion, shapes: Array) -> float:
    """The weight of ∫(W″/W′)². The more the shapes differ, the smoother W is kept."""
    # The first and the last coefficient are left out, since few samples determine them.
    deviations = (shapes - criterion.common_shape)[:, 1:-1]
    misfit = np.median(np.mean(deviations**2, axis=1))
    return criterion.sync_weight * shapes.shape[1] * (_ROUGHNESS_PER_MISFIT * misfit + 1e-8)


def _descended(criterion: Criterion, penalty: Array, parameters: Array) -> tuple[Array, Array]:
    """Every curve's parameters after a descent, and its criterion with the quadratic `penalty` on W.

    A large λ_mom leaves a narrow, curved valley, along which the descent cannot move. So it first finds
    the minimum under milder weights, as penalty methods do.
    """
    weights = [criterion.moment_weight]
    while weights[-1] > _MAX_DIRECT_MOMENT_WEIGHT:
        weights.append(weights[-1] / _MOMENT_WEIGHT_STEP)
    for weight in reversed(weights):
        equations = add_quadratic(replace(criterion, moment_weight=weight), penalty)
        parameters, totals = descend(equations, parameters, _MAX_STEPS, _STEP_TOLERANCE)
    return parameters, totals


def _has_stalled(costs: list[float], n_points: int) -> bool:
    """Whether the last round changed the criterion by only a small part of one sample's share of it."""
    if len(costs) < 2:
        return False
    return abs(costs[-2] - costs[-1]) < _MAX_SETTLED_CHANGE * costs[-1] / n_points


def _move(grid: Array, before: Array, after: Array, shapes: Array) -> float:
    """How far the inverse warps moved apart, as a root mean square weighted by the common shape's slope.

    What they do together does not count, since centring removes it. Flat stretches count little, since
    the inverse warps creep there for ever to no effect.
    """
    moves = [np.interp(grid, old, new - old) for old, new in zip(before, after, strict=True)]
    slopes = np.abs(spline_at(shapes.mean(axis=0), grid, derivative=1)) + 1e-12
    return float(np.sqrt(np.average(np.var(moves, axis=0), weights=slopes)))
