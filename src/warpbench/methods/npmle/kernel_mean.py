"""The weighted mean (2.5) with the Epanechnikov kernel, and the choice of its bandwidth.

The samples come as `bins` on an even grid of template time. `bins[0]` is the sum Σw of their posterior
weights in each bin, and `bins[1]` is the weighted sum Σw·x of their values.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import convolve1d

from warpbench.numerics.arrays import Array, unit_grid

# These were set by judgement.
# Cross-validation splits the curves into this many folds.
_N_FOLDS = 5
# The mean is interpolated at a point that has at most this share of the mean weight.
_MIN_RELATIVE_WEIGHT = 1e-3


def kernel_mean(bins: Array, bandwidth: float) -> Array:
    """Smoothed Σw·x over smoothed Σw, for `bins` of shape (2, ..., points).

    A bandwidth below the sampling step leaves gaps without any weight. They are bridged linearly.
    """
    grid = unit_grid(bins.shape[-1])
    reach = min(bandwidth, 1.0) * (len(grid) - 1)
    offsets = np.arange(-int(reach), int(reach) + 1)
    epanechnikov = 1 - (offsets / reach) ** 2
    weights, sums = convolve1d(bins, epanechnikov, mode="constant")
    has_weight = weights > _MIN_RELATIVE_WEIGHT * weights.mean(axis=-1, keepdims=True)
    means = sums / np.where(has_weight, weights, 1.0)
    has_gaps = ~has_weight.all(axis=-1)
    for index in np.argwhere(has_gaps):
        row = tuple(index)
        known = has_weight[row]
        means[row] = np.interp(grid, grid[known], means[row][known])
    return means


def best_bandwidth(bins: Array, candidates: Sequence[float]) -> float:
    """The bandwidth under which the other curves' mean predicts held-out curves best."""
    if len(candidates) == 1:
        return candidates[0]
    n_folds = min(_N_FOLDS, bins.shape[1])
    folds = np.stack([bins[:, fold::n_folds].sum(axis=1) for fold in range(n_folds)], axis=1)
    others = folds.sum(axis=1, keepdims=True) - folds
    held_out_weights, held_out_sums = folds

    def loss(bandwidth: float) -> float:
        """Σw·(x − μ)² over the held-out samples, without the constant Σw·x²."""
        means = kernel_mean(others, bandwidth)
        return float(np.sum(held_out_weights * means**2 - 2 * held_out_sums * means))

    return min(candidates, key=loss)


def oversmoothing_bandwidth(inverses: Array) -> float:
    """The rule of Zhang's Section 3.1, from the inverse warps g(t, θ) of N draws from the prior.

    It is (243·c₁ / (35·c₂²·N))^(1/5) times their mean sd, where c₁ = ∫K² and c₂ = ∫u²·K for the kernel K.
    """
    c1 = 3 / 5
    c2 = 1 / 5
    factor = (243 * c1 / (35 * c2**2 * len(inverses))) ** 0.2
    return float(factor * inverses.std(axis=0, ddof=1).mean())
