"""Pictures of one fit."""

import sys
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.core.arrays import Array
from warpbench.core.errors import InputError
from warpbench.core.registration import Registration

_MOST_LINES = 120
_MODE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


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


def time_label(fit: Registration) -> str:
    """The name of the time axis, with its meaning if time came as dates."""
    name, calendar = plain(fit.curves.time_name), fit.curves.calendar
    if calendar is None:
        return name
    return f"{name} ({calendar.unit} since {np.datetime_as_string(calendar.origin, unit='auto')})"


def plot_registration(fit: Registration) -> Figure:
    """The curves with their mean, the aligned curves with the template, and the warps."""
    figure, ((before, after, warps),) = new_figure(1, 3, height=3.0)
    after.sharey(before)
    draw_curves(before, fit.t, fit.curves.values, fit.curves.values.mean(axis=0))
    draw_curves(after, fit.t, fit.aligned, fit.template)
    draw_curves(warps, fit.t, fit.warps, fit.t)
    before.set(title="Observed, and their mean", xlabel=time_label(fit), ylabel="value")
    after.set(title=f"Aligned by {plain(fit.method)}", xlabel=time_label(fit))
    warps.set(title="Warps", xlabel=time_label(fit), ylabel="the curve's own time")
    return figure


def plot_modes(fit: Registration, curve: int) -> Figure:
    """One column for each mode: its warps with their band, and the curve as they align it."""
    if "modes" not in fit.details:
        raise InputError(f"{fit.method} has no posterior modes; use bayes-smc or bayes-importance")
    if curve == -1 and fit.reference == len(fit.warps) - 1:
        curve = 0
    modes, t, values = fit.details["modes"][curve], fit.t, fit.curves.values[curve]
    target = fit.template if fit.reference is None else fit.curves.values[fit.reference]
    figure, axes = new_figure(
        2, len(modes), width=3.4 if len(modes) > 1 else 5, sharex=True, sharey="row"
    )
    for k, (mode, (top, bottom)) in enumerate(zip(modes, axes.T, strict=True)):
        colour = _MODE_COLOURS[k % len(_MODE_COLOURS)]
        top.fill_between(t, *mode.band, color=colour, alpha=0.2, linewidth=0, label="95% band")
        bottom.plot(t, target, color="black", linewidth=2, label="target")
        bottom.plot(t, values, color="0.7", label="observed")
        for name, warp, style in (
            ("mean", mode.mean, "-"),
            ("median", mode.median, ":"),
            ("MAP", mode.map, "--"),
        ):
            top.plot(t, warp, style, color=colour, label=name)
            bottom.plot(t, np.interp(warp, t, values), style, color=colour)
        top.set_title(f"Mode {k + 1}: weight {mode.weight:.2f} ± {mode.weight_se:.2f}")
        bottom.set_xlabel(time_label(fit))
    for ax, name in zip(axes[:, 0], ("warp", "value"), strict=True):
        ax.set_ylabel(name)
    handles = [handle for ax in axes[:, 0] for handle in ax.get_legend_handles_labels()[0]]
    figure.legend(
        handles=handles, loc="outside upper center", ncols=3 * min(len(modes), 2), frameon=False
    )
    return figure
