"""Preparing cycles for a method: their period, a common start, and their phases despite gaps."""

from dataclasses import replace

import numpy as np
from numpy import fft

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.task import even_grid
from warpbench.methods.shared.circle import at_columns
from warpbench.numerics.arrays import Array, is_regular, observed_mean

# The last sample repeats the first if it is this many times nearer to it than its neighbours are.
_REPEAT = 1000
_GAPPY_PASSES = 3
# A stretch whose squares sum to less than this, for values of range one, has no shape to match.
_FLAT = 1e-6
# Cycles differ by their warps too, so a closer match than this share of the variance proves no more.
_LEAST_MISFIT = 0.05


def period_of(curves: Curves) -> float:
    """The span if the last sample repeats the first, and otherwise one mean step more."""
    first, second, before_last, last = (curves.values[:, k] for k in (0, 1, -2, -1))
    steps = np.maximum(np.abs(second - first), np.abs(last - before_last))
    if curves.observed is not None:
        steps = steps * (curves.observed[:, 0] & curves.observed[:, -1])
    # Curves that are flat at the seam repeat there by chance, so only those that move have a say.
    moving = steps > 0.01 * np.quantile(steps, 0.75, axis=0, method="higher")
    repeats = np.sum(moving & (_REPEAT * np.abs(last - first) <= steps)) > moving.sum() / 2
    return float(np.ptp(curves.t)) * (1 if repeats else len(curves.t) / (len(curves.t) - 1))


def check_lengths(curves: Curves) -> None:
    """Refuse cycles that start together and mostly stop short, as those of different lengths do."""
    if curves.observed is None:
        return
    seen = np.atleast_3d(curves.observed).max(axis=2)
    n_short = np.count_nonzero(~seen[:, -2:].any(axis=1))
    if seen[:, 0].all() and n_short > len(curves) / 2:
        raise InputError(
            f"{n_short} of the {len(curves)} cycles end early, so they share no period. Give --own-time "
            "percent (own_time= of read_curves). If they are parts of one period, give --no-screen "
            "(screen=False)"
        )


def evenly_closed(curves: Curves, period: float) -> Curves:
    """The cycles on an even grid whose last sample repeats the first."""
    closed = curves.closed(period)
    if is_regular(closed.t):
        return replace(closed, own_points=None)
    t = closed.t[0] + period * even_grid((closed.t - closed.t[0]) / period)
    observed = None if closed.observed is None else closed.observed_at(t)
    return replace(closed, t=t, values=closed.at(t), own_points=None, observed=observed)


def natural_start(curves: Curves, rows: Array) -> int:
    """A sample that the cycles themselves single out. Starting there, turning them changes nothing."""
    shapes = np.atleast_3d(curves.values)[rows, :-1]
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    activity = np.sum(shapes**2 / (np.mean(shapes**2, axis=(0, 1)) + 1e-300), axis=(0, 2))
    # An irregular filter breaks the ties of symmetric shapes.
    probe = np.sin(np.arange(len(activity)) ** 2)
    return int(fft.irfft(fft.rfft(activity) * fft.rfft(probe), len(activity)).argmax())


def turned(curves: Curves, samples: Array | int) -> Curves:
    """Closed cycles that start `samples` later: all alike, or each by its own number."""
    cells = len(curves.t) - 1
    return at_columns(
        curves, curves.t, (np.reshape(samples, (-1, 1)) + np.arange(cells + 1)) % cells
    )


def observed_lags(values: Array, observed: Array) -> Array:
    """Whole lags at which closed cycles with gaps match, judged on their observed samples alone.

    Each is matched to the most complete cycle, and then to the mean of what they all observed.
    """
    seen, values = np.atleast_3d(observed)[:, :-1], np.atleast_3d(values)[:, :-1]
    values = seen * (values - _level(values, seen)) / np.ptp(values)
    first, cells = seen.sum(axis=(1, 2)).argmax(), seen.shape[1]
    shape, shown = values[first], seen[first]
    for _ in range(_GAPPY_PASSES):
        lags = np.round(_evidence(values, seen, shape, shown), 6).argmax(axis=1)
        index = np.arange(len(values))[:, None], (lags[:, None] + np.arange(cells)) % cells
        aligned, known = values[index], seen[index]
        shape = observed_mean(aligned - _level(aligned - shape, known & shown), known)
        shown = known.any(axis=0)
    return lags


def _level(values: Array, seen: Array) -> Array:
    """Each curve's mean in each channel, over the samples that are `seen`."""
    counts = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.sum(values * seen, axis=1, keepdims=True) / counts


def _evidence(values: Array, seen: Array, shape: Array, shown: Array) -> Array:
    """For each curve and lag, −n·log(1 − r²) for the correlation r over the n samples that both have.

    That is the log-likelihood ratio of a match at any level and height. A gap neither gains nor loses.
    """

    def sums(ours: Array, theirs: Array) -> Array:
        spectra = fft.rfft(ours * seen, axis=1) * np.conj(fft.rfft(theirs * shown, axis=0))
        return fft.irfft(spectra, len(shape), axis=1)

    n, x, y = np.rint(sums(seen, shown)), sums(values, shown), sums(seen, shape)
    xy, xx, yy = (
        np.sum(products - means / np.maximum(n, 1), axis=2)
        for products, means in (
            (sums(values, shape), x * y),
            (sums(values**2, shown), x * x),
            (sums(seen, shape**2), y * y),
        )
    )
    explained = np.maximum(xy, 0) ** 2 / ((xx + _FLAT) * (yy + _FLAT))
    return -n.sum(axis=2) * np.log1p(-(1 - _LEAST_MISFIT) * explained)
