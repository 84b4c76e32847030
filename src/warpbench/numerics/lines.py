"""A search of all straight warps. Their ends are free, so each match is judged on its overlap alone."""

from functools import cache

import numpy as np

from warpbench.numerics.arrays import Array, integral_from_start, midpoints, resample, unit_grid
from warpbench.numerics.srsf import srsf

# The cells that are compared, and the shifts and log stretches that are tried.
_CELLS = 96
_LINES = np.mgrid[-0.33:0.33:65j, -0.5:0.5:33j].reshape(2, -1).T


@cache
def _places() -> tuple[Array, Array, Array]:
    """For each line and cell: whether it lands inside, after which cell, and how far on."""
    times = 0.5 + _LINES[:, :1] + np.exp(_LINES[:, 1:]) * (midpoints(unit_grid(_CELLS + 1)) - 0.5)
    inside, places = 1.0 * (np.abs(times - 0.5) <= 0.5), (times * _CELLS - 0.5).clip(0, _CELLS - 1)
    left = np.minimum(places.astype(int), _CELLS - 2)
    return inside, left, (places - left) * inside


def best_lines(curves: Array) -> Array:
    """The shift a and log stretch b with which each of (m, n) curves is μ(½ + a + eᵇ(t − ½))."""
    # Each new sample is the mean of those that it replaces.
    means = np.diff(resample(integral_from_start(curves), _CELLS + 2))
    qs, (inside, left, share) = srsf(means, np.abs(np.diff(means)).mean()), _places()
    energies, typical = qs**2 @ inside.T, np.argmax(np.round(qs @ qs.mean(axis=0), 9))
    for _ in range(2):
        targets = qs[typical].take(left) * inside + np.diff(qs[typical]).take(left) * share
        cosines = qs @ targets.T / np.sqrt(energies * np.vecdot(targets, targets) + 1e-12)
        # Of equal matches, the nearest wins.
        lines = _LINES[np.argmax(cosines - 0.1 * np.sum(_LINES**2, axis=1), axis=1)]
        # The curve of the middle timing overlaps most with the others.
        typical = np.argmin(np.round(np.sum((lines - lines.mean(axis=0)) ** 2, axis=1), 9))
    return lines
