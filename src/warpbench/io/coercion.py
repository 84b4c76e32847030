"""The door for curves that are in memory: whatever users hold, checked and made into `Curves`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.sample import Sample
from warpbench.io.arrays import is_monotone
from warpbench.io.assembly import assemble
from warpbench.io.names import SURE_TIME, TIME_NAME
from warpbench.io.options import Options
from warpbench.io.raw import Raw, one_curve_each
from warpbench.io.times import numeric_times, time_order


def as_curves(data: Any, t: Any = None, names: Sequence[str] = (), time_name: str = "t") -> Curves:
    """Check `data` and return it as `Curves`, without changing it.

    `data` is `Curves`, a `Sample`, an array or list with one curve per row, a mapping from names to
    curves, or a DataFrame. `t` holds numbers or dates, shared or one sequence per curve; by default
    time runs evenly from 0 to 1. Times are sorted. Missing values are filled, marked in `observed`,
    and named in a warning.
    """
    if isinstance(data, str | os.PathLike):
        raise InputError(f"{str(data)!r:.80} is no set of curves; if it is a file, use read_curves")
    data = data.curves if isinstance(data, Sample) else data
    if not isinstance(data, Curves):
        return assemble(_unpack(Raw(data, t, names, time_name)))
    if t is not None:
        raise InputError("these curves carry their own time points: leave out t")
    return data if data.own_points else _checked_again(data)


def _checked_again(given: Curves) -> Curves:
    """Anyone can make `Curves`, from any arrays."""
    raw = Raw(given.values, given.t, given.names, given.time_name, given.channels, given.groups)
    raw = raw._replace(labels=given.labels)
    observed = (curves := assemble(raw)).observed
    if given.observed is not None:
        known = np.asarray(given.observed, dtype=bool)
        if known.shape != curves.values.shape:
            raise InputError(f"observed has shape {known.shape}, not {curves.values.shape}")
        known = known[:, time_order(numeric_times(given.t)[0])]
        observed = known if observed is None else known & observed
    return replace(curves, calendar=given.calendar or curves.calendar, observed=observed)


def _unpack(raw: Raw) -> Raw:
    """Take names and times out of the containers that carry them."""
    if _is_frame(raw.values) or _has_levels(raw.values):
        from warpbench.io import frames

        return frames.unpack(raw.values, raw.t, Options())
    if isinstance(raw.values, Mapping):
        columns = {str(name): column for name, column in raw.values.items()}
        first, column = next(iter(columns.items()), ("", ()))
        is_named = len(columns) > 1 and TIME_NAME.match(first)
        may_be_time = raw.t is None and is_named and np.ndim(column) == 1
        if may_be_time and (SURE_TIME.match(first) or is_monotone(numeric_times(column)[0])):
            raw = raw._replace(t=columns.pop(first), time_name=first)
        raw = raw._replace(values=list(columns.values()), names=list(columns))
    if not isinstance(raw.values, list | tuple) or not raw.values:
        return raw
    if not all(hasattr(curve, "iloc") for curve in raw.values):
        return raw
    from warpbench.io import frames

    if all(map(_is_frame, raw.values)):
        names = raw.names or [f"curve_{row}" for row in range(len(raw.values))]
        parts, wide = zip(names, raw.values, raw.each_time(), strict=True), Options("wide")
        return one_curve_each({name: frames.unpack(frame, t, wide) for name, frame, t in parts})
    is_timed = all(frames.holds_times(y.index) for y in raw.values)
    return raw._replace(t=[y.index for y in raw.values]) if raw.t is None and is_timed else raw


def _has_levels(item: Any) -> bool:
    """Whether it is a Series with a MultiIndex."""
    return hasattr(item, "iloc") and item.index.nlevels > 1


def _is_frame(item: Any) -> bool:
    return hasattr(item, "columns") and hasattr(item, "iloc")
