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
from warpbench.numerics.elastic.distances import Sampled, distances_from
from warpbench.numerics.elastic.penalty import unit
from warpbench.numerics.elastic.search import coarsened, guided_warps
from warpbench.numerics.parallel import parallel_map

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
    values, size = _on_an_even_grid(as_curves(curves, t), cyclic)
    count = len(values)
    limits.check("distances to hold", 2 * count**2, limits.VALUES, "Take fewer curves.")
    sampled = Sampled.of(values)
    order = _steepest_first(sampled)
    sampled = sampled[order]
    amplitudes = np.zeros((count, count))
    phases = np.zeros((count, count))

    def fill(row: int) -> None:
        target = sampled[row : row + 1]
        others = sampled[row + 1 :]
        if cyclic:
            others = _from_their_best_starts(target, others)
        squares, strains = distances_from(target, others)
        later = order[row + 1 :]
        amplitudes[order[row], later] = np.sqrt(squares) * np.sqrt(size)
        phases[order[row], later] = 2 * np.arcsin(np.sqrt(strains) / 2)

    def finished(row: int) -> None:
        progress.step((row + 1) * (2 * count - row - 2) // 2, count * (count - 1) // 2)

    parallel_map(fill, range(count - 1), finished)
    return amplitudes + amplitudes.T, phases + phases.T


def elastic_distance(first: Any, second: Any, t: Any = None) -> float:
    """The amplitude distance min ‖q₁ − (q₂, γ)‖ between two curves. It is symmetric.

    Examples:
        >>> t = np.linspace(0, 1, 101)
        >>> round(elastic_distance(t, 4 * t**2), 1)  # Both only rise: |√1 − √4|.
        1.0
    """
    return float(distances([first, second], t)[0][0, 1])


def _on_an_even_grid(curves: Curves, cyclic: bool) -> tuple[Array, float]:
    """The curves over a common size, with shape (m, channels, n); and that size."""
    if cyclic:
        curves = cycles.evenly_closed(curves, cycles.period_of(curves))
        starts = [cycles.natural_start(curves, np.array([row])) for row in range(len(curves))]
        curves = cycles.turned(curves, np.array(starts))
    values = curves.values
    if curves.own_points or not is_regular(curves.t):
        values = curves.at(curves.t[0] + np.ptp(curves.t) * unit_grid(len(curves.t)))
    # Squares of extreme units would overflow.
    size = float(np.ptp(values, axis=1).max()) or 1.0
    return np.atleast_3d(values).mT / size, size


def _steepest_first(sampled: Sampled) -> Array:
    """The order that decides each pair's target. It survives a change of sign, and a reversal of time."""
    rows = in_own_order(sampled.qs, np.arange(len(sampled.qs)))
    steepness = np.sum(np.diff(sampled.values[rows]) ** 2, axis=(1, 2))
    return rows[np.argsort(-np.log(steepness + 1e-300).round(9), kind="stable")]


def _from_their_best_starts(target: Sampled, others: Sampled) -> Sampled:
    """Closed cycles, each turned to begin where it best matches the target."""
    cells = target.qs.shape[2]
    turned = []
    for values, q in zip(others.values, others.qs, strict=True):
        start = _best_starts(target.qs[0], q)[0]
        turned.append(values[:, (start + np.arange(cells + 1)) % cells])
    return Sampled.of(np.array(turned))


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
    turned = np.array([np.roll(q, -start, axis=1) for start in starts])
    warps = guided_warps(unit(target[None])[0], unit(turned))
    squares, _, strains = costs(target, turned, warps)
    return starts[np.lexsort((strains, squares.round(9)))[:_BEST_STARTS]]
