"""Stationary noise of any colour. In the cosine transform its terms are nearly independent."""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, median_filter

from warpbench.numerics.arrays import Array, integral_from_start

# Up to this length a matrix product beats the FFT, which is slow on prime lengths.
_SHORT = 160
# A frequency is pooled with those within this factor of it.
_BAND = 1.5
# How many standard errors a band, or one line such as mains hum, must rise above white noise.
_BAND_ERRORS, _LINE_ERRORS = 1.0, 4.0
# No frequency is trusted more than ten times the average: interpolation has errors too.
_FLOOR = 0.1


@lru_cache(maxsize=4)
def _matrix(n_points: int) -> Array:
    return fft.dct(np.eye(n_points), norm="ortho")


def transform(x: Array) -> Array:
    """The orthonormal cosine transform along the last axis."""
    n_points = x.shape[-1]
    if n_points > _SHORT:
        return fft.dct(x, norm="ortho")
    return (x.reshape(-1, n_points) @ _matrix(n_points)).reshape(x.shape)


def spectrum(power: Array, n_curves: int) -> Array:
    """Each channel's variance at each frequency, from the mean `power` of the curves' residuals."""
    places = np.arange(1, power.shape[1] + 1)
    low = np.ceil(places / _BAND).astype(int) - 1
    high = np.minimum(places * _BAND, len(places)).astype(int)
    totals = integral_from_start(power)
    bands = (totals[:, high] - totals[:, low]) / (high - low)
    white = np.median(bands, axis=1, keepdims=True)
    lines = gaussian_filter1d(power, 1.0, mode="nearest")
    excess = np.maximum(
        bands - white * (1 + _BAND_ERRORS * np.sqrt(2 / (n_curves * (high - low)))),
        # That filter averages 2√π frequencies.
        lines - white - bands * _LINE_ERRORS / np.sqrt(n_curves * np.sqrt(np.pi)),
    )
    return np.minimum(bands, white) + np.maximum(excess, 0) + _FLOOR * bands.mean() + 1e-8


def without_lines(curves: Array, variances: Array) -> Array:
    """Curves of shape (m, n, c), less the narrow lines of their noise's spectrum, such as mains hum."""
    around = median_filter(variances, (1, variances.shape[1] // 8 | 1), mode="nearest")
    kept = np.minimum(_LINE_ERRORS * around / variances, 1)
    return fft.idct(transform(curves.mT) * kept, norm="ortho").mT
