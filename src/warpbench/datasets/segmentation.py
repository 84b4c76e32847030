"""Cutting one long recording into its cycles."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.core.names import position
from warpbench.datasets.peaks import Peaks, find_main_peaks
from warpbench.datasets.periods import cycle_length
from warpbench.numerics.arrays import Array

# All of these were set by judgement.
# The share of a cycle that is kept before its main peak. It is enough for a heartbeat's P wave.
_SHARE_BEFORE_PEAK = 0.4
# Channels whose periods differ by less than this share have found the same cycle.
_MAX_PERIOD_DIFFERENCE = 0.15
# The mean of real cycles explains at least this share of their variance. That of noise explains less.
_MIN_SHARED_VARIANCE = 0.25
# That share is judged only if there are this many cycles.
_MIN_CYCLES_TO_JUDGE = 4
# A stretch without a main peak is reported if it is longer than this many local cycles. The pause
# after a premature beat is shorter.
_MAX_PAUSE_CYCLES = 1.75
# The local length of a cycle is the median over this many.
_NEARBY_CYCLES = 9
# A recording must have room for four of the shortest curves.
_MIN_SAMPLES = 4 * MIN_POINTS


class _Cycles(NamedTuple):
    """The peaks that one channel shows, and the share of variance that its cycles have in common."""

    peaks: Peaks
    shared_variance: float


def segment(
    recording: Any,
    rate: float,
    *,
    period: float | None = None,
    before: float | None = None,
    after: float | None = None,
    polarity: Literal["auto", "up", "down"] = "auto",
    by: str | int | None = None,
) -> Curves:
    """Cut a window around the main peak of each cycle. Values are left as recorded.

    Args:
        recording: Evenly spaced samples. Channels, which are all cut at the same places, are the
            columns of an array or a DataFrame, or a mapping from their names.
        rate: Samples per second.
        period: The typical length of a cycle in seconds. By default from the autocorrelation.
        before: How many seconds the window starts before the peak. By default 40% of the period.
        after: How many seconds it ends after the peak. By default 60% of the period.
        polarity: Whether the main peaks point "up" or "down". By default, the way that stands out.
        by: The name or index of the channel whose peaks count. By default it is one whose cycles
            are much alike, and whose period other channels share.

    Returns:
        One curve per complete cycle, named by the time of its peak, with t = 0 at the peak. The
        search follows changes of rate and height. A warning names any stretch that was passed over.

    Raises:
        InputError: If an argument is invalid, or the recording has no complete cycle.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> seconds = np.arange(500) / 100
        >>> pulses = np.exp(8 * np.cos(2 * np.pi * (seconds - 0.5)))
        >>> cycles = wb.segment(pulses, rate=100, before=0.2, after=0.3)
        >>> cycles.names
        ('at_0.50s', 'at_1.50s', 'at_2.50s', 'at_3.50s', 'at_4.50s')
        >>> cycles.values.shape
        (5, 51)
    """
    samples, channels = _checked_samples(recording)
    is_observed = ~np.isnan(samples)
    _fill_missing(samples, is_observed)
    _check_positive(rate=rate, period=period, before=before, after=after)
    if polarity not in ("auto", "up", "down"):
        raise InputError(f"polarity must be auto, up or down, not {polarity!r}")

    given_length = None if period is None else period * rate
    peaks = _best_peaks(_channels_to_search(samples, channels, by), given_length, polarity)
    length = peaks.length
    if period is None and len(peaks.main) > 1:
        length = float(np.median(np.diff(peaks.main)))
    offsets = _window_offsets(length, rate, before, after)

    observed_peaks = _with_enough_values(peaks.main, offsets, is_observed)
    is_complete = (observed_peaks + offsets[0] >= 0) & (observed_peaks + offsets[-1] < len(samples))
    if not is_complete.any():
        raise InputError("no complete cycle was found; check the rate, or give the period")
    _report_passed_over(_pauses(observed_peaks, len(samples), length) / rate, peaks.strays / rate)

    centres = observed_peaks[is_complete]
    windows = centres[:, None] + offsets
    observed = is_observed[windows]
    cycles = Curves(
        offsets / rate,
        samples[windows],
        _names(centres, rate),
        "t_s",
        observed=None if observed.all() else observed,
        channels=channels,
    )
    return cycles if len(channels) > 1 else cycles.channel(0)


def _checked_samples(recording: Any) -> tuple[Array, tuple[str, ...]]:
    """A copy of the samples with a column for each channel, and the channels' names."""
    is_named = isinstance(recording, Mapping) or hasattr(recording, "columns")
    names = tuple(map(str, recording)) if is_named else ()
    try:
        numbers = [recording[key] for key in recording] if is_named else recording
        samples = np.array(numbers, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"a recording must be numbers, equally many in each channel: {error}"
        ) from None
    samples = np.atleast_2d(np.squeeze(samples))
    if samples.ndim != 2 or max(samples.shape) < _MIN_SAMPLES or not samples.size:
        raise InputError(
            f"a recording is at least {_MIN_SAMPLES} samples of each channel, "
            f"not shape {samples.shape}"
        )
    # Time runs along the longer axis.
    if len(samples) < samples.shape[1]:
        samples = samples.T
    if len(names) != samples.shape[1]:
        names = tuple(f"channel_{k}" for k in range(samples.shape[1]))
    _check_values(samples, names)
    return samples, names


def _check_values(samples: Array, channels: tuple[str, ...]) -> None:
    is_infinite = np.isinf(samples).any(axis=1)
    if is_infinite.any():
        raise InputError(f"sample {is_infinite.argmax() + 1} of the recording is infinite")
    is_empty = np.isnan(samples).all(axis=0)
    if len(channels) > 1 and is_empty.any():
        raise InputError(f"channel {channels[is_empty.argmax()]!r} is empty")
    if is_empty.all() or (np.nanmin(samples, axis=0) == np.nanmax(samples, axis=0)).all():
        raise InputError("the recording is empty or constant: it has no cycles")


def _fill_missing(samples: Array, is_observed: Array) -> None:
    """Interpolate the missing samples in place, with a warning."""
    if is_observed.all():
        return
    first_missing = is_observed.all(axis=1).argmin() + 1
    warn(f"{(~is_observed).sum()} missing samples, the first being {first_missing}, were filled")
    for series, known in zip(samples.T, is_observed.T, strict=True):
        series[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), series[known])


def _check_positive(**arguments: float | None) -> None:
    for name, value in arguments.items():
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{name} must be a positive number, not {value}")


def _channels_to_search(samples: Array, channels: tuple[str, ...], by: str | int | None) -> Array:
    """One row for each channel in which to look for peaks: that which `by` names, or else all."""
    if by is None:
        return samples.T
    index = position(by, channels) if isinstance(by, str) else by
    if index is None or index not in range(len(channels)):
        raise unknown("channel", by, channels)
    return samples.T[[index]]


def _best_peaks(signals: Array, given_length: float | None, polarity: str) -> Peaks:
    """The peaks of the row of `signals` that shows the cycles best."""
    found = []
    for y in signals:
        if np.ptp(y) == 0:
            continue
        length = given_length or cycle_length(y)
        if MIN_POINTS <= length <= len(y):
            peaks = find_main_peaks(y, length, polarity, length_is_given=given_length is not None)
            found.append(_Cycles(peaks, _shared_variance(y, peaks)))
    if not found and given_length:
        n_samples = signals.shape[1]
        raise InputError(f"a period of {given_length:g} samples does not suit {n_samples} samples")
    if not found:
        raise InputError("the recording shows no regular cycle; give the period")

    # A channel is preferred if its cycles are much alike, and if other such channels share its period.
    best = max(found, key=lambda cycles: _support(cycles, found) * cycles.shared_variance)
    if len(best.peaks.main) >= _MIN_CYCLES_TO_JUDGE and best.shared_variance < _MIN_SHARED_VARIANCE:
        share = f"{best.shared_variance:.0%}"
        warn(f"the cycles share only {share} of their variance, so they may be mere noise")
    return best.peaks


def _shared_variance(y: Array, peaks: Peaks) -> float:
    """The share of the variance within the cycles that their mean explains."""
    length = round(peaks.length)
    starts = peaks.main[peaks.main + length <= len(y)]
    if len(starts) < 2:
        return 0.0
    cycles = y[starts[:, None] + np.arange(length)]
    mean_variance = cycles.var(axis=1).mean()
    if mean_variance == 0:
        return 0.0
    return float(cycles.mean(axis=0).var() / mean_variance)


def _support(cycles: _Cycles, of_all_channels: list[_Cycles]) -> float:
    """The total shared variance of the channels that have the same period as these cycles."""
    return sum(
        other.shared_variance
        for other in of_all_channels
        if abs(other.peaks.length / cycles.peaks.length - 1) < _MAX_PERIOD_DIFFERENCE
    )


def _window_offsets(length: float, rate: float, before: float | None, after: float | None) -> Array:
    """The samples of a window, counted from its peak. `length` is that of a cycle, in samples."""
    n_before = round(_SHARE_BEFORE_PEAK * length if before is None else before * rate)
    n_after = round((1 - _SHARE_BEFORE_PEAK) * length if after is None else after * rate)
    offsets = np.arange(-n_before, n_after + 1)
    if len(offsets) < MIN_POINTS:
        raise InputError(f"the window holds {len(offsets)} samples; a curve needs {MIN_POINTS}")
    return offsets


def _with_enough_values(peaks: Array, offsets: Array, is_observed: Array) -> Array:
    """The peaks whose windows have enough observed samples to make a curve."""
    windows = (peaks[:, None] + offsets).clip(0, len(is_observed) - 1)
    n_observed = is_observed[windows].any(axis=2).sum(axis=1)
    return peaks[n_observed >= MIN_POINTS]


def _pauses(peaks: Array, n_samples: int, length: float) -> Array:
    """The start and the end of each stretch that has no main peak, and is too long for one cycle."""
    from scipy.ndimage import median_filter

    intervals = np.diff(peaks) if len(peaks) > 1 else np.array([length])
    local_lengths = median_filter(intervals, _NEARBY_CYCLES, mode="mirror")
    # The stretches before the first peak and after the last take their neighbours' local lengths.
    local_lengths = np.pad(local_lengths, (1, len(peaks) - len(local_lengths)), mode="edge")
    edges = np.r_[0, peaks, n_samples - 1]
    too_long = np.flatnonzero(np.diff(edges) > _MAX_PAUSE_CYCLES * local_lengths)
    return np.column_stack([edges[too_long], edges[too_long + 1]])


def _report_passed_over(pauses: Array, strays: Array) -> None:
    """Warn of stretches without a cycle, and of tall peaks of another shape. Both are in seconds."""
    if len(pauses):
        places = listing([f"{start:.2f} to {end:.2f} s" for start, end in pauses], most=20)
        warn(f"no cycle was found in these stretches, which were passed over: {places}")
    if len(strays):
        places = listing([f"{time:.2f} s" for time in strays], most=20)
        warn(f"these tall peaks are unlike the cycles' own, and were passed over: {places}")


def _names(peaks: Array, rate: float) -> tuple[str, ...]:
    """Each peak's time, with enough decimals to tell neighbouring samples apart."""
    decimals = max(0, int(np.ceil(np.log10(rate))))
    return tuple(f"at_{peak / rate:.{decimals}f}s" for peak in peaks)
