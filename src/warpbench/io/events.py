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

# A time farther than this many ranges from the middle of the curves' range is probably in other
# units. Set by judgement.
_MAX_RANGES_FROM_MIDDLE = 1.5


def carried_events(
    path: Path, curves: Curves, carry: Callable[[Array], Array], options: Options
) -> tuple[list[list[Any]], list[str]]:
    """The table's rows with their times passed through `carry`, and the titles of those columns.

    `carry` maps an array of times, with one row for each curve, to new times.
    """
    with naming(path):
        sheet = read_sheet(path, curves, options)
        curve_of_row = sheet.curve_of_rows(curves)
        time_columns = _time_columns(sheet, curves, options)
        times = np.column_stack([sheet.times(column, curves) for column in time_columns])
    _warn_of_distant_times(times, curves)
    new_times = _carried(times, curve_of_row, len(curves), carry)

    table = sheet.table
    columns = [_output_column(table, column) for column in range(table.width)]
    cells = np.array(columns, dtype=object).T
    cells[:, time_columns] = np.where(np.isnan(new_times), "", written_times(curves, new_times))
    if table.header:
        cells = np.vstack([[spreadsheet_text(name) for name in table.header], cells])
    if sheet.is_transposed:
        cells = cells.T
    return cells.tolist(), [table.title(column) for column in time_columns]


def _warn_of_distant_times(times: Array, curves: Curves) -> None:
    start, end = curves.t[[0, -1]]
    from_middle = np.abs(times - (start + end) / 2)
    n_distant = np.count_nonzero(from_middle > _MAX_RANGES_FROM_MIDDLE * (end - start))
    if n_distant:
        warn(
            f"{n_distant} of the times lie far outside the curves' range, {start:g} to {end:g}; "
            "check their units, or choose the columns with --columns"
        )


def _carried(
    times: Array, curve_of_row: Array, n_curves: int, carry: Callable[[Array], Array]
) -> Array:
    """Pass the times in a table's rows through `carry`, and return them in the same shape.

    `carry` takes exactly one row for each curve, whereas the table may have any number of rows for
    each.
    """
    order = np.argsort(curve_of_row, kind="stable")
    sorted_curves = curve_of_row[order]
    # The rows of each curve are numbered from 0, and laid side by side with NaN as padding.
    first_row_of_curve = np.searchsorted(sorted_curves, sorted_curves)
    slots = np.arange(len(order)) - first_row_of_curve
    by_curve = np.full((n_curves, slots.max() + 1, times.shape[1]), np.nan)
    by_curve[sorted_curves, slots] = times[order]

    new_by_curve = carry(by_curve.reshape(n_curves, -1)).reshape(by_curve.shape)
    new_times = np.empty(times.shape)
    new_times[order] = new_by_curve[sorted_curves, slots]
    return new_times


def _output_column(table: Table, column: int) -> list[str]:
    """A column's cells with decimal points for commas, and with no text that could act as a formula."""
    cells = []
    for word, number in zip(table.words(column), table.numbers[:, column], strict=True):
        if not np.isfinite(number):
            cells.append(spreadsheet_text(word))
        elif "," in word:
            cells.append(f"{number:.15g}")
        else:
            cells.append(word)
    return cells


def _time_columns(sheet: Sheet, curves: Curves, options: Options) -> list[int]:
    """The columns of event times.

    Unless they were asked for, they are all columns with dates, or failing those, with numbers. If
    one of them is called "t" or "time", the others are left out.
    """
    table = sheet.table
    if options.columns:
        return [table.column(name) for name in options.columns]
    unlabelled = sheet.columns_besides_labels(curves)
    candidates = [c for c in unlabelled if (table.text.kinds[:, c] == Kind.DATE).any()]
    if not candidates:
        candidates = [c for c in unlabelled if not table.holds_only_words(c)]
    if not candidates:
        raise InputError("it holds no times")
    called_time = [c for c in candidates if table.name(c).lower() in ("t", "time")]
    return called_time or candidates
