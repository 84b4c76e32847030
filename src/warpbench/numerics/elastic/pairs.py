"""Elastic matches of one curve to another, with free ends, as `pairwise` and `auto` use them.

The search sees compressed heights, so that one tall peak cannot dominate it.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations, pairwise
from typing import Self

import numpy as np

from warpbench.numerics.arrays import Array, midpoints, resample, unit_grid
from warpbench.numerics.elastic.matching import Matcher, lengths, time_last
from warpbench.numerics.elastic.overlap import best_overlap
from warpbench.numerics.elastic.penalty import LOW_PENALTY, Matches, Search, preferred_matches, unit
from warpbench.numerics.elastic.refinement import refine_warp
from warpbench.numerics.elastic.search import coarsened

# The next five were chosen with real curves in view, and benchmarks/ingredients.py tries another value
# of each. Its figures are the share of the error in marked events that `auto` leaves. With these values
# that is 22% on real curves of eight fields, and 54% on heartbeats.

# Heights are compressed beyond this many of their sds. Without that, heartbeats keep 61%.
_COMPRESSION_SDS = 0.5
# What lies beyond the other curve's range is credited with this share of the curves' usual correlation.
# Without that, the eight fields keep 24%.
_CREDIT_BEYOND_OVERLAP = 0.85
# The search's grid may hide this share of ‖q‖², since the finest detail is mostly each curve's own. At
# 0.25, the eight fields keep 24%.
_MAX_HIDDEN_SHARE = 0.12
# The descent has this share of the softness and the roughness with which `elastic` guards against noise.
# Averaging the matches does the rest, and small waves then count beside a tall one. With the whole of
# them, heartbeats keep 58%.
_REGULARISATION_SHARE = 0.05
# Curves with channels gain one more, of this weight: the distance from their median. Without it,
# heartbeats keep 58%.
_DISTANCE_WEIGHT = 2.0

# The search has at most this many cells. Its table then takes 8 MB.
_MAX_SEARCH_CELLS = 1000
# Each descent has a grid about this many times as fine as the one before. Set by judgement.
_LEVEL_RATIO = 4


@dataclass(frozen=True, eq=False)
class Pairs:
    """Curves, and how to find the match of two: a search of all warps, and then a descent.

    Attributes:
        matcher: The curves for the descent, each of length one.
        coarse: The SRSFs for the search, of norm one. Values that were filled in count as observed.
        search: The search, with free ends or with fixed ones.
        penalty: The weight of the strain in the search.
        searched: The search's warps that are known already, by target and row.
    """

    matcher: Matcher
    coarse: Array
    search: Search
    penalty: float
    searched: dict[tuple[int, int], Array]

    @classmethod
    def of(cls, matcher: Matcher, rows: list[int], penalty: float | None = None) -> Self:
        """Learn from the curves in `rows` whether to free the ends, and the penalty if it is None."""
        cells = min(matcher.fewest_cells(_MAX_HIDDEN_SHARE), _MAX_SEARCH_CELLS)
        thinned = matcher.at_most(max(matcher.search_cells, 2 * cells))
        compressed = replace(thinned, curves=_prepared(_compressed(thinned.curves)))
        coarse = unit(coarsened(compressed.qs, cells))
        matches = _free_or_fixed_matches(coarse[rows], LOW_PENALTY if penalty is None else penalty)
        if penalty is None:
            matches = preferred_matches(matches)
        # Compression widens a tall peak, so the descent sees the heights as they are.
        for_descent = replace(
            thinned,
            curves=_prepared(thinned.curves),
            softness=_REGULARISATION_SHARE * thinned.softness,
            roughness=_REGULARISATION_SHARE * thinned.roughness,
        )
        searched = dict(zip(combinations(rows, 2), matches.warps, strict=True))
        return cls(for_descent, coarse, matches.search, matches.penalty, searched)

    @property
    def grid(self) -> Array:
        """The unit grid of the matches."""
        return unit_grid(self.matcher.curves.shape[1])

    def match(self, target: int, row: int) -> Array:
        """The warp of curve `row` to curve `target`."""
        warp = self.searched.get((target, row))
        if warp is None:
            warp, _ = self.search(self.coarse[target], self.coarse[row], self.penalty)
        for level in self._levels:
            warp = self._refined(level, target, row, warp)
        return warp

    def _refined(self, level: Matcher, target: int, row: int, start: Array) -> Array:
        """A descent on the grid of `level`, which keeps the ends of `start`."""
        grid = unit_grid(level.curves.shape[1])
        start = resample(start, len(grid))
        # The target counts where the warp lies within the curve's range, and fades out over one cell.
        cells_from_edge = (0.5 - np.abs(start - 0.5)) / grid[1]
        weights = np.clip(cells_from_edge + 1, 0, 1)
        if level.known is not None:
            weights *= level.known[target] * np.interp(start, grid, level.known[row])
        weighted_target = level.qs[target] * midpoints(weights)
        (curve,) = time_last(level.curves[row : row + 1])
        return refine_warp(weighted_target, curve, start, level.regularisation(self.penalty))

    @cached_property
    def _levels(self) -> list[Matcher]:
        """The curves on ever finer grids. Each descent starts within a few cells of its optimum."""
        search_cells = self.coarse.shape[2]
        level = self.matcher
        levels = [level]
        while level.curves.shape[1] > _LEVEL_RATIO * search_cells:
            level = level.at_most(level.curves.shape[1] // _LEVEL_RATIO)
            levels.insert(0, level)
        return levels


def _free_or_fixed_matches(qs: Array, penalty: float) -> Matches:
    """Matches with free ends, unless those with fixed ends are clearly more consistent.

    They are so where free ends let a curve of many like waves slip by one of them. The credit for what
    does not overlap comes from the median correlation in trial matches of consecutive curves.
    """
    correlations = []
    for target, q in pairwise(qs):
        _, correlation = best_overlap(target, q, penalty)
        correlations.append(correlation)
    credit = _CREDIT_BEYOND_OVERLAP * max(float(np.median(correlations)), 0.0)
    all_known = np.ones_like(qs[:, :1])
    free = Matches(qs, all_known, partial(best_overlap, credit=credit), penalty)
    fixed = replace(free, search=partial(best_overlap, free=False))
    if len(qs) > 2 and fixed.is_more_consistent_than(free):
        return fixed
    return free


def _compressed(curves: Array) -> Array:
    """The curves on a scale that turns logarithmic away from each one's median."""
    heights = curves - np.median(curves, axis=1, keepdims=True)
    usual_sd = np.atleast_3d(heights).std(axis=(1, 2)).mean()
    return np.arcsinh(heights / (_COMPRESSION_SDS * usual_sd + 1e-300))


def _prepared(curves: Array) -> Array:
    """The curves, each scaled to length one.

    Curves with channels first gain one more: their distance from their median. It rises with a wave,
    whichever way that points.
    """
    if curves.ndim == 3:
        heights = curves - np.median(curves, axis=1, keepdims=True)
        curves = np.dstack([curves, _DISTANCE_WEIGHT * np.linalg.norm(heights, axis=2)])
    return (curves.T / (lengths(curves) + 1e-300)).T
