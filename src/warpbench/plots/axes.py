"""Grids of axes, and bundles of curves on them."""

import sys
from collections.abc import Iterable, Sequence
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
# Where a logarithmic axis has its ticks in each decade, if it spans fewer than so many decades.
_LOG_STEPS = ((0.6, (1, 1.5, 2, 3, 5, 7)), (1.7, (1, 2, 5)), (2.6, (1, 3)))
# More lines than this only blacken the picture.
_MOST_LINES = 120
# The twelve leads of an ECG still fit on a page.
MOST_CHANNELS = 12
# A legend has room for this many groups, and this many letters of each.
_MOST_NAMED, _LONGEST_NAME = 8, 12
# Inches beside each of `panels` for its labels and title, and above them all for a legend.
_LEFT, _RIGHT, _BELOW, _ABOVE, _LEGEND = 0.78, 0.12, 0.52, 0.36, 0.3


def new_figure(
    rows: int, columns: int, width: float = 3.4, height: float = 2.7, **shared: Any
) -> tuple[Figure, Array]:
    """A grid of axes. If the caller uses pyplot, `pyplot.show()` will show it."""
    make = sys.modules["matplotlib.pyplot"].figure if "matplotlib.pyplot" in sys.modules else Figure
    figure = make(figsize=(width * columns, height * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared)
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def one_panel(width: float, height: float, **settings: Any) -> tuple[Figure, Axes]:
    """A figure of one axes, with `settings` such as its labels."""
    figure, ((ax,),) = new_figure(1, 1, width, height, subplot_kw=settings)
    return figure, ax


def in_rows(count: int, across: int, *size: float, **shared: Any) -> tuple[Figure, Array]:
    """As `new_figure`, for a flat array of `count` axes that need not fill their last row."""
    figure, axes = new_figure(-(-count // across) or 1, across, *size, **shared)
    for spare in axes.flat[count:]:
        spare.set_visible(False)
    return figure, axes.flat[:count]


def legend_above(figure: Figure, *axes: Axes, ncols: int) -> None:
    """One legend for what these axes show."""
    handles = [handle for ax in axes for handle in ax.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside upper center", ncols=ncols, frameon=False)


def panels(rows: int, columns: int, height: float, legend: bool = False) -> tuple[Figure, Array]:
    """As `new_figure`, with fixed margins: measuring the labels takes longer than drawing them."""
    figure, axes = new_figure(rows, columns, 3.6, height + legend * _LEGEND / rows)
    figure.set_layout_engine(None)
    across, down = figure.get_size_inches()
    figure.subplots_adjust(
        left=_LEFT / across,
        right=1 - _RIGHT / across,
        bottom=_BELOW / down,
        top=1 - (_ABOVE + legend * _LEGEND) / down,
        wspace=1 / (across / columns / (_LEFT + _RIGHT) - 1),
        hspace=1 / (height / (_BELOW + _ABOVE) - 1),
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
            self.axes = panels(rows, columns, height, legend)[1]
        else:
            self.axes = users_axes(ax, rows, columns)
        self.figure: Figure = self.axes[0, 0].figure

    def add_legend(self, handles: Sequence[Any]) -> None:
        """Above a new figure. In a caller's figure, only the given axes are ours to draw on."""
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
    kinds = {kind: k for k, kind in enumerate(dict.fromkeys(groups))}
    spectrum = colormaps["turbo"](np.linspace(0, 1, len(kinds)))
    colours = to_rgba_array(PALETTE) if len(kinds) <= len(PALETTE) else spectrum
    labels = [x if len(x) <= _LONGEST_NAME else x[: _LONGEST_NAME - 1] + "…" for x in kinds]
    # A leading space keeps matplotlib from hiding a name that starts with an underscore.
    handles = [Line2D([], [], color=colours[k], label=f" {plain(x)}") for k, x in enumerate(labels)]
    return colours[[kinds[g] for g in groups]], handles if len(kinds) <= _MOST_NAMED else []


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
    steps = next((steps for most, steps in _LOG_STEPS if decades < most), (1,))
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
    """Thin lines for up to 120 of the curves, and a thick one for their mean."""
    rows = np.arange(0, len(values), -(-len(values) // _MOST_LINES))
    if colours is not None and len(values) > _MOST_LINES:
        # Even steps could miss a group that alternates with another.
        rows = np.random.default_rng(0).choice(len(values), _MOST_LINES, replace=False)
    spectrum = colormaps["viridis"](np.linspace(0.0, 0.8, len(rows)))
    width, alpha = (0.9, 0.75) if len(rows) <= 30 else (0.5, 0.5)
    lines = ax.plot(t, values[rows].T, color="black", linewidth=width, alpha=alpha, **look)
    for line, colour in zip(lines, spectrum if colours is None else colours[rows], strict=True):
        line.set_color(colour)
    if mean is not None:
        ax.plot(t, mean, color="black", linewidth=1.8)
