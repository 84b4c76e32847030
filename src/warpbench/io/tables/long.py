"""Long tables: a row for each curve and time, with one value or one for each channel."""

from typing import Any

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.io.names import GROUP_NAME, is_id
from warpbench.io.notes import LeftOut
from warpbench.io.options import Options
from warpbench.io.raw import Raw, side_by_side
from warpbench.io.tables.labels import group_column, named_labels
from warpbench.io.tables.roles import Roles, curve_codes, find_roles, steady_rows
from warpbench.io.tables.table import Table, first_rows
from warpbench.numerics.arrays import Array


def from_long(table: Table, options: Options, notes: list[str]) -> Raw:
    """The curves of a long table. Each column that is constant within curves labels them."""
    roles = find_roles(table, options)
    notes += _in_words(table, roles)
    curves = curve_codes(table, roles.curve)
    firsts = first_rows(curves)
    names = _names(table, roles.curve, firsts)
    if roles.channel is None:
        t, values = _points(table, roles, curves)
        channels = [table.name(c) or f"channel_{k}" for k, c in enumerate(roles.value)]
    else:
        t, values = _points_by_channel(table, roles, curves)
        channels = table.factor(roles.channel).words
    if len(channels) == 1:
        channels = []
        values = values[..., 0] if isinstance(values, np.ndarray) else [y[:, 0] for y in values]

    used = {*roles.curve, roles.time, *roles.value, roles.channel}
    used |= {table.column(name) for name in options.skipped}
    others = [c for c in range(table.width) if c not in used and table.given[:, c].any()]
    steady = dict.fromkeys(roles.curve, firsts)
    for column in others:
        rows = steady_rows(table, column, curves)
        if rows is not None:
            steady[column] = rows
    labelling = [table.title(c) for c in others if c in steady]
    if labelling:
        notes.append(f"labels from {listing(labelling)}")
    varying = [table.title(c) for c in others if c not in steady]
    if varying and not (options.columns or options.value):
        notes.append(
            LeftOut(f"skipped {listing(varying)}, as neither a signal nor constant within curves")
        )

    column_of_groups = _groups(table, list(steady), roles.curve, len(names), options.groups)
    groups = None
    if column_of_groups is not None:
        notes.append(f"groups from {table.title(column_of_groups)}")
        groups = table.words(column_of_groups, steady[column_of_groups])
    labels = named_labels(table, steady)
    time_name = roles.time is not None and table.name(roles.time)
    return Raw(values, t, names, time_name or "t", channels, groups, labels)


def _in_words(table: Table, roles: Roles) -> list[str]:
    columns = {
        "curve": roles.curve,
        "time": [] if roles.time is None else [roles.time],
        "value": roles.value,
        "channels": [] if roles.channel is None else [roles.channel],
    }
    titles = {role: [table.title(c) for c in some] for role, some in columns.items()}
    return [f"{role} from {listing(some)}" for role, some in titles.items() if some]


def _names(table: Table, keys: list[int], firsts: Array) -> list[str]:
    """The labels of each curve's keys, joined by /."""
    parts = []
    for column in keys:
        factor = table.factor(column)
        if "" in factor.words:
            line = table.lines[np.argmax(factor.codes == factor.words.index("")), column]
            raise InputError(f"line {line} does not say which curve it belongs to")
        parts.append([factor.words[code] for code in factor.codes[firsts]])
    return ["/".join(labels) for labels in zip(*parts, strict=True)] or ["curve_0"]


def _points(table: Table, roles: Roles, series: Array) -> tuple[Any, Any]:
    """The sorted times of each of the numbered `series` of rows, and its values in columns.

    If all have the same times, those are given once, and the values as one array.
    """
    values = table.values(roles.value)
    if roles.time is None:
        order = np.argsort(series, kind="stable")
        return None, np.split(values[order], first_rows(series[order])[1:])
    times = table.times(roles.time)
    if not _is_sorted(series, times):
        order = np.argsort(series, kind="stable")
        if not _is_sorted(series[order], times[order]):
            order = np.lexsort((times, series))
        series, times, values = series[order], times[order], values[order]
        repeats = np.flatnonzero((series[1:] == series[:-1]) & (times[1:] == times[:-1]))
        if repeats.size:
            at = repeats[0]
            fault = table.repeated(times[at], roles.time, order[at : at + 2])
            raise InputError(f"{fault}; if those are different curves, give --curve their columns")
    starts = first_rows(series)
    if not np.ptp(np.diff(starts, append=len(series))):
        each = times.reshape(len(starts), -1)
        if (each == each[0]).all():
            return each[0].copy(), values.reshape(*each.shape, -1)
    return np.split(times, starts[1:]), np.split(values, starts[1:])


def _is_sorted(series: Array, times: Array) -> bool:
    is_next_series = series[1:] > series[:-1]
    is_later = (series[1:] == series[:-1]) & (times[1:] > times[:-1])
    return bool((is_next_series | is_later).all())


def _points_by_channel(table: Table, roles: Roles, curves: Array) -> tuple[Any, Any]:
    """As `_points`, if a column says which channel each row belongs to."""
    assert roles.channel is not None
    channels = table.factor(roles.channel)
    series = curve_codes(table, [*roles.curve, roles.channel])
    t, values = _points(table, roles, series)
    own_times = t if isinstance(t, list) else [t] * len(values)
    absent = None if t is None else own_times[0][:0], np.empty(0)
    points = [[absent] * len(channels.words) for _ in range(curves.max() + 1)]
    for row, times, y in zip(first_rows(series), own_times, values, strict=True):
        points[curves[row]][channels.codes[row]] = times, y[:, 0]
    joined = [side_by_side(*zip(*curve, strict=True)) for curve in points]
    return None if t is None else [times for times, _ in joined], [y for _, y in joined]


def _groups(
    table: Table, steady: list[int], keys: list[int], n_curves: int, wanted: str | None
) -> int | None:
    """The `steady` column that was asked for, or is named like groups, or has words that repeat."""
    if wanted is not None:
        column = group_column(table, wanted)
        if column is not None and column not in steady:
            raise InputError(f"the group in {table.title(column)} changes within a curve")
        return column
    if len(keys) == 1 < n_curves:
        steady = steady[1:]
    named = [c for c in steady if GROUP_NAME.match(table.name(c))]
    named.sort(key=lambda c: "group" not in table.name(c).lower())
    words = [c for c in steady if table.holds_labels(c) and not table.holds_remarks(c)]
    repeated = [c for c in words if 1 < table.distinct(c) < n_curves]
    repeated.sort(key=lambda c: (c in keys, is_id(table.name(c))))
    return next(iter(named + repeated), None)
