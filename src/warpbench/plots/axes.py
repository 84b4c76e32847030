"""Grids of axes, and bundles of curves on them."""

import sys
from collections.abc import Iterable, Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from warpbench.numerics.arrays import Array

# Okabe and Ito's colours, which stay distinct to the colour-blind.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_LINE_COLOURS = (*PALETTE, "#000000")
_MARKERS = "os^Dv<>pXP*"
_DASHES = ("-", "--", ":", "-.")

# The sizes and limits below were set by eye.
# A logarithmic axis that spans under so many decades has its ticks at these multiples of each power of 10.
_LOG_TICKS = {0.6: (1, 1.5, 2, 3, 5, 7), 1.7: (1, 2, 5), 2.6: (1, 3)}
# More lines than this only blacken the picture.
_MAX_LINES = 120
# More lines than this are drawn thinner and paler.
_MAX_BOLD_LINES = 30
# The twelve leads of an ECG still fit on a page.
MAX_CHANNELS = 12
_MAX_GROUPS_IN_LEGEND = 8
MAX_GROUP_NAME_LENGTH = 12
# Inches beside each of `panels` for its labels and title, and above them all for a legend.
_LEFT_MARGIN = 0.78
_RIGHT_MARGIN = 0.12
_BOTTOM_MARGIN = 0.52
_TOP_MARGIN = 0.36
_LEGEND_HEIGHT = 0.3


def new_figure(
    rows: int, columns: int, width: float = 3.4, height: float = 2.7, **shared: Any
) -> tuple[Figure, Array]:
    """A grid of axes, each of this size. If the caller uses pyplot, `pyplot.show()` will show it."""
    pyplot = sys.modules.get("matplotlib.pyplot")
    make_figure = pyplot.figure if pyplot else Figure
    figure = make_figure(figsize=(width * columns, height * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared)
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def one_panel(width: float, height: float, **settings: Any) -> tuple[Figure, Axes]:
    """A figure of one axes, with `settings` such as its labels."""
    figure, axes = new_figure(1, 1, width, height, subplot_kw=settings)
    return figure, axes[0, 0]


def in_rows(
    count: int, across: int, width: float = 3.4, height: float = 2.7, **shared: Any
) -> tuple[Figure, Array]:
    """As `new_figure`, for a flat array of `count` axes in rows of `across`. The last row may be short."""
    n_rows = max(ceil(count / across), 1)
    figure, axes = new_figure(n_rows, across, width, height, **shared)
    for spare in axes.flat[count:]:
        spare.set_visible(False)
    return figure, axes.flat[:count]


def legend_above(figure: Figure, *axes: Axes, ncols: int) -> None:
    """One legend for what these axes show."""
    handles = []
    for ax in axes:
        own_handles, _ = ax.get_legend_handles_labels()
        handles += own_handles
    figure.legend(handles=handles, loc="outside upper center", ncols=ncols, frameon=False)


def panels(rows: int, columns: int, height: float, legend: bool = False) -> tuple[Figure, Array]:
    """As `new_figure`, with fixed margins: measuring the labels takes longer than drawing them."""
    legend_height = _LEGEND_HEIGHT if legend else 0.0
    figure, axes = new_figure(rows, columns, 3.6, height + legend_height / rows)
    figure.set_layout_engine(None)
    across, down = figure.get_size_inches()
    side_margins = _LEFT_MARGIN + _RIGHT_MARGIN
    end_margins = _BOTTOM_MARGIN + _TOP_MARGIN
    figure.subplots_adjust(
        left=_LEFT_MARGIN / across,
        right=1 - _RIGHT_MARGIN / across,
        bottom=_BOTTOM_MARGIN / down,
        top=1 - (_TOP_MARGIN + legend_height) / down,
        # Matplotlib takes the space between two axes as a share of the size of one.
        wspace=side_margins / (across / columns - side_margins),
        hspace=end_margins / (height - end_margins),
    )
    for ax in axes.flat:
        ax.locator_params(nbins=5)
        # Likewise, titles and labels are placed without measuring what they must avoid.
        ax.set_title("", y=1.03)
        box = ax.get_position()
        ax.xaxis.set_label_coords(0.5, -0.3 / (box.height * down))
        ax.yaxis.set_label_coords(-0.56 / (box.width * across), 0.5)
    return figure, axes


def users_axes(ax: Any, rows: int, columns: int) -> Array:
    """The axes that a caller gave, as a grid."""
    axes = np.asarray(ax, dtype=object)
    if axes.size != rows * columns or not all(isinstance(one, Axes) for one in axes.flat):
        raise ValueError(f"ax must be {rows * columns} matplotlib axes, as {rows} × {columns}")
    return axes.reshape(rows, columns)


class Panels:
    """The axes of a picture: those that the caller gave as `ax`, or else a new figure's."""

    def __init__(self, ax: Any, rows: int, columns: int, height: float, legend: bool) -> None:
        self.is_new = ax is None
        if self.is_new:
            _, self.axes = panels(rows, columns, height, legend)
        else:
            self.axes = users_axes(ax, rows, columns)
        self.figure: Figure = self.axes[0, 0].figure

    def add_legend(self, handles: Sequence[Any]) -> None:
        """Put a legend above a new figure. In a caller's figure it goes on the first of the given axes."""
        if not handles:
            return
        if self.is_new:
            across = len(handles)
            self.figure.legend(handles=handles, loc="upper center", ncols=across, frameon=False)
        else:
            self.axes[0, 0].legend(handles=handles, fontsize="small", frameon=False)


def group_colours(groups: Sequence[str] | None) -> tuple[Array | None, list[Line2D]]:
    """A colour for each curve by its group, and the entries of a legend if they are few."""
    if not groups:
        return None, []
    numbers = {name: number for number, name in enumerate(dict.fromkeys(groups))}
    if len(numbers) <= len(PALETTE):
        palette = to_rgba_array(PALETTE)
    else:
        palette = colormaps["turbo"](np.linspace(0, 1, len(numbers)))
    colours = palette[[numbers[name] for name in groups]]
    if len(numbers) > _MAX_GROUPS_IN_LEGEND:
        return colours, []
    return colours, [_legend_entry(name, palette[number]) for name, number in numbers.items()]


def _legend_entry(name: str, colour: Any) -> Line2D:
    if len(name) > MAX_GROUP_NAME_LENGTH:
        name = name[: MAX_GROUP_NAME_LENGTH - 1] + "…"
    # A leading space keeps matplotlib from hiding a name that starts with an underscore.
    return Line2D([], [], color=colour, label=f" {plain(name)}")


def line_look(number: int, **changes: Any) -> dict[str, Any]:
    """A colour, a marker and dashes for one of several lines, which can be told apart in grey too."""
    return {
        "color": _LINE_COLOURS[number % len(_LINE_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number // len(_LINE_COLOURS) % len(_DASHES)],
        **changes,
    }


def log_ticks(axis: Axis, values: Iterable[float]) -> None:
    """Make an axis logarithmic, with a tick at each of these values."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    ticks = sorted(values)
    axis.set_ticks(ticks, [f"{tick:g}".replace("e-0", "e−") for tick in ticks])
    axis.set_ticks([], minor=True)


def plain_log_labels(axis: Axis) -> None:
    """Label a logarithmic axis with a few ordinary numbers, such as 0.5, 1 and 2."""
    low, high = sorted(axis.get_view_interval())
    decades = np.log10(high / low)
    steps = next((steps for most, steps in _LOG_TICKS.items() if decades < most), (1,))
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def plain(text: str) -> str:
    """Text that matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def draw_curves(
    ax: Axes,
    t: Array,
    values: Array,
    mean: Array | None = None,
    colours: Array | None = None,
    **look: Any,
) -> None:
    """Thin lines for up to 120 of the curves, and a thick black one for `mean` if it is given.

    `mean` may be any curve to compare them with, such as the template. `colours` has one for each curve.
    """
    rows = np.arange(0, len(values), ceil(len(values) / _MAX_LINES))
    if colours is not None and len(values) > _MAX_LINES:
        # Even steps could miss a group that alternates with another.
        rows = np.random.default_rng(0).choice(len(values), _MAX_LINES, replace=False)
    if colours is None:
        line_colours = colormaps["viridis"](np.linspace(0.0, 0.8, len(rows)))
    else:
        line_colours = colours[rows]
    are_few = len(rows) <= _MAX_BOLD_LINES
    width = 0.9 if are_few else 0.5
    alpha = 0.75 if are_few else 0.5
    lines = ax.plot(t, values[rows].T, color="black", linewidth=width, alpha=alpha, **look)
    for line, colour in zip(lines, line_colours, strict=True):
        line.set_color(colour)
    if mean is not None:
        ax.plot(t, mean, color="black", linewidth=1.8)
