"""Numbers as users hand them over."""

from typing import Any

import numpy as np

from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array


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


def runs_down_columns(values: Array) -> bool:
    """Whether a tall array is far smoother down its columns than along its rows."""
    if len(values) <= values.shape[1] or not np.isfinite(values[:2000]).all():
        return False
    down, across = (np.abs(np.diff(values[:2000], axis=axis)).mean() for axis in (0, 1))
    return bool(down < across / 2)
