"""A long-form table arranged as rows and columns, for LaTeX and HTML alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, product
from typing import Any

import numpy as np
import pandas as pd

from warpbench.metrics import known_metrics, shortfall
from warpbench.report.published import RELATIVE, agreement, compared
from warpbench.report.style import label
from warpbench.study.analysis.contrasts import lacks
from warpbench.study.config.displays import TableSpec

_P_VALUES = ("p", "p_holm")
_LEAST_P = 1e-300
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Cell:
    """A mean and what goes with it, as text. `value` is for sorting."""

    value: float = np.nan
    ours: str = ""
    se: str = ""
    published: str = ""
    n: int = 0
    failed: int = 0
    best: bool = False


@dataclass(frozen=True)
class Panel:
    """Rows of cells under one or two header rows. `groups` are (title, number of columns)."""

    title: str
    keys: list[str]
    groups: list[tuple[str, int]]
    columns: list[str]
    rows: list[tuple[list[str], list[Cell]]]

    @property
    def has_published(self) -> bool:
        """Whether any cell has a published value."""
        return any(cell.published for _, cells in self.rows for cell in cells)

    def counts(self, cells: list[Cell]) -> str:
        """The number of fits behind a row's cells, with any failures."""
        sizes = sorted({cell.n for cell in cells if cell.n or cell.failed}) or [0]
        total = max if len(self.groups) <= 1 and not self.title else sum
        failed = total([cell.failed for cell in cells])
        text = str(sizes[0]) if len(sizes) == 1 else f"{sizes[0]}–{sizes[-1]}"
        return f"{text} ({failed} failed)" if failed else text


def number(x: float, digits: int = 3) -> str:
    """A few significant digits, without an exponent unless the number is tiny."""
    if not np.isfinite(x):
        return "" if np.isnan(x) else "∞"
    return f"{x:,.0f}" if abs(x) >= 10 ** (digits - 1) else f"{x:.{digits}g}".replace("e-0", "e-")


def key_text(value: Any) -> str:
    """A key's value as text."""
    return "" if pd.isna(value) else f"{value:g}" if isinstance(value, float | int) else str(value)


def panels(table: TableSpec, long: pd.DataFrame, names: Mapping[str, str]) -> list[Panel]:
    """One panel for each shown metric, or one with all of them side by side. Keys get their `names`."""
    keys = [key for key in (*table.rows, *table.columns) if key in long]
    long = compared(table, long) if table.published else long
    long = _without_rounding(long)
    long = long.assign(is_best=_best(table, long, keys))
    long = long.assign(**{key: long[key].map(lambda x: names.get(x, x)) for key in keys})
    wanted = (form + metric for metric in table.shown or table.metrics for form in ("", RELATIVE))
    shown = [metric for metric in wanted if metric in set(long["metric"])]
    groups = [shown] if table.side_by_side else [[metric] for metric in shown]
    return [
        _panel(table, part[part["metric"].isin(metrics)], metrics, rows, title)
        for metrics in groups
        for title, rows, part in _parts(table, long)
        if part["metric"].isin(metrics).any()
    ]


def _without_rounding(long: pd.DataFrame) -> pd.DataFrame:
    """Values and errors that are mere rounding, beside the largest of their metric, become zero."""
    ours, se = long["ours"].astype(float), long["se"].astype(float)
    sizes = ours.abs().where(np.isfinite(ours))
    noise = _ROUNDING * sizes.groupby(long["metric"]).transform("max")
    is_noise = (sizes < noise) & ~long["metric"].isin(_P_VALUES)
    return long.assign(ours=ours.mask(is_noise, 0), se=se.mask(se < noise, 0))


def _best(table: TableSpec, long: pd.DataFrame, keys: list[str]) -> pd.Series | bool:
    """The cells nearest to their metric's ideal, among those that differ only in the method."""
    if not table.bold_best or long.empty:
        return False
    # A setting that some method lacks divides no comparison.
    settings = [key for key in keys if "method" in keys and lacks(long, key).any()]
    across = ["method", *settings] if table.bold_best is True else table.bold_best
    undirected = {name for name, metric in known_metrics().items() if metric.ideal is None}
    names = {shown: name for name, shown in table.rename.items()}
    gaps = pd.Series(np.nan, long.index)
    for shown in {*table.metrics, "rank"}:
        if (name := names.get(shown, shown)) not in undirected:
            gaps = gaps.mask(long["metric"] == shown, shortfall(name, long["ours"]))
    rivals = gaps.groupby([long[k] for k in (*keys, "metric") if k not in across], dropna=False)
    return (gaps == rivals.transform("min")) & (gaps < rivals.transform("max"))


def _parts(table: TableSpec, long: pd.DataFrame) -> Iterator[tuple[str, list[str], pd.DataFrame]]:
    """The rows that the paper has come first, as it lays them out, and further rows below.

    A key that the paper's values do not depend on would repeat them, so it divides panels instead.
    """
    published = long["published"].notna()
    if not published.any() or not table.rows:
        yield "", table.rows, long
        return
    in_paper = published.groupby([long[key] for key in table.rows], dropna=False).transform("any")
    named = {key for entry in table.published for key in entry} | set(table.published_along)
    outer = [key for key in table.rows if key not in named]
    inner = [key for key in table.rows if key in named]
    if outer and inner:
        for values, part in long[in_paper].groupby(outer, dropna=False, sort=False):
            yield ", ".join(map(_heading, outer, values)), inner, part
    else:
        yield "", table.rows, long[in_paper]
    yield "further rows", table.rows, long[~in_paper]


def _panel(
    table: TableSpec, long: pd.DataFrame, metrics: list[str], row_keys: list[str], part: str
) -> Panel:
    cells: dict[tuple[str, ...], dict[tuple[str, str], Cell]] = {}
    for row in long.to_dict("records"):
        heading = ", ".join(_heading(key, row[key]) for key in table.columns)
        cell = Cell(row["ours"], *_texts(row, table), int(row["n"]), row["failed"], row["is_best"])
        names = tuple(key_text(row[key]) for key in row_keys)
        cells.setdefault(names, {})[heading, row["metric"]] = cell
    present = dict.fromkeys(place for row in cells.values() for place in row)
    headings = dict.fromkeys(heading for heading, _ in present)
    places = [place for place in product(headings, metrics) if place in present]
    rows = [(list(names), [row.get(x, Cell()) for x in places]) for names, row in cells.items()]
    keys = [label(key) for key in row_keys]
    if not table.side_by_side:
        title = ", ".join(filter(None, [label(metrics[0]), part]))
        return Panel(title, keys, [], [h or label(m) for h, m in places], rows)
    spans = [(heading, len(list(same))) for heading, same in groupby(h for h, _ in places)]
    return Panel(part, keys, spans if table.columns else [], [label(m) for _, m in places], rows)


def _texts(row: Mapping[str, Any], table: TableSpec) -> tuple[str, str, str]:
    """Ours, its error and the published value: at the paper's precision, where it has one."""
    ours, se, published = row["ours"], row["se"], row["published"]
    if row["metric"] in ("rank", "replicates_needed"):
        return key_text(ours), "", key_text(published)
    if row["metric"] in _P_VALUES and not np.isnan(ours):
        return _p_value(ours, table.number_format), "", key_text(published)
    if table.number_format and np.isfinite(ours) and pd.isna(row.get("decimals")):
        style = table.number_format
        return format(ours, style), format(se, style) if se > 0 else "", key_text(published)
    if pd.isna(row.get("decimals")) or not np.isfinite(ours):
        return number(ours), number(se, 2) if se > 0 else "", key_text(published)
    form, unit = f"{{:.{row['decimals']:.0f}f}}".format, 10.0 ** -row["decimals"]
    outside = table.single_runs and row["judged"] and se > 0 and not row["within"]
    mark = "†" if row["fixed"] else "‡" if outside else ""
    return (
        f"<{form(unit)}" if 0 <= ours < unit <= 0.1 else form(ours),
        form(se) if se >= unit / 2 else "",
        "" if pd.isna(published) else "<" * row["bound"] + form(published) + mark,
    )


def _p_value(p: float, style: str | None) -> str:
    """In the table's style, unless that would make it zero."""
    if p < _LEAST_P:
        return f"<{_LEAST_P:g}"
    text = format(p, style) if style else ""
    return text if text.strip("0.%") else number(p)


def notes(table: TableSpec, long: pd.DataFrame) -> list[str]:
    """Where the scores are from, how far the table agrees with the published one, and its marks."""
    origins = [f"From {origin}." for origin in long.get("origin", [])][:1]
    if not table.published or not (summary := agreement(table, long)):
        return origins
    marks = [f"† No evidence: {remark.because}." for remark in table.no_evidence]
    marks += ["‡ Outside the spread of our single runs."] if table.single_runs else []
    return [*origins, summary, *marks]


def _heading(key: str, value: Any) -> str:
    return value if isinstance(value, str) else f"{label(key)} = {key_text(value)}"
