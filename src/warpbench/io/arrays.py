"""Converting users' arrays to floats, and telling along which axis of an array time runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array

# These four were set by judgement.
# An axis is clearly the smoother if its second differences are under this share of the other's.
_MAX_ROUGHNESS_RATIO = 0.6
# An array is far smoother down its columns if its steps there are under this share of those across.
_MAX_STEP_RATIO = 0.5
# Smoothness is judged from at most this many values along an axis.
_MAX_INSPECTED = 2000
# Curves lie in rows if the lag-1 autocorrelation down the columns is under this, and is also lower
# than that along the rows by more than this.
_MIN_AUTOCORRELATION = 0.4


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
    """Whether the values strictly increase, or strictly decrease."""
    steps = np.diff(x)
    return bool((steps > 0).all() or (steps < 0).all())


def is_even(x: Array, tolerance: float = 0.1) -> bool:
    """Whether the values are evenly spaced, to within `tolerance` times the largest step."""
    steps = np.diff(x)
    return len(x) > 2 and is_monotone(x) and bool(np.ptp(steps) <= tolerance * np.abs(steps).max())


def smoothest_axis(numbers: Array, *axes: int) -> int | None:
    """The one of two axes along which the second differences are clearly the smaller, if either is."""
    inspected = numbers[:_MAX_INSPECTED, :_MAX_INSPECTED]
    roughness = []
    for axis in axes:
        second_differences = finite(np.diff(inspected, 2, axis=axis))
        roughness.append(np.abs(second_differences).mean() if second_differences.size else np.inf)
    if min(roughness) < _MAX_ROUGHNESS_RATIO * max(roughness):
        return axes[np.argmin(roughness)]
    return None


def finite(x: Array) -> Array:
    """The finite values."""
    return x[np.isfinite(x)]


def runs_down_columns(values: Array) -> bool:
    """Whether a tall array is far smoother down its columns than along its rows."""
    inspected = values[:_MAX_INSPECTED]
    is_tall = len(values) > values.shape[1]
    if not is_tall or not np.isfinite(inspected).all():
        return False
    step_down = np.abs(np.diff(inspected, axis=0)).mean()
    step_across = np.abs(np.diff(inspected, axis=1)).mean()
    return bool(step_down < _MAX_STEP_RATIO * step_across)


def centred(numbers: Array, axes: Sequence[int] = (0, 1)) -> Array:
    """Subtract the mean of the finite values along each axis in turn.

    By default this removes both the shape that all curves share and each curve's level.
    """
    for axis in axes:
        is_finite = np.isfinite(numbers)
        total = np.sum(numbers, axis, where=is_finite, keepdims=True)
        count = np.maximum(is_finite.sum(axis, keepdims=True), 1)
        numbers = numbers - total / count
    return numbers


def lag_one_autocorrelation(values: Array, axis: int) -> float:
    """The lag-1 autocorrelation along an axis: how closely each value follows the one before."""
    deviations = np.moveaxis(np.nan_to_num(centred(values, [axis])), axis, 0)
    sum_of_products = (deviations[1:] * deviations[:-1]).sum()
    sum_of_squares = (deviations**2).sum()
    return float(sum_of_products / (sum_of_squares or 1))


def lies_along_rows(numbers: Array) -> bool:
    """Whether values are autocorrelated along rows and not down columns, as for curves in rows.

    Only this test may overrule the layout that a table seems to have. Smoothness would not do, since
    curves in columns are smooth across as well if they are in order of their timing.
    """
    # Levels that drift from one curve to the next make the columns autocorrelated too, so the test is
    # repeated without the levels.
    for values in (numbers, centred(numbers)):
        down = lag_one_autocorrelation(values, 0)
        across = lag_one_autocorrelation(values, 1)
        if down < min(_MIN_AUTOCORRELATION, across - _MIN_AUTOCORRELATION):
            return True
    return False
