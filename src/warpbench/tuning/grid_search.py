"""Choosing parameters by a grid search under constraints (James, Section 4.3)."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import isfinite
from numbers import Real
from statistics import fmean
from typing import Any

from warpbench.core.errors import InputError, WarpbenchWarning, warn
from warpbench.core.grids import cells
from warpbench.core.sample import Sample
from warpbench.io.coercion import as_curves
from warpbench.metrics.scoring import score
from warpbench.registration.registering import register

Grid = Mapping[str, Sequence[Any]]
Limits = Mapping[str, float]
# By metric, a number, or the reason why there is none.
Scores = Mapping[str, Any]


@dataclass(frozen=True)
class Tuned:
    """The outcome of a grid search.

    Attributes:
        best: The chosen parameters.
        within_limits: Whether their scores keep the limits.
        trials: For each point of the grid, its parameters and its mean scores, or its `failure`.
        on_edge: The parameters whose best value is the least or greatest that was tried. A wider
            grid might do better.

    Examples:
        >>> import warpbench as wb
        >>> sample = wb.simulate("peak-trough")
        >>> tuned = wb.tune(sample, method="elastic", grid={"penalty": [0.01, 100]}, minimise="sync")
        >>> tuned.on_edge
        ('penalty',)
    """

    best: dict[str, Any]
    within_limits: bool
    trials: list[dict[str, Any]]
    on_edge: tuple[str, ...] = ()


def tune(
    curves: Any,
    t: Any = None,
    *,
    method: str,
    grid: Grid,
    minimise: str = "fitted_sync",
    limits: Limits | None = None,
    **parameters: Any,
) -> Tuned:
    """Find the parameters that minimise one score, while other scores keep within limits.

    James minimises Sync subject to limits on "sigma" and "distortion". If no point of the grid keeps
    the limits, the one that exceeds them least is returned, with a warning.

    Args:
        curves: As for `register`; or a `Sample`; or a list of samples. Scores are then averaged over
            them, which steadies the choice.
        t: As for `register`.
        method: As for `register`.
        grid: For each parameter, the values to try. Every combination is tried.
        minimise: The name of a metric.
        limits: By metric, the greatest score that is allowed.
        **parameters: These go to `register` in every trial.

    Returns:
        The best parameters, and the scores of every trial.

    Raises:
        InputError: If the grid is empty, a metric does not apply, or no trial has finite scores.

    Examples:
        >>> import warpbench as wb
        >>> samples = [wb.simulate("peak-trough", seed=seed) for seed in range(3)]
        >>> grid = {"penalty": [0.01, 100]}
        >>> wb.tune(samples, method="elastic", grid=grid, minimise="warp_rmse").best
        {'penalty': 0.01}
    """
    samples = _as_samples(curves, t)
    limits = limits or {}
    metrics = needed_metrics(grid, minimise, limits)
    results = []
    with warnings.catch_warnings(action="ignore", category=WarpbenchWarning):
        for point, sample in product(cells(grid), samples):
            fit = register(sample.curves, method=method, **(parameters | point))
            results.append(score(fit, sample, metrics))
    for metric in metrics:
        if any(metric not in scores for scores in results):
            raise InputError(f"cannot tune on {metric}: it does not apply to these curves")
    tuned = choose(results, grid, minimise, limits)
    if grid and not tuned.best:
        raise InputError(f"tuning failed at every point of the grid: {tuned.trials[0]['failure']}")
    return tuned


def _as_samples(curves: Any, t: Any) -> list[Sample]:
    if isinstance(curves, Sample):
        return [curves]
    is_list = isinstance(curves, list | tuple) and len(curves) > 0
    if is_list and all(isinstance(item, Sample) for item in curves):
        return list(curves)
    return [Sample(as_curves(curves, t))]


def needed_metrics(grid: Grid, minimise: str, limits: Limits) -> list[str]:
    """The metrics that a search needs. An empty grid or a limit that is not positive is an error."""
    if not cells(grid) or any(limit <= 0 for limit in limits.values()):
        raise InputError("tuning needs a grid with a value for each parameter, and positive limits")
    return [minimise, *limits]


def choose(results: Sequence[Scores], grid: Grid, minimise: str, limits: Limits) -> Tuned:
    """The point that exceeds the limits least, and among those has the least score in `minimise`."""
    # `results` has the scores of the grid's first point on each data set, then those of the second, and
    # so on. If every point failed, the best parameters are empty.
    points = cells(grid)
    n_data_sets = len(results) // len(points)
    trials = []
    for number, point in enumerate(points):
        own_results = results[number * n_data_sets : (number + 1) * n_data_sets]
        trials.append(point | _mean_scores(own_results))
    usable = [trial for trial in trials if "failure" not in trial]
    if not usable:
        return Tuned(best={}, within_limits=False, trials=trials)

    def excess(trial: Scores) -> float:
        """The greatest ratio of a score to its limit, or 1 if all keep their limits."""
        ratios = [trial[metric] / limit for metric, limit in limits.items()]
        return max([1.0, *ratios])

    best = min(usable, key=lambda trial: (excess(trial), trial[minimise]))
    if excess(best) > 1:
        warn(f"no point of the grid keeps the limits; the nearest is {excess(best):.2f} times over")
    return Tuned(
        best={name: best[name] for name in grid},
        within_limits=excess(best) <= 1,
        trials=trials,
        on_edge=tuple(name for name, values in grid.items() if _is_extreme(best[name], values)),
    )


def _mean_scores(results: Sequence[Scores]) -> dict[str, Any]:
    """One point's mean scores, or why it has none. A point must work on every data set."""
    for scores in results:
        reasons = [value for value in scores.values() if isinstance(value, str)]
        if reasons:
            return {"failure": reasons[0]}
        if not all(map(isfinite, scores.values())):
            return {"failure": "a score is not finite"}
    return {metric: fmean(scores[metric] for scores in results) for metric in results[0]}


def _is_extreme(value: Any, values: Sequence[Any]) -> bool:
    """Whether `value` is the least or the greatest of two or more different numbers in `values`."""
    numbers = {x for x in values if isinstance(x, Real) and not isinstance(x, bool)}
    return len(numbers) > 1 and value in (min(numbers), max(numbers))
