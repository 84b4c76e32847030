"""Completing curves that were not observed throughout, so that any method can take them.

A held or bridged stretch would be matched as if it were data. So each such curve is first aligned by
its observed part alone, and the stretch is replaced by what the other curves show there. It then
agrees with the template, and says nothing of its own.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_opening

from warpbench.core.curves import Curves
from warpbench.core.task import even_grid, rounded
from warpbench.numerics.arrays import Array, evaluate, integral_from_start, is_observed
from warpbench.numerics.elastic.matching import pilot_warps
from warpbench.numerics.smoothing import smooth, stacked
from warpbench.numerics.warps import carry

# A gap is long from this many samples. A line across a shorter one is as good as any guess.
_LONG = 3
# A fill meets the curve without a jump, and loses that offset over this share of the range.
_BLEND = 0.05
# A curve's height is fitted as if this share of the shape had also been seen at the usual height.
_HEIGHT_PRIOR = 0.05


def complete(curves: Curves, rows: Array) -> Curves:
    """The curves with the long gaps of `rows` filled from the others. Channels must be comparable."""
    assert curves.observed is not None
    gaps = binary_opening(~np.atleast_3d(curves.observed)[rows], np.ones((1, _LONG, 1)))
    if not gaps.any():
        return curves
    u = (curves.t - curves.t[0]) / np.ptp(curves.t)
    grid, values = even_grid(u), np.atleast_3d(curves.values).copy()
    whole = np.flatnonzero(~gaps.any(axis=(1, 2)))
    low, extent = values[rows].min(), np.ptp(values[rows])
    channels = np.moveaxis(rounded((values[rows] - low) / extent), 2, 0)
    smoothed = stacked([smooth(u, y, grid, whole if len(whole) else None) for y in channels])
    seen = is_observed(u, ~gaps, grid)
    warps = pilot_warps(smoothed, seen.any(axis=2).astype(float))
    # Rises are averaged, since a mean of values would jump where a curve of another level drops out.
    rises = np.diff(evaluate(grid, smoothed.values, warps), axis=1)
    known = is_observed(grid, seen, warps)
    known = known[:, 1:] & known[:, :-1]
    total, count, usual = rises.sum(axis=0, where=known), known.sum(axis=0), rises.mean(axis=0)
    partial = np.flatnonzero(gaps.any(axis=(1, 2)))
    inverses = carry(grid, warps[partial], np.tile(u, (len(partial), 1)), backwards=True)
    own = list(curves.own_points or ())
    for k, inverse in zip(partial, inverses, strict=True):
        row, denoised = rows[k], evaluate(grid, smoothed.values[[k]], u)[0]
        others = count - known[k]
        mean = np.divide(total - rises[k] * known[k], others, out=usual.copy(), where=others > 0)
        template = integral_from_start(mean.T)
        for channel in np.flatnonzero(gaps[k].any(axis=0)):
            gap, shape = gaps[k, :, channel], np.interp(inverse, grid, template[channel])
            fill = _continuation(u, denoised[:, channel], shape, gap)
            values[row, gap, channel] = low + extent * fill[gap]
        if own:
            own[row] = curves.t, values[row].reshape(curves.values.shape[1:])
    values = values.reshape(curves.values.shape)
    return replace(curves, values=values, own_points=tuple(own) or None)


def _continuation(u: Array, y: Array, shape: Array, gap: Array) -> Array:
    """`shape` at the curve's own height and level, bent to meet the curve at the edges of its gaps."""
    if gap.all():
        return shape - shape.mean() + y.mean()
    ours, theirs = (x[~gap] - x[~gap].mean() for x in (y, shape))
    prior = _HEIGHT_PRIOR * np.var(shape) * len(u) + 1e-300
    shape = shape * (max(ours @ theirs, 0) + prior) / (theirs @ theirs + prior)
    shape = shape + np.median((y - shape)[~gap])
    seen = u[~gap]
    after = np.searchsorted(seen, u).clip(max=len(seen) - 1)
    distance = np.minimum(np.abs(seen[after] - u), np.abs(seen[np.maximum(after - 1, 0)] - u))
    return shape + np.interp(u, seen, (y - shape)[~gap]) * np.exp(-distance / _BLEND)
