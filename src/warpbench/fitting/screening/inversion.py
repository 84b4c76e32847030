"""Curves that are upside down, as from swapped leads. A warp would match their troughs to peaks.

Each curve is compared with a typical one, first at every shift and then, if still suspect, under warps.
"""

from dataclasses import replace
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from warpbench.core.curves import Curves
from warpbench.core.task import in_own_order, rounded_to_resolution
from warpbench.numerics.arrays import Array, evaluate, is_regular, median, unit_grid
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.elastic.penalty import match, unit
from warpbench.numerics.smoothing import smooth, stacked

# All of these were set by judgement.
# Curves are averaged down to at most this many points before they are compared.
_MAX_POINTS = 128
# They are compared at lags of up to this share of the range.
_MAX_LAG = 0.4
# At some lag, the mirror image must have at least this inner product with the typical curve.
_MIN_MIRRORED_PRODUCT = 0.4
# Its best cosine must also exceed the upright curve's by this much.
_MIN_COSINE_LEAD = 0.04
# The product of two overlaps' squared norms is taken to be at least this, so that a small overlap
# cannot give a high cosine.
_MIN_OVERLAP_ENERGY = 0.5
# The elastic match of the mirror image may cost at most this much.
_MAX_MIRRORED_COST = 0.4
# That of the upright curve must cost this many times more.
_MIN_COST_RATIO = 2.5
# The penalty on the warps in those matches. It keeps a wave from turning into its neighbour for free.
_WARP_PENALTY = 2.0


def inverted_rows(curves: Curves, rows: Array, reference: int | None) -> Array:
    """Those of `rows` that mirror the reference, or else the majority.

    A curve that a shift or a warp explains as well, such as a sine half a period late, is not among them.
    """
    shapes = _short_shapes(curves, rows)
    if reference is None or reference not in rows:
        typical = shapes[_most_typical(shapes)]
    else:
        typical = shapes[np.argmax(rows == reference)]
    is_mirrored = _mirrored_at_some_lag(shapes, typical)
    if is_mirrored.any():
        is_mirrored[is_mirrored] = _mirrored_when_warped(shapes[is_mirrored], typical)
    if reference is None and is_mirrored.mean() > 0.5:
        # The typical curve is itself in the minority.
        return rows[~is_mirrored]
    return rows[is_mirrored]


def turned_over(curves: Curves, rows: Array) -> Curves:
    """A copy in which `rows` are mirrored about their medians."""
    values = curves.values.copy()
    own_points = list(curves.own_points or ())
    for row in rows:
        twice_median = 2 * np.median(values[row], axis=0)
        values[row] = twice_median - values[row]
        if own_points:
            own_times, own_values = own_points[row]
            own_points[row] = own_times, twice_median - own_values
    return replace(curves, values=values, own_points=tuple(own_points) or None)


def _short_shapes(curves: Curves, rows: Array) -> Array:
    """Short copies on an even grid, with shape (m, n, c), median zero and norm one."""
    t = curves.t - curves.t[0]
    values = np.atleast_3d(curves.values)
    if len(t) > _MAX_POINTS:
        bin_starts = np.arange(0, len(t), ceil(len(t) / _MAX_POINTS))
        bin_sizes = np.diff(bin_starts, append=len(t))
        shapes = np.add.reduceat(values, bin_starts, axis=1)[rows] / bin_sizes[:, None]
        t = np.add.reduceat(t, bin_starts) / bin_sizes
    else:
        shapes = values[rows]
    if not is_regular(t):
        unit_times = (t - t[0]) / (t[-1] - t[0])
        shapes = evaluate(unit_times, shapes, unit_grid(len(t)))
    shapes -= median(shapes.swapaxes(0, 1))[:, None]
    shapes /= np.abs(shapes).max(axis=(0, 1)) + 1e-300
    return rounded_to_resolution(unit(shapes))


def _most_typical(shapes: Array) -> int:
    """The row of the shape most like their mean. The order of the curves does not decide a tie."""
    order = in_own_order(shapes, np.arange(len(shapes)))
    products = np.round(np.tensordot(shapes, shapes.mean(axis=0), 2), 9)
    return order[products[order].argmax()]


def _mirrored_at_some_lag(shapes: Array, typical: Array) -> Array:
    """Whether each shape, at its best lag, matches the typical one clearly better when turned over.

    That must hold both for the inner products, and for the cosines over the parts that overlap.
    """
    products = lagged_products(shapes, typical)
    best_upright = products.max(axis=1)
    best_mirrored = -products.min(axis=1)
    is_mirrored = best_mirrored > np.maximum(best_upright, _MIN_MIRRORED_PRODUCT)
    # Few shapes pass that test, and only those need the norms of their overlaps.
    if is_mirrored.any():
        ones = np.ones_like(typical)
        own_energies = lagged_products(shapes[is_mirrored] ** 2, ones)
        typical_energies = lagged_products(ones[None], typical**2)
        energies = np.maximum(own_energies * typical_energies, _MIN_OVERLAP_ENERGY)
        cosines = products[is_mirrored] / np.sqrt(energies)
        is_mirrored[is_mirrored] = -cosines.min(axis=1) > cosines.max(axis=1) + _MIN_COSINE_LEAD
    return is_mirrored


def lagged_products(shapes: Array, typical: Array) -> Array:
    """Each shape's inner product with the typical one at every lag, with shape (m, lags)."""
    n_points, n_channels = typical.shape
    max_lag = round(_MAX_LAG * n_points)
    padded = np.zeros((n_points + 2 * max_lag, n_channels))
    padded[max_lag : max_lag + n_points] = typical
    flat = shapes.reshape(len(shapes), -1)
    at_each_lag = sliding_window_view(padded.ravel(), flat.shape[1])[::n_channels]
    return flat @ at_each_lag.copy().T


def _mirrored_when_warped(shapes: Array, typical: Array) -> Array:
    """Whether each shape's elastic match to the typical one is good only when it is turned over."""
    grid = unit_grid(len(typical))
    together = np.concatenate([typical[None], shapes])
    smoothed = stacked([smooth(grid, channel) for channel in np.moveaxis(together, 2, 0)])
    srsfs = unit(Matcher.for_curves(smoothed).qs)
    # A flat margin on each side lets the ends of the curves move.
    margin = len(grid) // 5
    srsfs = np.pad(srsfs, ((0, 0), (0, 0), (margin, margin)))
    upright_costs = _match_costs(srsfs[0], srsfs[1:])
    mirrored_costs = _match_costs(srsfs[0], -srsfs[1:])
    fits_well = mirrored_costs < _MAX_MIRRORED_COST
    return fits_well & (upright_costs > _MIN_COST_RATIO * mirrored_costs)


def _match_costs(target: Array, srsfs: Array) -> Array:
    """The misfit of each SRSF's best match to the target, plus the penalty on its warp."""
    misfits_and_strains = match(target, srsfs, np.full(len(srsfs), _WARP_PENALTY))
    return [1, _WARP_PENALTY] @ misfits_and_strains
