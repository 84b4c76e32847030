"""In a long table: which columns say which curve, when, and what value."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from warpbench.core.errors import InputError, Question, listing
from warpbench.core.limits import MIN_POINTS
from warpbench.io import names
from warpbench.io.names import CHANNEL_NAME, GROUP_NAME, ID_NAME, TIME_NAME
from warpbench.io.options import Options
from warpbench.io.tables import guessing, time_columns
from warpbench.io.tables.labels import group_column
from warpbench.io.tables.table import Table, first_rows, numbered
from warpbench.numerics.arrays import Array

_NAME_THEM = "name the columns with --curve, --time and --value, or as --columns CURVE,TIME,VALUE"
# Numbers that tell the curves apart are sought among so many columns, singly and in pairs.
_MOST_NUMERIC_KEYS = 6
# Within curves, a second clock correlates with the first by more than this, however it is rounded.
_SAME_CLOCK = 0.9999


@dataclass(frozen=True)
class Roles:
    """Columns by their role. Several that say which `curve` are called its keys.

    Without a `time`, each curve's rows are its samples in order.
    """

    curve: list[int]
    time: int | None
    value: list[int]
    channel: int | None = None


def find_roles(table: Table, options: Options) -> Roles:
    """The roles that were given, and the rest as the table shows them."""
    curve, time, value = _given(table, options)
    skipped = [table.column(name) for name in options.skipped]
    taken = {*curve, time, *value, *skipped}
    free = [c for c in range(table.width) if c not in taken and not table.holds_remarks(c)]
    if table.width > 3:
        free = [c for c in free if not _numbers_rows(table, c)]
    if time is None and not (curve and options.has_no_time):
        time = _time(table, free)
        free.remove(time)
    groups = group_column(table, options.groups) if options.groups else None
    keys = [c for c in free if c == groups or _is_key(table, c)]
    numeric = [c for c in free if c not in keys]
    channel = next((c for c in keys if CHANNEL_NAME.match(table.name(c))), None)
    if not curve and keys == [channel]:
        channel = None
    if not curve:
        assert time is not None
        clock = _Clock(table, time, channel)
        curve = clock.keys([c for c in keys if c != channel], numeric, must_leave=not value)
        if not options.time:
            _check_is_the_only_clock(table, time, curve)
    curves = curve_codes(table, curve)
    if not value:
        value = _signals(table, [c for c in numeric if c not in curve], time, curves, options)
    if channel is not None and (len(value) > 1 or steady_rows(table, channel, curves) is not None):
        channel = None
    return Roles(curve, time, value, channel)


def _given(table: Table, options: Options) -> tuple[list[int], int | None, list[int]]:
    if options.columns:
        if len(options.columns) < 3:
            raise InputError(f"for the long layout, {_NAME_THEM}")
        curve, time, *value = map(table.column, options.columns)
        return [curve], time, value
    keys = [table.column(name) for name in options.curve or []]
    if options.has_no_time and not keys:
        raise InputError("a long table without times needs --curve")
    when = table.column(options.time) if options.time and not options.has_no_time else None
    signals = [table.column(name) for name in options.value or []]
    given = [*keys, when, *signals]
    for column in given:
        if column is not None and given.count(column) > 1:
            raise InputError(f"{table.title(column)} is given two roles")
    return keys, when, signals


def curve_codes(table: Table, keys: list[int]) -> Array:
    """Each row's combination of these columns, counted from 0 in order of appearance."""
    if not keys:
        return np.zeros(len(table), dtype=np.int32)
    codes = table.factor(keys[0]).codes
    for column in keys[1:]:
        factor = table.factor(column)
        combined = codes.astype(np.int64) * len(factor.words) + factor.codes
        codes = numbered(combined)
    return codes


def steady_rows(table: Table, column: int, curves: Array) -> Array | None:
    """If a column is constant within curves, blanks aside, a row of each curve that has its value."""
    rows = first_rows(curves)
    given = table.given[:, column]
    if not given.all():
        filled = np.flatnonzero(given)[::-1]
        rows[curves[filled]] = filled
    cells = table.comparable(column)
    is_steady = (cells == cells[rows][curves]) | ~given
    return rows if is_steady.all() else None


def _numbers_rows(table: Table, column: int) -> bool:
    """Whether a column holds row numbers, which a filter or a sort may have left in any order."""
    numbers = table.numbers[:, column]
    name = table.name(column)
    is_named = bool(table.header and names.ROW_NUMBER_NAME.match(name))
    if TIME_NAME.match(name) or not (is_named or column == 0):
        return False
    counts_all = numbers.min() in (0, 1) and np.ptp(numbers) == len(numbers) - 1
    if not (is_named or counts_all) or (numbers % 1).any():
        return False
    return bool((np.diff(numbers) > 0).all()) or table.distinct(column) == len(table)


def _is_key(table: Table, column: int) -> bool:
    name = table.name(column)
    is_named = any(kind.match(name) for kind in (ID_NAME, GROUP_NAME, CHANNEL_NAME))
    return is_named or table.holds_labels(column) or table.holds_dates(column)


def _time(table: Table, free: list[int]) -> int:
    """The column that is named like time, or that starts again with each curve, or else by its place."""
    timed = [c for c in time_columns.named_like_time(table) if c in free]
    keys = [c for c in free if c not in timed and _is_key(table, c)]
    if len(timed) > 1 and keys:
        # A subject's age may have more values than the days on which all were measured.
        finest = table.factor(max(keys, key=table.distinct)).codes
        timed = [c for c in timed if steady_rows(table, c, finest) is None] or timed
    restarting = guessing.restarting(table)
    if restarting and timed == [restarting[0]] and not names.SURE_TIME.match(table.name(timed[0])):
        timed = []
    if timed:
        return timed[0]
    if restarting and restarting[1] in free:
        return restarting[1]
    label = guessing.curve_column(table) or 0
    others = [c for c in free if c != label]
    if table.width != 3 or not others:
        raise InputError(f"it has {table.width} columns; {_NAME_THEM}")
    return others[0]


def _check_is_the_only_clock(table: Table, time: int, keys: list[int]) -> None:
    """Hours within dates could as well be dates within hours."""
    if names.SURE_TIME.match(table.name(time)) and not table.holds_dates(time):
        return
    if table.name(time).lower() in ("t", "time") or not names.is_time_name(table.name(time)):
        return
    for key in keys:
        if TIME_NAME.match(table.name(key)):
            both = f"{table.title(time)} and {table.title(key)}"
            raise Question(
                f"{both} could each be time; give --time with the one that curves run along"
            )


class _Clock:
    """The times of a long table, by which to judge whether some keys tell its curves apart."""

    def __init__(self, table: Table, time: int, channel: int | None) -> None:
        self.table = table
        self.times = table.times(time)
        self.channel = [] if channel is None else [channel]

    def count(self, keys: list[int]) -> int:
        """How many curves these keys make."""
        return int(curve_codes(self.table, keys).max()) + 1

    def runs_on(self, keys: list[int]) -> bool:
        """Whether time never starts again within a curve, in the order of the rows."""
        codes, times = curve_codes(self.table, keys + self.channel), self.times
        if (codes[1:] < codes[:-1]).any():
            order = np.argsort(codes, kind="stable")
            codes, times = codes[order], times[order]
        is_new = codes[1:] != codes[:-1]
        rises = (times[1:] > times[:-1]) | is_new
        falls = (times[1:] < times[:-1]) | is_new
        return bool(rises.all() or falls.all())

    def repeats(self, keys: list[int]) -> int:
        """How many rows have the curve and the time of an earlier one."""
        codes = curve_codes(self.table, keys + self.channel).astype(np.int64)
        moments = pd.factorize(self.times)[0]
        return len(codes) - len(pd.unique(codes * (moments.max() + 1) + moments))

    def keys(self, labels: list[int], numeric: list[int], must_leave: bool) -> list[int]:
        """The columns that tell the curves apart: all IDs, and as few others as it takes.

        If it `must_leave` one, not all the `numeric` columns are taken.
        """
        table = self.table
        labels = [c for c in labels if table.distinct(c) < len(table)]
        labels.sort(key=table.distinct, reverse=True)
        ids = [c for c in labels if names.is_id(table.name(c))]
        found: list[int] = []
        for column in ids or labels[:1]:
            if not found or self.count(found) < self.count([*found, column]) <= len(table) / 2:
                found.append(column)
        for column in labels:
            if self.runs_on(found):
                return sorted(found)
            if column not in found and self._helps(found, column):
                found.append(column)
        if not self.runs_on(found):
            found += self._numeric_keys(found, numeric, min(len(numeric) - must_leave, 2))
        return sorted(found)

    def _helps(self, keys: list[int], column: int) -> bool:
        more = [*keys, column]
        if self.count(more) > len(self.table) / 2:
            return False
        is_whole = all(self.table.factor(column).words)
        return (is_whole and self.runs_on(more)) or self.repeats(more) < self.repeats(keys)

    def _numeric_keys(self, keys: list[int], numeric: list[int], most: int) -> list[int]:
        """Those columns of numbers, such as a chick's, that do it with the fewest curves."""
        table = self.table
        most_curves = len(table) / (MIN_POINTS - 1)
        numeric = [
            c for c in numeric if table.given[:, c].all() and table.distinct(c) <= most_curves
        ]
        numeric.sort(key=lambda c: bool((table.numbers[:, c] % 1).any()))
        numeric = numeric[:_MOST_NUMERIC_KEYS]
        choices = [list(some) for k in range(most) for some in combinations(numeric, k + 1)]
        choices = [some for some in choices if self.count(keys + some) <= most_curves]
        choices.sort(key=lambda some: self.count(keys + some))
        for some in choices:
            if self.runs_on(keys + some):
                return some
        return next((some for some in [[], *choices] if not self.repeats(keys + some)), [])


def _signals(
    table: Table, numeric: list[int], time: int | None, curves: Array, options: Options
) -> list[int]:
    """The columns that vary within curves, other than a second clock."""
    if len(numeric) == 1:
        return numeric
    varying = [c for c in numeric if steady_rows(table, c, curves) is None]
    signals = [c for c in varying if not _is_a_clock(table, c, time, curves)] or varying
    if not signals:
        raise InputError(f"it has no numbers that vary within curves; {_NAME_THEM}")
    # A column that is called the value leaves it open what the others are.
    is_open = any(table.name(c).lower() == "value" for c in signals)
    is_open |= any(names.is_time_name(table.name(c)) for c in signals)
    if len(signals) > 1 and is_open and options.skip is None:
        shown = listing([table.title(c) for c in signals])
        raise Question(
            f"{shown} may not all be signals; give --value with those that are, or --columns CURVE,TIME,VALUE"
        )
    if len(signals) > 1:  # Among channels, one that is zero throughout is dead.
        signals += [c for c in numeric if not table.numbers[:, c].any()]
    return sorted(signals)


def _is_a_clock(table: Table, column: int, time: int | None, curves: Array) -> bool:
    """Whether a column is named like time or a counter, and keeps pace with time within curves."""
    if time is None or not names.is_time_name(table.name(column)):
        return False
    times = table.times(time)
    pair = np.array([table.numbers[:, column], (times - times.min()).astype(float)])
    since_start = pair - pair[:, first_rows(curves)[curves]]
    return bool(abs(np.corrcoef(since_start)[0, 1]) > _SAME_CLOCK)
