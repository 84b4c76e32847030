"""Numbers as users hand them over."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array

# Values run along an axis if they bend less than this share as much along it as along another.
_CLEARLY_SMOOTHER = 0.6
# So many values along each axis are enough to tell.
_ENOUGH = 2000
# Neighbours follow each other if they correlate by more than this.
_FOLLOWS = 0.4


def real_numbers(data: Any, what: str) -> Array:
    """`data` as floats, with NaN where it is masked."""
    if type(data) is np.ndarray and data.dtype == float:
        return data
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


def smoothest_axis(numbers: Array, *axes: int) -> int | None:
    """The one of two axes along which the second differences are clearly the smaller."""
    bends = (finite(np.diff(numbers[:_ENOUGH, :_ENOUGH], 2, axis=axis)) for axis in axes)
    sizes = [np.abs(some).mean() if some.size else np.inf for some in bends]
    return axes[np.argmin(sizes)] if min(sizes) < _CLEARLY_SMOOTHER * max(sizes) else None


def finite(x: Array) -> Array:
    """The finite values."""
    return x[np.isfinite(x)]


def runs_down_columns(values: Array) -> bool:
    """Whether a tall array is far smoother down its columns than along its rows."""
    if len(values) <= values.shape[1] or not np.isfinite(values[:_ENOUGH]).all():
        return False
    down, across = (np.abs(np.diff(values[:_ENOUGH], axis=axis)).mean() for axis in (0, 1))
    return bool(down < across / 2)


def centred(numbers: Array, axes: Sequence[int] = (0, 1)) -> Array:
    """Without the means of rows and columns. A shape that all curves share then misleads no more."""
    for axis in axes:
        given = np.isfinite(numbers)
        total = np.sum(numbers, axis, where=given, keepdims=True)
        numbers = numbers - total / np.maximum(given.sum(axis, keepdims=True), 1)
    return numbers


def following(values: Array, axis: int) -> float:
    """The correlation of neighbours along an axis."""
    moves = np.moveaxis(np.nan_to_num(centred(values, [axis])), axis, 0)
    return float((moves[1:] * moves[:-1]).sum() / ((moves**2).sum() or 1))


def lies_along_rows(numbers: Array) -> bool:
    """Whether values follow their neighbours along rows and not down columns, as curves in rows do.

    This alone may overrule a first impression. Smoothness would not do, since columns that are in
    order of their timing are smooth across as well.
    """
    # Levels that wander from one curve to the next make columns follow too, until they are removed.
    forms = numbers, centred(numbers)
    return any(following(y, 0) < min(_FOLLOWS, following(y, 1) - _FOLLOWS) for y in forms)
