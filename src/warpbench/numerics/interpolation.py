"""Cubic interpolation inside kernels."""

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper


@helper
def cubic(values: Array, u: float) -> tuple[float, float, float]:
    """The value, slope and curvature at `u` of the Catmull–Rom interpolant of samples on the unit grid.

    Beyond the grid, the end values are held. The curvature is not the cubic's own: it is interpolated
    linearly between the second differences, so that it has no jumps.
    """
    cells = len(values) - 1
    if u < 0:
        return values[0], 0.0, 0.0
    if not u <= 1:  # This holds for NaN too.
        return values[cells], 0.0, 0.0
    j = min(int(u * cells), cells - 1)
    x = u * cells - j
    left = values[j]
    right = values[j + 1]
    # Beyond an end, the missing neighbour continues the parabola through the last three samples.
    before = values[j - 1] if j > 0 else 3 * (left - right) + values[2]
    after = values[j + 2] if j < cells - 1 else 3 * (right - left) + before
    # Within the cell, the interpolant is left + a·x + b·x² + c·x³.
    a = (right - before) / 2
    b = before - 2.5 * left + 2 * right - after / 2
    c = (after - before) / 2 + 1.5 * (left - right)
    value = left + x * (a + x * (b + x * c))
    slope = a + x * (2 * b + 3 * x * c)
    curvature = before - 2 * left + right + 2 * x * c
    return value, slope * cells, curvature * cells**2
