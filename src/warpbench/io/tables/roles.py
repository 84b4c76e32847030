"""In a long table: which columns say which curve, when, and what value."""

from dataclasses import dataclass

import numpy as np

from warpbench.core.errors import InputError, Question, listing
from warpbench.io.names import (
    CHANNEL_NAME,
    GROUP_NAME,
    ID_NAME,
    ROW_NUMBER_NAME,
    SURE_TIME,
    TIME_NAME,
    is_time_name,
)
from warpbench.io.options import Options
from warpbench.io.tables import long_signs
from warpbench.io.tables.columns import are_whole, is_called_time
from warpbench.io.tables.keys import KeySearch, curve_codes, is_constant_within_curves
from warpbench.io.tables.labels import group_column
from warpbench.io.tables.long_signs import MIN_LONG_WIDTH
from warpbench.io.tables.table import Table, first_rows
from warpbench.numerics.arrays import Array

_NAME_THEM = "name the columns with --curve, --time and --value, or as --columns CURVE,TIME,VALUE"
# Within curves, a second clock correlates with the first by more than this, however it is rounded. Set
# by judgement.
_MIN_CLOCK_CORRELATION = 0.9999


@dataclass(frozen=True)
class Roles:
    """The columns of a long table, by their role.

    Attributes:
        keys: The columns that together say which curve a row belongs to.
        time: The column of times. Without one, each curve's rows are its samples in order.
        values: The columns of values. Several are channels.
        channel: The column that says which channel a row belongs to, if any.
    """

    keys: list[int]
    time: int | None
    values: list[int]
    channel: int | None = None


def find_roles(table: Table, options: Options) -> Roles:
    """The roles that were given, and the rest as the table shows them."""
    given = _given_roles(table, options)
    free = _free_columns(table, given, options)
    time = given.time
    if time is None and not (given.keys and options.has_no_time):
        time = _time_column(table, free)
        free.remove(time)

    labels, numeric = _labels_and_numbers(table, free, options)
    channel = _channel_column(table, labels, given)

    keys = given.keys
    if not keys:
        assert time is not None
        search = KeySearch(table, time, channel)
        keys = search.find(labels, numeric, must_leave_a_value=not given.values)
        if not options.time:
            _ask_if_a_key_may_be_time(table, time, keys)
    curve_of_row = curve_codes(table, keys)

    values = given.values
    if not values:
        candidates = [c for c in numeric if c not in keys]
        values = _value_columns(table, candidates, time, curve_of_row, options)
    if channel is not None and not _names_channels(table, channel, values, curve_of_row):
        channel = None
    return Roles(keys, time, values, channel)


def _given_roles(table: Table, options: Options) -> Roles:
    """The roles that the options name. The others are empty."""
    if options.columns:
        if len(options.columns) < MIN_LONG_WIDTH:
            raise InputError(f"for the long layout, {_NAME_THEM}")
        columns = [table.column(name) for name in options.columns]
        return Roles(keys=columns[:1], time=columns[1], values=columns[2:])
    keys = [table.column(name) for name in options.curve or []]
    if options.has_no_time and not keys:
        raise InputError("a long table without times needs --curve")
    time = table.column(options.time) if options.time and not options.has_no_time else None
    values = [table.column(name) for name in options.value or []]
    _check_roles_differ(table, [*keys, time, *values])
    return Roles(keys, time, values)


def _check_roles_differ(table: Table, columns: list[int | None]) -> None:
    for column in columns:
        if column is not None and columns.count(column) > 1:
            raise InputError(f"{table.title(column)} is given two roles")


def _free_columns(table: Table, given: Roles, options: Options) -> list[int]:
    """The columns that could still take a role. Remarks and row numbers cannot."""
    skipped = [table.column(name) for name in options.skipped]
    taken = {*given.keys, given.time, *given.values, *skipped}
    free = [c for c in range(table.width) if c not in taken and not table.holds_remarks(c)]
    if table.width > MIN_LONG_WIDTH:
        free = [c for c in free if not _holds_row_numbers(table, c)]
    return free


def _holds_row_numbers(table: Table, column: int) -> bool:
    """Whether a column holds row numbers, which a filter or a sort may have left in any order.

    They are distinct whole numbers. In a header they need a name such as "index", or an empty name.
    Failing that, they must be in the first column, and run from 0 or 1 without gaps.
    """
    name = table.name(column)
    has_fitting_name = bool(table.header and ROW_NUMBER_NAME.match(name))
    if TIME_NAME.match(name) or not (has_fitting_name or column == 0):
        return False
    numbers = table.numbers[:, column]
    spans_all_rows = numbers.min() in (0, 1) and np.ptp(numbers) == len(numbers) - 1
    if not (has_fitting_name or spans_all_rows) or not are_whole(numbers):
        return False
    # Rising numbers are distinct, and that is quicker to see.
    return bool((np.diff(numbers) > 0).all()) or table.distinct(column) == len(table)


def _labels_and_numbers(
    table: Table, columns: list[int], options: Options
) -> tuple[list[int], list[int]]:
    """Those of these columns that hold labels, and the rest."""
    groups = group_column(table, options.groups) if options.groups else None
    labels = [c for c in columns if c == groups or _holds_labels_or_is_so_named(table, c)]
    return labels, [c for c in columns if c not in labels]


def _holds_labels_or_is_so_named(table: Table, column: int) -> bool:
    """Whether a column holds words or dates, or is named like IDs, groups or channels."""
    name = table.name(column)
    is_named = any(pattern.match(name) for pattern in (ID_NAME, GROUP_NAME, CHANNEL_NAME))
    return is_named or table.holds_labels(column) or table.holds_dates(column)


def _channel_column(table: Table, labels: list[int], given: Roles) -> int | None:
    """The first column of labels that is named like channels, unless nothing else could name curves."""
    if not given.keys and len(labels) == 1:
        return None
    named = [c for c in labels if CHANNEL_NAME.match(table.name(c))]
    return named[0] if named else None


def _names_channels(table: Table, column: int, values: list[int], curve_of_row: Array) -> bool:
    """Whether a column that is named like channels varies within curves, beside one column of values."""
    return len(values) == 1 and not is_constant_within_curves(table, column, curve_of_row)


def _time_column(table: Table, free: list[int]) -> int:
    """A long table's column of times, among the `free` ones.

    It is the one that is named like time, or else the one that starts again with each curve.
    Failing those, in a table of three columns, it is the first that does not name the curves.
    """
    named = _named_time_columns(table, free)
    pair = long_signs.restarting_columns(table)
    # If hours start again with each day, a column named "day" names the curves.
    if pair is not None and named == [pair.curve] and not SURE_TIME.match(table.name(pair.curve)):
        named = []
    if named:
        return named[0]
    if pair is not None and pair.time in free:
        return pair.time

    curve = long_signs.curve_column(table) or 0
    others = [c for c in free if c != curve]
    if table.width != MIN_LONG_WIDTH or not others:
        raise InputError(f"it has {table.width} columns; {_NAME_THEM}")
    return others[0]


def _named_time_columns(table: Table, free: list[int]) -> list[int]:
    """The free columns that are named like time. Of several, those that vary within curves are kept."""
    named = [c for c in long_signs.likely_time_columns(table) if c in free]
    labels = [c for c in free if c not in named and _holds_labels_or_is_so_named(table, c)]
    if len(named) < 2 or not labels:
        return named
    # A subject's age may have more values than the days on which all were measured.
    finest_labels = max(labels, key=table.distinct)
    curve_of_row = table.factor(finest_labels).codes
    varying = [c for c in named if not is_constant_within_curves(table, c, curve_of_row)]
    return varying or named


def _ask_if_a_key_may_be_time(table: Table, time: int, keys: list[int]) -> None:
    """Ask, if a key is named like time too. Hours within dates could as well be dates within hours."""
    name = table.name(time)
    is_sure = is_called_time(name) or (bool(SURE_TIME.match(name)) and not table.holds_dates(time))
    if is_sure or not is_time_name(name):
        return
    for key in keys:
        if TIME_NAME.match(table.name(key)):
            both = f"{table.title(time)} and {table.title(key)}"
            raise Question(
                f"{both} could each be time; give --time with the one that curves run along"
            )


def _value_columns(
    table: Table, numeric: list[int], time: int | None, curve_of_row: Array, options: Options
) -> list[int]:
    """The columns that vary within curves, other than a second clock."""
    if len(numeric) == 1:
        return numeric
    varying = [c for c in numeric if not is_constant_within_curves(table, c, curve_of_row)]
    signals = [c for c in varying if not _is_a_clock(table, c, time, curve_of_row)] or varying
    if not signals:
        raise InputError(f"it has no numbers that vary within curves; {_NAME_THEM}")
    if len(signals) == 1:
        return signals
    if options.skip is None:
        _ask_if_some_may_be_no_signals(table, signals)
    # Among channels, a column that is zero throughout is a dead channel, and no label.
    dead = [c for c in numeric if not table.numbers[:, c].any()]
    return sorted(signals + dead)


def _ask_if_some_may_be_no_signals(table: Table, signals: list[int]) -> None:
    """Ask, if one of several columns is named like time, or is called "value" as if it were the only one."""
    names = [table.name(c) for c in signals]
    if any(name.lower() == "value" or is_time_name(name) for name in names):
        shown = listing([table.title(c) for c in signals])
        raise Question(
            f"{shown} may not all be signals; "
            "give --value with those that are, or --columns CURVE,TIME,VALUE"
        )


def _is_a_clock(table: Table, column: int, time: int | None, curve_of_row: Array) -> bool:
    """Whether a column is named like time or a counter, and keeps pace with time within curves.

    Both are counted from the start of each curve, so a clock that runs on across curves is found
    too.
    """
    if time is None or not is_time_name(table.name(column)):
        return False
    times = table.times(time)
    elapsed = (times - times.min()).astype(float)
    both_clocks = np.array([table.numbers[:, column], elapsed])
    start_of_own_curve = first_rows(curve_of_row)[curve_of_row]
    since_start = both_clocks - both_clocks[:, start_of_own_curve]
    return bool(abs(np.corrcoef(since_start)[0, 1]) > _MIN_CLOCK_CORRELATION)
