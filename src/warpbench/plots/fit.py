"""Pictures of curves, and of one fit."""

from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.numerics.arrays import Array
from warpbench.plots import axes as grids
from warpbench.plots.axes import MOST_CHANNELS, PALETTE, draw_curves, group_colours, plain

# More than these would hide the curves.
_MOST_MARKED, _MOST_BANDS = 5, 30
# In characters.
_LEGEND_WIDTH = 36


def plot_curves(
    t: Array,
    values: Array,
    time_label: str,
    channels: Sequence[str],
    groups: Sequence[str] | None,
    own_axes: Any = None,
) -> Figure:
    """The curves as they are, with a panel for each channel. NaN values are left out."""
    names = channels[:MOST_CHANNELS] or ["value"]
    colours, handles = group_colours(groups)
    if own_axes is None:
        across = min(len(names), 3)
        axes = grids.in_rows(len(names), across, 7 if across == 1 else 3.6, 3.2)[1]
    else:
        axes = grids.users_axes(own_axes, len(names), 1)[:, 0]
    for k, ax in enumerate(axes):
        draw_curves(ax, t, np.atleast_3d(values)[..., k], None, colours)
        ax.set(xlabel=plain(time_label), ylabel=plain(names[k]))
    figure: Figure = axes[0].figure
    if handles and own_axes is None:
        figure.legend(handles=handles, loc="outside upper center", ncols=4, frameon=False)
    elif handles:
        axes[0].legend(handles=handles, fontsize="small", frameon=False)
    return figure


def plot_bundle(t: Array, values: Array, mean: Array, *size: float, **labels: Any) -> Figure:
    """Curves and their mean, as a figure of their own."""
    figure, ax = grids.one_panel(*size, **labels)
    draw_curves(ax, t, values, mean)
    return figure


def plot_registration(
    t: Array,
    values: Array,
    aligned: Array,
    template: Array,
    warps: Array,
    method: str,
    time_label: str,
    channels: Sequence[str] = (),
    groups: Sequence[str] | None = None,
    truth: tuple[Array, Array] | None = None,
    band: tuple[Array, Array] | None = None,
    warp_bands: Array | None = None,
    flagged: Mapping[int, str] | None = None,
    own_axes: Any = None,
    omissions: Sequence[str] = (),
    disagreement: Array | None = None,
) -> Figure:
    """The curves with their mean, the aligned curves with the template, and the warps.

    Each channel has a row. NaN values are left out. `truth` has the true warps and template, `band`
    the template's edges, and `flagged` the names of the rows to mark. If `own_axes` are one for each
    channel, they get the aligned curves alone. `omissions` say what the band leaves out. Each warp is
    shaded by its `warp_bands`, or as far as its `disagreement` on either side.
    """
    values, aligned, (template,) = np.atleast_3d(values, aligned, template[None])
    names, (colours, handles) = channels[:MOST_CHANNELS] or ["value"], group_colours(groups)
    commons = np.where(np.isnan(aligned).all(axis=0), np.nan, template)
    if own_axes is not None and np.size(own_axes) == len(names):
        figure = plot_curves(t, aligned, time_label, channels, groups, own_axes)
        for ax, common in zip(np.ravel(own_axes), commons.T, strict=False):
            ax.plot(t, common, color="black", linewidth=1.8)
        return figure
    height = 3.0 if len(names) == 1 else 2.1
    panels = grids.Panels(own_axes, len(names), 4 if truth else 3, height, bool(handles))
    axes = panels.axes
    for k, (name, (before, after, *spares)) in enumerate(zip(names, axes, strict=True)):
        if panels.is_new:
            after.sharey(before)
        mean = np.ma.masked_invalid(values[..., k]).mean(axis=0).filled(np.nan)
        draw_curves(before, t, values[..., k], mean, colours)
        draw_curves(after, t, aligned[..., k], commons[:, k], colours)
        before.set_ylabel(plain(name))
        if band is not None:
            edges = np.reshape(band, (2, *template.shape))[..., k]
            after.set_ylim(after.get_ylim())  # The band of a few curves would dwarf them.
            shade = after.fill_between(t, *edges, color="black", alpha=0.25, linewidth=0, zorder=3)
            _band_legend(after, shade, () if k else omissions)
        _mark(after, t, aligned[..., k], template[:, k], flagged or {})
        if truth:
            after.plot(t, np.reshape(truth[1], template.shape)[:, k], "--", color=PALETTE[1])
        for spare in spares if k else ():
            if panels.is_new:
                spare.remove()
    before, after, timing, *errors = axes[0]
    draw_curves(timing, t, warps, t, colours)
    title = "Warps" if warp_bands is None else "Warps, with 95% bands"
    if disagreement is not None:
        title = "Warps ± disagreement"
        warp_bands = np.array([warps - disagreement, warps + disagreement])
    for lower, upper in [] if warp_bands is None else warp_bands.swapaxes(0, 1)[:_MOST_BANDS]:
        timing.fill_between(t, lower, upper, color="0.5", alpha=0.2, linewidth=0)
    some = f" ({len(names)} of {len(channels)} channels)" * (len(channels) > len(names))
    before.set_title(f"Observed{some or ', and their mean'}")
    after.set_title(f"Aligned by {plain(method)}")
    timing.set(title=title, ylabel="the curve's own time")
    if truth:
        draw_curves(timing, t, truth[0], None, colours, linestyle="--")
        draw_curves(errors[0], t, warps - truth[0], 0 * t, colours)
        timing.set_title("Warps, and the truth dashed")
        errors[0].set(title="Errors of the warps", ylabel="estimated − true time")
    for ax in (*axes[-1, :2], timing, *errors):
        ax.set_xlabel(plain(time_label))
    panels.add_legend(handles)
    return panels.figure


def _band_legend(ax: Axes, shade: Artist, omissions: Sequence[str]) -> None:
    text = f"95% band, which leaves out {'; '.join(omissions)}" if omissions else "95% band"
    lines = wrap(text, _LEGEND_WIDTH, max_lines=6)
    if omissions:  # Make room above the curves.
        bottom, top = ax.get_ylim()
        ax.set_ylim(bottom, top + 0.08 * len(lines) * (top - bottom))
    place: Any = "upper center" if omissions else "best"
    ax.legend([shade], [plain("\n".join(lines))], loc=place, fontsize=7, frameon=False)


def _mark(ax: Axes, t: Array, values: Array, template: Array, names: Mapping[int, str]) -> None:
    """Dot some curves, and name each where it is furthest from the template."""
    for row, name in list(names.items())[:_MOST_MARKED]:
        ax.plot(t, values[row], ":", color="black", linewidth=1.1)
        k = np.nan_to_num(np.abs(values[row] - template)).argmax()
        side = "right" if 2 * k > len(t) else "left"
        label = plain(f" {name[:20]} ")
        ax.annotate(label, (t[k], values[row, k]), fontsize=8, ha=side, va="center")


def plot_modes(
    t: Array,
    values: Array,
    target: Array,
    modes: Sequence[Any],
    time_label: str,
    own_axes: Any = None,
) -> Figure:
    """One column for each mode: its warps with their band, and the curve as they align it."""
    width = 3.4 if len(modes) > 1 else 5
    if own_axes is None:
        axes = grids.new_figure(2, len(modes), width, sharex=True, sharey="row")[1]
    else:
        axes = grids.users_axes(own_axes, 2, len(modes))
    figure: Figure = axes[0, 0].figure
    for k, (mode, (top, bottom)) in enumerate(zip(modes, axes.T, strict=True)):
        colour = PALETTE[k % len(PALETTE)]
        top.fill_between(t, *mode.band, color=colour, alpha=0.2, linewidth=0, label="95% band")
        bottom.plot(t, target, color="black", linewidth=2, label="target")
        bottom.plot(t, values, color="0.7", label="observed")
        for name, style in (("mean", "-"), ("median", ":"), ("MAP", "--")):
            warp = getattr(mode, name.lower())
            top.plot(t, warp, style, color=colour, label=name)
            bottom.plot(t, np.interp(warp, t, values), style, color=colour)
        top.set_title(f"Mode {k + 1}: weight {mode.weight:.2f} ± {mode.weight_se:.2f}")
        bottom.set_xlabel(plain(time_label))
    for ax, name in zip(axes[:, 0], ("warp", "value"), strict=True):
        ax.set_ylabel(name)
        if own_axes is not None:
            ax.legend(fontsize="small", frameon=False)
    if own_axes is None:
        grids.legend_above(figure, *axes[:, 0], ncols=3 * min(len(modes), 2))
    return figure
