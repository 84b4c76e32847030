"""The weighted mean (2.5) with the Epanechnikov kernel, and the choice of its bandwidth."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import convolve1d

from warpbench.numerics.arrays import Array, unit_grid

_FOLDS = 5


def kernel_mean(bins: Array, bandwidth: float) -> Array:
    """Smoothed Σw·x over smoothed Σw, for `bins` of shape (2, ..., points).

    A bandwidth below the sampling step leaves gaps without any weight. They are bridged linearly.
    """
    grid = unit_grid(bins.shape[-1])
    reach = min(bandwidth, 1.0) * (len(grid) - 1)
    offsets = np.arange(-int(reach), int(reach) + 1)
    mass, sums = convolve1d(bins, 1 - (offsets / reach) ** 2, mode="constant")
    known = mass > 1e-3 * mass.mean(axis=-1, keepdims=True)
    means = sums / np.where(known, mass, 1.0)
    for row in map(tuple, np.argwhere(~known.all(axis=-1))):
        means[row] = np.interp(grid, grid[known[row]], means[row][known[row]])
    return means


def best_bandwidth(bins: Array, candidates: Sequence[float]) -> float:
    """The bandwidth under which the other curves' mean predicts held-out curves best."""
    if len(candidates) == 1:
        return candidates[0]
    n_folds = min(_FOLDS, bins.shape[1])
    folds = np.stack([bins[:, fold::n_folds].sum(axis=1) for fold in range(n_folds)], axis=1)
    others = folds.sum(axis=1, keepdims=True) - folds

    def loss(bandwidth: float) -> float:
        means = kernel_mean(others, bandwidth)
        return float(np.sum(folds[0] * means**2 - 2 * folds[1] * means))

    return min(candidates, key=loss)


def oversmoothing_bandwidth(inverses: Array) -> float:
    """The rule of Section 3.1: (243·c₁ / (35·c₂²·N))^(1/5) times the mean sd of g(t, θ)."""
    c1, c2 = 3 / 5, 1 / 5
    factor = (243 * c1 / (35 * c2**2 * len(inverses))) ** 0.2
    return float(factor * inverses.std(axis=0, ddof=1).mean())
