"""How long the cycles of a recording are, as a whole and from place to place."""

import numpy as np

from warpbench.numerics.arrays import Array

# A later lag is the cycle if the signal differs from itself there by under this share as much.
_CLEARLY_CLOSER = 0.25
# That is, beyond this share of its variance, which a period's rounding to samples may leave.
_REPEATING = 0.1
# A cycle may have this many similar parts.
_MOST_PARTS = 4
# They are compared after smoothing over one part in so many of the shortest.
_SMOOTHING = 20
# The local length is taken from windows of so many typical cycles, and is within this factor of those.
_WINDOW, _MOST_CHANGE = 8, 3.0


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
            misfits = _misfits(y, strong, width)
            return float(strong[misfits * _CLEARLY_CLOSER <= misfits.min()][0])
    return 0.0


def _misfits(y: Array, lags: Array, width: float = 1.0) -> Array:
    """How much the slope differs from itself at each lag, as a share of its variance."""
    from scipy.ndimage import uniform_filter1d

    # Noise differs from itself at every lag, and would hide which is the closest.
    size = round(np.sqrt(6) * max(width, lags.min() / _SMOOTHING))
    slope = uniform_filter1d(uniform_filter1d(np.diff(y), size), size)
    squares = np.array([np.mean((slope[lag:] - slope[:-lag]) ** 2) for lag in lags])
    return squares / slope.var() + _REPEATING


def local_pace(y: Array, length: float) -> Array:
    """At each sample, the length of the cycles nearby over that of the whole recording's.

    `length` is about the latter, and sets the size of the windows.
    """
    from scipy.ndimage import median_filter

    size = round(_WINDOW * length)
    whole = cycle_length(y) if len(y) > 2 * size else 0
    if not whole:
        return np.ones(len(y))
    if not 1 / _MOST_CHANGE < whole / length < _MOST_CHANGE:
        whole = length
    starts = np.linspace(0, len(y) - size, 2 * len(y) // size).astype(int)
    windows = (y[start : start + size] for start in starts)
    ratios = np.array([_local_length(part, whole) / whole for part in windows])
    is_usable = (ratios > 1 / _MOST_CHANGE) & (ratios < _MOST_CHANGE)
    if not is_usable.any():
        return np.ones(len(y))
    steady = median_filter(ratios[is_usable], 3, mode="nearest")
    return np.interp(np.arange(len(y)), starts[is_usable] + size / 2, steady)


def _local_length(part: Array, whole: float) -> float:
    """A window's own length of cycle, unless it repeats better at that of the `whole`. 0 if it has none."""
    own = cycle_length(part) if np.ptp(part) else 0.0
    if not own or whole >= len(part) / 2:
        return own
    at_own, at_whole = _misfits(part, np.array([own, whole], dtype=int))
    return own if at_own <= at_whole + _REPEATING else whole
