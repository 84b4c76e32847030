"""Checking a figure's `draw` and `options` before any fit runs.

The drawing functions are read as text, since importing them would add seconds to every plan.
"""

import ast
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError, unknown
from warpbench.external import plugins
from warpbench.study.config.checking import require_known
from warpbench.study.config.displays import Figure
from warpbench.study.config.model import Study

_FOLDER = Path(__file__).parents[2] / "report" / "figures"
# These options name a column of the scores.
_COLUMN_OPTIONS = ("x", "lines", "rows", "columns")
# The columns that the scores of every study have.
_STANDARD_COLUMNS = (
    "experiment",
    "scenario",
    "scenario_family",
    "method",
    "settings",
    "parameters",
    "replicate",
    "seed",
)


def check_figure(figure: Figure, study: Study) -> None:
    """Refuse an unknown function, an unknown or a missing option, and a name that the study lacks."""
    if ":" in figure.draw:  # The options of a user's function mean what the user wants.
        plugins.split(figure.draw)
        return
    _check_option_names(figure, study)
    _check_option_values(figure.options, study)


def _check_option_names(figure: Figure, study: Study) -> None:
    signature = _signature(figure.draw)
    names = [argument.arg for argument in signature.args[1:]]  # The first is the canvas.
    valid = names + [argument.arg for argument in signature.kwonlyargs]
    if signature.kwarg:  # Any further keywords are parameters of the data.
        valid += _data_parameters(study)
    require_known(f"option of {figure.draw}:", figure.options, valid)
    n_required = len(names) - len(signature.defaults)
    for name in names[:n_required]:
        if name not in figure.options:
            raise InputError(f"{figure.draw} needs the option {name!r}")


def _check_option_values(options: dict[str, Any], study: Study) -> None:
    """Refuse an option that names a metric, an experiment or a column which the study does not have."""
    experiments = study.experiments
    metrics = dict.fromkeys(name for one in experiments.values() for name in one.metrics)
    columns = [*_STANDARD_COLUMNS, *_data_parameters(study), *_method_settings(study)]
    require_known("metric", _values_of(options, ["metric"]), metrics)
    require_known("experiment", _values_of(options, ["experiment"]), experiments)
    require_known("parameter", _values_of(options, _COLUMN_OPTIONS), columns)
    require_known("parameter", options.get("where") or (), columns)


def _values_of(options: dict[str, Any], keys: Iterable[str]) -> list[Any]:
    return [options[key] for key in keys if options.get(key) is not None]


def _data_parameters(study: Study) -> list[str]:
    keys = []
    for experiment in study.experiments.values():
        keys += [*experiment.params, *experiment.grid]
    return list(dict.fromkeys(keys))


def _method_settings(study: Study) -> list[str]:
    keys: list[str] = []
    for method in study.methods.values():
        keys += [*method.params, *method.grid, *method.axes]
        if method.tune:
            keys += method.tune.grid
    for experiment in study.experiments.values():
        for parameters in experiment.method_params.values():
            keys += parameters
    return list(dict.fromkeys(keys))


def _signature(draw: str) -> ast.arguments:
    """The arguments of the drawing function that is named as module.function."""
    module, _, _ = draw.partition(".")
    modules = sorted(path.stem for path in _FOLDER.glob("[!_]*.py"))
    if module in modules and draw in _drawing_functions(module):
        return _drawing_functions(module)[draw]
    known = [name for other in modules for name in _drawing_functions(other)]
    raise unknown("figure to draw", draw, known)


@cache
def _drawing_functions(module: str) -> dict[str, ast.arguments]:
    """The arguments of a module's public functions that return a `Figure`, by module.function."""
    tree = ast.parse((_FOLDER / f"{module}.py").read_bytes())
    found = {}
    for node in tree.body:
        match node:
            # def name(args) -> Figure
            case ast.FunctionDef(name, args, returns=ast.Name("Figure")) if name[0] != "_":
                found[f"{module}.{name}"] = args
            # alias = name
            case ast.Assign([ast.Name(alias)], ast.Name(name)) if f"{module}.{name}" in found:
                found[f"{module}.{alias}"] = found[f"{module}.{name}"]
    return found
