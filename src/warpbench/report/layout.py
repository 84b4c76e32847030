"""A long-form table arranged as rows and columns, for LaTeX and HTML alike.

In long form, which `tables.long_form` makes, a table has one row for each cell that is shown. Its keys
are the columns that say which cell that is, such as the method and the noise variance.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, groupby, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from warpbench.metrics import known_metrics, shortfall
from warpbench.report.published import RELATIVE, agreement, compared
from warpbench.report.style import label
from warpbench.study.analysis.contrasts import lacks
from warpbench.study.config.displays import TableSpec

_P_VALUES = ("p", "p_holm")
# A smaller p-value is shown as this bound, since it is near the least number that a float holds.
_MIN_SHOWN_P = 1e-300
# A value under this share of the largest of its metric is taken for rounding error. Set by judgement.
_ROUNDING_SHARE = 1e-12
# A value under the paper's last digit is shown as a bound, such as "<0.01", if that digit is worth no
# more than this. Set by judgement.
_MAX_UNIT_FOR_BOUND = 0.1


@dataclass(frozen=True)
class Cell:
    """One cell of a table.

    Attributes:
        value: Our estimate as a number, by which the page sorts rows.
        ours: Our estimate as it is printed.
        se: Its standard error as it is printed.
        published: The paper's value as it is printed.
        n: The number of fits behind the estimate.
        failed: The number of fits that failed.
        best: Whether it is printed in bold, as the best of those that it is compared with.
    """

    value: float = np.nan
    ours: str = ""
    se: str = ""
    published: str = ""
    n: int = 0
    failed: int = 0
    best: bool = False


@dataclass(frozen=True)
class Panel:
    """Rows of cells under one or two header rows.

    Attributes:
        title: What stands above the panel.
        keys: The headings of the columns that name a row.
        groups: The upper header row, if there is one, as (title, number of columns that it spans).
        columns: The headings of the columns of cells.
        rows: Each row's values of the keys, and its cells.
        side_by_side: Whether the columns are metrics. Otherwise the panel shows one metric.
    """

    title: str
    keys: list[str]
    groups: list[tuple[str, int]]
    columns: list[str]
    rows: list[tuple[list[str], list[Cell]]]
    side_by_side: bool = False

    @property
    def has_published(self) -> bool:
        """Whether any cell has a published value."""
        return any(cell.published for _, cells in self.rows for cell in cells)

    def counts(self, cells: list[Cell]) -> str:
        """The number of fits behind a row's cells, as a range if they differ, with any failures."""
        sizes = sorted({cell.n for cell in cells if cell.n or cell.failed}) or [0]
        text = str(sizes[0]) if len(sizes) == 1 else f"{sizes[0]}–{sizes[-1]}"
        n_failed = self._n_failed(cells)
        return f"{text} ({n_failed} failed)" if n_failed else text

    def _n_failed(self, cells: list[Cell]) -> int:
        """The failed fits behind a row. Cells that differ only in their metric come from the same fits."""
        failures = [cell.failed for cell in cells]
        if not self.side_by_side:
            return sum(failures)
        spans = [span for _, span in self.groups] or [len(cells)]
        total = 0
        start = 0
        for span in spans:
            total += max(failures[start : start + span])
            start += span
        return total


class _Part(NamedTuple):
    """Some rows of a long-form table, which get panels of their own."""

    title: str
    row_keys: list[str]
    long: pd.DataFrame


def number(x: float, digits: int = 3) -> str:
    """A few significant digits, without an exponent unless the number is tiny."""
    if np.isnan(x):
        return ""
    if np.isinf(x):
        return "∞"
    if abs(x) >= 10 ** (digits - 1):
        return f"{x:,.0f}"
    return f"{x:.{digits}g}".replace("e-0", "e-")


def key_text(value: Any) -> str:
    """A key's value as text."""
    if pd.isna(value):
        return ""
    return f"{value:g}" if isinstance(value, float | int) else str(value)


def panels(table: TableSpec, long: pd.DataFrame, names: Mapping[str, str]) -> list[Panel]:
    """One panel for each shown metric, or one with all of them side by side.

    A key's value is replaced by its entry in `names`, if it has one.
    """
    keys = [key for key in (*table.rows, *table.columns) if key in long]
    if table.published:
        long = compared(table, long)
    long = _without_rounding_error(long)
    long = long.assign(is_best=_is_best(table, long, keys))
    renamed = {key: long[key].map(lambda value: names.get(value, value)) for key in keys}
    long = long.assign(**renamed)

    shown = _shown_metrics(table, long)
    metrics_by_panel = [shown] if table.side_by_side else [[metric] for metric in shown]
    found = []
    for metrics in metrics_by_panel:
        for part in _parts(table, long):
            if part.long["metric"].isin(metrics).any():
                found.append(_panel(table, part, metrics))
    return found


def _shown_metrics(table: TableSpec, long: pd.DataFrame) -> list[str]:
    """The table's metrics that have values, each followed by its ratios to the `relative_to` cells."""
    wanted = []
    for metric in table.shown or table.metrics:
        wanted += [metric, RELATIVE + metric]
    present = set(long["metric"])
    return [metric for metric in wanted if metric in present]


def _without_rounding_error(long: pd.DataFrame) -> pd.DataFrame:
    """Set to zero the values and standard errors that are tiny beside the largest of their metric."""
    ours = long["ours"].astype(float)
    se = long["se"].astype(float)
    sizes = ours.abs().where(np.isfinite(ours))
    threshold = _ROUNDING_SHARE * sizes.groupby(long["metric"]).transform("max")
    is_rounding_error = (sizes < threshold) & ~long["metric"].isin(_P_VALUES)
    return long.assign(ours=ours.mask(is_rounding_error, 0), se=se.mask(se < threshold, 0))


def _is_best(table: TableSpec, long: pd.DataFrame, keys: list[str]) -> pd.Series | bool:
    """Whether each cell is nearest to its metric's ideal, among those that it is compared with.

    If they are all equally near, none is the best.
    """
    if not table.bold_best or long.empty:
        return False
    varying = _keys_that_may_differ(table, long, keys)
    shared = [long[key] for key in (*keys, "metric") if key not in varying]
    gaps = _gaps_to_ideal(table, long)
    rivals = gaps.groupby(shared, dropna=False)
    return (gaps == rivals.transform("min")) & (gaps < rivals.transform("max"))


def _keys_that_may_differ(table: TableSpec, long: pd.DataFrame, keys: list[str]) -> list[str]:
    """The keys in which cells may differ and still be compared.

    By default these are the method, and any setting that only some of the methods have.
    """
    if not isinstance(table.bold_best, bool):
        return table.bold_best
    if "method" not in keys:
        return ["method"]
    settings = [key for key in keys if lacks(long, key).any()]
    return ["method", *settings]


def _gaps_to_ideal(table: TableSpec, long: pd.DataFrame) -> pd.Series:
    """How far each cell falls short of its metric's ideal, or NaN if the metric has none.

    The table may show a metric under another name, so its ideal is looked up by the original one.
    """
    without_ideal = {name for name, metric in known_metrics().items() if metric.ideal is None}
    original_names = {shown: name for name, shown in table.rename.items()}
    gaps = pd.Series(np.nan, long.index)
    for shown in {*table.metrics, "rank"}:
        name = original_names.get(shown, shown)
        if name not in without_ideal:
            gaps = gaps.mask(long["metric"] == shown, shortfall(name, long["ours"]))
    return gaps


def _parts(table: TableSpec, long: pd.DataFrame) -> Iterator[_Part]:
    """The rows that the paper has, as it lays them out, and then any further rows.

    If the paper's values do not depend on some key of the rows, they would repeat down the table. So each
    value of such a key gets a part of its own.
    """
    has_published = long["published"].notna()
    if not has_published.any() or not table.rows:
        yield _Part("", table.rows, long)
        return
    row_keys = [long[key] for key in table.rows]
    is_in_paper = has_published.groupby(row_keys, dropna=False).transform("any")
    papers_keys = set(table.published_along)
    for entry in table.published:
        papers_keys.update(entry)
    # The outer keys make the parts' titles, and the inner ones name the rows within a part.
    outer = [key for key in table.rows if key not in papers_keys]
    inner = [key for key in table.rows if key in papers_keys]
    if outer and inner:
        for values, rows in long[is_in_paper].groupby(outer, dropna=False, sort=False):
            title = ", ".join(map(_heading, outer, values))
            yield _Part(title, inner, rows)
    else:
        yield _Part("", table.rows, long[is_in_paper])
    yield _Part("further rows", table.rows, long[~is_in_paper])


def _panel(table: TableSpec, part: _Part, metrics: list[str]) -> Panel:
    """The panel that shows these metrics of a part."""
    # A row is known by the values of its keys, and a column by its heading and its metric.
    cells: dict[tuple[str, ...], dict[tuple[str, str], Cell]] = {}
    for record in part.long[part.long["metric"].isin(metrics)].to_dict("records"):
        row = tuple(key_text(record[key]) for key in part.row_keys)
        heading = ", ".join(_heading(key, record[key]) for key in table.columns)
        cells_of_row = cells.setdefault(row, {})
        cells_of_row[heading, record["metric"]] = _cell(record, table)

    columns = _ordered_columns(cells.values(), metrics)
    rows = []
    for row, cells_of_row in cells.items():
        rows.append((list(row), [cells_of_row.get(column, Cell()) for column in columns]))
    keys = [label(key) for key in part.row_keys]

    if not table.side_by_side:
        title = ", ".join(text for text in (label(metrics[0]), part.title) if text)
        headings = [heading or label(metric) for heading, metric in columns]
        return Panel(title, keys, groups=[], columns=headings, rows=rows)
    groups = []
    if table.columns:
        for heading, spanned in groupby(heading for heading, _ in columns):
            groups.append((heading, len(list(spanned))))
    metric_labels = [label(metric) for _, metric in columns]
    return Panel(
        part.title, keys, groups=groups, columns=metric_labels, rows=rows, side_by_side=True
    )


def _ordered_columns(
    rows: Iterable[Mapping[tuple[str, str], Cell]], metrics: list[str]
) -> list[tuple[str, str]]:
    """Each (heading, metric) that has a cell: headings as they first appear, and metrics within them."""
    present = dict.fromkeys(chain.from_iterable(rows))
    headings = dict.fromkeys(heading for heading, _ in present)
    return [column for column in product(headings, metrics) if column in present]


def _heading(key: str, value: Any) -> str:
    """A name stands alone, and a number follows the label of its key, as in "K = 10"."""
    return value if isinstance(value, str) else f"{label(key)} = {key_text(value)}"


def _cell(record: Mapping[str, Any], table: TableSpec) -> Cell:
    ours, se, published = _texts(record, table)
    return Cell(
        value=record["ours"],
        ours=ours,
        se=se,
        published=published,
        n=int(record["n"]),
        failed=record["failed"],
        best=record["is_best"],
    )


def _texts(record: Mapping[str, Any], table: TableSpec) -> tuple[str, str, str]:
    """Our value, its standard error and the published value, as they are printed."""
    ours = record["ours"]
    se = record["se"]
    published_text = key_text(record["published"])
    if record["metric"] in ("rank", "replicates_needed"):
        return key_text(ours), "", published_text
    if record["metric"] in _P_VALUES and not np.isnan(ours):
        return _p_value(ours, table.number_format), "", published_text
    if np.isfinite(ours) and pd.notna(record.get("decimals")):
        return _texts_at_papers_precision(record, table)
    if np.isfinite(ours) and table.number_format:
        se_text = format(se, table.number_format) if se > 0 else ""
        return format(ours, table.number_format), se_text, published_text
    se_text = number(se, 2) if se > 0 else ""
    return number(ours), se_text, published_text


def _texts_at_papers_precision(record: Mapping[str, Any], table: TableSpec) -> tuple[str, str, str]:
    """As `_texts`, with the paper's number of decimals. A standard error that rounds to zero is left out."""
    number_format = f".{record['decimals']:.0f}f"
    unit = 10.0 ** -record["decimals"]  # What the last digit is worth.
    if 0 <= record["ours"] < unit <= _MAX_UNIT_FOR_BOUND:
        ours = "<" + format(unit, number_format)
    else:
        ours = format(record["ours"], number_format)
    se = format(record["se"], number_format) if record["se"] >= unit / 2 else ""
    if pd.isna(record["published"]):
        return ours, se, ""
    less_than = "<" if record["is_bound"] else ""
    published = less_than + format(record["published"], number_format)
    return ours, se, published + _footnote_mark(record, table)


def _footnote_mark(record: Mapping[str, Any], table: TableSpec) -> str:
    """The mark after a published value.

    † means that agreeing with it would show nothing, and ‡ that it lies outside the spread of our single
    runs.
    """
    if record["no_evidence"]:
        return "†"
    has_spread = table.single_runs and record["judged"] and record["se"] > 0
    if has_spread and not record["within_spread"]:
        return "‡"
    return ""


def _p_value(p: float, number_format: str | None) -> str:
    """A p-value in the table's format, unless that would print it as zero."""
    if p < _MIN_SHOWN_P:
        return f"<{_MIN_SHOWN_P:g}"
    text = format(p, number_format) if number_format else ""
    has_nonzero_digit = text.strip("0.%") != ""
    return text if has_nonzero_digit else number(p)


def notes(table: TableSpec, long: pd.DataFrame) -> list[str]:
    """Where the scores are from, how far they agree with the paper's, and what † and ‡ mean."""
    found = []
    if "origin" in long and len(long):
        found.append(f"From {long['origin'].iloc[0]}.")
    summary = agreement(table, long) if table.published else ""
    if summary:
        found.append(summary)
        found += [f"† No evidence: {remark.because}." for remark in table.no_evidence]
        if table.single_runs:
            found.append("‡ Outside the spread of our single runs.")
    return found
