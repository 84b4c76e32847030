"""Kinds of random warp for look-alikes, on unit time.

Some methods model the warp and others its inverse. Every nonlinear kind comes in
both directions, so that neither side is favoured.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from warpbench.numerics.arrays import Array, integral_from_start, midpoints
from warpbench.numerics.warps import invert


@dataclass(frozen=True)
class Family:
    """Warps as a function of rows of `size` coefficients, which are independent and of one sd."""

    size: int
    warps: Callable[[Array], Array]


def families(u: Array, marks: Array) -> dict[str, Family]:
    """Every family on the time points `u`, for a template with its peaks and troughs at `marks`."""
    stretches = Family(2, lambda x: 0.5 + x[:, :1] + (u - 0.5) * np.exp(2 * x[:, 1:]))
    found = {"shifts": Family(1, lambda x: u + x), "shifts and stretches": stretches}
    for kind, n_terms, decay in (("smooth", 3, 1.0), ("rough", 24, 1.0), ("jagged", 24, 0.5)):
        family = found[f"{kind} warps"] = _log_slopes(u, n_terms, decay)
        found[f"{kind} inverse warps"] = _inverse(u, family)
    return found | _landmarks(u, marks)


def _log_slopes(u: Array, n_terms: int, decay: float) -> Family:
    """The log slope is a cosine series, whose term k has an sd proportional to k^−decay."""
    k = np.arange(1, n_terms + 1)[:, None]
    basis = 4 * np.cos(np.pi * k * midpoints(u)) / k**decay
    return Family(n_terms, lambda x: _from_gaps(np.exp(x @ basis) * np.diff(u)))


def _inverse(u: Array, family: Family) -> Family:
    return Family(family.size, lambda x: invert(u, family.warps(x)))


def _landmarks(u: Array, marks: Array) -> dict[str, Family]:
    """The marks move independently, and monotone cubics join them."""
    knots = np.concatenate([[0], marks, [1]])

    def moved(x: Array) -> Array:
        gaps = np.diff(knots + np.pad(x, ((0, 0), (1, 1))))
        return _from_gaps(np.maximum(gaps, 0.1 * np.diff(knots)))

    def warps(x: Array) -> Array:
        return PchipInterpolator(knots, moved(x), axis=1)(u)

    def inverted(x: Array) -> Array:
        return invert(u, np.array([PchipInterpolator(own, knots)(u) for own in moved(x)]))

    return {
        "landmark warps": Family(len(marks), warps),
        "landmark inverse warps": Family(len(marks), inverted),
    }


def _from_gaps(gaps: Array) -> Array:
    totals = integral_from_start(gaps)
    return totals / totals[:, -1:]
