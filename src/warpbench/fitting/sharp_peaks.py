"""Sharp peaks that screening took for glitches, though several curves have one at about the same time.

They did not steer the warps, so they lie a few samples apart in the aligned curves, and a test would find
nothing at any one time. They are brought together here, with no change to the warps or to their heights.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from warpbench.core.registration import Registration
from warpbench.numerics.arrays import Array, midpoints
from warpbench.numerics.warps import carry

# Peaks are the same if they lie within this share of the range of one of them, in so many curves.
_REACH, _FEWEST = 0.08, 3


@dataclass(frozen=True, eq=False)
class _Peak:
    """A run of wild samples: its `excess` over the line between the samples on either side, at `times`."""

    row: int
    times: Array
    excess: Array

    @property
    def tip(self) -> float:
        return float(self.times[np.abs(self.excess).max(axis=1).argmax()])

    @property
    def kind(self) -> tuple[int, bool]:
        """Its main channel, and whether it points up."""
        sample, channel = np.unravel_index(np.abs(self.excess).argmax(), self.excess.shape)
        return int(channel), bool(self.excess[sample, channel] > 0)

    def at(self, times: Array) -> Array:
        return np.column_stack([np.interp(times, self.times, y, 0, 0) for y in self.excess.T])


def with_peaks_together(fit: Registration) -> Array:
    """`fit.aligned`, with each set of like glitches moved to the median of their common times."""
    if "glitches" not in fit.details:
        return fit.aligned
    aligned = np.atleast_3d(fit.aligned).copy()
    own_times = fit._sources()
    by_kind = defaultdict(list)
    for peak in _peaks(fit):
        by_kind[peak.kind].append(peak)
    for peaks in by_kind.values():
        places = np.array([_common_time(fit, peak) for peak in peaks])
        rows = np.array([peak.row for peak in peaks])
        for members in _clusters(places, rows, _REACH * np.ptp(fit.t)):
            target = fit.t[np.abs(fit.t - np.median(places[members])).argmin()]
            for peak in (peaks[k] for k in members):
                aligned[peak.row] -= peak.at(own_times[peak.row])
                aligned[peak.row] += peak.at(fit.t - target + peak.tip)
    return aligned.reshape(fit.aligned.shape)


def _common_time(fit: Registration, peak: _Peak) -> float:
    time = carry(fit.t, fit.warps[[peak.row]], np.array([peak.tip]), True, fit.period)[0]
    return float(fit.t[0] + (time - fit.t[0]) % fit.period if fit.period else time)


def _peaks(fit: Registration) -> Iterator[_Peak]:
    for name, times in fit.details["glitches"].items():
        row = fit.names.index(name)
        t, values = fit.curves.points(row)
        values = values.reshape(len(t), -1)
        wild = np.unique(np.searchsorted(midpoints(t), times))
        for run in np.split(wild, np.flatnonzero(np.diff(wild) > 1) + 1):
            first, last = run[0] - 1, run[-1] + 1
            if first >= 0 and last < len(t):
                span = slice(first, last + 1)
                shares = (t[span, None] - t[first]) / (t[last] - t[first])
                line = values[first] + shares * (values[last] - values[first])
                yield _Peak(row, t[span], values[span] - line)


def _clusters(places: Array, rows: Array, reach: float) -> Iterator[Array]:
    """Sets of peaks, one of each curve, the densest first."""
    left = np.argsort(places, kind="stable")
    while len(left):
        times = places[left]
        counts = np.searchsorted(times, times + reach, "right") - np.searchsorted(
            times, times - reach
        )
        distances = np.abs(times - times[counts.argmax()])
        is_near = distances <= reach
        near = left[is_near][np.argsort(distances[is_near], kind="stable")]
        members = near[np.unique(rows[near], return_index=True)[1]]
        if len(members) >= _FEWEST:
            yield members
        left = left[~is_near]
