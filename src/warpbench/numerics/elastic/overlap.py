"""The best match of two curves whose ends are free: a dynamic programme from any edge to any other.

Node (i, j) matches sample i of the target to sample j of the curve, and a path through the nodes is a
warp. Its slopes run from ⅓ to 3. A path scores the inner product of the SRSFs that it matches. It pays for
its strain, and for how far its ends lie from the corners. That alone would favour a long overlap, even one
that slips by a whole wave. So whatever lies beyond the other curve's range earns a credit, as if it had
been matched with a given correlation.
"""

from typing import NamedTuple

import numpy as np

from warpbench.numerics.arrays import Array, integral_from_start
from warpbench.numerics.elastic.tables import stencil, step_strains
from warpbench.numerics.jit import helper, kernel

# A step covers so many cells of the target and of the curve. Of equal paths the straightest comes first.
_STEPS = np.array([(1, 1), (2, 3), (3, 2), (1, 2), (2, 1), (1, 3), (3, 1)])
_STENCILS = np.array([stencil(down, across) for down, across in _STEPS])
_STRAINS = step_strains(_STEPS)
# Moving an end by the share d of the range costs this many times penalty·d². Set by judgement. In
# benchmarks/ingredients.py, `auto` does worse on real curves both with no such cost and with fixed ends.
_END_PENALTY = 1.3
# Scores this close are equal, but for rounding.
_TIE = 1e-12
# Node (i, j) has its score at [i + 2, j + 2], so that the longest step from any node starts within the table.
_MARGIN = 2


class _Ends(NamedTuple):
    """What a path gains and pays for starting or ending away from a corner.

    Attributes:
        target_energy: ∫‖target‖² up to each node.
        curve_energy: ∫‖q‖² up to each node.
        credit: The gain for each unit of those that is left unmatched.
        cost: An end that lies k cells from its corner pays this times k².
    """

    target_energy: Array
    curve_energy: Array
    credit: float
    cost: float


def best_overlap(
    target: Array, q: Array, penalty: float, credit: float = 0.0, free: bool = True
) -> tuple[Array, float]:
    """The warp of `q` to `target`, and their correlation where they then overlap.

    The warp moves no time by more than half the range. Beyond the overlap it goes on as a shift.

    Args:
        target: An SRSF of norm one, with shape (channels, cells).
        q: Another such SRSF.
        penalty: The weight of the strain ∫(√γ′ − 1)², against ‖target − (q, γ)‖².
        credit: The correlation that is assumed for the parts that do not overlap.
        free: Whether the ends may move.
    """
    cells = q.shape[1]
    target = np.ascontiguousarray(target)
    q = np.ascontiguousarray(q)
    target_energy, curve_energy = integral_from_start(np.square([target, q]).sum(axis=1))
    # Costs are halved, since the squared distance is a constant less twice the inner product.
    step_costs = (penalty / 2 + 1e-9) / cells * _STRAINS
    end_penalty = _END_PENALTY * penalty if free else 1e30
    ends = _Ends(target_energy, curve_energy, credit / 2, end_penalty / (2 * cells**2))

    scores = np.full((_MARGIN + cells + 1, _MARGIN + cells + 1), -np.inf)
    _fill_edges(ends, scores)
    _fill(target, q, step_costs, scores, np.zeros((3, _MARGIN + cells)))
    last_i, last_j = _best_end(ends, scores)
    warp = np.empty(cells + 1)
    first_i, first_j, product = _trace_back(target, q, step_costs, scores, (last_i, last_j), warp)

    target_overlap = target_energy[last_i] - target_energy[first_i]
    curve_overlap = curve_energy[last_j] - curve_energy[first_j]
    return warp, product / np.sqrt(target_overlap * curve_overlap + 1e-24)


@kernel
def _fill_edges(ends: _Ends, scores: Array) -> None:
    """Write the score of starting at each node of the first column and of the first row."""
    target_energy, curve_energy, credit, cost = ends
    cells = len(target_energy) - 1
    for k in range(cells // 2 + 1):
        scores[_MARGIN + k, _MARGIN] = credit * target_energy[k] - cost * k * k
        scores[_MARGIN, _MARGIN + k] = credit * curve_energy[k] - cost * k * k


@kernel
def _best_end(ends: _Ends, scores: Array) -> tuple[int, int]:
    """The best node of the last column or the last row. Of equal ones, the nearest to the corner."""
    target_energy, curve_energy, credit, cost = ends
    cells = len(target_energy) - 1
    best_score = -np.inf
    best_node = (cells, cells)
    for k in range(cells // 2 + 1):
        for on_last_row in range(2):
            i = cells if on_last_row else cells - k
            j = cells - k if on_last_row else cells
            unmatched = (
                target_energy[cells] - target_energy[i] + curve_energy[cells] - curve_energy[j]
            )
            score = scores[_MARGIN + i, _MARGIN + j] + credit * unmatched - cost * k * k
            if score > best_score + _TIE:
                best_score = score
                best_node = (i, j)
    return best_node


@kernel
def _fill(target: Array, q: Array, step_costs: Array, scores: Array, products: Array) -> None:
    """Write the best score of a path to each node that lies within half the range of the diagonal.

    `products` is work space, for the products of the target's last three cells with each cell of the
    curve. The steps' stencils are written out, so that one vectorised loop takes all seven.
    """
    channels, cells = q.shape
    # A step and its mirror image cost the same.
    gentle_cost = step_costs[1]
    double_cost = step_costs[3]
    triple_cost = step_costs[5]
    for i in range(1, cells + 1):
        newest = products[i % 3, _MARGIN:]
        for j in range(cells):
            newest[j] = 0.0
        for c in range(channels):
            for j in range(cells):
                newest[j] += target[c, i - 1] * q[c, j]
        first = max(1, i - cells // 2)
        count = min(cells, i + cells // 2) + 1 - first
        # These are the products (p) and the scores (s) from one, two and three rows back. Entry j of
        # each lies three columns before the node that row[j] holds.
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
            gentle = max(two_by_three, three_by_two) - gentle_cost
            double = max(one_by_two, two_by_one) - double_cost
            triple = max(one_by_three, three_by_one) - triple_cost
            row[j] = max(max(straight, gentle), max(double, triple))


@kernel
def _trace_back(
    target: Array, q: Array, step_costs: Array, scores: Array, end: tuple[int, int], warp: Array
) -> tuple[int, int, float]:
    """Follow the best path back from the node `end`, and write its `warp`.

    Returns:
        The row and the column of the path's first node, and the inner product along the path.
    """
    channels, cells = q.shape
    last_i, last_j = end
    i = last_i
    j = last_j
    product = 0.0
    while i > 0 and j > 0:
        best_score = -np.inf
        best_gain = 0.0
        best_step = 0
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
            score = scores[_MARGIN + row, _MARGIN + column] - step_costs[step] + gain
            if score > best_score + _TIE:
                best_score = score
                best_gain = gain
                best_step = step
        down = _STEPS[best_step, 0]
        across = _STEPS[best_step, 1]
        i -= down
        j -= across
        product += best_gain
        for k in range(down):
            warp[i + k] = (j + k * across / down) / cells
    _continue_as_shifts(warp, i, j, last_i, last_j)
    return i, j, product


@helper
def _continue_as_shifts(warp: Array, first_i: int, first_j: int, last_i: int, last_j: int) -> None:
    """Give `warp` the slope one before the path's first node, and from its last node on."""
    cells = len(warp) - 1
    for k in range(first_i):
        warp[k] = (first_j + k - first_i) / cells
    for k in range(last_i, cells + 1):
        warp[k] = (last_j + k - last_i) / cells
