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
    """

    values: Any
    t: Any = None
    names: Sequence[str] = ()
    time_name: str = "t"
    channels: Sequence[str] = ()
    groups: Sequence[str] | None = None

    @property
    def has_own_times(self) -> bool:
        """Whether `t` holds one sequence for each curve."""
        return is_nested(self.t)

    def each_time(self) -> list[Any]:
        """The times of each curve, or None for each."""
        return list(self.t) if self.has_own_times else [self.t] * len(self.values)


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
    (first_name, first), times, values = next(iter(parts.items())), [], []
    for name, part in parts.items():
        is_single = len(part.values) == len(first.values) == 1
        order = [0] if is_single else positions(first.names, part.names)
        if order is None:
            raise InputError(
                f"{name} has the channels {listing(part.names)}, but {first_name} has "
                f"{listing(first.names)}; choose the same ones with --columns"
            )
        own = part.each_time()
        t, curve = side_by_side([own[k] for k in order], [part.values[k] for k in order])
        times.append(t)
        values.append(curve[:, 0] if is_single else curve)
    channels = first.names if len(first.values) > 1 else ()
    return Raw(values, all_or_none(times, list(parts)), list(parts), first.time_name, channels)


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
