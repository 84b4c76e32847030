"""One batch of fits: get the scores of each, and record a failure as a row like any other."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError
from warpbench.core.files import read_json, write_text
from warpbench.external.plugins import load
from warpbench.methods import built_in
from warpbench.study.config.seeds import canonical, keyed_seed, replicate_seed, scenario_name
from warpbench.study.run import records
from warpbench.study.run.supervision import Failure, Fatal, supervised
from warpbench.study.store.files import Entry
from warpbench.study.store.trials import Reuse, Spec, Trial, scored_trials

# Gives the data set of an experiment, a cell and a replicate.
SampleOf = Callable[[str, int, Any], Any]


def run_batch(path: str, spec: Spec) -> list[str]:
    """Write a row for each trial of the spec's units. Returns what the user should be told."""
    parts = spec["experiments"]
    tuned = {key: read_json(part["tuned"]) for key, part in parts.items() if "tuned" in part}
    sources = {key: part["source"] for key, part in parts.items()}
    trials = list(scored_trials(spec, spec["units"], tuned))

    @cache
    def stored(key: str) -> Any:
        return load("warpbench.study.run.datasets:StoredData")(parts[key]["data"], sources[key])

    def sample_of(key: str, cell: int, replicate: int | str) -> Any:
        return stored(key).sample(cell, replicate)

    seeds = [replicate_seed(sources[t.experiment], t.parameters, t.replicate) for t in trials]
    entries = evaluated(path, spec, trials, sample_of, [keyed_seed(s, spec["name"]) for s in seeds])
    rows = []
    for trial, seed, entry in zip(trials, seeds, entries, strict=True):
        scores = scores_of(trial, entry)
        reasons = {name: value for name, value in scores.items() if isinstance(value, str)}
        row = {
            "experiment": trial.experiment,
            "scenario": scenario_name(sources[trial.experiment]),
            "parameters": canonical(trial.parameters),
            "method": spec["name"],
            "settings": canonical(trial.settings),
            "replicate": trial.replicate,
            "seed": seed,
            "scores": scores | dict.fromkeys(reasons),
            "failures": reasons,
            "by": entry.get("by"),
            "kept": [Path(spec["store"]).name, trial.family, trial.cell, trial.arguments],
        }
        rows.append(row)
        for reason in set(reasons.values()):
            print(f"{trial.experiment}, {row['parameters']}, replicate {trial.replicate}: {reason}")
    write_text(path, json.dumps(rows, default=str))
    counts = Counter(name for entry in entries for name in entry.get("refitted", ()))
    notes = (f"{n} fits ran again for {name}, which is not kept" for name, n in counts.items())
    return [f"{spec['name']}: {note}" for note in notes]


def evaluated(
    output: str, spec: Spec, trials: Sequence[Trial], sample_of: SampleOf, seeds: Sequence[int]
) -> list[Entry]:
    """Each trial's entry, from the store as far as that has it."""
    reuse, method, sample_of = Reuse(spec), spec["method"], lru_cache(maxsize=1)(sample_of)
    check = records.edit_guard(spec.get("making", {}))
    if reuse.fresh:
        reuse.store.add(reuse.forcing)
    found = [{"failure": t.obstacle} if t.obstacle else reuse.entry(t) or {} for t in trials]
    waiting = [k for k, t in enumerate(trials) if not found[k] or reuse.unscored(t, found[k])]
    if waiting:  # A job that only gathers scores loads no numerics.
        evaluate = load("warpbench.study.run.evaluation:evaluate")
    if waiting and method["method"]:  # Importing is no part of the first fit's time.
        built_in(method["method"])

    def work(k: int) -> Entry:
        try:
            sample = sample_of(trials[k].experiment, trials[k].cell, trials[k].replicate)
        except InputError as error:
            raise Fatal(str(error)) from None
        return evaluate(reuse, method, trials[k], sample, seeds[k], check)

    failed, results = [], supervised(work, waiting, method["timeout"])
    for done, (k, result) in enumerate(zip(waiting, results, strict=True), 1):
        if isinstance(result, Failure):
            result = {"key": reuse.failure_key(trials[k]), "run": reuse.fresh, "failure": result}
            failed.append(result)
        found[k] = result
        if done % (len(waiting) // 100 + 1) == 0:  # A note may take as long as a quick fit.
            records.note_progress(output, done / len(waiting))
    # Only now: what kills a job may first kill a method's command, and that is no failure to keep.
    for entry in failed:
        check()
        reuse.store.add(entry)
    return found


def scores_of(trial: Trial, entry: Entry) -> dict[str, float | str]:
    """A trial's scores by name. One that failed is its reason."""
    if "failure" in entry:
        return dict.fromkeys(trial.metrics, str(entry["failure"]))
    taken = (entry["scores"][identity] for identity, _ in trial.metrics.values())
    return {name: value for values in taken for name, value in values.items()}
