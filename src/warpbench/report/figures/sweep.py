"""A figure for any grid: one score against one parameter, with others as lines, rows and columns."""

import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.core.errors import InputError, unknown
from warpbench.plots.axes import line_look, log_ticks, new_figure, plain, plain_log_labels
from warpbench.report import style
from warpbench.report.drawing import Canvas, mean_line
from warpbench.study.analysis.means import summarise
from warpbench.study.analysis.rates import fit_slope
from warpbench.study.store.scores import select, with_arguments

# Unless it is told, an axis is logarithmic once its values span this ratio.
_WIDE = 10
# A title is broken after so many letters, which fit a panel that is two inches wide.
_TITLE_LETTERS = 18
# A legend's row has room for about so many letters in each inch, and a line's sample takes eight.
_LETTERS_PER_INCH = 14
_SAMPLE_LETTERS = 8
# Values of these keys are named without the key.
_SELF_EXPLAINING = ("method", "scenario", "experiment")
Level = dict[str, Any]


def lines(
    canvas: Canvas,
    metric: str,
    x: str,
    lines: str = "method",
    rows: str | None = None,
    columns: str | None = None,
    where: dict[str, Any] | None = None,
    log_x: bool | None = None,
    log_y: bool | None = None,
    slopes: bool = False,
) -> Figure:
    """Mean scores with 95% intervals, averaged over any parameter that is not named.

    With `slopes`, both axes are logarithmic, and each line is the fitted one, with its slope printed.
    """
    keys = list(dict.fromkeys(key for key in (rows, columns, lines, x) if key))
    scores = with_arguments(canvas.scores, canvas.scores_file, [*keys, *(where or ())])
    scores = select(scores, (where or {}) | {"metric": metric})
    if not len(scores):
        raise InputError(f"there are no scores of {metric} to draw")
    if missing := [key for key in keys if key not in scores]:
        raise unknown("parameter", missing[0], scores.columns)
    means = summarise(scores, keys)
    log_x = _is_logarithmic(means[x], slopes or log_x, x)
    log_y = _is_logarithmic(means["ours"], slopes or log_y, metric)
    down, across, each = (_levels(means, key) for key in (rows, columns, lines))
    figure, axes = new_figure(len(down), len(across), sharex=True, sharey=True)
    for row, panels in zip(down, axes, strict=True):
        for column, ax in zip(across, panels, strict=True):
            ax.set_yscale("log" if log_y else "linear")
            parts = [select(scores, row | column | line) for line in each]
            for number, (line, part) in enumerate(zip(each, parts, strict=True)):
                look = line_look(number) | ({"linestyle": ""} if slopes else {})
                mean_line(ax, part, x, label=_named(canvas, line), **look)
            if slopes:
                _add_fitted_lines(ax, parts, x)
            if log_x:
                log_ticks(ax.xaxis, means[x].dropna().unique())
            ax.set(xlabel=_label(canvas, x), ylabel=_label(canvas, metric))
            ax.label_outer()
    if log_y:
        plain_log_labels(axes[0, 0].yaxis)
    for ax, column in zip(axes[0], across, strict=True):
        ax.set_title(textwrap.fill(_named(canvas, column), _TITLE_LETTERS))
    for ax, row in zip(axes[:, -1], down, strict=True):
        title = textwrap.fill(_named(canvas, row), _TITLE_LETTERS)
        ax.text(1.03, 0.5, title, transform=ax.transAxes, rotation=-90, va="center")
    _add_legend(figure)
    return figure


def _add_fitted_lines(ax: Axes, parts: list[pd.DataFrame], x: str) -> None:
    """Draw each part's fitted line through the centre of its means, and list the slopes in the panel."""
    handles = []
    texts = []
    for number, part in enumerate(parts):
        fitted = fit_slope(part, x)
        if np.isfinite(fitted.slope):
            logs = np.log(part.groupby(x)["value"].mean().dropna())
            places = logs.index.to_numpy(float)
            line = fitted.slope * np.log(places)
            heights = np.exp(line + np.mean(logs - line))
            handles += ax.plot(places, heights, **line_look(number, marker=""))
            texts.append(style.slope_text(*fitted[:3]))
    if handles:
        ax.legend(handles, texts, title="slope", title_fontsize="small", handlelength=1.2)


def _add_legend(figure: Figure) -> None:
    """One legend above all panels, since a line may be missing from any one of them."""
    found = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in figure.axes)
    entries = {name: handle for pairs in found for handle, name in pairs}
    widest = max(map(len, entries), default=0) + _SAMPLE_LETTERS
    # A config may narrow the figure to two inches a panel, which is about 0.6 of its width.
    n_columns = max(int(0.6 * figure.get_figwidth() * _LETTERS_PER_INCH / widest), 1)
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=n_columns)
    figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(entries) / n_columns))


def _levels(means: pd.DataFrame, key: str | None) -> list[Level]:
    if not key:
        return [{}]
    return [{key: value} for value in sorted(means[key].dropna().unique())]


def _label(canvas: Canvas, key: str) -> str:
    usual = "λ" if key == "reference_weight" else style.label(key)
    return plain(canvas.study.names.get(key, usual))


def _named(canvas: Canvas, level: Level) -> str:
    """A level, which has one key or none, in the study's own words."""
    for key, value in level.items():
        text = f"{value:g}" if isinstance(value, float) else canvas.name(str(value))
        return text if key in _SELF_EXPLAINING else f"{_label(canvas, key)} = {text}"
    return ""


def _is_logarithmic(values: pd.Series, wanted: bool | None, name: str) -> bool:
    is_positive = pd.api.types.is_numeric_dtype(values) and values.min() > 0
    if wanted and not is_positive:
        raise InputError(f"a logarithmic axis needs positive numbers, and {name} has others")
    if wanted is not None:
        return wanted
    return bool(is_positive and values.max() >= _WIDE * values.min())
