"""The penalty that a set of curves asks for.

A low penalty lets a peak jump to its neighbour, and a high one keeps it from its own match. The fit cannot
tell, since a wrong match may fit better. But right matches are consistent: going from one curve to
another by way of a third ends where the direct match does. So a few curves are matched at a supple and
at a stiff penalty, and the stiff matches are believed only if they are clearly more consistent.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from warpbench.numerics.arrays import Array, median, midpoints, unit_grid
from warpbench.numerics.elastic.costs import costs
from warpbench.numerics.elastic.search import best_warp, best_warps
from warpbench.numerics.parallel import parallel_map
from warpbench.numerics.warps import centre, compose, invert

SUPPLE, STIFF = 1.5, 30.0
# Cautious matches are believed if they have under this share of the bold ones' inconsistency.
_CLEARLY = 2 / 3
# They must also have the lesser misfit times this power of strain.
_STRAIN_POWER = 0.5
# The learnt penalty for each unit of misfit over strain.
_RATIO = 0.5
# Misfit beyond this is a difference of shape, and no reason to move less.
_MOST_MISFIT = 0.2
# The search's grid alone causes about this much strain.
_LEAST_STRAIN = 0.003

# From a target, an SRSF and a penalty to the warp between the two, and their correlation under it.
Search = Callable[[Array, Array, float], tuple[Array, float]]


@dataclass(frozen=True, eq=False)
class Matches:
    """Every two of a few curves, matched at one penalty.

    Attributes:
        qs: The SRSFs, shape (m, channels, cells).
        known: One in each cell that was observed, shape (m, 1, cells).
    """

    qs: Array
    known: Array
    search: Search
    penalty: float

    @cached_property
    def _matches(self) -> list[tuple[Array, float]]:
        """For each pair, where both were observed."""

        def matched(rows: tuple[int, int]) -> tuple[Array, float]:
            shared = self.known[rows[0]] * self.known[rows[1]]
            target, q = unit(self.qs[list(rows)] * shared)
            return self.search(target, q, self.penalty)

        return parallel_map(matched, combinations(range(len(self.qs)), 2))

    @cached_property
    def warps(self) -> Array:
        """The warp of each pair."""
        return np.array([warp for warp, _ in self._matches])

    @cached_property
    def misfits(self) -> Array:
        """Each pair's ‖q₁ − (q₂, γ)‖²."""
        return 2 - 2 * np.array([correlation for _, correlation in self._matches])

    @cached_property
    def strains(self) -> Array:
        """Each pair's ∫(√γ′ − 1)²."""
        slopes = np.diff(self.warps) * self.qs.shape[2]
        return np.mean((np.sqrt(slopes) - 1) ** 2, axis=1)

    def is_more_consistent_than(self, other: "Matches") -> bool:
        """Whether they clearly are."""
        return self.inconsistency < _CLEARLY * other.inconsistency

    @cached_property
    def inconsistency(self) -> float:
        """How far the ways through other curves stray from their median, over how far that moves.

        Each time counts by the square of the SRSFs, since flat stretches show no timing. A move counts as
        one cell more than it is, or the search's grid would rule where the curves hardly move.
        """
        grid = unit_grid(self.warps.shape[1])
        matches = both_ways(self.warps, len(self.qs))
        warps = centre(grid, matches.mean(axis=1))
        strayed = moved = 0.0
        for own, q in zip(matches, self.qs, strict=True):
            ways = compose(grid, own, warps)
            middle = median(ways)
            weights = np.interp(midpoints(middle), midpoints(grid), np.sum(q**2, axis=0))
            strayed += midpoints(np.abs(ways - middle).mean(axis=0)) @ weights
            moved += (midpoints(np.abs(middle - grid)) + grid[1]) @ weights
        return round(float(strayed / (moved + 1e-9)), 6)


def both_ways(warps: Array, count: int) -> Array:
    """At [i, j] the warp of curve i to curve j, from those of all pairs in the order of `combinations`."""
    grid = unit_grid(warps.shape[1])
    matches = np.tile(grid, (count, count, 1))
    targets, rows = np.triu_indices(count, 1)
    matches[rows, targets] = warps
    matches[targets, rows] = invert(grid, warps)
    return matches


def believed(supple: Matches) -> Matches:
    """These, or stiff ones if those fit about as well for their move, and are clearly more consistent."""
    stiff = replace(supple, penalty=STIFF)
    if _misfit_for_the_move(supple) <= _misfit_for_the_move(stiff):
        return supple
    # Two curves have no third to go by.
    return stiff if len(supple.qs) == 2 or stiff.is_more_consistent_than(supple) else supple


def _misfit_for_the_move(matches: Matches) -> float:
    """Of two matches that fit about as well, this is less for the one that moves less."""
    strain = matches.strains.mean() + _LEAST_STRAIN
    return round(float(matches.misfits.mean() * strain**_STRAIN_POWER), 9)


def learnt_penalty(qs: Array, known: Array) -> float:
    """The penalty for matching curves like these with fixed ends. The arguments are those of `Matches`.

    Were the misfit M and the strain S both sums of Gaussian squares, the likeliest warp would be that
    with a penalty proportional to M/S.
    """
    matches = believed(Matches(qs, known, _with_fixed_ends, SUPPLE))
    misfit = np.clip(median(matches.misfits), 0, _MOST_MISFIT)
    return float(min(_RATIO * misfit / (median(matches.strains) + _LEAST_STRAIN), STIFF))


def _with_fixed_ends(target: Array, q: Array, penalty: float) -> tuple[Array, float]:
    warp = best_warp(target, q, penalty, "quick")
    misfit = costs(target, q[None], warp[None])[1, 0]
    return warp, 1 - misfit / 2


def unit(x: Array) -> Array:
    """SRSFs of shape (m, channels, cells), each scaled to norm one."""
    return x / (np.sqrt((x * x).sum(axis=(1, 2), keepdims=True)) + 1e-300)


def match(target: Array, qs: Array, penalties: Array) -> Array:
    """Two rows: the misfits and the strains of the best matches of SRSFs of norm one."""
    return costs(target, qs, best_warps(target, qs, penalties, "quick"))[1:]
