"""Wide tables: one curve in each column."""

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.io.arrays import is_monotone
from warpbench.io.notes import LeftOut
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables.bookkeeping import bookkeeping_columns
from warpbench.io.tables.columns import never_restarts
from warpbench.io.tables.headers import arranged_by_levels
from warpbench.io.tables.table import Table
from warpbench.io.tables.time_columns import find_time_column, repeated_time_columns
from warpbench.numerics.arrays import Array


def from_wide(table: Table, options: Options, notes: list[str]) -> Raw:
    """The curves of a wide table. It has one column of times, or one before each curve, or none."""
    if options.groups and options.groups.lower() != "none":
        raise InputError("--groups names a column, so it needs --layout rows or --layout long")
    if _has_numbers_for_names(table):
        table = table.under_first_row()
        notes[:] = [note.replace("no header", "numbers as names") for note in notes]

    time_columns = repeated_time_columns(table) if options.time is None else []
    if time_columns:
        notes.append("each curve's time from the time column before it")
        skipped = [table.column(name) for name in options.skipped]
        columns = _curve_columns(table, options, {*time_columns, *skipped}, notes)
        return _curves_with_own_times(table, time_columns, columns)

    time_column = find_time_column(table, options.time)
    bookkeeping = bookkeeping_columns(table, time_column, options, notes)
    columns = _curve_columns(table, options, {time_column, *bookkeeping}, notes)
    raw = curves_in_columns(table, time_column, columns, notes)
    if raw.t is None and table.index is not None:
        # This replaces the note that there is no time.
        notes[-1] = "time from the index"
        raw = raw._replace(t=table.index, time_name=str(table.index.name or "t"))
    return arranged_by_levels(raw, table.levels)


def _has_numbers_for_names(table: Table) -> bool:
    """Whether the first row is a header such as t, 1, 2, 3. Only its first cell is unlike data."""
    if table.header or table.holds_dates(0) or not np.isnan(table.numbers[0, 0]):
        return False
    corner = str(table.text[0, 0])
    if corner:
        return corner[0].isalpha() and bool(table.is_text[0, 0])
    return table.width > 1 and bool(table.text[0, 1]) and is_monotone(table.numbers[1:, 0])


def _curve_columns(
    table: Table, options: Options, excluded: set[int | None], notes: list[str]
) -> list[int]:
    """The columns that were asked for, or else all that are not excluded and hold no remarks."""
    if options.columns:
        return [column for name in options.columns for column in _columns_called(table, name)]
    columns = [c for c in range(table.width) if c not in excluded]
    remarks = [c for c in columns if table.holds_remarks(c) or table.holds_only_words(c)]
    if remarks:
        shown = listing([table.title(c) for c in remarks])
        notes.append(LeftOut(f"skipped the remarks in {shown}"))
    return sorted(set(columns) - set(remarks))


def _columns_called(table: Table, wanted: str) -> list[int]:
    """All columns that have this name in any row of the header, or else the one that it names in full."""
    parts_of = table.levels.parts if table.levels else {}
    full_names = [name for name, parts in parts_of.items() if wanted in parts]
    return [table.column(name) for name in full_names or [wanted]]


def curves_in_columns(
    table: Table, time_column: int | None, columns: list[int], notes: list[str]
) -> Raw:
    """The curves in these columns, on shared times. The last note that it adds is about the times."""
    if not columns:
        raise InputError("it has a time column but no curve")
    names = [table.name(column) or f"curve_{k}" for k, column in enumerate(columns)]
    if time_column is None:
        notes.append("no time, so it runs from 0 to 1")
        return Raw(table.values(columns).T, None, names)

    table = _without_empty_rows_at_the_end(table, time_column, columns, notes)
    time_name = table.name(time_column)
    source = table.title(time_column) if time_name else "the first values"
    notes.append(f"time from {source}")
    times = table.times(time_column)
    _check_times_differ(table, time_column, times)
    return Raw(table.values(columns).T, times, names, time_name or "t")


def _without_empty_rows_at_the_end(
    table: Table, time_column: int, columns: list[int], notes: list[str]
) -> Table:
    """Drop the measurements that were planned but never made, as when a run is stopped early."""
    has_values_from_the_end = table.given[::-1, columns].any(axis=1)
    n_empty = int(has_values_from_the_end.argmax())
    # One empty row whose time is in order is a missing value, such as taking differences leaves.
    if n_empty == 0 or (n_empty == 1 and never_restarts(table, time_column)):
        return table
    notes.append(LeftOut(f"skipped {n_empty} empty reads at the end"))
    return table.part(rows=slice(-n_empty))


def _check_times_differ(table: Table, time_column: int, times: Array) -> None:
    order = np.argsort(times, kind="stable")
    sorted_times = times[order]
    repeats = np.flatnonzero(sorted_times[1:] == sorted_times[:-1])
    if repeats.size:
        first = repeats[0]
        fault = table.describe_repeat(sorted_times[first], time_column, order[first : first + 2])
        raise InputError(
            f"{fault}; if those are no times, give --time with another column, or none"
        )


def _curves_with_own_times(table: Table, time_columns: list[int], columns: list[int]) -> Raw:
    """Each curve with the times in the nearest time column before it.

    Curves may differ in length, so each ends at the last row that has its time or its value.
    """
    values = []
    times = []
    for column in columns:
        time_column = max(c for c in time_columns if c <= column)
        pair = table.part(columns=[time_column, column])
        last_row = np.flatnonzero(pair.given.any(axis=1)).max(initial=0)
        pair = pair.part(rows=slice(last_row + 1))
        values.append(pair.values([1])[:, 0])
        times.append(pair.times(0))
    names = [table.name(column) for column in columns]
    time_name = table.name(0).rstrip("0123456789_ ")
    return Raw(values, times, names, time_name)
