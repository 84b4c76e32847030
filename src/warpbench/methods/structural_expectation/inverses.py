"""The inverses Tᵢ of increasing curves, and the inverse warps that averaging them gives.

Equations are numbered as in Dupuy, Loubes and Maza. `rising` holds strictly increasing curves on `grid`.
"""

from typing import Literal

import numpy as np

from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array, evaluate, midpoints
from warpbench.numerics.warps import non_decreasing

Ends = Literal["rescaled", "common", "free"]

# These were set by judgement.
# The table of inverses has a level for each observed value, up to this many entries: a few megabytes.
_MAX_TABLE_ENTRIES = 500_000
# However many curves there are, it may have this many levels for each time point.
_MIN_LEVELS_PER_POINT = 4


def inverse_table(grid: Array, rising: Array, ends: Ends, interpolate: bool) -> tuple[Array, Array]:
    """Levels y, and the time Tᵢ(y) at which each curve reaches each of them, shape (m, levels)."""
    levels = np.unique(rising)
    if ends == "free":
        is_reached_by_all = (levels >= rising[:, 0].max()) & (levels <= rising[:, -1].min())
        levels = levels[is_reached_by_all]
        if len(levels) < 2:
            raise InputError(
                "structural-expectation: with ends='free', the curves must overlap in height"
            )
    max_levels = max(_MAX_TABLE_ENTRIES // len(rising), _MIN_LEVELS_PER_POINT * len(grid))
    if len(levels) > max_levels:
        kept = np.linspace(0, len(levels) - 1, max_levels).astype(int)
        levels = levels[kept]
    if interpolate:
        inverses = [np.interp(levels, curve, grid) for curve in rising]
    else:
        # Equation (7) takes the time of the sample whose value is nearest to the level.
        inverses = [grid[np.searchsorted(midpoints(curve), levels)] for curve in rising]
    return levels, np.array(inverses)


def inverse_warps_and_sds(
    grid: Array, rising: Array, levels: Array, inverses: Array, *, ends: Ends, leave_one_out: bool
) -> tuple[Array, Array]:
    """Each curve's inverse warp (11), and the sd of the terms that it averages (Lemma 2.7).

    For curve i at time t, the terms are the times Tⱼ(fᵢ(t)) at which the curves j reach its height.
    """
    means = np.interp(rising, levels, inverses.mean(axis=0))
    mean_squares = np.interp(rising, levels, np.mean(inverses**2, axis=0))
    if leave_one_out:
        count = len(rising)
        own = evaluate(levels, inverses, rising)
        means = (count * means - own) / (count - 1)
        mean_squares = (count * mean_squares - own**2) / (count - 1)
    sds = np.sqrt(np.maximum(mean_squares - means**2, 0))
    if ends == "free":
        # Beyond the heights that all curves reach, an inverse warp goes on with slope one.
        clipped_times = [np.interp(row.clip(levels[0], levels[-1]), row, grid) for row in rising]
        means += grid - clipped_times
    else:
        means[:, 0] = 0.0
        means[:, -1] = 1.0
    return non_decreasing(means), sds
