"""Checks of a study's names, parameters and files, so that a mistake does not wait for its job."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from math import prod
from pathlib import Path
from typing import Any

from warpbench.core import limits
from warpbench.core.errors import InputError, unknown
from warpbench.core.parameters import keywords
from warpbench.external import plugins
from warpbench.io.reading import read_curves
from warpbench.methods import built_in, method_names
from warpbench.metrics import DETAIL_PREFIX, score_names
from warpbench.scenarios import scenario_defaults
from warpbench.study.config.documents import Origin, errors_at
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.methods import Method
from warpbench.study.config.model import Config, Study

# `register` takes these, whichever the method.
_COMMON_PARAMETERS = ("reference", "template", "cyclic", "screen", "fit_range", "excerpt")


def require_known(kind: str, names: Iterable[Any], valid: Collection[str]) -> None:
    """Refuse the first of the `names` that is not `valid`. `kind` says in the message what it names."""
    for name in names:
        if not isinstance(name, str) or name not in valid:
            raise unknown(kind, name, valid)


def check_study(study: Study, origins: Sequence[Origin], config: Config) -> None:
    """Refuse unknown names and parameters, missing files, and too many fits."""
    known_methods = [*study.methods, *method_names()]
    for name, method in study.methods.items():
        with errors_at(("methods", name), origins):
            _check_method(method, _parameters_given(method))
    n_fits = 0
    for name, experiment in study.experiments.items():
        with errors_at((_key_that_holds(name, config), name), origins):
            _check_source(experiment)
            _check_methods_and_metrics(experiment, study, config)
            n_fits += _count_fits(experiment, study)
            limits.check("fits in a study", n_fits, limits.FITS)
    for name, table in study.tables.items():
        with errors_at(("tables", name), origins):
            require_known("experiment", table.experiments or [], list(study.experiments))
            if table.of:
                require_known("method", [table.of], known_methods)
    for name, figure in study.figures.items():
        with errors_at(("figures", name), origins):
            require_known("method", figure.methods or [], known_methods)
    for metric in config.metrics.values():
        plugins.split(metric.function)  # This refuses a malformed reference or a missing file.


def _key_that_holds(experiment_name: str, config: Config) -> str:
    """The key under which an experiment was written: in the config if the user added it."""
    if experiment_name in config.scenarios:
        return "scenarios"
    if experiment_name in config.datasets:
        return "datasets"
    return "experiments"


def _parameters_given(method: Method) -> list[str]:
    """The names of all the parameters that a method's config fixes, varies or tunes."""
    tuned = method.tune.grid if method.tune else {}
    on_axes = [parameter for axis in method.axes.values() for parameter in axis]
    return [*method.params, *method.grid, *tuned, *on_axes]


def _check_method(method: Method, parameters: Collection[str]) -> None:
    """Refuse a missing file, an unknown built-in method, or names in `parameters` that it does not take."""
    if method.function:
        plugins.split(method.function)
    _require_files(method.depends_on)
    if not method.method:
        return
    require_known("method", [method.method], method_names())
    if parameters:  # Importing the method is slow, and needless without parameters to check.
        valid = [*keywords(built_in(method.method).function), *_COMMON_PARAMETERS]
        require_known(f"parameter of {method.method}:", parameters, valid)


def _check_source(experiment: Experiment) -> None:
    """Refuse a missing file, or parameters that the experiment's source of curves does not take."""
    given = [*experiment.params, *experiment.grid]
    if experiment.scenario:
        valid = scenario_defaults(experiment.scenario)
        require_known(f"parameter of {experiment.scenario}:", given, valid)
    dataset = experiment.published
    if dataset:
        valid = keywords(dataset.function)
        require_known(f"parameter of {dataset.name}:", set(given) - {"group"}, valid)
    elif experiment.options:
        raise InputError("options go with a data set that is fitted in groups")
    if experiment.function:
        plugins.split(experiment.function)
    if experiment.file:
        require_known("reading option", given, keywords(read_curves))
    _require_files(filter(None, [experiment.file, *experiment.depends_on]))


def _check_methods_and_metrics(experiment: Experiment, study: Study, config: Config) -> None:
    methods = [*experiment.methods, *experiment.method_params, *experiment.limits]
    require_known("method", methods, [*study.methods, *method_names()])
    metrics = [name for name in experiment.metrics if not name.startswith(DETAIL_PREFIX)]
    require_known("metric", metrics, [*score_names(), "cpu_time", *config.metrics])
    for name, parameters in experiment.method_params.items():
        _check_method(study.method(name), parameters)


def _count_fits(experiment: Experiment, study: Study) -> int:
    fits_per_data_set = 0
    for name in experiment.methods:
        method = study.method(name)
        _count_cells(method.grid)  # `n_settings` lists the grid, so a huge one is refused first.
        fits_per_data_set += method.n_settings
    return _count_cells(experiment.grid) * experiment.replicates * fits_per_data_set


def _count_cells(grid: Mapping[str, Sequence[Any]]) -> int:
    """The size of a grid. One that is too large is refused."""
    n_cells = prod(len(values) for values in grid.values())
    limits.check("grid cells", n_cells, limits.GRID_CELLS)
    return n_cells


def _require_files(files: Iterable[str]) -> None:
    for file in files:
        if not Path(file).is_file():
            raise InputError(f"there is no file {file!r}")
