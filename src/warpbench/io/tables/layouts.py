"""Taking the curves out of a table, in each layout."""

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.io.raw import Raw
from warpbench.io.tables import guessing
from warpbench.io.tables.table import Table, label
from warpbench.io.times import TIME_NAME
from warpbench.numerics.arrays import Array


def from_wide(table: Table, time: str | None, columns: list[str] | None, notes: list[str]) -> Raw:
    """One curve in each column."""
    if guessing.has_numbers_for_names(table):
        table = table.under_first_row()
        notes[:] = [note.replace("no header", "numbers as names") for note in notes]
    table = guessing.without_row_numbers(table, time, notes)
    if time is None and (clocks := guessing.repeated_time_columns(table)):
        notes.append("each curve's time from the time column before it")
        return _with_own_time_columns(table, clocks, columns)
    when = guessing.time_column(table, time)
    chosen = [table.column(name) for name in columns or []] or [
        c for c in range(table.width) if c != when
    ]
    if not chosen:
        raise InputError("it has a time column but no curve")
    names = [table.name(c) or f"curve_{k}" for k, c in enumerate(chosen)]
    if when is None:
        notes.append("no time, so it runs from 0 to 1")
        return Raw(table.values(chosen).T, np.linspace(0, 1, len(table.numbers)), names)
    notes.append(
        f"time from {table.name(when)!r}" if table.name(when) else "time from the first values"
    )
    times = table.times(when)
    _check_repeats(times, table.lines[:, when])
    return Raw(table.values(chosen).T, times, names, table.name(when) or "t")


def from_rows(table: Table, time: str | None, columns: list[str] | None, notes: list[str]) -> Raw:
    """One curve in each row, after its name if it has one."""
    if times := guessing.header_times(table):
        if ignored := [repr(table.name(c)) for c in range(1, table.width) if c not in times]:
            notes.append(f"ignored {listing(ignored)}")
        notes.append("time from the header")
        turned = table.part(columns=[0, *times]).transposed().under_first_row()
        return from_wide(turned, "none", columns, [])._replace(t=np.array([*times.values()]))
    corner = table.name(0) or str(table.text[0, 0])
    unnamed_corner = not table.header and not corner and np.isnan(table.numbers[0, 0])
    named = (
        table.holds_labels(0)
        or guessing.ID_NAME.match(corner)
        or unnamed_corner
        or table.is_text[0, 0]
    )
    turned = table.transposed()
    if named:
        turned = turned.under_first_row()
        if time is None and not table.header and (guessing.ID_NAME.match(corner) or unnamed_corner):
            time = "1"
    found = from_wide(turned, time, columns, notes)
    return found if TIME_NAME.match(found.time_name) else found._replace(time_name="t")


def from_long(table: Table, time: str | None, columns: list[str] | None, notes: list[str]) -> Raw:
    """One value in each row, beside its curve and its time."""
    if columns:
        if len(columns) != 3:
            raise InputError(
                "for the long layout, --columns names three: the curve, the time and the value"
            )
        who, when, what = (table.column(name) for name in columns)
    else:
        table = guessing.without_row_numbers(table, time, notes)
        if table.width != 3:
            raise InputError(
                f"it has {table.width} columns; name the curve, time and value with --columns"
            )
        who = guessing.curve_column(table) or 0
        when, what = (c for c in range(3) if c != who)
        named = TIME_NAME.match(table.name(what)) and not TIME_NAME.match(table.name(when))
        if table.column(time) == what if time else named or table.holds_dates(what):
            when, what = what, when
    notes.append(
        "curve, time and value from "
        + ", ".join(repr(table.name(c) or c + 1) for c in (who, when, what))
    )
    times, values = table.times(when), table.values([what])[:, 0]
    rows: dict[str, list[int]] = {}
    for row, cell in enumerate(table.text[:, who]):
        if not cell and np.isnan(table.numbers[row, who]):
            raise InputError(f"line {table.lines[row, who]} does not say which curve it belongs to")
        rows.setdefault(label(cell) or f"{table.numbers[row, who]:g}", []).append(row)
    for own in rows.values():
        _check_repeats(times[own], table.lines[own, when])
    return Raw(
        [values[own] for own in rows.values()],
        [times[own] for own in rows.values()],
        list(rows),
        table.name(when) or "t",
    )


def _with_own_time_columns(table: Table, clocks: list[int], columns: list[str] | None) -> Raw:
    chosen = [table.column(name) for name in columns or []] or [
        c for c in range(table.width) if c not in clocks
    ]
    values, times = [], []
    for column in chosen:
        pair = table.part(columns=[max(c for c in clocks if c <= column), column])
        used = np.flatnonzero((pair.is_text | ~np.isnan(pair.numbers)).any(axis=1))
        pair = pair.part(slice(used.max(initial=0) + 1))
        values.append(pair.values([1])[:, 0])
        times.append(pair.times(0))
    return Raw(values, times, [table.name(c) for c in chosen], guessing.stems(table)[0])


def _check_repeats(times: Array, lines: Array) -> None:
    order = np.argsort(times, kind="stable")
    for k in np.flatnonzero(times[order][1:] == times[order][:-1])[:1]:
        first, second = lines[order[k]], lines[order[k + 1]]
        where = f"line {first}" if first == second else f"lines {first} and {second}"
        raise InputError(f"time {times[order[k]]} is repeated, on {where}")
