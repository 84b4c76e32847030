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
# A long step is a gap if the other curves have on average this many samples in its middle half.
_SAMPLED_BY_OTHERS = 0.25

Stretch = tuple[float, float]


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


def observed_at(own: Points, stretches: Sequence[Stretch], t: Array) -> Array:
    """Booleans for the curve at `t`: False next to a missing value, and in the `stretches`."""
    real = is_observed(own.t, ~np.isnan(own.values).T, t).T
    slack = ROUNDING * (t[-1] - t[0])
    for start, end in stretches:
        real[np.searchsorted(t, start + slack, "right") : np.searchsorted(t, end - slack)] = False
    return real


def unobserved_stretches(points: Sequence[Points]) -> list[list[Stretch]]:
    """For each curve, the open intervals in which it should have had a sample.

    Such a step is long at the pace of the curve's own sampling, and other curves have samples there.
    A long step that all curves take is their design, as is the night after a day of blood samples.
    """
    pooled = np.sort(np.concatenate([own.t for own in points]))
    found = []
    for own in points:
        steps = np.diff(own.t)
        low, usual, high = np.quantile(steps, [0.25, 0.5, 0.75])
        longest = _SKIPPED * high + _IRREGULAR * (high - low)
        places = _long_steps(steps, longest)
        starts, ends = own.t[places], own.t[places + 1]
        margins = (ends - starts) / 4
        inside = np.searchsorted(pooled, ends - margins) - np.searchsorted(pooled, starts + margins)
        is_gap = inside >= _SAMPLED_BY_OTHERS * (len(points) - 1)
        stretches = list(zip(starts[is_gap], ends[is_gap], strict=True))
        # An end is missed once it is nearly a whole step away, or half of a long last step.
        reach = longest - _SKIPPED * usual / 2
        by_design = np.where(np.isin([0, len(steps) - 1], places[is_gap]), 0, steps[[0, -1]] / 2)
        if own.t[0] - pooled[0] > max(reach, by_design[0]):
            stretches.append((-np.inf, own.t[0]))
        if pooled[-1] - own.t[-1] > max(reach, by_design[1]):
            stretches.append((own.t[-1], np.inf))
        found.append(stretches)
    return found


def _long_steps(steps: Array, longest: float) -> Array:
    """The places of the steps that pass `longest`, and are long among their neighbours too."""
    places = np.flatnonzero(steps > longest)
    if not places.size:
        return places
    padded = np.pad(steps, _NEIGHBOURHOOD // 2, mode="reflect")
    nearby = np.median(sliding_window_view(padded, _NEIGHBOURHOOD)[places], axis=1)
    return places[steps[places] > _SKIPPED * nearby]


def warn_of_stretches(
    stretches: Sequence[Sequence[Stretch]], names: Sequence[str], t: Array
) -> None:
    """Name the curves whose own times leave out much of the range."""
    short = []
    for name, some in zip(names, stretches, strict=True):
        missed = sum(min(end, t[-1]) - max(start, t[0]) for start, end in some)
        if missed > _MUCH_MISSED * (t[-1] - t[0]):
            short.append(repr(name))
    if short:
        warn(
            f"only a part of the time range is covered by {listing(short)}, and the rest counts for "
            "nothing in a fit; to start or also end all curves together, read them with --own-time"
        )
