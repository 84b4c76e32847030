"""A picture of how groups differ."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.numerics.arrays import Array
from warpbench.plots.axes import MAX_CHANNELS, MAX_GROUP_NAME_LENGTH, Panels, group_colours, plain


class _Row(NamedTuple):
    """A row of the picture: one channel of a `Difference`."""

    kind: str
    label: str
    difference: Any
    channel: int


def plot_groups(
    t: Array,
    timing: Any,
    amplitude: Any,
    *,
    groups: Sequence[str],
    pairs: Sequence[tuple[str, str]],
    time_label: str,
    channels: Sequence[str],
    own_axes: Any = None,
) -> Figure:
    """A row for timing, and one for the amplitude of each channel. Of many, those that differ most.

    `timing` and `amplitude` are the two `Difference`s of a test. Each row shows the groups' means, their
    differences, and the test's statistics.
    """
    colours, handles = group_colours(groups)
    assert colours is not None
    rows = [_Row("Timing", "later by", timing, 0)]
    for channel in _most_different_channels(amplitude):
        label = channels[channel] if channels else "value"
        rows.append(_Row("Amplitude", label, amplitude, channel))
    looks = _looks_of_pairs(pairs, dict(zip(groups, colours, strict=True)))
    height = 2.7 if len(rows) == 2 else 2.1
    panels = Panels(own_axes, len(rows), 3, height, legend=bool(handles))
    for row, (means_ax, size_ax, statistic_ax) in zip(rows, panels.axes, strict=True):
        means_ax.set_prop_cycle(color=colours)
        means_ax.plot(t, _channel_of(row.difference.means, row).T)
        means_ax.set(title=f"{row.kind}: the groups' means", ylabel=plain(row.label))
        _draw_sizes(size_ax, t, row, looks)
        size_ax.set_title(f"{plain(_name_of_differences(pairs))}, with a 95% band")
        _draw_statistics(statistic_ax, t, row, looks)
        statistic_ax.set(title=f"p = {row.difference.p:.2g}", ylabel="t, less the allowance")
    for ax in panels.axes[-1]:
        ax.set_xlabel(plain(time_label))
    panels.add_legend(handles)
    return panels.figure


def _most_different_channels(amplitude: Any) -> Array:
    """Up to `MAX_CHANNELS` channels with the greatest |statistic|, in their own order."""
    strengths = np.nan_to_num(np.abs(np.atleast_3d(amplitude.statistic))).max(axis=(0, 1))
    strongest_first = np.argsort(-strengths, kind="stable")
    return np.sort(strongest_first[:MAX_CHANNELS])


def _looks_of_pairs(
    pairs: Sequence[tuple[str, str]], colours: dict[str, Array]
) -> list[dict[str, Any]]:
    """One pair's line is black. With more, each is dashed in the colours of both its groups."""
    if len(pairs) == 1:
        return [{"color": "black"}]
    return [
        {"color": colours[second], "gapcolor": colours[first], "dashes": (4, 4)}
        for first, second in pairs
    ]


def _name_of_differences(pairs: Sequence[tuple[str, str]]) -> str:
    if len(pairs) > 1:
        return "Pairs"
    first, second = pairs[0]
    return f"{second[:MAX_GROUP_NAME_LENGTH]} − {first[:MAX_GROUP_NAME_LENGTH]}"


def _channel_of(array: Array, row: _Row) -> Array:
    return np.atleast_3d(array)[..., row.channel]


def _draw_sizes(ax: Axes, t: Array, row: _Row, looks: Sequence[dict[str, Any]]) -> None:
    """Each pair's difference, with its band."""
    sizes = _channel_of(row.difference.size, row)
    lowers = _channel_of(row.difference.lower, row)
    uppers = _channel_of(row.difference.upper, row)
    for look, size, lower, upper in zip(looks, sizes, lowers, uppers, strict=True):
        ax.fill_between(t, lower, upper, color=look["color"], alpha=0.15, linewidth=0)
        ax.plot(t, size, **look)
    # A flat stretch says nothing of timing, so the band is huge there. Its median width sets the limits.
    margin = 1.5 * np.nanmedian(uppers - lowers)
    if np.isfinite(margin):
        ax.set_ylim(min(np.nanmin(sizes), 0) - margin, max(np.nanmax(sizes), 0) + margin)
    ax.axhline(0, color="0.5", linewidth=0.8)


def _draw_statistics(ax: Axes, t: Array, row: _Row, looks: Sequence[dict[str, Any]]) -> None:
    """Each pair's statistic, shaded where it passes the threshold."""
    threshold = row.difference.threshold
    statistics = _channel_of(row.difference.statistic, row)
    for look, statistic in zip(looks, statistics, strict=True):
        ax.plot(t, statistic, **look)
        within = statistic.clip(-threshold, threshold)
        ax.fill_between(t, within, statistic, color="#CC79A7", alpha=0.6, linewidth=0)
    for edge in (-threshold, threshold):
        ax.axhline(edge, color="0.4", linestyle="--", linewidth=0.9)
