"""One fit as a study asks for it. No numerics are loaded here."""

import json
from collections.abc import Iterable, Iterator, Mapping
from hashlib import sha256
from types import MappingProxyType
from typing import Any, NamedTuple

from warpbench.core.grids import canonical, cells
from warpbench.study.config.seeds import as_arguments, bound, settings_of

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


def scored_trials(spec: Spec, tuned: Mapping[str, Any]) -> Iterator[Trial]:
    """Each data set of a batch at every point of the method's grid, given each experiment's tuning."""
    for key, part in spec["experiments"].items():
        settings = settings_of(spec["method"]["grid"], spec["method"]["axes"])
        by_cell = _by_cell(spec, key, settings, tuned.get(key, ()))
        for number in range(*part["data_sets"]):
            replicate, cell = divmod(number, len(by_cell))
            yield from (trial._replace(replicate=replicate) for trial in by_cell[cell])


def tuning_trials(spec: Spec) -> Iterator[Trial]:
    """For each cell, each point of the search on each of its data sets."""
    (key,), search = spec["experiments"], spec["method"]["tune"]
    streams = ["tuning", *(f"tuning {k}" for k in range(1, search["data_sets"]))]
    for trials in _by_cell(spec, key, cells(search["grid"])):
        yield from (trial._replace(replicate=stream) for trial in trials for stream in streams)


def _by_cell(
    spec: Spec, key: str, points: list[dict[str, Any]], tuned: Iterable[Spec] = ()
) -> list[list[Trial]]:
    """For each cell of an experiment, the first replicate at each of these settings of the method."""
    part = spec["experiments"][key]
    source, choices = part["source"], {canonical(choice["parameters"]): choice for choice in tuned}
    groups = source.get("options", {}).get("groups")

    def at(cell: int, parameters: Spec, point: dict[str, Any]) -> Trial:
        choice = choices.get(canonical(parameters), {})
        obstacle = choice.get("failure") and f"not tuned: {choice['failure']}"
        fixed = spec["method"]["params"] | part["params"] | choice.get("best", {})
        arguments = bound(fixed | as_arguments(point, spec["method"]["axes"]), parameters)
        # Code may tell 1 from 1.0, though a seed does not.
        given = [part["origin"], parameters, groups and groups[parameters["group"]], arguments]
        family = sha256(json.dumps(given, sort_keys=True, default=str).encode()).hexdigest()[:20]
        return Trial(key, cell, 0, point, arguments, family, part["metrics"], obstacle, parameters)

    parameters = (source["params"] | cell for cell in cells(source["grid"]))
    return [[at(cell, given, point) for point in points] for cell, given in enumerate(parameters)]
