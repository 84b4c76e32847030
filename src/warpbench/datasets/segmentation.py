"""Cutting one long recording into its cycles."""

from typing import Any, Literal

import numpy as np
from scipy import ndimage, signal

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.numerics.arrays import Array


def segment(
    recording: Any,
    rate: float,
    *,
    period: float | None = None,
    before: float | None = None,
    after: float | None = None,
    polarity: Literal["auto", "up", "down"] = "auto",
) -> Curves:
    """Cut a window around the main peak of each cycle. Values are left as recorded.

    Args:
        recording: Evenly spaced samples.
        rate: Samples per second.
        period: The typical length of a cycle in seconds. By default from the autocorrelation.
        before, after: The window's reach in seconds: by default 40% and 60% of the period.
        polarity: Whether the main peaks point "up" or "down". By default, the way that stands out.

    Returns:
        One curve per complete cycle, named by the time of its peak, with t = 0 at the peak.
    """
    y = _samples(recording)
    for name, value in {"rate": rate, "period": period, "before": before, "after": after}.items():
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{name} must be a positive number, not {value}")
    if polarity not in ("auto", "up", "down"):
        raise InputError(f"polarity must be auto, up or down, not {polarity!r}")
    length = cycle_length(y) if period is None else period * rate
    if not MIN_POINTS <= length <= len(y):
        raise InputError(f"a period of {length:g} samples does not suit {len(y)} samples")
    peaks = main_peaks(y, length, polarity)
    if period is None and len(peaks) > 1:
        length = float(np.median(np.diff(peaks)))
    left = round(0.4 * length if before is None else before * rate)
    right = round(0.6 * length if after is None else after * rate)
    if left + right + 1 < MIN_POINTS:
        raise InputError(f"the window holds {left + right + 1} samples; a curve needs {MIN_POINTS}")
    peaks = peaks[(peaks >= left) & (peaks + right < len(y))]
    if not len(peaks):
        raise InputError("no complete cycle was found; check the rate, or give the period")
    offsets = np.arange(-left, right + 1)
    digits = max(0, int(np.ceil(np.log10(rate))))
    names = tuple(f"at_{peak / rate:.{digits}f}s" for peak in peaks)
    return Curves(offsets / rate, y[peaks[:, None] + offsets], names, "t_s")


def _samples(recording: Any) -> Array:
    try:
        y = np.squeeze(np.array(recording, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"a recording must be numbers: {error}") from None
    if y.ndim != 1 or len(y) < 4 * MIN_POINTS:
        raise InputError(f"a recording is one series of at least 16 samples, not shape {y.shape}")
    if np.isinf(y).any():
        raise InputError(f"sample {np.isinf(y).argmax() + 1} of the recording is infinite")
    missing = np.isnan(y)
    if missing.all() or np.nanmin(y) == np.nanmax(y):
        raise InputError("the recording is empty or constant: it has no cycles")
    if missing.any():
        warn(
            f"{missing.sum()} missing samples, the first being {missing.argmax() + 1}, were filled"
        )
        y[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), y[~missing])
    return y


def cycle_length(y: Array) -> float:
    """The first strong peak in the autocorrelation of the signal's activity, in samples.

    Activity is the size of the slope, which baseline wander barely touches. Where that peak is only
    half a cycle, as for a sine, the signal itself is anticorrelated there, and the next one is taken.
    """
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
            return float(lags[usable & (strength >= 0.5 * strength[usable].max())][0])
    raise InputError("the recording shows no regular cycle; give the period")


def main_peaks(y: Array, length: float, polarity: str) -> Array:
    """The index of the peak that stands out most from the baseline in each cycle of `length`."""
    smoothed = ndimage.gaussian_filter1d(y, max(length / 100, 0.5))
    level = smoothed - ndimage.uniform_filter1d(y, max(3, round(length)))
    low, high = np.quantile(level, [0.01, 0.99])
    if polarity == "down" or (polarity == "auto" and -low > 1.2 * high):
        level = -level
    peaks, found = signal.find_peaks(level, height=0, distance=max(1, 0.6 * length))
    heights = found["peak_heights"]
    return peaks[heights > 0.4 * np.median(heights)] if len(peaks) else peaks
