"""Elastic matches of one curve to another, with free ends. No tall part rules the search."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations, pairwise
from typing import Self

import numpy as np

from warpbench.numerics.arrays import Array, midpoints, resample, unit_grid
from warpbench.numerics.elastic.matching import IN_DESCENT, Matcher, lengths, time_last
from warpbench.numerics.elastic.overlap import best_overlap
from warpbench.numerics.elastic.penalty import SUPPLE, Matches, Search, believed, unit
from warpbench.numerics.elastic.refinement import refine_warp
from warpbench.numerics.elastic.search import coarsened

# Heights are compressed beyond this many of their sds.
_KNEE = 0.5
# What lies beyond the other curve's range is taken to match this share as well as curves usually do.
_CREDIT = 0.85
# The search may overlook this share of ‖q‖². The finest detail is mostly each curve's own.
_OVERLOOKED = 0.12
# Its table takes 8 MB at this many cells.
_MOST_CELLS = 1000
# The descent has this share of `elastic`'s guards against noise. Averaging its matches does the rest, and
# small waves then count beside a tall one.
_CAUTION = 0.05
# With channels, the distance from rest is one more, of this weight.
_DISTANCE_WEIGHT = 2.0


@dataclass(frozen=True, eq=False)
class Pairs:
    """Curves, and how to find the match of two: a search of all warps, and then a descent.

    Attributes:
        matcher: The curves for the descent, each of length one.
        coarse: The SRSFs for the search, of norm one. Gaps count as they were completed.
        searched: The search's warps that are known already, by target and row.
    """

    matcher: Matcher
    coarse: Array
    search: Search
    penalty: float
    searched: dict[tuple[int, int], Array]

    @classmethod
    def of(cls, matcher: Matcher, rows: list[int], penalty: float | None = None) -> Self:
        """Learn from the curves in `rows` how free the ends are, and the penalty if it is None."""
        cells = min(matcher.fewest_cells(_OVERLOOKED), _MOST_CELLS)
        work = matcher.at_most(max(matcher.search_cells, 2 * cells))
        compressed = replace(work, curves=_prepared(_compressed(work.curves)))
        coarse = unit(coarsened(compressed.qs, cells))
        matches = _best_ends(coarse[rows], SUPPLE if penalty is None else penalty)
        if penalty is None:
            matches = believed(matches)
        # Compression widens a tall peak, so the descent sees the heights as they are.
        softness = _CAUTION * work.softness
        roughness = _CAUTION * work.roughness
        plain = replace(work, curves=_prepared(work.curves), softness=softness, roughness=roughness)
        searched = dict(zip(combinations(rows, 2), matches.warps, strict=True))
        return cls(plain, coarse, matches.search, matches.penalty, searched)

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
        within = np.clip((0.5 - np.abs(start - 0.5)) / grid[1] + 1, 0, 1)
        if level.known is not None:
            within *= level.known[target] * np.interp(start, grid, level.known[row])
        curve = time_last(level.curves[row : row + 1])[0]
        settings = level.softness, level.penalty + IN_DESCENT * self.penalty, level.roughness
        return refine_warp(level.qs[target] * midpoints(within), curve, start, settings)

    @cached_property
    def _levels(self) -> list[Matcher]:
        """The curves on ever finer grids. Each descent starts within a few cells of its optimum."""
        levels = [self.matcher]
        while levels[0].curves.shape[1] > 4 * self.coarse.shape[2]:
            levels.insert(0, levels[0].at_most(levels[0].curves.shape[1] // 4))
        return levels


def _best_ends(qs: Array, penalty: float) -> Matches:
    """Matches with free ends, unless those let curves of many like waves slip by one of them."""
    correlations = [best_overlap(*pair, penalty)[1] for pair in pairwise(qs)]
    credit = _CREDIT * max(float(np.median(correlations)), 0.0)
    free = Matches(qs, np.ones_like(qs[:, :1]), partial(best_overlap, credit=credit), penalty)
    fixed = replace(free, search=partial(best_overlap, free=False))
    return fixed if len(qs) > 2 and fixed.is_more_consistent_than(free) else free


def _compressed(curves: Array) -> Array:
    """The curves on a scale that turns logarithmic away from each one's median."""
    away = curves - np.median(curves, axis=1, keepdims=True)
    usual = np.atleast_3d(away).std(axis=(1, 2)).mean()
    return np.arcsinh(away / (_KNEE * usual + 1e-300))


def _prepared(curves: Array) -> Array:
    """Curves of length one. Channels gain the distance from rest, which rises with a wave of any sign."""
    if curves.ndim == 3:
        away = curves - np.median(curves, axis=1, keepdims=True)
        curves = np.dstack([curves, _DISTANCE_WEIGHT * np.linalg.norm(away, axis=2)])
    return (curves.T / (lengths(curves) + 1e-300)).T
