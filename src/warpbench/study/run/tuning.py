"""Choosing parameters by a grid search under constraints (James, Section 4.3)."""

import json
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from warpbench.core.errors import InputError, WarpbenchWarning, warn
from warpbench.core.files import write_text
from warpbench.core.registration import Registration
from warpbench.core.sample import Sample
from warpbench.fitting.pipeline import register
from warpbench.io.coercion import as_curves
from warpbench.metrics.scoring import score
from warpbench.study.config.seeds import cells
from warpbench.study.run import datasets
from warpbench.study.run.contestants import bound, run_method


@dataclass(frozen=True)
class Tuned:
    """The `best` parameters, whether they keep `within_limits`, and every trial with its scores."""

    best: dict[str, Any]
    within_limits: bool
    trials: list[dict[str, Any]]


def tune(
    curves: Any,
    t: Any = None,
    *,
    method: str,
    grid: Mapping[str, Sequence[Any]],
    minimise: str = "fitted_sync",
    limits: Mapping[str, float] | None = None,
    **parameters: Any,
) -> Tuned:
    """Find the point of `grid` with the least of one score, among those with others within `limits`.

    James minimises Sync subject to limits on "sigma" and "distortion". If no point keeps the limits,
    the one that exceeds them least is returned, with a warning. Other keywords go to `register`.
    """
    sample = curves if isinstance(curves, Sample) else Sample(as_curves(curves, t))
    fit = partial(register, sample.curves, method=method, **parameters)
    return _search(fit, sample, grid, minimise, limits or {})


def _search(
    fit: Callable[..., Registration],
    sample: Sample,
    grid: Mapping[str, Sequence[Any]],
    minimise: str,
    limits: Mapping[str, float],
) -> Tuned:
    points, wanted = cells(grid), [minimise, *limits]
    if not points or min(limits.values(), default=1) <= 0:
        raise InputError("tuning needs a grid with a value for each parameter, and positive limits")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WarpbenchWarning)
        trials = [point | score(fit(**point), sample, wanted) for point in points]
    for name in (name for name in wanted if name not in trials[0]):
        raise InputError(f"cannot tune on {name}: it does not apply to these curves")

    def excess(trial: Mapping[str, Any]) -> float:
        return max([1.0, *(trial[name] / limit for name, limit in limits.items())])

    best = min(trials, key=lambda trial: (excess(trial), trial[minimise]))
    if excess(best) > 1:
        warn(f"no point of the grid keeps the limits; the nearest is {excess(best):.2f} times over")
    return Tuned({name: best[name] for name in grid}, excess(best) <= 1, trials)


def tune_experiment(path: str, spec: Mapping[str, Any]) -> None:
    """Tune a method for each cell of an experiment, on a data set that is never scored."""
    method, source, results = spec["method"], spec["source"], []
    for cell in cells(source["grid"]):
        sample = datasets.draw(source, cell, "tuning")
        given = bound(method["params"] | spec["params"], source["params"] | cell)
        fit = partial(run_method, method, sample, 0, **given)
        tuned = _search(
            fit, sample, method["tune"]["grid"], method["tune"]["minimise"], spec["limits"]
        )
        results.append({"parameters": source["params"] | cell, **vars(tuned)})
    write_text(path, json.dumps(results, indent=1))
