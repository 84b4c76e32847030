"""A figure for any grid: one score against one parameter, with others as lines, rows and columns."""

from typing import Any

import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from warpbench.core.errors import InputError, unknown
from warpbench.plots.axes import new_figure, plain
from warpbench.report import style
from warpbench.report.drawing import Canvas, mean_line
from warpbench.study.analysis.means import summarise
from warpbench.study.store.scores import select, with_arguments

# An axis is logarithmic once its values span this ratio.
_WIDE = 10
_MARKERS = "os^Dv<>p"


def lines(
    canvas: Canvas,
    metric: str,
    x: str,
    lines: str = "method",
    rows: str | None = None,
    columns: str | None = None,
    where: dict[str, Any] | None = None,
) -> Figure:
    """Mean scores with 95% intervals, averaged over any parameter that is not named."""
    keys = list(dict.fromkeys(key for key in (rows, columns, lines, x) if key))
    scores = with_arguments(canvas.scores, canvas.scores_file, [*keys, *(where or ())])
    scores = select(scores, (where or {}) | {"metric": metric})
    if not len(scores):
        raise InputError(f"there are no scores of {metric} to draw")
    if missing := [key for key in keys if key not in scores]:
        raise unknown("parameter", missing[0], scores.columns)
    means = summarise(scores, keys)
    down, across, each = (_levels(means, key) for key in (rows, columns, lines))
    figure, axes = new_figure(len(down), len(across), sharex=True, sharey=True)
    for row, panels in zip(down, axes, strict=True):
        for column, ax in zip(across, panels, strict=True):
            for k, line in enumerate(each):
                colour = colormaps["viridis"](0.85 * k / max(len(each) - 1, 1))
                look = {"color": colour, "marker": _MARKERS[k % len(_MARKERS)]}
                mean_line(ax, select(scores, row | column | line), x, label=_named(line), **look)
            ax.set_title(_named(row | column))
            ax.set(xlabel=plain(style.label(x)), ylabel=plain(style.label(metric)))
            ax.set_yscale("log" if _is_wide(means["ours"]) else "linear")
            ax.label_outer()
            if _is_wide(means[x]):
                ax.set_xscale("log")
                ax.set_xticks(ticks := means[x].dropna().unique(), [f"{tick:g}" for tick in ticks])
                ax.set_xticks([], minor=True)
    # A line may be missing from any one panel.
    found = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in axes.flat)
    entries = {name: handle for pairs in found for handle, name in pairs}
    ncols = min(len(entries), len(across) + 1) or 1
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=ncols)
    figure.set_figheight(figure.get_figheight() + 0.2 * -(-len(entries) // (len(across) + 1)))
    return figure


def _levels(means: pd.DataFrame, key: str | None) -> list[dict[str, Any]]:
    values = sorted(means[key].dropna().unique()) if key else []
    return [{key: value} for value in values] if key else [{}]


def _named(level: dict[str, Any]) -> str:
    names = {key: "λ" if key == "reference_weight" else style.label(key) for key in level}
    texts = {key: f"{v:g}" if isinstance(v, float) else str(v) for key, v in level.items()}
    return plain(", ".join(f"{names[key]} = " * (key != "method") + texts[key] for key in level))


def _is_wide(values: pd.Series) -> bool:
    numeric = pd.api.types.is_numeric_dtype(values)
    return bool(numeric and values.min() > 0 and values.max() >= _WIDE * values.min())
