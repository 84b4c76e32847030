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

# Curves far apart in time get at most this many times their own number of points, to bound memory.
_MOST_STRETCH = 50
# Common times are thinned out only beyond this many for each sample of the longest curve,
_TIMES_PER_SAMPLE = 4
# and beyond this many in all, as long as the curves then have no more than so many values.
_FEW_TIMES = 500
_FEW_VALUES = 1_000_000
_TRANSPOSED = "It looks transposed: curves go in rows, so pass values.T."


def assemble(raw: Raw, own_time: OwnTime | None = None) -> Curves:
    """Check curves and put them on common time points, in their `own_time` if that is asked for."""
    is_listed = not hasattr(raw.values, "shape") and is_nested(raw.values)
    is_ragged = is_listed and len({len(row) for row in raw.values}) > 1
    has_own = own_time or is_ragged or is_nested(raw.t)
    curves = _on_own_times(raw, own_time) if has_own else _on_shared_times(raw)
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
            array = np.array(["" if x is None or x != x else str(x) for x in array])
        labels[str(name)] = array
    return labels


def _unique(names: Sequence[str], count: int, kind: str) -> tuple[str, ...]:
    if len(names) not in (0, count):
        raise InputError(f"there are {len(names)} names for {count} {kind}s")
    uses = Counter(composed(str(name)) for name in names)
    if len(uses) < len(names):
        repeated = [repr(name) for name, used in uses.items() if used > 1]
        raise InputError(f"more than one {kind} is named {listing(repeated)}")
    return tuple(names) or tuple(f"{kind}_{k}" for k in range(count))


def _channels(raw: Raw, curve: Array) -> tuple[str, ...]:
    return _unique(raw.channels, curve.shape[1], "channel") if curve.ndim == 2 else ()


def _on_shared_times(raw: Raw) -> Curves:
    if getattr(raw.values, "ndim", 0) in (2, 3):
        limits.check_shape(*raw.values.shape)
    values = np.atleast_2d(real_numbers(raw.values, "curves"))
    if values.ndim > 3 or values.size == 0:
        raise InputError(f"curves need the shape (curves, points[, channels]), not {values.shape}")
    limits.check_shape(*values.shape)
    t, calendar = _shared_times(raw, values)
    order = time_order(t)
    t, values = t[order], values[:, order]
    names, channels = _unique(raw.names, len(values), "curve"), _channels(raw, values[0])
    observed = np.isfinite(values)
    if observed.all():
        return Curves(t, values, names, raw.time_name, None, calendar, None, channels)
    points = [Points(t, row) for row in values]
    gaps.check(points, names, channels)
    values = np.array([own.values for own in gaps.filled(points)])
    return Curves(t, values, names, raw.time_name, None, calendar, observed, channels)


def _shared_times(raw: Raw, values: Array) -> tuple[Array, Calendar | None]:
    n_points = values.shape[1]
    t, calendar = (np.linspace(0, 1, n_points), None) if raw.t is None else numeric_times(raw.t)
    hint = _TRANSPOSED if values.ndim == 2 else "Its axes must be curves, points and channels."
    if len(t) != n_points:
        hint = hint if len(t) in values.shape else ""
        raise InputError(f"the array has shape {values.shape} but t has {len(t)} points. {hint}")
    if n_points < MIN_POINTS:
        hint = hint if max(values.shape) >= MIN_POINTS and raw.t is None else ""
        raise InputError(f"a curve needs at least {MIN_POINTS} points, not {n_points}. {hint}")
    if raw.t is None and values.ndim == 2 and runs_down_columns(values):
        warn(f"the array of shape {values.shape} is smooth down its columns. {hint}")
    return t, calendar


def _on_own_times(raw: Raw, own_time: OwnTime | None) -> Curves:
    names, time_name = _unique(raw.names, len(raw.values), "curve"), raw.time_name
    points, calendar = _own_points(raw, names, bool(own_time))
    channels = _channels(raw, points[0].values)
    if own_time:
        points = [_from_start(own, own_time == "percent") for own in points]
        time_name = "percent" if own_time == "percent" else calendar.unit if calendar else time_name
        calendar = None
    gaps.check(points, names, channels)
    t = _common_times(points)
    limits.check_shape(len(points), len(t), len(channels) or 1)
    stretches = gaps.unobserved_stretches(points)
    observed = np.array(
        [gaps.observed_at(own, some, t) for own, some in zip(points, stretches, strict=True)]
    )
    gaps.warn_of_stretches(stretches, names, t)
    pairs = zip(points, gaps.filled(points), strict=True)
    known = tuple((own.t[own.known], whole.values[own.known]) for own, whole in pairs)
    values = np.array([evaluate(times, y.T, t).T for times, y in known])
    shared = all(np.array_equal(times, t) for times, _ in known)
    marks = None if observed.all() else observed
    return Curves(t, values, names, time_name, None if shared else known, calendar, marks, channels)


def _own_points(
    raw: Raw, names: Sequence[str], may_share: bool
) -> tuple[list[Points], Calendar | None]:
    """Each curve's values at its sorted times. Dates count from the first date of any curve."""
    own = [np.linspace(0, 1, len(row)) for row in raw.values] if raw.t is None else raw.each_time()
    if len(own) != len(names) or not (raw.t is None or is_nested(raw.t) or may_share):
        raise InputError(f"give t as {len(names)} sequences of times, one for each curve")
    lengths = [len(times) for times in own]
    limits.check_shape(len(names), max(lengths))
    pooled, calendar = numeric_times(np.concatenate([x for x in own if len(x)] or [[]]))
    points, times = list[Points](), np.split(pooled, np.cumsum(lengths)[:-1])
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


def _from_start(own: Points, in_percent: bool) -> Points:
    """Count time from a curve's first value, or in percent of the way to its last."""
    known = np.flatnonzero(own.known)
    if len(known) < 2:
        return own
    inside = slice(known[0], known[-1] + 1)
    elapsed = own.t[inside] - own.t[known[0]]
    elapsed *= 100 / elapsed[-1] if in_percent else 1
    # Subtraction leaves equal times a rounding error apart.
    return Points(np.array([float(f"{x:.10g}") for x in elapsed]), own.values[inside])


def _common_times(points: Sequence[Points]) -> Array:
    """All the curves' times; or, if those are very many, evenly spaced ranks among them.

    Either way the result is dense where the curves were sampled densely. It does not depend on the
    values, so other signals that were sampled alike get the same times.
    """
    union = np.unique(np.concatenate([own.t for own in points]))
    longest = max(len(own.t) for own in points)
    # Curves that each cover only a part of the range need more points than any of them has.
    widest = max(np.ptp(own.t) for own in points) / np.ptp(union)
    stretch = min(round(1 / widest), _MOST_STRETCH)
    few = min(_FEW_TIMES, _FEW_VALUES // len(points))
    count = max(_TIMES_PER_SAMPLE * stretch * longest, few)
    count = min(count, max(limits.POINTS, longest))
    if len(union) <= count:
        return union
    return union[np.linspace(0, len(union) - 1, count).round().astype(int)]
