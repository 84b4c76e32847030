"""A picture of what varies: the leading components of amplitude and of phase, and their scores."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.numerics.arrays import Array
from warpbench.numerics.variation import Components
from warpbench.numerics.warps import invert, non_decreasing
from warpbench.plots.axes import PALETTE, Panels, group_colours, plain

_N_COMPONENTS_SHOWN = 2
# Each component is drawn this many standard deviations to either side of the mean, as is usual.
_N_STANDARD_DEVIATIONS = 2


def plot_variation(
    t: Array,
    amplitude: Components,
    phase: Components,
    *,
    period: float | None,
    time_label: str,
    channels: Sequence[str],
    groups: Sequence[str] | None,
    own_axes: Any = None,
) -> Figure:
    """A row for amplitude, and one for phase. Of several channels, the most variable is drawn."""
    panels = Panels(own_axes, 2, _N_COMPONENTS_SHOWN + 1, height=2.7, legend=True)
    mean = amplitude.mean
    heights = amplitude.components
    label = "value"
    if channels:
        channel = _most_variable_channel(amplitude)
        mean = mean[:, channel]
        heights = heights[..., channel]
        label = channels[channel]

    def with_amplitude(k: int, score: float) -> Array:
        return mean + score * heights[k]

    def with_phase(k: int, score: float) -> Array:
        warp = non_decreasing(phase.mean + score * phase.components[k])
        return np.interp(invert(t, warp, period), t, mean, period=period)

    colours, handles = group_colours(groups)
    kinds = [("Amplitude", amplitude, with_amplitude), ("Phase", phase, with_phase)]
    for (name, components, mean_with), row in zip(kinds, panels.axes, strict=True):
        for k, ax in enumerate(row[:_N_COMPONENTS_SHOWN]):
            if k >= len(components.explained):
                _say_there_is_none(ax, name, is_first=k == 0)
                continue
            _draw_component(ax, t, partial(mean_with, k), components.sd[k])
            title = f"{name} {k + 1}: {components.explained[k]:.0%} of it"
            ax.set(title=title, xlabel=plain(time_label), ylabel=plain(label) if k == 0 else "")
        _draw_scores(row[-1], name, components, colours)
    lines = panels.axes[0, 0].lines or panels.axes[1, 0].lines
    panels.add_legend([*lines, *handles])
    return panels.figure


def _most_variable_channel(amplitude: Components) -> int:
    """The channel that the first component changes most, relative to the range of its mean."""
    ranges = np.ptp(amplitude.mean, axis=0)
    changes = np.abs(amplitude.components[:1]).sum(axis=(0, 1)) / (ranges + 1e-300)
    return int(np.argmax(np.where(ranges > 0, changes, 0)))


def _say_there_is_none(ax: Axes, name: str, is_first: bool) -> None:
    start = "No variation" if is_first else "No other variation"
    ax.text(
        0.5, 0.5, f"{start} of {name.lower()}", ha="center", color="0.4", transform=ax.transAxes
    )
    ax.set_axis_off()


def _draw_component(ax: Axes, t: Array, curve_at: Callable[[float], Array], sd: float) -> None:
    """The mean, and the curves of a high and a low score. `curve_at` gives the curve of a score."""
    ax.plot(t, curve_at(0), color="black", label="mean")
    for multiple, style in ((_N_STANDARD_DEVIATIONS, "--"), (-_N_STANDARD_DEVIATIONS, ":")):
        ax.plot(t, curve_at(multiple * sd), style, color="0.35", label=f"{multiple:+} sd")


def _draw_scores(ax: Axes, name: str, components: Components, colours: Array | None) -> None:
    """Each curve's second score against its first. With one component, its row takes the second's place."""
    if not len(components.explained):
        ax.set_axis_off()
        return
    scores = components.scores
    has_two = len(components.explained) > 1
    y = scores[:, 1] if has_two else np.arange(len(scores))
    colour = PALETTE[0] if colours is None else colours
    ax.scatter(scores[:, 0], y, s=14, color=colour, alpha=0.8, linewidths=0)
    title = f"{name}: {components.share:.0%} of the variance"
    ax.set(title=title, xlabel="score 1", ylabel="score 2" if has_two else "curve")
