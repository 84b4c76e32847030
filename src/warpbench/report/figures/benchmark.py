"""Figures for the benchmark."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from warpbench.core.sample import Sample
from warpbench.plots.axes import draw_curves, in_rows, one_panel, plain
from warpbench.report import style
from warpbench.report.drawing import Canvas
from warpbench.report.study_order import middle_cell
from warpbench.study.analysis.means import summarise
from warpbench.study.analysis.ranking import FLOOR, noisy_cells
from warpbench.study.analysis.standings import geometric_means, in_study_order, noise_ranks
from warpbench.study.store.scores import family_column, select

_MAX_GALLERY_CURVES = 8
_MAX_GALLERY_CHANNELS = 3


def _axis_label(metric: str) -> str:
    return plain(f"{style.label(metric)} (% of the time range)")


def method_look(canvas: Canvas, method: str, size: float = 7) -> dict[str, Any]:
    """The keywords that draw a method in its colour and marker."""
    return {
        "color": canvas.colour(method),
        "marker": canvas.marker(method),
        "label": method,
        "markersize": size,
    }


def add_ticks_and_legend(figure: Figure, *axes: Axes) -> None:
    """Label logarithmic axes with plain numbers, and name the first panel's methods beside the figure."""
    for ax in axes:
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                low, high = axis.get_view_interval()
                ticks_in_decade = (1, 2, 5) if high < 1000 * low else (1,)
                axis.set_major_locator(LogLocator(subs=ticks_in_decade))
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter(NullFormatter())
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside right center")


def heat_map(
    canvas: Canvas,
    metric: str,
    label: str,
    *,
    factor: float = 1,
    relative_to: str | None = None,
    noisy: bool = False,
    by_grid: Sequence[str] = (),
) -> Figure:
    """Geometric means of a metric, as scenarios by methods, shaded by the ratio to the row's best.

    A small floor is added to each score first, so that a score of zero has a logarithm.

    Args:
        canvas: The study.
        metric: The metric to show.
        label: The figure's title.
        factor: The printed values are multiplied by this.
        relative_to: A method. If it has scores, values are printed as percentages of its own.
        noisy: Whether to leave out the data sets without noise.
        by_grid: Experiments. If any are given, there is a row for each value of each parameter in
            their grids, except `n_curves`, and none for the scenarios.

    Returns:
        The figure.
    """
    import seaborn as sns  # It takes a second to load, and no other figure needs it.

    scores = noisy_cells(canvas.scores) if noisy else canvas.scores
    # `FLOOR` makes tiny errors of time tie. Percentages may be of a metric in other units, which it
    # would distort, so they get a floor that only keeps the logarithms finite.
    floor = FLOOR if relative_to is None else 1e-12
    means = in_study_order(canvas.study, geometric_means(scores, metric, floor))
    if by_grid:
        rows = {
            title: geometric_means(part, metric, floor).mean()
            for title, part in _scores_by_grid_value(canvas, scores, by_grid)
        }
        means = pd.DataFrame(rows, index=means.columns).T
    means = means.rename(index=plain)
    n_rows, n_methods = means.shape
    figure, ax = one_panel(3 + 0.55 * n_methods, 2 + 0.32 * n_rows)
    if means.empty:
        return figure
    is_relative = relative_to in means
    printed = 100 * means.div(means[relative_to], axis=0) if is_relative else factor * means
    sns.heatmap(
        means.div(means.min(axis=1), axis=0),
        ax=ax,
        annot=printed.map(_short_number),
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


def _scores_by_grid_value(
    canvas: Canvas, scores: pd.DataFrame, experiments: Sequence[str]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """A title and the scores for each value of each grid parameter, except the number of curves."""
    for name in experiments:
        for key, values in canvas.study.experiments[name].grid.items():
            if key == "n_curves":
                continue
            for value in values:
                part = select(scores, {"experiment": name, key: value})
                if len(part):
                    yield f"{name}, {style.label(key)} = {value}", part


def _short_number(x: float) -> str:
    if x >= 10:
        return f"{x:.0f}"
    if x >= 0.01:
        return f"{x:.2g}"
    return "<.01"


def noise_levels(canvas: Canvas, metric: str = "warp_rmse") -> Figure:
    """Each method's geometric mean error at the scenarios' lowest, middle and highest noise.

    Each cell of each experiment's grid counts once. The bars are 95% intervals from the spread within
    cells.
    """
    scores = canvas.select(metric=metric)
    log_percent = np.log(100 * (scores["value"] + FLOOR))
    logs = scores.assign(level=noise_ranks(scores), value=log_percent)
    figure, ax = one_panel(7.5, 4.2)
    methods = list(in_study_order(canvas.study, geometric_means(scores, metric, FLOOR)).columns)
    for k, method in enumerate(methods):
        own = logs[logs["method"] == method].dropna(subset="level")
        by_level = summarise(own, ["level", "experiment", "parameters"]).groupby("level")
        mean = by_level["ours"].mean()
        se = by_level["se"].apply(_se_of_mean)
        interval = np.exp([mean - 1.96 * se, mean + 1.96 * se])
        bars = np.abs(interval - np.exp(mean.to_numpy()))
        # Each method is moved aside a little, so that its bars do not hide another's.
        positions = mean.index + 0.15 * (k / len(methods) - 0.5)
        ax.errorbar(positions, np.exp(mean), bars, **method_look(canvas, method))
    ax.set(yscale="log", xlabel="noise level", ylabel=_axis_label(metric))
    ax.set_xticks([1, 2, 3], ["lowest", "middle", "highest"])
    add_ticks_and_legend(figure, ax)
    return figure


def _se_of_mean(standard_errors: pd.Series) -> float:
    """The standard error of the mean of independent estimates."""
    return np.sqrt((standard_errors**2).sum()) / len(standard_errors)


def _error_against(
    canvas: Canvas, x: pd.Series, errors: pd.Series, metric: str, **labels: str
) -> Figure:
    """A point for each method, on logarithmic axes: its error in percent against its `x`."""
    figure, ax = one_panel(7.5, 4)
    for method in x.index.intersection(errors.index):
        look = method_look(canvas, method, size=10)
        ax.plot(x[method], 100 * errors[method], linestyle="", **look)
    ax.set(xscale="log", yscale="log", ylabel=_axis_label(metric), **labels)
    add_ticks_and_legend(figure, ax)
    return figure


def _overall_means(canvas: Canvas, scores: pd.DataFrame, metric: str) -> pd.Series:
    """Each method's geometric mean of a metric plus `FLOOR`. Each family of scenarios counts once."""
    logs = np.log(in_study_order(canvas.study, geometric_means(scores, metric, FLOOR)))
    family_of_scenario = family_column(scores).groupby(scores["scenario"]).first()
    by_family = logs.groupby(family_of_scenario).mean()
    return np.exp(by_family.mean())


def cost(canvas: Canvas, metric: str = "warp_rmse", noisy: bool = False) -> Figure:
    """Each method's error against its CPU time. `noisy` leaves out the data sets without noise."""
    scores = noisy_cells(canvas.scores) if noisy else canvas.scores
    seconds = _overall_means(canvas, scores, "cpu_time")
    errors = _overall_means(canvas, scores, metric)
    return _error_against(canvas, seconds, errors, metric, xlabel="CPU time of one fit (s)")


def sync_against_truth(canvas: Canvas, scenario: str) -> Figure:
    """Each method's warp error against its Sync, in one scenario."""
    scores = canvas.select(scenario=scenario)
    sync = _overall_means(canvas, scores, "sync")
    errors = _overall_means(canvas, scores, "warp_rmse")
    return _error_against(canvas, sync, errors, "warp_rmse", xlabel="Sync (%)", title=scenario)


def gallery(canvas: Canvas) -> Figure:
    """A panel for each experiment, with a few curves from the middle of its grid."""
    experiments = canvas.study.experiments
    figure, axes = in_rows(len(experiments), across=6, width=1.9, height=1.6)
    for ax, (name, experiment) in zip(axes, experiments.items(), strict=True):
        cell = middle_cell(experiment.grid)
        if "n_curves" in cell:
            cell["n_curves"] = max(experiment.grid["n_curves"])
        _draw_sample(ax, canvas.sample(name, **cell))
        ax.set_title(name)
    figure.supxlabel("time", fontsize="medium")
    figure.supylabel("value", fontsize="medium")
    return figure


def _draw_sample(ax: Axes, sample: Sample) -> None:
    """Draw a few curves with any true template. Channels stand one above the other."""
    curves = sample.curves
    observed = np.where(curves.observed_at(curves.t), curves.values, np.nan)
    values = np.atleast_3d(observed[:_MAX_GALLERY_CURVES])
    spacing = 1.2 * (np.nanmax(values) - np.nanmin(values))
    for channel in range(min(values.shape[2], _MAX_GALLERY_CHANNELS)):
        offset = channel * spacing
        template = None
        if sample.truth:
            template = sample.truth.template.reshape(len(curves.t), -1)[:, channel] + offset
        draw_curves(ax, curves.t, values[..., channel] + offset, template)
