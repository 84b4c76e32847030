"""The rough warps of Dupuy, Loubes and Maza. They stand apart so that other scenarios need no numba."""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import kernel
from warpbench.scenarios.building import Draw

# The number of broken lines in a warp, from the paper's Section 4.1.
_N_LINES = 3000
# How far one line may move its corner, from the same section.
_MAX_MOVE = 0.005


def iterated_inverses(draw: Draw) -> tuple[Array, Array]:
    """The inverse warps H⁻¹ and warps H, exactly, at the draw's times.

    H composes 3,000 broken lines. Each moves a point U, which all curves share, by up to 0.005.
    """
    margin = 10 * _MAX_MOVE
    corners = draw.rng.uniform(margin, 1 - margin, (_N_LINES, 1)).repeat(draw.n_curves, axis=1)
    moves = draw.rng.uniform(-_MAX_MOVE, _MAX_MOVE, (_N_LINES, draw.n_curves))
    moved = corners + draw.warp_scale * moves
    # The inverse undoes the lines in reverse order. Contiguous copies spare a second compilation.
    inverses = _compose_broken_lines(draw.t, moved[::-1].copy(), corners[::-1].copy())
    warps = _compose_broken_lines(draw.t, corners, moved)
    return inverses, warps


@kernel
def _compose_broken_lines(t: Array, sources: Array, targets: Array) -> Array:
    """For each curve i, pass `t` through one broken line after another.

    Line k fixes 0 and 1, and takes `sources[k, i]` to `targets[k, i]`.
    """
    result = np.empty((sources.shape[1], len(t)))
    for i in range(len(result)):
        x = t.copy()
        for k in range(len(sources)):
            source = sources[k, i]
            target = targets[k, i]
            left_slope = target / source
            right_slope = (1 - target) / (1 - source)
            for j in range(len(x)):
                x[j] = left_slope * x[j] if x[j] <= source else 1 - right_slope * (1 - x[j])
        result[i] = x
    return result
