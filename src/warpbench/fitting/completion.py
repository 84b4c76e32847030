"""Completing curves that were not observed throughout, so that any method can take them.

A held or bridged stretch would be matched as if it were data. So each such curve is first aligned by
its observed part alone, and the stretch is replaced by what the other curves show there. It then
agrees with the template, and says nothing of its own.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_opening

from warpbench.core.curves import Curves
from warpbench.core.task import even_grid, rounded_to_resolution
from warpbench.numerics.arrays import Array, evaluate, integral_from_start, is_observed
from warpbench.numerics.elastic.matching import pilot_warps
from warpbench.numerics.smoothing import Smoothed, smooth, stacked
from warpbench.numerics.warps import carry

# All of these were set by judgement.
# Gaps of at least this many samples are filled. A line across a shorter one is as good as any guess.
_MIN_GAP_LENGTH = 3
# A fill is offset to meet the curve. The offset decays by a factor e over this share of the range.
_OFFSET_DECAY = 0.05
# A curve's height is fitted as if this share of the shape had also been seen at the usual height.
_HEIGHT_PRIOR = 0.05


def complete(curves: Curves, rows: Array) -> Curves:
    """Fill each long gap in the curves `rows` from the other curves in `rows`.

    `observed` stays False there. Channels must share one scale.
    """
    assert curves.observed is not None
    unobserved = ~np.atleast_3d(curves.observed)[rows]
    gaps = binary_opening(unobserved, np.ones((1, _MIN_GAP_LENGTH, 1)))
    if not gaps.any():
        return curves

    unit_times = (curves.t - curves.t[0]) / np.ptp(curves.t)
    values = np.atleast_3d(curves.values).copy()
    low = values[rows].min()
    extent = np.ptp(values[rows])
    scaled = rounded_to_resolution((values[rows] - low) / extent)

    own_points = list(curves.own_points or ())
    for k, denoised, expected in _expected_shapes(unit_times, scaled, gaps):
        row = rows[k]
        for channel in np.flatnonzero(gaps[k].any(axis=0)):
            gap = gaps[k, :, channel]
            fill = _fitted_to_curve(unit_times, denoised[:, channel], expected[channel], gap)
            values[row, gap, channel] = low + extent * fill[gap]
        if own_points:
            own_points[row] = curves.t, values[row].reshape(curves.values.shape[1:])
    values = values.reshape(curves.values.shape)
    return replace(curves, values=values, own_points=tuple(own_points) or None)


def _expected_shapes(
    unit_times: Array, values: Array, gaps: Array
) -> Iterator[tuple[int, Array, list[Array]]]:
    """Predict each curve that has gaps from the others, after a rough alignment of them all.

    Yields:
        The curve's row, its denoised values with shape (n, c), and for each channel the mean shape of
        the other curves in this curve's own time.
    """
    grid = even_grid(unit_times)
    has_gaps = gaps.any(axis=(1, 2))
    smoothed = _smoothed(unit_times, values, grid, whole_rows=np.flatnonzero(~has_gaps))
    observed = is_observed(unit_times, ~gaps, grid)
    warps = pilot_warps(smoothed, observed.any(axis=2).astype(float))

    # The steps between samples are averaged and then summed up again, since a mean of values would
    # jump where a curve of another level drops out.
    steps = np.diff(evaluate(grid, smoothed.values, warps), axis=1)
    aligned_observed = is_observed(grid, observed, warps)
    is_known = aligned_observed[:, 1:] & aligned_observed[:, :-1]
    totals = steps.sum(axis=0, where=is_known)
    counts = is_known.sum(axis=0)
    fallback = steps.mean(axis=0)

    rows = np.flatnonzero(has_gaps)
    inverses = carry(grid, warps[rows], np.tile(unit_times, (len(rows), 1)), backwards=True)
    for row, inverse in zip(rows.tolist(), inverses, strict=True):
        other_totals = np.where(is_known[row], totals - steps[row], totals)
        other_counts = counts - is_known[row]
        mean_steps = np.divide(
            other_totals, other_counts, out=fallback.copy(), where=other_counts > 0
        )
        template = integral_from_start(mean_steps.T)
        denoised = evaluate(grid, smoothed.values[[row]], unit_times)[0]
        yield row, denoised, [np.interp(inverse, grid, channel) for channel in template]


def _smoothed(unit_times: Array, values: Array, grid: Array, whole_rows: Array) -> Smoothed:
    """The curves on the grid without their noise, which is measured on those without gaps if any exist."""
    noise_rows = whole_rows if len(whole_rows) else None
    channels = np.moveaxis(values, 2, 0)
    return stacked([smooth(unit_times, channel, grid, noise_rows) for channel in channels])


def _fitted_to_curve(unit_times: Array, y: Array, shape: Array, gap: Array) -> Array:
    """`shape` at the height and level of the curve `y`, bent to meet it at the edges of its gaps."""
    if gap.all():
        return shape - shape.mean() + y.mean()
    observed = ~gap
    centred_y = y[observed] - y[observed].mean()
    centred_shape = shape[observed] - shape[observed].mean()
    # The height is a least-squares slope that is kept positive, and shrunk towards one.
    prior = _HEIGHT_PRIOR * np.var(shape) * len(unit_times) + 1e-300
    cross_products = max(centred_y @ centred_shape, 0) + prior
    squares = centred_shape @ centred_shape + prior
    shape = shape * cross_products / squares
    shape = shape + np.median((y - shape)[observed])

    observed_times = unit_times[observed]
    offsets = np.interp(unit_times, observed_times, (y - shape)[observed])
    distances = _distances_to_nearest(unit_times, observed_times)
    return shape + offsets * np.exp(-distances / _OFFSET_DECAY)


def _distances_to_nearest(times: Array, sorted_times: Array) -> Array:
    after = np.searchsorted(sorted_times, times).clip(max=len(sorted_times) - 1)
    before = np.maximum(after - 1, 0)
    return np.minimum(np.abs(sorted_times[after] - times), np.abs(sorted_times[before] - times))
