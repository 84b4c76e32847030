"""Curves that are upside down, as from swapped leads. A warp would match their troughs to peaks."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from warpbench.core.curves import Curves
from warpbench.core.task import in_own_order, rounded
from warpbench.numerics.arrays import Array, evaluate, is_regular, median, unit_grid
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.elastic.penalty import match, unit
from warpbench.numerics.smoothing import smooth, stacked

# Curves are compared in at most this many cells, and at lags of up to this share of the range.
_CELLS, _REACH = 128, 0.4
# A curve must misfit this many times less when it is turned over, and by no more than this.
_BETTER, _MISFIT = 2.5, 0.4
# The lead in cosine that the mirror image needs over every shift.
_CLEARLY = 0.04
# Firm enough that no wave turns into its neighbour for nothing.
_PENALTY = 2.0


def inverted_rows(curves: Curves, rows: Array, reference: int | None) -> Array:
    """Those of `rows` that mirror the reference, or else the majority.

    A curve that a shift or a warp explains as well, such as a sine half a period late, is not among them.
    """
    shapes, order = _shapes(curves, rows), np.arange(len(rows))
    if reference is None or reference not in rows:
        order = in_own_order(shapes, order)
        typical = order[np.round(np.tensordot(shapes, shapes.mean(axis=0), 2), 9)[order].argmax()]
    else:
        typical = np.argmax(rows == reference)
    found = _mirrored_at_some_lag(shapes, shapes[typical])
    if found.any():
        found[found] = _mirrored_when_warped(shapes[found], shapes[typical])
    return rows[~found if reference is None and found.mean() > 0.5 else found]


def turned_over(curves: Curves, rows: Array) -> Curves:
    """A copy in which `rows` are mirrored about their medians."""
    values, own = curves.values.copy(), list(curves.own_points or ())
    for row in rows:
        twice = 2 * np.median(values[row], axis=0)
        values[row] = twice - values[row]
        if own:
            own[row] = own[row][0], twice - own[row][1]
    return replace(curves, values=values, own_points=tuple(own) or None)


def _shapes(curves: Curves, rows: Array) -> Array:
    """Short copies, shape (m, n, c), about their medians and of norm one."""
    t, size = curves.t - curves.t[0], len(curves.t)
    if size > _CELLS:
        edges = np.arange(0, size, -(-size // _CELLS))
        counts = np.diff(edges, append=size)
        shapes = np.add.reduceat(np.atleast_3d(curves.values), edges, 1)[rows] / counts[:, None]
        t = np.add.reduceat(t, edges) / counts
    else:
        shapes = np.atleast_3d(curves.values)[rows]
    if not is_regular(t):
        shapes = evaluate((t - t[0]) / (t[-1] - t[0]), shapes, unit_grid(len(t)))
    shapes -= median(shapes.swapaxes(0, 1))[:, None]
    shapes /= np.abs(shapes).max(axis=(0, 1)) + 1e-300
    return rounded(unit(shapes))


def _mirrored_at_some_lag(shapes: Array, typical: Array) -> Array:
    """Whether the best cosine over an overlap is clearly a negative one."""
    products, ones = lagged(shapes, typical), np.ones_like(typical)
    # Few are mirrored at all, so only those need their overlaps.
    rows = -products.min(axis=1) > np.maximum(products.max(axis=1), _MISFIT)
    if rows.any():
        energies = lagged(shapes[rows] ** 2, ones) * lagged(ones[None], typical**2)
        cosines = products[rows] / np.sqrt(np.maximum(energies, 0.5))
        rows[rows] = -cosines.min(axis=1) > cosines.max(axis=1) + _CLEARLY
    return rows


def lagged(shapes: Array, typical: Array) -> Array:
    """Each shape's product with the typical one, at every lag within reach."""
    reach = round(_REACH * len(typical))
    padded = np.zeros((len(typical) + 2 * reach, typical.shape[1]))
    padded[reach : reach + len(typical)] = typical
    flat = shapes.reshape(len(shapes), -1)
    at_each_lag = sliding_window_view(padded.ravel(), flat.shape[1])[:: typical.shape[1]]
    return flat @ at_each_lag.copy().T


def _mirrored_when_warped(shapes: Array, typical: Array) -> Array:
    grid, together = unit_grid(len(typical)), np.concatenate([typical[None], shapes])
    matcher = Matcher.for_curves(stacked([smooth(grid, y) for y in np.moveaxis(together, 2, 0)]))
    # Level margins free the ends.
    margins = (0, 0), (0, 0), (len(grid) // 5,) * 2
    qs, penalties = np.pad(unit(matcher.qs), margins), np.full(len(shapes), _PENALTY)
    plain, turned = ([1, _PENALTY] @ match(qs[0], sign * qs[1:], penalties) for sign in (1, -1))
    return (turned < _MISFIT) & (plain > _BETTER * turned)
