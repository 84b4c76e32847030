"""Curve alignment by moments (James).

Each curve is Y(t) = Z(W(t)) + noise, with its own spline Z and inverse warp W. The
fit pulls the Z towards a common shape, as continuous registration does, and makes the moments of
their features equal, as landmarks do. The moments hold even when the first common shape is poor.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge

from warpbench.core import progress
from warpbench.core.parameters import Count, NonNegative, Points, Positive, Several
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.methods.moments.criterion import Criterion
from warpbench.methods.moments.features import Feature, Moments, spline_at, spline_basis
from warpbench.methods.shared.least_squares import add_quadratic, descend
from warpbench.methods.shared.spline_warps import WarpFamily, WarpKind
from warpbench.numerics.arrays import Array, evaluate, midpoints, unit_grid
from warpbench.numerics.elastic.matching import pilot_warps
from warpbench.numerics.warps import invert

# Factors on (λ_sync, λ_mom) in the first rounds: the moments lead, then the common shape (Section 6).
_SCHEDULE = ((0.03, 100.0), (0.1, 30.0), (0.3, 10.0), (1.0, 3.0))
# A round ends when a step gains less than this fraction. The next moves the common shape anyway.
_ENOUGH = 1e-3
# The fit has settled when a round moves the inverse warps apart by less than this fraction of the range.
_SETTLED = 3e-4
# Or when it changes the criterion by less than this fraction of one sample's share, which no data
# could tell from nothing. Noise can keep the inverse warps creeping along such a valley.
_STALLED = 0.1
# Above this λ_mom, for standardised curves, the descent stalls on the growth curves. A round then gets
# there in steps of this factor.
_STIFF = 1e5
_RISE = 10.0


@BuiltIn(
    look=("#CC6677", "v"),
    seconds=0.11,
    axes={"K": {"n_warp_basis": [4, 10, 20]}, "lambda": {"sync_weight": [0.1, 1, 10]}},
    warm_ups=({"features": ["max"]},),
)
def fit(
    task: Task,
    *,
    features: list[str | Callable[[Any], Any]] | None = None,
    order: Count = 1,
    sharpness: Annotated[float, Ge(1)] = 100.0,
    local_sharpness: Positive = 2.0,
    warp: WarpKind = "standardised",
    n_basis: Points | None = None,
    n_warp_basis: Several = 10,
    sync_weight: NonNegative = 1.0,
    moment_weight: NonNegative | None = None,
    warp_weight: NonNegative | None = None,
    roughness: NonNegative | None = None,
    start: Literal["elastic", "moments", "identity"] = "elastic",
    schedule: bool = True,
    max_iterations: Count = 50,
) -> Estimate:
    """Minimise the criterion (7), alternating between the curves and their common shape.

    Args:
        features: "max", "min", "local", "derivative-0" to "derivative-3", or functions from the
            curve's values to weights. By default those of "max" and "min" that mark the same event
            in every curve.
        order: K, the number of moments of each feature.
        sharpness: r of "max" and "min".
        local_sharpness: r of "local", for values scaled to unit variance.
        warp: "linear", "free" (5) or "standardised" (6).
        n_basis: The number of B-splines in Z. By default a third of the points, at most 80.
        n_warp_basis: The number of B-splines in log W′.
        sync_weight: λ_sync.
        moment_weight: λ_mom, for the values as given and time scaled to [0, 1].
        warp_weight: λ_W, likewise.
        roughness: The weight of ∫(W″/W′)², likewise. It steadies W where a curve is flat. The paper
            has no such term; by default it follows the misfit.
        start: The first inverse warps: from a global "elastic" search, those that match the first
            "moments", or the "identity".
        schedule: Begin with a larger λ_mom and a smaller λ_sync.
        max_iterations: The most rounds.
    """
    task.warn_of_baselines("moments")
    grid, curves, variance = task.grid, task.values, task.scale**2
    size = n_basis or int(np.clip(len(grid) // 3, min(len(grid), 12), 80))
    family = WarpFamily.on(grid, warp, n_warp_basis)
    nodes = midpoints(unit_grid(max(2 * len(grid), 200)))
    bases = np.array([spline_basis(size, nodes, derivative) for derivative in range(4)])
    chosen = ["max", "min"] if features is None else [_standardised(f, task) for f in features]
    moments = Moments(chosen, order, sharpness, local_sharpness, nodes, bases)
    basis, bends = spline_basis(size, grid), np.diff(np.eye(size), 2, axis=0)
    # A trace of smoothing settles the coefficients that no sample pins down.
    to_spline = np.linalg.solve(basis.T @ basis + 1e-6 * bends.T @ bends, basis.T).T
    smoothed = task.smoothed.values
    pilot = cache(partial(pilot_warps, task.smoothed))
    if features is None:
        moments = _reliable(moments, evaluate(grid, smoothed, pilot()) @ to_spline)
    observed = moments(smoothed @ to_spline)[0]
    inverses = family.identity(len(curves))
    if start == "elastic":
        slopes = np.abs(np.gradient(smoothed, axis=1)) + 1e-12
        inverses = family.nearest(invert(grid, pilot()), slopes / slopes.sum(axis=1, keepdims=True))
    elif start == "moments" and chosen:
        inverses = _matching_inverses(family, grid, observed[:, ::order])
    paths, bending = family.warps(inverses), family.roughness()
    shapes = evaluate(grid, smoothed, invert(grid, paths)) @ to_spline
    common_moments = (moments(shapes)[0] if start == "elastic" else observed).mean(axis=0)
    on_moments = 30.0 if moment_weight is None else moment_weight / variance
    on_warps = 0.01 if warp_weight is None else warp_weight / variance

    stages, converged, costs = list(_SCHEDULE) if schedule else [], False, []
    for _ in range(max_iterations):
        settling = not stages
        sync_factor, moment_factor = stages.pop(0) if stages else (1.0, 1.0)
        on_sync, common = sync_factor * sync_weight, shapes.mean(axis=0)
        if roughness is None:
            misfit = np.median(np.mean((shapes - common)[:, 1:-1] ** 2, axis=1))
            penalty = on_sync * size * (0.3 * misfit + 1e-8) * bending
        else:
            penalty = roughness / variance * bending
        x = np.hstack([shapes, inverses])
        for weight in _rising_to(moment_factor * on_moments):
            weights = on_sync, weight, on_warps
            criterion = Criterion(curves, family, moments, common, common_moments, *weights)
            x, totals = descend(add_quadratic(criterion, penalty), x, steps=10, tolerance=_ENOUGH)
        shapes, inverses = x[:, :size], x[:, size:]
        before, paths = paths, family.warps(inverses)
        costs.append(np.mean(totals - np.vecdot(inverses @ penalty, inverses)))
        progress.step(len(costs), max_iterations)
        stalled = len(costs) > 1 and abs(costs[-2] - costs[-1]) < _STALLED * costs[-1] / len(grid)
        converged = settling and bool(stalled or _moved(grid, before, paths, shapes) < _SETTLED)
        if converged:
            break

    warps = invert(grid, paths)
    fitted = np.array([spline_at(z, w) for w, z in zip(paths, shapes, strict=True)])
    details = {
        "amplitudes": task.user_curves(shapes @ spline_basis(size, task.anchor(warps)).T),
        "fitted": task.user_curves(fitted),
        "features": [getattr(f, "__name__", f) for f in features or moments.features],
        "cost_history": np.array(costs) * variance,
    }
    return Estimate(warps, details=details, warning=limit_warning(converged, max_iterations))


def _rising_to(weight: float) -> list[float]:
    """The values of λ_mom by which a round reaches this one.

    A large weight leaves a narrow, curved valley, along which the descent cannot move. So it first
    finds the minimum under a milder weight, as penalty methods do.
    """
    weights = [weight]
    while weights[0] > _STIFF:
        weights.insert(0, weights[0] / _RISE)
    return weights


def _moved(grid: Array, before: Array, after: Array, shapes: Array) -> float:
    """How far the inverse warps moved apart, as a root mean square over the common shape's rise and fall.

    Centring removes what they do together, and on flat stretches they creep for ever to no effect.
    """
    steps = [np.interp(grid, old, new - old) for old, new in zip(before, after, strict=True)]
    slopes = np.abs(spline_at(shapes.mean(axis=0), grid, 1)) + 1e-12
    return float(np.sqrt(np.average(np.var(steps, axis=0), weights=slopes)))


def _standardised(feature: Feature, task: Task) -> Feature:
    """A user's feature function sees values in the user's units, and so does |g|."""
    if feature == "derivative-0":
        feature = np.abs
    return (lambda g: feature(task.user_values(g))) if callable(feature) else feature


def _reliable(moments: Moments, aligned: Array) -> Moments:
    """Keep the features that are narrow, away from the ends, and in one place in `aligned`."""
    kept = []
    for feature in moments.features:
        where, spread = replace(moments, features=[feature], order=2)(aligned)[0].T
        if np.ptp(where) < 0.03 and np.median(spread) < 0.02**2 and 0.03 < np.median(where) < 0.97:
            kept.append(feature)
    return replace(moments, features=kept)


def _matching_inverses(family: WarpFamily, grid: Array, firsts: Array) -> Array:
    """The smoothest inverse warps that take each curve's first moments to their means."""
    nearest = np.rint(firsts * (len(grid) - 1)).astype(int)
    goals, weights = np.zeros((2, len(firsts), len(grid)))
    np.put_along_axis(goals, nearest, firsts.mean(axis=0) + grid[nearest] - firsts, axis=1)
    np.put_along_axis(weights, nearest, 1.0, axis=1)
    return family.nearest(goals, weights, stiffness=1e-5)
