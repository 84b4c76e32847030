"""The warps that other curves propose for each curve: its match to one, followed by that one's own warp."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from warpbench.core import progress
from warpbench.core.task import Task
from warpbench.numerics.arrays import Array, resample
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.elastic.pairs import Pairs
from warpbench.numerics.elastic.penalty import both_ways
from warpbench.numerics.parallel import parallel_map
from warpbench.numerics.pooling import interquartile_mean
from warpbench.numerics.warps import centre, compose

N_PARTNERS = 12


def summarised_proposals(
    task: Task,
    summary: Callable[[Array], Array],
    penalty: float | None = None,
    n_partners: int = N_PARTNERS,
) -> Array:
    """The `summary` of each curve's proposals on the task's grid, with one row for each curve.

    All curves are matched to the same few partners, so the cost grows only linearly with their number.
    `summary` gets an array of shape (partners, n), and keeps its last axis.
    """
    matcher = replace(Matcher.for_curves(task.denoised_signals(True)), known=task.known)
    partners = matcher.spread_rows(n_partners).tolist()
    pairs = Pairs.of(matcher, partners, penalty)
    found = parallel_map(lambda pair: pairs.match(*pair), combinations(partners, 2))
    among_partners = both_ways(np.array(found), len(partners))
    partners_warps = _agreed_warps(pairs.grid, among_partners)

    def summarised(row: int) -> Array:
        if row in partners:
            matches = among_partners[partners.index(row)]
        else:
            matches = np.array([pairs.match(partner, row) for partner in partners])
        proposals = compose(pairs.grid, matches, partners_warps)
        return resample(summary(proposals), len(task.grid))

    count = len(task.values)
    return np.array(parallel_map(summarised, range(count), lambda row: progress.step(row, count)))


def _agreed_warps(grid: Array, matches: Array) -> Array:
    """Centred warps, from the match of each curve i to each curve j at [i, j]."""
    # A curve's mean match would be its warp, if no match were wrong.
    means = centre(grid, matches.mean(axis=1))
    robust = [interquartile_mean(compose(grid, own, means)) for own in matches]
    return centre(grid, np.array(robust))
