"""Completing curves that were not observed throughout, so that any method can take them.

A held or bridged stretch would be matched as if it were data. So each such curve is first aligned by
its observed part alone, and the stretch is replaced by what the other curves show there. It then
agrees with the template, and says nothing of its own.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_opening

from warpbench.core.curves import Curves
from warpbench.fitting.task import even_grid
from warpbench.numerics.arrays import Array, evaluate, is_observed, observed_mean
from warpbench.numerics.elastic.aligner import pilot_warps
from warpbench.numerics.smoothing import smooth, stacked
from warpbench.numerics.warps import carry

# A gap is long from this many samples. A line across a shorter one is as good as any guess.
_LONG = 3
# A fill meets the curve without a jump, and loses that offset over this share of the range.
_BLEND = 0.05


def complete(curves: Curves, rows: Array) -> Curves:
    """The curves with the long gaps of `rows` filled from the others. Channels must be comparable."""
    assert curves.observed is not None
    gaps = binary_opening(~np.atleast_3d(curves.observed)[rows], np.ones((1, _LONG, 1)))
    if not gaps.any():
        return curves
    u = (curves.t - curves.t[0]) / np.ptp(curves.t)
    grid, values = even_grid(u), np.atleast_3d(curves.values).copy()
    whole = np.flatnonzero(~gaps.any(axis=(1, 2)))
    smoothed = stacked(
        [smooth(u, y, grid, whole if len(whole) else None) for y in np.moveaxis(values[rows], 2, 0)]
    )
    seen = is_observed(u, ~gaps, grid)
    warps = pilot_warps(smoothed, seen.any(axis=2).astype(float))
    aligned = evaluate(grid, smoothed.values, warps)
    template = observed_mean(aligned, is_observed(grid, seen, warps))
    partial = np.flatnonzero(gaps.any(axis=(1, 2)))
    clocks = carry(grid, warps[partial], np.tile(u, (len(partial), 1)), backwards=True)
    own = list(curves.own_points or ())
    for k, clock in zip(partial, clocks, strict=True):
        row, denoised = rows[k], evaluate(grid, smoothed.values[[k]], u)[0]
        for channel in np.flatnonzero(gaps[k].any(axis=0)):
            gap, shape = gaps[k, :, channel], np.interp(clock, grid, template[:, channel])
            values[row, gap, channel] = _continuation(u, denoised[:, channel], shape, gap)[gap]
        if own:
            own[row] = curves.t, values[row].reshape(curves.values.shape[1:])
    return replace(
        curves, values=values.reshape(curves.values.shape), own_points=tuple(own) or None
    )


def _continuation(u: Array, y: Array, shape: Array, gap: Array) -> Array:
    """`shape` at the curve's own level, and bent to meet the curve at the edges of its gaps."""
    if gap.all():
        return shape
    shape = shape + np.median((y - shape)[~gap])
    seen = u[~gap]
    after = np.searchsorted(seen, u).clip(max=len(seen) - 1)
    distance = np.minimum(np.abs(seen[after] - u), np.abs(seen[np.maximum(after - 1, 0)] - u))
    return shape + np.interp(u, seen, (y - shape)[~gap]) * np.exp(-distance / _BLEND)
