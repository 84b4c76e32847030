"""Running a study's drawing function, and what it has to work with.

Heavy imports wait until they are used: a figure of scores needs no numba, and one of fits no pandas.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings
from zlib import crc32

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, WarpbenchWarning
from warpbench.core.files import replacing
from warpbench.core.sample import Sample
from warpbench.external import plugins
from warpbench.methods import built_in, method_names
from warpbench.plots.axes import plain
from warpbench.registration.result import Registration
from warpbench.report import style
from warpbench.study.config.model import Study
from warpbench.study.config.seeds import keyed_seed

if TYPE_CHECKING:
    import pandas as pd

# The methods declare Paul Tol's "muted" scheme and two of Okabe and Ito's colours. Others get these.
_GUESTS = ("#552266", "#663333", "#225555", "#666633", "#222255")
_GUEST_MARKERS = "d+x1234|_H"
_OUR_FIGURES = "warpbench.report.figures"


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
        from warpbench.study.store.scores import read_scores

        return read_scores(self.scores_file)

    def select(self, **where: Any) -> "pd.DataFrame":
        """The scores with these values in these columns."""
        from warpbench.study.store.scores import select

        return select(self.scores, where)

    def sample(self, experiment: str, **cell: Any) -> Sample:
        """The first replicate of a cell of an experiment."""
        from warpbench.study.run.datasets import draw

        source = self.study.experiments[experiment].model_dump()
        return draw(source | {"name": experiment, "seed": self.seed}, cell, 0)

    def simulate(self, scenario: str, **parameters: Any) -> Sample:
        """A data set for illustration."""
        from warpbench.scenarios.simulation import simulate

        return simulate(scenario, keyed_seed(self.seed, scenario, "figure"), **parameters)

    def fit(self, name: str, data: Sample | Curves, **parameters: Any) -> Registration:
        """Run a configured method, with any of its parameters changed."""
        from warpbench.study.run.contestants import run_method

        if name not in self.methods:
            raise InputError(f"this figure runs {name}, so its `methods` must list it")
        sample = data if isinstance(data, Sample) else Sample(data)
        return run_method(self.study.method(name).model_dump(), sample, self.seed, **parameters)

    def name(self, key: str) -> str:
        """What the study calls a method for a reader, as `plain` text."""
        return plain(self.study.names.get(key, key))

    def _declared_look(self, name: str) -> tuple[str, str] | None:
        method = self.study.method(name).method or name
        return built_in(method).look if method in method_names() else None

    def colour(self, name: str) -> str:
        """The colour of a configuration: that of its method."""
        look = self._declared_look(name)
        return look[0] if look else _GUESTS[crc32(name.encode()) % len(_GUESTS)]

    def marker(self, name: str) -> str:
        """Likewise its marker. Guests may share a colour, but no marker."""
        if look := self._declared_look(name):
            return look[1]
        guests = [x for x in (*self.study.methods, *method_names()) if not self._declared_look(x)]
        return _GUEST_MARKERS[guests.index(name) % len(_GUEST_MARKERS)]

    def line(self, ax: Axes, name: str, *data: Any, **look: Any) -> None:
        """Plot in a method's colour."""
        ax.plot(*data, color=self.colour(name), **look)


def mean_line(ax: Axes, scores: "pd.DataFrame", along: str, **look: Any) -> None:
    """Mean scores against a parameter with their 95% intervals, if there are any scores.

    If the axis is logarithmic already, the intervals are those of the mean's logarithm, which stay
    positive.
    """
    from scipy.special import stdtrit

    from warpbench.study.analysis.means import summarise

    if len(scores):
        means = summarise(scores, [along]).sort_values(along)
        bars = stdtrit(means["freedom"], 0.975) * means["se"]
        if ax.get_yscale() == "log":
            factors = np.exp(bars / means["ours"])
            bars = np.array([means["ours"] * (1 - 1 / factors), means["ours"] * (factors - 1)])
        places = means[along].map(lambda x: plain(x) if isinstance(x, str) else x)
        ax.errorbar(places, means["ours"], bars, **look)


def draw_truth(ax: Axes, sample: Sample) -> None:
    """A simulated sample's template, as a broad line behind the rest."""
    assert sample.truth
    ax.plot(sample.curves.t, sample.truth.template, label="truth", **style.TRUTH)


def write_figure(name: str, study: Study, scores: str, seed: int, outputs: Sequence[str]) -> None:
    """Draw one figure, and save it to each path."""
    spec = study.figures[name]
    is_ours = ":" not in spec.draw
    draw = plugins.load(f"{_OUR_FIGURES}.{spec.draw.replace('.', ':')}" if is_ours else spec.draw)
    with rc_context(style.SETTINGS), catch_warnings(action="ignore", category=WarpbenchWarning):
        figure = draw(Canvas(study, scores, seed, spec.methods or []), **spec.options)
        if not isinstance(figure, Figure):
            raise InputError(
                f"{spec.draw} must return a matplotlib Figure, not {type(figure).__name__}"
            )
        width, height = figure.get_size_inches()
        scale = (spec.width or width) / width
        figure.set_size_inches(scale * width, spec.height or scale * height)
        # Left to savefig, each file would cost a layout and a dry run of the whole drawing.
        if engine := figure.get_layout_engine():
            figure.set_dpi(style.SETTINGS["savefig.dpi"])
            engine.execute(figure)
            figure.set_layout_engine(None)
        for path in outputs:
            with replacing(path) as scratch:
                figure.savefig(scratch)
