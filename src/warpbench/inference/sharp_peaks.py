"""Sharp peaks that screening took for glitches, though several curves have one at about the same time.

They did not steer the warps, so they lie a few samples apart in the aligned curves, and a test would find
nothing at any one time. They are brought together here, with no change to the warps or to their heights.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from warpbench.core.fit import Fit, source_times
from warpbench.numerics.arrays import Array, midpoints
from warpbench.numerics.warps import carry

# Peaks are the same if they lie within this share of the range of one of them. Set by judgement.
_MAX_PEAK_DISTANCE = 0.08
# Peaks in fewer curves than this may be glitches that coincide by chance. Set by judgement.
_MIN_CURVES_WITH_PEAK = 3


@dataclass(frozen=True, eq=False)
class _Peak:
    """A run of wild samples: its `excess` over the line between the samples on either side, at `times`."""

    row: int
    times: Array
    excess: Array

    @property
    def tip(self) -> float:
        """The time of its largest excess."""
        sizes = np.abs(self.excess).max(axis=1)
        return float(self.times[sizes.argmax()])

    @property
    def kind(self) -> tuple[int, bool]:
        """Its main channel, and whether it points up."""
        sample, channel = np.unravel_index(np.abs(self.excess).argmax(), self.excess.shape)
        return int(channel), bool(self.excess[sample, channel] > 0)

    def at(self, times: Array) -> Array:
        """The excess of each channel at other times. It is zero outside the run."""
        channels = [np.interp(times, self.times, y, left=0, right=0) for y in self.excess.T]
        return np.column_stack(channels)


def with_peaks_together(fit: Fit) -> Array:
    """`fit.aligned`, with each set of like glitches moved to the median of their common times."""
    if "glitches" not in fit.details:
        return fit.aligned
    aligned = np.atleast_3d(fit.aligned).copy()
    own_times = source_times(fit)
    max_distance = _MAX_PEAK_DISTANCE * np.ptp(fit.t)
    by_kind = defaultdict(list)
    for peak in _peaks(fit):
        by_kind[peak.kind].append(peak)
    for peaks in by_kind.values():
        common_times = np.array([_common_time(fit, peak) for peak in peaks])
        rows = np.array([peak.row for peak in peaks])
        for members in _clusters(common_times, rows, max_distance):
            median_time = np.median(common_times[members])
            target = fit.t[np.abs(fit.t - median_time).argmin()]
            for member in members:
                peak = peaks[member]
                aligned[peak.row] -= peak.at(own_times[peak.row])
                aligned[peak.row] += peak.at(fit.t - target + peak.tip)
    return aligned.reshape(fit.aligned.shape)


def _common_time(fit: Fit, peak: _Peak) -> float:
    """The common time of a peak's tip, within the first cycle if the curves are cycles."""
    (time,) = carry(fit.t, fit.warps[[peak.row]], np.array([peak.tip]), True, fit.period)
    if fit.period:
        time = fit.t[0] + (time - fit.t[0]) % fit.period
    return float(time)


def _peaks(fit: Fit) -> Iterator[_Peak]:
    """Each run of glitches that has a sample on either side."""
    for name, glitch_times in fit.details["glitches"].items():
        row = fit.names.index(name)
        t, values = fit.curves.points(row)
        values = values.reshape(len(t), -1)
        glitches = np.unique(np.searchsorted(midpoints(t), glitch_times))
        breaks = np.flatnonzero(np.diff(glitches) > 1) + 1
        for run in np.split(glitches, breaks):
            before = run[0] - 1
            after = run[-1] + 1
            if before < 0 or after >= len(t):
                continue
            span = slice(before, after + 1)
            shares = (t[span, None] - t[before]) / (t[after] - t[before])
            line = values[before] + shares * (values[after] - values[before])
            yield _Peak(row, t[span], values[span] - line)


def _clusters(times: Array, rows: Array, max_distance: float) -> Iterator[Array]:
    """The indices of each set of peaks within `max_distance` of one of them, the densest set first.

    `rows` has each peak's curve. A set takes only the nearest peak of each curve, and one with too few
    curves is passed over.
    """
    remaining = np.argsort(times, kind="stable")
    while len(remaining):
        sorted_times = times[remaining]
        firsts = np.searchsorted(sorted_times, sorted_times - max_distance)
        stops = np.searchsorted(sorted_times, sorted_times + max_distance, side="right")
        centre = sorted_times[(stops - firsts).argmax()]
        distances = np.abs(sorted_times - centre)
        is_near = distances <= max_distance
        nearest_first = remaining[is_near][np.argsort(distances[is_near], kind="stable")]
        _, first_of_each_row = np.unique(rows[nearest_first], return_index=True)
        members = nearest_first[first_of_each_row]
        if len(members) >= _MIN_CURVES_WITH_PEAK:
            yield members
        remaining = remaining[~is_near]
