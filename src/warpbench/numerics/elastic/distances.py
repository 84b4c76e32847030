"""The elastic distances from one curve to many: a search of all warps, and then a descent.

The search alone leaves curves apart that differ only in timing, since its warps must pass through the
grid's nodes. The descent frees the warp from those. Curves have shape (m, channels, n).

Smooth curves are searched on a coarse grid, so their cost hardly grows with the number of points. Noise
leaves nothing to coarsen, and the cost then grows nearly with the square of that number.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from warpbench.numerics.arrays import Array, resample, unit_grid
from warpbench.numerics.elastic.costs import costs, smooth_costs
from warpbench.numerics.elastic.penalty import unit
from warpbench.numerics.elastic.refinement import Regularisation, refine_warp
from warpbench.numerics.elastic.search import best_warps, coarsened, guided_warps
from warpbench.numerics.srsf import velocity_function
from warpbench.numerics.warps import invert

# The next four were set by judgement.
# Curves of up to this many cells cost little, so they get the full search and two descents.
_MAX_SHORT_CELLS = 64
# A curve is smooth if halving its cells hides no more than this share of ‖q‖². It is then searched with
# fewer slopes, and in half as many cells for as long as that holds. The descent makes up for both.
_MAX_HIDDEN_SHARE = 0.03
# Halving never leaves the search fewer cells than this.
_MIN_SEARCH_CELLS = 96
# The descent has at most this many times the search's cells.
_MAX_DESCENT_CELLS_RATIO = 2

# A curve is noisy if its median fourth difference is over this many times its root mean square step. The
# noise sd is then about a fifth of that step, and a descent shortens a distance by under 5%.
_MAX_NOISE_RATIO = 1.0

# The descent's softness and penalty are those of `elastic` on clean curves of length one.
_SOFTNESS = 0.05
_PENALTY = 1e-4
# With a tenth of this roughness, the warp of a taller peak leaps over its tip. With ten times as much, it
# cannot follow real curves.
_ROUGHNESS = 5e-6
# The descent's warp replaces the search's if it gains this share of ‖q‖², which is more than rounding.
_MIN_GAIN = 1e-9


class Needs(NamedTuple):
    """How much work a curve's matches take. A pair needs the greater of each.

    Attributes:
        search_cells: The number of cells in which to search.
        is_rough: Whether the search must try all slopes.
        is_noisy: Whether a descent would gain too little, and is left out.
    """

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
        """Work out the SRSFs and the needs of curves with these values."""
        qs = _srsfs(values, 0.0)
        needs = [_needs_of(curve, q) for curve, q in zip(values, qs, strict=True)]
        return cls(np.ascontiguousarray(values), qs, np.array(needs))

    def __getitem__(self, rows: Array | list[int] | slice) -> Self:
        return type(self)(self.values[rows], self.qs[rows], self.needs[rows])


def distances_from(target: Sampled, others: Sampled) -> tuple[Array, Array]:
    """From one curve to each of the others: min ‖q₁ − (q₂, γ)‖², and the strain ∫(√γ′ − 1)² of that γ.

    Each pair's result depends on that pair alone.
    """
    rows_by_needs = defaultdict(list)
    pair_needs = np.maximum(others.needs, target.needs).tolist()
    for row, needs in enumerate(pair_needs):
        rows_by_needs[Needs(*needs)].append(row)
    squares = np.empty(len(others.qs))
    strains = np.empty(len(others.qs))
    for needs, rows in rows_by_needs.items():
        squares[rows], strains[rows] = _matched(target, others[rows], needs)
    return squares, strains


def _matched(target: Sampled, others: Sampled, needs: Needs) -> tuple[Array, Array]:
    """The squared distances and the strains, for pairs that have the same needs.

    The warps of the search and of the descent are scored on all samples, and the better one counts.
    """
    n_points = target.values.shape[2]
    warps = _searched(target.qs, others.qs, needs)
    squares, _, strains = costs(target.qs[0], others.qs, resample(warps, n_points))
    if needs.is_noisy:
        return squares, strains

    descent_points = min(n_points, _MAX_DESCENT_CELLS_RATIO * needs.search_cells + 1)
    starts = resample(warps, descent_points)
    targets = np.repeat(target.values, len(warps), axis=0)
    descents = [_descended(targets, others.values, starts)]
    if n_points - 1 <= _MAX_SHORT_CELLS:
        # On so coarse a grid it matters which curve is warped, so the other way is tried too.
        inverse_starts = invert(unit_grid(n_points), starts)
        descents.append(_descended(others.values, targets, inverse_starts))

    energies = np.sum(target.qs**2) + np.sum(others.qs**2, axis=(1, 2))
    for new_squares, new_strains in descents:
        is_better = new_squares < squares - _MIN_GAIN * energies
        squares = np.where(is_better, new_squares, squares)
        strains = np.where(is_better, new_strains, strains)
    return squares, strains


def _searched(target: Array, qs: Array, needs: Needs) -> Array:
    """The best warps through the nodes of a grid. They do not depend on the size of either curve."""
    (coarse_target,) = unit(coarsened(target, needs.search_cells))
    coarse_qs = unit(coarsened(qs, needs.search_cells))
    if needs.is_rough:
        return guided_warps(coarse_target, coarse_qs)
    return best_warps(coarse_target, coarse_qs, penalties=np.zeros(len(qs)), effort="quick")


def _descended(targets: Array, curves: Array, starts: Array) -> Array:
    """The squared distance and the strain of each curve's match to its target, after a descent."""
    n_points = starts.shape[1]
    softness = _SOFTNESS / (n_points - 1)
    regularisation = Regularisation(softness, _PENALTY, _ROUGHNESS)
    target_qs = _srsfs(_of_length_one(resample(targets, n_points)), softness)
    scaled_curves = _of_length_one(resample(curves, n_points))
    warps = [
        refine_warp(target_q, curve, start, regularisation)
        for target_q, curve, start in zip(target_qs, scaled_curves, starts, strict=True)
    ]
    return smooth_costs(targets, curves, resample(np.array(warps), curves.shape[2]))


def _needs_of(curve: Array, q: Array) -> Needs:
    """The `Needs` of one curve, whose SRSF is `q`.

    A short curve gets the full search, because that costs little. So does a flat one, which also counts
    as noisy, because a descent has nothing to improve.
    """
    cells = q.shape[1]
    is_flat = not q.any()
    if cells <= _MAX_SHORT_CELLS or is_flat:
        return Needs(cells, is_rough=True, is_noisy=is_flat)
    (q,) = unit(q[None])
    is_rough = _hidden_share(q, cells // 2) > _MAX_HIDDEN_SHARE
    while cells >= 2 * _MIN_SEARCH_CELLS and _hidden_share(q, cells // 2) <= _MAX_HIDDEN_SHARE:
        cells //= 2
    return Needs(cells, is_rough, is_noisy=is_rough and _is_noisy(curve))


def _is_noisy(curve: Array) -> bool:
    """Whether the median fourth difference is large beside the root mean square step."""
    (curve,) = _of_length_one(curve[None])
    noise = np.median(np.linalg.norm(np.diff(curve, 4), axis=0))
    step = np.linalg.norm(np.diff(curve)) / np.sqrt(curve.shape[1] - 1)
    return bool(noise > _MAX_NOISE_RATIO * step)


def _hidden_share(q: Array, cells: int) -> float:
    """The share of ‖q‖² that an SRSF of norm one loses when it is averaged over so few cells."""
    return 1 - float(np.sum(coarsened(q, cells) ** 2))


def _srsfs(values: Array, softness: float) -> Array:
    """The SRSFs of curves of shape (m, channels, n), with shape (m, channels, n − 1)."""
    return np.ascontiguousarray(velocity_function(values.mT, softness).mT)


def _of_length_one(curves: Array) -> Array:
    """The curves, each scaled so that its total variation ‖q‖² is one."""
    lengths = np.linalg.norm(np.diff(curves), axis=1).sum(axis=1)
    return np.ascontiguousarray(curves / (lengths[:, None, None] + 1e-300))
