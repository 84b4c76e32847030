"""A card's two figures: the ranks, and the worst fits."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.plots.axes import PALETTE, draw_curves, new_figure, panels, plain, plain_log_labels
from warpbench.scorecard.findings import SIGNS, share
from warpbench.scorecard.placing import Placing
from warpbench.scorecard.suites import REAL, SIMULATED
from warpbench.study.store.packing import LazyFit

# How many of the worst fits are shown, each from another family.
_N_WORST = {SIMULATED: 3, REAL: 1}
_MAX_NAME_LENGTH = 32
_INCHES_PER_ROW = 0.19


def ranks_figure(placing: Placing) -> Figure:
    """Each method's error with its interval, on simulated and on real data."""
    height = 0.9 + _INCHES_PER_ROW * len(placing.ranking)
    figure, axes = new_figure(1, 2, 4.6, height)
    left, right = axes[0]
    _draw_ranking(left, placing.ranking, placing.name, "Simulated curves")
    _draw_ranking(right, placing.real_ranking, placing.name, "Real curves")
    figure.supxlabel("† designed on such data    ‡ tuned on such data", fontsize="small")
    return figure


def worst_fits(placing: Placing) -> pd.DataFrame:
    """The scores of the few fits that left the largest share of the error, each from another family.

    Failed fits are left out, since they have no warps to draw.
    """
    fitted = placing.scores[placing.scores["data_set"].isin(placing.warps)]
    worst_first = fitted.sort_values("error", ascending=False, kind="stable")
    of_each_family = worst_first.drop_duplicates("family")
    parts = []
    for kind, count in _N_WORST.items():
        of_this_kind = of_each_family[of_each_family["kind"] == kind]
        parts.append(of_this_kind.head(count))
    return pd.concat(parts)


def worst_fits_figure(placing: Placing, worst: pd.DataFrame) -> Figure:
    """A row for each of these fits: the curves, the aligned curves, and the warps."""
    data_sets = {one.name: one for one in placing.suite.data_sets}
    figure, axes = panels(len(worst), 3, 2.3)
    for row, (name, error) in zip(axes, worst[["data_set", "error"]].to_numpy(), strict=True):
        _draw_fit(row, placing.suite.sample(data_sets[name]), placing.warps[name])
        row[0].set_title(name)
        row[1].set_title(f"Aligned: {share(error)} times the unaligned error")
    return figure


def _draw_ranking(ax: Axes, ranking: pd.DataFrame, own: str, title: str) -> None:
    places = np.arange(len(ranking))
    own_place = ranking.index.get_loc(own)
    colours = [PALETTE[1] if name == own else PALETTE[0] for name in ranking.index]
    ax.axhspan(own_place - 0.5, own_place + 0.5, color=PALETTE[1], alpha=0.12, lw=0)
    ax.axvline(1, color="0.6", linewidth=1)
    ax.hlines(places, ranking["low"], ranking["high"], colors=colours)
    ax.scatter(ranking["error"], places, c=colours, zorder=3)
    labels = [plain(f"{_shortened(name)} {SIGNS[seen]}") for name, seen in ranking["seen"].items()]
    ax.set_yticks(places, labels)
    ax.get_yticklabels()[own_place].set(color=PALETTE[1], fontweight="bold")
    ax.set(title=title, xscale="log", xlabel="error, relative to no alignment")
    ax.set_ylim(len(ranking) - 0.5, -0.5)
    plain_log_labels(ax.xaxis)


def _shortened(name: str) -> str:
    return name if len(name) <= _MAX_NAME_LENGTH else name[: _MAX_NAME_LENGTH - 1] + "…"


def _draw_fit(axes: Array, sample: Sample, warps: Array) -> None:
    """In three panels, draw the curves and the aligned curves in their first channel, and the warps."""
    before, after, timing = axes
    t = sample.curves.t
    period = sample.truth.period if sample.truth else None
    fit = LazyFit(curves=sample.curves, warps=warps, period=period, details={})
    draw_curves(before, t, np.atleast_3d(sample.curves.observed_values)[..., 0])
    draw_curves(after, t, np.atleast_3d(fit.aligned)[..., 0])
    draw_curves(timing, t, warps - t)
    timing.set(title="Warps minus time")
    if sample.truth:
        draw_curves(timing, t, sample.centred_truth(fit).warps - t, linestyle="--")
        timing.set_title("Warps minus time; the truth dashed")
    for ax in axes:
        ax.set_xlabel("time")
