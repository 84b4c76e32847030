"""What must not steer the warps: wild samples, and curves that are constant or noise alone."""

from dataclasses import dataclass, replace

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import listing, warn
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks

# Fewer points than this cannot tell a wild sample from a feature, or noise from a shape.
_FEWEST_POINTS = 12
# A glitch is a run of at most this many samples,
_WIDEST = 2
# that is this many noise sds off (white noise is so once in 10⁸ samples),
_NOISE_SDS = 7.0
# that is this share of the curve's range off, since less barely moves a warp,
_LEAST_SHARE = 0.1
# and whose flanks bend less than a third as much: a true peak has shoulders.
_ABRUPTNESS = 3.0
# It is a shared peak if this many of the other curves have a narrow one of this share of its
# height, within this share of the range.
_SHARED_BY, _SHARED_HEIGHT, _SHARED_WITHIN = 0.4, 0.25, 0.15
_MOST_WITNESSES = 50
# White noise keeps its lag-one correlation under this many standard errors, but for 1 in 4,000.
_WHITE = 3.5
# Blanks are sought only if good curves stand this far out of that, or are this smooth. Otherwise
# a faint signal could be taken for one.
_CLEAR, _SMOOTH = 8.0, 0.75
# Noise that is not white is blank if it is this many times weaker, and rougher, than a good curve.
_WEAKER, _ROUGHER = 4.0, 4.0


@dataclass(frozen=True, eq=False)
class Screened:
    """Curves with their glitches bridged, the `rows` that have a timing, and what was found."""

    curves: Curves
    rows: Array
    glitches: dict[str, list[float]]
    blanks: list[str]


def screen(curves: Curves, reference: int | None, wanted: bool = True) -> Screened:
    """Screen the curves. The reference is never a blank, and if not `wanted` only constants are."""
    values = np.atleast_3d(curves.values)
    extents = values.max(axis=1) - values.min(axis=1)
    varying = extents.any(axis=1)
    if not wanted or len(curves.t) < _FEWEST_POINTS or varying.sum() < 2:
        return Screened(curves, np.flatnonzero(varying), {}, [])
    known = None if curves.observed is None else np.atleast_3d(curves.observed)
    wild: list[tuple[int, slice]] = []
    blank, judged = varying.copy(), False
    for channel in range(values.shape[2]):
        y = values[..., channel]
        if runs := _glitches(y, extents[:, channel]):
            values = values if wild else values.copy()
            wild += runs
            y = values[..., channel] = _bridged(curves.t, y, runs)
        verdicts = _blanks(y, None if known is None else known[..., channel])
        if verdicts is not None:
            blank, judged = blank & verdicts, True
    blank &= judged
    if reference is not None:
        blank[reference] = False
    glitches: dict[str, list[float]] = {}
    for row, run in wild:
        times = glitches.get(curves.names[row], [])
        glitches[curves.names[row]] = sorted({*times, *curves.t[run].tolist()})
    if wild:
        curves = _with_values(curves, values.reshape(curves.values.shape), wild)
        varying = np.ptp(values, axis=1).any(axis=1)
    names = [curves.names[row] for row in np.flatnonzero(blank & varying)]
    return Screened(curves, np.flatnonzero(varying & ~blank), glitches, names)


def report(glitches: dict[str, list[float]], blanks: list[str]) -> dict[str, object]:
    """Warn of what was screened out, and return it as details."""
    if glitches:
        places = [
            f"{name!r} (time {listing([f'{x:g}' for x in times], most=3)})"
            for name, times in glitches.items()
        ]
        warn(
            f"glitches took no part in the warps or the template, but stay in the aligned curves: "
            f"{listing(places)}; if they are real, give screen=False"
        )
    if blanks:
        warn(
            "blank curves, of noise alone, keep their timing and are left out of the template: "
            f"{listing([repr(name) for name in blanks])}; if they are real, give screen=False"
        )
    return {name: found for name, found in (("glitches", glitches), ("blanks", blanks)) if found}


def _glitches(values: Array, extents: Array) -> list[tuple[int, slice]]:
    """The runs of wild samples, each with its row."""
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
            found += [(part.start + rows[k], run, height) for k, run, height in spikes]
    if not found:
        return []
    sample = np.arange(len(values))[:: -(-len(values) // _MOST_WITNESSES)]
    peaks = {sign: _narrow_peaks(sign * values[sample]) for sign in (1, -1)}
    runs = []
    for row, run, height in found:
        others = peaks[1 if height > 0 else -1][sample != row, run.start]
        if np.mean(others > _SHARED_HEIGHT * abs(height)) < _SHARED_BY:
            runs.append((row, run))
    # Where spikes are all that most curves have, they are the signal.
    rows = np.unique([row for row, _ in runs]).astype(int)
    left = _bridged(np.arange(values.shape[1]), values, runs)[rows]
    bare = _structure(left)[0] * np.sqrt(values.shape[1]) < _WHITE
    return [] if bare.sum() > len(values) / 2 else runs


def _spikes(y: Array, bends: Array, floor: Array, extents: Array) -> list[tuple[int, slice, float]]:
    """The runs that jump off the line between their neighbours and back: row, run and height."""
    # The median second difference of white noise is 0.6745·√6 times its sd.
    noise = np.partition(bends, bends.shape[1] // 2, axis=1)[:, bends.shape[1] // 2] / 1.652
    least, last = np.maximum(_NOISE_SDS * noise, _LEAST_SHARE * extents), y.shape[1] - 1
    rows, starts = np.nonzero(bends >= np.maximum(floor, 0.7 * least)[:, None])
    starts = starts + 1
    # An end sample has no bend of its own, and shows in its neighbour's.
    ends = np.flatnonzero((starts == 1) | (starts == last - 1))
    rows, starts = np.r_[rows, rows[ends]], np.r_[starts, np.where(starts[ends] == 1, 0, last)]
    spikes, taken = [], set[tuple[int, int]]()
    for width in range(1, _WIDEST + 1):
        columns = starts[:, None] + np.arange(-2, width + 2)
        # Beyond each end stands its third sample, so that either of the first two can be wild.
        windows = y[
            rows[:, None], np.where(columns < 0, 2, np.where(columns > last, last - 2, columns))
        ]
        slope = (windows[:, -2] - windows[:, 1]) / (width + 1)
        offsets = windows[:, 2:-2] - windows[:, 1:2] - slope[:, None] * np.arange(1, width + 1)
        sizes = np.abs(offsets).min(axis=1)
        flanks = np.abs(np.diff(windows)[:, [0, -1]] - slope[:, None]).max(axis=1)
        abrupt = sizes > np.maximum(least[rows], _ABRUPTNESS * (flanks - 3 * noise[rows]))
        # At an end, only one sample that is very far off can be told from a steep start.
        inner = (starts > 0) & (starts + width <= last)
        abrupt &= inner | ((width == 1) & (sizes > _ABRUPTNESS * least[rows]))
        for k in sorted(np.flatnonzero(abrupt), key=lambda k: -sizes[k]):
            row, start = int(rows[k]), int(starts[k])
            if not taken & {(row, j) for j in range(start - 1, start + width + 1)}:
                taken |= {(row, j) for j in range(start, start + width)}
                spikes.append((row, slice(start, start + width), float(max(offsets[k], key=abs))))
    return spikes


def _narrow_peaks(values: Array) -> Array:
    """For each curve and sample, the height of its tallest narrow peak nearby."""
    from scipy.ndimage import maximum_filter1d

    # Neighbours two samples off, since a narrow peak may straddle two samples.
    padded = np.pad(values, ((0, 0), (2, 2)), mode="reflect")
    heights = values - np.maximum(padded[:, :-4], padded[:, 4:])
    return maximum_filter1d(heights, 2 * round(_SHARED_WITHIN * values.shape[1]) + 3, axis=1)


def _bridged(t: Array, values: Array, runs: list[tuple[int, slice]]) -> Array:
    """A copy with each run on the cubic through two samples on each side, or at an end held."""
    bridged, wild = values.copy(), np.zeros(values.shape, dtype=bool)
    for row, run in runs:
        wild[row, run] = True
    for row, run in runs:
        around = np.array([run.start - 2, run.start - 1, run.stop, run.stop + 1])
        around = around[(around >= 0) & (around < len(t))]
        x, at = ((t[k] - t[run.start]) / np.ptp(t[around]) for k in (around, run))
        y = values[row, around]
        if len(around) == 4 and not wild[row, around].any():
            bridged[row, run] = np.polyval(np.polyfit(x, y, 3), at)
        else:
            bridged[row, run] = np.interp(at, x, y)
    return bridged


def _with_values(curves: Curves, values: Array, wild: list[tuple[int, slice]]) -> Curves:
    own = list(curves.own_points or ())
    for row, _ in wild if own else ():
        own[row] = curves.t, values[row]
    return replace(curves, values=values, own_points=tuple(own) or None)


def _structure(values: Array, known: Array | None = None) -> tuple[Array, Array]:
    """Each curve's lag-one correlation, which is near zero for white noise, and its variance."""
    correlations, variances = np.empty((2, len(values)))
    for part in chunks(len(values), 64):
        y = values[part]
        if known is None:
            y = y - y.sum(axis=1, keepdims=True) / y.shape[1]
            counts: Array | int = y.shape[1]
        else:
            counts = np.maximum(known[part].sum(axis=1), 1)
            y = (y - (np.sum(y * known[part], axis=1) / counts)[:, None]) * known[part]
        squares = np.einsum("ij,ij->i", y, y)
        # Without the end samples' halves, a short smooth trend would not come near one.
        products = np.einsum("ij,ij->i", y[:, 1:], y[:, :-1]) + (y[:, 0] ** 2 + y[:, -1] ** 2) / 2
        correlations[part], variances[part] = products / (squares + 1e-300), squares / counts
    return correlations, variances


def _blanks(values: Array, known: Array | None) -> Array | None:
    """Which curves hold no signal, or None if too few show one clearly to judge the rest by."""
    correlations, variances = _structure(values, known)
    if correlations.min() > _SMOOTH and variances.min() * _WEAKER**2 > variances.max():
        return np.zeros(len(values), dtype=bool)
    roots = np.sqrt(values.shape[1] if known is None else np.maximum(known.sum(axis=1), 1))
    # A good curve is one at the upper quartile, so that most may be blank.
    rank = -(-3 * (len(values) - 1) // 4)
    good = np.sort(correlations)[rank]
    if good < _SMOOTH and good * np.sqrt(values.shape[1]) < _CLEAR:
        return None
    white = (correlations * roots < _WHITE) & (correlations < good / 2)
    white &= (good - correlations) * roots > _WHITE
    faint = variances * _WEAKER**2 < np.sort(variances)[rank]
    # Below a hundredth, roughness is a narrow feature's or the sampling's, and no sign of noise.
    return (
        white | (variances == 0) | (faint & (1 - correlations > max(_ROUGHER * (1 - good), 0.01)))
    )
