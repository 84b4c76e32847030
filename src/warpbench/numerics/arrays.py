"""The array type, and small operations on rows of functions."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[Any]
# Times that differ by less than this share of their range were only rounded differently.
ROUNDING = 1e-9
# `shifted` takes this many rows at once. At ordinary lengths they stay in the CPU's cache.
_BLOCK_ROWS = 32


def unit_grid(n_points: int) -> Array:
    """Evenly spaced points from 0 to 1."""
    return np.arange(n_points) / (n_points - 1)


def is_regular(t: Array) -> bool:
    """Whether the points are evenly spaced, but for rounding."""
    span = t[-1] - t[0]
    return bool(np.abs(t - t[0] - span * unit_grid(len(t))).max() < ROUNDING * span)


def closes_cycle(t: Array, period: float) -> bool:
    """Whether the last point lies a whole period after the first."""
    return bool(t[-1] >= t[0] + period * (1 - ROUNDING))


def median(values: Array) -> Array:
    """The median down the first axis. For a few values, NumPy's own takes ten times as long."""
    ordered = np.sort(values, axis=0)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def midpoints(t: Array) -> Array:
    """The centres of the cells between consecutive points."""
    return (t[..., 1:] + t[..., :-1]) / 2


def evaluate(t: Array, values: Array, at: Array) -> Array:
    """Interpolate functions sampled at `t` linearly, holding their end values beyond it.

    One function may be taken at points of any shape. Rows of functions are taken at one set of
    points, or each at its own row of `at`. A third axis of `values` holds channels.
    """
    if values.ndim == 1:
        return np.interp(at, t, values)
    result = np.empty((len(values), at.shape[-1], *values.shape[2:]))
    for row in range(len(values)):
        points = at if at.ndim == 1 else at[row]
        if values.ndim == 2:
            result[row] = np.interp(points, t, values[row])
            continue
        for channel in range(values.shape[2]):
            result[row, :, channel] = np.interp(points, t, values[row, :, channel])
    return result


def is_observed(t: Array, observed: Array, at: Array) -> Array:
    """Whether interpolation `at` each point uses only observed samples.

    The edge of a gap counts as observed, however it is rounded.
    """
    return evaluate(t, observed.astype(float), at) > 1 - 1e-6


def resample(values: Array, n_points: int) -> Array:
    """Move functions on an even grid, along the last axis, to another even grid over the same range."""
    if values.shape[-1] == n_points:
        return values
    left, fraction = _neighbours(values.shape[-1], n_points)
    return values.take(left, axis=-1) * (1 - fraction) + values.take(left + 1, axis=-1) * fraction


@lru_cache(maxsize=16)
def _neighbours(n_old: int, n_new: int) -> tuple[Array, Array]:
    """For each new point, the old one to its left, and the fraction of the way to the next."""
    positions = np.arange(n_new) * (n_old - 1) / (n_new - 1)
    left = np.minimum(positions.astype(int), n_old - 2)
    return left, positions - left


def shifted(values: Array, lags: Array) -> Array:
    """Each row at the times j + lag, in samples. This is a faster `evaluate` for shifts on an even grid."""
    n_points = values.shape[1]
    whole_lags = np.clip(np.floor(lags), -n_points, n_points).astype(int)
    fractions = (lags - whole_lags).clip(0, 1)
    pad = int(np.abs(whole_lags).max()) + 1
    padded = np.empty((_BLOCK_ROWS, n_points + 2 * pad))
    # Window pad + k of a padded row is that row moved by k samples, with one more at its end.
    windows = sliding_window_view(padded, n_points + 1, axis=1)
    result = np.empty(values.shape)
    for start in range(0, len(values), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        block = values[rows]
        count = len(block)
        padded[:count, :pad] = block[:, :1]
        padded[:count, pad:-pad] = block
        padded[:count, -pad:] = block[:, -1:]
        moved = windows[np.arange(count), pad + whole_lags[rows]]
        # Interpolate in place: left + fraction·(right − left).
        out = result[rows]
        np.subtract(moved[:, 1:], moved[:, :-1], out=out)
        out *= fractions[rows, None]
        out += moved[:, :-1]
    return result


def integral_from_start(increments: Array) -> Array:
    """Running sums that begin at zero: one entry longer than `increments`."""
    result = np.zeros((*increments.shape[:-1], increments.shape[-1] + 1))
    increments.cumsum(axis=-1, out=result[..., 1:])
    return result


def time_average(t: Array, values: Array) -> Array:
    """The mean of each function over the range of `t`, by the trapezoid rule."""
    weights = np.diff(np.concatenate([t[:1], midpoints(t), t[-1:]]))
    return np.einsum("...j,j->...", values, weights / (t[-1] - t[0]))


def observed_mean(values: Array, observed: Array) -> Array:
    """The mean of the rows, each where it is observed. Where none is, the mean of them all."""
    if observed.all():
        return values.mean(axis=0)
    counts = observed.sum(axis=0)
    sums = values.sum(axis=0, where=observed)
    return np.divide(sums, counts, out=values.mean(axis=0), where=counts > 0)


def parabola_vertex(left: Array, middle: Array, right: Array) -> Array:
    """The offset, within half a step, of the extremum of a parabola through three samples."""
    curvature = left - 2 * middle + right
    offset = (left - right) / np.where(curvature == 0, np.inf, 2 * curvature)
    return np.clip(offset, -0.5, 0.5)
