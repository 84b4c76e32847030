"""One fit as a study asks for it, and what the store still lacks of it. No numerics are loaded here."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from hashlib import sha256
from itertools import product
from math import inf
from typing import Any

from warpbench.metrics import BY_CURVE, DETAIL_PREFIX, known_metrics
from warpbench.study.config.seeds import bound, canonical, cells
from warpbench.study.store.files import Entry, Store

# One data set: an experiment, the number of a cell of its grid, and a replicate.
Unit = tuple[str, int, int]
Spec = Mapping[str, Any]


@dataclass(frozen=True)
class Trial:
    """One fit of one data set. A word for `replicate` means a data set for tuning.

    Attributes:
        settings: The point of the method's grid.
        arguments: All that the method is passed.
        family: The identity of the data and the arguments, apart from the replicate.
        metrics: For each score to take, the identity of its code, and a user's function or None.
        obstacle: Why the method cannot even be tried, if so.
    """

    experiment: str
    cell: int
    replicate: int | str
    settings: dict[str, Any]
    arguments: dict[str, Any]
    family: str
    metrics: Mapping[str, tuple[str, str | None]]
    obstacle: str | None = None

    @property
    def key(self) -> str:
        """Where the fit is kept."""
        return f"{self.family}/{self.replicate}"


def scored_trials(spec: Spec, units: Iterable[Unit], tuned: Mapping[str, Any]) -> Iterator[Trial]:
    """Each unit at every point of the method's grid, given the tuning of those experiments that have any."""
    grids = {key: _parameters(part) for key, part in spec["experiments"].items()}

    @cache
    def of_cell(key: str, cell: int) -> list[Trial]:
        parameters = grids[key][cell]
        wanted = canonical(parameters)
        choice: Spec = next(
            (c for c in tuned.get(key, []) if canonical(c["parameters"]) == wanted), {}
        )
        obstacle = choice.get("failure") and f"not tuned: {choice['failure']}"
        points = cells(spec["method"]["grid"])
        return [
            _trial(spec, key, cell, parameters, p, choice.get("best", {}), obstacle) for p in points
        ]

    return (replace(t, replicate=r) for key, cell, r in units for t in of_cell(key, cell))


def tuning_trials(spec: Spec) -> Iterator[Trial]:
    """For each cell, each point of the search on each of its data sets."""
    ((key, part),), search = spec["experiments"].items(), spec["method"]["tune"]
    streams = ["tuning", *(f"tuning {k}" for k in range(1, search["data_sets"]))]
    for (cell, parameters), point in product(enumerate(_parameters(part)), cells(search["grid"])):
        trial = _trial(spec, key, cell, parameters, point, {})
        yield from (replace(trial, replicate=stream) for stream in streams)


def _parameters(part: Spec) -> list[dict[str, Any]]:
    return [part["source"]["params"] | cell for cell in cells(part["source"]["grid"])]


def _trial(
    spec: Spec,
    key: str,
    cell: int,
    parameters: Spec,
    point: dict[str, Any],
    chosen: Spec,
    obstacle: str | None = None,
) -> Trial:
    part = spec["experiments"][key]
    arguments = bound({**spec["method"]["params"], **part["params"], **chosen, **point}, parameters)
    groups = part["source"].get("options", {}).get("groups")
    # Code may tell 1 from 1.0, though a seed does not.
    given = [part["origin"], parameters, groups and groups[parameters["group"]], arguments]
    family = sha256(json.dumps(given, sort_keys=True, default=str).encode()).hexdigest()[:20]
    return Trial(key, cell, 0, point, arguments, family, part["metrics"], obstacle)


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
        key, before = f"forced {self._rule}", {"run": "", "time": 0}
        return (
            {"key": key, "run": self.fresh, "time": inf}
            if self.fresh
            else self.store.entries.get(key, before)
        )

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
        return [
            name
            for name, (identity, _) in trial.metrics.items()
            if identity not in taken
            or (self.retry and any(isinstance(x, str) for x in taken[identity].values()))
        ]

    def needs_fit(self, trial: Trial) -> bool:
        """Whether the method must run: for want of the fit, or of a detail that was left out."""
        if (entry := self.entry(trial)) is None:
            return True
        return any(_detail(name) in entry["left_out"] for name in self.unscored(trial, entry))


def _detail(name: str) -> str | None:
    metric = known_metrics().get(name.removesuffix(BY_CURVE))
    return metric.detail if metric else name.removeprefix(DETAIL_PREFIX)
