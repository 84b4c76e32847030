"""One batch of fits: register and score each, and record a failure as a row like any other."""

import json
import warnings
from collections.abc import Mapping
from functools import cache, lru_cache
from math import isfinite
from typing import Any

from warpbench.core.errors import InputError, WarpbenchWarning
from warpbench.core.files import read_json, write_text
from warpbench.core.sample import Sample
from warpbench.external import plugins
from warpbench.methods import built_in
from warpbench.metrics.scoring import score
from warpbench.study.config.seeds import canonical, cells, keyed_seed
from warpbench.study.run import datasets, journal
from warpbench.study.run.contestants import bound, run_method
from warpbench.study.run.supervision import Failure, Fatal, supervised
from warpbench.study.run.timing import timed

Trial = tuple[str, int, int, dict[str, Any]]


def run_batch(path: str, spec: Mapping[str, Any]) -> None:
    """Run the spec's units, each an (experiment, cell, replicate), at every point of the method's grid."""
    method, experiments = spec["method"], spec["experiments"]
    if method["method"]:
        built_in(method["method"]).load()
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

    def work(unit: Trial) -> dict[str, float | Failure] | Failure:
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

    units: list[Trial] = [
        (key, cell, r, settings)
        for key, cell, r in spec["units"]
        for settings in cells(method["grid"])
    ]
    # What killed an earlier attempt may first have killed a method's command, and left a failure.
    identity = spec["making"]["origin"]["identity"]
    with journal.resumed(path, identity, unreliable=lambda row: row["failures"]) as (rows, add):
        waiting = units[len(rows) :]
        for unit, result in zip(waiting, supervised(work, waiting, method["timeout"]), strict=True):
            add(_row(spec, unit, grids[unit[0]][unit[1]], result))
    write_text(path, json.dumps(rows))


def _row(
    spec: Mapping[str, Any], unit: Trial, cell: Mapping[str, Any], result: Any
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
