"""The code and data that each part of a study depends on."""

import os
from itertools import pairwise
from pathlib import Path

from warpbench.external import plugins
from warpbench.methods import built_in
from warpbench.metrics import BY_CURVE, known_metrics
from warpbench.scenarios import SCENARIOS
from warpbench.sources import imports
from warpbench.sources.imports import source_files
from warpbench.study.config.displays import Figure
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.methods import Method
from warpbench.study.config.model import Study


def of_source(experiment: Experiment) -> list[Path]:
    """The files that an experiment's data sets are drawn or read with, and from."""
    code = [*source_files("warpbench.study.run.datasets"), *map(Path, experiment.depends_on)]
    if judges := [Path(file) for file in (experiment.marks, experiment.held_out) if file]:
        code += [*judges, *source_files("warpbench.datasets.mark_files")]
    if dataset := experiment.published:  # A download is known by its checksums.
        folder = experiment.options["folder"] or (not dataset.url and dataset.folder)
        data = dataset.files_in(folder) if folder else filter(Path.is_file, [dataset.own_listing])
        return [*code, *source_files(dataset.module), *data]
    if experiment.scenario:
        return [*code, *_with_bundled(source_files(SCENARIOS.get(experiment.scenario).module))]
    if experiment.function:
        return [*code, *_with_bundled(plugins.files_of(experiment.function))]
    if experiment.file:
        return [*code, Path(experiment.file), *source_files("warpbench.io.reading")]
    return [*code, *_with_bundled(source_files("warpbench.datasets.channels"))]


def of_method(method: Method) -> list[Path]:
    """A method's own code, that which runs it, and the files that its config names."""
    files = [*map(Path, method.depends_on), *source_files("warpbench.study.run.contestants")]
    if method.function:
        files += plugins.files_of(method.function)
    if method.method:
        files += imports.from_module(built_in(method.method).module)
    for flag, module in pairwise(method.command or []):
        files += imports.from_module(module) if flag == "-m" else []
    # Unlike Path's, this test takes any word, however long.
    for path in map(Path, filter(os.path.isfile, method.command or [])):
        files += [path, *(imports.from_file(path) if path.suffix == ".py" else [])]
    return files


def of_metric(name: str, function: str | None) -> list[Path]:
    """A metric's code, and that which hands it a stored fit."""
    metric = known_metrics().get(name.removesuffix(BY_CURVE))
    own = plugins.files_of(function) if function else source_files(metric.module if metric else "")
    return own + source_files("warpbench.metrics.scoring", "warpbench.study.store.packing")


def of_figure(figure: Figure, study: Study) -> list[Path]:
    """A figure's code, and that of the methods and the data that it may draw."""
    module = f"warpbench.report.figures.{figure.draw.partition('.')[0]}"
    files = [*source_files(module, "warpbench.report.drawing", "warpbench.study.store.scores")]
    if figure.methods is not None:
        files += [file for name in figure.methods for file in of_method(study.method(name))]
        files += [file for e in study.experiments.values() for file in of_source(e)]
    return files


def _with_bundled(code: list[Path]) -> list[Path]:
    """Code, and the data that ship with warpbench if it reads them."""
    readers = (path for path in code if path.parts[-2:] == ("datasets", "bundle.py"))
    return code + [file for path in readers for file in sorted(path.parent.glob("bundled/*.csv"))]
