"""Checking a figure's `draw` and `options` before any fit runs.

The drawing functions are read as text, since importing them would add seconds to every plan.
"""

import ast
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError, unknown
from warpbench.external import plugins
from warpbench.study.config.displays import Figure
from warpbench.study.config.model import Study

_FOLDER = Path(__file__).parents[2] / "report" / "figures"
# These options name a column of the scores.
_NAMING_COLUMNS = ("x", "lines", "rows", "columns")
_OF_EVERY_FIT = ("experiment", "scenario", "scenario_family", "method", "settings", "parameters")


def check_figure(figure: Figure, study: Study) -> None:
    """Refuse an unknown function, an option that it lacks or misses, and a name that the study lacks."""
    if ":" in figure.draw:  # The options of a user's function mean what the user wants.
        plugins.split(figure.draw)
        return
    arguments = _arguments(figure.draw)
    _, *names = (argument.arg for argument in arguments.args)
    options = dict(figure.options)
    # The further keywords of a function that takes any are parameters of the data.
    valid = [*names, *_parameters(study)] if arguments.kwarg else names
    _require(f"option of {figure.draw}:", options, valid)
    for name in names[: len(names) - len(arguments.defaults)]:
        if name not in options:
            raise InputError(f"{figure.draw} needs the option {name!r}")
    experiments = study.experiments
    metrics = dict.fromkeys(name for one in experiments.values() for name in one.metrics)
    columns = [*_OF_EVERY_FIT, "replicate", "seed", *_parameters(study), *_settings(study)]
    _require("metric", _given(options, "metric"), metrics)
    _require("experiment", _given(options, "experiment"), experiments)
    _require("parameter", _given(options, *_NAMING_COLUMNS), columns)
    _require("parameter", options.get("where") or (), columns)


def _given(options: dict[str, Any], *keys: str) -> list[Any]:
    return [options[key] for key in keys if options.get(key) is not None]


def _require(kind: str, names: Iterable[Any], valid: Collection[str]) -> None:
    for name in names:
        if not isinstance(name, str) or name not in valid:
            raise unknown(kind, name, valid)


def _parameters(study: Study) -> list[str]:
    experiments = study.experiments.values()
    return list(dict.fromkeys(key for one in experiments for key in (*one.params, *one.grid)))


def _settings(study: Study) -> list[str]:
    keys = []
    for method in study.methods.values():
        keys += [
            *method.params,
            *method.grid,
            *method.axes,
            *(method.tune.grid if method.tune else ()),
        ]
    for experiment in study.experiments.values():
        keys += [key for params in experiment.method_params.values() for key in params]
    return list(dict.fromkeys(keys))


def _arguments(draw: str) -> ast.arguments:
    module = draw.partition(".")[0]
    modules = sorted(path.stem for path in _FOLDER.glob("[!_]*.py"))
    known = _drawing_functions(module) if module in modules else {}
    if draw not in known:
        raise unknown(
            "figure to draw", draw, [x for one in modules for x in _drawing_functions(one)]
        )
    return known[draw]


@cache
def _drawing_functions(module: str) -> dict[str, ast.arguments]:
    """A module's public functions that take a canvas and return a figure."""
    tree = ast.parse((_FOLDER / f"{module}.py").read_bytes())
    found = {}
    for node in tree.body:
        match node:
            case ast.FunctionDef(name, args, returns=ast.Name("Figure")) if name[0] != "_":
                found[f"{module}.{name}"] = args
            case ast.Assign([ast.Name(alias)], ast.Name(name)) if f"{module}.{name}" in found:
                found[f"{module}.{alias}"] = found[f"{module}.{name}"]
    return found
