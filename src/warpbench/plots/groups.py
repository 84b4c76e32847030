"""A picture of how groups differ."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.numerics.arrays import Array
from warpbench.plots.axes import MOST_CHANNELS, Panels, group_colours, plain


def plot_groups(
    t: Array,
    timing: Any,
    amplitude: Any,
    groups: Sequence[str],
    pairs: Sequence[tuple[str, str]],
    time_label: str,
    channels: Sequence[str],
    ax: Any = None,
) -> Figure:
    """A row for timing, and one for the amplitude of each channel. Of many, those that differ most."""
    colours, handles = group_colours(groups)
    assert colours is not None
    strengths = np.nan_to_num(np.abs(np.atleast_3d(amplitude.statistic))).max(axis=(0, 1))
    shown = np.sort(np.argsort(-strengths, kind="stable")[:MOST_CHANNELS])
    rows = [("Timing", "later by", timing, 0)]
    rows += [("Amplitude", channels[c] if channels else "value", amplitude, c) for c in shown]
    # With more than two groups, a pair's line is dashed in both their colours.
    colour = dict(zip(groups, colours, strict=True))
    looks = [{"color": colour[b], "gapcolor": colour[a], "dashes": (4, 4)} for a, b in pairs]
    looks = looks if len(pairs) > 1 else [{"color": "black"}]
    panels = Panels(ax, len(rows), 3, 2.7 if len(rows) == 2 else 2.1, bool(handles))
    for (kind, label, found, c), (means, sizes, tests) in zip(rows, panels.axes, strict=True):
        means.set_prop_cycle(color=colours)
        means.plot(t, np.atleast_3d(found.means)[..., c].T)
        means.set(title=f"{kind}: the groups' means", ylabel=plain(label))
        _draw_pairs(sizes, tests, t, found, c, looks)
        less = " − ".join(name[:12] for name in pairs[0][::-1]) if len(pairs) == 1 else "Pairs"
        sizes.set_title(f"{plain(less)}, with a 95% band")
        tests.set(title=f"p = {found.p:.2g}", ylabel="t, less the allowance")
    for lowest in panels.axes[-1]:
        lowest.set_xlabel(plain(time_label))
    panels.add_legend(handles)
    return panels.figure


def _draw_pairs(
    sizes: Axes, tests: Axes, t: Array, found: Any, c: int, looks: Sequence[dict[str, Any]]
) -> None:
    """Each pair's difference with its band, and its statistic, shaded where that passes the threshold."""
    parts = np.atleast_3d(found.size, found.lower, found.upper, found.statistic)
    gaps, lowers, uppers, statistics = (part[..., c] for part in parts)
    for look, size, lower, upper, ts in zip(looks, gaps, lowers, uppers, statistics, strict=True):
        sizes.fill_between(t, lower, upper, color=look["color"], alpha=0.15, linewidth=0)
        sizes.plot(t, size, **look)
        tests.plot(t, ts, **look)
        within = ts.clip(-found.threshold, found.threshold)
        tests.fill_between(t, within, ts, color="#CC79A7", alpha=0.6, linewidth=0)
    # Where the shape is flat, it says nothing of timing, and the band has no useful end.
    if np.isfinite(reach := 1.5 * np.nanmedian(uppers - lowers)):
        sizes.set_ylim(min(np.nanmin(gaps), 0) - reach, max(np.nanmax(gaps), 0) + reach)
    sizes.axhline(0, color="0.5", linewidth=0.8)
    for edge in (-found.threshold, found.threshold):
        tests.axhline(edge, color="0.4", linestyle="--", linewidth=0.9)
