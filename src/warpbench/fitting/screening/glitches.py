"""Glitches: short runs of wild samples. They are found among the observed samples, and bridged.

A spike is a run that jumps off the line between its neighbours and back. It is a glitch unless many
other curves have a narrow peak like it. A sample's bend is the size of its second difference.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from warpbench.core.curves import Curves
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks

# A spike is this many noise sds high. White noise is so about once in 10⁸ samples.
_MIN_HEIGHT_IN_SDS = 7.0
# The median bend of white noise is this many times its sd: 0.6745·√6.
_MEDIAN_BEND_IN_SDS = 1.652

# The rest were set by judgement.
# Fewer points than this cannot tell a wild sample from a feature, or noise from a shape.
MIN_POINTS_TO_SCREEN = 12
# A spike is a run of at most this many samples.
_MAX_WIDTH = 3
# Its height is at least this share of the curve's range, since less barely moves a warp.
_MIN_HEIGHT_SHARE = 0.1
# It is this many times higher than the bends on its flanks, because a true peak has shoulders.
_MIN_ABRUPTNESS = 3.0
# Bends on the flanks count only beyond this many noise sds.
_FLANK_ALLOWANCE_IN_SDS = 3
# Three samples are a true peak with its shoulders if the middle one is this many times the lower side.
_MIN_PEAK_TO_SHOULDER = 1.25
# A sample is examined as the start of a spike if its bend is this share of the least height.
_MIN_BEND_SHARE = 0.7
# The quick test of a curve never asks one bend for more than this share of the sum of its bends.
_MAX_SHARE_OF_ALL_BENDS = 1 / 12

# A spike is a true peak if this share of the other curves have a similar narrow peak.
_MIN_SHARE_WITH_PEAK = 0.4
# A similar peak has at least this share of the spike's height.
_MIN_SIMILAR_HEIGHT = 0.25
# It lies within this share of the range of time from the spike.
_MAX_SIMILAR_DISTANCE = 0.15
# At most this many curves are searched for similar peaks.
_MAX_CURVES_COMPARED = 50
# A spike is huge if it is over this many times the range of the rest of its curve.
_MIN_HUGE_RATIO = 3.0
# A huge spike needs similar peaks in this share of the other curves. Otherwise a code for lost
# samples that several curves have, such as −999, would pass for a true peak.
_MIN_SHARE_WITH_HUGE_PEAK = 0.75

# A bridge is cubic only if each step between its four points is over this share of their span.
# A cubic would swing across a gap.
_MIN_CUBIC_STEP = 0.1
# Curves are searched in chunks of this many, to bound the memory.
_CHUNK_ROWS = 64


class _Spike(NamedTuple):
    """A run among the observed samples of one curve, and its signed height."""

    row: int
    run: slice
    height: float


def find_glitches(
    curves: Curves, ranges: Array, cyclic: bool, template_row: int | None
) -> dict[int, list[slice]]:
    """The glitches of curves of one channel: by row, slices of that curve's `observed_points`.

    `ranges` has the range of each curve's values. `template_row` says which curve is a given template,
    if one is.
    """
    spikes = _spikes_among_observed(curves, ranges)
    if not spikes:
        return {}
    are_true_peaks = _are_shared(curves, spikes, cyclic, template_row)
    runs: dict[int, list[slice]] = {}
    for spike, is_true_peak in zip(spikes, are_true_peaks, strict=True):
        if not is_true_peak:
            runs.setdefault(spike.row, []).append(spike.run)
    return runs


def observed_points(curves: Curves, row: int) -> tuple[Array, Array]:
    """A curve's times and values, without any that were filled in."""
    if curves.own_points or curves.observed is None:
        return curves.points(row)
    observed = curves.observed[row]
    return curves.t[observed], curves.values[row, observed]


def bridged(t: Array, y: Array, runs: list[slice]) -> Array:
    """A copy of `y` in which each run of samples is replaced by interpolation.

    That is cubic, through two samples on each side, if those are clean and about evenly spaced.
    Otherwise it is linear.
    """
    y = y.copy()
    clean = np.ones(len(y), dtype=bool)
    for run in runs:
        clean[run] = False
    y[~clean] = np.interp(t[~clean], t[clean], y[clean])
    for run in runs:
        around = np.array([run.start - 2, run.start - 1, run.stop, run.stop + 1])
        if around[0] < 0 or around[-1] >= len(t) or not clean[around].all():
            continue
        span = np.ptp(t[around])
        times_around = (t[around] - t[run.start]) / span
        times_of_run = (t[run] - t[run.start]) / span
        if np.diff(times_around).min() > _MIN_CUBIC_STEP:
            cubic = np.polyfit(times_around, y[around], 3)
            y[run] = np.polyval(cubic, times_of_run)
    return y


def _spikes_among_observed(curves: Curves, ranges: Array) -> list[_Spike]:
    """The spikes of all curves. Where curves have gaps or their own times, each is searched alone."""
    if curves.own_points is None and curves.observed is None:
        return _find_spikes(curves.values, ranges)
    spikes = []
    for row in range(len(curves)):
        _, y = observed_points(curves, row)
        if len(y) >= MIN_POINTS_TO_SCREEN:
            found = _find_spikes(y[None], ranges[[row]])
            spikes += [_Spike(row, spike.run, spike.height) for spike in found]
    return spikes


def _find_spikes(values: Array, ranges: Array) -> list[_Spike]:
    """The spikes in all rows. A quick test spares most rows the full search."""
    spikes = []
    for chunk in chunks(len(values), _CHUNK_ROWS):
        y = values[chunk]
        steps = y[:, 1:] - y[:, :-1]
        bends = np.abs(steps[:, 1:] - steps[:, :-1])
        # A spike bends its curve far more than the average sample does.
        share_of_all_bends = min(_MIN_HEIGHT_IN_SDS / 2 / bends.shape[1], _MAX_SHARE_OF_ALL_BENDS)
        min_bends = share_of_all_bends * bends.sum(axis=1)
        min_bends = np.maximum(min_bends, _MIN_HEIGHT_SHARE * ranges[chunk])
        rows = np.flatnonzero(bends.max(axis=1) > min_bends)
        if not len(rows):
            continue
        for spike in _search_rows(y[rows], bends[rows], min_bends[rows], ranges[chunk][rows]):
            row = chunk.start + int(rows[spike.row])
            spikes.append(_Spike(row, spike.run, spike.height))
    return spikes


def _search_rows(y: Array, bends: Array, min_bends: Array, ranges: Array) -> list[_Spike]:
    """The spikes in each row of `y`. Of those that touch, the narrower wins, and then the higher.

    A spike must be high beside its curve's noise, its range, and the bends on the spike's own flanks.
    It is sought only where a bend reaches the row's entry in `min_bends`.
    """
    middle = bends.shape[1] // 2
    noise_sds = np.partition(bends, middle, axis=1)[:, middle] / _MEDIAN_BEND_IN_SDS
    min_heights = np.maximum(_MIN_HEIGHT_IN_SDS * noise_sds, _MIN_HEIGHT_SHARE * ranges)
    rows, starts = _possible_starts(bends, np.maximum(min_bends, _MIN_BEND_SHARE * min_heights))

    spikes = []
    taken: set[tuple[int, int]] = set()
    for width in range(1, _MAX_WIDTH + 1):
        offsets, flank_bends = _offsets_from_line(y, rows, starts, width)
        # Only a run's ends count, since a clean sample may lie between two wild ones.
        heights = np.abs(offsets[:, [0, -1]]).min(axis=1)
        shoulders = flank_bends - _FLANK_ALLOWANCE_IN_SDS * noise_sds[rows]
        is_spike = heights > np.maximum(min_heights[rows], _MIN_ABRUPTNESS * shoulders)
        if width == 3:
            is_spike &= ~_is_peak_with_shoulders(offsets, heights)

        # At an end, only samples that are very far off can be told from a steep start.
        stops = starts + width
        is_interior = (starts > 0) & (stops < y.shape[1])
        end_heights = np.maximum(_MIN_HEIGHT_IN_SDS * noise_sds, width * _MIN_HEIGHT_SHARE * ranges)
        is_far_off = heights > end_heights[rows] * _MIN_ABRUPTNESS
        is_spike &= is_interior | ((stops <= y.shape[1]) & is_far_off)

        for k in sorted(np.flatnonzero(is_spike), key=lambda k: -heights[k]):
            row = int(rows[k])
            start = int(starts[k])
            with_neighbours = {(row, column) for column in range(start - 1, start + width + 1)}
            if taken.isdisjoint(with_neighbours):
                taken.update((row, column) for column in range(start, start + width))
                spikes += _spikes_of_run(row, start, offsets[k], min_heights[row])
    return spikes


def _possible_starts(bends: Array, min_bends: Array) -> tuple[Array, Array]:
    """The rows and the columns of the samples at which a spike may start."""
    rows, positions = np.nonzero(bends >= min_bends[:, None])
    # The first bend belongs to the second sample.
    starts = positions + 1
    last = bends.shape[1] + 1
    # An end sample has no bend of its own. So a large bend near an end makes that end a start too.
    is_near_end = (starts <= _MAX_WIDTH) | (starts == last - 1)
    ends = np.where(starts[is_near_end] < last - 1, 0, last)
    return np.concatenate([rows, rows[is_near_end]]), np.concatenate([starts, ends])


def _offsets_from_line(y: Array, rows: Array, starts: Array, width: int) -> tuple[Array, Array]:
    """Compare each run of `width` samples with the line between its two neighbours.

    Returns:
        How far each of its samples is off that line, with shape (runs, width). And how much the curve
        bends away from the line just outside the neighbours, on the side where that is more.
    """
    last = y.shape[1] - 1
    # A window holds the run and two samples on each side.
    columns = starts[:, None] + np.arange(-2, width + 2)
    # A neighbour beyond an end is replaced by a sample from further in, which is not part of the run.
    inward = max(width, 2)
    columns[columns > last] = last - inward
    columns[columns < 0] = inward
    windows = y[rows[:, None], columns]

    before = windows[:, 1:2]
    after = windows[:, -2:-1]
    slopes = (after - before) / (width + 1)
    offsets = windows[:, 2:-2] - before - slopes * np.arange(1, width + 1)
    flank_steps = np.diff(windows)[:, [0, -1]]
    return offsets, np.abs(flank_steps - slopes).max(axis=1)


def _is_peak_with_shoulders(offsets: Array, heights: Array) -> Array:
    """For runs of three samples: whether all lie on one side, and the middle one stands out."""
    on_one_side = np.abs(np.sign(offsets).sum(axis=1)) == 3
    return on_one_side & (np.abs(offsets[:, 1]) >= _MIN_PEAK_TO_SHOULDER * heights)


def _spikes_of_run(row: int, start: int, offsets: Array, min_height: float) -> list[_Spike]:
    """The run as one spike, or its two ends as a spike each if a clean sample lies between them.

    `offsets` says how far each sample of the run is off the line between the run's neighbours.
    """
    stop = start + len(offsets)
    if np.abs(offsets).min() < min_height:
        return [
            _Spike(row, slice(start, start + 1), float(offsets[0])),
            _Spike(row, slice(stop - 1, stop), float(offsets[-1])),
        ]
    return [_Spike(row, slice(start, stop), float(max(offsets, key=abs)))]


def _are_shared(
    curves: Curves, spikes: list[_Spike], cyclic: bool, template_row: int | None
) -> Array:
    """For each spike, whether many other curves have a narrow peak like it nearby."""
    rows = np.array([spike.row for spike in spikes])
    heights = np.array([spike.height for spike in spikes])
    times = np.array([_start_time(curves, spike) for spike in spikes])

    n_compared = np.zeros(len(spikes))
    n_similar = np.zeros(len(spikes))
    stride = ceil(len(curves) / _MAX_CURVES_COMPARED)
    for other in range(0, len(curves), stride):
        t, y = observed_points(curves, other)
        if len(y) < 3:
            continue
        # A narrow peak may straddle two samples. A template is a mean, whose peaks are wider still.
        half_width = 3 if other == template_row else 2
        peaks = np.interp(times, t, _highest_peak_nearby(y, half_width, cyclic))
        troughs = np.interp(times, t, _highest_peak_nearby(-y, half_width, cyclic))
        is_similar = np.where(heights > 0, peaks, troughs) > _MIN_SIMILAR_HEIGHT * np.abs(heights)
        n_compared[rows != other] += 1
        n_similar[(rows != other) & is_similar] += 1

    is_huge = np.abs(heights) > _MIN_HUGE_RATIO * _ranges_without(curves, spikes)[rows]
    min_shares = np.where(is_huge, _MIN_SHARE_WITH_HUGE_PEAK, _MIN_SHARE_WITH_PEAK)
    return n_similar >= min_shares * n_compared


def _start_time(curves: Curves, spike: _Spike) -> float:
    t, _ = observed_points(curves, spike.row)
    return t[spike.run.start]


def _highest_peak_nearby(y: Array, half_width: int, cyclic: bool) -> Array:
    """At each sample, the height of the highest narrow peak nearby.

    A peak's height is how far it stands above the higher of the two samples `half_width` away from it.
    """
    from scipy.ndimage import maximum_filter1d

    padded = np.pad(y, half_width, mode="wrap" if cyclic else "reflect")
    left = padded[: -2 * half_width]
    right = padded[2 * half_width :]
    # A cycle may have any phase, so all of it is near.
    distance = 1 if cyclic else _MAX_SIMILAR_DISTANCE
    window = 2 * round(distance * len(y)) + 3
    return maximum_filter1d(y - np.maximum(left, right), window)


def _ranges_without(curves: Curves, spikes: list[_Spike]) -> Array:
    """For each curve that has spikes, the range of its other samples. Zero for the other curves."""
    remainders: dict[int, Array] = {}
    for spike in spikes:
        if spike.row not in remainders:
            _, y = observed_points(curves, spike.row)
            remainders[spike.row] = y.astype(float)
        remainders[spike.row][spike.run] = np.nan
    ranges = np.zeros(len(curves))
    for row, y in remainders.items():
        ranges[row] = np.nanmax(y) - np.nanmin(y)
    return ranges
