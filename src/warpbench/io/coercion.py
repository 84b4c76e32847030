"""The one door through which curves enter: whatever users hold, checked and made into `Curves`."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from warpbench.core import limits
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.core.sample import Sample
from warpbench.io import frames
from warpbench.io.arrays import real_numbers, runs_down_columns
from warpbench.io.times import holds_time, numeric_times, time_order
from warpbench.numerics.arrays import Array

_MOST_STRETCH = 50


def as_curves(data: Any, t: Any = None, names: Sequence[str] = (), time_name: str = "t") -> Curves:
    """Check `data` and return it as `Curves`, without changing it.

    `data` is `Curves`, a `Sample`, an array or list with one curve per row, a mapping from names to
    curves, or a DataFrame. `t` holds numbers or dates, shared or one sequence per curve; by default
    time runs evenly from 0 to 1. Times are sorted, and missing values filled with a warning.
    """
    if isinstance(data, str | os.PathLike):
        raise InputError(f"{str(data)!r:.80} is no set of curves; if it is a file, use read_curves")
    if isinstance(data, Sample):
        data = data.curves
    if isinstance(data, Curves):
        if t is not None:
            raise InputError("these curves carry their own time points: leave out t")
        if data.own_points:
            return data
        curves = as_curves(data.values, data.t, data.names, data.time_name)
        observed = curves.observed
        if data.observed is not None:
            known = np.asarray(data.observed)[:, time_order(numeric_times(data.t)[0])]
            observed = known if observed is None else known & observed
        return replace(
            curves,
            calendar=data.calendar or curves.calendar,
            observed=observed,
            channels=data.channels or curves.channels,
            groups=data.groups,
        )
    if hasattr(data, "columns") and hasattr(data, "iloc"):
        return as_curves(*frames.unpack(data, t))
    if isinstance(data, Mapping):
        columns = {str(name): column for name, column in data.items()}
        first = next(iter(columns), "")
        if t is None and len(columns) > 1 and holds_time(first, columns[first]):
            t, time_name = columns.pop(first), first
        return as_curves(list(columns.values()), t, list(columns), time_name)
    if (
        t is None
        and isinstance(data, list | tuple)
        and data
        and all(map(frames.is_timed_series, data))
    ):
        t = [series.index for series in data]
    if _is_nested(t) or (_is_nested(data) and not hasattr(data, "shape") and _is_ragged(data)):
        return _from_own_points(data, t, names, time_name)
    return _from_matrix(data, t, names, time_name)


def _is_nested(items: Any) -> bool:
    """Whether `items` is a sequence of sequences."""
    if isinstance(items, np.ndarray) and items.dtype != object:
        return items.ndim == 2 and min(items.shape) > 1
    sized = isinstance(items, list | tuple | np.ndarray) and len(items) > 0
    return sized and all(hasattr(i, "__len__") and not isinstance(i, str) for i in items)


def _is_ragged(rows: Any) -> bool:
    return len({len(row) for row in rows}) > 1


def _unique_names(names: Sequence[str], n_curves: int) -> tuple[str, ...]:
    if len(names) not in (0, n_curves):
        raise InputError(f"there are {len(names)} names for {n_curves} curves")
    if len(set(names)) < len(names):
        repeated = [repr(name) for name, count in Counter(names).items() if count > 1]
        raise InputError(f"more than one curve is named {listing(repeated)}")
    return tuple(names) or tuple(f"curve_{row}" for row in range(n_curves))


def _from_matrix(data: Any, t: Any, names: Sequence[str], time_name: str) -> Curves:
    if getattr(data, "ndim", 0) == 2:
        limits.check_shape(*data.shape)
    values = np.atleast_2d(real_numbers(data, "curves"))
    if values.ndim > 3 or values.size == 0:
        raise InputError(
            f"curves must have shape (n_curves, n_points[, n_channels]), not {values.shape}"
        )
    n_curves, n_points = values.shape[:2]
    limits.check_shape(n_curves, n_points)
    times, calendar = (np.linspace(0, 1, n_points), None) if t is None else numeric_times(t)
    transposed = "It looks transposed: curves go in rows, so pass values.T."
    if len(times) != n_points:
        hint = transposed if len(times) == n_curves else ""
        raise InputError(
            f"the array has shape {values.shape} but t has {len(times)} points. {hint}"
        )
    if n_points < MIN_POINTS:
        hint = transposed if n_curves >= MIN_POINTS and t is None else ""
        raise InputError(f"a curve needs at least {MIN_POINTS} points, not {n_points}. {hint}")
    if t is None and values.ndim == 2 and runs_down_columns(values):
        warn(f"the array of shape {values.shape} is smooth down its columns. {transposed}")
    order = time_order(times)
    times, values = times[order], values[:, order]
    names = _unique_names(names, n_curves)
    observed = np.isfinite(values)
    if observed.all():
        return Curves(times, values, names, time_name, calendar=calendar)
    series = np.moveaxis(np.atleast_3d(values), 1, 2)
    known = _drop_missing(
        [(times, row) for row in series.reshape(-1, n_points)],
        [name for name in names for _ in series[0]],
    )
    filled = np.array([np.interp(times, *points) for points in known]).reshape(series.shape)
    values = np.moveaxis(filled, 2, 1).reshape(values.shape)
    return Curves(times, values, names, time_name, calendar=calendar, observed=observed)


def _drop_missing(
    points: Sequence[tuple[Array, Array]], names: Sequence[str]
) -> list[tuple[Array, Array]]:
    """Each curve without its NaNs, named in one warning. Empty or infinite curves are errors."""
    known, gaps = [], []
    for name, (t, values) in zip(names, points, strict=True):
        if np.isinf(values).any():
            raise InputError(f"curve {name!r} is infinite at time {t[np.isinf(values).argmax()]:g}")
        missing = np.isnan(values)
        if missing.all():
            raise InputError(f"curve {name!r} is empty")
        if (~missing).sum() < MIN_POINTS:
            raise InputError(f"curve {name!r} has {(~missing).sum()} values; it needs {MIN_POINTS}")
        if missing.any():
            gaps.append(f"{name!r} (time {listing([f'{x:g}' for x in t[missing]], most=3)})")
        known.append((t[~missing], values[~missing]))
    if gaps:
        how = "by linear interpolation, or at an end by the nearest value"
        warn(f"missing values were filled {how}, in {listing(gaps)}")
    return known


def _from_own_points(data: Any, t: Any, names: Sequence[str], time_name: str) -> Curves:
    names = _unique_names(names, len(data))
    if t is None:
        t = [np.linspace(0, 1, len(row)) for row in data]
    if not _is_nested(t) or len(t) != len(data):
        raise InputError(f"give t as {len(data)} sequences of times, one for each curve")
    lengths = [len(times) for times in t]
    limits.check_shape(len(data), max(lengths))
    pooled, calendar = numeric_times(
        np.concatenate([np.asarray(x) for x in t if len(x)] or [np.empty(0)])
    )
    points = []
    for name, row, times in zip(
        names, data, np.split(pooled, np.cumsum(lengths)[:-1]), strict=True
    ):
        values = real_numbers(row, f"the values of curve {name!r}")
        if values.shape != times.shape:
            raise InputError(f"curve {name!r} has {values.size} values at {len(times)} times")
        order = time_order(times, f" of curve {name!r}")
        points.append((times[order], values[order]))
    points = _drop_missing(points, names)
    common = np.unique(pooled)
    covered = np.array([np.ptp(times) for times, _ in points]) / np.ptp(common)
    if len(common) > 2 * max(lengths):
        # Curves that each cover only a part of the range need more points than any of them has.
        stretch = min(max(round(1 / covered.max()), 1), _MOST_STRETCH)
        common = np.linspace(common[0], common[-1], stretch * max(lengths))
    limits.check_shape(len(points), len(common))
    _warn_of_short_curves(names, covered * (1 + 4 / np.array(lengths)))
    values = np.array([np.interp(common, *own) for own in points])
    shared = all(np.array_equal(times, common) for times, _ in points)
    return Curves(common, values, names, time_name, None if shared else tuple(points), calendar)


def _warn_of_short_curves(names: Sequence[str], covered: Array) -> None:
    if short := [repr(name) for name, share in zip(names, covered, strict=True) if share < 0.9]:
        warn(
            f"only a part of the time range is covered by {listing(short)}, and end values are held "
            "beyond it; to start or also end all curves together, read them with --own-time"
        )
