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

# All of these were set by judgement.
# Warps whose log slope is a cosine series: the number of its terms, and the power at which they decay.
_COSINE_SERIES = {"smooth": (3, 1.0), "rough": (24, 1.0), "jagged": (24, 0.5)}
# Two neighbouring landmarks keep at least this share of the distance between them.
_MIN_LANDMARK_GAP = 0.1


@dataclass(frozen=True)
class Family:
    """A kind of warp.

    Attributes:
        size: The number of a warp's coefficients. They are drawn independently, all with one sd.
        warps: It takes a row of coefficients for each warp, and gives a row of values for each.
    """

    size: int
    warps: Callable[[Array], Array]


def families(u: Array, marks: Array) -> dict[str, Family]:
    """Every family on the time points `u`, for a template with its peaks and troughs at `marks`."""

    def shifts(coefficients: Array) -> Array:
        return u + coefficients

    def lines(coefficients: Array) -> Array:
        # The ends are ½ from the middle, so the 2 lets a stretch move them about as far as a shift.
        stretches = np.exp(2 * coefficients[:, 1:])
        return 0.5 + coefficients[:, :1] + (u - 0.5) * stretches

    by_name = {"shifts": Family(1, shifts), "shifts and stretches": Family(2, lines)}
    for kind, (n_terms, decay) in _COSINE_SERIES.items():
        family = _cosine_family(u, n_terms, decay)
        by_name[f"{kind} warps"] = family
        by_name[f"{kind} inverse warps"] = _inverse_family(u, family)
    return by_name | _landmark_families(u, marks)


def _cosine_family(u: Array, n_terms: int, decay: float) -> Family:
    """The log slope is a cosine series, whose term k has an sd proportional to k^−decay."""
    k = np.arange(1, n_terms + 1)[:, None]
    basis = 4 * np.cos(np.pi * k * midpoints(u)) / k**decay

    def warps(coefficients: Array) -> Array:
        slopes = np.exp(coefficients @ basis)
        return _from_steps(slopes * np.diff(u))

    return Family(n_terms, warps)


def _inverse_family(u: Array, family: Family) -> Family:
    return Family(family.size, lambda coefficients: invert(u, family.warps(coefficients)))


def _landmark_families(u: Array, marks: Array) -> dict[str, Family]:
    """The marks move independently, and monotone cubics join them."""
    knots = np.concatenate([[0], marks, [1]])

    def moved_knots(moves: Array) -> Array:
        """The knots after each row of moves, kept in order and between the fixed ends."""
        with_fixed_ends = np.pad(moves, ((0, 0), (1, 1)))
        gaps = np.diff(knots + with_fixed_ends)
        return _from_steps(np.maximum(gaps, _MIN_LANDMARK_GAP * np.diff(knots)))

    def warps(moves: Array) -> Array:
        return PchipInterpolator(knots, moved_knots(moves), axis=1)(u)

    def warps_with_cubic_inverses(moves: Array) -> Array:
        inverses = [PchipInterpolator(moved, knots)(u) for moved in moved_knots(moves)]
        return invert(u, np.array(inverses))

    return {
        "landmark warps": Family(len(marks), warps),
        "landmark inverse warps": Family(len(marks), warps_with_cubic_inverses),
    }


def _from_steps(steps: Array) -> Array:
    """Rows that rise from 0 to 1, by steps in proportion to these."""
    totals = integral_from_start(steps)
    return totals / totals[:, -1:]
