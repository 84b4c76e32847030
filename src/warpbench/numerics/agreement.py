"""How well curves agree, and whether noise alone would agree as well. Shapes are (m, n, channels)."""

import numpy as np

from warpbench.numerics.arrays import Array, evaluate, median, unit_grid
from warpbench.numerics.jit import kernel
from warpbench.numerics.srsf import velocity_function

# Noise passes this many standard errors in about one set in a hundred.
_SIGNIFICANT = 4.0
# The weakest frequencies hold leakage from the ends, so only those with this share of the variance count.
_STRONG = 0.95


def correlation(aligned: Array) -> float:
    """The median curve's correlation with the sum of the others."""
    shapes = aligned - aligned.mean(axis=1, keepdims=True)
    return float(median(_cosines(shapes, shapes.sum(axis=0) - shapes)[1]))


def discord(curves: Array, warps: Array, softness: float) -> tuple[Array, Array]:
    """Two misfits of each warped curve's SRSF q to the others' sum p, where it lies within its range.

    The first is 1 − ∫q·p / ∫|q||p|. It counts only where the curve rises as the others fall, so no
    height matters to it. The second, 1 − ∫q·p / ‖q‖‖p‖, also sees a rise that comes too early.
    """
    within = np.abs(warps - 0.5) < 0.5 + 1e-6
    inside = (within[:, 1:] & within[:, :-1])[..., None]
    qs = velocity_function(evaluate(unit_grid(warps.shape[1]), curves, warps), softness) * inside
    opposed, plain = 1 - _cosines(qs, (qs.sum(axis=0) - qs) * inside)
    return opposed, plain


def _cosines(a: Array, b: Array) -> Array:
    """Two rows: each ∫a·b over ∫|a||b|, and over ‖a‖‖b‖."""
    result = np.empty((2, len(a)))
    _fill_cosines(np.ascontiguousarray(a), np.ascontiguousarray(b), result)
    return result


@kernel
def _fill_cosines(a: Array, b: Array, result: Array) -> None:
    for row in range(len(a)):
        product = overlap = ours = theirs = 0.0
        for j in range(a.shape[1]):
            aa = bb = 0.0
            for c in range(a.shape[2]):
                product += a[row, j, c] * b[row, j, c]
                aa, bb = aa + a[row, j, c] ** 2, bb + b[row, j, c] ** 2
            overlap, ours, theirs = overlap + np.sqrt(aa * bb), ours + aa, theirs + bb
        result[0, row] = product / (overlap + 1e-300)
        result[1, row] = product / np.sqrt(ours * theirs + 1e-300)


def is_noise(curves: Array) -> bool:
    """Whether unaligned curves could be stationary Gaussian noise, of any colour.

    A shape shows in the mean, unless it moves by more than its width. Then it shows as skewness.
    """
    count, size = curves.shape[:2]
    shapes = curves - curves.mean(axis=1, keepdims=True)
    # The cosine transform, but for a phase.
    spectra = np.fft.rfft(np.hstack([shapes, shapes[:, ::-1]]), axis=1)
    power = np.mean(np.abs(spectra) ** 2, axis=0) + 1e-300
    order = np.argsort(-power, axis=None)
    strong = order[: 1 + np.searchsorted(np.cumsum(power.flat[order]), _STRONG * power.sum())]
    # For noise, each ratio is m times a Beta(½, (m − 1)/2).
    ratios = (count * np.abs(spectra.mean(axis=0)) ** 2 / power).flat[strong]
    variances = np.arange(1, len(strong) + 1) * 2 * (count - 1) / (count + 2)
    coherence = np.max(np.cumsum(ratios - 1) / np.sqrt(variances))
    covariances = np.fft.irfft(power, axis=0) / (2 * size)
    errors = np.sqrt(6 * np.abs(np.sum(covariances**3, axis=0)) / (count * size) + 1e-300)
    skewness = np.abs(np.mean(shapes**3, axis=(0, 1))) / errors
    return bool(max(coherence, skewness.max()) < _SIGNIFICANT)
