"""What a warp leaves between two square-root slope functions, and how far it goes."""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.interpolation import cubic
from warpbench.numerics.jit import helper, kernel


def costs(target: Array, qs: Array, warps: Array) -> Array:
    """Three rows, with a column for each of `qs`, which have shape (m, channels, cells).

    The first is ‖target − (q, γ)‖² without quadrature error, so a steep warp cannot hide a peak between
    two samples. The second is the same at the target's resolution, for both scaled to norm one. The
    third is the strain ∫(√γ′ − 1)².
    """
    # A warp that meets a sample must not miss it by rounding, or equal curves would lie apart.
    result, paths = np.zeros((3, len(qs))), np.round(warps * qs.shape[2], 10)
    _add_costs(np.ascontiguousarray(target), np.ascontiguousarray(qs), paths, result)
    return result


@kernel
def _add_costs(target: Array, qs: Array, paths: Array, result: Array) -> None:
    channels, cells = target.shape
    for row in range(len(qs)):
        product = ours = theirs = 0.0
        for i in range(cells):
            start, end = paths[row, i], paths[row, i + 1]
            root = np.sqrt(end - start)
            for c in range(channels):
                moved = 0.0
                for j in range(int(start), min(int(end) + 1, cells)):
                    overlap = min(end, j + 1) - max(start, j)
                    result[0, row] += overlap * (target[c, i] / root - qs[row, c, j]) ** 2
                    moved += overlap * qs[row, c, j] / root
                product += moved * target[c, i]
                ours, theirs = ours + target[c, i] ** 2, theirs + moved**2
            result[2, row] += (root - 1) ** 2 / cells
        cosine = product / (np.sqrt(ours * theirs) + 1e-300)
        result[1, row] = (ours > 0) + (theirs > 0) - 2 * cosine


def smooth_costs(targets: Array, curves: Array, warps: Array) -> Array:
    """The first and the last row of `costs`, for curves that are cubic between their samples.

    It takes values in place of SRSFs, and a target for each curve. A straight line between two samples
    would cut off the tip of a peak, by more in one curve than in the other.
    """
    result = np.zeros((2, len(curves)))
    paths = np.round(warps * (curves.shape[2] - 1), 10)
    _add_smooth_costs(targets, curves, paths, result, np.empty((4, curves.shape[1])))
    return result


@kernel
def _add_smooth_costs(
    targets: Array, curves: Array, paths: Array, result: Array, scratch: Array
) -> None:
    """The curves are compared on pieces that end at every sample of either, so no peak is passed over."""
    channels = curves.shape[1]
    cells = curves.shape[2] - 1
    our_value, their_value, our_rise, their_rise = scratch[0], scratch[1], scratch[2], scratch[3]
    for row in range(len(curves)):
        target = targets[row]
        curve = curves[row]
        for c in range(channels):
            our_value[c] = target[c, 0]
            their_value[c] = curve[c, 0]
        for i in range(cells):
            start = paths[row, i]
            end = paths[row, i + 1]
            result[1, row] += (np.sqrt(end - start) - 1) ** 2 / cells
            for j in range(int(start), int(np.ceil(end))):
                reached = min(end, j + 1)
                our_time = (i + (reached - start) / (end - start)) / cells
                ours = _advance(target, our_time, our_value, our_rise)
                theirs = _advance(curve, reached / cells, their_value, their_rise)
                for c in range(channels):
                    result[0, row] += (ours * our_rise[c] - theirs * their_rise[c]) ** 2


@helper
def _advance(curve: Array, time: float, value: Array, rise: Array) -> float:
    """Move each channel's `value` on to this time. Returns the factor that turns its `rise` into an SRSF."""
    squares = 0.0
    for c in range(len(curve)):
        reached = cubic(curve[c], time)[0]
        rise[c] = reached - value[c]
        value[c] = reached
        squares += rise[c] ** 2
    return 1 / np.sqrt(np.sqrt(squares + 1e-300))
