"""Excerpts: curves that show only a stretch of a longer template, which has to be found first."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.task import Estimate
from warpbench.fitting.fit_range import details_without_functions
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.numerics.parallel import chunks
from warpbench.numerics.warps import carry

# All of these were set by judgement.
# For the search, an excerpt is resampled to at least and at most these many points.
_MIN_SEARCH_POINTS = 50
_MAX_SEARCH_POINTS = 200
# It is compared with stretches that last these multiples of its own duration: 0.70 to 1.43.
_DURATION_RATIOS = np.exp(np.linspace(-0.36, 0.36, 19))
# This many excerpts are sought at once, to bound the memory.
_CHUNK_ROWS = 16

# A template that is this many times longer than the curves may be meant for excerpts.
_MIN_LENGTH_RATIO = 1.5
# It is, if a curve correlates better than this with some stretch of it,
_MIN_EXCERPT_CORRELATION = 0.93
# and has this many times more misfit near its own times. The misfit is one minus the correlation.
_MIN_MISFIT_RATIO = 3.0
# In that comparison the best misfit is raised by 0.01, so that a perfect match does not always win.
_PERFECT_CORRELATION = 1.01
# A stretch is near a curve's own times if it starts within this share of the curve's duration.
_MAX_NEAR_DISTANCE = 0.25


class _Match(NamedTuple):
    """A stretch of the template, and a curve's correlation with it. The better match is the greater."""

    correlation: float
    start: float
    duration: float


def locate_excerpts(curves: Curves, template: Curves) -> Array:
    """Shape (m, n): the template's times that match each curve's own, by a shift and a stretch."""
    rows = np.arange(len(curves))
    matches = []
    for chunk in chunks(len(curves), _CHUNK_ROWS):
        matches += _best_matches(curves.select(rows[chunk]), template)
    unit_times = (curves.t - curves.t[0]) / np.ptp(curves.t)
    return np.array([match.start + match.duration * unit_times for match in matches])


def check_not_excerpts(curves: Curves, template: Curves) -> None:
    """Refuse curves that clearly show another stretch of a long template than their times say."""
    span = np.ptp(curves.t)
    if np.ptp(template.t) < _MIN_LENGTH_RATIO * span:
        return
    ranges = np.ptp(np.atleast_3d(curves.values), axis=1).sum(axis=1)
    # Only the curve with the greatest range is tested, since it should show its shape most clearly.
    tallest = curves.select([ranges.argmax()])
    (best,) = _best_matches(tallest, template)
    (near,) = _best_matches(tallest, template, max_distance=_MAX_NEAR_DISTANCE * span)
    if not np.isfinite(near.correlation):
        return
    near_misfit = 1 - near.correlation
    best_misfit = _PERFECT_CORRELATION - best.correlation
    is_found = best.correlation > _MIN_EXCERPT_CORRELATION
    if is_found and near_misfit > _MIN_MISFIT_RATIO * best_misfit:
        raise InputError(
            f"{tallest.names[0]!r} starts at {curves.t[0]:g}, but is like the template from "
            f"{best.start:.4g} on; to find the curves within it, give excerpt=True (--excerpt), or "
            "else cut it to their range"
        )


def _best_matches(curves: Curves, template: Curves, max_distance: float = np.inf) -> list[_Match]:
    """Each curve's best match among the stretches that start within `max_distance` of its start.

    If no stretch does, the match has the correlation −∞.
    """
    span = np.ptp(curves.t)
    template_span = np.ptp(template.t)
    size = min(max(len(curves.t), _MIN_SEARCH_POINTS), _MAX_SEARCH_POINTS)
    channel_ranges = np.ptp(np.atleast_3d(template.values)[0], axis=0) + 1e-300
    shapes = np.atleast_3d(curves.at(curves.t[0] + span * unit_grid(size))) / channel_ranges
    shapes -= shapes.mean(axis=1, keepdims=True)

    best = [_Match(-np.inf, np.nan, np.nan)] * len(curves)
    for duration in np.minimum(span * _DURATION_RATIOS, template_span):
        # At this step, `size` samples of the template last for the duration.
        step = duration / (size - 1)
        n_steps = int(template_span / step + 1e-6)
        times = template.t[0] + step * np.arange(n_steps + 1)
        resampled = np.atleast_3d(template.at(times)) / channel_ranges
        resampled -= resampled.mean(axis=1)
        correlations = _sliding_correlations(resampled, shapes)

        starts = times[: correlations.shape[1]]
        allowed = np.flatnonzero(np.abs(starts - curves.t[0]) <= max_distance)
        if not len(allowed):
            continue
        best_columns = allowed[correlations[:, allowed].argmax(axis=1)]
        for row, column in enumerate(best_columns):
            match = _Match(correlations[row, column], starts[column], duration)
            best[row] = max(best[row], match)
    return best


def _sliding_correlations(template: Array, shapes: Array) -> Array:
    """Shape (m, windows): each centred shape's correlation with each window of the template."""
    from scipy.signal import fftconvolve

    def window_sums(long: Array, weights: Array) -> Array:
        return fftconvolve(long, weights[:, ::-1], "valid", axes=1)

    size = shapes.shape[1]
    ones = np.ones_like(shapes[:1])
    squares_about_mean = window_sums(template**2, ones) - window_sums(template, ones) ** 2 / size
    # Without the small term, a flat window would correlate by its rounding errors.
    window_squares = np.sum(squares_about_mean, axis=2) + 1e-6 * size
    shape_squares = np.sum(shapes**2, axis=(1, 2))[:, None]
    products = window_sums(template, shapes).sum(axis=2)
    return np.round(products / np.sqrt(window_squares * shape_squares + 1e-300), 9)


def on_template_times(
    curves: Curves, template: Curves, located: Array, estimate: Estimate
) -> tuple[Curves, Estimate]:
    """Excerpts and their warps on the template's time points, and on their own beyond those.

    `located` is the result of `locate_excerpts`, and the estimate aligns each curve to that stretch.
    """
    before = curves.t[curves.t < template.t[0]]
    after = curves.t[curves.t > template.t[-1]]
    t = np.concatenate([before, template.t, after])
    resampled = replace(
        curves,
        t=t,
        values=curves.at(t),
        observed=curves.observed_at(t),
        own_points=tuple(curves.points(row) for row in range(len(curves))),
    )

    warps = [
        carry(times, warp[None], t[None])[0]
        for times, warp in zip(located, estimate.at(curves.t), strict=True)
    ]
    disagreement = estimate.disagreement
    if disagreement is not None:
        pairs = zip(located, disagreement, strict=True)
        disagreement = np.array([np.interp(t, times, sizes) for times, sizes in pairs])
    details = details_without_functions(estimate, len(curves.t))
    details["excerpt_range"] = located[:, [0, -1]]
    details.pop("shifts", None)
    return resampled, replace(
        estimate,
        warps=np.array(warps),
        shifts=None,
        template=template.at(t)[0],
        details=details,
        disagreement=disagreement,
    )
