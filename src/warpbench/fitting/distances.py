"""Fisher–Rao distances between curves: what no warp can remove, and how far the best warp goes."""

from typing import Any

import numpy as np

from warpbench.core import limits, progress
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.task import in_own_order
from warpbench.fitting import cycles
from warpbench.io.coercion import as_curves
from warpbench.numerics.arrays import Array, is_regular, unit_grid
from warpbench.numerics.elastic.costs import costs
from warpbench.numerics.elastic.penalty import unit
from warpbench.numerics.elastic.search import best_warps, coarsened
from warpbench.numerics.parallel import parallel_map
from warpbench.numerics.srsf import velocity_function

# A cycle of up to so many cells is tried from every start; a longer one near so many of the best.
_EVERY_START, _BEST_STARTS = 40, 5


def distances(curves: Any, t: Any = None, *, cyclic: bool = False) -> tuple[Array, Array]:
    """The amplitude and the phase distance of every pair of curves, as two symmetric (m, m) arrays.

    The amplitude distance is min ‖q₁ − (q₂, γ)‖, in the root of the curves' units, and the phase distance
    is the arc from that γ to the identity, in radians. Nothing is smoothed, screened or rescaled.

    Args:
        curves, t: As for `register`. Channels share one warp, and count by their own sizes.
        cyclic: True if the curves are cycles. Where each starts then adds to neither distance.

    Examples:
        >>> t = np.linspace(0, 1, 101)
        >>> amplitude, phase = distances([t, t**2, 4 * t], t)
        >>> amplitude[0].round(1), phase[0].round(1)
        (array([0., 0., 1.]), array([0. , 0.3, 0. ]))
    """
    if not isinstance(cyclic, bool | np.bool_):
        raise InputError(f"cyclic must be True or False, not {cyclic!r}")
    qs, size = _velocities(as_curves(curves, t), cyclic)
    count = len(qs)
    limits.check("distances to hold", 2 * count**2, limits.VALUES, "Take fewer curves.")
    # Each pair is matched in an order of its own, so that even the fast search cannot favour one side.
    order = in_own_order(qs, np.arange(count))
    qs, matrices = qs[order], np.zeros((2, count, count))

    def fill(row: int) -> None:
        others, later = qs[row + 1 :], order[row + 1 :]
        if cyclic:
            others = np.array([np.roll(q, -_best_starts(qs[row], q)[0], axis=1) for q in others])
        squares, _, strains = _matched(qs[row], others)
        found = np.sqrt(squares) * np.sqrt(size), 2 * np.arcsin(np.sqrt(strains) / 2)
        matrices[:, order[row], later] = matrices[:, later, order[row]] = found

    def finished(row: int) -> None:
        progress.step((row + 1) * (2 * count - row - 2) // 2, count * (count - 1) // 2)

    parallel_map(fill, range(count - 1), finished)
    return matrices[0], matrices[1]


def elastic_distance(first: Any, second: Any, t: Any = None) -> float:
    """The amplitude distance min ‖q₁ − (q₂, γ)‖ between two curves. It is symmetric.

    Examples:
        >>> t = np.linspace(0, 1, 101)
        >>> round(elastic_distance(t, 4 * t**2), 1)  # Both only rise: |√1 − √4|.
        1.0
    """
    return float(distances([first, second], t)[0][0, 1])


def _velocities(curves: Curves, cyclic: bool) -> tuple[Array, float]:
    """The SRSFs on an even grid, shape (m, channels, cells), of the curves over a size; and that size."""
    if cyclic:
        curves = cycles.evenly_closed(curves, cycles.period_of(curves))
        starts = [cycles.natural_start(curves, np.array([row])) for row in range(len(curves))]
        curves = cycles.turned(curves, np.array(starts))
    values = curves.values
    if curves.own_points or not is_regular(curves.t):
        values = curves.at(curves.t[0] + np.ptp(curves.t) * unit_grid(len(curves.t)))
    # Squares of extreme units would overflow.
    size = float(np.ptp(values, axis=1).max()) or 1.0
    return np.ascontiguousarray(velocity_function(np.atleast_3d(values) / size, 0.0).mT), size


def _matched(target: Array, qs: Array) -> Array:
    """The costs of the best warps, which do not depend on the size of either curve."""
    return costs(target, qs, best_warps(unit(target[None])[0], unit(qs), np.zeros(len(qs))))


def _best_starts(target: Array, q: Array) -> Array:
    """The cells from which the cycle `q` best matches the target, the best first."""
    cells = q.shape[1]
    starts = np.arange(cells)
    if cells > _EVERY_START:
        rough = _best_starts(coarsened(target, cells // 2), coarsened(q, cells // 2))
        # Coarsening may lose a narrow peak, which a plain shift still finds.
        products = np.fft.irfft(np.sum(np.fft.rfft(q) * np.fft.rfft(target).conj(), axis=0), cells)
        near = np.append(np.rint(rough * cells / (cells // 2)), products.round(9).argmax())
        starts = np.unique(np.add.outer(near.astype(int), [-1, 0, 1]) % cells)
    squares, _, strains = _matched(target, np.array([np.roll(q, -k, axis=1) for k in starts]))
    return starts[np.lexsort((strains, squares.round(9)))[:_BEST_STARTS]]
