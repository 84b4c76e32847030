"""The signs of a long table: a column of times that start again, and labels that repeat beside it."""

from typing import NamedTuple

import numpy as np

from warpbench.core.limits import MIN_POINTS
from warpbench.io.arrays import finite, lies_along_rows
from warpbench.io.names import ID_NAME, ROW_NUMBER_NAME, SURE_TIME, TIME_NAME, is_time_name
from warpbench.io.options import Options
from warpbench.io.tables.columns import (
    are_whole,
    columns_named_in_series,
    has_default_names,
    is_called_time,
    never_restarts,
)
from warpbench.io.tables.header_times import numbered_columns, times_in_header
from warpbench.io.tables.table import Table

# The narrowest long table has a curve, a time and a value.
MIN_LONG_WIDTH = 3

# All the numbers below were set by judgement.
# Without a column that is named like time, a long table has at most this many columns.
_MAX_LONG_WIDTH = 8
# In a wider table, the curves' labels are sought among this many first columns.
MAX_LEADING_COLUMNS = 4
# How a column's values run is judged by this many of its first rows.
MAX_ROWS_SEEN = 2000
# Values rise and fall, as a curve does, if the share of their moves that go up lies between these two.
_MIN_SHARE_RISING = 0.25
_MAX_SHARE_RISING = 0.75


class CurveAndTime(NamedTuple):
    """A column of labels in runs, and one that rises through each run and then starts again."""

    curve: int
    time: int


def likely_time_columns(table: Table) -> list[int]:
    """The columns that may hold a long table's times: the surest name first, then the most values."""
    named = {c for c in range(table.width) if is_time_name(table.name(c))}
    named -= columns_named_in_series(table)
    dated = {c for c in range(min(table.width, _MAX_LONG_WIDTH)) if table.holds_dates(c)}
    found = [c for c in sorted(named | dated) if not table.holds_labels(c)]
    found = [c for c in found if SURE_TIME.match(table.name(c)) or not _turns_gently(table, c)]
    if len(found) > 1:
        found.sort(key=lambda c: (_sureness(table.name(c)), table.distinct(c)), reverse=True)
    return found


def likeliest_time_column(table: Table) -> int | None:
    """The first of `likely_time_columns`, if there is one."""
    columns = likely_time_columns(table)
    return columns[0] if columns else None


def _sureness(name: str) -> tuple[bool, ...]:
    """A key for sorting, which is the greater the more surely a name means time."""
    is_row_number = bool(name and ROW_NUMBER_NAME.match(name))
    return (
        is_called_time(name),
        bool(SURE_TIME.match(name)),
        bool(TIME_NAME.match(name)),
        not is_row_number,
    )


def _turns_gently(table: Table, column: int) -> bool:
    """Whether a column rises and falls in small steps. Times that start again would leap."""
    values = finite(table.numbers[:MAX_ROWS_SEEN, column])
    steps = np.diff(values)
    if not (steps > 0).any() or not (steps < 0).any():
        return False
    has_no_leap = np.abs(steps).max() < np.ptp(values) / 2
    share_rising = np.count_nonzero(steps > 0) / np.count_nonzero(steps)
    return bool(has_no_leap and _MIN_SHARE_RISING < share_rising < _MAX_SHARE_RISING)


def has_repeating_times(table: Table, options: Options) -> bool:
    """Whether most times are repeats, in a column that was given or that is named as only time is."""
    if not table.header or table.width < MIN_LONG_WIDTH:
        return False
    column = _given_or_sure_time_column(table, options)
    if column is None or table.holds_labels(column) or times_in_header(table):
        return False
    is_other_column = np.arange(table.width) != column
    n_rows_with_values = np.count_nonzero(table.given[:, is_other_column].any(axis=1))
    n_times = table.distinct(column)
    if not MIN_POINTS <= n_times <= n_rows_with_values / 2:
        return False
    return not _is_a_property_of_rows(table, column)


def _given_or_sure_time_column(table: Table, options: Options) -> int | None:
    if options.time and not options.has_no_time:
        # In the layout "rows", the option may name a row.
        names_a_column = options.time.isdecimal() or options.time in (table.header or [])
        return table.column(options.time) if names_a_column else None
    column = likeliest_time_column(table)
    if column is not None and SURE_TIME.match(table.name(column)):
        return column
    return None


def _is_a_property_of_rows(table: Table, column: int) -> bool:
    """Whether a column such as `age` describes curves that lie in rows, under names such as V1, V2."""
    samples = table.part(columns=list(numbered_columns(table)))
    if samples.width <= _MAX_LONG_WIDTH or not has_default_names(samples):
        return False
    return not is_called_time(table.name(column)) and lies_along_rows(samples.numbers)


def restarting_columns(table: Table) -> CurveAndTime | None:
    """The pair of columns by which a long table is known, whatever they are called.

    Of several such pairs, it is the one that makes the most curves.
    """
    named_time = likeliest_time_column(table)
    if table.width < MIN_LONG_WIDTH:
        return None
    candidates = range(table.width)
    if table.width > _MAX_LONG_WIDTH:
        if named_time is None or times_in_header(table):
            return None
        candidates = range(MAX_LEADING_COLUMNS)

    pairs = []
    for curve in candidates:
        if named_time is None or named_time == curve:
            times = [c for c in candidates if c != curve and not ID_NAME.match(table.name(c))]
        else:
            times = [named_time]
        pairs += [CurveAndTime(curve, time) for time in _restarting_with(table, curve, times)]
    return max(pairs, key=lambda pair: table.distinct(pair.curve), default=None)


def _restarting_with(table: Table, curve: int, columns: list[int]) -> list[int]:
    """Those of these columns that rise from row to row, except just where the `curve` column changes."""
    labels = table.comparable(curve)
    changes = labels[1:] != labels[:-1]
    n_runs = np.count_nonzero(changes) + 1
    if not 2 <= n_runs <= len(table) / MIN_POINTS or SURE_TIME.match(table.name(curve)):
        return []
    found = []
    for column in columns:
        rises = np.diff(table.numbers[:, column]) > 0
        if (rises != changes).all():
            found.append(column)
    return found


def curve_column(table: Table) -> int | None:
    """The column of repeated labels that says which curve a row belongs to, if the table seems long."""
    pair = restarting_columns(table)
    if pair is not None:
        return pair.curve
    time = likeliest_time_column(table)
    time_restarts = time is not None and not never_restarts(table, time)
    if _is_unlike_a_long_table(table, time, time_restarts):
        return None

    # Beside a time that never starts again, repeated words are more likely remarks.
    may_have_any_name = time_restarts or table.width == 3 or (table.width == 4 and time is None)
    for column in range(table.width):
        if not _may_hold_ids(table, column, time, time_restarts):
            continue
        n_labels = table.distinct(column)
        if n_labels > len(table) / 2:
            continue
        if ID_NAME.match(table.name(column)) or (may_have_any_name and n_labels > 1):
            return column
    return None


def _is_unlike_a_long_table(table: Table, time: int | None, time_restarts: bool) -> bool:
    """Whether a table seems to have its curves in rows, or is too wide to be long.

    `time` is its likeliest column of times, and `time_restarts` says that this is not monotone.
    """
    if time is not None and _is_a_property_of_rows(table, time):
        return True
    if table.width > MIN_LONG_WIDTH and times_in_header(table):
        return True
    if time_restarts:
        return False
    if table.width > _MAX_LONG_WIDTH:
        return True
    has_sample_columns = not table.header or bool(numbered_columns(table))
    return time is None and table.width > MIN_POINTS and has_sample_columns


def _may_hold_ids(table: Table, column: int, time: int | None, time_restarts: bool) -> bool:
    """Whether a column is named like IDs, holds words, or numbers the curves of a three-column table."""
    numbers = table.numbers[:, column]
    if ID_NAME.match(table.name(column)):
        # A curve may be called "sample" or "trial" too, and its fractions show that it is one.
        return time_restarts or are_whole(finite(numbers))
    if table.holds_labels(column) and not table.holds_remarks(column):
        return True

    if table.width != MIN_LONG_WIDTH:
        return False
    # Without a header, the order is taken to be curve, time, value.
    if not table.header and column != 0:
        return False
    if table.header and (not time_restarts or column == time):
        return False
    time_or_second = 1 if time is None else time
    # If the column numbers the curves, no pair of its number and a time comes twice.
    distinct_pairs = np.unique(table.numbers[:, [column, time_or_second]], axis=0)
    return len(distinct_pairs) == len(table) and are_whole(numbers)
