"""A job's fits: get the scores of each, and record a failure as a row like any other."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

from warpbench.core.errors import InputError
from warpbench.core.files import read_json, write_text
from warpbench.core.grids import canonical
from warpbench.methods import built_in
from warpbench.study.config.seeds import keyed_seed, replicate_seed, scenario_name
from warpbench.study.run.attempts import Attempt
from warpbench.study.run.specs import EditGuard, Spec, require_identity
from warpbench.study.run.supervision import Failure, Fatal, Killed, Supervisor, Work
from warpbench.study.store.files import Entry
from warpbench.study.store.reuse import Reuse
from warpbench.study.store.trials import Trial, scored_trials

# Gives the data set of an experiment, a cell and a replicate.
SampleOf = Callable[[str, int, Any], Any]


def run_batch(
    path: str,
    spec: Spec,
    data: Mapping[str, str],
    tuned: Mapping[str, str],
    reuse: Reuse,
    attempt: Attempt,
) -> list[str]:
    """Write a row for each trial of a batch, given each experiment's files of `data` and of tuning.

    Returns what the user should be told.
    """
    parts = spec["experiments"]
    choices = {experiment: read_json(file) for experiment, file in tuned.items()}
    for experiment, by_cell in choices.items():
        require_identity(tuned[experiment], by_cell[0].get("identity"), parts[experiment]["tuning"])
    trials = list(scored_trials(spec, choices))

    @cache
    def open_data(experiment: str) -> Any:
        # This loads the numerics, which only the child process needs.
        from warpbench.study.run.datasets import StoredData

        stored = StoredData(data[experiment], parts[experiment]["source"])
        require_identity(data[experiment], stored.identity, parts[experiment]["identity"])
        return stored

    def sample_of(experiment: str, cell: int, replicate: int) -> Any:
        return open_data(experiment).sample(cell, replicate)

    data_seeds = [
        replicate_seed(parts[trial.experiment]["source"], trial.parameters, trial.replicate)
        for trial in trials
    ]
    method_seeds = [keyed_seed(seed, spec["name"]) for seed in data_seeds]
    entries = Trials(spec, trials, sample_of, method_seeds, reuse).evaluate(attempt)
    rows = [
        _row(spec, trial, seed, entry)
        for trial, seed, entry in zip(trials, data_seeds, entries, strict=True)
    ]
    _print_failures(rows)
    batch = {"method": spec["name"], "identity": spec["identity"], "rows": rows}
    write_text(path, json.dumps(batch, default=str))
    return _notes_on_refits(spec["name"], entries)


def _print_failures(rows: Sequence[Mapping[str, Any]]) -> None:
    for row in rows:
        data_set = f"{row['experiment']}, {row['parameters']}, replicate {row['replicate']}"
        for reason in set(row["failures"].values()):
            print(f"{data_set}: {reason}")


def _notes_on_refits(method: str, entries: Sequence[Entry]) -> list[str]:
    """A line for each detail for whose sake stored fits had to run again."""
    counts = Counter(detail for entry in entries for detail in entry.get("refitted", ()))
    return [
        f"{method}: {count} fits ran again for {detail}, which is not kept"
        for detail, count in counts.items()
    ]


def _row(spec: Spec, trial: Trial, seed: int, entry: Entry) -> dict[str, Any]:
    """One fit in a batch's file. A score that failed is None, and has its reason in `failures`."""
    scores = scores_of(trial, entry)
    reasons = {name: value for name, value in scores.items() if isinstance(value, str)}
    return {
        "experiment": trial.experiment,
        "scenario": scenario_name(spec["experiments"][trial.experiment]["source"]),
        "parameters": canonical(trial.parameters),
        "method": spec["name"],
        "settings": canonical(trial.settings),
        "replicate": trial.replicate,
        "seed": seed,
        "scores": scores | dict.fromkeys(reasons),
        "failures": reasons,
        "by": entry.get("by"),
        "kept": [spec["version"], trial.family, trial.cell, trial.arguments],
    }


def scores_of(trial: Trial, entry: Entry) -> dict[str, float | str]:
    """A trial's scores by name. One that failed is its reason."""
    if "failure" in entry:
        return dict.fromkeys(trial.metrics, str(entry["failure"]))
    scores: dict[str, float | str] = {}
    for identity, _ in trial.metrics.values():
        scores |= entry["scores"][identity]
    return scores


class Trials:
    """The trials of one job, each with a seed for its method. Below, `k` is a trial's index."""

    def __init__(
        self,
        spec: Spec,
        trials: Sequence[Trial],
        sample_of: SampleOf,
        seeds: Sequence[int],
        reuse: Reuse,
    ) -> None:
        self._spec = spec
        self._trials = trials
        self._sample_of = lru_cache(maxsize=1)(sample_of)
        self._seeds = seeds
        self._reuse = reuse
        self._require_unedited = EditGuard(spec["sources"])
        self._entries: list[Entry] = []

    def evaluate(self, attempt: Attempt) -> list[Entry]:
        """Each trial's entry: from the store if that has it, and else from fitting and scoring it now.

        Fits that were killed in an earlier attempt run last. The closing attempt records them as failed.

        Raises:
            InputError: If a fit was killed and a later attempt will have larger limits.
        """
        self._reuse.note_forcing()
        self._entries = [self._stored(trial) for trial in self._trials]
        waiting = [k for k in range(len(self._trials)) if self._is_unfinished(k)]
        kills_by_key = attempt.journal.kills()
        kills = [kills_by_key[trial.key] for trial in self._trials]
        killed = [k for k in waiting if kills[k]]
        others = [k for k in waiting if not kills[k]]
        if killed and attempt.is_closing:
            self._give_up(killed, untried=others)
            return self._entries
        if killed:
            # The job may be killed again, so the fits that are least likely to cause that come first.
            others.sort(key=self._size)
            killed.sort(key=lambda k: kills[k])
        try:
            killed_now = self._run(others, attempt)
            killed_now += self._run(killed, attempt)
        except Exception:
            # A fit's own errors do not reach here, so the fit that was running must not count as killed.
            attempt.journal.clear()
            raise
        if killed_now and not attempt.is_closing:
            raise InputError(f"{len(killed_now)} fits were killed, perhaps for want of memory")
        self._give_up(killed_now, untried=[])
        return self._entries

    def _stored(self, trial: Trial) -> Entry:
        """The trial's entry before anything runs. It is empty if the store has none."""
        if trial.obstacle:
            return {"failure": trial.obstacle}
        return self._reuse.entry(trial) or {}

    def _is_unfinished(self, k: int) -> bool:
        entry = self._entries[k]
        return not entry or bool(self._reuse.unscored(self._trials[k], entry))

    def _size(self, k: int) -> int:
        trial = self._trials[k]
        return int(self._spec["experiments"][trial.experiment]["sizes"][trial.cell])

    def _run(self, numbers: Sequence[int], attempt: Attempt) -> list[int]:
        """Fit and score these trials. Returns those that were killed."""
        killed = []
        failures = {}
        supervisor = Supervisor(self._prepare, self._spec["method"]["timeout"])
        with supervisor, attempt.journal.writing() as journal:
            for k in numbers:
                trial = self._trials[k]
                journal.write(f"start {trial.key}\n")
                result = supervisor.run(k)
                if isinstance(result, Killed):
                    print(f"{trial.experiment}, {trial.parameters}: {result}")
                    killed.append(k)
                    continue
                journal.write(f"end {trial.key}\n")
                if isinstance(result, Failure):
                    failures[k] = result
                else:
                    self._entries[k] = result
        # Failures are stored last. A scheduler that kills the job may first kill a method's command,
        # and that must not be stored as a failure of the method.
        for k, reason in failures.items():
            self._fail(k, reason)
        return killed

    def _give_up(self, killed: Sequence[int], untried: Sequence[int]) -> None:
        """Record the `killed` and the `untried` trials as failed, since no attempt will follow."""
        for k in killed:
            self._fail(k, "killed at the job's last attempt, perhaps for want of memory or time")
        for k in untried:  # These are not stored, so they are tried when the job next runs.
            self._entries[k] = {"failure": "not tried, since its job was killed at every attempt"}

    def _fail(self, k: int, reason: str) -> None:
        self._require_unedited()
        self._entries[k] = self._reuse.keep_failure(self._trials[k], reason)

    def _prepare(self) -> Work:
        """Load the numerics in the child process, and return the function that evaluates a trial."""
        from warpbench.study.run.evaluation import evaluate

        method = self._spec["method"]
        if method["method"]:  # Importing is no part of the first fit's time.
            built_in(method["method"])

        def work(k: int) -> Entry:
            trial = self._trials[k]
            try:
                sample = self._sample_of(trial.experiment, trial.cell, trial.replicate)
            except InputError as error:
                raise Fatal(str(error)) from None
            seed = self._seeds[k]
            return evaluate(self._reuse, method, trial, sample, seed, self._require_unedited)

        return work
