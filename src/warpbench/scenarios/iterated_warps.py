"""The rough warps of Dupuy, Loubes and Maza. They stand apart so that other scenarios need no numba."""

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import kernel
from warpbench.scenarios.building import Draw

# The paper's number of steps and their size (Section 4.1).
_STEPS, _REACH = 3000, 0.005


def iterated_inverses(draw: Draw) -> tuple[Array, Array]:
    """The inverse warps H⁻¹ and warps H, exactly, at the draw's times.

    H composes 3,000 broken lines. Each moves a point U, which all curves share, by up to 0.005.
    """
    rng, t, n_curves = draw.rng, draw.t, draw.n_curves
    corners = rng.uniform(10 * _REACH, 1 - 10 * _REACH, (_STEPS, 1)).repeat(n_curves, axis=1)
    moved = corners + draw.warp_scale * rng.uniform(-_REACH, _REACH, (_STEPS, n_curves))
    inverses = _broken_lines(t, moved[::-1].copy(), corners[::-1].copy())
    return inverses, _broken_lines(t, corners, moved)


@kernel
def _broken_lines(t: Array, sources: Array, images: Array) -> Array:
    """For each column, `t` through the lines that take each source to its image and fix 0 and 1."""
    result = np.empty((sources.shape[1], len(t)))
    for i in range(len(result)):
        x = t.copy()
        for k in range(len(sources)):
            source, image = sources[k, i], images[k, i]
            left, right = image / source, (1 - image) / (1 - source)
            for j in range(len(x)):
                x[j] = left * x[j] if x[j] <= source else 1 - right * (1 - x[j])
        result[i] = x
    return result
