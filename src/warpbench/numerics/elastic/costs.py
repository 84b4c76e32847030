"""What a warp leaves between two square-root slope functions, and how far it goes."""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import kernel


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
