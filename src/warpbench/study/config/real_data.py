"""What a study of real curves needs beyond its file: LUDB's groups, and the scores that apply."""

from collections.abc import Collection
from pathlib import Path

from warpbench.core.errors import InputError, unknown
from warpbench.datasets import ludb
from warpbench.metrics import BY_CURVE
from warpbench.numerics.sources import source_files
from warpbench.study.config.experiments import Experiment, Ludb
from warpbench.study.config.model import Study

_LUDB_OPTIONS = ("lead", "n_leads")


def complete(study: Study, ludb_folder: str | None, loaded: Collection[str] = ()) -> None:
    """Deal LUDB's records into groups, add the scores that apply, and drop what has no data.

    Without `ludb_folder`, the records are those that the download will bring. A figure that stands
    `beside` another study needs that among the `loaded` ones.
    """
    for name, experiment in list(study.experiments.items()):
        if experiment.ludb:
            _deal(experiment, experiment.ludb, ludb_folder)
            if not experiment.ludb.groups:
                del study.experiments[name]
        for file in filter(None, (experiment.marks, experiment.held_out)):
            if not Path(file).is_file():
                raise InputError(f"there is no file {file!r}, which {name} names")
        added = [score + form for score in _scores(experiment) for form in ("", BY_CURVE)]
        experiment.metrics = list(dict.fromkeys([*experiment.metrics, *added]))
    taken = {metric for experiment in study.experiments.values() for metric in experiment.metrics}
    for name, table in list(study.tables.items()):
        if table.kind == "subjects" and taken.isdisjoint(table.metrics):
            del study.tables[name]
    for name, figure in list(study.figures.items()):
        if "beside" in figure.options and figure.options["beside"] not in loaded:
            del study.figures[name]


def input_files(experiment: Experiment) -> list[Path]:
    """The data, and the code that reads them, beyond what the experiment's own source needs."""
    files = [Path(file) for file in (experiment.marks, experiment.held_out) if file]
    if files:
        files += source_files("warpbench.datasets.mark_files")
    if experiment.dataset:
        files += source_files("warpbench.datasets.channels")
    if records := experiment.ludb:
        files += source_files("warpbench.datasets.ludb.beats")
        if records.folder is None:
            return [*files, Path(ludb.STAMP)]
        numbers = {str(number) for group in records.groups for number in group}
        files += sorted(f for f in ludb.data_folder(records.folder).iterdir() if f.stem in numbers)
    return files


def _deal(experiment: Experiment, records: Ludb, folder: str | None) -> None:
    for option in (key for key in experiment.params | experiment.grid if key not in _LUDB_OPTIONS):
        raise unknown("option of ludb:", option, _LUDB_OPTIONS)
    folder = records.folder or folder
    present = ludb.records_in(folder) if folder else range(1, ludb.N_RECORDS + 1)
    records.folder, records.groups = folder, ludb.groups(present, records.first, records.last)
    experiment.grid = experiment.grid | {"group": list(range(len(records.groups)))}
    experiment.replicates = 1


def _scores(experiment: Experiment) -> list[str]:
    has_channel = experiment.dataset and "fitted_on" in experiment.params | experiment.grid
    applies = {
        "mark_error": experiment.marks or experiment.ludb,
        "held_out_error": experiment.held_out or has_channel,
    }
    return [score for score, reason in applies.items() if reason]
