"""What must not steer the warps: wild samples, and curves that are constant or noise alone."""

from dataclasses import dataclass

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import listing, warn
from warpbench.fitting.glitches import FEWEST_POINTS, bridged, find_glitches, mended, real_points
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks

# White noise keeps its lag-one correlation under this many standard errors, but for 1 in 4,000.
_WHITE = 3.5
# Blanks are sought only if good curves stand this far out of that, or are this smooth. Otherwise
# a faint signal could be taken for one.
_CLEAR, _SMOOTH = 8.0, 0.75
# Noise that is not white is blank if it is this many times weaker, and rougher, than a good curve.
_WEAKER, _ROUGHER = 4.0, 4.0
# Unless, at some lag, it correlates this well with one of a few good curves: then it is only weak.
_ALIKE, _EXAMPLES = 0.6, 8


@dataclass(frozen=True, eq=False)
class Screened:
    """Curves with their glitches bridged, the `rows` that have a timing, and what was found."""

    curves: Curves
    rows: Array
    glitches: dict[str, list[float]]
    blanks: list[str]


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
    blank, judged = varying.copy(), False
    for channel in range(values.shape[2]):
        one = curves.channel(channel) if curves.channels else curves
        points = {}
        for row, runs in find_glitches(one, extents[:, channel], cyclic).items():
            t, y = real_points(one, row)
            points[row] = t, bridged(t, y, runs)
        bare = [row for row, (_, y) in points.items() if _is_bare(y)]
        # Where spikes are all that most curves have, they are the signal.
        if len(bare) > len(curves) / 2:
            points = {}
        if reference is not None and (is_template or reference in bare):
            points.pop(reference, None)
        for row, (t, y) in points.items():
            wild = t[y != real_points(one, row)[1]].tolist()
            glitches[curves.names[row]] = sorted({*glitches.get(curves.names[row], []), *wild})
        if points:
            curves = mended(curves, channel, points)
            varying = np.ptp(np.atleast_3d(curves.values), axis=1).any(axis=1)
        y, size = np.atleast_3d(curves.values)[..., channel], extents[:, channel].max() or 1.0
        # Squares of extreme units would overflow.
        verdicts = _blanks(y if 1e-100 < size < 1e100 else y / size, one.observed)
        if verdicts is not None:
            blank, judged = blank & verdicts, True
    blank &= judged
    if reference is not None:
        blank[reference] = False
    names = [curves.names[row] for row in np.flatnonzero(blank & varying)]
    return Screened(curves, np.flatnonzero(varying & ~blank), glitches, names)


def _is_bare(y: Array) -> bool:
    return bool(_structure(y[None] / (np.ptp(y) or 1))[0][0] * np.sqrt(len(y)) < _WHITE)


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
    faint &= ~white & (variances > 0) & (1 - correlations > max(_ROUGHER * (1 - good), 0.01))
    if faint.any():
        examples = np.flatnonzero(~white & (variances >= np.sort(variances)[rank]))[:_EXAMPLES]
        faint[faint] = _best_correlations(values[faint], values[examples]) < _ALIKE
    return white | faint | (variances == 0)


def _best_correlations(values: Array, examples: Array) -> Array:
    """Each curve's greatest correlation with any of the examples, at any lag round the circle."""
    shapes = (y - y.mean(axis=1, keepdims=True) for y in (values, examples))
    ours, theirs = (np.fft.rfft(y / np.linalg.norm(y, axis=1, keepdims=True)) for y in shapes)
    matches = (np.fft.irfft(ours * np.conj(one), values.shape[1]).max(axis=1) for one in theirs)
    return np.max([np.zeros(len(values)), *matches], axis=0)
