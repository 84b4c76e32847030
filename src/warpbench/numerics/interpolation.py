"""Cubic interpolation inside kernels."""

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper


@helper
def cubic(values: Array, u: float) -> tuple[float, float, float]:
    """The Catmull–Rom interpolant of samples on the unit grid, its slope and its curvature.

    Ends are held. The curvature is linear between the second differences, so it has no jumps.
    """
    cells = len(values) - 1
    if u < 0:
        return values[0], 0.0, 0.0
    if not u <= 1:
        return values[cells], 0.0, 0.0
    j = min(int(u * cells), cells - 1)
    x, left, right = u * cells - j, values[j], values[j + 1]
    # Beyond an end, the missing neighbour continues the parabola through the last three samples.
    before = values[j - 1] if j > 0 else 3 * (left - right) + values[2]
    after = values[j + 2] if j < cells - 1 else 3 * (right - left) + before
    a = (right - before) / 2
    b = before - 2.5 * left + 2 * right - after / 2
    c = (after - before) / 2 + 1.5 * (left - right)
    value, slope = left + x * (a + x * (b + x * c)), a + x * (2 * b + 3 * x * c)
    return value, slope * cells, (before - 2 * left + right + 2 * x * c) * cells**2
