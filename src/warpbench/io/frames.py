"""Curves in pandas objects, taken out without importing pandas."""

from typing import Any

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.core.limits import MIN_POINTS
from warpbench.io.arrays import runs_down_columns
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables.guessing import curve_column, guess_layout
from warpbench.io.tables.labels import GROUP_NAME, ID_NAME
from warpbench.io.tables.layouts import extract
from warpbench.io.tables.long import from_long
from warpbench.io.tables.table import Table
from warpbench.io.times import TIME_NAME, holds_time


def is_frame(item: Any) -> bool:
    """Whether this is a DataFrame."""
    return hasattr(item, "columns") and hasattr(item, "iloc")


def unpack(frame: Any, t: Any) -> Raw:
    """The curves in a DataFrame. One with labels beside its numbers is read as a file would be."""
    return _three_columns(frame) or _labelled(frame, t) or wide(frame, t)


def is_timed_series(item: Any) -> bool:
    """Whether this is a Series whose index holds times."""
    return hasattr(item, "iloc") and _is_time_axis(item.index) and not _counts(item.index)


def _three_columns(frame: Any) -> Raw | None:
    """The curves of a frame of curve, time and value, whose times start again for each curve."""
    when = next((name for name in frame.columns if TIME_NAME.match(str(name))), None)
    if frame.shape[1] != 3 or when is None or not frame.columns.is_unique:
        return None
    who, what = sorted(frame.columns.drop(when), key=lambda name: frame[name].nunique())
    few = 1 < frame[who].nunique() <= len(frame) / MIN_POINTS and frame[who].notna().all()
    if not few or _runs_one_way(frame[when]):
        return None
    if not all(_runs_one_way(t) for _, t in frame.groupby(who, observed=True)[when]):
        return None
    table = Table.of_frame(frame[[who, when, what]].astype({who: str}).reset_index(drop=True))
    return from_long(table, Options(columns=[str(name) for name in (who, when, what)]), [])


def _labelled(frame: Any, t: Any) -> Raw | None:
    """The curves of a long frame with channels, or of one whose rows are curves with a group."""
    names = [str(name) for name in (*frame.index.names, *frame.columns)]
    has_words = any(kind.kind == "O" for kind in frame.dtypes)
    has_labels = has_words or any(ID_NAME.match(name) or GROUP_NAME.match(name) for name in names)
    has_labels = has_labels or any(
        TIME_NAME.match(str(name)) and not _runs_one_way(column)
        for name, column in frame.iloc[:, :4].items()
    )
    if frame.empty or not has_labels or not isinstance(t, str | None):
        return None
    table, options = Table.of_frame(frame), Options(time=t)
    if curve_column(table) is not None and table.width > 3:
        return extract(table, options, [])
    has_groups = any(GROUP_NAME.match(str(name)) for name in frame.columns)
    is_rows = has_groups and t is None and guess_layout(table, options) == "rows"
    return extract(table, options, []) if is_rows else None


def wide(frame: Any, t: Any) -> Raw:
    """One curve per column, unless the labels or the length of `t` say one per row."""
    time_name = str(frame.index.name or "t")
    has_times, is_guess = _is_time_axis(frame.index) and not _counts(frame.index), False
    first = str(frame.columns[0]) if len(frame.columns) > 1 else ""
    could_be_time = not has_times or first.lower() in ("t", "time", "date")
    if t is None and first and could_be_time and holds_time(first, frame.iloc[:, 0]):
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
    if is_guess and runs_down_columns(values):
        # Numbers for names, such as subjects' IDs, were taken for times.
        return Raw(values.T, None, [str(name) for name in frame.index], time_name)
    return Raw(values, t, [str(name) for name in frame.columns], time_name)


def _runs_one_way(column: Any) -> bool:
    return bool(
        column.is_unique and (column.is_monotonic_increasing or column.is_monotonic_decreasing)
    )


def _is_time_axis(labels: Any) -> bool:
    return labels.dtype.kind in "iufMm"


def _counts(labels: Any) -> bool:
    """Whether these are the labels that pandas gives when the user gave none."""
    return labels.name is None and np.array_equal(labels, np.arange(len(labels)))
