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

    `folders` has the user's folder for each published data set, or False to leave it out. One without
    a folder has the records that its download will bring. `loaded` names the studies of the run.
    """
    for name, experiment in list(study.experiments.items()):
        if folders.get(experiment.dataset or "") is False:
            del study.experiments[name]
        elif experiment.published:
            _divide_into_groups(experiment, experiment.published, folders)
            groups = experiment.options["groups"]
            if groups is not None and not groups:  # The options choose no records.
                del study.experiments[name]
        for file in (experiment.marks, experiment.held_out):
            if file and not Path(file).is_file():
                raise InputError(f"there is no file {file!r}, which {name} names")
        _add_applicable_metrics(experiment)
    _drop_displays_without_data(study, folders, loaded)


def _divide_into_groups(
    experiment: Experiment, dataset: Dataset, folders: Mapping[str, Any]
) -> None:
    """Replace the options by the data's `folder` and the `groups` of records that they choose.

    Each group is fitted apart, so its number joins the grid. `groups` is None for a data set that is
    fitted whole.
    """
    options = experiment.options
    folder = options.get("folder") or folders.get(dataset.name)
    choices = {key: value for key, value in options.items() if key not in ("folder", "groups")}
    find_groups = getattr(import_module(dataset.module), "groups", lambda folder: None)
    arguments = checked(find_groups, choices, dataset.name)
    groups = find_groups(Path(folder) if folder else None, **arguments)
    experiment.options = {"folder": folder, "groups": groups}
    if groups:
        experiment.grid = experiment.grid | {"group": list(range(len(groups)))}


def _add_applicable_metrics(experiment: Experiment) -> None:
    """Add the metrics that need marks or held-out signals, if the data have those."""
    provided = {key for key in ("marks", "held_out") if getattr(experiment, key)}
    if experiment.published:
        provided |= set(experiment.published.provides)
    elif experiment.dataset and "fitted_on" in experiment.params | experiment.grid:
        provided.add("held_out")  # One channel is fitted, and the others are held out.
    names = list(experiment.metrics)
    for name, metric in known_metrics().items():
        if metric.needs in provided:
            names += [name, name + BY_CURVE]
    experiment.metrics = list(dict.fromkeys(names))


def _drop_displays_without_data(
    study: Study, folders: Mapping[str, Any], loaded: Collection[str]
) -> None:
    """Drop the tables and figures that would have nothing to show.

    Those are a table of a data set that is left out, a ranking on subjects by metrics that no experiment
    takes, and a figure that stands `beside` a study which is not `loaded`.
    """
    scored = {metric for experiment in study.experiments.values() for metric in experiment.metrics}
    for name, table in list(study.tables.items()):
        scenario = str(table.where.get("scenario"))
        is_left_out = folders.get(scenario) is False
        has_no_scores = table.kind == "subjects" and scored.isdisjoint(table.metrics)
        if is_left_out or has_no_scores:
            del study.tables[name]
    for name, figure in list(study.figures.items()):
        if "beside" in figure.options and figure.options["beside"] not in loaded:
            del study.figures[name]
