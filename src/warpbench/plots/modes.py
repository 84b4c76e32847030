"""A picture of the posterior modes of one curve's warp."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from warpbench.numerics.arrays import Array
from warpbench.plots.axes import PALETTE, legend_above, new_figure, plain, users_axes


def plot_modes(
    t: Array,
    values: Array,
    target: Array,
    modes: Sequence[Any],
    *,
    time_label: str,
    own_axes: Any = None,
) -> Figure:
    """One column for each mode: its warps with their band, and the curve as they align it."""
    if own_axes is None:
        width = 3.4 if len(modes) > 1 else 5
        _, axes = new_figure(2, len(modes), width, sharex=True, sharey="row")
    else:
        axes = users_axes(own_axes, 2, len(modes))
    figure: Figure = axes[0, 0].figure
    for number, mode in enumerate(modes):
        top, bottom = axes[:, number]
        colour = PALETTE[number % len(PALETTE)]
        lower, upper = mode.band
        top.fill_between(t, lower, upper, color=colour, alpha=0.2, linewidth=0, label="95% band")
        bottom.plot(t, target, color="black", linewidth=2, label="target")
        bottom.plot(t, values, color="0.7", label="observed")
        summaries = [
            ("mean", mode.mean, "-"),
            ("median", mode.median, ":"),
            ("MAP", mode.map, "--"),
        ]
        for name, warp, style in summaries:
            top.plot(t, warp, style, color=colour, label=name)
            bottom.plot(t, np.interp(warp, t, values), style, color=colour)
        top.set_title(f"Mode {number + 1}: weight {mode.weight:.2f} ± {mode.weight_se:.2f}")
        bottom.set_xlabel(plain(time_label))

    top, bottom = axes[:, 0]
    top.set_ylabel("warp")
    bottom.set_ylabel("value")
    if own_axes is None:
        legend_above(figure, top, bottom, ncols=3 * min(len(modes), 2))
    else:
        top.legend(fontsize="small", frameon=False)
        bottom.legend(fontsize="small", frameon=False)
    return figure
