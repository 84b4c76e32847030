"""Peaks and troughs: where they are, and which of them correspond from curve to curve.

A curve's extrema are a table with a row for each. Its columns are the unit time, the sign (1 for a
peak and −1 for a trough), the height above the curve's median, and the prominence. The last two are
shares of the curve's range.
"""

from collections import Counter

import numpy as np

from warpbench.numerics.arrays import Array, parabola_vertex, unit_grid
from warpbench.numerics.smoothing import Smoothed

_TIME = 0
_SIGN = 1
_HEIGHT = 2
_PROMINENCE = 3

# The rest were set by judgement.
# An extremum counts at all if its prominence is at least this share of the curve's range.
_MIN_PROMINENCE = 0.05
# Its prominence must also be at least this many sds of the noise.
_MIN_NOISE_SDS = 2.0
# It helps to define the typical extrema if its prominence is over this share of the range.
_MIN_MAJOR_PROMINENCE = 0.15
# For that, its prominence must also be over this many sds of the noise.
_MIN_MAJOR_NOISE_SDS = 4
# Only this many of a curve's extrema are considered, the most prominent ones.
_MAX_EXTREMA = 40
# A typical extremum is no mark if more than this share of the curves lack it.
_MAX_MISSING_SHARE = 0.5
# What a squared difference in each column costs a match of two extrema.
_COSTS_BY_HEIGHT = np.array([2, 0, 1, 0.5])
# The same for times that warps have aligned. A match that is a tenth of the range away is then worth
# nothing, and heights only break ties.
_COSTS_BY_TIME = np.array([100, 0, 0.1, 0.05])


def extreme_times(values: Array) -> Array:
    """The unit time of each row's maximum, between the samples."""
    times = np.empty(len(values))
    for row, y in enumerate(values):
        highest = np.array([y.argmax()])
        times[row] = _vertex_times(y, highest)[0]
    return times


def matched_extrema(
    smoothed: Smoothed, guide: Array | None = None, most: int | None = None
) -> Array:
    """The times of the extrema that most curves share.

    Curves without any, such as monotone ones, are marked by the extrema of their slope.

    Args:
        smoothed: The curves, on the unit grid.
        guide: Warps that roughly align the curves. Extrema are then matched by where these put them.
            Without them, they are matched mainly by height and prominence.
        most: Keep only this many marks, the most prominent ones.

    Returns:
        Unit times of shape (m, marks), with NaN where a curve lacks a mark.
    """
    marks = _shared_marks(smoothed.values, smoothed.noise_sd, guide, most)
    if marks.size:
        return marks
    slopes = np.gradient(smoothed.values, axis=1) * (smoothed.values.shape[1] - 1)
    return _shared_marks(slopes, smoothed.slope_sd, guide, most)


def _vertex_times(y: Array, peaks: Array) -> Array:
    """The unit times of the peaks at these samples, refined by a parabola unless at an end."""
    inner = np.clip(peaks, 1, len(y) - 2)
    offsets = parabola_vertex(y[inner - 1], y[inner], y[inner + 1])
    return (peaks + np.where(inner == peaks, offsets, 0)) / (len(y) - 1)


def _peaks(y: Array, min_prominence: float, noise_sd: float) -> tuple[Array, Array, Array]:
    """The samples, the prominences and the unit times of the peaks."""
    # `scipy.signal` takes most of a second to load, and every study imports this module.
    from scipy import signal

    peaks, found = signal.find_peaks(y, prominence=min_prominence)
    prominences = found["prominences"]
    if not noise_sd:
        return peaks, prominences, _vertex_times(y, peaks)
    # Noise moves the tip of a blunt peak far. So the time is halfway between the two points at which
    # the curve passes a level a little below the tip.
    depths = np.minimum(noise_sd, prominences / 2)
    _, _, left, right = signal.peak_widths(
        y, peaks, rel_height=1, prominence_data=(depths, found["left_bases"], found["right_bases"])
    )
    return peaks, prominences, (left + right) / 2 / (len(y) - 1)


def _extrema(y: Array, noise_sd: float) -> Array:
    """The table of one curve's extrema, in order of time."""
    extent = np.ptp(y) or 1.0
    min_prominence = max(_MIN_PROMINENCE * extent, _MIN_NOISE_SDS * noise_sd)
    heights = (y - np.median(y)) / extent
    blocks = []
    for sign in (1.0, -1.0):
        peaks, prominences, times = _peaks(sign * y, min_prominence, noise_sd)
        signs = np.full(len(peaks), sign)
        blocks.append([times, signs, heights[peaks], prominences / extent])
    table = np.hstack(blocks).T
    by_prominence = np.argsort(-table[:, _PROMINENCE], kind="stable")
    table = table[by_prominence[:_MAX_EXTREMA]]
    return table[np.argsort(table[:, _TIME], kind="stable")]


def _shared_marks(values: Array, noise_sd: float, guide: Array | None, most: int | None) -> Array:
    """`matched_extrema` for these values, whether they are heights or slopes."""
    tables = [_extrema(y, noise_sd) for y in values]
    own_times = [table[:, _TIME].copy() for table in tables]
    costs = _COSTS_BY_HEIGHT
    if guide is not None:
        costs = _COSTS_BY_TIME
        grid = unit_grid(values.shape[1])
        # Extrema are matched in the common time, but the marks are reported in `own_times`.
        for table, warp in zip(tables, guide, strict=True):
            table[:, _TIME] = np.interp(table[:, _TIME], warp, grid)

    typical = _typical_extrema(tables, np.ptp(values, axis=1), noise_sd)
    marks = np.full((len(values), len(typical)), np.nan)
    for row, table in enumerate(tables):
        for mark, extremum in _best_pairs(typical, table, costs):
            marks[row, mark] = own_times[row][extremum]

    shared = np.flatnonzero(np.isnan(marks).mean(axis=0) <= _MAX_MISSING_SHARE)
    # Of equally prominent marks the earlier is kept, whatever their last digits are.
    prominences = typical[shared, _PROMINENCE].round(6)
    by_prominence = shared[np.argsort(-prominences, kind="stable")]
    return marks[:, np.sort(by_prominence[:most])]


def _typical_extrema(tables: list[Array], extents: Array, noise_sd: float) -> Array:
    """The median table of the curves that have the commonest sequence of major peaks and troughs."""
    noise_floors = _MIN_MAJOR_NOISE_SDS * noise_sd / np.maximum(extents, 1e-12)
    floors = np.maximum(_MIN_MAJOR_PROMINENCE, noise_floors)
    majors = []
    for table, floor in zip(tables, floors, strict=True):
        majors.append(table[table[:, _PROMINENCE] > floor])
    counts = Counter(_signs(major) for major in majors)
    # Of equally common sequences, the shortest is taken.
    commonest = max(counts, key=lambda signs: (counts[signs], -len(signs)))
    return np.median([major for major in majors if _signs(major) == commonest], axis=0)


def _signs(table: Array) -> tuple[float, ...]:
    return tuple(table[:, _SIGN])


def _best_pairs(typical: Array, own: Array, costs: Array) -> list[tuple[int, int]]:
    """Pair rows of `typical` with rows of `own`, in order, for the greatest total gain.

    A pair gains the lesser of its two prominences, and loses the costs of its differences. A peak is
    never paired with a trough. The best pairs are found by dynamic programming.
    """
    differences = typical[:, None] - own[None]
    losses = differences**2 @ costs
    prominences = np.minimum(typical[:, None, _PROMINENCE], own[None, :, _PROMINENCE])
    gains = np.where(differences[..., _SIGN] == 0, prominences - losses, -np.inf)

    # best[i, j] is the greatest total gain of the first i typical extrema with the first j own ones.
    best = np.zeros((len(typical) + 1, len(own) + 1))
    for i, row in enumerate(gains):
        skipped_or_paired = np.maximum(best[i, 1:], best[i, :-1] + row)
        best[i + 1, 1:] = np.maximum.accumulate(skipped_or_paired)

    pairs = []
    i = len(typical)
    j = len(own)
    while i > 0 and j > 0:
        if best[i, j] == best[i, j - 1]:
            j -= 1
        elif best[i, j] == best[i - 1, j]:
            i -= 1
        else:
            i -= 1
            j -= 1
            pairs.append((i, j))
    return pairs
