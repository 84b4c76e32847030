"""Long tables: a row for each curve and time, with one value or one for each channel."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from warpbench.core.errors import InputError, listing, warn
from warpbench.core.names import composed
from warpbench.io.arrays import is_monotone
from warpbench.io.names import CHANNEL_NAME, GROUP_NAME, ID_NAME, TIME_NAME, is_time_name
from warpbench.io.options import Options
from warpbench.io.raw import Raw, side_by_side
from warpbench.io.tables import guessing, time_columns
from warpbench.io.tables.labels import group_column, words
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

_NAME_THEM = "name the curve, the time and the values with --columns"


def from_long(table: Table, options: Options, notes: list[str]) -> Raw:
    """The curves of a long table. A label that stays the same within each curve is its group."""
    is_numbered = options.columns or (options.time or "").isdecimal()
    first, name = table.numbers[:, 0], table.name(0)
    is_count = first[0] in (0, 1) and (np.diff(first) == 1).all() and not TIME_NAME.match(name)
    # After a filter or a sort, the row numbers of pandas no longer count.
    is_index = table.header and not name and len(set(first)) == len(first) and not any(first % 1)
    if not is_numbered and table.width > 3 and (is_count or is_index):
        table = table.part(columns=slice(1, None))
    if 0 < len(named := [table.column(name) for name in options.columns or []]) < 3:
        raise InputError(f"for the long layout, {_NAME_THEM}")
    parts = (named[:1], named[1], named[2:], None) if named else _guessed(table, options)
    who, when, what, channel = parts
    used = [*who, when, *what]
    notes.append("curve, time and value from " + listing([table.title(c) for c in used]))
    curves = rows_by_label(table, who)
    times, values = table.times(when), table.values(what)
    if channel is None:
        channels = [table.name(c) or f"channel_{k}" for k, c in enumerate(what)]
        for rows in curves.values():
            table.check_repeats(times, when, rows)
        points = [(times[rows], values[rows]) for rows in curves.values()]
    else:
        notes.append(f"channels from {table.title(channel)}")
        used.append(channel)
        each = rows_by_label(table, [channel])
        channels, points = list(each), []
        for rows in curves.values():
            split = [np.intersect1d(rows, own, assume_unique=True) for own in each.values()]
            for own in split:
                table.check_repeats(times, when, own)
            points.append(side_by_side([times[k] for k in split], [values[k, 0] for k in split]))
    others = [c for c in range(table.width) if c not in used]
    keys = [] if len(who) == 1 < len(curves) else who
    groups = _groups(table, others + keys, list(curves.values()), options.groups)
    if groups is not None:
        notes.append(f"groups from {table.title(groups)}")
    if not options.columns and (ignored := [table.title(c) for c in others if c != groups]):
        notes.append(f"ignored {listing(ignored)}")
    labels = None if groups is None else words(table, groups)
    labels = labels and [labels[rows[0]] for rows in curves.values()]
    channels = channels if len(channels) > 1 else []
    series, own_times = [y if channels else y[:, 0] for _, y in points], [t for t, _ in points]
    return Raw(series, own_times, list(curves), table.name(when) or "t", channels, labels)


def rows_by_label(table: Table, columns: Sequence[int]) -> dict[str, Array]:
    """The rows of each label, in order of appearance. Labels of several columns are joined by /."""
    rows, names = defaultdict(list), dict[str, str]()
    for row, cells in enumerate(zip(*(words(table, c) for c in columns), strict=True)):
        if not all(cells):
            raise InputError(f"line {table.lines[row, 0]} does not say which curve it belongs to")
        rows[key := composed(name := "/".join(cells))].append(row)
        names[key] = name if names.get(key, name) == name else key
    return {names[key]: np.array(own) for key, own in rows.items()}


def _guessed(table: Table, options: Options) -> tuple[list[int], int, list[int], int | None]:
    """The columns that say which curve, when, what value, and perhaps in which channel."""
    time, first = options.time, guessing.curve_column(table) or 0
    if table.width == 3:
        when, what = (c for c in range(3) if c != first)
        named = TIME_NAME.match(table.name(what)) and not TIME_NAME.match(table.name(when))
        if table.column(time) == what if time else named or table.holds_dates(what):
            when, what = what, when
        return [first], when, [what], None
    axis = table.column(time) if time else time_columns.likely_time_column(table)
    if axis in (None, first):
        axis = (guessing.restarting(table) or [None])[-1]
    if axis is None or table.width < 3:
        raise InputError(f"it has {table.width} columns; {_NAME_THEM}")
    rest = [c for c in range(table.width) if c != axis and not table.holds_remarks(c)]
    given = group_column(table, options.groups) if options.groups else None
    keys = [c for c in rest if c in (first, given) or _is_key(table, c)]
    numeric = [c for c in rest if c not in keys]
    channel = next((c for c in keys if CHANNEL_NAME.match(table.name(c))), None)
    channel = channel if len(keys) > 1 and len(numeric) == 1 else None
    within = [axis] if channel is None else [axis, channel]
    who = _curve_columns(table, [c for c in keys if c != channel] or [first], within)
    curves = list(rows_by_label(table, who).values())
    signals = [c for c in numeric if _is_signal(table, c, curves)] or numeric
    # A column that is called the value leaves it open what the others are.
    if not signals or (len(signals) > 1 and "value" in (table.name(c).lower() for c in signals)):
        raise InputError(f"it has {table.width} columns; {_NAME_THEM}")
    return who, axis, signals, channel


def _is_key(table: Table, column: int) -> bool:
    name = table.name(column)
    is_named = any(kind.match(name) for kind in (ID_NAME, GROUP_NAME, CHANNEL_NAME))
    return is_named or table.holds_labels(column) or table.holds_dates(column)


def _curve_columns(table: Table, keys: list[int], within: list[int]) -> list[int]:
    """The fewest columns that tell the curves apart, such as a subject and its trial."""
    cells = {c: list(map(composed, words(table, c))) for c in (*keys, *within)}

    def count(columns: Sequence[int]) -> int:
        return len(set(zip(*(cells[c] for c in columns), strict=True)))

    def runs_on(columns: list[int]) -> bool:
        """Whether time never starts again within these curves, even at times that are new."""
        if not all(map(all, (cells[c] for c in columns))):
            return False
        curves = rows_by_label(table, columns + within[1:]).values()
        return all(is_monotone(table.numbers[rows, within[0]]) for rows in curves)

    keys = sorted(keys, key=lambda c: -count([c]))
    ids = [c for c in keys if ID_NAME.match(table.name(c)) and not GROUP_NAME.match(table.name(c))]
    who: list[int] = []
    for column in (*ids, *(c for c in keys if c not in ids)):
        among = [] if column in ids or not who else within
        is_finer = count([*who, *among, column]) > count([*who, *among])
        if is_finer or (among and runs_on([*who, column]) and not runs_on(who)):
            who.append(column)
    return sorted(who)


def _is_signal(table: Table, column: int, curves: list[Array]) -> bool:
    """Neither a second time column nor a property of each curve, such as its subject's weight."""
    each, name = [table.numbers[rows, column] for rows in curves], table.name(column)
    if is_time_name(name) and all(map(is_monotone, each)):
        return False
    return not all((x == x[0]).all() for x in each) or not np.ptp(table.numbers[:, column])


def _groups(table: Table, among: list[int], curves: list[Array], wanted: str | None) -> int | None:
    def is_steady(column: int) -> bool:
        cells = np.array(list(map(composed, words(table, column))))
        return all((cells[rows] == cells[rows[0]]).all() for rows in curves)

    if wanted is not None:
        column = group_column(table, wanted)
        if column is not None and not is_steady(column):
            raise InputError(f"the group in {table.title(column)} changes within a curve")
        return column
    named = [c for c in among if GROUP_NAME.match(table.name(c))]
    labels = [c for c in among if table.holds_labels(c) and not table.holds_remarks(c)]
    repeated = [c for c in labels if 1 < table.distinct(c) < len(curves)]
    for column in (c for c in named if not is_steady(c)):
        warn(f"{table.title(column)} changes within a curve, so it was not taken for its group")
    return next((c for c in named + repeated if is_steady(c) and any(words(table, c))), None)
