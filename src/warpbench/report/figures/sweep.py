"""A figure for any grid: one score against one parameter, with others as lines, rows and columns."""

import math
import textwrap
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.core.errors import InputError, unknown
from warpbench.numerics.arrays import Array
from warpbench.plots.axes import line_look, log_ticks, new_figure, plain, plain_log_labels
from warpbench.report import style
from warpbench.report.drawing import Canvas, mean_line
from warpbench.study.analysis.means import summarise
from warpbench.study.analysis.rates import fit_slope
from warpbench.study.store.scores import select, with_arguments

# By default an axis is logarithmic once its values span this ratio. Set by judgement.
_MIN_LOG_SPAN = 10
# A title is broken after so many letters, which fit a panel that is two inches wide.
_TITLE_LETTERS = 18
# A legend's row has room for about so many letters in each inch, and a line's sample takes eight.
_LETTERS_PER_INCH = 14
_SAMPLE_LETTERS = 8
# Values of these keys are named without the key.
_SELF_EXPLAINING = ("method", "scenario", "experiment")
# One value of the key that makes the rows, the columns or the lines, as {key: value}. It is empty if
# there is no such key.
Level = dict[str, Any]


def lines(
    canvas: Canvas,
    metric: str,
    x: str,
    *,
    lines: str = "method",
    rows: str | None = None,
    columns: str | None = None,
    where: dict[str, Any] | None = None,
    log_x: bool | None = None,
    log_y: bool | None = None,
    slopes: bool = False,
) -> Figure:
    """Mean scores with 95% intervals, averaged over any parameter that is not named.

    Args:
        canvas: The study.
        metric: The score on the vertical axis.
        x: The column of the scores on the horizontal axis, such as a parameter.
        lines: The column that has a line for each of its values.
        rows: The column that has a row of panels for each of its values.
        columns: The column that has a column of panels for each of its values.
        where: Only the scores with these values in these columns are drawn.
        log_x: Whether the horizontal axis is logarithmic. By default it is if its values range widely.
        log_y: The same for the vertical axis.
        slopes: Whether to draw fitted lines on logarithmic axes, and print their slopes.

    Returns:
        The figure.
    """
    keys = list(dict.fromkeys(key for key in (rows, columns, lines, x) if key))
    scores = _scores_to_draw(canvas, metric, keys, where or {})
    means = summarise(scores, keys)
    log_x = _is_logarithmic(means[x], True if slopes else log_x, x)
    log_y = _is_logarithmic(means["ours"], True if slopes else log_y, metric)
    row_levels = _levels(means, rows)
    column_levels = _levels(means, columns)
    line_levels = _levels(means, lines)
    labels = [_level_name(canvas, level) for level in line_levels]

    figure, axes = new_figure(len(row_levels), len(column_levels), sharex=True, sharey=True)
    for ax, (row, column) in zip(axes.flat, product(row_levels, column_levels), strict=True):
        ax.set_yscale("log" if log_y else "linear")
        parts = [select(scores, row | column | line) for line in line_levels]
        _draw_means(ax, parts, labels, x, are_joined=not slopes)
        if slopes:
            _add_fitted_lines(ax, parts, x)
        if log_x:
            log_ticks(ax.xaxis, means[x].dropna().unique())
        ax.set(xlabel=_label(canvas, x), ylabel=_label(canvas, metric))
        ax.label_outer()
    if log_y:
        plain_log_labels(axes[0, 0].yaxis)
    _add_titles(canvas, axes, row_levels, column_levels)
    _add_legend(figure)
    return figure


def _scores_to_draw(
    canvas: Canvas, metric: str, keys: list[str], where: dict[str, Any]
) -> pd.DataFrame:
    """The scores of one metric, with a column for each of the keys."""
    scores = with_arguments(canvas.scores, canvas.scores_file, [*keys, *where])
    scores = select(scores, where | {"metric": metric})
    if not len(scores):
        raise InputError(f"there are no scores of {metric} to draw")
    for key in keys:
        if key not in scores:
            raise unknown("parameter", key, scores.columns)
    return scores


def _draw_means(
    ax: Axes, parts: list[pd.DataFrame], labels: list[str], x: str, are_joined: bool
) -> None:
    """Draw the means and intervals of each part, which is the scores of one line, in a look of its own."""
    for number, (part, label) in enumerate(zip(parts, labels, strict=True)):
        look = line_look(number) if are_joined else line_look(number, linestyle="")
        mean_line(ax, part, x, label=label, **look)


def _add_fitted_lines(ax: Axes, parts: list[pd.DataFrame], x: str) -> None:
    """Draw each part's fitted line through the centre of its means, and list the slopes in the panel."""
    handles = []
    texts = []
    for number, part in enumerate(parts):
        fitted = fit_slope(part, x)
        if np.isfinite(fitted.slope):
            log_means = np.log(part.groupby(x)["value"].mean().dropna())
            xs = log_means.index.to_numpy(float)
            log_line = fitted.slope * np.log(xs)
            intercept = np.mean(log_means - log_line)
            handles += ax.plot(xs, np.exp(log_line + intercept), **line_look(number, marker=""))
            texts.append(style.slope_text(fitted.slope, fitted.low, fitted.high))
    if handles:
        ax.legend(handles, texts, title="slope", title_fontsize="small", handlelength=1.2)


def _add_titles(canvas: Canvas, axes: Array, rows: list[Level], columns: list[Level]) -> None:
    """Name each column of panels above it, and each row to its right."""
    for ax, column in zip(axes[0], columns, strict=True):
        ax.set_title(textwrap.fill(_level_name(canvas, column), _TITLE_LETTERS))
    for ax, row in zip(axes[:, -1], rows, strict=True):
        title = textwrap.fill(_level_name(canvas, row), _TITLE_LETTERS)
        ax.text(1.03, 0.5, title, transform=ax.transAxes, rotation=-90, va="center")


def _add_legend(figure: Figure) -> None:
    """Add one legend above all panels, since a line may be missing from any one of them."""
    handle_of = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        for handle, label in zip(handles, labels, strict=True):
            handle_of[label] = handle
    widest_entry = max(map(len, handle_of), default=0) + _SAMPLE_LETTERS
    # A config may narrow the figure to two inches a panel, which is about 0.6 of its width.
    letters_in_row = 0.6 * figure.get_figwidth() * _LETTERS_PER_INCH
    n_columns = max(int(letters_in_row / widest_entry), 1)
    n_rows = math.ceil(len(handle_of) / n_columns)
    figure.legend(handle_of.values(), handle_of.keys(), loc="outside upper center", ncols=n_columns)
    figure.set_figheight(figure.get_figheight() + 0.2 * n_rows)


def _levels(means: pd.DataFrame, key: str | None) -> list[Level]:
    """A level for each value of `key`. Without a key, there is one level that selects all scores."""
    if not key:
        return [{}]
    return [{key: value} for value in sorted(means[key].dropna().unique())]


def _label(canvas: Canvas, key: str) -> str:
    usual = "λ" if key == "reference_weight" else style.label(key)
    return plain(canvas.study.names.get(key, usual))


def _level_name(canvas: Canvas, level: Level) -> str:
    """A level in the study's own words."""
    if not level:
        return ""
    (key,) = level
    value = level[key]
    text = f"{value:g}" if isinstance(value, float) else canvas.name(str(value))
    return text if key in _SELF_EXPLAINING else f"{_label(canvas, key)} = {text}"


def _is_logarithmic(values: pd.Series, wanted: bool | None, name: str) -> bool:
    """Whether an axis is logarithmic: as `wanted`, or if that is None, by the span of its values."""
    is_positive = pd.api.types.is_numeric_dtype(values) and values.min() > 0
    if wanted and not is_positive:
        raise InputError(f"a logarithmic axis needs positive numbers, and {name} has others")
    if wanted is not None:
        return wanted
    return bool(is_positive and values.max() >= _MIN_LOG_SPAN * values.min())
