"""The search for the warp that best matches two square-root slope functions, from coarse to fine."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Self

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.elastic.tables import REACH, STEPS, Search, best_scores, trace_back
from warpbench.numerics.jit import kernel
from warpbench.numerics.parallel import chunks

# Up to this many cells, a whole table costs less than two coarse ones and a band.
_EXACT_UP_TO = 160
# So many short curves share their sweeps. More would not stay in the cache.
_TOGETHER = 8
_COARSENING, _COARSEST = 4, 96
# Columns on each side of the coarse paths: three coarse cells.
_MARGIN = 12
# 400 MB of scores.
_MOST_BAND_CELLS = 50_000_000
# A path stays in the running if it is within this share of the best cost, or could still win through
# this share of the detail that coarsening hid. Tests hold the result to 1% of the exact distance.
_COST_SLACK, _DETAIL_SLACK = 0.02, 0.3
_STRAINS = np.diff(np.sqrt(STEPS), axis=1)[:, 0] ** 2
# A quick search keeps thirteen slopes, about evenly spaced in their logarithm, and a guide five.
_KEPT_STEPS = {
    "quick": {(1, 1), (3, 4), (2, 3), (1, 2), (1, 3), (1, 5), (1, 7)},
    "guide": {(1, 1), (1, 2), (1, 5)},
}
_BARRED = {
    effort: np.where([(min(step), max(step)) in kept for step in STEPS.tolist()], 0, np.inf)
    for effort, kept in _KEPT_STEPS.items()
}
# Up to this many cells, a guide saves under half of the time of a whole table.
_SHORTEST_GUIDED = 256
# The band around a guide reaches so many rows and so many columns from it.
_AROUND_GUIDE = 12
# A quick one makes a tenth of the allowance for detail, and so does not trust a level that hides more than
# this share of ‖q‖², as long as a whole table has at most this many rows.
_TRUSTED, _LONGEST_WHOLE = 0.3, 2000

Effort = Literal["exact", "fast", "quick", "guide"]
Band = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class _Pair:
    """Two SRSFs with one row per channel, and how much of each of the curve's cells is unobserved."""

    target: Array
    q: Array
    hidden: Array | None
    effort: Effort

    @property
    def energy(self) -> float:
        return float(np.sum(self.target**2) + np.sum(self.q**2))

    def coarsened(self, cells: int) -> Self:
        share = cells / self.q.shape[1]
        target, q = coarsened(self.target, cells), coarsened(self.q, cells)
        hidden = None if self.hidden is None else _pooled(self.hidden, cells) * share
        return type(self)(target, q, hidden, self.effort)

    def mirrored(self) -> Self:
        hidden = None if self.hidden is None else self.hidden[::-1]
        return type(self)(self.target[:, ::-1], self.q[:, ::-1], hidden, self.effort)

    def table(self, band: Band, penalty: float) -> Search:
        target, q = self.target, self.q
        if self.hidden is not None:
            target = np.vstack([target, np.sum(target**2, axis=0) / 2])
            q = np.vstack([q, self.hidden])
        table = _table(target, q[None], band, np.array([penalty]), self.effort)
        return table._replace(n_channels=len(self.q))


def _table(target: Array, qs: Array, band: Band, penalties: Array, effort: Effort) -> Search:
    """A trace of penalty makes ties fall to the straightest path."""
    (count, channels, cells), prices = qs.shape, penalties / 2 + 1e-9
    padded = np.zeros((channels, cells + REACH - 1, count))
    # The curves share their tolls, so one that pays more is scaled down instead.
    padded[:, :cells] = qs.transpose(1, 2, 0) * (prices[0] / prices)
    tolls = prices[0] / cells * _STRAINS + _BARRED.get(effort, 0)
    target = np.ascontiguousarray(target)
    return Search(target, padded.reshape(channels, -1), channels, count, *band, tolls)


def _warps(table: Search) -> Array:
    paths = np.zeros((table.n_curves, len(table.low)))
    trace_back(table, *best_scores(table), paths)
    return paths / (len(table.low) - 1)


def best_warp(
    target: Array,
    q: Array,
    penalty: float = 0.0,
    effort: Effort = "fast",
    hidden: Array | None = None,
) -> Array:
    """The warp γ on the unit grid that minimises ‖target − (q, γ)‖² + penalty·∫(√γ′ − 1)².

    Args:
        target, q: Shape (n − 1,), or (channels, n − 1).
        effort: Unless "exact", long curves are searched only where a coarser search found good paths.
            "quick" finds a start for a descent, with fewer slopes and in a narrower band.
        hidden: One for each cell of `q` that was not observed, and so counts for nothing.
    """
    cells = q.shape[-1]
    pair = _Pair(target.reshape(-1, cells), q.reshape(-1, cells), hidden, effort)
    return _warps(pair.table(_promising_band(pair, penalty), penalty))[0]


def best_warps(target: Array, qs: Array, penalties: Array, effort: Effort = "fast") -> Array:
    """`best_warp` for each of `qs`, shape (m, channels, n − 1). Short ones are searched together."""
    if qs.shape[2] > _EXACT_UP_TO:
        return np.array([best_warp(target, q, penalties[k], effort) for k, q in enumerate(qs)])
    return _whole_search(target, qs, penalties, effort)


def _whole_search(target: Array, qs: Array, penalties: Array, effort: Effort) -> Array:
    band = _cone(qs.shape[2])
    parts = chunks(len(qs), _TOGETHER)
    return np.concatenate(
        [_warps(_table(target, qs[k], band, penalties[k], effort)) for k in parts]
    )


def guided_warps(target: Array, qs: Array) -> Array:
    """As `best_warps` without a penalty, and up to five times as fast on long, rough curves.

    Coarsening hides most of such a curve, and so rules out few paths. Here a whole table with only five
    slopes finds a path, and all slopes are then tried near that.
    """
    cells = qs.shape[2]
    if cells <= _SHORTEST_GUIDED:
        return _whole_search(target, qs, np.zeros(len(qs)), "exact")
    if cells > _LONGEST_WHOLE:
        return best_warps(target, qs, np.zeros(len(qs)))
    warps = []
    for q in qs:
        (guide,) = _warps(_Pair(target, q, None, "guide").table(_cone(cells), 0.0))
        (warp,) = _warps(_Pair(target, q, None, "fast").table(_band_around(guide), 0.0))
        warps.append(warp)
    return np.array(warps)


def _band_around(warp: Array) -> Band:
    cells = len(warp) - 1
    rows = np.arange(cells + 1)
    columns = np.floor(warp * cells + 1e-6).astype(np.int64)
    low = columns[np.maximum(rows - _AROUND_GUIDE, 0)] - _AROUND_GUIDE
    high = columns[np.minimum(rows + _AROUND_GUIDE, cells)] + _AROUND_GUIDE + 1
    cone_low, cone_high = _cone(cells)
    return np.maximum(low, cone_low), np.minimum(high, cone_high)


def coarsened(q: Array, cells: int) -> Array:
    """SRSFs, along the last axis, averaged over fewer cells."""
    return q if cells == q.shape[-1] else _pooled(q, cells) * (cells / q.shape[-1]) ** 0.5


def _pooled(x: Array, cells: int) -> Array:
    """The sums of `x` over fewer, equal cells."""
    sums = np.zeros((*x.shape[:-1], cells))
    _add_to_cells(x.flatten(), x.shape[-1], cells, sums.ravel())
    return sums


@kernel
def _add_to_cells(x: Array, old: int, new: int, sums: Array) -> None:
    for j in range(len(x)):
        cell = j * new // old
        share = min(((cell + 1) * old - j * new) / new, 1.0)
        sums[cell] += share * x[j]
        if share < 1:
            sums[cell + 1] += (1 - share) * x[j]


@lru_cache(maxsize=8)
def _cone(cells: int) -> Band:
    """For each row, the range [low, high) of columns through which any path can pass."""
    done = np.arange(cells + 1)
    low = np.maximum(-(-done // REACH), cells - REACH * (cells - done))
    return low, cells + 1 - low[::-1]


def _promising_band(pair: _Pair, penalty: float, leeway: float = 0.0) -> Band:
    """The columns, in each row, of every path that is nearly the best at a lower resolution."""
    cells, quick = pair.q.shape[1], pair.effort == "quick"
    if cells <= _EXACT_UP_TO or pair.effort == "exact":
        return _cone(cells)
    coarse = max(cells // _COARSENING, _COARSEST)
    rough = pair.coarsened(coarse)
    lost = pair.energy - rough.energy
    trusted = quick and lost < _TRUSTED * pair.energy
    if quick and not trusted and cells <= _LONGEST_WHOLE:
        return _cone(cells)
    leeway += _DETAIL_SLACK * lost / (10 if trusted else 1)
    low, high = _promising_band(rough, penalty, leeway)
    forward, starts = best_scores(rough.table((low, high), penalty))
    mirrored = (coarse + 1 - high[::-1], coarse + 1 - low[::-1])
    backward, _ = best_scores(rough.mirrored().table(mirrored, penalty))
    slack = _COST_SLACK * max(rough.energy - 2 * forward[-1], 0) + leeway + 1e-12
    # Rows of the mirrored table come in reverse, and so do the columns within them.
    through = forward + backward[::-1]
    while True:
        left, right = _extent(through, low, high, starts, through.max() - slack)
        if (right - left).sum() * (cells / coarse) ** 2 < _MOST_BAND_CELLS or slack < 1e-12:
            break
        slack /= 8
    row = np.arange(cells + 1) * coarse // cells
    fine_low = left[row] * cells // coarse - _MARGIN
    fine_high = right[np.minimum(row + 1, coarse)] * cells // coarse + _MARGIN + 2
    cone_low, cone_high = _cone(cells)
    return np.maximum(fine_low, cone_low), np.minimum(fine_high, cone_high)


@kernel
def _extent(
    score: Array, low: Array, high: Array, starts: Array, floor: float
) -> tuple[Array, Array]:
    """The first and last column, in each row, of the paths whose nodes score at least `floor`."""
    rows = len(low)
    left, right = np.full(rows, rows - 1), np.zeros(rows, np.int64)
    for i in range(rows):
        for j in range(low[i], high[i]):
            if score[starts[i] + j - low[i]] >= floor:
                left[i], right[i] = min(left[i], j), max(right[i], j)
    # A step may pass over rows without a node in them, so each row takes in those within a step.
    wide_left, wide_right = left.copy(), right.copy()
    for i in range(rows):
        for other in range(max(i - REACH + 1, 0), min(i + REACH, rows)):
            wide_left[i] = min(wide_left[i], left[other])
            wide_right[i] = max(wide_right[i], right[other])
    return wide_left, wide_right
