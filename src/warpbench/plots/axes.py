"""Grids of axes, and bundles of curves on them."""

import sys
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.numerics.arrays import Array

_MOST_LINES = 120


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


def plain(text: str) -> str:
    """Text that matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def draw_curves(ax: Axes, t: Array, values: Array, mean: Array | None = None) -> None:
    """Thin lines for up to 120 of the curves, and a thick one for their mean."""
    shown = values[:: -(-len(values) // _MOST_LINES)]
    ax.set_prop_cycle(color=colormaps["viridis"](np.linspace(0.0, 0.8, len(shown))))
    ax.plot(
        t,
        shown.T,
        linewidth=0.9 if len(shown) <= 30 else 0.5,
        alpha=0.75 if len(shown) <= 30 else 0.5,
    )
    if mean is not None:
        ax.plot(t, mean, color="black", linewidth=1.8)
