"""Peaks and troughs: where they are, and which of them correspond from curve to curve."""

from collections import Counter

import numpy as np

from warpbench.numerics.arrays import Array, parabola_vertex, unit_grid
from warpbench.numerics.smoothing import Smoothed

# An extremum is a row of: time, sign, height and prominence, the last two relative to the range.
_TIME, _SIGN, _HEIGHT, _PROMINENCE = range(4)
_PROMINENT, _NOTICEABLE = 0.15, 0.05
_MOST_CANDIDATES = 40
# What a squared difference in each of these costs a match. Under a guide, a match that is a tenth of
# the range away is worth nothing, and heights only break ties.
_FREE, _GUIDED = np.array([2, 0, 1, 0.5]), np.array([100, 0, 0.1, 0.05])


def extreme_times(values: Array) -> Array:
    """The unit time of each row's maximum, between the samples."""
    return np.array([_vertices(row, np.array([row.argmax()]))[0] for row in values])


def matched_extrema(
    smoothed: Smoothed, guide: Array | None = None, most: int | None = None
) -> Array:
    """The times, shape (m, marks), of the extrema that most curves share; NaN where one is missing.

    Curves without any, such as monotone ones, are marked by the extrema of their slope. They are
    matched by height and prominence, or with warps for a `guide`, by where those put them. Only
    the `most` prominent ones are kept, if that is given.
    """
    marks = _match_all(smoothed.values, smoothed.noise_sd, guide, most)
    if not marks.size:
        slopes = np.gradient(smoothed.values, axis=1) * (smoothed.values.shape[1] - 1)
        marks = _match_all(slopes, smoothed.slope_sd, guide, most)
    return marks


def _vertices(y: Array, peaks: Array) -> Array:
    inner = np.clip(peaks, 1, len(y) - 2)
    offsets = parabola_vertex(y[inner - 1], y[inner], y[inner + 1])
    return (peaks + np.where(inner == peaks, offsets, 0)) / (len(y) - 1)


def _peaks(y: Array, least: float, noise_sd: float) -> tuple[Array, Array, Array]:
    """The peaks of at `least` this prominence: their samples, their prominences and their unit times."""
    # It takes most of a second to load, and every study imports this module.
    from scipy import signal

    peaks, found = signal.find_peaks(y, prominence=least)
    prominences = found["prominences"]
    if not noise_sd:
        return peaks, prominences, _vertices(y, peaks)
    # Noise moves the very tip of a blunt peak more than the middle of its cap.
    caps = np.minimum(noise_sd, prominences / 2), found["left_bases"], found["right_bases"]
    _, _, left, right = signal.peak_widths(y, peaks, rel_height=1, prominence_data=caps)
    return peaks, prominences, (left + right) / 2 / (len(y) - 1)


def _extrema(y: Array, noise_sd: float) -> Array:
    extent, rows = np.ptp(y) or 1.0, []
    least, heights = max(_NOTICEABLE * extent, 2.0 * noise_sd), (y - np.median(y)) / extent
    for sign in (1.0, -1.0):
        peaks, prominences, times = _peaks(sign * y, least, noise_sd)
        rows.append([times, np.full(len(peaks), sign), heights[peaks], prominences / extent])
    both = np.hstack(rows).T
    both = both[np.argsort(-both[:, _PROMINENCE], kind="stable")[:_MOST_CANDIDATES]]
    return both[np.argsort(both[:, _TIME], kind="stable")]


def _match_all(values: Array, noise_sd: float, guide: Array | None, most: int | None) -> Array:
    candidates = [_extrema(y, noise_sd) for y in values]
    grid, owns = unit_grid(values.shape[1]), [own[:, _TIME].copy() for own in candidates]
    if guide is not None:
        for own, warp in zip(candidates, guide, strict=True):
            own[:, _TIME] = np.interp(own[:, _TIME], warp, grid)
    floors = np.maximum(_PROMINENT, 4 * noise_sd / np.maximum(np.ptp(values, axis=1), 1e-12))
    prominent = [c[c[:, _PROMINENCE] > floor] for c, floor in zip(candidates, floors, strict=True)]
    patterns = [tuple(p[:, _SIGN]) for p in prominent]
    counts = Counter(patterns)
    usual = max(patterns, key=lambda pattern: (counts[pattern], -len(pattern)))
    typical = np.median([p for p in prominent if tuple(p[:, _SIGN]) == usual], axis=0)
    marks = np.full((len(values), len(typical)), np.nan)
    for row, (own, times) in enumerate(zip(candidates, owns, strict=True)):
        for mark, match in _match(typical, own, _FREE if guide is None else _GUIDED):
            marks[row, mark] = times[match]
    shared = np.flatnonzero(np.isnan(marks).mean(axis=0) <= 0.5)
    # Of equal ones the earlier is kept, whatever their last digits are.
    prominences = typical[shared, _PROMINENCE].round(6)
    by_prominence = shared[np.argsort(-prominences, kind="stable")]
    return marks[:, np.sort(by_prominence[:most])]


def _match(typical: Array, own: Array, costs: Array) -> list[tuple[int, int]]:
    """Pairs of a typical extremum and one of `own`: the order-keeping match that agrees best."""
    gaps = typical[:, None] - own[None]
    unlike = gaps**2 @ costs
    worth = np.minimum(typical[:, None, _PROMINENCE], own[None, :, _PROMINENCE])
    gains = np.where(gaps[..., _SIGN] == 0, worth - unlike, -np.inf)
    best = np.zeros((len(typical) + 1, len(own) + 1))
    for i, row in enumerate(gains):
        best[i + 1, 1:] = np.maximum.accumulate(np.maximum(best[i, 1:], best[i, :-1] + row))
    pairs = []
    i, j = len(typical), len(own)
    while i and j:
        if best[i, j] == best[i, j - 1]:
            j -= 1
        elif best[i, j] == best[i - 1, j]:
            i -= 1
        else:
            i, j = i - 1, j - 1
            pairs.append((i, j))
    return pairs
