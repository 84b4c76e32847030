"""Putting one study together from its file, the config's overrides, and what the user adds to it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from warpbench.core import limits
from warpbench.core.errors import InputError, unknown
from warpbench.datasets import published
from warpbench.methods import method_names
from warpbench.study.config import documents, real_data
from warpbench.study.config.axes import GridLists
from warpbench.study.config.checking import check_study, require_known
from warpbench.study.config.documents import Origin, errors_at, merged
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.methods import SOURCES
from warpbench.study.config.model import Config, Joining, Study
from warpbench.study.config.places import STUDY_FOLDER, found

# The keys of the config whose entries are merged into the document of each study that they join.
ADDITIONS = ("methods", "scenarios", "datasets")


def read_study_file(name: str, home: Path) -> tuple[dict[str, Any], str]:
    """A study's own document, and the path of its file. The document is empty if there is no file."""
    path = Path(found(STUDY_FOLDER / f"{name}.yaml", home))
    document = documents.read(path) if path.exists() else {}
    return document, str(path)


def joined_studies(added: Joining) -> list[str]:
    """The studies that a user's addition joins, in whole or for one experiment."""
    return [target.partition("/")[0] for target in added.joins]


def load_study(name: str, config: Config, config_origins: Sequence[Origin], home: Path) -> Study:
    """One study, complete and checked."""
    own, file = read_study_file(name, home)
    origins: list[Origin] = [(own, file, ()), *_origins_in_config(name, config_origins)]
    added_methods = _additions_to(name, config.methods)
    added_metrics = list(_additions_to(name, config.metrics))
    added_sources = _additions_to(name, config.scenarios) | _additions_to(name, config.datasets)

    document = merged(own, config.overrides.get(name, {}))
    _require_mappings(document, origins)
    if isinstance(document.get("experiments"), dict):  # Anything else is left for validation.
        _require_new_names(document, added_methods, added_sources, file)
        document["experiments"] = _experiments_with_defaults(document, added_sources)
    document["methods"] = _all_methods(document, added_methods)
    _check_default_keys(document, origins)
    study = documents.validated(Study, document, origins)

    for method in added_methods:
        with errors_at(("methods", method, "joins"), config_origins):
            for key in _joined_experiments(config.methods[method], name, study):
                study.experiments[key].methods.append(method)
    _complete_experiments(study, added_metrics, config.max_replicates)
    _set_axes(study, config)
    _extend_tables(study, list(added_methods), added_metrics)
    for section in (*study.methods.values(), *study.experiments.values(), *study.figures.values()):
        section.resolve(home)
    real_data.complete(study, config.folders, config.loaded_studies)
    check_study(study, origins, config)
    if config.only_methods:
        _drop_figures_of_other_methods(study, set(config.only_methods))
    return study


def _origins_in_config(name: str, config_origins: Sequence[Origin]) -> list[Origin]:
    """The parts of each config file that may go into the study `name`."""
    origins: list[Origin] = []
    for document, file, _ in config_origins:
        overrides = document.get("overrides", {}).get(name)
        if overrides:
            origins.append((overrides, file, ("overrides", name)))
        additions = {group: document.get(group, {}) for group in ADDITIONS}
        origins.append((additions, file, ()))
    return origins


def _additions_to(name: str, additions: Mapping[str, Joining]) -> dict[str, Any]:
    """Those additions that join the study `name`, as the user wrote them."""
    return {
        key: added.model_dump(exclude={"joins"}, exclude_unset=True)
        for key, added in additions.items()
        if name in joined_studies(added)
    }


def _require_mappings(document: Mapping[str, Any], origins: Sequence[Origin]) -> None:
    """Check the sections that are merged before the study is validated."""
    for key in ("defaults", "methods"):
        if not isinstance(document.get(key, {}), dict):
            error = InputError("it must be a mapping, with a `name: value` on each line")
            culprits = [origin for origin in origins if origin[0].get(key) == document[key]]
            raise documents.located((key,), culprits, error)


def _require_new_names(
    document: Mapping[str, Any], methods: Mapping[str, Any], sources: Mapping[str, Any], file: str
) -> None:
    """Refuse added methods and sources whose names the study already uses."""
    own_methods = {*method_names(), *document.get("methods", {})}
    taken = (sources.keys() & document["experiments"].keys()) | (methods.keys() & own_methods)
    if taken:
        raise InputError(f"the name {min(taken)!r} is taken in {file}; choose another")


def _experiments_with_defaults(
    document: Mapping[str, Any], added_sources: Mapping[str, Any]
) -> dict[str, Any]:
    """The study's own experiments, and one for each added source, all merged onto its `defaults`."""
    defaults = document.get("defaults", {})
    # A user's function or file has its own parameters, which the study's grid knows nothing of.
    general = {key: value for key, value in defaults.items() if key not in ("grid", "params")}
    experiments = {name: merged(defaults, own) for name, own in document["experiments"].items()}
    for name, source in added_sources.items():
        base = defaults if "scenario" in source else general
        experiments[name] = merged(base, source)
    return experiments


def _all_methods(document: Mapping[str, Any], added_methods: dict[str, Any]) -> dict[str, Any]:
    """The study's configurations of methods, and the added ones."""
    methods = {}
    for name, given in merged(document.get("methods", {}), added_methods).items():
        says_nothing_to_run = isinstance(given, dict) and not any(given.get(key) for key in SOURCES)
        # A configuration under a built-in method's name runs that method, unless it says otherwise.
        if name in method_names() and says_nothing_to_run:
            given = given | {"method": name}
        methods[name] = given
    return methods


def _check_default_keys(document: Mapping[str, Any], origins: Sequence[Origin]) -> None:
    """Report an unknown key at `defaults`, and not at an experiment into which it was merged."""
    unknown_keys = document.get("defaults", {}).keys() - {*Experiment.model_fields, *published()}
    if unknown_keys:
        key = unknown_keys.pop()
        error = unknown("key", key, Experiment.model_fields)
        raise documents.located(("defaults", key), origins, error)


def _joined_experiments(added: Joining, name: str, study: Study) -> list[str]:
    """The experiments of the study `name` that a user's method joins."""
    if name in added.joins:
        return list(study.experiments)
    prefix = f"{name}/"
    chosen = [target.removeprefix(prefix) for target in added.joins if target.startswith(prefix)]
    require_known("experiment", chosen, list(study.experiments))
    return list(dict.fromkeys(chosen))


def _complete_experiments(
    study: Study, added_metrics: list[str], max_replicates: int | None
) -> None:
    """Drop the methods that cannot run here, add the user's metrics, and limit the replicates."""
    for experiment in study.experiments.values():
        available = [name for name in experiment.methods if study.method(name).is_available]
        experiment.methods = available
        experiment.metrics += added_metrics
        if experiment.file or experiment.dataset:  # Real curves are the same in every replicate.
            experiment.replicates = 1
        else:
            experiment.replicates = min(experiment.replicates, max_replicates or limits.FITS)


def _set_axes(study: Study, lists: GridLists) -> None:
    """Give each method its K and λ, and each experiment any σ² and N from `lists`.

    In a study that does not cross its axes, the methods lose theirs instead.
    """
    if not study.crosses_axes:
        for method in study.methods.values():
            method.axes = {}
        return
    for experiment in study.experiments.values():
        lists.replace_in(experiment)
    known_methods = {*study.methods, *method_names()}
    for name in sorted(study.running_methods & known_methods):
        study.methods[name] = lists.method_with_axes(study.method(name))


def _extend_tables(study: Study, added_methods: list[str], added_metrics: list[str]) -> None:
    """Show the user's methods in tables that list methods, and the user's metrics in those of means."""
    for table in study.tables.values():
        if "method" in table.where and "method" in (*table.rows, *table.columns):
            listed = table.where["method"]
            if not isinstance(listed, list):
                listed = [listed]
            table.where["method"] = listed + added_methods
        if table.kind == "means":
            table.metrics += added_metrics
            table.shown = table.shown + added_metrics if table.shown else table.shown


def _drop_figures_of_other_methods(study: Study, only_methods: set[str]) -> None:
    """Drop each figure that would fit a method which is not among `only_methods`."""
    study.figures = {
        name: figure
        for name, figure in study.figures.items()
        if only_methods.issuperset(figure.methods or [])
    }
