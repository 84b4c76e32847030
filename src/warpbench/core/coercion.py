"""The one door through which curves enter: whatever users hold, checked and made into `Curves`."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from warpbench.core import limits
from warpbench.core.arrays import Array
from warpbench.core.curves import Calendar, Curves
from warpbench.core.errors import InputError, listing, warn
from warpbench.core.sample import Sample

MIN_POINTS = 4
TIME_NAME = re.compile(
    r"(t|time|times|timestamp|date|datetime|age|day|days|year|month|week|hours?|min|minutes?"
    r"|sec|seconds?|ms|cycle|phase|m/?z|wavelength|zeit|datum|temps|tiempo)(?![a-z0-9]|[ _]\d)",
    re.IGNORECASE,
)


def as_curves(data: Any, t: Any = None, names: Sequence[str] = (), time_name: str = "t") -> Curves:
    """Check `data` and return it as `Curves`, without changing it.

    `data` is `Curves`, a `Sample`, an array or list with one curve per row, a mapping from names to
    curves, or a DataFrame. `t` holds numbers or dates, shared or one sequence per curve; by default
    time runs evenly from 0 to 1. Times are sorted, and missing values filled with a warning.
    """
    if isinstance(data, Sample):
        data = data.curves
    if isinstance(data, Curves):
        if t is not None:
            raise InputError("these curves carry their own time points: leave out t")
        if data.own_points:
            return data
        curves = as_curves(data.values, data.t, data.names, data.time_name)
        return replace(curves, calendar=data.calendar or curves.calendar)
    if hasattr(data, "columns") and hasattr(data, "iloc"):
        return _from_frame(data, t)
    if isinstance(data, Mapping):
        columns = {str(name): column for name, column in data.items()}
        first = next(iter(columns), "")
        if t is None and len(columns) > 1 and _holds_time(first, columns[first]):
            t, time_name = columns.pop(first), first
        return as_curves(list(columns.values()), t, list(columns), time_name)
    if t is None and isinstance(data, list | tuple) and data and all(map(_is_timed_series, data)):
        t = [series.index for series in data]
    if _is_nested(t) or (_is_nested(data) and not hasattr(data, "shape") and _is_ragged(data)):
        return _from_own_points(data, t, names, time_name)
    return _from_matrix(data, t, names, time_name)


def _holds_time(name: str, column: Any) -> bool:
    """Whether a column is named like time and runs one way, unlike a curve named "min" or "day-0"."""
    if not TIME_NAME.match(name):
        return False
    steps = np.diff(_times(column)[0])
    return bool((steps >= 0).all() or (steps <= 0).all()) or name.lower() in ("t", "time", "date")


def _is_timed_series(item: Any) -> bool:
    return hasattr(item, "iloc") and _is_time_axis(item.index) and not _counts(item.index)


def _is_nested(items: Any) -> bool:
    """Whether `items` is a sequence of sequences."""
    if isinstance(items, np.ndarray) and items.dtype != object:
        return items.ndim == 2 and min(items.shape) > 1
    sized = isinstance(items, list | tuple | np.ndarray) and len(items) > 0
    return sized and all(hasattr(i, "__len__") and not isinstance(i, str) for i in items)


def _is_ragged(rows: Any) -> bool:
    return len({len(row) for row in rows}) > 1


def _numbers(data: Any, what: str) -> Array:
    if isinstance(data, list | tuple) and data and any(map(np.ma.isMaskedArray, data)):
        data = np.ma.stack(data)
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        if np.iscomplexobj(data):
            raise TypeError("they are complex")
        return np.asarray(data, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from None


def _times(t: Any) -> tuple[Array, Calendar | None]:
    """Times as numbers. Dates count from the first: in days, or in seconds if they span under two."""
    times = np.asarray(t).ravel()
    if times.dtype == object and times.size and isinstance(times[0], datetime.date):
        import pandas as pd

        times = pd.to_datetime(times, utc=True).tz_localize(None).to_numpy()
    if times.dtype.kind == "m":
        return times / np.timedelta64(1, "s"), None
    if times.dtype.kind != "M":
        return _numbers(times, "times"), None
    dates = times.astype("datetime64[us]")
    if np.isnat(dates).any():
        raise InputError(f"the date in row {np.isnat(dates).argmax() + 1} is missing")
    long = dates.max() - dates.min() >= np.timedelta64(2, "D")
    calendar = Calendar(dates.min(), "days" if long else "seconds")
    return calendar.numbers(dates), calendar


def _time_order(t: Array, owner: str = "") -> Array | slice:
    """The index that sorts `t`, which must be finite and free of repeats."""
    if not np.isfinite(t).all():
        raise InputError(f"the time in row {np.isfinite(t).argmin() + 1}{owner} is not finite")
    if (t[1:] > t[:-1]).all():
        return slice(None)
    order = np.argsort(t, kind="stable")
    for k in np.flatnonzero(np.diff(t[order]) == 0)[:1]:
        rows = f"rows {order[k] + 1} and {order[k + 1] + 1}"
        raise InputError(f"time {t[order[k]]:g} is repeated in {rows}{owner}")
    return order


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
    values = np.atleast_2d(_numbers(data, "curves"))
    if values.ndim != 2 or values.size == 0:
        raise InputError(f"curves must have shape (n_curves, n_points), not {values.shape}")
    n_curves, n_points = values.shape
    limits.check_shape(n_curves, n_points)
    times, calendar = (np.linspace(0, 1, n_points), None) if t is None else _times(t)
    transposed = "It looks transposed: curves go in rows, so pass values.T."
    if len(times) != n_points:
        hint = transposed if len(times) == n_curves else ""
        raise InputError(
            f"the array has shape {values.shape} but t has {len(times)} points. {hint}"
        )
    if n_points < MIN_POINTS:
        hint = transposed if n_curves >= MIN_POINTS and t is None else ""
        raise InputError(f"a curve needs at least {MIN_POINTS} points, not {n_points}. {hint}")
    if t is None and _runs_down_columns(values):
        warn(f"the array of shape {values.shape} is smooth down its columns. {transposed}")
    order = _time_order(times)
    times, values = times[order], values[:, order]
    names = _unique_names(names, n_curves)
    if not np.isfinite(values).all():
        known = _drop_missing([(times, row) for row in values], names)
        values = np.array([np.interp(times, *points) for points in known])
    return Curves(times, values, names, time_name, calendar=calendar)


def _runs_down_columns(values: Array) -> bool:
    if len(values) <= values.shape[1] or not np.isfinite(values[:2000]).all():
        return False
    down, across = (np.abs(np.diff(values[:2000], axis=axis)).mean() for axis in (0, 1))
    return bool(down < across / 2)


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
        warn(f"missing values were filled by linear interpolation in {listing(gaps)}")
    return known


def _from_own_points(data: Any, t: Any, names: Sequence[str], time_name: str) -> Curves:
    names = _unique_names(names, len(data))
    if t is None:
        t = [np.linspace(0, 1, len(row)) for row in data]
    if not _is_nested(t) or len(t) != len(data):
        raise InputError(f"give t as {len(data)} sequences of times, one for each curve")
    lengths = [len(times) for times in t]
    limits.check_shape(len(data), max(lengths))
    pooled, calendar = _times(np.concatenate([np.asarray(x) for x in t if len(x)] or [np.empty(0)]))
    points = []
    for name, row, times in zip(
        names, data, np.split(pooled, np.cumsum(lengths)[:-1]), strict=True
    ):
        values = _numbers(row, f"the values of curve {name!r}")
        if values.shape != times.shape:
            raise InputError(f"curve {name!r} has {values.size} values at {len(times)} times")
        order = _time_order(times, f" of curve {name!r}")
        points.append((times[order], values[order]))
    points = _drop_missing(points, names)
    common = np.unique(pooled)
    if len(common) > 2 * max(lengths):
        common = np.linspace(common[0], common[-1], max(lengths))
    values = np.array([np.interp(common, *own) for own in points])
    shared = all(np.array_equal(times, common) for times, _ in points)
    return Curves(common, values, names, time_name, None if shared else tuple(points), calendar)


def _from_frame(frame: Any, t: Any) -> Curves:
    """One curve per column, unless the labels or the length of `t` say one per row."""
    time_name = str(frame.index.name or "t")
    has_times, is_guess = _is_time_axis(frame.index) and not _counts(frame.index), False
    first = str(frame.columns[0]) if len(frame.columns) > 1 else ""
    could_be_time = not has_times or first.lower() in ("t", "time", "date")
    if t is None and first and could_be_time and _holds_time(first, frame.iloc[:, 0]):
        t = first
    if isinstance(t, str):
        if t not in frame.columns:
            raise InputError(f"the DataFrame has no column {t!r} to take time from")
        frame, time_name, t = frame.set_index(t), t, frame[t]
    elif t is not None and (np.size(t) in frame.shape) and frame.shape[0] != frame.shape[1]:
        frame = frame if len(frame) == np.size(t) else frame.T
    elif _is_time_axis(frame.columns) and (_counts(frame.index) or not _is_time_axis(frame.index)):
        frame, is_guess = frame.T, t is None
    if t is None and _is_time_axis(frame.index) and not _counts(frame.index):
        t = frame.index
    try:
        values = frame.to_numpy(dtype=float, na_value=np.nan).T
    except (TypeError, ValueError):
        text = [repr(name) for name, kind in frame.dtypes.items() if kind.kind not in "iufb"]
        raise InputError(f"the DataFrame holds more than numbers in {listing(text)}") from None
    if is_guess and _runs_down_columns(values):
        # Numbers for names, such as subjects' IDs, were taken for times.
        return _from_matrix(values.T, None, [str(name) for name in frame.index], time_name)
    return _from_matrix(values, t, [str(name) for name in frame.columns], time_name)


def _is_time_axis(labels: Any) -> bool:
    return labels.dtype.kind in "iufMm"


def _counts(labels: Any) -> bool:
    """Whether these are the labels that pandas gives when the user gave none."""
    return labels.name is None and np.array_equal(labels, np.arange(len(labels)))
