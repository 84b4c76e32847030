"""The misfit and the strain of given warps."""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.interpolation import cubic
from warpbench.numerics.jit import helper, kernel


def costs(target: Array, qs: Array, warps: Array) -> Array:
    """Three measures of the warp of each of `qs`, which have shape (m, channels, cells), to `target`.

    Returns:
        An array of shape (3, m). The first row is the misfit ‖target − (q, γ)‖². It is integrated
        exactly, so a steep warp cannot hide a peak between two samples. The second row is the misfit
        after (q, γ) is averaged over the target's cells, and both are scaled to norm one. The third
        row is the strain ∫(√γ′ − 1)².
    """
    result = np.zeros((3, len(qs)))
    paths = _in_cells(warps, qs.shape[2])
    _add_costs(np.ascontiguousarray(target), np.ascontiguousarray(qs), paths, result)
    return result


def _in_cells(warps: Array, cells: int) -> Array:
    """Warps of the unit interval, in units of one cell."""
    # A warp that meets a sample must not miss it by rounding, or equal curves would lie apart.
    return np.round(warps * cells, 10)


@kernel
def _add_costs(target: Array, qs: Array, paths: Array, result: Array) -> None:
    """Add the three rows of `costs` to `result`."""
    channels, cells = target.shape
    for row in range(len(qs)):
        product = 0.0
        target_energy = 0.0
        warped_energy = 0.0
        for i in range(cells):
            # Cell i of the target meets the curve from `start` to `end`. So `root` is √γ′.
            start = paths[row, i]
            end = paths[row, i + 1]
            root = np.sqrt(end - start)
            for c in range(channels):
                warped = 0.0
                for j in range(int(start), min(int(end) + 1, cells)):
                    overlap = min(end, j + 1) - max(start, j)
                    result[0, row] += overlap * (target[c, i] / root - qs[row, c, j]) ** 2
                    warped += overlap * qs[row, c, j] / root
                product += warped * target[c, i]
                target_energy += target[c, i] ** 2
                warped_energy += warped**2
            result[2, row] += (root - 1) ** 2 / cells
        cosine = product / (np.sqrt(target_energy * warped_energy) + 1e-300)
        # ‖a − b‖² = ‖a‖² + ‖b‖² − 2⟨a, b⟩. A flat curve cannot be scaled, and keeps the norm zero.
        target_norm = 1 if target_energy > 0 else 0
        warped_norm = 1 if warped_energy > 0 else 0
        result[1, row] = target_norm + warped_norm - 2 * cosine


def smooth_costs(targets: Array, curves: Array, warps: Array) -> Array:
    """Two rows, the misfits and the strains, for curves that are cubic between their samples.

    Unlike `costs`, it takes values in place of SRSFs, and a target for each curve. A straight line
    between two samples would cut off the tip of a peak, by more in one curve than in the other.
    """
    result = np.zeros((2, len(curves)))
    paths = _in_cells(warps, curves.shape[2] - 1)
    scratch = np.empty((4, curves.shape[1]))
    _add_smooth_costs(targets, curves, paths, result, scratch)
    return result


@kernel
def _add_smooth_costs(
    targets: Array, curves: Array, paths: Array, result: Array, scratch: Array
) -> None:
    """Add the two rows of `smooth_costs` to `result`.

    The curves are compared on pieces that end at every sample of either, so no peak is passed over.
    """
    channels = curves.shape[1]
    cells = curves.shape[2] - 1
    target_value = scratch[0]
    curve_value = scratch[1]
    target_rise = scratch[2]
    curve_rise = scratch[3]
    for row in range(len(curves)):
        target = targets[row]
        curve = curves[row]
        for c in range(channels):
            target_value[c] = target[c, 0]
            curve_value[c] = curve[c, 0]
        for i in range(cells):
            start = paths[row, i]
            end = paths[row, i + 1]
            result[1, row] += (np.sqrt(end - start) - 1) ** 2 / cells
            for j in range(int(start), int(np.ceil(end))):
                piece_end = min(end, j + 1)
                target_time = (i + (piece_end - start) / (end - start)) / cells
                target_factor = _advance(target, target_time, target_value, target_rise)
                curve_factor = _advance(curve, piece_end / cells, curve_value, curve_rise)
                for c in range(channels):
                    residual = target_factor * target_rise[c] - curve_factor * curve_rise[c]
                    result[0, row] += residual**2


@helper
def _advance(curve: Array, time: float, value: Array, rise: Array) -> float:
    """Move each channel's `value` on to this time, and write its change to `rise`.

    Returns:
        The factor 1/√‖rise‖, which turns the rise into an SRSF.
    """
    squares = 0.0
    for c in range(len(curve)):
        new_value, _, _ = cubic(curve[c], time)
        rise[c] = new_value - value[c]
        value[c] = new_value
        squares += rise[c] ** 2
    return 1 / np.sqrt(np.sqrt(squares + 1e-300))
