"""Figures for a study that crosses K, λ, σ² and N.

K is a method's size, such as its number of knots, and λ its weight, penalty or bandwidth. σ² is the
variance of the noise, and N the number of curves. A setting is one choice of K and λ.
"""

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
from warpbench.study.config.methods import Method

# This many panels of this width in inches fill the width of a printed page.
_MAX_PANELS_ACROSS = 4
_PANEL_WIDTH = 1.85
_DEFAULT_LINE: dict[str, Any] = {"color": "0.3", "linestyle": "--", "linewidth": 0.9}
_DEFAULT_STAR: dict[str, Any] = {"color": "black", "marker": "*", "markersize": 9, "linestyle": ""}


def settings(canvas: Canvas, metric: str) -> Figure:
    """A panel for each method: its error against λ, with a line for each K."""
    ratios = against_default(canvas.select(metric=metric))
    methods = canvas.methods_among(set(ratios["method"]))
    figure, panels = _panels(len(methods), height=2.25)
    for ax, method in zip(panels, methods, strict=False):
        _settings_panel(ax, canvas, method, ratios[ratios["method"] == method])
    figure.supylabel(f"{plain(style.label(metric))} / the default's", fontsize="medium")
    handles = [
        Line2D([], [], label="the default's error", **_DEFAULT_LINE),
        Line2D([], [], label="the default's setting", **_DEFAULT_STAR),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles))
    return figure


def _settings_panel(ax: Axes, canvas: Canvas, method: str, ratios: pd.DataFrame) -> None:
    """Draw one method's errors over its default's: against λ, or against K if it has no λ."""
    configured = canvas.study.method(method)
    # The method's own name for each of K and λ that it has.
    parameter_of: dict[str, str] = {
        symbol: next(iter(axis)) for symbol, axis in configured.axes.items()
    }
    along = "lambda" if "lambda" in parameter_of else "K"
    has_both = len(parameter_of) == 2
    if has_both:
        for number, (k, part) in enumerate(ratios.groupby("K")):
            ax.plot(_geometric_mean_ratios(part, along), label=f"{k:g}", **line_look(number))
    else:
        ax.plot(_geometric_mean_ratios(ratios, along), **line_look(0))

    ax.axhline(1, **_DEFAULT_LINE)
    default = _default_value(configured, parameter_of[along])
    if isinstance(default, int | float):
        ax.plot(default, 1, **_DEFAULT_STAR)

    values = list(ratios[along].unique())
    if min(values) > 0:
        log_ticks(ax.xaxis, values)
    ax.set_yscale("log")
    # Each panel spans at least 0.7 to 1.5, so that none magnifies a difference that does not matter.
    low, high = ax.get_ylim()
    room_for_legend = 1.5 if has_both else 1
    ax.set_ylim(min(low, 0.7), max(high, 1.5) * room_for_legend)
    plain_log_labels(ax.yaxis)
    ax.set(title=canvas.name(method), xlabel=plain(f"{style.label(along)}: {parameter_of[along]}"))
    if has_both:
        _add_legend_of_k(ax, configured, parameter_of["K"])


def _geometric_mean_ratios(ratios: pd.DataFrame, along: str) -> pd.Series:
    return np.exp(ratios.groupby(along)["log_ratio"].mean())


def _default_value(configured: Method, parameter: str) -> Any:
    """A parameter's value in the config, or else its default in the built-in method, or else None."""
    of_function = keywords(built_in(configured.method).function) if configured.method else {}
    return (of_function | configured.params).get(parameter)


def _add_legend_of_k(ax: Axes, configured: Method, parameter: str) -> None:
    title = plain(f"K: {parameter}")
    default = _default_value(configured, parameter)
    if isinstance(default, int):
        title += f" (★ {default})"
    tight = {"handlelength": 1.2, "handletextpad": 0.3, "columnspacing": 0.7, "borderpad": 0}
    ax.legend(title=title, title_fontsize="small", loc="upper center", ncols=3, **tight)


def defaults(canvas: Canvas, metric: str) -> Figure:
    """A panel for each scenario: each method's default against its best setting."""
    gaps = sensitivity(canvas.select(metric=metric), ["scenario", "method"])
    methods = canvas.methods_among(set(gaps["method"]))
    scenarios = list(gaps["scenario"].unique())
    height = 0.9 + 0.2 * len(methods)
    figure, panels = _panels(len(scenarios), height, sharex=True, sharey=True)
    for ax, scenario in zip(panels, scenarios, strict=False):
        for row in gaps[gaps["scenario"] == scenario].itertuples():
            place = methods.index(row.method)
            colour = canvas.colour(row.method)
            ax.plot([row.low, row.high], [place, place], color=colour)
            ax.plot(row.default_over_best, place, color=colour, marker=canvas.marker(row.method))
        ax.axvline(1, **_DEFAULT_LINE)
        ax.set(title=canvas.name(scenario), xscale="log", ylim=(len(methods) - 0.5, -0.5))
        ax.set_yticks(range(len(methods)), map(canvas.name, methods))
    plain_log_labels(panels[0].xaxis)
    figure.supxlabel(f"{plain(style.label(metric))}: default / best setting", fontsize="medium")
    return figure


def rates(canvas: Canvas, metric: str) -> Figure:
    """A panel for each method at its defaults: its error against N, with a line for each scenario."""
    # A fit at the defaults has no K or λ in the scores.
    at_defaults = {"K": None, "lambda": None}
    scores = canvas.select(metric=metric, **at_defaults)
    scores = scores[scores["value"] > 0]
    # Only the data sets that have N as a parameter count, and there may be none.
    scores = scores.dropna(subset="n_curves") if "n_curves" in scores else scores.iloc[:0]
    methods = canvas.methods_among(set(scores["method"]))
    scenarios = list(scores["scenario"].unique())
    figure, panels = _panels(len(methods), height=2.2, sharex=True, sharey=True)
    for ax, method in zip(panels, methods, strict=False):
        own = scores[scores["method"] == method]
        sizes = np.sort(own["n_curves"].unique())
        # The dotted line falls at the rate 1/N.
        ax.plot(sizes, sizes[0] / sizes, color="0.3", linestyle=":", linewidth=0.9)
        for scenario, part in own.groupby("scenario"):
            _rate_line(ax, part, scenarios.index(scenario), len(scenarios))
        ax.set(title=canvas.name(method), yscale="log")
        log_ticks(ax.xaxis, sizes)
        ax.tick_params(labelbottom=True)
    # Make room below the lines, where the slopes are printed.
    low, high = panels[0].get_ylim()
    panels[0].set_ylim(low * (low / high) ** (0.2 * len(scenarios)), high)
    if methods:
        plain_log_labels(panels[0].yaxis)
    handles = [
        Line2D([], [], label=canvas.name(scenario), **line_look(number))
        for number, scenario in enumerate(scenarios)
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=max(len(handles), 1))
    figure.supxlabel("number of curves, N", fontsize="medium")
    figure.supylabel(f"{plain(style.label(metric))}, relative to the least N", fontsize="medium")
    return figure


def _rate_line(ax: Axes, scores: pd.DataFrame, number: int, n_lines: int) -> None:
    """Draw one scenario's mean errors against N with their fitted line, and print its slope.

    Both are scaled so that the line starts at 1. This is line `number` of the panel's `n_lines`.
    """
    fitted = fit_slope(scores, "n_curves")
    mean_logs = np.log(scores["value"]).groupby(scores["n_curves"]).mean()
    sizes = mean_logs.index.to_numpy(float)
    log_line = np.nan_to_num(fitted.slope) * np.log(sizes / sizes[0])
    intercept = np.mean(mean_logs - log_line)
    ax.plot(sizes, np.exp(mean_logs - intercept), **line_look(number, linestyle=""))
    if np.isfinite(fitted.slope):
        ax.plot(sizes, np.exp(log_line), **line_look(number, marker=""))
        text = style.slope_text(fitted.slope, fitted.low, fitted.high)
        height = 0.03 + 0.095 * (n_lines - 1 - number)
        colour = line_look(number)["color"]
        ax.text(0.04, height, text, transform=ax.transAxes, fontsize="small", color=colour)


def _panels(count: int, height: float, **shared: bool) -> tuple[Figure, list[Axes]]:
    """`count` axes in rows that fit a page. There is at least one, even if there is nothing to draw."""
    count = max(count, 1)
    across = min(count, _MAX_PANELS_ACROSS)
    width = _PANEL_WIDTH if across == _MAX_PANELS_ACROSS else 1.5 * _PANEL_WIDTH
    figure, axes = in_rows(count, across, width, height, **shared)
    return figure, list(axes)
