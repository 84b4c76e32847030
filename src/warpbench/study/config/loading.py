"""From config files to validated studies, with the user's additions joined in."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

from warpbench.core import limits
from warpbench.core.errors import InputError, unknown
from warpbench.core.parameters import keywords
from warpbench.datasets import published
from warpbench.external import plugins
from warpbench.io.reading import read_curves
from warpbench.methods import built_in, method_names
from warpbench.metrics import DETAIL_PREFIX, score_names
from warpbench.scenarios import scenario_defaults
from warpbench.study.config import documents, real_data
from warpbench.study.config.axes import GridLists
from warpbench.study.config.documents import Key, Origin, merged
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.methods import SOURCES, Method
from warpbench.study.config.model import Config, Joining, Study
from warpbench.study.config.places import STUDY_FOLDER, found, study_names

_STUDY_LISTS = ("studies", "extra_studies", "overrides")
_ADDITIONS = ("methods", "scenarios", "datasets")
_OF_EVERY_METHOD = ("reference", "template", "cyclic", "screen", "fit_range", "excerpt")


def load(
    settings: Mapping[str, Any],
    files: Iterable[Any] = (),
    home: Path = Path(),
    targets: Collection[str] | None = (),
) -> tuple[Config, dict[str, Study]]:
    """The config and every study that it names, given Snakemake's merged `settings` and their files.

    A file that is not in the working directory is looked for in `home`, the workflow's folder. A
    study among the `targets` is loaded even if the config does not name it, and so is one that alone
    has a configuration of `only_methods`. While the targets are not known, those go unchecked.
    """
    document = documents.with_numbers(settings)
    origins: list[Origin] = [(document, "--config", ())]
    for file in files:
        origins.append((documents.surviving(documents.read(Path(file)), document), str(file), ()))
    config = documents.validated(Config, document, origins)
    for section in (config.regression, *config.metrics.values()):
        section.resolve(home)

    available = study_names(config.overrides, home)
    mentions: dict[Key, Iterable[str]] = {(key,): getattr(config, key) for key in _STUDY_LISTS}
    mentions["regression", "study"] = [config.regression.study]
    for group in (*_ADDITIONS, "metrics"):
        for key, added in getattr(config, group).items():
            mentions[group, key, "joins"] = _joined_studies(added)
    for key, names in mentions.items():
        with _at(origins, *key):
            _require("study", names, available)
    wanted = dict.fromkeys(
        [*config.loaded_studies, *(n for n in available if n in (targets or ()))]
    )
    studies = {name: _load_study(name, config, origins, home) for name in wanted}
    if targets is None:
        return config, studies
    elsewhere = set(config.only_methods or ()) - {*_running(studies.values()), *method_names()}
    for name in available if elsewhere else ():
        configured = written_study(name, config, home).get("methods")
        if name not in studies and isinstance(configured, dict) and elsewhere & configured.keys():
            config.studies = [*config.studies, name]
            studies[name] = _load_study(name, config, origins, home)
    running = _running(studies.values())
    for name in config.only_methods or []:
        if name in config.methods and not config.methods[name].is_available:
            reason = f"{name!r} cannot run, since the command that it requires fails"
            raise documents.located(("methods", name, "requires"), origins, reason)
        if name in config.methods and name not in running:
            reason = f"{name!r} joins none of the chosen studies"
            raise documents.located(("methods", name, "joins"), origins, reason)
        with _at(origins, "only_methods"):
            _require("method", [name], sorted(running))
    return config, studies


def written_study(name: str, config: Config, home: Path) -> dict[str, Any]:
    """A study as its file and the config's overrides have it, unchecked. Empty if it cannot be read."""
    path = Path(found(STUDY_FOLDER / f"{name}.yaml", home))
    try:
        own = documents.read(path) if path.exists() else {}
    except InputError:  # The mistake is reported when that study is asked for.
        return {}
    return merged(own, config.overrides.get(name, {}))


def _running(studies: Iterable[Study]) -> set[str]:
    experiments = (one for study in studies for one in study.experiments.values())
    return {method for experiment in experiments for method in experiment.methods}


def _joined_studies(added: Joining) -> list[str]:
    return [place.partition("/")[0] for place in added.joins]


def _joined_experiments(added: Joining, name: str, study: Study) -> list[str]:
    """The experiments of the study `name` that a user's method joins."""
    if name in added.joins:
        return list(study.experiments)
    prefix = f"{name}/"
    chosen = [place.removeprefix(prefix) for place in added.joins if place.startswith(prefix)]
    _require("experiment", chosen, list(study.experiments))
    return list(dict.fromkeys(chosen))


def _load_study(name: str, config: Config, config_origins: Sequence[Origin], home: Path) -> Study:
    path = Path(found(STUDY_FOLDER / f"{name}.yaml", home))
    own = documents.read(path) if path.exists() else {}
    origins: list[Origin] = [(own, str(path), ())]
    for document, file, _ in config_origins:
        if changes := document.get("overrides", {}).get(name):
            origins.append((changes, file, ("overrides", name)))
        origins.append(({group: document.get(group, {}) for group in _ADDITIONS}, file, ()))

    def joining(added: Mapping[str, Any]) -> dict[str, Any]:
        joined = {
            key: section for key, section in added.items() if name in _joined_studies(section)
        }
        return {k: x.model_dump(exclude={"joins"}, exclude_unset=True) for k, x in joined.items()}

    methods, metrics = joining(config.methods), list(joining(config.metrics))
    sources = joining(config.scenarios) | joining(config.datasets)
    document = merged(own, config.overrides.get(name, {}))
    experiments, defaults = document.get("experiments"), document.get("defaults", {})
    if isinstance(experiments, dict):
        configured = {*method_names(), *document.get("methods", {})}
        if taken := (sources.keys() & experiments.keys()) | (methods.keys() & configured):
            raise InputError(f"the name {min(taken)!r} is taken in {path}; choose another")
        # A user's source has its own parameters, which the study's grid knows nothing of.
        common = {key: value for key, value in defaults.items() if key not in ("grid", "params")}
        document["experiments"] = {key: merged(defaults, x) for key, x in experiments.items()}
        for key, one in sources.items():
            document["experiments"][key] = merged(defaults if "scenario" in one else common, one)
    document["methods"] = merged(document.get("methods", {}), methods)
    for key, given in document["methods"].items():
        # A configuration that has a method's name, and says no more of what to run, runs that method.
        if key in method_names() and isinstance(given, dict) and not any(map(given.get, SOURCES)):
            document["methods"][key] = given | {"method": key}
    if strays := defaults.keys() - {*Experiment.model_fields, *published()}:
        error = unknown("key", key := strays.pop(), Experiment.model_fields)
        raise documents.located(("defaults", key), origins, error)
    study = documents.validated(Study, document, origins)

    for method in methods:
        with _at(config_origins, "methods", method, "joins"):
            for key in _joined_experiments(config.methods[method], name, study):
                study.experiments[key].methods.append(method)
    for experiment in study.experiments.values():
        experiment.methods = [m for m in experiment.methods if study.method(m).is_available]
        experiment.metrics += metrics
        most = 1 if experiment.file or experiment.dataset else config.max_replicates or limits.FITS
        experiment.replicates = min(experiment.replicates, most)
    _set_axes(study, config)
    for table in study.tables.values():
        if "method" in table.where and "method" in (*table.rows, *table.columns):
            listed = table.where["method"]
            table.where["method"] = [*(listed if isinstance(listed, list) else [listed]), *methods]
        if table.kind == "means":
            table.metrics += metrics
            table.shown = table.shown and table.shown + metrics
    for section in (*study.methods.values(), *study.experiments.values(), *study.figures.values()):
        section.resolve(home)
    real_data.complete(study, config.folders, config.loaded_studies)
    _check(study, origins, config)
    if config.only_methods:
        wanted = set(config.only_methods)
        study.figures = {k: f for k, f in study.figures.items() if set(f.methods or []) <= wanted}
    return study


def _set_axes(study: Study, lists: GridLists) -> None:
    """Give each method its K and λ if the study crosses those, and else none."""
    if not study.crosses_axes:
        for method in study.methods.values():
            method.axes = {}
        return
    for experiment in study.experiments.values():
        lists.replace_in(experiment)
    for name in sorted(_running([study]) & {*study.methods, *method_names()}):
        study.methods[name] = lists.method_with_axes(study.method(name))


@contextmanager
def _at(origins: Sequence[Origin], *key: str | int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise documents.located(key, origins, error) from None


def _check(study: Study, origins: Sequence[Origin], config: Config) -> None:
    """Refuse now what would otherwise fail in a job, an hour later."""
    methods = [*study.methods, *method_names()]
    for name, method in study.methods.items():
        with _at(origins, "methods", name):
            searched = method.tune.grid if method.tune else {}
            on_axes = [parameter for axis in method.axes.values() for parameter in axis]
            _check_method(method, [*method.params, *method.grid, *searched, *on_axes])
    fits = 0
    for name, experiment in study.experiments.items():
        added = (g for g in ("scenarios", "datasets") if name in getattr(config, g))
        with _at(origins, next(added, "experiments"), name):
            _check_source(experiment)
            named = [*experiment.methods, *experiment.method_params, *experiment.limits]
            _require("method", named, methods)
            scores = [m for m in experiment.metrics if not m.startswith(DETAIL_PREFIX)]
            _require("metric", scores, [*score_names(), "cpu_time", *config.metrics])
            for method_name, params in experiment.method_params.items():
                _check_method(study.method(method_name), params)
            settings = sum(_n_settings(study.method(m)) for m in experiment.methods)
            fits += _size(experiment.grid) * experiment.replicates * settings
            limits.check("fits in a study", fits, limits.FITS)
    for name, table in study.tables.items():
        with _at(origins, "tables", name):
            _require("experiment", table.experiments or [], list(study.experiments))
            _require("method", filter(None, [table.of]), methods)
    for name, figure in study.figures.items():
        with _at(origins, "figures", name):
            _require("method", figure.methods or [], methods)
    for metric in config.metrics.values():
        plugins.split(metric.function)


def _require(kind: str, names: Iterable[str], valid: Collection[str]) -> None:
    for name in names:
        if name not in valid:
            raise unknown(kind, name, valid)


def _size(grid: Mapping[str, Sequence[Any]]) -> int:
    cells = prod(map(len, grid.values()))
    limits.check("grid cells", cells, limits.GRID_CELLS)
    return cells


def _n_settings(method: Method) -> int:
    _size(method.grid)  # This refuses a grid that is too large to list.
    return method.n_settings


def _check_method(method: Method, parameters: Collection[str]) -> None:
    if method.function:
        plugins.split(method.function)
    _require_files(method.depends_on)
    if method.method:
        _require("method", [method.method], method_names())
    if method.method and parameters:  # Only then is the method imported.
        valid = [*keywords(built_in(method.method).function), *_OF_EVERY_METHOD]
        _require(f"parameter of {method.method}:", parameters, valid)


def _check_source(experiment: Experiment) -> None:
    given = [*experiment.params, *experiment.grid]
    if experiment.scenario:
        valid = scenario_defaults(experiment.scenario)
        _require(f"parameter of {experiment.scenario}:", given, valid)
    if dataset := experiment.published:
        valid = keywords(dataset.function)
        _require(f"parameter of {dataset.name}:", set(given) - {"group"}, valid)
    elif experiment.options:
        raise InputError("options go with a data set that is fitted in groups")
    if experiment.function:
        plugins.split(experiment.function)
    if experiment.file:
        _require("reading option", given, keywords(read_curves))
    _require_files(filter(None, [experiment.file, *experiment.depends_on]))


def _require_files(files: Iterable[str]) -> None:
    if missing := [file for file in files if not Path(file).is_file()]:
        raise InputError(f"there is no file {missing[0]!r}")
