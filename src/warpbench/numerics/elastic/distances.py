"""The elastic distances from one curve to many: a search of all warps, and then a descent.

The search alone leaves curves apart that differ only in timing, since its warps must pass through the
grid's nodes. The descent frees the warp from those. Curves have shape (m, channels, n).
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from warpbench.numerics.arrays import Array, resample, unit_grid
from warpbench.numerics.elastic.costs import costs, smooth_costs
from warpbench.numerics.elastic.penalty import unit
from warpbench.numerics.elastic.refinement import refine_warp
from warpbench.numerics.elastic.search import best_warps, coarsened, guided_warps
from warpbench.numerics.srsf import velocity_function
from warpbench.numerics.warps import invert

# Curves of up to so many cells cost little, and are spared no work.
_SHORT = 64
# A curve is smooth if halving its cells hides no more than this share of ‖q‖². It is then searched with
# fewer slopes, and in half as many cells for as long as that holds. The descent makes up for both.
_MOST_HIDDEN = 0.03
_FEWEST_SEARCH_CELLS = 96
# A curve is noisy if its median fourth difference is over this many times its root mean square step. The
# noise sd is then about a fifth of that step, and a descent shortens a distance by under 5%.
_MOST_NOISE = 1.0
# The descent has at most this many times the search's cells.
_FINER = 2
# Its softness and its penalty are those of `elastic` on clean curves of length one.
_SOFTNESS = 0.05
_PENALTY = 1e-4
# With a tenth of this roughness, the warp of a taller peak leaps over its tip. With ten times as much, it
# cannot follow real curves.
_ROUGHNESS = 5e-6
# The descent's warp replaces the search's if it gains this share of ‖q‖², which is more than rounding.
_LEAST_GAIN = 1e-9


class Needs(NamedTuple):
    """How much work a curve's matches take. A pair needs the greater of each."""

    search_cells: int
    is_rough: bool
    is_noisy: bool


@dataclass(frozen=True, eq=False)
class Sampled:
    """Curves on an even grid, their SRSFs, and a row of `Needs` for each."""

    values: Array
    qs: Array
    needs: Array

    @classmethod
    def of(cls, values: Array) -> Self:
        """From the values alone."""
        qs = _srsfs(values, 0.0)
        needs = [_needs_of(curve, q) for curve, q in zip(values, qs, strict=True)]
        return cls(np.ascontiguousarray(values), qs, np.array(needs))

    def __getitem__(self, rows: Array | list[int] | slice) -> Self:
        return type(self)(self.values[rows], self.qs[rows], self.needs[rows])


def distances_from(target: Sampled, others: Sampled) -> tuple[Array, Array]:
    """From one curve to each of the others: min ‖q₁ − (q₂, γ)‖², and the strain ∫(√γ′ − 1)² of that γ.

    Each pair's result depends on that pair alone.
    """
    alike = defaultdict(list)
    for row, needs in enumerate(np.maximum(others.needs, target.needs).tolist()):
        alike[Needs(*needs)].append(row)
    squares = np.empty(len(others.qs))
    strains = np.empty(len(others.qs))
    for needs, rows in alike.items():
        squares[rows], strains[rows] = _matched(target, others[rows], needs)
    return squares, strains


def _matched(target: Sampled, others: Sampled, needs: Needs) -> Array:
    """Two rows: the squared distances and the strains.

    The warps of the search and of the descent are scored on all samples, and the better one counts.
    """
    n_points = target.values.shape[2]
    warps = _searched(target.qs, others.qs, needs)
    best = costs(target.qs[0], others.qs, resample(warps, n_points))[[0, 2]]
    if needs.is_noisy:
        return best
    starts = resample(warps, min(n_points, _FINER * needs.search_cells + 1))
    targets = np.repeat(target.values, len(warps), axis=0)
    descents = [_descended(targets, others.values, starts)]
    if n_points - 1 <= _SHORT:  # On so coarse a grid, it matters which curve is warped.
        descents.append(_descended(others.values, targets, invert(unit_grid(n_points), starts)))
    energies = np.sum(target.qs**2) + np.sum(others.qs**2, axis=(1, 2))
    for found in descents:
        best = np.where(found[0] < best[0] - _LEAST_GAIN * energies, found, best)
    return best


def _searched(target: Array, qs: Array, needs: Needs) -> Array:
    """The best warps through the nodes of a grid. They do not depend on the size of either curve."""
    (goal,) = unit(coarsened(target, needs.search_cells))
    qs = unit(coarsened(qs, needs.search_cells))
    if needs.is_rough:
        return guided_warps(goal, qs)
    return best_warps(goal, qs, np.zeros(len(qs)), "quick")


def _descended(targets: Array, curves: Array, starts: Array) -> Array:
    """The squared distance and the strain of each curve's match to its target, after a descent."""
    n_points = starts.shape[1]
    softness = _SOFTNESS / (n_points - 1)
    settings = softness, _PENALTY, _ROUGHNESS
    goals = _srsfs(_of_length_one(resample(targets, n_points)), softness)
    scaled = _of_length_one(resample(curves, n_points))
    problems = zip(goals, scaled, starts, strict=True)
    warps = np.array([refine_warp(goal, curve, start, settings) for goal, curve, start in problems])
    return smooth_costs(targets, curves, resample(warps, curves.shape[2]))


def _needs_of(curve: Array, q: Array) -> Needs:
    cells = q.shape[1]
    if cells <= _SHORT or not q.any():
        return Needs(cells, is_rough=True, is_noisy=not q.any())
    (q,) = unit(q[None])
    is_rough = _hidden_share(q, cells // 2) > _MOST_HIDDEN
    while cells >= 2 * _FEWEST_SEARCH_CELLS and _hidden_share(q, cells // 2) <= _MOST_HIDDEN:
        cells //= 2
    (curve,) = _of_length_one(curve[None])
    noise = np.median(np.linalg.norm(np.diff(curve, 4), axis=0))
    step = np.linalg.norm(np.diff(curve)) / np.sqrt(q.shape[1])
    return Needs(cells, is_rough, is_noisy=is_rough and noise > _MOST_NOISE * step)


def _hidden_share(q: Array, cells: int) -> float:
    """What is lost of an SRSF of norm one, in so few cells."""
    return 1 - float(np.sum(coarsened(q, cells) ** 2))


def _srsfs(values: Array, softness: float) -> Array:
    return np.ascontiguousarray(velocity_function(values.mT, softness).mT)


def _of_length_one(curves: Array) -> Array:
    lengths = np.linalg.norm(np.diff(curves), axis=1).sum(axis=1)
    return np.ascontiguousarray(curves / (lengths[:, None, None] + 1e-300))
