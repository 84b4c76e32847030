"""The best match of two curves whose ends are free: a dynamic programme from any edge to any other.

A path gains the inner product of the square-root slope functions (SRSFs) that it matches, and pays for
its strain and for how far its ends lie from the corners. That alone would favour a long overlap, even one
that slips by a whole wave. So whatever lies beyond the other curve's range earns a credit, as if it had
been matched with a given correlation.
"""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.elastic.tables import stencil
from warpbench.numerics.jit import helper, kernel

# A step covers so many cells of the target and of the curve. Of equal paths the straightest comes first.
_STEPS = np.array([(1, 1), (2, 3), (3, 2), (1, 2), (2, 1), (1, 3), (3, 1)])
_STENCILS = np.array([stencil(*step) for step in _STEPS])
_STRAINS = np.diff(np.sqrt(_STEPS), axis=1)[:, 0] ** 2
# A free end costs this many times the penalty, for each squared share of the range that it moves.
_END_PENALTY = 1.3
# Scores this close are equal, but for rounding.
_TIE = 1e-12


def best_overlap(
    target: Array, q: Array, penalty: float, credit: float = 0.0, free: bool = True
) -> tuple[Array, float]:
    """The warp of `q` to `target`, and their correlation where they then overlap.

    The warp moves no time by more than half the range. Beyond the overlap it goes on as a shift.

    Args:
        target, q: SRSFs of norm one, with shape (channels, cells).
        penalty: The weight of the strain ∫(√γ′ − 1)², against ‖target − (q, γ)‖².
        credit: The correlation that is assumed for the parts that do not overlap.
        free: False keeps both ends.
    """
    cells = q.shape[1]
    warp, products, scores = (
        np.empty(cells + 1),
        np.zeros((cells, cells)),
        np.empty((cells + 1,) * 2),
    )
    target, q = np.ascontiguousarray(target), np.ascontiguousarray(q)
    terms = float(penalty), _END_PENALTY * penalty if free else 1e30, float(credit)
    correlation = _search(target, q, terms, products, scores, warp)
    return warp, correlation


@kernel
def _search(
    target: Array,
    q: Array,
    terms: tuple[float, float, float],
    products: Array,
    scores: Array,
    warp: Array,
) -> float:
    """Fill in `warp`, and return the correlation.

    Prices are halved, since the squared distance is a constant less twice the inner product.
    """
    penalty, end_penalty, credit = terms
    cells = q.shape[1]
    ours, theirs, tolls = _energies(target), _energies(q), np.empty(len(_STEPS))
    for step in range(len(_STEPS)):
        tolls[step] = (penalty / 2 + 1e-9) * _STRAINS[step] / cells
    end_price = end_penalty / (2 * cells**2)

    scores.fill(-np.inf)
    for k in range(cells // 2 + 1):
        scores[k, 0] = credit / 2 * ours[k] - end_price * k**2
        scores[0, k] = credit / 2 * theirs[k] - end_price * k**2
    _fill(target, q, tolls, products, scores)

    best, last_i, last_j = -np.inf, cells, cells
    for k in range(cells // 2 + 1):
        for i, j in ((cells - k, cells), (cells, cells - k)):
            left_over = ours[cells] - ours[i] + theirs[cells] - theirs[j]
            score = scores[i, j] + credit / 2 * left_over - end_price * k**2
            if score > best + _TIE:
                best, last_i, last_j = score, i, j

    i, j, product = _trace_back(products, scores, tolls, last_i, last_j, warp)
    return product / np.sqrt((ours[last_i] - ours[i]) * (theirs[last_j] - theirs[j]) + 1e-24)


@helper
def _energies(q: Array) -> Array:
    """∫‖q‖² up to each node."""
    channels, cells = q.shape
    energies = np.zeros(cells + 1)
    for j in range(cells):
        energies[j + 1] = energies[j]
        for c in range(channels):
            energies[j + 1] += q[c, j] ** 2
    return energies


@helper
def _fill(target: Array, q: Array, tolls: Array, products: Array, scores: Array) -> None:
    """The product of every two cells, and the best score of a path to each node within reach."""
    channels, cells = q.shape
    trial = np.empty(cells + 1)
    for i in range(1, cells + 1):
        row = products[i - 1]
        for c in range(channels):
            value, others = target[c, i - 1], q[c]
            for j in range(cells):
                row[j] += value * others[j]
        for step in range(len(_STEPS)):
            rise, run = _STEPS[step]
            if rise > i:
                continue
            first = max(run, i - cells // 2)
            count = min(cells, i + cells // 2) + 1 - first
            sources, toll = scores[i - rise, first - run :], tolls[step]
            for j in range(count):
                trial[j] = sources[j] - toll
            for a in range(rise):
                for b in range(run):
                    weight, terms = _STENCILS[step, a, b], products[i - rise + a, first - run + b :]
                    for j in range(count if weight else 0):
                        trial[j] += weight * terms[j]
            best = scores[i, first:]
            for j in range(count):
                best[j] = max(best[j], trial[j])


@helper
def _gain(products: Array, i: int, j: int, step: int) -> float:
    """The inner product along one step from the node (i, j)."""
    total = 0.0
    for a in range(_STEPS[step, 0]):
        for b in range(_STEPS[step, 1]):
            total += _STENCILS[step, a, b] * products[i + a, j + b]
    return total


@helper
def _trace_back(
    products: Array, scores: Array, tolls: Array, i: int, j: int, warp: Array
) -> tuple[int, int, float]:
    """Follow the best path back from the node (i, j). Returns its first node and its inner product."""
    cells, product = len(products), 0.0
    for k in range(i, cells + 1):
        warp[k] = (j + k - i) / cells
    while i > 0 and j > 0:
        best, chosen = -np.inf, 0
        for step in range(len(_STEPS)):
            rise, run = _STEPS[step]
            if rise > i or run > j:
                continue
            gain = _gain(products, i - rise, j - run, step)
            score = scores[i - rise, j - run] - tolls[step] + gain
            if score > best + _TIE:
                best, chosen = score, step
        rise, run = _STEPS[chosen]
        i, j = i - rise, j - run
        product += _gain(products, i, j, chosen)
        for k in range(rise):
            warp[i + k] = (j + k * run / rise) / cells
    for k in range(i):
        warp[k] = (j + k - i) / cells
    return i, j, product
