"""Learning the penalty, the weight of the strain, from a set of curves.

A low penalty lets a peak jump to its neighbour, and a high one keeps it from its own match. The fit cannot
tell which is right, since a wrong match may fit better. But right matches are consistent: going from one
curve to another by way of a third ends where the direct match does. So the penalty is learnt in three steps.

1. Every two of a few curves are matched at a low ("flexible") penalty and at a high ("stiff") one. Each
   match has a misfit M and a strain S.
2. The stiff matches are preferred if they have the lesser M·√(S + 0.003), with M and S averaged over the
   pairs, and under two thirds of the flexible ones' inconsistency. Two curves go by the first test alone.
3. The penalty is 0.5·min(M, 0.2)/(S + 0.003), with the medians of the preferred matches. It is at most
   the stiff one.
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

# These were set by judgement. benchmarks/ingredients.py tries other values of most on real curves.
# The low penalty, for SRSFs of norm one. With a third of it or three times it, `auto` does a little worse
# on the curves of eight fields.
LOW_PENALTY = 1.5
# The high penalty.
HIGH_PENALTY = 30.0
# Matches are clearly more consistent than others if they have under this share of their inconsistency.
# At 1, `auto` does worse on real curves. At 0 it does no worse on those, but this test is there for
# chromatograms with absent peaks.
_MAX_INCONSISTENCY_RATIO = 2 / 3
# Stiff and flexible matches are compared by their misfit times this power of their strain.
_STRAIN_POWER = 0.5
# The learnt penalty is this many times misfit over strain.
_PENALTY_FACTOR = 0.5
# Misfit beyond this is a difference of shape, and no reason to move less.
_MAX_MISFIT = 0.2
# The search's grid alone causes about this much strain. It is added to every strain that is compared.
_GRID_STRAIN = 0.003

# From a target, an SRSF and a penalty to the warp between the two, and their correlation under it.
Search = Callable[[Array, Array, float], tuple[Array, float]]


@dataclass(frozen=True, eq=False)
class Matches:
    """Every two of a few curves, matched at one penalty. Pairs are in the order of `combinations`.

    Attributes:
        qs: The SRSFs, shape (m, channels, cells).
        known: One in each cell that was observed, and zero elsewhere. Shape (m, 1, cells).
        search: What matches a pair.
        penalty: The weight of the strain.
    """

    qs: Array
    known: Array
    search: Search
    penalty: float

    @cached_property
    def _matches(self) -> list[tuple[Array, float]]:
        """The warp and the correlation of each pair, on the cells that both curves observed."""

        def matched(rows: tuple[int, int]) -> tuple[Array, float]:
            first, second = rows
            both_known = self.known[first] * self.known[second]
            target, q = unit(self.qs[[first, second]] * both_known)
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
        """Whether these matches are clearly more consistent than the `other` ones."""
        return self.inconsistency < _MAX_INCONSISTENCY_RATIO * other.inconsistency

    @cached_property
    def inconsistency(self) -> float:
        """How much the estimates of a curve's warp disagree, relative to how far the warp moves it.

        A curve's match to any partner, followed by that partner's mean warp, estimates the curve's own
        warp. The disagreement is the mean distance of those estimates from their median.

        Each time is weighted by the square of the SRSF, since flat stretches show no timing. A move
        counts as one cell more than it is. Otherwise the coarseness of the search's grid would decide
        where the curves hardly move.
        """
        grid = unit_grid(self.warps.shape[1])
        matches = both_ways(self.warps, len(self.qs))
        mean_warps = centre(grid, matches.mean(axis=1))
        disagreement = 0.0
        movement = 0.0
        for own_matches, q in zip(matches, self.qs, strict=True):
            estimates = compose(grid, own_matches, mean_warps)
            median_warp = median(estimates)
            weights = np.interp(midpoints(median_warp), midpoints(grid), np.sum(q**2, axis=0))
            disagreement += midpoints(np.abs(estimates - median_warp).mean(axis=0)) @ weights
            movement += (midpoints(np.abs(median_warp - grid)) + grid[1]) @ weights
        return round(float(disagreement / (movement + 1e-9)), 6)


def both_ways(warps: Array, count: int) -> Array:
    """At [i, j] the warp of curve i to curve j, from those of all pairs in the order of `combinations`."""
    grid = unit_grid(warps.shape[1])
    matches = np.tile(grid, (count, count, 1))
    targets, rows = np.triu_indices(count, 1)
    matches[rows, targets] = warps
    matches[targets, rows] = invert(grid, warps)
    return matches


def preferred_matches(flexible: Matches) -> Matches:
    """The matches to prefer: these, or those at the stiff penalty. This is step 2 of the module's rule."""
    stiff = replace(flexible, penalty=HIGH_PENALTY)
    if _misfit_times_strain(flexible) <= _misfit_times_strain(stiff):
        return flexible
    # Consistency cannot be tested without a third curve.
    if len(flexible.qs) == 2 or stiff.is_more_consistent_than(flexible):
        return stiff
    return flexible


def _misfit_times_strain(matches: Matches) -> float:
    """M·√(S + 0.003) of the module's step 2. Of matches that fit as well, it favours those that move less."""
    strain = matches.strains.mean() + _GRID_STRAIN
    return round(float(matches.misfits.mean() * strain**_STRAIN_POWER), 9)


def learnt_penalty(qs: Array, known: Array) -> float:
    """The penalty for matching curves like these with fixed ends. The arguments are those of `Matches`.

    Were the misfit M and the strain S both sums of Gaussian squares, the likeliest warp would be that
    with a penalty proportional to M/S.
    """
    matches = preferred_matches(Matches(qs, known, _with_fixed_ends, LOW_PENALTY))
    misfit = np.clip(median(matches.misfits), 0, _MAX_MISFIT)
    strain = median(matches.strains) + _GRID_STRAIN
    return float(min(_PENALTY_FACTOR * misfit / strain, HIGH_PENALTY))


def _with_fixed_ends(target: Array, q: Array, penalty: float) -> tuple[Array, float]:
    """A `Search` whose warps keep both ends."""
    warp = best_warp(target, q, penalty, "quick")
    _, misfit, _ = costs(target, q[None], warp[None])[:, 0]
    return warp, 1 - misfit / 2


def unit(qs: Array) -> Array:
    """SRSFs of shape (m, channels, cells), each scaled to norm one."""
    norms = np.sqrt((qs * qs).sum(axis=(1, 2), keepdims=True))
    return qs / (norms + 1e-300)


def match(target: Array, qs: Array, penalties: Array) -> Array:
    """The misfits and the strains, as two rows, of a quick search from each of `qs` to `target`.

    The SRSFs must have norm one. Each of `qs` has its own entry of `penalties`.
    """
    warps = best_warps(target, qs, penalties, "quick")
    _, misfits, strains = costs(target, qs, warps)
    return np.array([misfits, strains])
