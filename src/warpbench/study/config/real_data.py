"""What a study of real curves needs beyond its file: groups of records, and the scores that apply."""

from collections.abc import Collection, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError
from warpbench.core.parameters import checked
from warpbench.datasets import Dataset
from warpbench.metrics import BY_CURVE, known_metrics
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.model import Study


def complete(study: Study, folders: Mapping[str, Any], loaded: Collection[str] = ()) -> None:
    """Divide records into groups, add the scores that apply, and drop what has no data.

    A data set that is not in `folders` has the records that its download will bring, and one that
    is False there is left out. A figure that stands `beside` another study needs that among the
    `loaded` ones.
    """
    for name, experiment in list(study.experiments.items()):
        if folders.get(experiment.dataset or "") is False:
            del study.experiments[name]
        elif dataset := experiment.published:
            experiment.options = _located(dataset, experiment.options, folders.get(dataset.name))
            if groups := experiment.options.get("groups"):
                experiment.grid = experiment.grid | {"group": list(range(len(groups)))}
            elif groups is not None:
                del study.experiments[name]
        for file in filter(None, (experiment.marks, experiment.held_out)):
            if not Path(file).is_file():
                raise InputError(f"there is no file {file!r}, which {name} names")
        added = [score + form for score in _scores(experiment) for form in ("", BY_CURVE)]
        experiment.metrics = list(dict.fromkeys([*experiment.metrics, *added]))
    taken = {metric for experiment in study.experiments.values() for metric in experiment.metrics}
    for name, table in list(study.tables.items()):
        left_out = folders.get(str(table.where.get("scenario"))) is False
        if left_out or (table.kind == "subjects" and taken.isdisjoint(table.metrics)):
            del study.tables[name]
    for name, figure in list(study.figures.items()):
        if "beside" in figure.options and figure.options["beside"] not in loaded:
            del study.figures[name]


def _located(dataset: Dataset, options: Mapping[str, Any], folder: str | None) -> dict[str, Any]:
    """The data set's `folder`, and the `groups` of records that the options choose, if it has any."""
    folder = options.get("folder") or folder
    chosen = {key: value for key, value in options.items() if key not in ("folder", "groups")}
    groups = getattr(import_module(dataset.module), "groups", lambda folder: None)
    found = groups(Path(folder) if folder else None, **checked(groups, chosen, dataset.name))
    return {"folder": folder, "groups": found}


def _scores(experiment: Experiment) -> list[str]:
    has = {key for key in ("marks", "held_out") if getattr(experiment, key)}
    if experiment.published:
        has |= set(experiment.published.provides)
    elif experiment.dataset and "fitted_on" in experiment.params | experiment.grid:
        has.add("held_out")
    return [name for name, metric in known_metrics().items() if metric.needs in has]
