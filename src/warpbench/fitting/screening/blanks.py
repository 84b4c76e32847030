"""Blanks: curves that hold noise alone, and so have no timing.

A curve's smoothness is measured by its lag-one autocorrelation, which is near 0 for white noise and
near 1 for a smooth shape. Its roughness is one minus that. Each curve is compared with a "good" one:
the one at the upper quartile of autocorrelation or of variance, so that most curves may be blank.
"""

from math import ceil

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import kernel

# White noise keeps its autocorrelation under this many standard errors, but for 1 in 4,000.
_MAX_WHITE_NOISE_Z = 3.5

# The rest were set by judgement.
# A good curve is the one at this quantile.
_GOOD_QUANTILE = 0.75
# A curve is smooth from this autocorrelation on.
_MIN_SMOOTH_CORRELATION = 0.75
# Blanks are sought only if a good curve is smooth, or its autocorrelation is this many standard errors.
# Otherwise a faint signal could be taken for a blank.
_MIN_CLEAR_SIGNAL_Z = 8.0
# Spikes may take up this share of a curve's samples, both at the top and at the bottom.
_MAX_SPIKE_SHARE = 0.05
# Noise that is not white is blank only if its sd is this many times less than a good curve's.
BLANK_WEAKNESS = 4.0
# It must also be this many times rougher than a good curve.
_MIN_ROUGHNESS_RATIO = 4.0
# Less roughness than this comes from a narrow feature or from the sampling, and is no sign of noise.
_MIN_ROUGHNESS = 0.01
# A weak curve is no blank if at some lag it correlates this well with a strong curve.
_MAX_BLANK_CROSS_CORRELATION = 0.6
# It is compared with at most this many strong curves.
_MAX_STRONG_CURVES = 8


def find_blanks(values: Array, observed: Array | None) -> Array | None:
    """Whether each curve holds no signal. None if too few show one clearly to judge the rest by."""
    correlations, variances = autocorrelations_and_variances(values, observed)
    are_all_smooth = correlations.min() > _MIN_SMOOTH_CORRELATION
    if are_all_smooth and variances.min() * BLANK_WEAKNESS**2 > variances.max():
        return np.zeros(len(values), dtype=bool)

    good_correlation = _of_a_good_curve(correlations)
    good_z = good_correlation * np.sqrt(values.shape[1])
    if good_correlation < _MIN_SMOOTH_CORRELATION and good_z < _MIN_CLEAR_SIGNAL_Z:
        return None
    is_white = _white_noise_rows(values, observed, correlations, good_correlation)
    is_weak = _weak_noise_rows(values, observed, variances, good_correlation, is_white)
    return is_white | is_weak | (variances == 0)


def is_white_noise(y: Array) -> bool:
    """Whether one curve has no more autocorrelation than white noise may have."""
    scaled = y[None] / (np.ptp(y) or 1)
    correlations, _ = autocorrelations_and_variances(scaled)
    return bool(correlations[0] * np.sqrt(len(y)) < _MAX_WHITE_NOISE_Z)


def _of_a_good_curve(statistics: Array) -> float:
    """The upper quartile of one statistic of all curves. It is always the value of an actual curve."""
    rank = ceil(_GOOD_QUANTILE * (len(statistics) - 1))
    return np.sort(statistics)[rank]


def _white_noise_rows(
    values: Array, observed: Array | None, correlations: Array, good_correlation: float
) -> Array:
    """Whether each curve's autocorrelation is like white noise's, and clearly below a good curve's."""
    counts = values.shape[1] if observed is None else np.maximum(observed.sum(axis=1), 1)
    # The autocorrelation of n samples of white noise has the standard error 1/√n.
    root_counts = np.sqrt(counts)
    is_white = correlations * root_counts < _MAX_WHITE_NOISE_Z
    is_white &= correlations < good_correlation / 2
    is_white &= (good_correlation - correlations) * root_counts > _MAX_WHITE_NOISE_Z
    if is_white.any():
        # A few tall spikes make any curve look white, so these are judged again without them.
        shares = [_MAX_SPIKE_SHARE, 1 - _MAX_SPIKE_SHARE]
        low, high = np.quantile(values[is_white], shares, axis=1, keepdims=True)
        clipped = values[is_white].clip(low, high)
        when_clipped, _ = autocorrelations_and_variances(clipped, _rows_of(observed, is_white))
        is_white[is_white] = when_clipped < _MIN_SMOOTH_CORRELATION
    return is_white


def _weak_noise_rows(
    values: Array,
    observed: Array | None,
    variances: Array,
    good_correlation: float,
    is_white: Array,
) -> Array:
    """Whether each curve that is not white is weak, rough, and unlike the strong curves."""
    good_variance = _of_a_good_curve(variances)
    is_noise = ~is_white & (variances > 0) & (variances * BLANK_WEAKNESS**2 < good_variance)
    if is_noise.any():
        # A drifting baseline would make noise look smooth, so it is removed first.
        detrended = _detrended(values[is_noise])
        correlations, _ = autocorrelations_and_variances(detrended, _rows_of(observed, is_noise))
        min_roughness = max(_MIN_ROUGHNESS_RATIO * (1 - good_correlation), _MIN_ROUGHNESS)
        is_noise[is_noise] = 1 - correlations > min_roughness
    if is_noise.any():
        strong_rows = np.flatnonzero(~is_white & (variances >= good_variance))[:_MAX_STRONG_CURVES]
        likeness = _best_cross_correlations(values[is_noise], values[strong_rows])
        is_noise[is_noise] = likeness < _MAX_BLANK_CROSS_CORRELATION
    return is_noise


def _rows_of(observed: Array | None, rows: Array) -> Array | None:
    return None if observed is None else observed[rows]


def _detrended(values: Array) -> Array:
    """Each row less its least-squares line."""
    x = np.linspace(-1, 1, values.shape[1])
    slopes = values @ x / (x @ x)
    return values - values.mean(axis=1, keepdims=True) - np.outer(slopes, x)


def _best_cross_correlations(values: Array, examples: Array) -> Array:
    """Each curve's greatest correlation with any of the examples, at any circular lag."""
    spectra = _normalised_spectra(values)
    best = np.zeros(len(values))
    for example in _normalised_spectra(examples):
        at_each_lag = np.fft.irfft(spectra * np.conj(example), values.shape[1])
        best = np.maximum(best, at_each_lag.max(axis=1))
    return best


def _normalised_spectra(values: Array) -> Array:
    """The Fourier transform of each row, once that has mean zero and norm one."""
    centred = values - values.mean(axis=1, keepdims=True)
    return np.fft.rfft(centred / np.linalg.norm(centred, axis=1, keepdims=True))


def autocorrelations_and_variances(
    values: Array, observed: Array | None = None
) -> tuple[Array, Array]:
    """Each row's lag-one autocorrelation and its variance, over the samples that were observed."""
    if observed is None:
        observed = np.ones(values.shape, dtype=bool)
    correlations = np.empty(len(values))
    variances = np.empty(len(values))
    # Contiguous and writable arrays keep the kernel to one compiled signature.
    values = np.require(values, float, ["C", "W"])
    _fill_autocorrelations(values, observed.copy(), correlations, variances)
    return correlations, variances


@kernel
def _fill_autocorrelations(
    values: Array, observed: Array, correlations: Array, variances: Array
) -> None:
    """Write each row's results into `correlations` and `variances`. A missing sample counts as the mean."""
    for row in range(len(values)):
        count = 0.0
        total = 0.0
        for j in range(values.shape[1]):
            if observed[row, j]:
                count += 1.0
                total += values[row, j]
        mean = total / max(count, 1.0)

        products = 0.0
        squares = 0.0
        last = 0.0
        for j in range(values.shape[1]):
            y = values[row, j] - mean if observed[row, j] else 0.0
            # Each end sample adds half of its square. Otherwise the autocorrelation of a short smooth
            # trend would not come near one.
            products += y * last if j else y * y / 2
            squares += y * y
            last = y
        correlations[row] = (products + last * last / 2) / (squares + 1e-300)
        variances[row] = squares / max(count, 1.0)
