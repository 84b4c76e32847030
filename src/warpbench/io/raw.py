"""Curves as they came, before they are checked. Every file and every container becomes this."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.core.names import positions
from warpbench.numerics.arrays import Array


class Raw(NamedTuple):
    """Unchecked curves.

    Attributes:
        values: An array or a sequence with one curve in each row, whose channels are its columns.
        t: Numbers or dates: shared, or one sequence for each curve. None if there are no times.
        labels: As in `Curves`. The first of them tell the curves apart.
        in_columns: Whether they were a table's columns, which in a file of one curve are channels.
    """

    values: Any
    t: Any = None
    names: Sequence[str] = ()
    time_name: str = "t"
    channels: Sequence[str] = ()
    groups: Sequence[str] | None = None
    labels: Mapping[str, Array] | None = None
    in_columns: bool = False

    def curve_names(self) -> Sequence[str]:
        """The curves' names, which by default are numbered."""
        return self.names or [f"curve_{row}" for row in range(len(self.values))]

    def times_by_curve(self) -> list[Any]:
        """The times of each curve, or None for each."""
        return list(self.t) if is_nested(self.t) else [self.t] * len(self.values)

    def select(self, rows: Sequence[int]) -> "Raw":
        """Some of the curves, under the names that they had."""
        names = self.curve_names()
        selected = self._replace(
            values=[self.values[row] for row in rows], names=[names[row] for row in rows]
        )
        if is_nested(self.t):
            selected = selected._replace(t=[self.t[row] for row in rows])
        if self.groups:
            selected = selected._replace(groups=[self.groups[row] for row in rows])
        if self.labels:
            labels = {title: column[list(rows)] for title, column in self.labels.items()}
            selected = selected._replace(labels=labels)
        return selected

    def channels_as_curves(self) -> "Raw":
        """Each channel of each curve as a curve of its own."""
        if not self.channels:
            return self
        names = [f"{name}/{channel}" for name in self.names for channel in self.channels]
        values = [series for curve in self.values for series in curve.T]
        return self._replace(values=values, names=names, channels=(), labels=None)


def is_nested(items: Any) -> bool:
    """Whether `items` is a sequence of sequences. A matrix of one row or one column counts as flat."""
    if isinstance(items, np.ndarray) and items.dtype != object:
        return items.ndim == 2 and min(items.shape) > 1
    if not isinstance(items, list | tuple | np.ndarray) or len(items) == 0:
        return False
    return all(hasattr(item, "__len__") and not isinstance(item, str) for item in items)


def side_by_side(times: Sequence[Any], series: Sequence[Array]) -> tuple[Any, Array]:
    """Join series as the channels of one curve, and return its times and values.

    The times are the union of theirs, with NaN for a series that has no value there. Series without
    times start together.
    """
    if times[0] is None:
        union = None
        n_times = max(map(len, series))
        rows = [np.arange(len(y)) for y in series]
    elif all(np.array_equal(t, times[0]) for t in times):
        return times[0], np.column_stack(series)
    else:
        union = np.unique(np.concatenate(times))
        n_times = len(union)
        rows = [np.searchsorted(union, t) for t in times]
    values = np.full((n_times, len(series)), np.nan)
    for channel, y in enumerate(series):
        values[rows[channel], channel] = y
    return union, values


def one_curve_each(parts: Mapping[str, Raw]) -> Raw:
    """Join named tables that each hold one curve. A table's columns are channels, if it has several."""
    parts = {name: part.channels_as_curves() for name, part in parts.items()}
    first_name, first = next(iter(parts.items()))
    times = []
    values = []
    for name, part in parts.items():
        is_single = len(part.values) == len(first.values) == 1
        order = [0] if is_single else _channel_order(name, part.names, first_name, first.names)
        its_times = part.times_by_curve()
        t, curve = side_by_side([its_times[k] for k in order], [part.values[k] for k in order])
        times.append(t)
        values.append(curve[:, 0] if is_single else curve)

    names = list(parts)
    # Columns without a header were given the default names curve_0, curve_1 and so on.
    has_named_channels = len(first.values) > 1 and first.names[0] != "curve_0"
    groups = [part.groups[0] for part in parts.values() if part.groups and not part.in_columns]
    return Raw(
        values,
        times_of_one_kind(times, names),
        names,
        first.time_name,
        channels=first.names if has_named_channels else (),
        groups=groups if len(groups) == len(parts) else None,
        labels=None if first.in_columns else _joined_labels(names, list(parts.values())),
    )


def one_set(parts: Mapping[str, Raw]) -> Raw:
    """Join named sets of curves, one after another. A set without groups is a group of its own."""
    first_name, first = next(iter(parts.items()))
    values = []
    times = []
    names: list[str] = []
    groups: list[str] = []
    for name, part in parts.items():
        order = _channel_order(name, part.channels, first_name, first.channels)
        values += [curve[:, order] if order else curve for curve in part.values]
        times += part.times_by_curve()
        curve_names = part.curve_names()
        if len(curve_names) > 1:
            names += [f"{name}/{curve_name}" for curve_name in curve_names]
        else:
            names.append(name)
        groups += part.groups or [name] * len(curve_names)

    any_group_repeats = len(set(groups)) < len(groups)
    return Raw(
        values,
        times_of_one_kind(times, names),
        names,
        first.time_name,
        channels=first.channels,
        groups=groups if any_group_repeats else None,
        labels=_joined_labels(names, list(parts.values())),
    )


def _joined_labels(names: list[str], parts: list[Raw]) -> dict[str, Array] | None:
    """The curves' names as the first label, and then every label that any part has."""
    titles = [title for part in parts for title in part.labels or () if title != "curve"]
    if not titles:
        return None
    labels = {"curve": np.array(names)}
    for title in dict.fromkeys(titles):
        labels[title] = _joined_label(title, parts)
    return labels


def _joined_label(title: str, parts: list[Raw]) -> Array:
    """One label of all the parts' curves. It is NaN or empty where a part lacks it."""
    columns = [(part.labels or {}).get(title) for part in parts]
    are_numbers = all(column is None or column.dtype.kind in "biuf" for column in columns)
    kinds = {None if column is None else column.dtype.kind for column in columns}
    needs_text = not are_numbers and len(kinds) > 1
    pieces = []
    for part, column in zip(parts, columns, strict=True):
        if column is None:
            column = np.full(len(part.values), np.nan if are_numbers else "")
        pieces.append(column.astype(str) if needs_text else column)
    return np.concatenate(pieces)


def _channel_order(
    name: str, channels: Sequence[str], first_name: str, first_channels: Sequence[str]
) -> list[int]:
    """The index that puts a part's channels in the order of the first part's."""
    order = positions(first_channels, channels)
    if order is None:
        found = listing(channels) or "(none)"
        expected = listing(first_channels) or "none"
        raise InputError(
            f"{name} has the channels {found}, but {first_name} has {expected}; "
            "choose the same ones with --columns"
        )
    return order


def times_of_one_kind(times: list[Any], names: Sequence[str]) -> list[Any] | None:
    """The curves' times, or None if no curve has any. Times of different kinds are refused."""
    example_of_kind = {_kind_of_times(t): name for name, t in zip(names, times, strict=True)}
    if len(example_of_kind) > 1:
        clauses = [f"{name} has {kind}" for kind, name in example_of_kind.items()]
        raise InputError(", but ".join(clauses))
    return None if times[0] is None else times


def _kind_of_times(t: Any) -> str:
    if t is None:
        return "no times"
    by_dtype_kind = {"M": "dates", "O": "dates", "m": "times of day"}
    return by_dtype_kind.get(np.asarray(t).dtype.kind, "numbers for times")
