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

    def select(self, rows: Sequence[int]) -> "Raw":
        """Some of the curves, under the names that they had."""
        names = self.names or [f"curve_{row}" for row in range(len(self.values))]
        return self._replace(
            values=[self.values[row] for row in rows],
            t=[self.t[row] for row in rows] if is_nested(self.t) else self.t,
            names=[names[row] for row in rows],
            groups=self.groups and [self.groups[row] for row in rows],
            labels=self.labels and {name: x[list(rows)] for name, x in self.labels.items()},
        )

    def each_time(self) -> list[Any]:
        """The times of each curve, or None for each."""
        return list(self.t) if is_nested(self.t) else [self.t] * len(self.values)

    def unfolded(self) -> "Raw":
        """Each channel of each curve as a curve of its own."""
        if not self.channels:
            return self
        names = [f"{name}/{channel}" for name in self.names for channel in self.channels]
        values = [series for curve in self.values for series in curve.T]
        return self._replace(values=values, names=names, channels=(), labels=None)


def is_nested(items: Any) -> bool:
    """Whether `items` is a sequence of sequences."""
    if isinstance(items, np.ndarray) and items.dtype != object:
        return items.ndim == 2 and min(items.shape) > 1
    sized = isinstance(items, list | tuple | np.ndarray) and len(items) > 0
    return sized and all(hasattr(i, "__len__") and not isinstance(i, str) for i in items)


def side_by_side(times: Sequence[Any], series: Sequence[Array]) -> tuple[Any, Array]:
    """Series as the channels of one curve: on the union of their times, with NaN where one lacks any."""
    if times[0] is None:
        union, places = None, [np.arange(len(one)) for one in series]
    elif all(np.array_equal(t, times[0]) for t in times):
        return times[0], np.column_stack(series)
    else:
        union = np.unique(np.concatenate(times))
        places = [np.searchsorted(union, t) for t in times]
    values = np.full((max(map(len, series)) if union is None else len(union), len(series)), np.nan)
    for channel, (place, one) in enumerate(zip(places, series, strict=True)):
        values[place, channel] = one
    return union, values


def one_curve_each(parts: Mapping[str, Raw]) -> Raw:
    """Tables that each hold one curve, whose columns are its channels if there are several."""
    parts = {name: part.unfolded() for name, part in parts.items()}
    (first_name, first), times, values = next(iter(parts.items())), [], []
    for name, part in parts.items():
        is_single = len(part.values) == len(first.values) == 1
        order = [0] if is_single else _channel_order(name, part.names, first_name, first.names)
        own = part.each_time()
        t, curve = side_by_side([own[k] for k in order], [part.values[k] for k in order])
        times.append(t)
        values.append(curve[:, 0] if is_single else curve)
    channels = first.names if len(first.values) > 1 and first.names[0] != "curve_0" else ()
    groups = [part.groups[0] for part in parts.values() if part.groups and not part.in_columns]
    t, own_groups = all_or_none(times, list(parts)), groups if len(groups) == len(parts) else None
    labels = None if first.in_columns else _joined_labels(list(parts), list(parts.values()))
    return Raw(values, t, list(parts), first.time_name, channels, own_groups, labels)


def one_set(parts: Mapping[str, Raw]) -> Raw:
    """Sets of curves, one after another. A set without groups is a group of its own."""
    first_name, first = next(iter(parts.items()))
    values, times, names, groups = [], [], list[str](), list[str]()
    for name, part in parts.items():
        order = _channel_order(name, part.channels, first_name, first.channels)
        values += [row[:, order] if order else row for row in part.values]
        times += part.each_time()
        own = part.names or [f"curve_{row}" for row in range(len(part.values))]
        names += [f"{name}/{curve}" for curve in own] if len(own) > 1 else [name]
        groups += part.groups or [name] * len(own)
    has_groups = len(set(groups)) < len(groups)
    t = all_or_none(times, names)
    labels = _joined_labels(names, list(parts.values()))
    return Raw(
        values, t, names, first.time_name, first.channels, groups if has_groups else None, labels
    )


def _joined_labels(names: list[str], parts: list[Raw]) -> dict[str, Array] | None:
    """The curves' names, and then the labels of all the parts. One that a part lacks is missing."""
    titles = [title for part in parts for title in part.labels or () if title != "curve"]
    if not titles:
        return None
    labels = {"curve": np.array(names)}
    for title in dict.fromkeys(titles):
        columns = [(part.labels or {}).get(title) for part in parts]
        are_numbers = all(x is None or x.dtype.kind in "biuf" for x in columns)
        are_alike = len({None if x is None else x.dtype.kind for x in columns}) == 1
        blank = np.nan if are_numbers else ""
        pairs = zip(columns, parts, strict=True)
        filled = [np.full(len(part.values), blank) if x is None else x for x, part in pairs]
        labels[title] = np.concatenate(
            [x if are_numbers or are_alike else x.astype(str) for x in filled]
        )
    return labels


def _channel_order(name: str, own: Sequence[str], first: str, usual: Sequence[str]) -> list[int]:
    if (order := positions(usual, own)) is not None:
        return order
    theirs, ours = listing(own) or "(none)", listing(usual) or "none"
    fault = f"{name} has the channels {theirs}, but {first} has {ours}"
    raise InputError(f"{fault}; choose the same ones with --columns")


def all_or_none(times: list[Any], names: Sequence[str]) -> list[Any] | None:
    """The curves' times, or None if no curve has any. Times of different kinds cannot be pooled."""
    kinds = {"M": "dates", "O": "dates", "m": "times of day"}
    found = {
        "no times" if t is None else kinds.get(np.asarray(t).dtype.kind, "numbers for times"): name
        for name, t in zip(names, times, strict=True)
    }
    if len(found) > 1:
        raise InputError(", but ".join(f"{name} has {kind}" for kind, name in found.items()))
    return None if times[0] is None else times
