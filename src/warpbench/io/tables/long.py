"""Long tables: a row for each curve and time, with one value or one for each channel."""

from typing import Any

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.io.names import GROUP_NAME, is_id
from warpbench.io.notes import LeftOut
from warpbench.io.options import Options
from warpbench.io.raw import Raw, side_by_side
from warpbench.io.tables.keys import curve_codes, rows_if_constant
from warpbench.io.tables.labels import group_column, named_labels
from warpbench.io.tables.roles import Roles, find_roles
from warpbench.io.tables.table import Table, first_rows
from warpbench.numerics.arrays import Array


def from_long(table: Table, options: Options, notes: list[str]) -> Raw:
    """The curves of a long table. Each column that is constant within curves labels them."""
    roles = find_roles(table, options)
    _note_roles(table, roles, notes)
    curve_of_row = curve_codes(table, roles.keys)
    curve_starts = first_rows(curve_of_row)
    names = _curve_names(table, roles.keys, curve_starts)

    if roles.channel is None:
        t, values = _points(table, roles, curve_of_row)
        channels = [table.name(c) or f"channel_{k}" for k, c in enumerate(roles.values)]
    else:
        t, values = _points_by_channel(table, roles, curve_of_row)
        channels = table.factor(roles.channel).words
    if len(channels) == 1:
        channels = []
        values = values[..., 0] if isinstance(values, np.ndarray) else [y[:, 0] for y in values]

    # By column of labels, the row that holds each curve's label.
    label_rows = dict.fromkeys(roles.keys, curve_starts)
    label_rows |= _other_labels(table, roles, curve_of_row, options, notes)
    groups = None
    column = _column_of_groups(table, list(label_rows), roles.keys, len(names), options.groups)
    if column is not None:
        notes.append(f"groups from {table.title(column)}")
        groups = table.words(column, label_rows[column])

    time_name = "" if roles.time is None else table.name(roles.time)
    return Raw(
        values=values,
        t=t,
        names=names,
        time_name=time_name or "t",
        channels=channels,
        groups=groups,
        labels=named_labels(table, label_rows),
    )


def _note_roles(table: Table, roles: Roles, notes: list[str]) -> None:
    columns_of = {
        "curve": roles.keys,
        "time": [] if roles.time is None else [roles.time],
        "value": roles.values,
        "channels": [] if roles.channel is None else [roles.channel],
    }
    for role, columns in columns_of.items():
        if columns:
            notes.append(f"{role} from {listing([table.title(c) for c in columns])}")


def _curve_names(table: Table, keys: list[int], curve_starts: Array) -> list[str]:
    """The labels of each curve's keys, joined by /."""
    if not keys:
        return ["curve_0"]
    labels_by_key = []
    for column in keys:
        factor = table.factor(column)
        if "" in factor.words:
            first_blank = np.argmax(factor.codes == factor.words.index(""))
            line = table.lines[first_blank, column]
            raise InputError(f"line {line} does not say which curve it belongs to")
        labels_by_key.append([factor.words[code] for code in factor.codes[curve_starts]])
    return ["/".join(labels) for labels in zip(*labels_by_key, strict=True)]


def _points(table: Table, roles: Roles, series_of_row: Array) -> tuple[Any, Any]:
    """The sorted times of each series, and its values, shaped (points, value columns).

    A series is a curve, or one channel of a curve. If all have the same times, those are given once,
    and the values as one array. Without a column of times, the times are None.
    """
    values = table.values(roles.values)
    if roles.time is None:
        order = np.argsort(series_of_row, kind="stable")
        starts = first_rows(series_of_row[order])
        return None, np.split(values[order], starts[1:])

    times = table.times(roles.time)
    if not _is_sorted(series_of_row, times):
        order = _order_by_series_and_time(series_of_row, times)
        series_of_row = series_of_row[order]
        times = times[order]
        values = values[order]
        is_repeat = (series_of_row[1:] == series_of_row[:-1]) & (times[1:] == times[:-1])
        if is_repeat.any():
            first = is_repeat.argmax()
            fault = table.describe_repeat(times[first], roles.time, order[first : first + 2])
            raise InputError(f"{fault}; if those are different curves, give --curve their columns")

    starts = first_rows(series_of_row)
    lengths = np.diff(starts, append=len(series_of_row))
    if np.ptp(lengths) == 0:
        times_by_series = times.reshape(len(starts), -1)
        if (times_by_series == times_by_series[0]).all():
            return times_by_series[0].copy(), values.reshape(len(starts), lengths[0], -1)
    return np.split(times, starts[1:]), np.split(values, starts[1:])


def _is_sorted(series_of_row: Array, times: Array) -> bool:
    """Whether the rows are in order of their series, and within that, of strictly rising time."""
    is_next_series = series_of_row[1:] > series_of_row[:-1]
    is_later = (series_of_row[1:] == series_of_row[:-1]) & (times[1:] > times[:-1])
    return bool((is_next_series | is_later).all())


def _order_by_series_and_time(series_of_row: Array, times: Array) -> Array:
    # Sorting by the series alone is quicker, and is enough if each has its times in order.
    order = np.argsort(series_of_row, kind="stable")
    if _is_sorted(series_of_row[order], times[order]):
        return order
    return np.lexsort((times, series_of_row))


def _points_by_channel(table: Table, roles: Roles, curve_of_row: Array) -> tuple[Any, Any]:
    """Each curve's times, and its values shaped (points, channels), if a column names the channels."""
    assert roles.channel is not None
    channels = table.factor(roles.channel)
    series_of_row = curve_codes(table, [*roles.keys, roles.channel])
    t, series_values = _points(table, roles, series_of_row)
    series_times = t if isinstance(t, list) else [t] * len(series_values)

    # Both lists are indexed by curve and then by channel. A channel that a curve lacks has no points.
    n_curves = curve_of_row.max() + 1
    no_times = None if t is None else series_times[0][:0]
    times = [[no_times] * len(channels.words) for _ in range(n_curves)]
    values = [[np.empty(0)] * len(channels.words) for _ in range(n_curves)]
    for series, row in enumerate(first_rows(series_of_row)):
        curve = curve_of_row[row]
        channel = channels.codes[row]
        times[curve][channel] = series_times[series]
        values[curve][channel] = series_values[series][:, 0]

    curve_times = []
    curve_values = []
    for curve in range(n_curves):
        joint_times, joint_values = side_by_side(times[curve], values[curve])
        curve_times.append(joint_times)
        curve_values.append(joint_values)
    if t is None:
        return None, curve_values
    return curve_times, curve_values


def _other_labels(
    table: Table, roles: Roles, curve_of_row: Array, options: Options, notes: list[str]
) -> dict[int, Array]:
    """The columns without a role that are constant within curves, with the row of each curve's label."""
    used = {*roles.keys, roles.time, *roles.values, roles.channel}
    used |= {table.column(name) for name in options.skipped}
    label_rows = {}
    varying = []
    for column in range(table.width):
        if column in used or not table.given[:, column].any():
            continue
        rows = rows_if_constant(table, column, curve_of_row)
        if rows is None:
            varying.append(column)
        else:
            label_rows[column] = rows

    if label_rows:
        notes.append(f"labels from {listing([table.title(c) for c in label_rows])}")
    if varying and not (options.columns or options.value):
        shown = listing([table.title(c) for c in varying])
        notes.append(LeftOut(f"skipped {shown}, as neither a signal nor constant within curves"))
    return label_rows


def _column_of_groups(
    table: Table, labels: list[int], keys: list[int], n_curves: int, wanted: str | None
) -> int | None:
    """Among the columns of labels, the one that `--groups` asked for, or else the likeliest."""
    if wanted is not None:
        column = group_column(table, wanted)
        if column is not None and column not in labels:
            raise InputError(f"the group in {table.title(column)} changes within a curve")
        return column
    if len(keys) == 1 and n_curves > 1:
        # A single key would make each curve a group of its own.
        labels = [c for c in labels if c not in keys]
    return _likeliest_groups(table, labels, keys, n_curves)


def _likeliest_groups(
    table: Table, labels: list[int], keys: list[int], n_curves: int
) -> int | None:
    """The first column that is named like groups, or else one of words that several curves share."""
    named = [c for c in labels if GROUP_NAME.match(table.name(c))]
    if named:
        called_group = [c for c in named if "group" in table.name(c).lower()]
        return called_group[0] if called_group else named[0]
    of_words = [c for c in labels if table.holds_labels(c) and not table.holds_remarks(c)]
    repeating = [c for c in of_words if 1 < table.distinct(c) < n_curves]
    # Keys are taken last, and columns named like IDs just before them.
    return min(repeating, key=lambda c: (c in keys, is_id(table.name(c))), default=None)
