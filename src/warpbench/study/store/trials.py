"""One fit as a study asks for it, and what the store still lacks of it. No numerics are loaded here."""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from hashlib import sha256
from math import inf
from types import MappingProxyType
from typing import Any, NamedTuple

from warpbench.study.config.seeds import bound, canonical, cells
from warpbench.study.store.files import Entry, Store

# One data set: an experiment, the number of a cell of its grid, and a replicate.
Unit = tuple[str, int, int]
Spec = Mapping[str, Any]


class Trial(NamedTuple):
    """One fit of one data set. A word for `replicate` means a data set for tuning.

    Attributes:
        settings: The point of the method's grid.
        arguments: All that the method is passed.
        family: The identity of the data and the arguments, apart from the replicate.
        metrics: For each score to take, the identity of its code, and a user's function or None.
        obstacle: Why the method cannot even be tried, if so.
        parameters: Those of the data set.
    """

    experiment: str
    cell: int
    replicate: int | str
    settings: dict[str, Any]
    arguments: dict[str, Any]
    family: str
    metrics: Mapping[str, tuple[str, str | None]]
    obstacle: str | None = None
    parameters: Spec = MappingProxyType({})

    @property
    def key(self) -> str:
        """Where the fit is kept."""
        return f"{self.family}/{self.replicate}"


def scored_trials(spec: Spec, units: Iterable[Unit], tuned: Mapping[str, Any]) -> Iterator[Trial]:
    """Each unit at every point of the method's grid, given the tuning of those experiments that have any."""
    grid = spec["method"]["grid"]
    by_cell = {key: _by_cell(spec, key, grid, tuned.get(key, ())) for key in spec["experiments"]}
    return (t._replace(replicate=r) for key, cell, r in units for t in by_cell[key][cell])


def tuning_trials(spec: Spec) -> Iterator[Trial]:
    """For each cell, each point of the search on each of its data sets."""
    (key,), search = spec["experiments"], spec["method"]["tune"]
    streams = ["tuning", *(f"tuning {k}" for k in range(1, search["data_sets"]))]
    for trials in _by_cell(spec, key, search["grid"]):
        yield from (trial._replace(replicate=stream) for trial in trials for stream in streams)


def _by_cell(spec: Spec, key: str, grid: Spec, tuned: Iterable[Spec] = ()) -> list[list[Trial]]:
    """For each cell of an experiment, the first replicate at each point of the method's `grid`."""
    part, points = spec["experiments"][key], cells(grid)
    source, choices = part["source"], {canonical(choice["parameters"]): choice for choice in tuned}
    groups = source.get("options", {}).get("groups")

    def at(cell: int, parameters: Spec, point: dict[str, Any]) -> Trial:
        choice = choices.get(canonical(parameters), {})
        obstacle = choice.get("failure") and f"not tuned: {choice['failure']}"
        fixed = spec["method"]["params"] | part["params"] | choice.get("best", {})
        arguments = bound(fixed | point, parameters)
        # Code may tell 1 from 1.0, though a seed does not.
        given = [part["origin"], parameters, groups and groups[parameters["group"]], arguments]
        family = sha256(json.dumps(given, sort_keys=True, default=str).encode()).hexdigest()[:20]
        return Trial(key, cell, 0, point, arguments, family, part["metrics"], obstacle, parameters)

    parameters = (source["params"] | cell for cell in cells(source["grid"]))
    return [[at(cell, given, point) for point in points] for cell, given in enumerate(parameters)]


class Reuse:
    """Which entries of a store may stand, given a job's spec.

    A failure stands until its method's limits change, or `retry` is set. A forced run, which `fresh`
    names, withdraws all that its rule made before, also for data sets that the study no longer has.
    """

    def __init__(self, spec: Spec) -> None:
        self.store = Store(spec["store"])
        self.retry, self.fresh = spec.get("retry", False), spec.get("fresh")
        self._rule = "tune" if "limits" in spec else "fit"
        self._limits = f"{spec['method']['timeout']:g} s, {spec['method']['memory_mb']} MB"

    @cached_property
    def forcing(self) -> Entry:
        """The entry that marks the rule's last forced run."""
        key = f"forced {self._rule}"
        if self.fresh:
            return {"key": key, "run": self.fresh, "time": inf}
        return self.store.entries.get(key, {"run": "", "time": 0})

    def failure_key(self, trial: Trial) -> str:
        """Where a failure is kept."""
        return f"{trial.key} within {self._limits}"

    def entry(self, trial: Trial) -> Entry | None:
        """The fit, or else its failure, or else None."""
        keys = [trial.key] if self.retry else [trial.key, self.failure_key(trial)]
        found, last = filter(None, map(self.store.entries.get, keys)), self.forcing
        return next((x for x in found if x["run"] == last["run"] or x["time"] > last["time"]), None)

    def unscored(self, trial: Trial, entry: Entry | None) -> list[str]:
        """The metrics that are still to be taken. A score that failed is its reason, as text."""
        if entry and "failure" in entry:
            return []
        taken = entry["scores"] if entry else {}
        if self.retry:
            taken = {k for k in taken if not any(isinstance(x, str) for x in taken[k].values())}
        return [name for name, (identity, _) in trial.metrics.items() if identity not in taken]
