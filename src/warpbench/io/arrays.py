"""Numbers as users hand them over."""

from typing import Any

import numpy as np

from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array

# Values run along an axis if they bend less than this share as much along it as along another.
CLEARLY_SMOOTHER = 0.6
# So many values along each axis are enough to tell.
_ENOUGH = 2000


def real_numbers(data: Any, what: str) -> Array:
    """`data` as floats, with NaN where it is masked."""
    if isinstance(data, list | tuple) and data and any(map(np.ma.isMaskedArray, data)):
        data = np.ma.stack(data)
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        if np.iscomplexobj(data):
            raise TypeError("they are complex")
        return np.asarray(data, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from None


def is_monotone(x: Array) -> bool:
    """Whether each value is above the last, or each below."""
    return bool((np.diff(x) > 0).all() or (np.diff(x) < 0).all())


def is_even(x: Array, tolerance: float = 0.1) -> bool:
    """Whether the steps are equal, but for this share of the largest."""
    steps = np.diff(x)
    return len(x) > 2 and is_monotone(x) and bool(np.ptp(steps) <= tolerance * np.abs(steps).max())


def roughness(numbers: Array, axis: int) -> float:
    """The mean size of the second differences along an axis, or infinity if there are none."""
    bends = np.abs(np.diff(numbers[:_ENOUGH, :_ENOUGH], 2, axis=axis))
    return float(bends[np.isfinite(bends)].mean()) if np.isfinite(bends).any() else np.inf


def runs_down_columns(values: Array) -> bool:
    """Whether a tall array is far smoother down its columns than along its rows."""
    if len(values) <= values.shape[1] or not np.isfinite(values[:_ENOUGH]).all():
        return False
    down, across = (np.abs(np.diff(values[:_ENOUGH], axis=axis)).mean() for axis in (0, 1))
    return bool(down < across / 2)
