"""What was not observed: missing values, long gaps, and ends that a curve does not reach."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from warpbench.core.errors import InputError, listing, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.numerics.arrays import ROUNDING, Array, is_observed

# In even sampling, a step this many times the usual one means that a sample was left out.
_SKIPPED = 1.5
# Irregular sampling earns this many interquartile ranges more. Of the steps between wholly random
# times, about one in two thousand is then taken for a gap.
_IRREGULAR = 5
# A run of over half this many long steps is coarser sampling by design, as of older children.
_NEIGHBOURHOOD = 7
# A curve that misses more than this share of the range may have times of its own.
_MUCH_MISSED = 0.1


class Points(NamedTuple):
    """One curve at its sorted times: values of shape (k,) or (k, c), with NaN for missing ones."""

    t: Array
    values: Array

    @property
    def series(self) -> Array:
        """One row for each channel, or one row in all."""
        return np.atleast_2d(self.values.T)

    @property
    def known(self) -> Array:
        """The times at which any channel has a value."""
        return np.logical_not(np.isnan(self.series).all(axis=0))


def check(points: Sequence[Points], names: Sequence[str], channels: Sequence[str]) -> None:
    """Refuse curves that are empty or infinite, and name the missing values in one warning."""
    places = []
    for name, own in zip(names, points, strict=True):
        if len(times := own.t[np.isinf(own.series).any(axis=0)]):
            raise InputError(f"curve {name!r} is infinite at time {times[0]:g}")
        if (count := own.known.sum()) < MIN_POINTS:
            fault = f"has {count} values; it needs {MIN_POINTS}" if count else "is empty"
            raise InputError(f"curve {name!r} {fault}")
        if (missing := np.isnan(own.series).any(axis=0)).any():
            places.append(f"{name!r} (time {listing([f'{x:g}' for x in own.t[missing]], most=3)})")
    for k, channel in enumerate(channels):
        if all(np.isnan(own.series[k]).all() for own in points):
            raise InputError(f"channel {channel!r} is empty")
    if places:
        warn(f"missing values were filled in, and count for nothing in a fit: {listing(places)}")


def filled(points: Sequence[Points]) -> list[Points]:
    """The curves with NaNs interpolated. A channel that a curve lacks stands at the others' level."""
    is_lacking = any(np.isnan(own.series).all(axis=1).any() for own in points)
    levels = np.nanmean(np.hstack([own.series for own in points]), axis=1) if is_lacking else []
    whole = []
    for own in points:
        series = own.series.copy()
        for k, row in enumerate(series):
            if (gap := np.isnan(row)).any():
                row[gap] = levels[k] if gap.all() else np.interp(own.t[gap], own.t[~gap], row[~gap])
        whole.append(Points(own.t, series.T.reshape(own.values.shape)))
    return whole


def observed_at(own: Points, t: Array) -> Array:
    """Booleans for the curve at `t`: False next to a missing value, and in the stretches without any."""
    real = is_observed(own.t, ~np.isnan(own.values).T, t).T
    slack = ROUNDING * np.ptp(t)
    for start, end in _stretches(own.t, t):
        real[np.searchsorted(t, start + slack, "right") : np.searchsorted(t, end - slack)] = False
    return real


def _stretches(own: Array, t: Array) -> list[tuple[float, float]]:
    """The open intervals in which a curve, at the pace of its own sampling, should have had a sample."""
    steps = np.diff(own)
    low, usual, high = np.quantile(steps, [0.25, 0.5, 0.75])
    longest = _SKIPPED * high + _IRREGULAR * (high - low)
    is_gap = steps > longest
    if is_gap.any():
        padded = np.pad(steps, _NEIGHBOURHOOD // 2, mode="reflect")
        nearby = np.median(sliding_window_view(padded, _NEIGHBOURHOOD)[is_gap], axis=1)
        is_gap[is_gap] = steps[is_gap] > _SKIPPED * nearby
    stretches = list(zip(own[:-1][is_gap], own[1:][is_gap], strict=True))
    # An end is missed once it is nearly a whole step away.
    reach = longest - _SKIPPED * usual / 2
    if own[0] - t[0] > reach:
        stretches.append((-np.inf, own[0]))
    if t[-1] - own[-1] > reach:
        stretches.append((own[-1], np.inf))
    return stretches


def warn_of_stretches(points: Sequence[Points], names: Sequence[str], t: Array) -> None:
    """Name the curves whose own times leave out much of the range."""
    gaps = (np.clip(_stretches(own.t, t), t[0], t[-1]) for own in points)
    missed = zip(names, (np.diff(ends).sum() / np.ptp(t) for ends in gaps), strict=True)
    if short := [repr(name) for name, share in missed if share > _MUCH_MISSED]:
        warn(
            f"only a part of the time range is covered by {listing(short)}, and the rest counts for "
            "nothing in a fit; to start or also end all curves together, read them with --own-time"
        )
