"""Tables of event times: a row for each curve or for each event, after the curve's name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, unknown, warn
from warpbench.core.names import composed
from warpbench.io.names import label
from warpbench.io.options import Options
from warpbench.io.reading import naming
from warpbench.io.tables.decoding import text_cells
from warpbench.io.tables.notation import is_date, is_missing, to_dates
from warpbench.io.tables.table import Table
from warpbench.io.tables.time_columns import counts_rows
from warpbench.io.writing import spreadsheet_text, written_times
from warpbench.numerics.arrays import Array


def carried_events(
    path: Path, curves: Curves, carry: Callable[[Array], Array], options: Options
) -> tuple[list[list[Any]], list[str]]:
    """The table's rows with their times passed through `carry`, and the titles of those columns."""
    rows = {composed(name): row for row, name in enumerate(curves.names)}
    with naming(path):
        table, who, is_turned = _table(path, set(rows), options)
        names = [composed(label(cell)) for cell in table.text[:, who]]
        if strays := [name for name in names if name not in rows]:
            raise unknown("curve", strays[0], curves.names)
        chosen = _time_columns(table, who, options)
        times = np.column_stack([_times(table, c, curves) for c in chosen])
    start, end = curves.t[[0, -1]]
    if far := np.count_nonzero(np.abs(times - (start + end) / 2) > 1.5 * (end - start)):
        warn(
            f"{far} of the times lie far outside the curves' range, {start:g} to {end:g}; "
            "check their units, or choose the columns with --columns"
        )
    owners, result = np.array([rows[name] for name in names]), np.empty(times.shape)
    # `carry` takes a row for each curve, so a curve's events are laid side by side.
    order = np.argsort(owners, kind="stable")
    places = np.arange(len(owners)) - np.searchsorted(owners[order], owners[order])
    laid = np.full((len(curves), places.max() + 1, len(chosen)), np.nan)
    laid[owners[order], places] = times[order]
    result[order] = carry(laid.reshape(len(curves), -1)).reshape(laid.shape)[owners[order], places]
    cells = np.array([[spreadsheet_text(label(c)) for c in row] for row in table.text], object)
    is_number = np.isfinite(table.numbers)
    cells[is_number] = table.text[is_number]
    cells[:, chosen] = np.where(np.isnan(result), "", written_times(curves, result))
    if table.header:
        cells = np.vstack([[spreadsheet_text(name) for name in table.header], cells])
    return (cells.T if is_turned else cells).tolist(), [table.title(c) for c in chosen]


def _table(path: Path, names: set[str], options: Options) -> tuple[Table, int, bool]:
    """The events with the curves' names down a column, that column, and whether they ran across."""
    cells = text_cells(path, options.encoding, options.delimiter, [])
    is_name = np.array([[composed(label(cell)) in names for cell in row] for row in cells.text])
    is_turned = bool(is_name[0].sum() > is_name.sum(axis=0).max())
    if not is_name.any():
        raise InputError("it names none of the aligned curves; put a curve's name before its times")
    table = Table.of_cells(cells.text, cells.typed, cells.lines[:, None], options)
    table, is_name = (table.transposed(), is_name.T) if is_turned else (table, is_name)
    who = int(is_name.sum(axis=0).argmax())
    has_values = np.isfinite(table.numbers[0]).any() or any(map(is_date, table.text[0]))
    return table if is_name[0, who] or has_values else table.under_first_row(), who, is_turned


def _time_columns(table: Table, who: int, options: Options) -> list[int]:
    """Those that were asked for, or else the one that is called time, or else all with numbers."""
    if options.columns:
        return [table.column(name) for name in options.columns]
    # Before the names may stand the row numbers that pandas and R write.
    counters = [c for c in range(who) if table.name(c).lower() in ("", "index", "unnamed: 0")]
    others = sorted({*range(table.width)} - {who, *(c for c in counters if counts_rows(table, c))})
    dated = [c for c in others if any(map(is_date, table.text[:, c]))]
    timed = dated or [c for c in others if not table.holds_only_words(c)]
    if not timed:
        raise InputError("it holds no times")
    return [c for c in timed if table.name(c).lower() in ("t", "time")] or timed


def _times(table: Table, column: int, curves: Curves) -> Array:
    cells = table.text[:, column]
    if curves.calendar is None:
        return table.values([column])[:, 0]
    given, times = np.array([not is_missing(cell) for cell in cells]), np.full(len(cells), np.nan)
    if others := [cell for cell in cells[given] if not is_date(cell)]:
        raise InputError(f"the curves' times are dates, and {others[0]!r:.40} is not")
    if given.any():
        times[given] = curves.calendar.numbers(to_dates(cells[given], table.day_first))
    return times
