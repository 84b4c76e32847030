"""The kernel estimate of the shift density (Trigano, Isserles and Ritov, equation 8)."""

import numpy as np
from numpy.typing import ArrayLike

from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks

# The kernels of this many shifts are summed at once, to bound the memory.
_CHUNK_SIZE = 1024
# A kernel is taken to vanish this many bandwidths from its centre, where its square is below 10⁻¹⁵.
_KERNEL_REACH = 6


def silverman_bandwidth(shifts: Array) -> float:
    """The rule of thumb h = 1.06·sd·M^(−1/5)."""
    if len(shifts) < 2:
        return 0.0
    return float(1.06 * shifts.std(ddof=1) * len(shifts) ** -0.2)


def shift_density(shifts: ArrayLike, at: ArrayLike, bandwidth: float | None = None) -> Array:
    """Estimate the density of shifts with a Gaussian kernel.

    Args:
        shifts: The shifts of M curves, such as a fit's `details["shifts"]`.
        at: The points at which to evaluate the density.
        bandwidth: The kernel's sd. By default it is Silverman's 1.06·sd·M^(−1/5).

    Returns:
        The density, with the shape of `at`.

    Raises:
        InputError: If the bandwidth is not positive, as the default is not for equal shifts.

    Examples:
        >>> import warpbench as wb
        >>> wb.shift_density([-1, 1], at=[0, 1], bandwidth=1).round(2)
        array([0.24, 0.23])
    """
    shifts = np.ravel(shifts).astype(float)
    at = np.asarray(at, dtype=float)
    h = silverman_bandwidth(shifts) if bandwidth is None else bandwidth
    if not h > 0:
        raise InputError("a density needs a positive bandwidth, or shifts that are not all equal")
    total = np.zeros(at.shape)
    for chunk in chunks(len(shifts), _CHUNK_SIZE):
        z = (at[..., None] - shifts[chunk]) / h
        total += np.exp(-0.5 * z**2).sum(axis=-1)
    return total / (len(shifts) * h * np.sqrt(2 * np.pi))


def uniform_density_error(shifts: Array, low: float, high: float) -> float:
    """∫(f̂ − f)², where f̂ is the kernel estimate from the shifts, and f is uniform on [low, high]."""
    from scipy.special import ndtr  # Every table lists the metrics, and need not load it.

    h = silverman_bandwidth(shifts)
    # The trapezoid rule is exact to rounding on a Gaussian mixture, with steps of half its width.
    x = np.arange(shifts.min() - _KERNEL_REACH * h, shifts.max() + _KERNEL_REACH * h, h / 2)
    squares = np.sum(shift_density(shifts, x) ** 2) * h / 2
    # The other two terms, ∫f² − 2∫f̂·f, have closed forms.
    below_low, below_high = ndtr(np.subtract.outer([low, high], shifts) / h).mean(axis=1)
    mass_inside = below_high - below_low
    return float(squares + (1 - 2 * mass_inside) / (high - low))
