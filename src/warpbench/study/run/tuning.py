"""The job that tunes a method for an experiment, with its trials kept in the store of fits."""

import json
from collections import defaultdict
from functools import lru_cache
from statistics import mode
from typing import Any

from warpbench.core.files import write_text
from warpbench.core.grids import cells
from warpbench.core.sample import Sample
from warpbench.study.run import datasets
from warpbench.study.run.attempts import Attempt
from warpbench.study.run.running import Trials, scores_of
from warpbench.study.run.specs import Spec
from warpbench.study.store.reuse import Reuse
from warpbench.study.store.trials import tuning_trials
from warpbench.tuning.grid_search import choose, needed_metrics


def tune_experiment(path: str, spec: Spec, reuse: Reuse, attempt: Attempt) -> None:
    """Tune a method for each cell of an experiment, on data sets that are never scored.

    A cell in which every point fails gets the commonest reason as its `failure`.
    """
    (experiment,) = spec["experiments"].values()
    source = experiment["source"]
    scenario_cells = cells(source["grid"])
    search = spec["method"]["tune"]
    limits = spec["limits"]
    metrics = needed_metrics(search["grid"], search["minimise"], limits)

    @lru_cache(search["data_sets"])
    def draw(_experiment: str, cell: int, replicate: str) -> Sample:
        return datasets.draw(source, scenario_cells[cell], replicate)

    trials = list(tuning_trials(spec))
    method_seeds = [0] * len(trials)
    entries = Trials(spec, trials, draw, method_seeds, reuse).evaluate(attempt)
    # A metric that a trial has no score for counts as failed, with this reason.
    absent = {name: f"cannot tune on {name}: it does not apply to these curves" for name in metrics}
    scores_by_cell = defaultdict(list)
    for trial, entry in zip(trials, entries, strict=True):
        scores_by_cell[trial.cell].append(absent | scores_of(trial, entry))

    results = []
    for number, cell in enumerate(scenario_cells):
        tuned = choose(scores_by_cell[number], search["grid"], search["minimise"], limits)
        result: dict[str, Any] = {"parameters": source["params"] | cell, **vars(tuned)}
        result["identity"] = spec["identity"]
        if all("failure" in point for point in tuned.trials):
            result["failure"] = mode(point["failure"] for point in tuned.trials)
        results.append(result)
    write_text(path, json.dumps(results, indent=1))
