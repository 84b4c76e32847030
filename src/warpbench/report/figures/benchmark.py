"""Figures for the benchmark."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from warpbench.plots.axes import draw_curves, in_rows, one_panel, plain
from warpbench.report import style
from warpbench.report.drawing import Canvas
from warpbench.study.analysis.means import summarise
from warpbench.study.analysis.ranking import FLOOR, noisy_cells
from warpbench.study.analysis.standings import geometric_means, in_study_order, noise_ranks
from warpbench.study.store.scores import family_column, select


def _axis_label(metric: str) -> str:
    return plain(f"{style.label(metric)} (% of the time range)")


def look(canvas: Canvas, method: str, size: float = 7) -> dict[str, Any]:
    """The keywords that draw a method in its colour and marker."""
    colour, marker = canvas.colour(method), canvas.marker(method)
    return {"color": colour, "marker": marker, "label": method, "markersize": size}


def legend(figure: Figure, *axes: Axes) -> None:
    """Name the methods of the first axes beside the figure, and give log axes plain numbers."""
    for axis in (axis for ax in axes for axis in (ax.xaxis, ax.yaxis) if axis.get_scale() == "log"):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")


def heat_map(
    canvas: Canvas,
    metric: str,
    label: str,
    factor: float = 1,
    relative_to: str | None = None,
    noisy: bool = False,
    by_grid: Sequence[str] = (),
) -> Figure:
    """Scenarios by methods, or a row for each value that the experiments `by_grid` give a parameter."""
    import seaborn as sns  # It takes a second to load, and no other figure needs it.

    scores = noisy_cells(canvas.scores) if noisy else canvas.scores
    floor = FLOOR if relative_to is None else 1e-12
    means = in_study_order(canvas.study, geometric_means(scores, metric, floor))
    if by_grid:
        rows = {
            f"{name}, {style.label(key)} = {value}": geometric_means(part, metric, floor).mean()
            for name in by_grid
            for key, values in canvas.study.experiments[name].grid.items()
            for value in values
            if key != "n_curves" and len(part := select(scores, {"experiment": name, key: value}))
        }
        means = pd.DataFrame(rows, means.columns).T
    means = means.rename(index=plain)
    figure, ax = one_panel(3 + 0.55 * means.shape[1], 2 + 0.32 * len(means))
    if means.empty:
        return figure
    shown = 100 * means.div(means[relative_to], axis=0) if relative_to in means else factor * means
    sns.heatmap(
        means.div(means.min(axis=1), axis=0),
        ax=ax,
        annot=shown.map(lambda x: f"{x:.0f}" if x >= 10 else f"{x:.2g}" if x >= 0.01 else "<.01"),
        fmt="",
        annot_kws={"size": 8},
        norm=LogNorm(1, 30, clip=True),
        cmap="Blues",
        linewidths=0.5,
        cbar_kws={"label": "ratio to the best in the row", "ticks": [1, 3, 10, 30], "format": "%g"},
    )
    ax.set(title=plain(label), xlabel="", ylabel="")
    ax.set_xticklabels(ax.get_xticklabels(), rotation=40, ha="right")
    return figure


def noise_levels(canvas: Canvas, metric: str = "warp_rmse") -> Figure:
    scores = canvas.select(metric=metric)
    logs = scores.assign(level=noise_ranks(scores), value=np.log(100 * (scores["value"] + FLOOR)))
    figure, ax = one_panel(7.5, 4.2)
    methods = list(in_study_order(canvas.study, geometric_means(scores, metric, FLOOR)).columns)
    for k, method in enumerate(methods):
        own = logs[logs["method"] == method].dropna(subset="level")
        cells = summarise(own, ["level", "experiment", "parameters"]).groupby("level")
        mean, se = cells["ours"].mean(), cells["se"].apply(lambda s: np.sqrt((s**2).sum()) / len(s))
        bars = np.abs(np.exp([mean - 1.96 * se, mean + 1.96 * se]) - np.exp(mean.to_numpy()))
        places = mean.index + 0.15 * (k / len(methods) - 0.5)
        ax.errorbar(places, np.exp(mean), bars, **look(canvas, method))
    ax.set(yscale="log", xlabel="noise level", ylabel=_axis_label(metric))
    ax.set_xticks([1, 2, 3], ["lowest", "middle", "highest"])
    legend(figure, ax)
    return figure


def _scatter(canvas: Canvas, x: pd.Series, y: pd.Series, metric: str, **labels: str) -> Figure:
    figure, ax = one_panel(7.5, 4)
    for method in x.index.intersection(y.index):
        ax.plot(x[method], 100 * y[method], linestyle="", **look(canvas, method, size=10))
    ax.set(xscale="log", yscale="log", ylabel=_axis_label(metric), **labels)
    legend(figure, ax)
    return figure


def _overall(canvas: Canvas, scores: pd.DataFrame, metric: str) -> pd.Series:
    """Geometric means in which each family counts once."""
    logs = np.log(in_study_order(canvas.study, geometric_means(scores, metric, FLOOR)))
    families = family_column(scores).groupby(scores["scenario"]).first()
    return np.exp(logs.groupby(families).mean().mean())


def cost(canvas: Canvas, metric: str = "warp_rmse", noisy: bool = False) -> Figure:
    scores = noisy_cells(canvas.scores) if noisy else canvas.scores
    seconds, errors = (_overall(canvas, scores, name) for name in ("cpu_time", metric))
    return _scatter(canvas, seconds, errors, metric, xlabel="CPU time of one fit (s)")


def sync_against_truth(canvas: Canvas, scenario: str) -> Figure:
    scores = canvas.select(scenario=scenario)
    sync, errors = (_overall(canvas, scores, metric) for metric in ("sync", "warp_rmse"))
    return _scatter(canvas, sync, errors, "warp_rmse", xlabel="Sync (%)", title=scenario)


def gallery(canvas: Canvas) -> Figure:
    experiments = canvas.study.experiments
    figure, axes = in_rows(len(experiments), 6, 1.9, 1.6)
    for ax, (name, experiment) in zip(axes, experiments.items(), strict=True):
        middle = {key: values[(len(values) - 1) // 2] for key, values in experiment.grid.items()}
        most = {"n_curves": max(experiment.grid["n_curves"])} if "n_curves" in middle else {}
        sample = canvas.sample(name, **middle | most)
        curves, truth = sample.curves, sample.truth
        values = np.atleast_3d(np.where(curves.observed_at(curves.t), curves.values, np.nan)[:8])
        # Channels stand one above the other.
        step = 1.2 * (np.nanmax(values) - np.nanmin(values))
        for k in range(min(values.shape[2], 3)):
            mean = truth.template.reshape(len(curves.t), -1)[:, k] + k * step if truth else None
            draw_curves(ax, curves.t, values[..., k] + k * step, mean)
        ax.set_title(name)
    figure.supxlabel("time", fontsize="medium")
    figure.supylabel("value", fontsize="medium")
    return figure
