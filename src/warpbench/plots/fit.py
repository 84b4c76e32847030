"""Pictures of one fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from warpbench.numerics.arrays import Array
from warpbench.plots.axes import draw_curves, new_figure, plain

_MODE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def plot_registration(
    t: Array,
    values: Array,
    aligned: Array,
    template: Array,
    warps: Array,
    method: str,
    time_label: str,
) -> Figure:
    """The curves with their mean, the aligned curves with the template, and the warps."""
    figure, ((before, after, clocks),) = new_figure(1, 3, height=3.0)
    after.sharey(before)
    draw_curves(before, t, values, values.mean(axis=0))
    draw_curves(after, t, aligned, template)
    draw_curves(clocks, t, warps, t)
    before.set(title="Observed, and their mean", xlabel=plain(time_label), ylabel="value")
    after.set(title=f"Aligned by {plain(method)}", xlabel=plain(time_label))
    clocks.set(title="Warps", xlabel=plain(time_label), ylabel="the curve's own time")
    return figure


def plot_modes(
    t: Array, values: Array, target: Array, modes: Sequence[Any], time_label: str
) -> Figure:
    """One column for each mode: its warps with their band, and the curve as they align it."""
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
        bottom.set_xlabel(plain(time_label))
    for ax, name in zip(axes[:, 0], ("warp", "value"), strict=True):
        ax.set_ylabel(name)
    handles = [handle for ax in axes[:, 0] for handle in ax.get_legend_handles_labels()[0]]
    figure.legend(
        handles=handles, loc="outside upper center", ncols=3 * min(len(modes), 2), frameon=False
    )
    return figure
