"""Cutting one long recording into its cycles."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, unknown, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.core.names import position
from warpbench.numerics.arrays import Array

# The share of a cycle that is kept before its main peak: enough for a heartbeat's P wave.
_BEFORE = 0.4
# Channels whose periods differ by less than this share have found the same cycle.
_SAME_PERIOD = 0.15
# A later lag is the cycle if the signal differs from itself there by under this share as much.
_CLEARLY_CLOSER = 0.25
# That is, beyond this share of its variance, which a period's rounding to samples may leave.
_REPEATING = 0.1
# A cycle may have this many similar parts.
_MOST_PARTS = 4
# Real cycles share at least this much of their variance. The tallest peaks of noise share less.
_LEAST_LIKENESS = 0.25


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
        before, after: The window's reach in seconds: by default 40% and 60% of the period.
        polarity: Whether the main peaks point "up" or "down". By default, the way that stands out.
        by: The name or index of the channel whose peaks count. By default it is one whose cycles
            are much alike, and whose period other channels share.

    Returns:
        One curve per complete cycle, named by the time of its peak, with t = 0 at the peak.
    """
    samples, real, channels = _samples(recording)
    for name, value in {"rate": rate, "period": period, "before": before, "after": after}.items():
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{name} must be a positive number, not {value}")
    if polarity not in ("auto", "up", "down"):
        raise InputError(f"polarity must be auto, up or down, not {polarity!r}")
    lead = position(by, channels) if isinstance(by, str) else by
    if by is not None and lead not in range(len(channels)):
        raise unknown("channel", by, channels)
    leads = samples.T if lead is None else samples.T[[lead]]
    length, peaks = _cycles(leads, period and period * rate, polarity)
    if period is None and len(peaks) > 1:
        length = float(np.median(np.diff(peaks)))
    left = round(_BEFORE * length if before is None else before * rate)
    right = round((1 - _BEFORE) * length if after is None else after * rate)
    if left + right + 1 < MIN_POINTS:
        raise InputError(f"the window holds {left + right + 1} samples; a curve needs {MIN_POINTS}")
    peaks = peaks[(peaks >= left) & (peaks + right < len(samples))]
    offsets = np.arange(-left, right + 1)
    peaks = peaks[real[peaks[:, None] + offsets].any(axis=2).sum(axis=1) >= MIN_POINTS]
    if not len(peaks):
        raise InputError("no complete cycle was found; check the rate, or give the period")
    digits = max(0, int(np.ceil(np.log10(rate))))
    names = tuple(f"at_{peak / rate:.{digits}f}s" for peak in peaks)
    windows = peaks[:, None] + offsets
    observed = None if real[windows].all() else real[windows]
    cycles = Curves(offsets / rate, samples[windows], names, "t_s", None, None, observed, channels)
    return cycles if len(channels) > 1 else cycles.channel(0)


def _samples(recording: Any) -> tuple[Array, Array, tuple[str, ...]]:
    """The samples (k, c) with missing ones filled, which of them are real, and the channels' names."""
    is_named = isinstance(recording, Mapping) or hasattr(recording, "columns")
    names = tuple(map(str, recording)) if is_named else ()
    try:
        y = np.array([recording[key] for key in recording] if is_named else recording, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"a recording must be numbers, equally many in each channel: {error}"
        ) from None
    y = np.atleast_2d(np.squeeze(y))
    if y.ndim != 2 or max(y.shape) < 4 * MIN_POINTS or not y.size:
        raise InputError(f"a recording is at least 16 samples of each channel, not shape {y.shape}")
    y = y.T if len(y) < y.shape[1] else y
    if len(names) != y.shape[1]:
        names = tuple(f"channel_{k}" for k in range(y.shape[1]))
    if (infinite := np.isinf(y).any(axis=1)).any():
        raise InputError(f"sample {infinite.argmax() + 1} of the recording is infinite")
    real = ~np.isnan(y)
    if len(names) > 1 and not real.any(axis=0).all():
        raise InputError(f"channel {names[real.any(axis=0).argmin()]!r} is empty")
    if not real.any() or (np.nanmin(y, axis=0) == np.nanmax(y, axis=0)).all():
        raise InputError("the recording is empty or constant: it has no cycles")
    if not real.all():
        first = real.all(axis=1).argmin() + 1
        warn(f"{(~real).sum()} missing samples, the first being {first}, were filled")
        for series, known in zip(y.T, real.T, strict=True):
            series[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), series[known])
    return y, real, names


def _cycles(leads: Array, length: float | None, polarity: str) -> tuple[float, Array]:
    """The length of a cycle, and the main peaks of the lead that shows them best."""
    found = []
    for y in (y for y in leads if np.ptp(y)):
        own = length or cycle_length(y)
        if MIN_POINTS <= own <= len(y):
            peaks = main_peaks(y, own, polarity)
            found.append((_likeness(y, peaks, round(own)), own, peaks))
    if not found and length:
        raise InputError(f"a period of {length:g} samples does not suit {leads.shape[1]} samples")
    if not found:
        raise InputError("the recording shows no regular cycle; give the period")

    def rank(lead: tuple[float, float, Array]) -> float:
        support = sum(alike for alike, own, _ in found if abs(own / lead[1] - 1) < _SAME_PERIOD)
        return support * lead[0]

    likeness, length, peaks = max(found, key=rank)
    if len(peaks) > 3 and likeness < _LEAST_LIKENESS:
        warn(f"the cycles share only {likeness:.0%} of their variance, so they may be mere noise")
    return length, peaks


def _likeness(y: Array, peaks: Array, length: int) -> float:
    """The share of the variance within the cycles that their mean explains."""
    cycles = y[peaks[peaks + length <= len(y), None] + np.arange(length)]
    if len(cycles) < 2:
        return 0.0
    return float(cycles.mean(axis=0).var() / (cycles.var(axis=1).mean() or np.inf))


def cycle_length(y: Array) -> float:
    """The first strong peak in the autocorrelation of the signal's activity, in samples, or else 0.

    Activity is the size of the slope, which baseline wander barely touches. Where that peak is only
    half a cycle, as for a sine, the signal itself is anticorrelated there, and the next one is taken.
    So is a later one at which the signal repeats far better, as when a cycle has several like peaks.
    """
    from scipy import ndimage, signal

    for width in (1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0):
        slope = ndimage.gaussian_filter1d(y, width, order=1)
        activity, likeness = (
            signal.correlate(x - x.mean(), x - x.mean(), method="fft")[len(y) - 1 :][: len(y) // 2]
            for x in (ndimage.gaussian_filter1d(np.abs(slope), 2 * width), slope)
        )
        lags, found = signal.find_peaks(activity / activity[0], prominence=0.1)
        strength = found["prominences"]
        usable = likeness[lags] > -0.1 * likeness[0]
        if usable.any():
            strong = lags[usable & (strength >= 0.5 * strength[usable].max())][:_MOST_PARTS]
            misfits = np.array([np.mean((slope[lag:] - slope[:-lag]) ** 2) for lag in strong])
            misfits = misfits / slope.var() + _REPEATING
            return float(strong[misfits * _CLEARLY_CLOSER <= misfits.min()][0])
    return 0.0


def main_peaks(y: Array, length: float, polarity: str) -> Array:
    """The index of the peak that stands out most from the baseline in each cycle of `length`."""
    from scipy import ndimage, signal

    smoothed = ndimage.gaussian_filter1d(y, max(length / 100, 0.5))
    level = smoothed - ndimage.uniform_filter1d(y, max(3, round(length)))
    low, high = np.quantile(level, [0.01, 0.99])
    if polarity == "down" or (polarity == "auto" and -low > 1.2 * high):
        level = -level
    peaks, found = signal.find_peaks(level, height=0, distance=max(1, 0.6 * length))
    heights = found["peak_heights"]
    return peaks[heights > 0.4 * np.median(heights)] if len(peaks) else peaks
