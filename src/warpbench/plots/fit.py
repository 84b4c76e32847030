"""Pictures of curves, and of one fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.numerics.arrays import Array
from warpbench.plots import axes as grids
from warpbench.plots.axes import MAX_CHANNELS, PALETTE, draw_curves, group_colours, plain

# These were set by eye. More marked curves or more bands would hide the rest.
_MAX_MARKED_CURVES = 5
_MAX_WARP_BANDS = 30
_MAX_NAME_LENGTH = 20
# In characters.
_LEGEND_WIDTH = 36


@dataclass(frozen=True, eq=False, kw_only=True)
class FitPicture:
    """What the picture of a fit shows. NaN values are left out.

    Attributes:
        values: The curves before alignment.
        flagged: By row, the names of the curves to mark.
        band: The lower and the upper edge of the template's band.
        band_omissions: What that band leaves out.
        warp_bands: Shape (2, m, n): the edges of a band round each warp.
        disagreement: Shape (m, n): how far to shade on either side of each warp instead.
    """

    t: Array
    values: Array
    aligned: Array
    template: Array
    warps: Array
    method: str
    time_label: str
    channels: Sequence[str]
    groups: Sequence[str] | None
    flagged: Mapping[int, str]
    band: tuple[Array, Array] | None
    band_omissions: Sequence[str]
    warp_bands: Array | None
    disagreement: Array | None
    true_warps: Array | None
    true_template: Array | None

    def template_where_observed(self, channel: int) -> Array:
        """One channel of the template, with NaN at the times at which no curve was observed."""
        aligned = np.atleast_3d(self.aligned)[..., channel]
        return np.where(np.isnan(aligned).all(axis=0), np.nan, _channel_of(self.template, channel))


def plot_curves(
    t: Array,
    values: Array,
    *,
    time_label: str,
    channels: Sequence[str],
    groups: Sequence[str] | None,
    own_axes: Any = None,
) -> Figure:
    """The curves as they are, with a panel for each channel. NaN values are left out."""
    names = _shown_channels(channels)
    colours, handles = group_colours(groups)
    if own_axes is None:
        across = min(len(names), 3)
        width = 7 if across == 1 else 3.6
        _, axes = grids.in_rows(len(names), across, width, 3.2)
    else:
        axes = grids.users_axes(own_axes, len(names), 1)[:, 0]
    for channel, ax in enumerate(axes):
        draw_curves(ax, t, np.atleast_3d(values)[..., channel], colours=colours)
        ax.set(xlabel=plain(time_label), ylabel=plain(names[channel]))
    figure: Figure = axes[0].figure
    if handles and own_axes is None:
        figure.legend(handles=handles, loc="outside upper center", ncols=4, frameon=False)
    elif handles:
        axes[0].legend(handles=handles, fontsize="small", frameon=False)
    return figure


def plot_bundle(
    t: Array, values: Array, mean: Array, width: float, height: float, **labels: Any
) -> Figure:
    """Curves and their mean, as a figure of their own."""
    figure, ax = grids.one_panel(width, height, **labels)
    draw_curves(ax, t, values, mean)
    return figure


def plot_registration(picture: FitPicture, own_axes: Any = None) -> Figure:
    """The curves with their mean, the aligned curves with the template, and the warps.

    Each channel has a row. If `own_axes` are one for each channel, they get the aligned curves alone.
    """
    names = _shown_channels(picture.channels)
    if own_axes is not None and np.size(own_axes) == len(names):
        return _plot_aligned_alone(picture, own_axes)
    colours, handles = group_colours(picture.groups)
    n_columns = 3 if picture.true_warps is None else 4
    height = 3.0 if len(names) == 1 else 2.1
    panels = grids.Panels(own_axes, len(names), n_columns, height, legend=bool(handles))
    axes = panels.axes
    for channel, name in enumerate(names):
        before, after = axes[channel, :2]
        if panels.is_new:
            after.sharey(before)
        _draw_observed(before, picture, channel, colours)
        _draw_aligned(after, picture, channel, colours)
        before.set_ylabel(plain(name))
    if panels.is_new:  # Channels share their warps, so only the first row shows them.
        for spare in axes[1:, 2:].flat:
            spare.remove()

    if len(picture.channels) > len(names):
        axes[0, 0].set_title(f"Observed ({len(names)} of {len(picture.channels)} channels)")
    else:
        axes[0, 0].set_title("Observed, and their mean")
    axes[0, 1].set_title(f"Aligned by {plain(picture.method)}")
    _draw_warps(axes[0, 2], picture, colours)
    if picture.true_warps is not None:
        errors = picture.warps - picture.true_warps
        draw_curves(axes[0, 3], picture.t, errors, np.zeros(len(picture.t)), colours)
        axes[0, 3].set(title="Errors of the warps", ylabel="estimated − true time")
    for ax in (*axes[-1, :2], *axes[0, 2:]):
        ax.set_xlabel(plain(picture.time_label))
    panels.add_legend(handles)
    return panels.figure


def _shown_channels(channels: Sequence[str]) -> Sequence[str]:
    """The names of the channels that get a panel. Curves without channels get one, called "value"."""
    return channels[:MAX_CHANNELS] or ["value"]


def _channel_of(template: Array, channel: int) -> Array:
    """One channel of an array with shape (n,) or (n, c)."""
    return template.reshape(len(template), -1)[:, channel]


def _plot_aligned_alone(picture: FitPicture, own_axes: Any) -> Figure:
    figure = plot_curves(
        picture.t,
        picture.aligned,
        time_label=picture.time_label,
        channels=picture.channels,
        groups=picture.groups,
        own_axes=own_axes,
    )
    for channel, ax in enumerate(np.ravel(own_axes)):
        ax.plot(picture.t, picture.template_where_observed(channel), color="black", linewidth=1.8)
    return figure


def _draw_observed(ax: Axes, picture: FitPicture, channel: int, colours: Array | None) -> None:
    values = np.atleast_3d(picture.values)[..., channel]
    mean = np.ma.masked_invalid(values).mean(axis=0).filled(np.nan)
    draw_curves(ax, picture.t, values, mean, colours)


def _draw_aligned(ax: Axes, picture: FitPicture, channel: int, colours: Array | None) -> None:
    """One channel of the aligned curves, with the template, its band, the flagged curves and any truth."""
    t = picture.t
    aligned = np.atleast_3d(picture.aligned)[..., channel]
    draw_curves(ax, t, aligned, picture.template_where_observed(channel), colours)
    if picture.band is not None:
        lower, upper = picture.band
        omissions = picture.band_omissions if channel == 0 else ()
        _draw_band(ax, t, _channel_of(lower, channel), _channel_of(upper, channel), omissions)
    _mark_curves(ax, t, aligned, _channel_of(picture.template, channel), picture.flagged)
    if picture.true_template is not None:
        ax.plot(t, _channel_of(picture.true_template, channel), "--", color=PALETTE[1])


def _draw_band(ax: Axes, t: Array, lower: Array, upper: Array, omissions: Sequence[str]) -> None:
    """Shade the template's band. Its legend names the `omissions`, and the y range grows to fit them."""
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top)  # The band of a few curves would dwarf them.
    shade = ax.fill_between(t, lower, upper, color="black", alpha=0.25, linewidth=0, zorder=3)
    if not omissions:
        ax.legend([shade], ["95% band"], loc="best", fontsize=7, frameon=False)
        return
    lines = wrap(f"95% band, which leaves out {'; '.join(omissions)}", _LEGEND_WIDTH, max_lines=6)
    room_for_legend = 0.08 * len(lines) * (top - bottom)
    ax.set_ylim(bottom, top + room_for_legend)
    ax.legend([shade], [plain("\n".join(lines))], loc="upper center", fontsize=7, frameon=False)


def _mark_curves(
    ax: Axes, t: Array, values: Array, template: Array, names: Mapping[int, str]
) -> None:
    """Dot some curves, and name each where it is furthest from the template."""
    for row, name in list(names.items())[:_MAX_MARKED_CURVES]:
        ax.plot(t, values[row], ":", color="black", linewidth=1.1)
        furthest = np.nan_to_num(np.abs(values[row] - template)).argmax()
        side = "right" if 2 * furthest > len(t) else "left"
        label = plain(f" {name[:_MAX_NAME_LENGTH]} ")
        ax.annotate(label, (t[furthest], values[row, furthest]), fontsize=8, ha=side, va="center")


def _draw_warps(ax: Axes, picture: FitPicture, colours: Array | None) -> None:
    t = picture.t
    warps = picture.warps
    draw_curves(ax, t, warps, t, colours)
    title = "Warps"
    bands = picture.warp_bands
    if picture.disagreement is not None:
        title = "Warps ± disagreement"
        bands = np.array([warps - picture.disagreement, warps + picture.disagreement])
    elif bands is not None:
        title = "Warps, with 95% bands"
    if bands is not None:
        for lower, upper in bands.swapaxes(0, 1)[:_MAX_WARP_BANDS]:
            ax.fill_between(t, lower, upper, color="0.5", alpha=0.2, linewidth=0)
    if picture.true_warps is not None:
        title = "Warps, and the truth dashed"
        draw_curves(ax, t, picture.true_warps, colours=colours, linestyle="--")
    ax.set(title=title, ylabel="the curve's own time")
