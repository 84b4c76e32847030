"""Choosing parameters by a grid search under constraints (James, Section 4.3)."""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import isfinite
from numbers import Real
from statistics import fmean, mode
from typing import Any

from warpbench.core.errors import InputError, WarpbenchWarning, warn
from warpbench.core.files import write_text
from warpbench.core.sample import Sample
from warpbench.fitting.pipeline import register
from warpbench.io.coercion import as_curves
from warpbench.metrics.scoring import score
from warpbench.study.config.seeds import cells
from warpbench.study.run import datasets
from warpbench.study.run.attempts import Attempt
from warpbench.study.run.running import Trials, scores_of
from warpbench.study.run.specs import Spec
from warpbench.study.store.reuse import Reuse
from warpbench.study.store.trials import tuning_trials

Grid = Mapping[str, Sequence[Any]]
Limits = Mapping[str, float]


@dataclass(frozen=True)
class Tuned:
    """The `best` parameters, whether they keep `within_limits`, and every trial with its scores.

    `on_edge` names the parameters whose best value is the least or greatest that was tried: a wider
    grid might do better.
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
    limits: Mapping[str, float] | None = None,
    **parameters: Any,
) -> Tuned:
    """Find the point of `grid` with the least of one score, among those with others within `limits`.

    James minimises Sync subject to limits on "sigma" and "distortion". If no point keeps the limits,
    the one that exceeds them least is returned, with a warning. Given a list of `Sample`s, scores
    are averaged over them, which steadies the choice. Other keywords go to `register`.
    """
    given = curves if isinstance(curves, list | tuple) and curves else [curves]
    if not all(isinstance(item, Sample) for item in given):
        given = [Sample(as_curves(curves, t))]

    wanted = _checked(grid, minimise, limits or {})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WarpbenchWarning)
        results = [
            score(register(sample.curves, method=method, **(parameters | point)), sample, wanted)
            for point, sample in product(cells(grid), given)
        ]
    if missing := [name for name in wanted if any(name not in scores for scores in results)]:
        raise InputError(f"cannot tune on {missing[0]}: it does not apply to these curves")
    tuned = _choice(results, grid, minimise, limits or {})
    if not tuned.best and grid:
        raise InputError(f"tuning failed at every point of the grid: {tuned.trials[0]['failure']}")
    return tuned


def _checked(grid: Grid, minimise: str, limits: Limits) -> list[str]:
    """The scores that a search needs."""
    if not cells(grid) or min(limits.values(), default=1) <= 0:
        raise InputError("tuning needs a grid with a value for each parameter, and positive limits")
    return [minimise, *limits]


def _choice(results: Sequence[Any], grid: Grid, minimise: str, limits: Limits) -> Tuned:
    """The best point, given the scores of each point on each data set in turn."""
    points = cells(grid)
    count = len(results) // len(points)
    trials = [p | _averaged(results[k * count : (k + 1) * count]) for k, p in enumerate(points)]
    usable = [trial for trial in trials if "failure" not in trial]
    if not usable:
        return Tuned({}, False, trials)

    def excess(trial: Mapping[str, Any]) -> float:
        return max([1.0, *(trial[name] / limit for name, limit in limits.items())])

    best = min(usable, key=lambda trial: (excess(trial), trial[minimise]))
    if excess(best) > 1:
        warn(f"no point of the grid keeps the limits; the nearest is {excess(best):.2f} times over")
    on_edge = tuple(name for name, values in grid.items() if _is_extreme(best[name], values))
    return Tuned({name: best[name] for name in grid}, excess(best) <= 1, trials, on_edge)


def _averaged(results: Sequence[Any]) -> dict[str, Any]:
    """One point's mean scores, or why it has none. A point must work on every data set."""
    for result in results:
        if reasons := [value for value in result.values() if isinstance(value, str)]:
            return {"failure": reasons[0]}
        if not all(map(isfinite, result.values())):
            return {"failure": "a score is not finite"}
    return {name: fmean(result[name] for result in results) for name in results[0]}


def _is_extreme(value: Any, values: Sequence[Any]) -> bool:
    numbers = {x for x in values if isinstance(x, Real) and not isinstance(x, bool)}
    return len(numbers) > 1 and value in (min(numbers), max(numbers))


def tune_experiment(path: str, spec: Spec, reuse: Reuse, attempt: Attempt) -> None:
    """Tune a method for each cell of an experiment, on data sets that are never scored.

    A cell in which every point fails gets the commonest reason as its `failure`.
    """
    ((_, part),), search, results = spec["experiments"].items(), spec["method"]["tune"], []
    source, grid, limits = part["source"], cells(part["source"]["grid"]), spec["limits"]
    wanted, trials = _checked(search["grid"], search["minimise"], limits), list(tuning_trials(spec))
    absent = {name: f"cannot tune on {name}: it does not apply to these curves" for name in wanted}
    draw = lru_cache(search["data_sets"])(lambda _, k, word: datasets.draw(source, grid[k], word))
    entries = Trials(spec, trials, draw, [0] * len(trials), reuse).evaluate(attempt)
    scored = [(t.cell, absent | scores_of(t, x)) for t, x in zip(trials, entries, strict=True)]
    for number, cell in enumerate(grid):
        scores = [taken for place, taken in scored if place == number]
        tuned = _choice(scores, search["grid"], search["minimise"], limits)
        parameters = source["params"] | cell
        results.append({"parameters": parameters, **vars(tuned), "identity": spec["identity"]})
        if all("failure" in trial for trial in tuned.trials):
            results[-1]["failure"] = mode(trial["failure"] for trial in tuned.trials)
    write_text(path, json.dumps(results, indent=1))
