"""How well curves agree, and whether noise alone would agree as well. Shapes are (m, n, channels)."""

import numpy as np

from warpbench.numerics.arrays import Array, evaluate, median, unit_grid
from warpbench.numerics.jit import kernel
from warpbench.numerics.srsf import velocity_function

# Curves are more than noise from this many standard errors on. Noise passes it in about one set in a hundred.
_MAX_NOISE_SCORE = 4.0
# The weakest frequencies hold leakage from the ends. So only the strongest count, which together have this
# share of the variance. Set by judgement.
_STRONG_VARIANCE_SHARE = 0.95


def correlation(aligned: Array) -> float:
    """The median, over the curves, of each one's correlation with the sum of the others."""
    centred = aligned - aligned.mean(axis=1, keepdims=True)
    _, correlations = _cosines(centred, centred.sum(axis=0) - centred)
    return float(median(correlations))


def srsf_misfits(curves: Array, warps: Array, softness: float) -> tuple[Array, Array]:
    """Two misfits of each warped curve's SRSF q to the sum p of the others' SRSFs.

    The first is 1 − ∫q·p / ∫|q||p|. It counts only where the curve rises as the others fall, so no
    height matters to it. The second, 1 − ∫q·p / ‖q‖‖p‖, also sees a rise that comes too early.
    Times that a warp takes beyond the curve's range count in neither.
    """
    sample_is_inside = np.abs(warps - 0.5) < 0.5 + 1e-6
    cell_is_inside = (sample_is_inside[:, 1:] & sample_is_inside[:, :-1])[..., None]
    warped = evaluate(unit_grid(warps.shape[1]), curves, warps)
    qs = np.where(cell_is_inside, velocity_function(warped, softness), 0.0)
    others = np.where(cell_is_inside, qs.sum(axis=0) - qs, 0.0)
    pointwise_cosines, cosines = _cosines(qs, others)
    return 1 - pointwise_cosines, 1 - cosines


def _cosines(a: Array, b: Array) -> Array:
    """For each curve, ∫a·b / ∫|a||b| in the first row, and ∫a·b / ‖a‖‖b‖ in the second."""
    result = np.empty((2, len(a)))
    _fill_cosines(np.ascontiguousarray(a), np.ascontiguousarray(b), result)
    return result


@kernel
def _fill_cosines(a: Array, b: Array, result: Array) -> None:
    for row in range(len(a)):
        product = 0.0
        product_of_sizes = 0.0
        a_energy = 0.0
        b_energy = 0.0
        for j in range(a.shape[1]):
            a_square = 0.0
            b_square = 0.0
            for c in range(a.shape[2]):
                product += a[row, j, c] * b[row, j, c]
                a_square += a[row, j, c] ** 2
                b_square += b[row, j, c] ** 2
            product_of_sizes += np.sqrt(a_square * b_square)
            a_energy += a_square
            b_energy += b_square
        result[0, row] = product / (product_of_sizes + 1e-300)
        result[1, row] = product / np.sqrt(a_energy * b_energy + 1e-300)


def is_noise(curves: Array) -> bool:
    """Whether unaligned curves could be stationary Gaussian noise, of any colour.

    A shape shows in the mean, unless it moves by more than its width. Then it shows as skewness.
    """
    centred = curves - curves.mean(axis=1, keepdims=True)
    # The transform of a curve and its mirror image is the cosine transform, but for a phase.
    spectra = np.fft.rfft(np.hstack([centred, centred[:, ::-1]]), axis=1)
    power = np.mean(np.abs(spectra) ** 2, axis=0) + 1e-300
    score = max(_mean_score(spectra, power), _skewness_score(centred, power))
    return bool(score < _MAX_NOISE_SCORE)


def _mean_score(spectra: Array, power: Array) -> float:
    """By how many standard errors the mean curve has more power than a mean of noise would have.

    The k strongest frequencies are tested together, and the k with the greatest score counts.
    """
    count = len(spectra)
    strongest_first = np.argsort(-power, axis=None)
    cumulative_power = np.cumsum(power.flat[strongest_first])
    n_strong = 1 + np.searchsorted(cumulative_power, _STRONG_VARIANCE_SHARE * power.sum())
    strong = strongest_first[:n_strong]
    # The spectra are of mirrored curves, so each is real but for a phase that all curves share.
    # For m curves of noise, each ratio is m times a Beta(½, (m − 1)/2). Its mean is one, and its
    # variance 2(m − 1)/(m + 2).
    ratios = count * np.abs(spectra.mean(axis=0)) ** 2 / power
    excesses = np.cumsum(ratios.flat[strong] - 1)
    variances = np.arange(1, len(strong) + 1) * 2 * (count - 1) / (count + 2)
    return np.max(excesses / np.sqrt(variances))


def _skewness_score(centred: Array, power: Array) -> float:
    """The size of the third moment in standard errors, for the channel in which that is greatest."""
    count, n_points = centred.shape[:2]
    autocovariances = np.fft.irfft(power, axis=0) / (2 * n_points)
    # For Gaussian noise, the third moment of N values has the variance 6·Σ autocovariance³ / N.
    variances = 6 * np.abs(np.sum(autocovariances**3, axis=0)) / (count * n_points)
    third_moments = np.mean(centred**3, axis=(0, 1))
    return np.max(np.abs(third_moments) / np.sqrt(variances + 1e-300))
