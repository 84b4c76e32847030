"""The best match of two curves whose ends are free: a dynamic programme from any edge to any other.

A path gains the inner product of the square-root slope functions (SRSFs) that it matches, and pays for
its strain and for how far its ends lie from the corners. That alone would favour a long overlap, even one
that slips by a whole wave. So whatever lies beyond the other curve's range earns a credit, as if it had
been matched with a given correlation.
"""

import numpy as np

from warpbench.numerics.arrays import Array, integral_from_start
from warpbench.numerics.elastic.tables import stencil
from warpbench.numerics.jit import kernel

# A step covers so many cells of the target and of the curve. Of equal paths the straightest comes first.
_STEPS = np.array([(1, 1), (2, 3), (3, 2), (1, 2), (2, 1), (1, 3), (3, 1)])
_STENCILS = np.array([stencil(*step) for step in _STEPS])
_STRAINS = np.diff(np.sqrt(_STEPS), axis=1)[:, 0] ** 2
# A free end costs this many times the penalty, for each squared share of the range that it moves.
_END_PENALTY = 1.3
# Scores this close are equal, but for rounding.
_TIE = 1e-12
# Node (i, j) has its score at [i + 2, j + 2], so that the longest step from any node starts within the table.
_MARGIN = 2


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
    target = np.ascontiguousarray(target)
    q = np.ascontiguousarray(q)
    # ∫‖q‖² up to each node.
    ours, theirs = integral_from_start(np.square([target, q]).sum(axis=1))
    # Prices are halved, since the squared distance is a constant less twice the inner product.
    tolls = (penalty / 2 + 1e-9) / cells * _STRAINS
    end_price = (_END_PENALTY * penalty if free else 1e30) / (2 * cells**2)
    scores = np.full((_MARGIN + cells + 1, _MARGIN + cells + 1), -np.inf)
    _fill_edges(ours, theirs, credit / 2, end_price, scores)
    _fill(target, q, tolls, scores, np.zeros((3, _MARGIN + cells)))
    last_i, last_j = _best_end(ours, theirs, credit / 2, end_price, scores)
    warp = np.empty(cells + 1)
    i, j, product = _trace_back(target, q, tolls, scores, last_i, last_j, warp)
    return warp, product / np.sqrt((ours[last_i] - ours[i]) * (theirs[last_j] - theirs[j]) + 1e-24)


@kernel
def _fill_edges(ours: Array, theirs: Array, credit: float, price: float, scores: Array) -> None:
    """The score of starting at each node of the first column and of the first row."""
    for k in range((len(ours) - 1) // 2 + 1):
        scores[_MARGIN + k, _MARGIN] = credit * ours[k] - price * k * k
        scores[_MARGIN, _MARGIN + k] = credit * theirs[k] - price * k * k


@kernel
def _best_end(
    ours: Array, theirs: Array, credit: float, price: float, scores: Array
) -> tuple[int, int]:
    """The best node of the last column or the last row. Of equal ones, the nearest to the corner."""
    cells = len(ours) - 1
    best = -np.inf
    end = cells, cells
    for k in range(cells // 2 + 1):
        for on_last_row in range(2):
            i = cells if on_last_row else cells - k
            j = cells - k if on_last_row else cells
            left_over = ours[cells] - ours[i] + theirs[cells] - theirs[j]
            score = scores[_MARGIN + i, _MARGIN + j] + credit * left_over - price * k * k
            if score > best + _TIE:
                best = score
                end = i, j
    return end


@kernel
def _fill(target: Array, q: Array, tolls: Array, scores: Array, products: Array) -> None:
    """The best score of a path to each node within reach.

    `products` holds those of the last three cells of the target with each cell of the curve. The steps'
    stencils are written out, so that one vectorised loop takes all seven.
    """
    channels, cells = q.shape
    gentle_toll = tolls[1]
    double_toll = tolls[3]
    triple_toll = tolls[5]
    for i in range(1, cells + 1):
        newest = products[i % 3, _MARGIN:]
        for j in range(cells):
            newest[j] = 0.0
        for c in range(channels):
            for j in range(cells):
                newest[j] += target[c, i - 1] * q[c, j]
        first = max(1, i - cells // 2)
        count = min(cells, i + cells // 2) + 1 - first
        # The number in a name says how many rows back. Entry j of each lies three columns before the node.
        p1 = products[i % 3, first - 1 :]
        p2 = products[(i + 2) % 3, first - 1 :]
        p3 = products[(i + 1) % 3, first - 1 :]
        s1 = scores[_MARGIN + i - 1, first - 1 :]
        s2 = scores[_MARGIN + i - 2, first - 1 :]
        s3 = scores[_MARGIN + i - 3, first - 1 :]
        row = scores[_MARGIN + i, _MARGIN + first :]
        for j in range(count):
            last = p1[j + 2]
            straight = s1[j + 2] + last
            two_by_three = s2[j] + (2 * last + p1[j + 1] + p2[j + 1] + 2 * p2[j]) * 6**-0.5
            three_by_two = s3[j + 1] + (2 * last + p2[j + 2] + p2[j + 1] + 2 * p3[j + 1]) * 6**-0.5
            one_by_two = s1[j + 1] + (last + p1[j + 1]) * 2**-0.5
            two_by_one = s2[j + 2] + (last + p2[j + 2]) * 2**-0.5
            one_by_three = s1[j] + (last + p1[j + 1] + p1[j]) * 3**-0.5
            three_by_one = s3[j + 2] + (last + p2[j + 2] + p3[j + 2]) * 3**-0.5
            gentle = max(two_by_three, three_by_two) - gentle_toll
            double = max(one_by_two, two_by_one) - double_toll
            triple = max(one_by_three, three_by_one) - triple_toll
            row[j] = max(max(straight, gentle), max(double, triple))


@kernel
def _trace_back(
    target: Array, q: Array, tolls: Array, scores: Array, i: int, j: int, warp: Array
) -> tuple[int, int, float]:
    """Follow the best path back from the node (i, j). Returns its first node and its inner product."""
    channels, cells = q.shape
    product = 0.0
    for k in range(i, cells + 1):
        warp[k] = (j + k - i) / cells
    while i > 0 and j > 0:
        best = -np.inf
        best_gain = 0.0
        chosen = 0
        for step in range(len(_STEPS)):
            row = i - _STEPS[step, 0]
            column = j - _STEPS[step, 1]
            if row < 0 or column < 0:
                continue
            gain = 0.0
            for a in range(_STEPS[step, 0]):
                for b in range(_STEPS[step, 1]):
                    for c in range(channels):
                        gain += _STENCILS[step, a, b] * target[c, row + a] * q[c, column + b]
            score = scores[_MARGIN + row, _MARGIN + column] - tolls[step] + gain
            if score > best + _TIE:
                best = score
                best_gain = gain
                chosen = step
        rise = _STEPS[chosen, 0]
        run = _STEPS[chosen, 1]
        i -= rise
        j -= run
        product += best_gain
        for k in range(rise):
            warp[i + k] = (j + k * run / rise) / cells
    for k in range(i):
        warp[k] = (j + k - i) / cells
    return i, j, product
