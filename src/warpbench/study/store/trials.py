"""Trials: the fits that a job's spec asks for. No numerics are loaded here.

A spec has a "part" for each of its experiments, with the data's config and the metrics to take.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from hashlib import sha256
from types import MappingProxyType
from typing import Any, NamedTuple

from warpbench.core.grids import canonical, cells
from warpbench.study.config.seeds import as_arguments, settings_of, with_data_parameters

Spec = Mapping[str, Any]


class Trial(NamedTuple):
    """One fit of one data set by one method, with the scores to take of it.

    Attributes:
        cell: The number of the cell in the experiment's grid.
        replicate: A number, or a word if the data set is for tuning.
        settings: The point of the method's grid.
        arguments: All that the method is passed.
        family: A hash of the data's origin and parameters and the arguments. Replicates share it. It is
            unrelated to a family of scenarios.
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
    """The trials of a batch: each of its data sets at each of the method's settings.

    `tuned` has, for each experiment in which the method is tuned, the choice that was made in each cell.
    """
    settings = settings_of(spec["method"]["grid"], spec["method"]["axes"])
    for experiment, part in spec["experiments"].items():
        by_cell = _first_replicates(spec, experiment, settings, tuned.get(experiment, ()))
        start, stop = part["data_sets"]
        for number in range(start, stop):
            replicate, cell = divmod(number, len(by_cell))
            for trial in by_cell[cell]:
                yield trial._replace(replicate=replicate)


def tuning_trials(spec: Spec) -> Iterator[Trial]:
    """The trials of a search: in each cell, each point of its grid on each of the data sets for tuning."""
    (experiment,) = spec["experiments"]
    search = spec["method"]["tune"]
    replicates = ["tuning", *(f"tuning {k}" for k in range(1, search["data_sets"]))]
    for trials in _first_replicates(spec, experiment, cells(search["grid"])):
        for trial in trials:
            for replicate in replicates:
                yield trial._replace(replicate=replicate)


def _first_replicates(
    spec: Spec, experiment: str, all_settings: list[dict[str, Any]], tuned: Iterable[Spec] = ()
) -> list[list[Trial]]:
    """For each cell of an experiment, the trial of replicate 0 at each of the method's settings.

    Other replicates differ only in their number. `tuned` has the tuning's choice for each cell, if any.
    """
    method = spec["method"]
    part = spec["experiments"][experiment]
    source = part["source"]
    choices = {canonical(choice["parameters"]): choice for choice in tuned}
    by_cell = []
    for number, cell in enumerate(cells(source["grid"])):
        parameters = source["params"] | cell
        choice = choices.get(canonical(parameters), {})
        obstacle = f"not tuned: {choice['failure']}" if choice.get("failure") else None
        fixed = method["params"] | part["params"] | choice.get("best", {})
        trials = []
        for settings in all_settings:
            varied = as_arguments(settings, method["axes"])
            arguments = with_data_parameters(fixed | varied, parameters)
            trial = Trial(
                experiment=experiment,
                cell=number,
                replicate=0,
                settings=settings,
                arguments=arguments,
                family=_family(part, parameters, arguments),
                metrics=part["metrics"],
                obstacle=obstacle,
                parameters=parameters,
            )
            trials.append(trial)
        by_cell.append(trials)
    return by_cell


def _family(part: Spec, parameters: Spec, arguments: Spec) -> str:
    """A hash of all that a fit depends on, apart from the method's code and the replicate."""
    groups = part["source"].get("options", {}).get("groups")
    records = groups[parameters["group"]] if groups else None
    # This is not `canonical` JSON, since code may tell 1 from 1.0, though a seed does not.
    text = json.dumps([part["origin"], parameters, records, arguments], sort_keys=True, default=str)
    return sha256(text.encode()).hexdigest()[:20]
