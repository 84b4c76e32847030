"""Cutting one long recording into its cycles."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.core.names import position
from warpbench.datasets.peaks import Peaks, find_main_peaks
from warpbench.datasets.periods import cycle_length
from warpbench.numerics.arrays import Array

# The share of a cycle that is kept before its main peak: enough for a heartbeat's P wave.
_BEFORE = 0.4
# Channels whose periods differ by less than this share have found the same cycle.
_SAME_PERIOD = 0.15
# Real cycles share at least this much of their variance. The tallest peaks of noise share less.
_LEAST_LIKENESS = 0.25
# A stretch without a main peak is reported from this many of the cycles around it. The pause after a
# premature beat is shorter. Their length is the median of so many.
_GAP, _NEARBY = 1.75, 9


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
        One curve per complete cycle, named by the time of its peak, with t = 0 at the peak. The
        search follows changes of rate and height. A warning names any stretch that was passed over.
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
    length, found = _cycles(leads, period and period * rate, polarity)
    peaks = found.main
    if period is None and len(peaks) > 1:
        length = float(np.median(np.diff(peaks)))
    left = round(_BEFORE * length if before is None else before * rate)
    right = round((1 - _BEFORE) * length if after is None else after * rate)
    if left + right + 1 < MIN_POINTS:
        raise InputError(f"the window holds {left + right + 1} samples; a curve needs {MIN_POINTS}")
    offsets = np.arange(-left, right + 1)
    around = (peaks[:, None] + offsets).clip(0, len(samples) - 1)
    seen = peaks[real[around].any(axis=2).sum(axis=1) >= MIN_POINTS]
    peaks = seen[(seen >= left) & (seen + right < len(samples))]
    if not len(peaks):
        raise InputError("no complete cycle was found; check the rate, or give the period")
    _report_passed_over(_gaps(seen, len(samples), length) / rate, found.strays / rate)
    digits = max(0, int(np.ceil(np.log10(rate))))
    names = tuple(f"at_{peak / rate:.{digits}f}s" for peak in peaks)
    windows = peaks[:, None] + offsets
    observed = None if real[windows].all() else real[windows]
    cycles = Curves(offsets / rate, samples[windows], names, "t_s", None, None, observed, channels)
    return cycles if len(channels) > 1 else cycles.channel(0)


def _gaps(peaks: Array, n_samples: int, length: float) -> Array:
    """The start and the end of each stretch that is too long to have no main peak."""
    from scipy.ndimage import median_filter

    edges = np.r_[0, peaks, n_samples - 1]
    intervals = np.diff(peaks) if len(peaks) > 1 else np.array([length])
    usual = median_filter(intervals, _NEARBY, mode="mirror")
    usual = np.pad(usual, (1, len(peaks) - len(usual)), mode="edge")
    long = np.flatnonzero(np.diff(edges) > _GAP * usual)
    return np.column_stack([edges[long], edges[long + 1]])


def _report_passed_over(gaps: Array, strays: Array) -> None:
    if len(gaps):
        places = listing([f"{start:.2f} to {end:.2f} s" for start, end in gaps], most=20)
        warn(f"no cycle was found in these stretches, which were passed over: {places}")
    if len(strays):
        places = listing([f"{time:.2f} s" for time in strays], most=20)
        warn(f"these tall peaks are unlike the cycles' own, and were passed over: {places}")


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


def _cycles(leads: Array, length: float | None, polarity: str) -> tuple[float, Peaks]:
    """The length of a cycle, and the main peaks of the lead that shows them best."""
    found = []
    for y in (y for y in leads if np.ptp(y)):
        own = length or cycle_length(y)
        if MIN_POINTS <= own <= len(y):
            peaks = find_main_peaks(y, own, polarity, is_given=length is not None)
            found.append((_likeness(y, peaks.main, round(peaks.length)), peaks.length, peaks))
    if not found and length:
        raise InputError(f"a period of {length:g} samples does not suit {leads.shape[1]} samples")
    if not found:
        raise InputError("the recording shows no regular cycle; give the period")

    def rank(lead: tuple[float, float, Peaks]) -> float:
        support = sum(alike for alike, own, _ in found if abs(own / lead[1] - 1) < _SAME_PERIOD)
        return support * lead[0]

    likeness, length, peaks = max(found, key=rank)
    if len(peaks.main) > 3 and likeness < _LEAST_LIKENESS:
        warn(f"the cycles share only {likeness:.0%} of their variance, so they may be mere noise")
    return length, peaks


def _likeness(y: Array, peaks: Array, length: int) -> float:
    """The share of the variance within the cycles that their mean explains."""
    cycles = y[peaks[peaks + length <= len(y), None] + np.arange(length)]
    if len(cycles) < 2:
        return 0.0
    return float(cycles.mean(axis=0).var() / (cycles.var(axis=1).mean() or np.inf))
