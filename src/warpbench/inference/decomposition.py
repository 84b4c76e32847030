"""A fit parted into amplitude and timing, as the test of groups takes it."""

from dataclasses import dataclass

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.fit import Fit
from warpbench.inference.usable import (
    aligned_curves,
    averaged_in_template,
    known_values,
    usable_curves,
)
from warpbench.numerics.arrays import Array

# Warps with fixed ends leave all of a delay in the amplitude there. That fades by a factor e over this
# share of the range. Chosen for the level of the test on the families of the `inference` study.
_FIXED_END_WIDTH = 0.1


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Curves parted into amplitude and timing.

    Attributes:
        aligned: Every curve with the values that it had, whatever screening made of them.
        screened: Shape (m, n, c): the same, with NaN for gaps, glitches and blank channels, and for
            constant, blank and inverted curves.
        delays: Shape (m, n): warp − t, with NaN where a curve shows no timing.
        unaligned: Shape (n,): the share of a true delay that these warps cannot remove, as near a fixed
            end. It looks like a difference of amplitude.
        note: A sentence for the user, on which fit the warps come from.
    """

    aligned: Curves
    screened: Array
    delays: Array
    unaligned: Array
    note: str


def decomposed(fit: Fit, note: str) -> Decomposition:
    """The amplitude and the timing that a fit's own warps give."""
    t = fit.t
    is_seen = np.atleast_3d(fit.observed).any(axis=2)
    shows_timing = usable_curves(fit)[:, None] & is_seen
    return Decomposition(
        aligned=aligned_curves(fit, fit.observed),
        screened=known_values(averaged_in_template(fit)),
        delays=np.where(shows_timing, fit.warps - t, np.nan),
        unaligned=np.zeros(len(t)) if fit.period else left_by_fixed_ends(t, t[0], t[-1]),
        note=note,
    )


def left_by_fixed_ends(times: Array, start: float, end: float) -> Array:
    """The share of a true delay that stays unaligned at each time, if warps cannot move `start` and `end`.

    It is one at those ends and beyond them, and fades towards the middle.
    """
    distance = np.minimum(times - start, end - times).clip(min=0)
    return np.exp(-distance / (_FIXED_END_WIDTH * (end - start)))
