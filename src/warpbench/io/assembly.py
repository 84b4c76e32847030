"""From `Raw` to `Curves`: the checks and the common time points, whatever the curves came in."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from warpbench.core import limits
from warpbench.core.curves import Calendar, Curves
from warpbench.core.errors import InputError, listing, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.core.names import composed
from warpbench.io import gaps
from warpbench.io.arrays import real_numbers, runs_down_columns
from warpbench.io.gaps import Points
from warpbench.io.options import OwnTime
from warpbench.io.raw import Raw, is_nested
from warpbench.io.times import numeric_times, time_order
from warpbench.numerics.arrays import Array, evaluate

# These four limit the common time points of curves that have their own. They were set by judgement.
# There may be this many common times for each sample of the longest curve.
_MAX_TIMES_PER_SAMPLE = 4
# Curves that lie far apart in time get more, but at most this many times as many, to bound memory.
_MAX_RANGE_FACTOR = 50
# This many common times are allowed however short the curves are.
_SMALL_GRID_TIMES = 500
# That allowance shrinks if it would give all the curves together more than this many values.
_SMALL_GRID_VALUES = 1_000_000

_TRANSPOSED = "It looks transposed: curves go in rows, so pass values.T."


def assemble(raw: Raw, own_time: OwnTime | None = None) -> Curves:
    """Check curves and put them on common time points, in their `own_time` if that is asked for."""
    is_list_of_curves = not hasattr(raw.values, "shape") and is_nested(raw.values)
    lengths_differ = is_list_of_curves and len({len(row) for row in raw.values}) > 1
    if own_time or lengths_differ or is_nested(raw.t):
        curves = _on_own_times(raw, own_time)
    else:
        curves = _on_shared_times(raw)
    if raw.labels is not None:
        curves = replace(curves, labels=_checked_labels(raw.labels, len(curves)))
    if raw.groups is None:
        return curves
    if len(raw.groups) != len(curves):
        raise InputError(f"there are {len(raw.groups)} groups for {len(curves)} curves")
    return replace(curves, groups=tuple(composed(str(group)) for group in raw.groups))


def _checked_labels(given: Mapping[str, Any], n_curves: int) -> dict[str, Array]:
    labels = {}
    for name, column in given.items():
        array = np.asarray(column)
        if array.shape != (n_curves,):
            raise InputError(f"the label {name!r} has shape {array.shape}, for {n_curves} curves")
        if array.dtype == object:
            array = np.array([_as_text(entry) for entry in array])
        labels[str(name)] = array
    return labels


def _as_text(entry: Any) -> str:
    # Only NaN and its like differ from themselves.
    is_missing = entry is None or entry != entry
    return "" if is_missing else str(entry)


def _checked_names(names: Sequence[str], count: int, kind: str) -> tuple[str, ...]:
    """The names of `count` curves or channels, which must all differ. By default they are numbered."""
    if len(names) not in (0, count):
        raise InputError(f"there are {len(names)} names for {count} {kind}s")
    uses = Counter(composed(str(name)) for name in names)
    if len(uses) < len(names):
        repeated = [repr(name) for name, n_uses in uses.items() if n_uses > 1]
        raise InputError(f"more than one {kind} is named {listing(repeated)}")
    return tuple(names) or tuple(f"{kind}_{k}" for k in range(count))


def _channel_names(raw: Raw, curve: Array) -> tuple[str, ...]:
    return _checked_names(raw.channels, curve.shape[1], "channel") if curve.ndim == 2 else ()


def _on_shared_times(raw: Raw) -> Curves:
    """Assemble curves that were all sampled at the same times."""
    # An array that is too large is refused before it is converted, which may copy it.
    if getattr(raw.values, "ndim", 0) in (2, 3):
        limits.check_shape(*raw.values.shape)
    values = np.atleast_2d(real_numbers(raw.values, "curves"))
    if values.ndim > 3 or values.size == 0:
        raise InputError(f"curves need the shape (curves, points[, channels]), not {values.shape}")
    limits.check_shape(*values.shape)

    t, calendar = _shared_times(raw, values)
    order = time_order(t)
    t = t[order]
    values = values[:, order]
    names = _checked_names(raw.names, len(values), "curve")
    channels = _channel_names(raw, values[0])

    observed = np.isfinite(values)
    if observed.all():
        return Curves(t, values, names, raw.time_name, calendar=calendar, channels=channels)
    points = [Points(t, row) for row in values]
    gaps.check(points, names, channels)
    filled = np.array([curve.values for curve in gaps.filled(points)])
    return Curves(
        t, filled, names, raw.time_name, calendar=calendar, observed=observed, channels=channels
    )


def _shared_times(raw: Raw, values: Array) -> tuple[Array, Calendar | None]:
    """The times as numbers, checked against the shape of the values."""
    n_points = values.shape[1]
    if raw.t is None:
        t = np.linspace(0, 1, n_points)
        calendar = None
    else:
        t, calendar = numeric_times(raw.t)

    axes_hint = _TRANSPOSED if values.ndim == 2 else "Its axes must be curves, points and channels."
    if len(t) != n_points:
        hint = axes_hint if len(t) in values.shape else ""
        raise InputError(f"the array has shape {values.shape} but t has {len(t)} points. {hint}")
    if n_points < MIN_POINTS:
        hint = axes_hint if max(values.shape) >= MIN_POINTS and raw.t is None else ""
        raise InputError(f"a curve needs at least {MIN_POINTS} points, not {n_points}. {hint}")
    if raw.t is None and values.ndim == 2 and runs_down_columns(values):
        warn(f"the array of shape {values.shape} is smooth down its columns. {axes_hint}")
    return t, calendar


def _on_own_times(raw: Raw, own_time: OwnTime | None) -> Curves:
    """Assemble curves that each have their own times, by linear interpolation at common times."""
    names = _checked_names(raw.names, len(raw.values), "curve")
    points, calendar = _own_points(raw, names, may_share_times=bool(own_time))
    channels = _channel_names(raw, points[0].values)
    time_name = raw.time_name
    if own_time:
        in_percent = own_time == "percent"
        points = [_from_start(curve, in_percent) for curve in points]
        if in_percent:
            time_name = "percent"
        elif calendar:
            time_name = calendar.unit
        calendar = None
    gaps.check(points, names, channels)

    t = _common_times(points)
    limits.check_shape(len(points), len(t), len(channels) or 1)
    stretches = gaps.unobserved_stretches(points)
    observed = np.array(
        [
            gaps.observed_at(curve, its_stretches, t)
            for curve, its_stretches in zip(points, stretches, strict=True)
        ]
    )
    gaps.warn_of_stretches(stretches, names, t)

    own_points = _without_empty_times(points)
    values = np.array([evaluate(times, y.T, t).T for times, y in own_points])
    all_are_on_t = all(np.array_equal(times, t) for times, _ in own_points)
    return Curves(
        t,
        values,
        names,
        time_name,
        own_points=None if all_are_on_t else own_points,
        calendar=calendar,
        observed=None if observed.all() else observed,
        channels=channels,
    )


def _without_empty_times(points: Sequence[Points]) -> tuple[tuple[Array, Array], ...]:
    """Each curve's times and values where any channel has a value. The other channels are filled in."""
    kept = []
    for curve, filled in zip(points, gaps.filled(points), strict=True):
        has_value = curve.has_value
        kept.append((curve.t[has_value], filled.values[has_value]))
    return tuple(kept)


def _own_points(
    raw: Raw, names: Sequence[str], may_share_times: bool
) -> tuple[list[Points], Calendar | None]:
    """Each curve's values at its sorted times."""
    times, calendar = _own_times(raw, len(names), may_share_times)
    points: list[Points] = []
    for name, row, t in zip(names, raw.values, times, strict=True):
        values = real_numbers(row, f"the values of curve {name!r}")
        if values.shape[:1] != t.shape or values.ndim > 2:
            raise InputError(f"curve {name!r} has values of shape {values.shape} at {len(t)} times")
        if points and values.shape[1:] != points[0].values.shape[1:]:
            shapes = f"shapes {points[0].values.shape} and {values.shape}"
            raise InputError(f"curves {names[0]!r} and {name!r} differ in their channels: {shapes}")
        order = time_order(t, f" of curve {name!r}")
        points.append(Points(t[order], values[order]))
    return points, calendar


def _own_times(
    raw: Raw, n_curves: int, may_share_times: bool
) -> tuple[list[Array], Calendar | None]:
    """Each curve's times as numbers. Dates count from the first date of any curve.

    One sequence of times for all curves is accepted only if they `may_share_times`, as when each is
    about to be counted from its own start.
    """
    given = raw.times_by_curve()
    if raw.t is None:
        given = [np.linspace(0, 1, len(row)) for row in raw.values]
    are_shared = raw.t is not None and not is_nested(raw.t)
    if len(given) != n_curves or (are_shared and not may_share_times):
        raise InputError(f"give t as {n_curves} sequences of times, one for each curve")
    lengths = [len(times) for times in given]
    limits.check_shape(n_curves, max(lengths))

    # An empty list counts as floats, which cannot be joined to dates.
    non_empty = [times for times in given if len(times)]
    pooled, calendar = numeric_times(np.concatenate(non_empty) if non_empty else [])
    return np.split(pooled, np.cumsum(lengths)[:-1]), calendar


def _from_start(curve: Points, in_percent: bool) -> Points:
    """Count time from a curve's first value, or in percent of the way to its last."""
    known = np.flatnonzero(curve.has_value)
    if len(known) < 2:
        return curve
    inside = slice(known[0], known[-1] + 1)
    elapsed = curve.t[inside] - curve.t[known[0]]
    if in_percent:
        elapsed *= 100 / elapsed[-1]
    # The subtraction leaves times that should be equal a rounding error apart.
    rounded = np.array([float(f"{time:.10g}") for time in elapsed])
    return Points(rounded, curve.values[inside])


def _common_times(points: Sequence[Points]) -> Array:
    """The union of the curves' times, or evenly spaced quantiles of it if it is very large.

    Either way the result is dense where the curves were sampled densely. It does not depend on the
    values, so other signals that were sampled alike get the same times.
    """
    union = np.unique(np.concatenate([curve.t for curve in points]))
    most_samples = max(len(curve.t) for curve in points)
    # Curves that each cover only a part of the range need more points than any of them has.
    widest_share = max(np.ptp(curve.t) for curve in points) / np.ptp(union)
    range_factor = min(round(1 / widest_share), _MAX_RANGE_FACTOR)
    always_allowed = min(_SMALL_GRID_TIMES, _SMALL_GRID_VALUES // len(points))
    max_times = max(_MAX_TIMES_PER_SAMPLE * range_factor * most_samples, always_allowed)
    max_times = min(max_times, max(limits.POINTS, most_samples))
    if len(union) <= max_times:
        return union
    ranks = np.linspace(0, len(union) - 1, max_times).round().astype(int)
    return union[ranks]
