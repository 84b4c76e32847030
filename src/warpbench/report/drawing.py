"""Running a study's drawing function, and what it has to work with.

Heavy imports wait until they are used: a figure of scores needs no numba, and one of fits no pandas.
"""

from collections.abc import Callable, Container, Sequence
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
from warpbench.report.study_order import methods_in_order
from warpbench.study.config.model import Study
from warpbench.study.config.seeds import keyed_seed

if TYPE_CHECKING:
    import pandas as pd

# Built-in methods declare their own colours: Paul Tol's "muted" scheme, and two of Okabe and Ito's.
# Other methods, such as a user's, get these colours and markers.
_OTHER_COLOURS = ("#552266", "#663333", "#225555", "#666633", "#222255")
_OTHER_MARKERS = "d+x1234|_H"
_OUR_FIGURES = "warpbench.report.figures"


@dataclass(frozen=True)
class Canvas:
    """What a drawing function is given: the study, its scores, and ways to draw data and make fits.

    A figure may run only the `methods` that its config lists.
    """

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
        """An experiment's first data set in one `cell`, which is one combination of its grid's values."""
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
        method = self.study.method(name).model_dump()
        return run_method(method, sample, self.seed, **parameters)

    def name(self, key: str) -> str:
        """The study's name for a method or another key, escaped for matplotlib."""
        return plain(self.study.names.get(key, key))

    def methods_among(self, present: Container[str]) -> list[str]:
        """The study's methods that are among those `present`, in the order of its experiments."""
        return [name for name in methods_in_order(self.study) if name in present]

    def _declared_look(self, name: str) -> tuple[str, str] | None:
        """The colour and marker of the built-in method that a configured one runs, if it runs one."""
        method = self.study.method(name).method or name
        return built_in(method).look if method in method_names() else None

    def colour(self, name: str) -> str:
        """The colour of a configured method."""
        look = self._declared_look(name)
        if look:
            colour, _ = look
            return colour
        return _OTHER_COLOURS[crc32(name.encode()) % len(_OTHER_COLOURS)]

    def marker(self, name: str) -> str:
        """The marker of a configured method. It tells apart other methods that share a colour."""
        look = self._declared_look(name)
        if look:
            _, marker = look
            return marker
        all_methods = (*self.study.methods, *method_names())
        others = [method for method in all_methods if not self._declared_look(method)]
        return _OTHER_MARKERS[others.index(name) % len(_OTHER_MARKERS)]

    def line(self, ax: Axes, name: str, *data: Any, **look: Any) -> None:
        """Plot in a method's colour."""
        ax.plot(*data, color=self.colour(name), **look)


def mean_line(ax: Axes, scores: "pd.DataFrame", along: str, **look: Any) -> None:
    """Plot mean scores against the parameter `along`, with their 95% intervals, if there are any.

    If the axis is logarithmic already, the intervals are those of the mean's logarithm, which stay
    positive.
    """
    from scipy.special import stdtrit

    from warpbench.study.analysis.means import summarise

    if len(scores) == 0:
        return
    summary = summarise(scores, [along]).sort_values(along)
    means = summary["ours"]
    bars = stdtrit(summary["freedom"], 0.975) * summary["se"]
    if ax.get_yscale() == "log":
        factors = np.exp(bars / means)
        below = means * (1 - 1 / factors)
        above = means * (factors - 1)
        bars = np.array([below, above])
    positions = summary[along].map(lambda x: plain(x) if isinstance(x, str) else x)
    ax.errorbar(positions, means, bars, **look)


def draw_truth(ax: Axes, sample: Sample) -> None:
    """Plot a simulated sample's true template, as a broad line behind the rest."""
    assert sample.truth
    ax.plot(sample.curves.t, sample.truth.template, label="truth", **style.TRUTH)


def write_figure(name: str, study: Study, scores: str, seed: int, outputs: Sequence[str]) -> None:
    """Draw one figure, and save it to each path."""
    spec = study.figures[name]
    draw = _drawing_function(spec.draw)
    canvas = Canvas(study, scores, seed, spec.methods or [])
    with rc_context(style.SETTINGS), catch_warnings(action="ignore", category=WarpbenchWarning):
        figure = draw(canvas, **spec.options)
        if not isinstance(figure, Figure):
            raise InputError(
                f"{spec.draw} must return a matplotlib Figure, not {type(figure).__name__}"
            )
        width, height = figure.get_size_inches()
        scale = (spec.width or width) / width
        figure.set_size_inches(scale * width, spec.height or scale * height)
        _freeze_layout(figure)
        for path in outputs:
            with replacing(path) as scratch:
                figure.savefig(scratch)


def _drawing_function(name: str) -> Callable[..., Any]:
    """Load a user's "file.py:function", or our own "module.function"."""
    if ":" in name:
        return plugins.load(name)
    return plugins.load(f"{_OUR_FIGURES}.{name.replace('.', ':')}")


def _freeze_layout(figure: Figure) -> None:
    """Lay a figure out once. Otherwise `savefig` would do so for each file, with a dry run of drawing."""
    engine = figure.get_layout_engine()
    if engine:
        figure.set_dpi(style.SETTINGS["savefig.dpi"])
        engine.execute(figure)
        figure.set_layout_engine(None)
