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

# A mark that was rounded for a file may overshoot the range by this share of it. Set by judgement.
_MAX_ROUNDING_ERROR = 1e-6


def as_marks(marks: Any, curves: Curves, period: float | None = None) -> Array:
    """Marks as an array of shape (m, k), NaN where one is missing or lies where nothing was observed."""
    times = _one_row_per_curve(marks, curves)
    start = curves.t[0]
    end = curves.t[-1] if period is None else start + period
    for name, row in zip(curves.names, times, strict=True):
        _check_range(row, name, start, end, curves.time_label)
        _check_order(row, name, period)
    times = np.clip(times, start, end)

    whole_range = curves if period is None else curves.closed(period)
    is_observed = in_any_channel(whole_range.observed_at(times))
    times = np.where(is_observed, times, np.nan)
    curves_per_event = np.isfinite(times).sum(axis=0)
    if not (curves_per_event > 1).any():
        raise InputError("no event is marked in two or more curves, so none can be predicted")
    return times


def _check_range(row: Array, name: str, start: float, end: float, time_label: str) -> None:
    tolerance = _MAX_ROUNDING_ERROR * (end - start)
    is_outside = (row < start - tolerance) | (row > end + tolerance)
    if is_outside.any():
        k = is_outside.argmax()
        raise InputError(
            f"mark {k + 1} of {name!r} is at {row[k]:g}, outside the range from {start:g} to "
            f"{end:g}; marks are in the units of {time_label}"
        )


def _check_order(row: Array, name: str, period: float | None) -> None:
    """Refuse one curve's marks if any comes before the one that it should follow. NaN is skipped."""
    given = np.flatnonzero(~np.isnan(row))
    if not len(given):
        return
    # On a cycle the marks may cross the boundary once, so they count round from the first of them.
    times = wrapped(row[given], row[given], period)
    goes_back = np.diff(times) < 0
    if goes_back.any():
        step = goes_back.argmax()
        first, second = given[step : step + 2]
        raise InputError(
            f"the marks of {name!r} are out of order: mark {second + 1}, at {row[second]:g}, "
            f"comes before mark {first + 1}, at {row[first]:g}"
        )


def in_any_channel(observed: Array) -> Array:
    """Booleans of shape (m, n): a time counts as observed if any channel was."""
    return np.logical_or.reduce(np.atleast_3d(observed), axis=2)


def _one_row_per_curve(marks: Any, curves: Curves) -> Array:
    """Marks from an array, a mapping, a DataFrame or a Series, in the order of the curves."""
    # A frame or a series is matched by its index, unless that only counts the rows.
    if hasattr(marks, "iloc") and type(marks.index).__name__ != "RangeIndex":
        if marks.index.has_duplicates:
            repeated = marks.index[marks.index.duplicated()]
            raise InputError(f"the marks name {repeated[0]!r} twice")
        marks = dict(zip(marks.index, marks.to_numpy(), strict=True))
    if isinstance(marks, Mapping):
        return _matched_by_name(marks, curves)
    times = _numeric_marks(marks, curves)
    if times.ndim not in (1, 2) or len(times) != len(curves):
        raise InputError(
            f"marks need one row for each of {len(curves)} curves, not shape {times.shape}"
        )
    return times.reshape(len(curves), -1)


def _matched_by_name(marks: Mapping[Any, Any], curves: Curves) -> Array:
    """A row for each curve, which is NaN for a curve that the mapping lacks."""
    rows = {composed(str(name)): _numeric_marks(row, curves).ravel() for name, row in marks.items()}
    unknown_names = rows.keys() - set(map(composed, curves.names))
    if unknown_names:
        raise unknown("curve in the marks:", min(unknown_names), curves.names)
    lengths = sorted({len(row) for row in rows.values()})
    if len(lengths) > 1:
        raise InputError(
            f"the curves have {listing(lengths)} marks; give each the same number, with NaN for "
            "a missing one"
        )
    missing = np.full(max(lengths, default=0), np.nan)
    return np.array([rows.get(composed(name), missing) for name in curves.names])


def _numeric_marks(marks: Any, curves: Curves) -> Array:
    """Numbers or dates as floats, in the units of the curves' times."""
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
    tolerance = _MAX_ROUNDING_ERROR * np.ptp(curves.t)
    if held.t.shape != curves.t.shape or not np.allclose(held.t, curves.t, rtol=0, atol=tolerance):
        raise InputError(f"the held-out signals, {held}, are not on the time points of {curves}")
    # If either set has only the names that curves get by default, they are matched by their order.
    default_names = Curves(curves.t, curves.values).names
    if default_names in (held.names, curves.names):
        return held
    rows = positions(curves.names, held.names)
    if rows is None:
        unmatched = next(name for name in held.names if position(name, curves.names) is None)
        raise unknown("curve in the held-out signals:", unmatched, curves.names)
    return held.select(rows)
