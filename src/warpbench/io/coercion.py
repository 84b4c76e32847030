"""Checking curves that are in memory, in any container, and making them into `Curves`."""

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
    if isinstance(data, Sample):
        data = data.curves
    if not isinstance(data, Curves):
        return assemble(_unpack(Raw(data, t, names, time_name)))
    if t is not None:
        raise InputError("these curves carry their own time points: leave out t")
    # Assembling curves with their own time points again would lose those points.
    return data if data.own_points else _checked_again(data)


def _checked_again(given: Curves) -> Curves:
    """Check `Curves` like any other input, since a user can construct them from any arrays."""
    raw = Raw(
        given.values,
        given.t,
        given.names,
        given.time_name,
        channels=given.channels,
        groups=given.groups,
        labels=given.labels,
    )
    curves = assemble(raw)
    observed = curves.observed
    if given.observed is not None:
        declared = np.asarray(given.observed, dtype=bool)
        if declared.shape != curves.values.shape:
            raise InputError(f"observed has shape {declared.shape}, not {curves.values.shape}")
        # Assembly sorted the values by time, so the mask is sorted likewise.
        given_times, _ = numeric_times(given.t)
        declared = declared[:, time_order(given_times)]
        observed = declared if observed is None else declared & observed
    return replace(curves, calendar=given.calendar or curves.calendar, observed=observed)


def _unpack(raw: Raw) -> Raw:
    """Take names and times out of the containers that carry them."""
    if _is_frame(raw.values) or _has_multi_index(raw.values):
        from warpbench.io import frames

        return frames.unpack(raw.values, raw.t, Options())
    if isinstance(raw.values, Mapping):
        raw = _unpack_mapping(raw)
    is_list = isinstance(raw.values, list | tuple) and len(raw.values) > 0
    if is_list and all(map(_is_from_pandas, raw.values)):
        return _unpack_pandas_list(raw)
    return raw


def _unpack_mapping(raw: Raw) -> Raw:
    """The keys name the curves, but the first entry may be their times."""
    columns = {str(name): column for name, column in raw.values.items()}
    if raw.t is None and len(columns) > 1:
        first_name = next(iter(columns))
        if _is_time(first_name, columns[first_name]):
            raw = raw._replace(t=columns.pop(first_name), time_name=first_name)
    return raw._replace(values=list(columns.values()), names=list(columns))


def _is_time(name: str, column: Any) -> bool:
    """Whether an entry holds times. Under an ambiguous name, such as "age", it must be monotone."""
    if not TIME_NAME.match(name) or np.ndim(column) != 1:
        return False
    if SURE_TIME.match(name):
        return True
    times, _ = numeric_times(column)
    return is_monotone(times)


def _unpack_pandas_list(raw: Raw) -> Raw:
    """Each curve is a DataFrame of its channels, or a Series whose index may be its times."""
    from warpbench.io import frames

    if all(map(_is_frame, raw.values)):
        parts = {}
        for name, frame, t in zip(raw.curve_names(), raw.values, raw.times_by_curve(), strict=True):
            parts[name] = frames.unpack(frame, t, Options(layout="wide"))
        return one_curve_each(parts)
    indexes = [series.index for series in raw.values]
    if raw.t is None and all(map(frames.holds_times, indexes)):
        return raw._replace(t=indexes)
    return raw


def _is_from_pandas(item: Any) -> bool:
    """Whether it is a Series or a DataFrame, which is told without importing pandas."""
    return hasattr(item, "iloc")


def _has_multi_index(item: Any) -> bool:
    return _is_from_pandas(item) and item.index.nlevels > 1


def _is_frame(item: Any) -> bool:
    return hasattr(item, "columns") and _is_from_pandas(item)
