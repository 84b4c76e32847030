"""What must not steer the warps: wild samples, and curves that are constant, noise alone or inverted."""

from dataclasses import dataclass, field, replace

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import ScreeningWarning, listing, warn
from warpbench.fitting.glitches import FEWEST_POINTS, bridged, find_glitches, mended, real_points
from warpbench.fitting.inversion import inverted_rows, turned_over
from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import kernel

# White noise keeps its lag-one correlation under this many standard errors, but for 1 in 4,000.
_WHITE = 3.5
# Blanks are sought only if good curves stand this far out of that, or are this smooth. Otherwise
# a faint signal could be taken for one.
_CLEAR, _SMOOTH = 8.0, 0.75
# Noise that is not white is blank if it is this many times weaker, and rougher, than a good curve.
_WEAKER, _ROUGHER = 4.0, 4.0
# Unless, at some lag, it correlates this well with one of a few good curves: then it is only weak.
_ALIKE, _EXAMPLES = 0.6, 8
# The share of a curve's samples, on either side, that spikes may take up.
_SPIKY = 0.05


@dataclass(frozen=True, eq=False)
class Screened:
    """Curves with their glitches bridged, the `rows` that have a timing, and what was found."""

    curves: Curves
    rows: Array
    glitches: dict[str, list[float]]
    blanks: list[str]
    # By curve, the channels that hold only loud noise. They now count as not observed.
    drowned: dict[str, list[str]] = field(default_factory=dict)
    # The curves that were upside down, and are now turned over.
    inverted: list[str] = field(default_factory=list)


def screen(
    curves: Curves,
    reference: int | None,
    wanted: bool = True,
    cyclic: bool = False,
    is_template: bool = False,
) -> Screened:
    """Screen the curves, or if that is not `wanted` leave out only the constant ones.

    The reference is never a blank, and if it `is_template` it has no glitches either.
    """
    values = np.atleast_3d(curves.values)
    extents = values.max(axis=1) - values.min(axis=1)
    varying = extents.any(axis=1)
    if not wanted or len(curves.t) < FEWEST_POINTS or varying.sum() < 2:
        return Screened(curves, np.flatnonzero(varying), {}, [])
    glitches: dict[str, list[float]] = {}
    verdicts = {}
    for channel, sizes in enumerate(extents.T):
        one = curves.channel(channel) if curves.channels else curves
        points = _without_glitches(one, sizes, cyclic, reference, is_template)
        for row, (t, y) in points.items():
            wild = t[y != real_points(one, row)[1]].tolist()
            glitches[curves.names[row]] = sorted({*glitches.get(curves.names[row], []), *wild})
        if points:
            curves = mended(curves, channel, points)
            varying = np.ptp(np.atleast_3d(curves.values), axis=1).any(axis=1)
        y, size = np.atleast_3d(curves.values)[..., channel], sizes.max() or 1.0
        # Squares of extreme units would overflow.
        found = _blanks(y if 1e-100 < size < 1e100 else y / size, one.observed)
        if found is not None:
            if reference is not None:
                found[reference] = False
            verdicts[channel] = found
    blank = np.all(list(verdicts.values()), axis=0) & varying & bool(verdicts)
    drowned: dict[str, list[str]] = {}
    for channel, found in verdicts.items() if curves.channels else ():
        # A quiet channel misleads no method, and its silence may be real.
        loud = (
            found & ~blank & (extents[:, channel] > np.median(extents[~found, channel]) / _WEAKER)
        )
        if loud.any():
            curves = _unobserved(curves, channel, loud, np.median(values[~found, :, channel]))
        for row in np.flatnonzero(loud).tolist():
            drowned.setdefault(curves.names[row], []).append(curves.channels[channel])
    rows = np.flatnonzero(varying & ~blank)
    # A cycle may start at any phase, so an inverted one cannot be told so simply.
    flipped = rows[:0] if cyclic or len(rows) < 2 else inverted_rows(curves, rows, reference)
    blanks, inverted = ([curves.names[k] for k in ks] for ks in (np.flatnonzero(blank), flipped))
    curves = turned_over(curves, flipped) if inverted else curves
    return Screened(curves, rows, glitches, blanks, drowned, inverted)


def _without_glitches(
    curves: Curves, extents: Array, cyclic: bool, reference: int | None, is_template: bool
) -> dict[int, tuple[Array, Array]]:
    """For curves of one channel: the bridged points of each row that has glitches."""
    points = {}
    for row, runs in find_glitches(
        curves, extents, cyclic, reference if is_template else None
    ).items():
        t, y = real_points(curves, row)
        points[row] = t, bridged(t, y, runs)
    bare = [row for row, (_, y) in points.items() if _is_bare(y)]
    # Where spikes are all that most curves have, they are the signal.
    if len(bare) > len(curves) / 2:
        return {}
    if reference is not None and (is_template or reference in bare):
        points.pop(reference, None)
    return points


def _unobserved(curves: Curves, channel: int, rows: Array, level: float) -> Curves:
    """A copy in which one channel is missing from some curves, and holds `level` there."""
    flat = curves.t[[0, -1]], np.full(2, level)
    observed = curves.observed_at(curves.t)
    observed[rows, :, channel] = False
    curves = mended(curves, channel, dict.fromkeys(np.flatnonzero(rows).tolist(), flat))
    return replace(curves, observed=observed)


def _is_bare(y: Array) -> bool:
    return bool(_structure(y[None] / (np.ptp(y) or 1))[0][0] * np.sqrt(len(y)) < _WHITE)


def report(screened: Screened) -> dict[str, object]:
    """Warn of what was screened out, and return it as details."""
    glitches, blanks, drowned = screened.glitches, screened.blanks, screened.drowned
    if glitches:
        places = [
            f"{name!r} (time {listing([f'{x:g}' for x in times], most=3)})"
            for name, times in glitches.items()
        ]
        warn(
            f"glitches took no part in the warps or the template, but stay in the aligned curves: "
            f"{listing(places)}; if they are real, give screen=False",
            ScreeningWarning,
        )
    if blanks:
        warn(
            "blank curves, of noise alone, keep their timing and are left out of the template: "
            f"{listing([repr(name) for name in blanks])}; if they are real, give screen=False",
            ScreeningWarning,
        )
    if drowned:
        places = [
            f"{listing(list(map(repr, c)), most=3)} of {name!r}" for name, c in drowned.items()
        ]
        warn(
            "channels of noise alone took no part in the warps or the template, but stay in the "
            f"aligned curves: {listing(places)}; if they are real, give screen=False",
            ScreeningWarning,
        )
    if inverted := screened.inverted:
        warn(
            "inverted curves were turned over for the warps and the template, but not in the aligned "
            f"curves: {listing([repr(name) for name in inverted])}; if that is wrong, give screen=False",
            ScreeningWarning,
        )
    found = {
        "glitches": glitches,
        "blanks": blanks,
        "blank_channels": drowned,
        "inverted": inverted,
    }
    return {name: some for name, some in found.items() if some}


def _structure(values: Array, known: Array | None = None) -> tuple[Array, Array]:
    """Each curve's lag-one correlation, which is near zero for white noise, and its variance."""
    known = np.ones(values.shape, dtype=bool) if known is None else known
    result = np.empty((2, len(values)))
    _fill_structure(np.require(values, float, ["C", "W"]), known.copy(), result)
    return result[0], result[1]


@kernel
def _fill_structure(values: Array, known: Array, result: Array) -> None:
    for row in range(len(values)):
        count = total = products = squares = last = 0.0
        for j in range(values.shape[1]):
            count, total = count + known[row, j], total + values[row, j] * known[row, j]
        for j in range(values.shape[1]):
            y = (values[row, j] - total / max(count, 1.0)) * known[row, j]
            # Without the end samples' halves, a short smooth trend would not come near one.
            products += y * last if j else y * y / 2
            squares, last = squares + y * y, y
        result[0, row] = (products + last * last / 2) / (squares + 1e-300)
        result[1, row] = squares / max(count, 1.0)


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
    if white.any():
        # A few tall spikes make any curve look white.
        low, high = np.quantile(values[white], [_SPIKY, 1 - _SPIKY], axis=1, keepdims=True)
        clipped = _structure(values[white].clip(low, high), None if known is None else known[white])
        white[white] = clipped[0] < _SMOOTH
    faint = ~white & (variances > 0) & (variances * _WEAKER**2 < np.sort(variances)[rank])
    if faint.any():
        # A baseline's drift is no shape.
        roughness = (
            1 - _structure(_detrended(values[faint]), None if known is None else known[faint])[0]
        )
        # Below a hundredth, roughness is a narrow feature's or the sampling's, and no sign of noise.
        faint[faint] = roughness > max(_ROUGHER * (1 - good), 0.01)
    if faint.any():
        examples = np.flatnonzero(~white & (variances >= np.sort(variances)[rank]))[:_EXAMPLES]
        faint[faint] = _best_correlations(values[faint], values[examples]) < _ALIKE
    return white | faint | (variances == 0)


def _detrended(values: Array) -> Array:
    """Each row less its least-squares line."""
    x = np.linspace(-1, 1, values.shape[1])
    return values - values.mean(axis=1, keepdims=True) - np.outer(values @ x / (x @ x), x)


def _best_correlations(values: Array, examples: Array) -> Array:
    """Each curve's greatest correlation with any of the examples, at any lag round the circle."""
    shapes = (y - y.mean(axis=1, keepdims=True) for y in (values, examples))
    ours, theirs = (np.fft.rfft(y / np.linalg.norm(y, axis=1, keepdims=True)) for y in shapes)
    matches = (np.fft.irfft(ours * np.conj(one), values.shape[1]).max(axis=1) for one in theirs)
    return np.max([np.zeros(len(values)), *matches], axis=0)
