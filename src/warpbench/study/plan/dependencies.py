"""The code, data and libraries that each part of a study depends on.

Our own code counts by whole folders. That may refit more than is needed, but it misses no change,
even in a method that is called by name and never imported. tests/test_layers.py checks these lists.
"""

import os
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from warpbench.external import plugins
from warpbench.metrics import BY_CURVE, known_metrics
from warpbench.sources import imports
from warpbench.sources.imports import Imports
from warpbench.sources.package import PACKAGE, package_files
from warpbench.sources.snapshot import Sources
from warpbench.study.config.displays import Figure
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.methods import Method
from warpbench.study.config.model import Study


def _ours(*patterns: str, libraries: Iterable[str] = ()) -> Sources:
    """Sources that are warpbench's own files, given by glob patterns, and these `libraries`."""
    return Sources(package=frozenset(patterns), libraries=frozenset(libraries))


# Types, numerics, turning arrays into `Curves`, seeds, and tuning, running and storing fits.
COMMON = _ours(
    "core/**/*.py",
    "numerics/**/*.py",
    "io/*.py",
    "external/**/*.py",
    "tuning/**/*.py",
    "study/config/seeds.py",
    "study/run/**/*.py",
    "study/store/**/*.py",
    libraries=["numpy", "scipy", "numba"],
)
# What `register` does around any method, a user's too, and what its result can compute.
FITTING = COMMON | _ours(
    "fitting/**/*.py",
    "inference/**/*.py",
    "registration/**/*.py",
    "methods/__init__.py",
    "methods/shared/**/*.py",
)
METHODS = FITTING | _ours("methods/**/*.py")
# Some scenarios start from the bundled data.
DATASETS = COMMON | _ours("datasets/**/*.py", "datasets/bundled/*.csv", "datasets/checksums/*.txt")
SCENARIOS = DATASETS | _ours("scenarios/**/*.py")
READERS = DATASETS | _ours(
    "io/**/*.py",
    libraries=[
        "pandas",
        "pyarrow",
        "charset-normalizer",
        "python-calamine",
        "xopen",
        "natsort",
        "jcamp",
        "wfdb",
    ],
)
# A function of ours that a config names, such as a peer's adapter.
OUR_FUNCTIONS = METHODS | SCENARIOS | _ours("io/**/*.py")
# All that a user's code can compute with, if it imports warpbench.
PUBLIC = OUR_FUNCTIONS | _ours("metrics/**/*.py", "*.py")
# Tables, figures and pages are quick to make again, so any edit does that.
EVERYTHING = _ours(
    "**/*.py", "report/templates/*", libraries=["numpy", "scipy", "pandas", "matplotlib"]
)


def of_source(experiment: Experiment) -> Sources:
    """What an experiment's data sets are drawn or read with, and from."""
    named = [experiment.file, experiment.marks, experiment.held_out, *experiment.depends_on]
    files = _files(filter(None, named))
    if experiment.scenario:
        return SCENARIOS | files
    if experiment.function:
        return COMMON | _of_function(experiment.function) | files
    # A download is known by its checksums, which are in the package.
    if experiment.published and experiment.options["folder"]:
        files |= _files(experiment.published.files_in(experiment.options["folder"]))
    return READERS | files


def of_method(method: Method) -> Sources:
    """A method's own code, that which runs it, and the files that its config names."""
    folders = METHODS if method.method else FITTING
    sources = folders | _files(method.depends_on)
    if method.function:
        sources |= _of_function(method.function)
    # A command may run a module, as in `python -m MODULE`, and any of its words may be a file.
    words = method.command or []
    for flag, module in pairwise(words):
        if flag == "-m":
            sources |= _of_module(module)
    # Path.is_file would raise an error for a very long word.
    for file in filter(os.path.isfile, words):
        sources |= _of_script(file) if file.endswith(".py") else _files([file])
    return sources


def of_metric(name: str, function: str | None) -> Sources:
    """A metric's code, and the methods, which it may run. The files of other metrics do not count."""
    metrics = known_metrics()
    other_modules = {metric.module for metric in metrics.values()}
    own = metrics.get(name.removesuffix(BY_CURVE))
    if own:
        other_modules.remove(own.module)
    files = [
        f"metrics/{path.name}"
        for path in package_files("metrics/*.py")
        if f"warpbench.metrics.{path.stem}" not in other_modules
    ]
    sources = METHODS | DATASETS | _ours(*files)
    if function:
        sources |= _of_function(function)
    return sources


def of_figure(figure: Figure, study: Study) -> Sources:
    """A figure's code, and that of the methods and the data that it may draw."""
    sources = EVERYTHING
    if ":" in figure.draw:
        sources |= _of_function(figure.draw)
    if figure.methods is not None:
        for name in figure.methods:
            sources |= of_method(study.method(name))
        for experiment in study.experiments.values():
            sources |= of_source(experiment)
    return sources


def _files(paths: Iterable[str | Path]) -> Sources:
    return Sources(files=frozenset(map(str, paths)))


def _of_function(reference: str) -> Sources:
    """The sources of a function that is named as file.py:function or as module:function."""
    file_or_module, _ = plugins.split(reference)
    if file_or_module.endswith(".py"):
        return _of_script(file_or_module)
    return _of_module(file_or_module)


def _of_script(file: str) -> Sources:
    """The sources of a user's Python file: itself, and all that it imports."""
    found = imports.of_file(Path(file))
    # The script itself is listed under the path that the config gives, and not the resolved one.
    found.files.remove(Path(file).resolve())
    return _of_imports(found) | _files([file])


def _of_module(module: str) -> Sources:
    """The sources of a module. A user's is followed import by import, and ours counts by whole folders."""
    top, *inside = module.split(".")
    file = PACKAGE.joinpath(*inside).with_suffix(".py")
    is_ours = top == "warpbench" and inside and file.is_file()
    if not is_ours:
        return _of_imports(imports.of_module(module))
    libraries = imports.of_file(file).libraries
    own_file = _ours(file.relative_to(PACKAGE).as_posix(), libraries=libraries)
    folders = PUBLIC if inside[0] == "metrics" else OUR_FUNCTIONS
    return folders | own_file


def _of_imports(found: Imports) -> Sources:
    """The imports of a user's code as sources. Any import of warpbench counts as all of `PUBLIC`."""
    here = Path.cwd()
    # Relative paths stay true when the workflow's folder is moved.
    files = [path.relative_to(here) if path.is_relative_to(here) else path for path in found.files]
    sources = _files(files) | Sources(libraries=frozenset(found.libraries))
    if found.uses_warpbench:
        sources |= PUBLIC
    return sources
