"""What judges a fit of real curves: marked events and held-out signals, checked against the curves."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown
from warpbench.core.names import composed, position, positions
from warpbench.io.coercion import as_curves
from warpbench.numerics.arrays import Array
from warpbench.numerics.warps import wrapped

# A mark that was rounded for a file may overshoot the range by this share of it.
_ROUNDING = 1e-6


def as_marks(marks: Any, curves: Curves, period: float | None = None) -> Array:
    """Marks as an array of shape (m, k), NaN where one is missing or lies where nothing was observed."""
    times = _in_rows(marks, curves)
    start, end = curves.t[0], curves.t[-1] if period is None else curves.t[0] + period
    slack = _ROUNDING * (end - start)
    for name, row in zip(curves.names, times, strict=True):
        numbers = np.flatnonzero(~np.isnan(row))
        if (outside := (row < start - slack) | (row > end + slack)).any():
            k = outside.argmax()
            raise InputError(
                f"mark {k + 1} of {name!r} is at {row[k]:g}, outside the range from {start:g} to "
                f"{end:g}; marks are in the units of {curves.time_label}"
            )
        # On a cycle, the marks may cross the boundary once.
        ordered = wrapped(row[numbers], row[numbers], period) if len(numbers) else numbers
        if (backwards := np.diff(ordered) < 0).any():
            a, b = numbers[backwards.argmax() :][:2]
            raise InputError(
                f"the marks of {name!r} are out of order: mark {b + 1}, at {row[b]:g}, comes before "
                f"mark {a + 1}, at {row[a]:g}"
            )
    times = np.clip(times, start, end)
    seen = (curves if period is None else curves.closed(period)).observed_at(times)
    times = np.where(in_any_channel(seen), times, np.nan)
    if not (np.isfinite(times).sum(axis=0) > 1).any():
        raise InputError("no event is marked in two or more curves, so none can be predicted")
    return times


def in_any_channel(observed: Array) -> Array:
    """Booleans of shape (m, n): a time counts as observed if any channel was."""
    return np.logical_or.reduce(np.atleast_3d(observed), axis=2)


def _in_rows(marks: Any, curves: Curves) -> Array:
    # A frame or a series goes by its index, unless that only counts the rows.
    if hasattr(marks, "iloc") and type(marks.index).__name__ != "RangeIndex":
        if marks.index.has_duplicates:
            raise InputError(f"the marks name {marks.index[marks.index.duplicated()][0]!r} twice")
        marks = dict(zip(marks.index, marks.to_numpy(), strict=True))
    if isinstance(marks, Mapping):
        named = {composed(str(name)): _times(row, curves).ravel() for name, row in marks.items()}
        if strays := named.keys() - set(map(composed, curves.names)):
            raise unknown("curve in the marks:", min(strays), curves.names)
        if len(counts := sorted({len(row) for row in named.values()})) > 1:
            raise InputError(
                f"the curves have {listing(counts)} marks; give each the same number, with NaN for "
                "a missing one"
            )
        missing = np.full(max(counts, default=0), np.nan)
        return np.array([named.get(composed(name), missing) for name in curves.names])
    times = _times(marks, curves)
    if times.ndim not in (1, 2) or len(times) != len(curves):
        raise InputError(
            f"marks need one row for each of {len(curves)} curves, not shape {times.shape}"
        )
    return times.reshape(len(curves), -1)


def _times(marks: Any, curves: Curves) -> Array:
    try:
        if np.asarray(marks).dtype.kind != "M":
            return np.asarray(marks, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"marks must be times, with NaN for a missing one: {error}") from None
    if curves.calendar is None:
        raise InputError("the marks are dates, but the curves' times are numbers")
    return curves.calendar.numbers(np.asarray(marks))


def as_held_out(signals: Any, curves: Curves) -> Curves:
    """Signals that share the timing of `curves`, in their order: matched by name if both have names."""
    held = signals if isinstance(signals, Curves) else as_curves(signals, curves.t)
    if len(held) != len(curves):
        raise InputError(f"there are {len(held)} held-out signals for {len(curves)} curves")
    if len(held) < 2:
        raise InputError("a held-out signal is predicted from the others, so it takes two curves")
    slack = _ROUNDING * np.ptp(curves.t)
    if held.t.shape != curves.t.shape or not np.allclose(held.t, curves.t, rtol=0, atol=slack):
        raise InputError(f"the held-out signals, {held}, are not on the time points of {curves}")
    unnamed = Curves(curves.t, curves.values).names
    if unnamed in (held.names, curves.names):
        return held
    if (rows := positions(curves.names, held.names)) is None:
        stray = next(name for name in held.names if position(name, curves.names) is None)
        raise unknown("curve in the held-out signals:", stray, curves.names)
    return held.select(rows)
