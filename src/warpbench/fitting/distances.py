"""Fisher–Rao distances between curves: what no warp can remove, and how far the best warp goes."""

from math import comb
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

# Both were set by judgement.
# A cycle of up to this many cells, or steps between samples, is tried from every start.
_MAX_CELLS_FOR_EVERY_START = 40
# A longer one is tried near this many of the best starts of a copy with half as many cells.
_N_BEST_STARTS = 5


def distances(curves: Any, t: Any = None, *, cyclic: bool = False) -> tuple[Array, Array]:
    """Compute the amplitude and the phase distance of every pair of curves.

    The amplitude distance is min ‖q₁ − (q₂, γ)‖ over the warps γ, where q is a curve's square-root
    slope function and (q, γ) = (q∘γ)·√γ′. It is in the root of the curves' units. The phase distance is
    the arc from the best γ to the identity, in radians. Nothing is smoothed, screened or rescaled.

    Args:
        curves: As for `register`. Channels share one warp, and count by their own sizes.
        t: The time points, as for `register`.
        cyclic: True if the curves are cycles. Where each starts then adds to neither distance.

    Returns:
        The amplitude distances and the phase distances, as two symmetric arrays of shape (m, m).

    Raises:
        InputError: If the curves cannot be read or are too many, or `cyclic` is not True or False.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 101)
        >>> amplitude, phase = wb.distances([t, t**2, 4 * t], t)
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

    def compare_with_later_curves(row: int) -> None:
        target = sampled[row : row + 1]
        others = sampled[row + 1 :]
        if cyclic:
            others = _from_their_best_starts(target, others)
        squares, strains = distances_from(target, others)
        later = order[row + 1 :]
        amplitudes[order[row], later] = np.sqrt(squares) * np.sqrt(size)
        # A strain ∫(√γ′ − 1)² is the square of a chord of the unit sphere, and this is its arc.
        phases[order[row], later] = 2 * np.arcsin(np.sqrt(strains) / 2)

    def report_progress(row: int) -> None:
        n_pairs = comb(count, 2)
        n_pairs_left = comb(count - row - 1, 2)
        progress.step(n_pairs - n_pairs_left, n_pairs)

    parallel_map(compare_with_later_curves, range(count - 1), report_progress)
    return amplitudes + amplitudes.T, phases + phases.T


def elastic_distance(first: Any, second: Any, t: Any = None) -> float:
    """Compute the amplitude distance min ‖q₁ − (q₂, γ)‖ between two curves, as `distances` does.

    Args:
        first: The values of one curve, with shape (n,) or (n, c).
        second: The values of the other curve.
        t: The time points, as for `register`.

    Returns:
        The distance, in the root of the curves' units. It is the same with the curves exchanged.

    Raises:
        InputError: If the curves cannot be read.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 1, 101)
        >>> round(wb.elastic_distance(t, 4 * t**2), 1)  # Both only rise: |√1 − √4|.
        1.0
    """
    amplitudes, _ = distances([first, second], t)
    return float(amplitudes[0, 1])


def _on_an_even_grid(curves: Curves, cyclic: bool) -> tuple[Array, float]:
    """The values divided by their greatest range, with shape (m, channels, n); and that range."""
    if cyclic:
        # Each cycle is rotated to a start that its own values decide, so the given start cannot matter.
        curves = cycles.evenly_closed(curves, cycles.period_of(curves))
        starts = [cycles.natural_start(curves, np.array([row])) for row in range(len(curves))]
        curves = cycles.rotated(curves, np.array(starts))
    values = curves.values
    if curves.own_points or not is_regular(curves.t):
        values = curves.at(curves.t[0] + np.ptp(curves.t) * unit_grid(len(curves.t)))
    # Squares of extreme units would overflow.
    size = float(np.ptp(values, axis=1).max()) or 1.0
    return np.atleast_3d(values).mT / size, size


def _steepest_first(sampled: Sampled) -> Array:
    """The rows, steepest curve first. Of each pair, the later curve is warped to the earlier one."""
    # The search is not exactly symmetric, so the values must decide this, and not the given order.
    # A change of sign or a reversal of time leaves the steepness as it is, and so the targets too.
    rows = in_own_order(sampled.qs, np.arange(len(sampled.qs)))
    steepness = np.sum(np.diff(sampled.values[rows]) ** 2, axis=(1, 2))
    log_steepness = np.log(steepness + 1e-300).round(9)
    return rows[np.argsort(-log_steepness, kind="stable")]


def _from_their_best_starts(target: Sampled, others: Sampled) -> Sampled:
    """Closed cycles, each rotated to begin where it best matches the target."""
    n_cells = target.qs.shape[2]
    rotated = []
    for values, q in zip(others.values, others.qs, strict=True):
        start = _best_starts(target.qs[0], q)[0]
        columns = (start + np.arange(n_cells + 1)) % n_cells
        rotated.append(values[:, columns])
    return Sampled.of(np.array(rotated))


def _best_starts(target: Array, q: Array) -> Array:
    """The few cells from which a cycle's SRSF `q` best matches the target's, the best first."""
    starts = _starts_to_try(target, q)
    rotated = np.array([np.roll(q, -start, axis=1) for start in starts])
    warps = guided_warps(unit(target[None])[0], unit(rotated))
    squares, _, strains = costs(target, rotated, warps)
    # Of matches that are equally close, the one with the least warping comes first.
    ranking = np.lexsort((strains, squares.round(9)))
    return starts[ranking[:_N_BEST_STARTS]]


def _starts_to_try(target: Array, q: Array) -> Array:
    """Every cell of a short cycle. For a long one, the cells near the best starts of a coarser copy."""
    n_cells = q.shape[1]
    if n_cells <= _MAX_CELLS_FOR_EVERY_START:
        return np.arange(n_cells)
    n_coarse = n_cells // 2
    coarse_starts = _best_starts(coarsened(target, n_coarse), coarsened(q, n_coarse))
    # Coarsening may lose a narrow peak, which a plain shift still finds.
    cross_spectrum = np.sum(np.fft.rfft(q) * np.fft.rfft(target).conj(), axis=0)
    best_shift = np.fft.irfft(cross_spectrum, n_cells).round(9).argmax()
    guesses = np.append(np.rint(coarse_starts * n_cells / n_coarse), best_shift).astype(int)
    with_neighbours = np.add.outer(guesses, [-1, 0, 1])
    return np.unique(with_neighbours % n_cells)
