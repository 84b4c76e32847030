"""Peaks and troughs: where they are, and which of them correspond from curve to curve."""

import numpy as np
from scipy.signal import find_peaks, peak_widths

from warpbench.numerics.arrays import Array, parabola_vertex
from warpbench.numerics.smoothing import Smoothed

# An extremum is a row of: time, sign, height and prominence, the last two relative to the range.
_TIME, _SIGN, _HEIGHT, _PROMINENCE = range(4)
_PROMINENT, _NOTICEABLE = 0.15, 0.05
_MOST_CANDIDATES = 40


def extreme_times(values: Array) -> Array:
    """The unit time of each row's maximum, between the samples."""
    return np.array([_vertices(row, np.array([row.argmax()]))[0] for row in values])


def matched_extrema(smoothed: Smoothed) -> Array:
    """The times, shape (m, marks), of the extrema that most curves share; NaN where one is missing.

    Curves without any, such as monotone ones, are marked by the extrema of their slope.
    """
    marks = _match_all(smoothed.values, smoothed.noise_sd)
    if not marks.size:
        slopes = np.gradient(smoothed.values, axis=1) * (smoothed.values.shape[1] - 1)
        marks = _match_all(slopes, smoothed.slope_sd)
    return marks


def _vertices(y: Array, peaks: Array) -> Array:
    inner = np.clip(peaks, 1, len(y) - 2)
    offsets = parabola_vertex(y[inner - 1], y[inner], y[inner + 1])
    return (peaks + np.where(inner == peaks, offsets, 0)) / (len(y) - 1)


def _extrema(y: Array, noise_sd: float) -> Array:
    extent, rows = np.ptp(y) or 1.0, []
    for sign in (1, -1):
        peaks, found = find_peaks(sign * y, prominence=max(_NOTICEABLE * extent, 2 * noise_sd))
        times, prominences = _vertices(sign * y, peaks), found["prominences"]
        if noise_sd and len(peaks):
            # Noise moves the very tip of a blunt peak more than the middle of its cap.
            caps = (
                np.minimum(noise_sd, prominences / 2),
                found["left_bases"],
                found["right_bases"],
            )
            *_, left, right = peak_widths(sign * y, peaks, rel_height=1, prominence_data=caps)
            times = (left + right) / 2 / (len(y) - 1)
        heights = (y[peaks] - np.median(y)) / extent
        rows.append(
            np.column_stack([times, np.full(len(peaks), sign), heights, prominences / extent])
        )
    both = np.vstack(rows)
    both = both[np.argsort(-both[:, _PROMINENCE], kind="stable")[:_MOST_CANDIDATES]]
    return both[np.argsort(both[:, _TIME], kind="stable")]


def _match_all(values: Array, noise_sd: float) -> Array:
    candidates = [_extrema(y, noise_sd) for y in values]
    floors = np.maximum(_PROMINENT, 4 * noise_sd / np.maximum(np.ptp(values, axis=1), 1e-12))
    prominent = [c[c[:, _PROMINENCE] > floor] for c, floor in zip(candidates, floors, strict=True)]
    patterns = [tuple(p[:, _SIGN]) for p in prominent]
    usual = max(
        dict.fromkeys(patterns), key=lambda pattern: (patterns.count(pattern), -len(pattern))
    )
    typical = np.median([p for p in prominent if tuple(p[:, _SIGN]) == usual], axis=0)
    marks = np.array([_match(typical, own) for own in candidates])
    return marks[:, np.isnan(marks).mean(axis=0) <= 0.5]


def _match(typical: Array, own: Array) -> Array:
    """The time in `own` of each typical extremum: the order-keeping match that agrees best."""
    gaps = typical[:, None] - own[None]
    unlike = 2 * gaps[..., _TIME] ** 2 + gaps[..., _HEIGHT] ** 2 + 0.5 * gaps[..., _PROMINENCE] ** 2
    worth = np.minimum(typical[:, None, _PROMINENCE], own[None, :, _PROMINENCE])
    gains = np.where(gaps[..., _SIGN] == 0, worth - unlike, -np.inf)
    best = np.zeros((len(typical) + 1, len(own) + 1))
    for i, row in enumerate(gains):
        best[i + 1, 1:] = np.maximum.accumulate(np.maximum(best[i, 1:], best[i, :-1] + row))
    times = np.full(len(typical), np.nan)
    i, j = len(typical), len(own)
    while i and j:
        if best[i, j] == best[i, j - 1]:
            j -= 1
        elif best[i, j] == best[i - 1, j]:
            i -= 1
        else:
            i, j = i - 1, j - 1
            times[i] = own[j, _TIME]
    return times
