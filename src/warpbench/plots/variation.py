"""A picture of what varies: the leading components of amplitude and of phase, and their scores."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.numerics.arrays import Array
from warpbench.numerics.variation import Components
from warpbench.numerics.warps import invert, non_decreasing
from warpbench.plots.axes import PALETTE, Panels, group_colours, plain

_SHOWN = 2
# Each component is drawn this many standard deviations to either side of the mean.
_REACH = 2


def plot_variation(
    t: Array,
    amplitude: Components,
    phase: Components,
    period: float | None,
    time_label: str,
    channels: Sequence[str],
    groups: Sequence[str] | None,
    own_axes: Any = None,
) -> Figure:
    """A row for amplitude, and one for phase. Of several channels, the most variable is drawn."""
    panels = Panels(own_axes, 2, _SHOWN + 1, height=2.7, legend=True)
    axes = panels.axes
    mean, heights, label = amplitude.mean, amplitude.components, "value"
    if channels:
        moved = np.abs(heights[:1]).sum(axis=(0, 1)) / (np.ptp(mean, axis=0) + 1e-300)
        k = int(np.argmax(np.where(np.ptp(mean, axis=0) > 0, moved, 0)))
        mean, heights, label = mean[:, k], heights[..., k], channels[k]

    def changed(part: Components, k: int, by: float) -> Array:
        if part is amplitude:
            return mean + by * heights[k]
        warp = non_decreasing(part.mean + by * part.components[k])
        return np.interp(invert(t, warp, period), t, mean, period=period)

    colours, handles = group_colours(groups)
    for name, part, row in (("Amplitude", amplitude, axes[0]), ("Phase", phase, axes[1])):
        for k, ax in enumerate(row[:_SHOWN]):
            if k >= len(part.explained):
                message = f"No {'other ' * bool(k)}variation of {name.lower()}"
                ax.text(0.5, 0.5, message, ha="center", color="0.4", transform=ax.transAxes)
                ax.set_axis_off()
                continue
            ax.plot(t, changed(part, k, 0), color="black", label="mean")
            for sign, style in ((1, "--"), (-1, ":")):
                curve = changed(part, k, sign * _REACH * part.sd[k])
                ax.plot(t, curve, style, color="0.35", label=f"{sign * _REACH:+} sd")
            title = f"{name} {k + 1}: {part.explained[k]:.0%} of it"
            ax.set(title=title, xlabel=plain(time_label), ylabel="" if k else plain(label))
        _draw_scores(row[-1], name, part, colours)
    lines = list(axes[0, 0].lines or axes[1, 0].lines)
    panels.add_legend([*lines, *handles])
    return panels.figure


def _draw_scores(ax: Axes, name: str, part: Components, colours: Array | None) -> None:
    if not len(part.explained):
        ax.set_axis_off()
        return
    has_two = len(part.explained) > 1
    x, y = part.scores.T[:2] if has_two else (part.scores[:, 0], np.arange(len(part.scores)))
    ax.scatter(x, y, 14, color=PALETTE[0] if colours is None else colours, alpha=0.8, linewidths=0)
    title = f"{name}: {part.share:.0%} of the variance"
    ax.set(title=title, xlabel="score 1", ylabel="score 2" if has_two else "curve")
