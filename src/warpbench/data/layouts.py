"""Telling how a table holds its curves, and taking them out."""

import re

import numpy as np

from warpbench.core.arrays import Array
from warpbench.core.coercion import MIN_POINTS, TIME_NAME, as_curves
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.data.table import Table, label

_ID_NAME = re.compile(
    r"(curve|id|name|subject|sample|series|trial|group|label|variable|individual)s?([ _.]?(id|name))?$",
    re.IGNORECASE,
)


def guess_layout(table: Table) -> str:
    """Whether the table is "wide", "rows" or "long". If nothing says, its usual layout or an error."""
    if _curve_column(table) is not None:
        return "long"
    if table.holds_labels(0) and not any(
        TIME_NAME.match(name) for name in (table.header or [])[1:2]
    ):
        return "rows"
    if table.header:
        return "rows" if _numbered_times(table.header) else "wide"
    corner = str(table.text[0, 0])
    if (
        table.holds_dates(0)
        or TIME_NAME.match(corner)
        or table.width < MIN_POINTS <= len(table.numbers)
    ):
        return "wide"
    if _ID_NAME.match(corner) or len(table.numbers) < MIN_POINTS:
        return "rows"
    first_column, first_row = table.numbers[:, 0], table.numbers[0]
    if _is_even(first_column) != _is_even(first_row) and not np.isnan(table.numbers[0, 0]):
        return "wide" if _is_even(first_column) else "rows"
    down, across = (_roughness(table.numbers[1:, 1:], axis) for axis in (0, 1))
    if min(down, across) < 0.6 * max(down, across):
        return "wide" if down < across else "rows"
    if _is_monotone(first_column) != _is_monotone(first_row):
        return "wide" if _is_monotone(first_column) else "rows"
    if table.usual_layout:
        return table.usual_layout
    raise InputError(
        "its curves could be the columns or the rows; give --layout wide or --layout rows"
    )


def from_wide(
    table: Table, time: str | None, columns: list[str] | None, notes: list[str]
) -> Curves:
    """One curve in each column."""
    if _has_numbers_for_names(table):
        table = table.under_first_row()
    table = _without_row_numbers(table, time, notes)
    when = _time_column(table, time)
    chosen = [table.column(name) for name in columns or []] or [
        c for c in range(table.width) if c != when
    ]
    if not chosen:
        raise InputError("it has a time column but no curve")
    names = [table.name(c) or f"curve_{k}" for k, c in enumerate(chosen)]
    if when is None:
        notes.append("no time, so it runs from 0 to 1")
        return as_curves(table.values(chosen).T, np.linspace(0, 1, len(table.numbers)), names)
    notes.append(
        f"time from {table.name(when)!r}" if table.name(when) else "time from the first values"
    )
    times = table.times(when)
    _check_repeats(times, table.lines[:, when])
    return as_curves(table.values(chosen).T, times, names, table.name(when) or "t")


def from_rows(
    table: Table, time: str | None, columns: list[str] | None, notes: list[str]
) -> Curves:
    """One curve in each row, after its name if it has one."""
    corner = table.name(0) or str(table.text[0, 0])
    unnamed_corner = not table.header and not corner and np.isnan(table.numbers[0, 0])
    named = table.holds_labels(0) or _ID_NAME.match(corner) or unnamed_corner or table.is_text[0, 0]
    turned = table.transposed()
    if named:
        turned = turned.under_first_row()
        if time is None and not table.header and (_ID_NAME.match(corner) or unnamed_corner):
            time = "1"
    if table.header and (times := _numbered_times(table.header)):
        curves = from_wide(turned, "none", columns, [])
        notes.append("time from the header")
        return as_curves(curves.values, times[-len(curves.t) :], curves.names)
    curves = from_wide(turned, time, columns, notes)
    return (
        curves
        if TIME_NAME.match(curves.time_name)
        else Curves(curves.t, curves.values, curves.names, calendar=curves.calendar)
    )


def from_long(
    table: Table, time: str | None, columns: list[str] | None, notes: list[str]
) -> Curves:
    """One value in each row, beside its curve and its time."""
    if columns:
        if len(columns) != 3:
            raise InputError(
                "for the long layout, --columns names three: the curve, the time and the value"
            )
        who, when, what = (table.column(name) for name in columns)
    else:
        table = _without_row_numbers(table, time, notes)
        if table.width != 3:
            raise InputError(
                f"it has {table.width} columns; name the curve, time and value with --columns"
            )
        who = _curve_column(table) or 0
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
    return as_curves(
        [values[own] for own in rows.values()],
        [times[own] for own in rows.values()],
        list(rows),
        table.name(when) or "t",
    )


def _has_numbers_for_names(table: Table) -> bool:
    """Whether the first row is a header such as t, 1, 2, 3, which looks like data but for its corner."""
    if table.header or table.holds_dates(0) or not np.isnan(table.numbers[0, 0]):
        return False
    corner, below = str(table.text[0, 0]), table.numbers[1:, 0]
    is_name = corner[:1].isalpha() and bool(table.is_text[0, 0])
    return is_name or (
        not corner and table.width > 1 and bool(table.text[0, 1]) and _is_monotone(below)
    )


def _curve_column(table: Table) -> int | None:
    """In a long table, the column of labels that repeat."""
    for column in range(table.width if table.width <= 8 else 0):
        is_named = bool(_ID_NAME.match(table.name(column)))
        numbers = table.numbers[:, column]
        unheaded = (
            not table.header
            and table.width == 3
            and column == 0
            and (numbers == np.round(numbers)).all()
        )
        if table.holds_labels(column):
            distinct = len(set(table.text[:, column].tolist()))
        elif is_named or (
            unheaded and len(np.unique(table.numbers[:, :2], axis=0)) == len(numbers)
        ):
            distinct = len(np.unique(numbers))
        else:
            continue
        # In a wider table, repeated words are more likely notes beside the curves.
        if (
            distinct <= len(numbers) / 2
            and (is_named or table.width <= 4)
            and (is_named or distinct > 1)
        ):
            return column
    return None


def _without_row_numbers(table: Table, time: str | None, notes: list[str]) -> Table:
    """Drop the unnamed first column of row numbers that pandas and R write before a time column."""
    first = table.numbers[:, 0]
    counts = first[0] in (0, 1) and (np.diff(first) == 1).all()
    has_time = table.header and any(TIME_NAME.match(name) for name in table.header[1:])
    if (
        counts
        and has_time
        and table.name(0).lower() in ("", "index", "unnamed: 0", "#")
        and not (time or "").isdecimal()
    ):
        notes.append("ignored the row numbers")
        return table.part(columns=slice(1, None))
    return table


def _time_column(table: Table, wanted: str | None) -> int | None:
    if wanted is not None:
        return None if wanted.lower() == "none" else table.column(wanted)
    stems = [re.sub(r"[\d\W_]+$", "", table.name(c)).lower() for c in range(table.width)]
    # One of boy01, boy02, … is a curve, even if it rises steadily.
    siblings = [
        c
        for c, stem in enumerate(stems)
        if stem and stems.count(stem) > 1 and table.name(c).lower() != stem
    ]
    named = [
        c
        for c in range(table.width)
        if c not in siblings and (TIME_NAME.match(table.name(c)) or table.holds_dates(c))
    ]
    if 0 in siblings:
        return named[0] if named else None
    if TIME_NAME.match(table.name(0)) or table.holds_dates(0):
        return 0
    first = table.numbers[:, 0]
    if named and not _is_even(first):
        return named[0]
    if table.width == 1 or len(first) < MIN_POINTS:
        return None
    if _is_even(np.sort(first)):
        return 0
    rising = (np.diff(table.numbers, axis=0) > 0).mean(axis=0)
    if rising[0] < 0.9 and not _is_monotone(first):
        return None
    if _is_monotone(first) and not all(_is_monotone(other) for other in table.numbers.T[1:]):
        return 0
    raise InputError("its first values could be times or a curve; give --time 1 or --time none")


def _check_repeats(times: Array, lines: Array) -> None:
    order = np.argsort(times, kind="stable")
    for k in np.flatnonzero(times[order][1:] == times[order][:-1])[:1]:
        first, second = lines[order[k]], lines[order[k + 1]]
        where = f"line {first}" if first == second else f"lines {first} and {second}"
        raise InputError(f"time {times[order[k]]} is repeated, on {where}")


def _numbered_times(header: list[str]) -> list[float]:
    """The times in a header such as id, t0, t0.5, t1, whose first name says that rows are curves."""
    found = [re.fullmatch(r"[^\d.-]*(-?\d+(\.\d+)?)\D*", name) for name in header[1:]]
    times = [float(match[1]) for match in found if match]
    usable = (
        _ID_NAME.match(header[0])
        and header[0].lower() != "sample"
        and len(times) == len(found) >= MIN_POINTS
    )
    return times if usable and _is_monotone(np.array(times)) else []


def _is_monotone(x: Array) -> bool:
    return bool((np.diff(x) > 0).all() or (np.diff(x) < 0).all())


def _is_even(x: Array) -> bool:
    steps = np.diff(x)
    return len(x) > 2 and _is_monotone(x) and bool(np.ptp(steps) <= 0.1 * np.abs(steps).max())


def _roughness(numbers: Array, axis: int) -> float:
    bends = np.abs(np.diff(numbers[:2000, :2000], 2, axis=axis))
    return float(bends[np.isfinite(bends)].mean()) if np.isfinite(bends).any() else np.inf
