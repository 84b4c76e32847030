"""How long the cycles of a recording are, as a whole and from place to place."""

import numpy as np

from warpbench.numerics.arrays import Array

# All of these were set by judgement.
# The slope is smoothed by Gaussians of these widths in samples, in turn, until a cycle shows.
_SMOOTHING_WIDTHS = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0)
# A peak of the autocorrelation counts if it has this prominence.
_MIN_PROMINENCE = 0.1
# It is strong if it has this share of the greatest prominence.
_MIN_RELATIVE_PROMINENCE = 0.5
# A lag is only half a cycle if the slope's autocorrelation there is not above this.
_MIN_SLOPE_CORRELATION = -0.1
# A cycle may have this many similar parts, so this many strong peaks are compared.
_MAX_PARTS = 4
# A lag is passed over if another's mismatch is under this share of its own.
_MAX_MISMATCH_RATIO = 0.25
# This share of the variance is added to each mismatch. Rounding a period to samples may leave as much.
_NEGLIGIBLE_MISMATCH = 0.1
# Before lags are compared, the slope is smoothed over one part in this many of the shortest.
_SMOOTHING_PARTS = 20
# The local length of a cycle is taken from windows of this many typical cycles.
_CYCLES_IN_A_WINDOW = 8
# It may differ from the typical length by less than this factor.
_MAX_LENGTH_FACTOR = 3.0


def cycle_length(y: Array) -> float:
    """The typical length of a cycle in samples, or 0 if there is no cycle.

    It is the first strong peak in the autocorrelation of the slope's absolute value, which a wandering
    baseline barely touches. A later peak is taken if the signal repeats far better there, as when a
    cycle has several similar parts.
    """
    for width in _SMOOTHING_WIDTHS:
        lags = _candidate_lags(y, width)
        if len(lags):
            mismatches = _mismatches(y, lags, width)
            is_near_best = mismatches * _MAX_MISMATCH_RATIO <= mismatches.min()
            return float(lags[is_near_best][0])
    return 0.0


def _candidate_lags(y: Array, width: float) -> Array:
    """The lags of the first few strong peaks in the autocorrelation of the slope's absolute value.

    The slope is smoothed by a Gaussian whose sd is `width` samples.
    """
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks

    slope = gaussian_filter1d(y, width, order=1)
    steepness = gaussian_filter1d(np.abs(slope), 2 * width)
    covariances = _autocovariances(steepness)
    lags, properties = find_peaks(covariances / covariances[0], prominence=_MIN_PROMINENCE)

    # The steepness of a sine repeats after half a cycle, but its slope is anticorrelated there.
    slope_covariances = _autocovariances(slope)
    is_whole_cycle = slope_covariances[lags] > _MIN_SLOPE_CORRELATION * slope_covariances[0]
    lags = lags[is_whole_cycle]
    if not len(lags):
        return lags
    prominences = properties["prominences"][is_whole_cycle]
    is_strong = prominences >= _MIN_RELATIVE_PROMINENCE * prominences.max()
    return lags[is_strong][:_MAX_PARTS]


def _autocovariances(x: Array) -> Array:
    """The sums of lagged products of deviations, from lag 0 to half the length."""
    from scipy.signal import correlate

    deviations = x - x.mean()
    from_lag_zero = correlate(deviations, deviations, method="fft")[len(x) - 1 :]
    return from_lag_zero[: len(x) // 2]


def _mismatches(y: Array, lags: Array, min_width: float = 1.0) -> Array:
    """How badly the recording repeats at each lag.

    That is the mean squared difference of its smoothed slope from itself at the lag, as a share of the
    slope's variance, plus `_NEGLIGIBLE_MISMATCH`.
    """
    from scipy.ndimage import uniform_filter1d

    # Noise differs from itself at every lag, and would hide which lag is the best. Two moving averages
    # of √6 times the width have together the variance of a Gaussian of that width.
    width = max(min_width, lags.min() / _SMOOTHING_PARTS)
    size = round(np.sqrt(6) * width)
    slope = uniform_filter1d(uniform_filter1d(np.diff(y), size), size)
    mean_squares = np.array([np.mean((slope[lag:] - slope[:-lag]) ** 2) for lag in lags])
    return mean_squares / slope.var() + _NEGLIGIBLE_MISMATCH


def relative_cycle_lengths(y: Array, length: float) -> Array:
    """At each sample, the length of the cycles nearby over the typical length in the whole recording.

    `length` is roughly that typical length, and sets the size of the windows.
    """
    from scipy.ndimage import median_filter

    window = round(_CYCLES_IN_A_WINDOW * length)
    typical = cycle_length(y) if len(y) > 2 * window else 0
    if not typical:
        return np.ones(len(y))
    if not 1 / _MAX_LENGTH_FACTOR < typical / length < _MAX_LENGTH_FACTOR:
        typical = length

    # The windows overlap by about half.
    starts = np.linspace(0, len(y) - window, 2 * len(y) // window).astype(int)
    local_lengths = [_local_length(y[start : start + window], typical) for start in starts]
    ratios = np.array(local_lengths) / typical
    is_plausible = (ratios > 1 / _MAX_LENGTH_FACTOR) & (ratios < _MAX_LENGTH_FACTOR)
    if not is_plausible.any():
        return np.ones(len(y))
    without_outliers = median_filter(ratios[is_plausible], 3, mode="nearest")
    centres = starts[is_plausible] + window / 2
    return np.interp(np.arange(len(y)), centres, without_outliers)


def _local_length(part: Array, typical: float) -> float:
    """A window's own length of cycle, or the `typical` if that repeats clearly better. 0 if it has none."""
    own = cycle_length(part) if np.ptp(part) else 0.0
    if not own or typical >= len(part) / 2:
        return own
    own_mismatch, typical_mismatch = _mismatches(part, np.array([own, typical], dtype=int))
    return own if own_mismatch <= typical_mismatch + _NEGLIGIBLE_MISMATCH else typical
