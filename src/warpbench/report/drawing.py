"""Running a study's drawing function, and what it has to work with."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from matplotlib import rc_context
from matplotlib.axes import Axes

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, WarpbenchWarning
from warpbench.core.files import replacing
from warpbench.core.registration import Registration
from warpbench.core.sample import Sample
from warpbench.external import plugins
from warpbench.report import style
from warpbench.scenarios.simulation import simulate
from warpbench.study.config.model import Study
from warpbench.study.config.seeds import keyed_seed
from warpbench.study.run import datasets
from warpbench.study.run.contestants import run_method

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Canvas:
    """A study as one figure sees it. It may run only the `methods` that its config lists."""

    study: Study
    scores_file: str
    seed: int
    methods: list[str]

    @cached_property
    def scores(self) -> "pd.DataFrame":
        """The study's scores."""
        return plugins.load("warpbench.study.store.scores:read_scores")(self.scores_file)

    def sample(self, experiment: str, **cell: Any) -> Sample:
        """The first replicate of a cell of an experiment."""
        source = self.study.experiments[experiment].model_dump() | {
            "name": experiment,
            "seed": self.seed,
        }
        return datasets.draw(source, cell, 0)

    def simulate(self, scenario: str, **parameters: Any) -> Sample:
        """A data set for illustration."""
        return simulate(scenario, keyed_seed(self.seed, scenario, "figure"), **parameters)

    def fit(self, name: str, data: Sample | Curves, **parameters: Any) -> Registration:
        """Run a configured method, with any of its parameters changed."""
        if name not in self.methods:
            raise InputError(f"this figure runs {name}, so its `methods` must list it")
        sample = data if isinstance(data, Sample) else Sample(data)
        return run_method(self.study.method(name).model_dump(), sample, self.seed, **parameters)

    def name(self, key: str) -> str:
        """What the study calls a method for a reader."""
        return self.study.names.get(key, key)

    def colour(self, name: str) -> str:
        """A method's colour."""
        return style.colour(self.study, name)

    def line(self, ax: Axes, name: str, *data: Any, **look: Any) -> None:
        """Plot in a method's colour."""
        ax.plot(*data, color=self.colour(name), **look)


def write_figure(name: str, study: Study, scores: str, seed: int, outputs: Sequence[str]) -> None:
    """Draw one figure, and save it to each path."""
    spec = study.figures[name]
    module, _, function = spec.draw.partition(".")
    draw = getattr(import_module(f"warpbench.report.figures.{module}"), function)
    with rc_context(style.SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore", WarpbenchWarning)
        figure = draw(Canvas(study, scores, seed, spec.methods or []), **spec.options)
        width, height = figure.get_size_inches()
        scale = (spec.width or width) / width
        figure.set_size_inches(scale * width, spec.height or scale * height)
        for path in outputs:
            with replacing(path) as scratch:
                figure.savefig(scratch)
            # Laying a figure out costs as much as drawing it, and once is enough.
            figure.set_layout_engine(None)
