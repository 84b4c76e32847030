"""Wild samples: finding them among the samples that each curve really has, and bridging them."""

from dataclasses import replace

import numpy as np

from warpbench.core.curves import Curves
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks

# Fewer points than this cannot tell a wild sample from a feature, or noise from a shape.
FEWEST_POINTS = 12
# A glitch is a run of at most this many samples,
_WIDEST = 3
# that is this many noise sds off (white noise is so once in 10⁸ samples),
_NOISE_SDS = 7.0
# that is this share of the curve's range off, since less barely moves a warp,
_LEAST_SHARE = 0.1
# and whose flanks bend less than a third as much: a true peak has shoulders.
_ABRUPTNESS = 3.0
# Three samples whose middle one stands this much above a side are a peak with its shoulders.
_PEAKED = 1.25
# It is a shared peak if this many of the other curves have a narrow one of this share of its
# height, within this share of the range.
_SHARED_BY, _SHARED_HEIGHT, _SHARED_WITHIN = 0.4, 0.25, 0.15
_MOST_WITNESSES = 50
# One that is this many times the rest of its curve's range needs more of them. Otherwise a code for
# lost samples, such as −999, would vouch for itself.
_DWARFING, _DWARFING_SHARED_BY = 3.0, 0.75

# A curve's row, a run among its real samples, and the run's height.
Spike = tuple[int, slice, float]


def find_glitches(
    curves: Curves, extents: Array, cyclic: bool, template: int | None
) -> dict[int, list[slice]]:
    """For curves of one channel: by row, the runs of wild samples among `real_points`."""
    if curves.own_points is None and curves.observed is None:
        found = _suspects(curves.values, extents)
    else:
        found = [
            (row, run, height)
            for row in range(len(curves))
            if len(y := real_points(curves, row)[1]) >= FEWEST_POINTS
            for _, run, height in _suspects(y[None], extents[[row]])
        ]
    runs: dict[int, list[slice]] = {}
    for (row, run, _), shared in zip(found, _shared(curves, found, cyclic, template), strict=True):
        if not shared:
            runs.setdefault(row, []).append(run)
    return runs


def real_points(curves: Curves, row: int) -> tuple[Array, Array]:
    """A curve's times and values, without any that were filled in."""
    if curves.own_points or curves.observed is None:
        return curves.points(row)
    return curves.t[curves.observed[row]], curves.values[row, curves.observed[row]]


def bridged(t: Array, y: Array, runs: list[slice]) -> Array:
    """A copy with each run on the cubic through two samples on each side, or else on a line."""
    y, clean = y.copy(), np.ones(len(y), dtype=bool)
    for run in runs:
        clean[run] = False
    y[~clean] = np.interp(t[~clean], t[clean], y[clean])
    for run in runs:
        around = np.array([run.start - 2, run.start - 1, run.stop, run.stop + 1])
        if around[0] >= 0 and around[-1] < len(t) and clean[around].all():
            x, at = ((t[k] - t[run.start]) / np.ptp(t[around]) for k in (around, run))
            # A cubic would swing across a gap.
            if np.diff(x).min() > 0.1:
                y[run] = np.polyval(np.polyfit(x, y[around], 3), at)
    return y


def mended(curves: Curves, channel: int, points: dict[int, tuple[Array, Array]]) -> Curves:
    """A copy in which one channel of some rows passes through new points."""
    values, own = curves.values.copy(), list(curves.own_points or ())
    for row, (t, y) in points.items():
        np.atleast_3d(values)[row, :, channel] = np.interp(curves.t, t, y)
        if own:
            times, own_values = own[row] = own[row][0], own[row][1].copy()
            own_values.reshape(len(times), -1)[:, channel] = np.interp(times, t, y)
    return replace(curves, values=values, own_points=tuple(own) or None)


def _suspects(values: Array, extents: Array) -> list[Spike]:
    found = []
    for part in chunks(len(values), 64):
        y = values[part]
        steps = y[:, 1:] - y[:, :-1]
        bends = np.abs(steps[:, 1:] - steps[:, :-1])
        # A quick sieve. A glitch bends its curve far more than the average sample does.
        floor = min(_NOISE_SDS / 2 / bends.shape[1], 1 / 12) * bends.sum(axis=1)
        floor = np.maximum(floor, _LEAST_SHARE * extents[part])
        rows = np.flatnonzero(bends.max(axis=1) > floor)
        if len(rows):
            spikes = _spikes(y[rows], bends[rows], floor[rows], extents[part][rows])
            found += [(part.start + int(rows[k]), run, height) for k, run, height in spikes]
    return found


def _spikes(y: Array, bends: Array, floor: Array, extents: Array) -> list[Spike]:
    """The runs that jump off the line between their neighbours and back: row, run and height."""
    # The median second difference of white noise is 0.6745·√6 times its sd.
    noise = np.partition(bends, bends.shape[1] // 2, axis=1)[:, bends.shape[1] // 2] / 1.652
    least, last = np.maximum(_NOISE_SDS * noise, _LEAST_SHARE * extents), y.shape[1] - 1
    rows, starts = np.nonzero(bends >= np.maximum(floor, 0.7 * least)[:, None])
    starts = starts + 1
    # An end sample has no bend of its own, and shows in those nearby.
    ends = np.flatnonzero((starts <= _WIDEST) | (starts == last - 1))
    rows, starts = (
        np.r_[rows, rows[ends]],
        np.r_[starts, np.where(starts[ends] < last - 1, 0, last)],
    )
    spikes, taken = [], set[tuple[int, int]]()
    for width in range(1, _WIDEST + 1):
        columns = starts[:, None] + np.arange(-2, width + 2)
        # Beyond each end stands a sample from further in, so that any before that can be wild.
        inward = max(width, 2)
        columns = np.where(columns < 0, inward, np.where(columns > last, last - inward, columns))
        windows = y[rows[:, None], columns]
        slope = (windows[:, -2] - windows[:, 1]) / (width + 1)
        offsets = windows[:, 2:-2] - windows[:, 1:2] - slope[:, None] * np.arange(1, width + 1)
        # A clean sample may lie between two wild ones.
        sizes = np.abs(offsets[:, [0, -1]]).min(axis=1)
        flanks = np.abs(np.diff(windows)[:, [0, -1]] - slope[:, None]).max(axis=1)
        abrupt = sizes > np.maximum(least[rows], _ABRUPTNESS * (flanks - 3 * noise[rows]))
        if width == 3:
            one_way = np.abs(np.sign(offsets).sum(axis=1)) == 3
            abrupt &= ~one_way | (np.abs(offsets[:, 1]) < _PEAKED * sizes)
        # At an end, only samples that are very far off can be told from a steep start.
        inner, within = (starts > 0) & (starts + width <= last), starts + width <= last + 1
        far = np.maximum(_NOISE_SDS * noise, width * _LEAST_SHARE * extents)[rows] * _ABRUPTNESS
        abrupt &= inner | (within & (sizes > far))
        for k in sorted(np.flatnonzero(abrupt), key=lambda k: -sizes[k]):
            row, start = int(rows[k]), int(starts[k])
            if not taken & {(row, j) for j in range(start - 1, start + width + 1)}:
                taken |= {(row, j) for j in range(start, start + width)}
                runs = [slice(0, width)]
                if np.abs(offsets[k]).min() < least[row]:
                    runs = [slice(0, 1), slice(width - 1, width)]
                spikes += [
                    (
                        row,
                        slice(start + r.start, start + r.stop),
                        float(max(offsets[k, r], key=abs)),
                    )
                    for r in runs
                ]
    return spikes


def _shared(curves: Curves, spikes: list[Spike], cyclic: bool, template: int | None) -> Array:
    """For each spike, whether many other curves have a narrow peak like it nearby."""
    if not spikes:
        return np.zeros(0, dtype=bool)
    from scipy.ndimage import maximum_filter1d

    rows, heights = np.array([row for row, _, _ in spikes]), np.array([h for _, _, h in spikes])
    times = np.array([real_points(curves, row)[0][run.start] for row, run, _ in spikes])
    votes, voters = np.zeros((2, len(spikes)))
    for other in range(0, len(curves), -(-len(curves) // _MOST_WITNESSES)):
        t, y = real_points(curves, other)
        if len(y) < 3:
            continue
        # Neighbours two samples off, since a narrow peak may straddle two samples.
        # A template is a mean, whose peaks are wider.
        off = 3 if other == template else 2
        padded = np.pad(y, off, mode="wrap" if cyclic else "reflect")
        left, right = padded[: -2 * off], padded[2 * off :]
        # A cycle may have any phase, so all of it is near.
        size = 2 * round((1 if cyclic else _SHARED_WITHIN) * len(y)) + 3
        up, down = (
            np.interp(times, t, maximum_filter1d(s * y - np.maximum(s * left, s * right), size))
            for s in (1, -1)
        )
        votes += (rows != other) & (np.where(heights > 0, up, down) > _SHARED_HEIGHT * abs(heights))
        voters += rows != other
    dwarfing = np.abs(heights) > _DWARFING * _ranges_without(curves, spikes)[rows]
    return votes >= np.where(dwarfing, _DWARFING_SHARED_BY, _SHARED_BY) * voters


def _ranges_without(curves: Curves, spikes: list[Spike]) -> Array:
    """For each curve that has spikes, the range of its other samples."""
    rests: dict[int, Array] = {}
    for row, run, _ in spikes:
        if row not in rests:
            rests[row] = real_points(curves, row)[1].astype(float)
        rests[row][run] = np.nan
    ranges = np.zeros(len(curves))
    ranges[list(rests)] = [np.nanmax(y) - np.nanmin(y) for y in rests.values()]
    return ranges
