"""What was not observed: missing values, long gaps, and ends that a curve does not reach."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from warpbench.core.errors import InputError, listing, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.numerics.arrays import ROUNDING, Array, is_observed

# In even sampling, a step beyond this many times the usual one means that a sample was left out. It
# lies halfway between one step and two.
_MAX_STEP_RATIO = 1.5
# In irregular sampling, a step may be longer by this many interquartile ranges. Of the steps between
# wholly random times, about one in two thousand is then taken for a gap.
_MAX_EXTRA_IQRS = 5

# The next three were set by judgement.
# A long step is compared with the median of this many around it. A run of over half as many long
# steps is thus coarser sampling by design, as when older children are measured less often.
_NEARBY_STEPS = 7
# A long step is a gap if the other curves have on average this many samples in its middle half.
_MIN_SAMPLES_OF_OTHERS = 0.25
# A warning names a curve that misses more than this share of the range.
_MAX_MISSED_SHARE = 0.1

# The start and the end of an interval of time.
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
    def has_value(self) -> Array:
        """For each time, whether any channel has a value."""
        return np.logical_not(np.isnan(self.series).all(axis=0))


def check(points: Sequence[Points], names: Sequence[str], channels: Sequence[str]) -> None:
    """Refuse curves with infinite or too few values, and empty channels. Warn once of missing values."""
    places = []
    for name, curve in zip(names, points, strict=True):
        _check_curve(curve, name)
        is_missing = np.isnan(curve.series).any(axis=0)
        if is_missing.any():
            times = listing([f"{time:g}" for time in curve.t[is_missing]], most=3)
            places.append(f"{name!r} (time {times})")
    for k, channel in enumerate(channels):
        if all(np.isnan(curve.series[k]).all() for curve in points):
            raise InputError(f"channel {channel!r} is empty")
    if places:
        warn(f"missing values were filled in, and count for nothing in a fit: {listing(places)}")


def _check_curve(curve: Points, name: str) -> None:
    infinite_at = curve.t[np.isinf(curve.series).any(axis=0)]
    if len(infinite_at):
        raise InputError(f"curve {name!r} is infinite at time {infinite_at[0]:g}")
    n_values = curve.has_value.sum()
    if n_values == 0:
        raise InputError(f"curve {name!r} is empty")
    if n_values < MIN_POINTS:
        raise InputError(f"curve {name!r} has {n_values} values; it needs {MIN_POINTS}")


def filled(points: Sequence[Points]) -> list[Points]:
    """The curves with NaNs interpolated. A channel that a curve lacks gets its mean over all curves."""
    channel_means = np.empty(0)
    if any(np.isnan(curve.series).all(axis=1).any() for curve in points):
        channel_means = np.nanmean(np.hstack([curve.series for curve in points]), axis=1)
    complete = []
    for curve in points:
        series = curve.series.copy()
        for channel, row in enumerate(series):
            is_missing = np.isnan(row)
            if not is_missing.any():
                continue
            if is_missing.all():
                row[:] = channel_means[channel]
            else:
                is_known = ~is_missing
                row[is_missing] = np.interp(curve.t[is_missing], curve.t[is_known], row[is_known])
        complete.append(Points(curve.t, series.T.reshape(curve.values.shape)))
    return complete


def observed_at(curve: Points, stretches: Sequence[Stretch], t: Array) -> Array:
    """Booleans for the curve at `t`: False next to a missing value, and in the `stretches`."""
    observed = is_observed(curve.t, ~np.isnan(curve.values).T, t).T
    tolerance = ROUNDING * (t[-1] - t[0])
    for start, end in stretches:
        first = np.searchsorted(t, start + tolerance, "right")
        stop = np.searchsorted(t, end - tolerance)
        observed[first:stop] = False
    return observed


def unobserved_stretches(points: Sequence[Points]) -> list[list[Stretch]]:
    """For each curve, the open intervals in which it should have had a sample.

    Such a gap is a step that is long for the curve's own sampling, and in which other curves have
    samples. A long step that all curves take is their design, as is the night after a day of blood
    samples. A curve that starts late or ends early has an interval with an infinite end.
    """
    pooled = np.sort(np.concatenate([curve.t for curve in points]))
    return [_stretches_of_curve(curve.t, pooled, len(points) - 1) for curve in points]


def _stretches_of_curve(t: Array, pooled: Array, n_other_curves: int) -> list[Stretch]:
    """One curve's unobserved stretches. `pooled` has the sorted times of all curves."""
    steps = np.diff(t)
    lower_quartile, median_step, upper_quartile = np.quantile(steps, [0.25, 0.5, 0.75])
    iqr = upper_quartile - lower_quartile
    max_step = _MAX_STEP_RATIO * upper_quartile + _MAX_EXTRA_IQRS * iqr

    long_steps = _long_steps(steps, max_step)
    n_pooled = _count_in_middle_halves(pooled, t[long_steps], t[long_steps + 1])
    gap_steps = long_steps[n_pooled >= _MIN_SAMPLES_OF_OTHERS * n_other_curves]
    stretches = list(zip(t[gap_steps], t[gap_steps + 1], strict=True))

    # A curve misses an end of the range if it stops short of it by more than `max_shortfall`, which
    # in even sampling is three quarters of a step. If its own step at that end is long by design, it
    # must also stop more than half of that step short.
    max_shortfall = max_step - _MAX_STEP_RATIO * median_step / 2
    half_first_step = 0 if 0 in gap_steps else steps[0] / 2
    half_last_step = 0 if len(steps) - 1 in gap_steps else steps[-1] / 2
    if t[0] - pooled[0] > max(max_shortfall, half_first_step):
        stretches.append((-np.inf, t[0]))
    if pooled[-1] - t[-1] > max(max_shortfall, half_last_step):
        stretches.append((t[-1], np.inf))
    return stretches


def _long_steps(steps: Array, max_step: float) -> Array:
    """The indices of the steps that exceed `max_step`, and are long among their neighbours too."""
    indices = np.flatnonzero(steps > max_step)
    if not indices.size:
        return indices
    padded = np.pad(steps, _NEARBY_STEPS // 2, mode="reflect")
    local_medians = np.median(sliding_window_view(padded, _NEARBY_STEPS)[indices], axis=1)
    return indices[steps[indices] > _MAX_STEP_RATIO * local_medians]


def _count_in_middle_halves(times: Array, starts: Array, ends: Array) -> Array:
    """How many of the sorted `times` lie in the middle half of each interval."""
    quarters = (ends - starts) / 4
    return np.searchsorted(times, ends - quarters) - np.searchsorted(times, starts + quarters)


def warn_of_stretches(
    stretches: Sequence[Sequence[Stretch]], names: Sequence[str], t: Array
) -> None:
    """Name the curves whose own times leave out much of the range."""
    short = []
    for name, its_stretches in zip(names, stretches, strict=True):
        missed = sum(min(end, t[-1]) - max(start, t[0]) for start, end in its_stretches)
        if missed > _MAX_MISSED_SHARE * (t[-1] - t[0]):
            short.append(repr(name))
    if short:
        warn(
            f"only a part of the time range is covered by {listing(short)}, and the rest counts for "
            "nothing in a fit; to start or also end all curves together, read them with --own-time"
        )
