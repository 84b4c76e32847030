"""Curve alignment by moments (James).

The model is Yᵢ(t) = Zᵢ(Wᵢ(t)) + noise. Each curve has its own amplitude function Zᵢ, a spline with
coefficients θᵢ, and its own increasing Wᵢ, the inverse of its warp.

A feature function I(t) ≥ 0, with ∫I dt = 1, marks where a curve does something. For example, that of
"max" is in proportion to (Z(t) − min Z)ʳ. Its first moment ∫t·I(t) dt says where the feature is, and its
central moments say how it is spread. Let μᵢ hold the first K moments of each feature of Zᵢ.

The fit minimises the paper's criterion (7), the mean over the curves of
‖Yᵢ − Zᵢ(Wᵢ)‖² + λ_sync·‖θᵢ − θ̄‖² + λ_mom·‖μᵢ − μ̄‖² + λ_W·(∫(1/Wᵢ′ − 1) dt)². Here θ̄ is the mean of the θᵢ,
and μ̄ is the curves' mean moments at the start.

The second term pulls the Zᵢ towards a common shape, as continuous registration does. The third makes
their features coincide, as landmarks do, and works even when the first common shape is poor. The last
limits the distortion of time.

Reference: James, G. M., Curve alignment by moments.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge

from warpbench.core.parameters import Count, NonNegative, Points, Positive, Several
from warpbench.core.task import Estimate, Task, limit_warning
from warpbench.methods import BuiltIn
from warpbench.methods.moments.criterion import Criterion
from warpbench.methods.moments.features import Feature, Moments, spline_at, spline_basis
from warpbench.methods.moments.rounds import minimise_in_rounds
from warpbench.methods.moments.start import FirstGuess
from warpbench.methods.shared.spline_warps import WarpFamily, WarpKind
from warpbench.numerics.arrays import midpoints, unit_grid
from warpbench.numerics.warps import invert

# These were set by judgement.
# The default λ_mom, for values scaled to unit variance.
_MOMENT_WEIGHT = 30.0
# The default λ_W, likewise.
_WARP_WEIGHT = 0.01
# By default Z has one B-spline for this many time points.
_POINTS_PER_SPLINE = 3
# It has at least this many, if there are as many points.
_MIN_SPLINES = 12
# It has at most this many.
_MAX_SPLINES = 80
# The integrals in the moments are taken on a grid twice as fine as the curves', with at least this
# many points.
_MIN_QUADRATURE_POINTS = 200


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

    The fit stops when a round barely changes the criterion. It also stops when a round moves the
    inverse warps apart by under 0.03% of the range, weighted by the slope of the common shape.
    The method compares heights, so it warns if the curves' levels differ greatly.

    Args:
        task: The standardised curves and any reference, which `register` prepares.
        features: A list of names, or of functions from a curve's values to weights. "max" and "min"
            mark the extremes, and "local" all turning points. "derivative-0" to "derivative-3" weigh
            each time by the absolute value of that derivative, so the first depends on where your
            zero is. By default, those of "max" and "min" that mark the same event in every curve.
        order: K, the number of moments of each feature.
        sharpness: The exponent r of "max" and "min".
        local_sharpness: The factor r of "local", whose feature function is in proportion to
            exp(−r·|Z′|/√|Z″|), for values scaled to unit variance.
        warp: "linear", "free" (5), or "standardised" (6), which keeps both ends.
        n_basis: The number of B-splines in Z. By default a third of the points, at most 80.
        n_warp_basis: The number of B-splines in log W′.
        sync_weight: λ_sync.
        moment_weight: λ_mom, for the values as given and time scaled to [0, 1]. By default 30 times
            the variance of the values.
        warp_weight: λ_W, likewise. By default 0.01 times that variance.
        roughness: The weight of a further term ∫(W″/W′)², likewise. It steadies W where a curve is
            flat. The paper has no such term. By default it grows with the spread of the θᵢ.
        start: The first inverse warps, from which the search is local: those of a quick "elastic"
            alignment, those that match the first "moments", or the "identity".
        schedule: Begin with a larger λ_mom and a smaller λ_sync.
        max_iterations: The most rounds.

    Returns:
        The warps, with four details. `amplitudes` has the Zᵢ and `fitted` the Zᵢ(Wᵢ). `features` names
        the features that were used, and `cost_history` has the criterion after each round.

    Raises:
        InputError: If a feature's name is unknown, or a function does not give one weight of at least
            zero for each value.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="moments", features=["max"])
        >>> fit.to_common(peaks).round(1)
        array([5., 5., 5.])
    """
    task.warn_of_baselines("moments")
    grid = task.grid
    n_splines = n_basis or _default_n_splines(len(grid))
    family = WarpFamily.on(grid, warp, n_warp_basis)
    guess = FirstGuess(task, family, n_splines)

    asked_for = ["max", "min"] if features is None else features
    nodes = midpoints(unit_grid(max(2 * len(grid), _MIN_QUADRATURE_POINTS)))
    moments = Moments(
        features=[_in_user_units(feature, task) for feature in asked_for],
        order=order,
        sharpness=sharpness,
        local_sharpness=local_sharpness,
        grid=nodes,
        bases=np.array([spline_basis(n_splines, nodes, derivative) for derivative in range(4)]),
    )
    if features is None:
        moments = guess.with_reliable_features(moments)
    shapes, warp_coefficients, common_moments = guess.starting_point(start, moments)

    # The user's weights are for the values as given, and the task's values have unit variance.
    variance = task.scale**2
    criterion = Criterion(
        curves=task.values,
        family=family,
        moments=moments,
        common_shape=shapes.mean(axis=0),
        common_moments=common_moments,
        sync_weight=sync_weight,
        moment_weight=_MOMENT_WEIGHT if moment_weight is None else moment_weight / variance,
        warp_weight=_WARP_WEIGHT if warp_weight is None else warp_weight / variance,
    )
    result = minimise_in_rounds(
        criterion,
        shapes,
        warp_coefficients,
        roughness=None if roughness is None else roughness / variance,
        schedule=schedule,
        max_iterations=max_iterations,
    )

    warps = invert(grid, result.inverse_warps)
    amplitudes = result.shapes @ spline_basis(n_splines, task.anchor(warps)).T
    fitted = [spline_at(z, w) for z, w in zip(result.shapes, result.inverse_warps, strict=True)]
    used = features or moments.features
    details = {
        "amplitudes": task.user_curves(amplitudes),
        "fitted": task.user_curves(np.array(fitted)),
        "features": [getattr(feature, "__name__", feature) for feature in used],
        "cost_history": np.array(result.costs) * variance,
    }
    return Estimate(warps, details=details, warning=limit_warning(result.converged, max_iterations))


def _default_n_splines(n_points: int) -> int:
    fewest = min(n_points, _MIN_SPLINES)
    return int(np.clip(n_points // _POINTS_PER_SPLINE, fewest, _MAX_SPLINES))


def _in_user_units(feature: Feature, task: Task) -> Feature:
    """The feature, made to give the same weights on standardised curves as on the user's values.

    A user's function and "derivative-0", which is |Z|, depend on the level and the scale. So they are
    given values in the user's units. Any other feature is returned as it is.
    """
    if feature == "derivative-0":
        feature = np.abs
    if not callable(feature):
        return feature
    return lambda values: feature(task.user_values(values))
