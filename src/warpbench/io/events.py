"""Tables of event times: a row for each curve or for each event, with the curve's name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, warn
from warpbench.io.options import Options
from warpbench.io.reading import naming
from warpbench.io.sheets import Sheet, read_sheet
from warpbench.io.tables.notation import Kind
from warpbench.io.tables.table import Table
from warpbench.io.writing import spreadsheet_text, written_times
from warpbench.numerics.arrays import Array


def carried_events(
    path: Path, curves: Curves, carry: Callable[[Array], Array], options: Options
) -> tuple[list[list[Any]], list[str]]:
    """The table's rows with their times passed through `carry`, and the titles of those columns."""
    with naming(path):
        sheet = read_sheet(path, curves, options)
        owners = sheet.owners(curves)
        chosen = _time_columns(sheet, curves, options)
        times = np.column_stack([sheet.times(column, curves) for column in chosen])
    start, end = curves.t[[0, -1]]
    if far := np.count_nonzero(np.abs(times - (start + end) / 2) > 1.5 * (end - start)):
        warn(
            f"{far} of the times lie far outside the curves' range, {start:g} to {end:g}; "
            "check their units, or choose the columns with --columns"
        )
    # `carry` takes a row for each curve, so a curve's events are laid side by side.
    order = np.argsort(owners, kind="stable")
    places = np.arange(len(owners)) - np.searchsorted(owners[order], owners[order])
    laid = np.full((len(curves), places.max() + 1, len(chosen)), np.nan)
    laid[owners[order], places] = times[order]
    result = np.empty(times.shape)
    result[order] = carry(laid.reshape(len(curves), -1)).reshape(laid.shape)[owners[order], places]

    table = sheet.table
    cells = np.array([_copied(table, column) for column in range(table.width)], dtype=object).T
    cells[:, chosen] = np.where(np.isnan(result), "", written_times(curves, result))
    if table.header:
        cells = np.vstack([[spreadsheet_text(name) for name in table.header], cells])
    return (cells.T if sheet.is_turned else cells).tolist(), [table.title(c) for c in chosen]


def _copied(table: Table, column: int) -> list[str]:
    """A column for the output, which has decimal points, and no text that could act as a formula."""
    cells = []
    for word, number in zip(table.words(column), table.numbers[:, column], strict=True):
        if not np.isfinite(number):
            cells.append(spreadsheet_text(word))
        else:
            cells.append(f"{number:.15g}" if "," in word else word)
    return cells


def _time_columns(sheet: Sheet, curves: Curves, options: Options) -> list[int]:
    """Those that were asked for, or else the one that is called time, or else all with numbers."""
    table = sheet.table
    if options.columns:
        return [table.column(name) for name in options.columns]
    others = [c for c in sheet.others if table.name(c) not in (curves.labels or ())]
    dated = [c for c in others if (table.text.kinds[:, c] == Kind.DATE).any()]
    timed = dated or [c for c in others if not table.holds_only_words(c)]
    if not timed:
        raise InputError("it holds no times")
    return [c for c in timed if table.name(c).lower() in ("t", "time")] or timed
