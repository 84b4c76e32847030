"""The warps that other curves propose for each curve.

A curve is matched to a few others, its partners. Its match to a partner, composed with that partner's
own warp, is a proposal for the curve's warp.
"""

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

# The default number of partners. With half as many, `auto` leaves 25% of the timing error of real
# curves in place of 22% (benchmarks/ingredients.py).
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
    one_way = parallel_map(lambda pair: pairs.match(*pair), combinations(partners, 2))
    among_partners = both_ways(np.array(one_way), len(partners))
    partners_warps = _agreed_warps(pairs.grid, among_partners)

    def summarised(row: int) -> Array:
        if row in partners:
            matches = among_partners[partners.index(row)]
        else:
            matches = np.array([pairs.match(partner, row) for partner in partners])
        proposals = compose(pairs.grid, matches, partners_warps)
        return resample(summary(proposals), len(task.grid))

    count = len(task.values)
    summaries = parallel_map(summarised, range(count), lambda done: progress.step(done, count))
    return np.array(summaries)


def _agreed_warps(grid: Array, matches: Array) -> Array:
    """The partners' own centred warps. `matches[i, j]` is the match of partner i to partner j."""
    # A curve's mean match would be its warp, if no match were wrong.
    first_guesses = centre(grid, matches.mean(axis=1))
    robust = [interquartile_mean(compose(grid, own, first_guesses)) for own in matches]
    return centre(grid, np.array(robust))
