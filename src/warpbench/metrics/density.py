"""The kernel estimate of the shift density (Trigano, Isserles and Ritov, equation 8)."""

import numpy as np
from numpy.typing import ArrayLike

from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks


def silverman_bandwidth(shifts: Array) -> float:
    """The rule of thumb h = 1.06·sd·M^(−1/5)."""
    return float(1.06 * shifts.std(ddof=1) * len(shifts) ** -0.2) if len(shifts) > 1 else 0.0


def shift_density(shifts: ArrayLike, at: ArrayLike, bandwidth: float | None = None) -> Array:
    """The Gaussian kernel density of `shifts` at the points `at`, by default with Silverman's h."""
    shifts, at = np.ravel(shifts).astype(float), np.asarray(at, dtype=float)
    h = silverman_bandwidth(shifts) if bandwidth is None else bandwidth
    if not h > 0:
        raise InputError("a density needs a positive bandwidth, or shifts that are not all equal")
    total = np.zeros(at.shape)
    for part in chunks(len(shifts), 1024):
        total += np.exp(-0.5 * ((at[..., None] - shifts[part]) / h) ** 2).sum(axis=-1)
    return total / (len(shifts) * h * np.sqrt(2 * np.pi))


def uniform_density_error(shifts: Array, low: float, high: float) -> float:
    """∫(f̂ − f)² for f uniform on [low, high]. The terms with f have closed forms."""
    from scipy.special import ndtr  # Every table lists the metrics, and need not load it.

    h = silverman_bandwidth(shifts)
    # The trapezoid rule is exact to rounding on a Gaussian mixture, with steps of half its width.
    x = np.arange(shifts.min() - 6 * h, shifts.max() + 6 * h, h / 2)
    squares = np.sum(shift_density(shifts, x) ** 2) * h / 2
    below_low, below_high = ndtr(np.subtract.outer([low, high], shifts) / h).mean(axis=1)
    mass_inside = below_high - below_low
    return float(squares + (1 - 2 * mass_inside) / (high - low))
