"""A search of all straight warps. Their ends are free, so each match is judged on its overlap alone."""

from functools import cache

import numpy as np

from warpbench.numerics.arrays import Array, integral_from_start, midpoints, resample, unit_grid
from warpbench.numerics.srsf import srsf

# These were set by judgement.
# The SRSFs are compared in this many cells.
_CELLS = 96
# Shifts are tried up to this share of the range, either way.
_MAX_SHIFT = 0.33
# Stretches are tried up to this logarithm, either way.
_MAX_LOG_STRETCH = 0.5
# A line pays this times shift² + log stretch², so that of equal matches the nearest wins.
_PENALTY = 0.1

# Each row is a line to try: one of 65 shifts, and one of 33 log stretches.
_LINES = (
    np.mgrid[-_MAX_SHIFT:_MAX_SHIFT:65j, -_MAX_LOG_STRETCH:_MAX_LOG_STRETCH:33j].reshape(2, -1).T
)


def best_lines(curves: Array) -> Array:
    """The shift a and log stretch b with which each of (m, n) curves is μ(½ + a + eᵇ(t − ½)).

    The template μ is one of the curves. The result has a row (a, b) for each curve.
    """
    # Each new sample is the mean of those that it replaces, but for a common factor.
    coarse = np.diff(resample(integral_from_start(curves), _CELLS + 2))
    qs = srsf(coarse, softness=np.abs(np.diff(coarse)).mean())
    inside, _, _ = _interpolation_table()
    overlap_energies = qs**2 @ inside.T

    most_typical = np.argmax(np.round(qs @ qs.mean(axis=0), 9))
    lines = _lines_to(qs[most_typical], qs, overlap_energies)
    # The curve of the middle timing overlaps most with the others, so it makes a better template.
    squared_offsets = np.sum((lines - lines.mean(axis=0)) ** 2, axis=1)
    most_central = np.argmin(np.round(squared_offsets, 9))
    return _lines_to(qs[most_central], qs, overlap_energies)


def _lines_to(template: Array, qs: Array, overlap_energies: Array) -> Array:
    """For each square-root slope function in `qs`, the linear warp of `template` that matches it best.

    `overlap_energies` holds ∫q² over the overlap, for each curve and each line.
    """
    inside, left, fraction = _interpolation_table()
    warped = template.take(left) * inside + np.diff(template).take(left) * fraction
    cosines = qs @ warped.T / np.sqrt(overlap_energies * np.vecdot(warped, warped) + 1e-12)
    scores = cosines - _PENALTY * np.sum(_LINES**2, axis=1)
    return _LINES[np.argmax(scores, axis=1)]


@cache
def _interpolation_table() -> tuple[Array, Array, Array]:
    """Where each line takes the middle of each cell, as three arrays of shape (lines, cells).

    Returns:
        A weight that is one if it lands inside the range, and zero if not; the cell after whose middle
        it lands; and the fraction of the way to the next middle, times that weight.
    """
    shifts = _LINES[:, :1]
    stretches = np.exp(_LINES[:, 1:])
    times = 0.5 + shifts + stretches * (midpoints(unit_grid(_CELLS + 1)) - 0.5)
    inside = np.where(np.abs(times - 0.5) <= 0.5, 1.0, 0.0)
    positions = (times * _CELLS - 0.5).clip(0, _CELLS - 1)
    left = np.minimum(positions.astype(int), _CELLS - 2)
    return inside, left, (positions - left) * inside
