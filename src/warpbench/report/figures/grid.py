"""Figures for a study that crosses K, λ, σ² and N."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from warpbench.core.parameters import keywords
from warpbench.methods import built_in
from warpbench.plots.axes import in_rows, line_look, log_ticks, plain, plain_log_labels
from warpbench.report import style
from warpbench.report.drawing import Canvas
from warpbench.study.analysis.rates import fit_slope
from warpbench.study.analysis.sensitivity import against_default, sensitivity

# So many panels of this width in inches fill the width of a printed page.
_ACROSS = 4
_PANEL_WIDTH = 1.85
_DEFAULT: dict[str, Any] = {"color": "0.3", "linestyle": "--", "linewidth": 0.9}
_STAR: dict[str, Any] = {"color": "black", "marker": "*", "markersize": 9, "linestyle": ""}


def settings(canvas: Canvas, metric: str) -> Figure:
    """A panel for each method: its error against λ, with a line for each K."""
    ratios = against_default(canvas.select(metric=metric))
    methods = _in_order(canvas, ratios)
    figure, panels = _panels(len(methods), height=2.25)
    for ax, method in zip(panels, methods, strict=False):
        _settings_panel(ax, canvas, method, ratios[ratios["method"] == method])
    figure.supylabel(f"{plain(style.label(metric))} / the default's", fontsize="medium")
    key = [Line2D([], [], label="the default's error", **_DEFAULT)]
    key.append(Line2D([], [], label="the default's setting", **_STAR))
    figure.legend(handles=key, loc="outside upper center", ncols=len(key))
    return figure


def _settings_panel(ax: Axes, canvas: Canvas, method: str, ratios: pd.DataFrame) -> None:
    configured = canvas.study.method(method)
    parameters = {symbol: next(iter(axis)) for symbol, axis in configured.axes.items()}
    along: Any = "lambda" if "lambda" in parameters else "K"
    has_lines = len(parameters) == 2
    lines = ratios.groupby("K") if has_lines else [(None, ratios)]
    own = keywords(built_in(configured.method).function) if configured.method else {}
    default_of: dict[str, Any] = {
        symbol: (own | configured.params).get(name) for symbol, name in parameters.items()
    }
    for number, (size, part) in enumerate(lines):
        means = np.exp(part.groupby(along)["log_ratio"].mean())
        ax.plot(means, label=f"{size:g}" if has_lines else None, **line_look(number))
    ax.axhline(1, **_DEFAULT)
    values = list(ratios[along].unique())
    if isinstance(default_of[along], int | float):
        ax.plot(default_of[along], 1, **_STAR)
    if min(values) > 0:
        log_ticks(ax.xaxis, values)
    ax.set_yscale("log")
    # Panels differ in their scale, but none magnifies a difference that does not matter.
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, 0.7), max(high, 1.5) * (1.5 if has_lines else 1))
    plain_log_labels(ax.yaxis)
    ax.set(title=canvas.name(method), xlabel=plain(f"{style.label(along)}: {parameters[along]}"))
    if has_lines:
        tight = {"handlelength": 1.2, "handletextpad": 0.3, "columnspacing": 0.7, "borderpad": 0}
        title = plain(f"K: {parameters['K']}")
        if isinstance(default_of["K"], int):
            title += f" (★ {default_of['K']})"
        ax.legend(title=title, title_fontsize="small", loc="upper center", ncols=3, **tight)


def defaults(canvas: Canvas, metric: str) -> Figure:
    """A panel for each scenario: each method's default against its best setting."""
    gaps = sensitivity(canvas.select(metric=metric), ["scenario", "method"])
    methods = _in_order(canvas, gaps)
    scenarios = list(gaps["scenario"].unique())
    height = 0.9 + 0.2 * len(methods)
    figure, panels = _panels(len(scenarios), height, sharex=True, sharey=True)
    for ax, scenario in zip(panels, scenarios, strict=False):
        for row in gaps[gaps["scenario"] == scenario].itertuples():
            place = methods.index(row.method)
            colour = canvas.colour(row.method)
            ax.plot([row.low, row.high], [place, place], color=colour)
            ax.plot(row.default_over_best, place, color=colour, marker=canvas.marker(row.method))
        ax.axvline(1, **_DEFAULT)
        ax.set(title=canvas.name(scenario), xscale="log", ylim=(len(methods) - 0.5, -0.5))
        ax.set_yticks(range(len(methods)), map(canvas.name, methods))
    plain_log_labels(panels[0].xaxis)
    figure.supxlabel(f"{plain(style.label(metric))}: default / best setting", fontsize="medium")
    return figure


def rates(canvas: Canvas, metric: str) -> Figure:
    """A panel for each method at its defaults: its error against N, with a line for each scenario."""
    scores = canvas.select(**{"metric": metric, "K": None, "lambda": None})
    scores = scores[scores["value"] > 0]
    scores = scores[scores.get("n_curves", pd.Series(index=scores.index)).notna()]
    methods = _in_order(canvas, scores)
    scenarios = list(scores["scenario"].unique())
    figure, panels = _panels(len(methods), height=2.2, sharex=True, sharey=True)
    for ax, method in zip(panels, methods, strict=False):
        own = scores[scores["method"] == method]
        sizes = np.sort(own["n_curves"].unique())
        ax.plot(sizes, sizes[0] / sizes, color="0.3", linestyle=":", linewidth=0.9)
        for scenario, part in own.groupby("scenario"):
            _rate_line(ax, part, scenarios.index(scenario), len(scenarios))
        ax.set(title=canvas.name(method), yscale="log")
        log_ticks(ax.xaxis, sizes)
        ax.tick_params(labelbottom=True)
    # The slopes are printed below the lines.
    low, high = panels[0].get_ylim()
    panels[0].set_ylim(low * (low / high) ** (0.2 * len(scenarios)), high)
    if methods:
        plain_log_labels(panels[0].yaxis)
    key = [Line2D([], [], label=canvas.name(x), **line_look(k)) for k, x in enumerate(scenarios)]
    figure.legend(handles=key, loc="outside upper center", ncols=max(len(key), 1))
    figure.supxlabel("number of curves, N", fontsize="medium")
    figure.supylabel(f"{plain(style.label(metric))}, relative to the least N", fontsize="medium")
    return figure


def _rate_line(ax: Axes, scores: pd.DataFrame, number: int, n_lines: int) -> None:
    fitted = fit_slope(scores, "n_curves")
    logs = np.log(scores["value"]).groupby(scores["n_curves"]).mean()
    sizes = logs.index.to_numpy(float)
    line = np.nan_to_num(fitted.slope) * np.log(sizes / sizes[0])
    points = logs - np.mean(logs - line)
    look = line_look(number)
    ax.plot(sizes, np.exp(points), **line_look(number, linestyle=""))
    if np.isfinite(fitted.slope):
        ax.plot(sizes, np.exp(line), **line_look(number, marker=""))
        place = {"transform": ax.transAxes, "fontsize": "small", "color": look["color"]}
        ax.text(0.04, 0.03 + 0.095 * (n_lines - 1 - number), style.slope_text(*fitted[:3]), **place)


def _in_order(canvas: Canvas, rows: pd.DataFrame) -> list[str]:
    """The methods that have rows, in the study's order."""
    named = (method for one in canvas.study.experiments.values() for method in one.methods)
    present = set(rows["method"])
    return [method for method in dict.fromkeys(named) if method in present]


def _panels(count: int, height: float, **shared: bool) -> tuple[Figure, list[Axes]]:
    """So many axes in rows that fit a page. There is always one, so that a small run has its figure."""
    count = max(count, 1)
    across = min(count, _ACROSS)
    width = _PANEL_WIDTH if across == _ACROSS else 1.5 * _PANEL_WIDTH
    figure, axes = in_rows(count, across, width, height, **shared)
    return figure, list(axes)
