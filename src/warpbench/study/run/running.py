"""One batch of fits: register and score each, and record a failure as a row like any other."""

import json
import warnings
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib import import_module
from math import isfinite
from typing import Any

from warpbench.core.errors import InputError, WarpbenchWarning
from warpbench.core.files import write_text
from warpbench.core.sample import Sample
from warpbench.fitting import plugins
from warpbench.fitting.registry import method_module
from warpbench.metrics.scoring import score
from warpbench.study.config.seeds import canonical, cells, keyed_seed
from warpbench.study.run import datasets, journal
from warpbench.study.run.clock import timed
from warpbench.study.run.contestants import bound, run_method
from warpbench.study.run.storage import read_json
from warpbench.study.run.supervision import Failure, Fatal, supervised

Unit = tuple[str, int, int, dict[str, Any]]


def run_batch(path: str, spec: Mapping[str, Any]) -> None:
    """Run the spec's units, each an (experiment, cell, replicate), at every point of the method's grid."""
    method, experiments = spec["method"], spec["experiments"]
    if method["method"]:
        import_module(method_module(method["method"]))
    tuned = {key: read_json(part["tuned"]) for key, part in experiments.items() if "tuned" in part}
    grids = {key: cells(part["source"]["grid"]) for key, part in experiments.items()}

    @cache
    def stored(key: str) -> datasets.StoredData:
        return datasets.StoredData(experiments[key]["data"], experiments[key]["source"])

    @lru_cache(maxsize=1)
    def sample_of(key: str, cell: int, replicate: int) -> Sample:
        try:
            return stored(key).sample(cell, replicate)
        except InputError as error:
            raise Fatal(str(error)) from None

    def work(unit: Unit) -> dict[str, float | Failure] | Failure:
        key, cell, replicate, settings = unit
        part, sample = experiments[key], sample_of(key, cell, replicate)
        if key in tuned and (trouble := tuned[key][cell].get("failure")):
            return Failure(f"not tuned: {trouble}")
        chosen = tuned[key][cell]["best"] if key in tuned else {}
        given = method["params"] | part["params"] | chosen | settings
        parameters = bound(given, part["source"]["params"] | grids[key][cell])
        seed = keyed_seed(
            datasets.replicate_seed(part["source"], grids[key][cell], replicate), spec["name"]
        )
        return _fit_and_score(method, sample, seed, parameters, part)

    units: list[Unit] = [
        (key, cell, r, settings)
        for key, cell, r in spec["units"]
        for settings in cells(method["grid"])
    ]
    # What killed an earlier attempt may first have killed a method's command, and left a failure.
    identity = spec["making"]["origin"]["identity"]
    with journal.resumed(path, identity, doubtful=lambda row: row["failures"]) as (rows, add):
        waiting = units[len(rows) :]
        for unit, result in zip(waiting, supervised(work, waiting, method["timeout"]), strict=True):
            add(_row(spec, unit, grids[unit[0]][unit[1]], result))
    write_text(path, json.dumps(rows))


def _row(
    spec: Mapping[str, Any], unit: Unit, cell: Mapping[str, Any], result: Any
) -> dict[str, Any]:
    key, _, replicate, settings = unit
    part, source = spec["experiments"][key], spec["experiments"][key]["source"]
    scores = dict.fromkeys(part["metrics"], result) if isinstance(result, Failure) else result
    reasons = {name: value.reason for name, value in scores.items() if isinstance(value, Failure)}
    parameters = canonical(source["params"] | cell)
    for reason in set(reasons.values()):
        print(f"{key}, {parameters}, replicate {replicate}: {reason}", flush=True)
    return {
        "experiment": key,
        "scenario": datasets.scenario_name(source),
        "parameters": parameters,
        "method": spec["name"],
        "settings": canonical(settings),
        "replicate": replicate,
        "seed": datasets.replicate_seed(source, cell, replicate),
        "scores": {name: None if name in reasons else value for name, value in scores.items()},
        "failures": reasons,
    }


def _fit_and_score(
    method: Mapping[str, Any],
    sample: Sample,
    seed: int,
    parameters: Mapping[str, Any],
    part: Mapping[str, Any],
) -> dict[str, float | Failure]:
    if method["function"]:
        plugins.load(method["function"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WarpbenchWarning)  # They are counted, as `converged`.
        fit, seconds = timed(lambda: run_method(method, sample, seed, **parameters))
    functions = part["metric_functions"]
    own = [name for name in part["metrics"] if name != "cpu_time" and name not in functions]
    scores: dict[str, Any] = score(fit, sample, own)
    if "cpu_time" in part["metrics"]:
        scores["cpu_time"] = seconds
    for name, reference in functions.items():
        try:
            if (value := plugins.load(reference)(fit, sample)) is not None:
                scores[name] = float(value)
        except Exception as error:  # A user's metric must not take the other scores down with it.
            scores[name] = Failure.of(error)
    return {
        name: value
        if isinstance(value, Failure) or isfinite(value)
        else Failure(f"{name} is {value}")
        for name, value in scores.items()
    }
