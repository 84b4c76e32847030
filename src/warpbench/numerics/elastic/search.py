"""The search for the warp that best matches two SRSFs, from coarse to fine.

`tables` solves the dynamic programme, within a band of its table. This module chooses the band, and the
slopes that a path may take. Curves of up to 161 points get the whole table. Longer ones are first
searched at a lower resolution, and the band holds every path that was nearly the best there. A "quick"
search takes the whole table instead if the lower resolution loses too much.

The `effort` of a search is one of these.

- "exact": all 35 slopes from 1/7 to 7, and the whole table at any length.
- "fast": all slopes, from coarse to fine. Tests hold its distance to within 1% of the exact one.
- "quick": 13 slopes, in a narrower band. It finds the start for a descent.
- "guide": 5 slopes. It finds a path near which `guided_warps` tries all slopes.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, Self

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.elastic.tables import (
    MAX_STEP,
    STEPS,
    Problem,
    best_scores,
    step_strains,
    trace_back,
)
from warpbench.numerics.jit import kernel
from warpbench.numerics.parallel import chunks

Effort = Literal["exact", "fast", "quick", "guide"]

# Up to this many cells, a whole table costs less than two coarse ones and a band.
_MAX_CELLS_WITHOUT_BAND = 160
# Up to this many cells, a guide saves under half of the time of a whole table.
_MAX_CELLS_WITHOUT_GUIDE = 256
# This many short curves are searched together. More would not stay in the CPU's cache.
_MAX_CURVES_TOGETHER = 8
# A band has at most about this many nodes, whose scores take 400 MB.
_MAX_BAND_NODES = 50_000_000

# A coarse path is nearly the best if its score falls short by no more than this share of the least cost,
_COST_SLACK = 0.02
# plus this share of the energy, ‖target‖² + ‖q‖², that coarsening lost. With these two, the tests of
# "fast" hold.
_DETAIL_SLACK = 0.3

# The rest were set by judgement.
# A coarser search has this many times fewer cells,
_COARSENING = 4
# but at least this many.
_MIN_COARSE_CELLS = 96
# A band reaches this many columns beyond the coarse paths, which is at least three coarse cells.
_COARSE_MARGIN = 12
# The band around a guide reaches this many rows and this many columns from it.
_GUIDE_MARGIN = 12
# A quick search trusts a coarser one that loses under this share of the energy.
_MAX_TRUSTED_LOST_SHARE = 0.3
# It then divides the slack for lost detail by this.
_TRUSTED_SLACK_DIVISOR = 10
# Where coarsening hides too much, a whole table of few slopes replaces it, up to this many cells.
_MAX_WHOLE_TABLE_CELLS = 2000

_STRAINS = step_strains(STEPS)
# The steps that the lesser efforts keep, with their mirror images. Their slopes are about evenly spaced
# in the logarithm.
_KEPT_STEPS = {
    "quick": {(1, 1), (3, 4), (2, 3), (1, 2), (1, 3), (1, 5), (1, 7)},
    "guide": {(1, 1), (1, 2), (1, 5)},
}
# An infinite cost bars each of the other steps.
_BARRING_COSTS = {
    effort: np.where([(min(step), max(step)) in kept for step in STEPS.tolist()], 0, np.inf)
    for effort, kept in _KEPT_STEPS.items()
}


class _Band(NamedTuple):
    """A part of the table. In row i it has the columns from low[i] up to, but not including, high[i]."""

    low: Array
    high: Array

    def mirrored(self) -> "_Band":
        """The same band when time runs backwards."""
        size = len(self.low)
        return _Band(size - self.high[::-1], size - self.low[::-1])

    def reachable(self) -> "_Band":
        """The part of the band through which a path can pass."""
        whole = _whole_band(len(self.low) - 1)
        return _Band(np.maximum(self.low, whole.low), np.minimum(self.high, whole.high))


@dataclass(frozen=True, eq=False)
class _Pair:
    """Two SRSFs with one row per channel, and how much of each of the curve's cells is unobserved."""

    target: Array
    q: Array
    unobserved: Array | None
    effort: Effort

    @property
    def energy(self) -> float:
        """‖target‖² + ‖q‖²."""
        return float(np.sum(self.target**2) + np.sum(self.q**2))

    def coarsened(self, cells: int) -> Self:
        """The same pair, averaged over fewer cells."""
        unobserved = self.unobserved
        if unobserved is not None:
            unobserved = _pooled(unobserved, cells) * (cells / self.q.shape[1])
        target = coarsened(self.target, cells)
        return type(self)(target, coarsened(self.q, cells), unobserved, self.effort)

    def mirrored(self) -> Self:
        """The same pair when time runs backwards."""
        unobserved = None if self.unobserved is None else self.unobserved[::-1]
        return type(self)(self.target[:, ::-1], self.q[:, ::-1], unobserved, self.effort)

    def problem(self, band: _Band, penalty: float) -> Problem:
        """The dynamic programme of this pair. Gaps add a row to both functions, as `tables` explains."""
        target = self.target
        q = self.q
        if self.unobserved is not None:
            target = np.vstack([target, np.sum(target**2, axis=0) / 2])
            q = np.vstack([q, self.unobserved])
        problem = _problem(target, q[None], band, np.array([penalty]), self.effort)
        return problem._replace(n_channels=len(self.q))


def best_warp(
    target: Array,
    q: Array,
    penalty: float = 0.0,
    effort: Effort = "fast",
    unobserved: Array | None = None,
) -> Array:
    """The warp γ on the unit grid that minimises ‖target − (q, γ)‖² + penalty·∫(√γ′ − 1)².

    Args:
        target: An SRSF of shape (n − 1,), or (channels, n − 1).
        q: The SRSF to warp, of the same shape.
        penalty: The weight of the strain.
        effort: How thorough the search is. The module's docstring lists the choices.
        unobserved: Shape (n − 1,): 1.0 where a cell of `q` was not observed, and else 0.0. Those cells
            count for nothing, and `q` must be zero in them.
    """
    cells = q.shape[-1]
    pair = _Pair(target.reshape(-1, cells), q.reshape(-1, cells), unobserved, effort)
    band = _promising_band(pair, penalty)
    (warp,) = _solve(pair.problem(band, penalty))
    return warp


def best_warps(target: Array, qs: Array, penalties: Array, effort: Effort = "fast") -> Array:
    """`best_warp` for each of `qs`, shape (m, channels, n − 1). Short ones are searched together."""
    if qs.shape[2] > _MAX_CELLS_WITHOUT_BAND:
        return np.array([best_warp(target, q, penalties[k], effort) for k, q in enumerate(qs)])
    return _whole_search(target, qs, penalties, effort)


def guided_warps(target: Array, qs: Array) -> Array:
    """As `best_warps` without a penalty, and up to five times as fast on long, rough curves.

    Coarsening hides most of such a curve, and so rules out few paths. Here a whole table with only five
    slopes finds a path, and all slopes are then tried near that.
    """
    cells = qs.shape[2]
    no_penalties = np.zeros(len(qs))
    if cells <= _MAX_CELLS_WITHOUT_GUIDE:
        return _whole_search(target, qs, no_penalties, "exact")
    if cells > _MAX_WHOLE_TABLE_CELLS:
        return best_warps(target, qs, no_penalties)
    warps = []
    for q in qs:
        with_few_slopes = _Pair(target, q, unobserved=None, effort="guide")
        (guide,) = _solve(with_few_slopes.problem(_whole_band(cells), penalty=0.0))
        with_all_slopes = _Pair(target, q, unobserved=None, effort="fast")
        (warp,) = _solve(with_all_slopes.problem(_band_around(guide), penalty=0.0))
        warps.append(warp)
    return np.array(warps)


def _whole_search(target: Array, qs: Array, penalties: Array, effort: Effort) -> Array:
    """Search the whole table, for several curves at a time."""
    band = _whole_band(qs.shape[2])
    warps = []
    for chunk in chunks(len(qs), _MAX_CURVES_TOGETHER):
        warps.append(_solve(_problem(target, qs[chunk], band, penalties[chunk], effort)))
    return np.concatenate(warps)


def _problem(target: Array, qs: Array, band: _Band, penalties: Array, effort: Effort) -> Problem:
    """One dynamic programme for all of `qs`, which have shape (m, channels, cells)."""
    count, channels, cells = qs.shape
    # The price of strain is half the penalty, since the misfit is a constant less twice the score. The
    # small addition makes ties fall to the straightest path.
    prices = penalties / 2 + 1e-9
    step_costs = prices[0] / cells * _STRAINS + _BARRING_COSTS.get(effort, 0)
    # All curves share the first one's step costs, so a curve with a higher price is scaled down instead.
    interleaved = np.zeros((channels, cells + MAX_STEP - 1, count))
    interleaved[:, :cells] = qs.transpose(1, 2, 0) * (prices[0] / prices)
    return Problem(
        target=np.ascontiguousarray(target),
        q=interleaved.reshape(channels, -1),
        n_channels=channels,
        n_curves=count,
        low=band.low,
        high=band.high,
        step_costs=step_costs,
    )


def _solve(problem: Problem) -> Array:
    """The best warp of each curve, on the unit grid."""
    n_points = len(problem.low)
    scores, starts = best_scores(problem)
    paths = np.zeros((problem.n_curves, n_points))
    trace_back(problem, scores, starts, paths)
    return paths / (n_points - 1)


def coarsened(q: Array, cells: int) -> Array:
    """SRSFs, along the last axis, averaged over fewer cells."""
    if cells == q.shape[-1]:
        return q
    # An SRSF is stored multiplied by the root of its cell's width.
    return _pooled(q, cells) * (cells / q.shape[-1]) ** 0.5


def _pooled(x: Array, cells: int) -> Array:
    """The sums of `x`, along its last axis, over fewer cells of equal width."""
    sums = np.zeros((*x.shape[:-1], cells))
    _add_to_cells(x.flatten(), x.shape[-1], cells, sums.ravel())
    return sums


@kernel
def _add_to_cells(x: Array, old_cells: int, new_cells: int, sums: Array) -> None:
    """Add each old cell to the new one in which it starts, and the share that juts out to the next.

    `x` and `sums` are flat, and hold their rows end to end. No cell juts out beyond the end of its row.
    """
    for j in range(len(x)):
        cell = j * new_cells // old_cells
        share = min(((cell + 1) * old_cells - j * new_cells) / new_cells, 1.0)
        sums[cell] += share * x[j]
        if share < 1:
            sums[cell + 1] += (1 - share) * x[j]


@lru_cache(maxsize=8)
def _whole_band(cells: int) -> _Band:
    """Every node that a path from corner to corner can reach, with slopes from 1/7 to 7."""
    rows = np.arange(cells + 1)
    flattest_from_start = np.ceil(rows / MAX_STEP).astype(np.int64)
    steepest_to_end = cells - MAX_STEP * (cells - rows)
    low = np.maximum(flattest_from_start, steepest_to_end)
    return _Band(low, cells + 1 - low[::-1])


def _band_around(warp: Array) -> _Band:
    """The band of the nodes within `_GUIDE_MARGIN` rows and columns of this warp."""
    cells = len(warp) - 1
    rows = np.arange(cells + 1)
    columns = np.floor(warp * cells + 1e-6).astype(np.int64)
    low = columns[np.maximum(rows - _GUIDE_MARGIN, 0)] - _GUIDE_MARGIN
    high = columns[np.minimum(rows + _GUIDE_MARGIN, cells)] + _GUIDE_MARGIN + 1
    return _Band(low, high).reachable()


def _promising_band(pair: _Pair, penalty: float, detail_slack: float = 0.0) -> _Band:
    """The band of every path that is nearly the best at a lower resolution.

    That coarser search gets its own band from this function. `detail_slack` is the score that a path
    might still gain from the detail of the finer levels. Short curves and exact searches get the whole
    table, and so does a quick search of curves that coarsening would change too much.
    """
    cells = pair.q.shape[1]
    if cells <= _MAX_CELLS_WITHOUT_BAND or pair.effort == "exact":
        return _whole_band(cells)

    coarse = pair.coarsened(max(cells // _COARSENING, _MIN_COARSE_CELLS))
    lost_energy = pair.energy - coarse.energy
    own_slack = _DETAIL_SLACK * lost_energy
    if pair.effort == "quick":
        if lost_energy < _MAX_TRUSTED_LOST_SHARE * pair.energy:
            own_slack /= _TRUSTED_SLACK_DIVISOR
        elif cells <= _MAX_WHOLE_TABLE_CELLS:
            return _whole_band(cells)
    detail_slack += own_slack

    coarse_band = _promising_band(coarse, penalty, detail_slack)
    first, last = _columns_of_good_paths(coarse, coarse_band, penalty, detail_slack, cells)
    return _finer_band(first, last, cells)


def _columns_of_good_paths(
    coarse: _Pair, band: _Band, penalty: float, detail_slack: float, fine_cells: int
) -> tuple[Array, Array]:
    """The first and the last column, in each row, of the paths that are nearly the best."""
    forward, starts = best_scores(coarse.problem(band, penalty))
    backward, _ = best_scores(coarse.mirrored().problem(band.mirrored(), penalty))
    # This is the score of the best path through each node. Rows of the mirrored table come in reverse,
    # and so do the columns within them.
    through = forward + backward[::-1]
    least_cost = max(coarse.energy - 2 * forward[-1], 0)
    slack = _COST_SLACK * least_cost + detail_slack + 1e-12
    coarse_cells = coarse.q.shape[1]
    # The slack shrinks until the fine band fits in memory.
    while True:
        first, last = _extent(through, band.low, band.high, starts, through.max() - slack)
        fine_nodes = (last - first).sum() * (fine_cells / coarse_cells) ** 2
        if fine_nodes < _MAX_BAND_NODES or slack < 1e-12:
            return first, last
        slack /= 8


def _finer_band(first: Array, last: Array, cells: int) -> _Band:
    """The band, in a table of so many cells, that covers these columns of a coarse one with a margin."""
    coarse_cells = len(first) - 1
    coarse_rows = np.arange(cells + 1) * coarse_cells // cells
    next_coarse_rows = np.minimum(coarse_rows + 1, coarse_cells)
    low = first[coarse_rows] * cells // coarse_cells - _COARSE_MARGIN
    # One more column makes up for rounding down, and another because `high` is not included.
    high = last[next_coarse_rows] * cells // coarse_cells + _COARSE_MARGIN + 2
    return _Band(low, high).reachable()


@kernel
def _extent(
    scores: Array, low: Array, high: Array, starts: Array, min_score: float
) -> tuple[Array, Array]:
    """The first and the last column, in each row, of the paths whose nodes score at least `min_score`."""
    rows = len(low)
    first = np.full(rows, rows - 1)
    last = np.zeros(rows, np.int64)
    for i in range(rows):
        for j in range(low[i], high[i]):
            if scores[starts[i] + j - low[i]] >= min_score:
                first[i] = min(first[i], j)
                last[i] = max(last[i], j)
    # A step may pass over rows without a node in them, so each row takes in those within a step.
    wide_first = first.copy()
    wide_last = last.copy()
    for i in range(rows):
        for other in range(max(i - MAX_STEP + 1, 0), min(i + MAX_STEP, rows)):
            wide_first[i] = min(wide_first[i], first[other])
            wide_last[i] = max(wide_last[i], last[other])
    return wide_first, wide_last
