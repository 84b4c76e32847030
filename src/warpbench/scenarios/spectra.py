"""Multiplets that each move on their own: a trap for smooth warps, and for slipping by one line."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from scipy.special import binom

from warpbench.core.parameters import LogSd
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, mean_one_lognormal, through_knots

# The number of lines in each multiplet.
_LINE_COUNTS = (1, 2, 2, 3, 3, 4)
# A line's full width at half height.
_LINE_WIDTH = 0.006
# The gap between the lines of a multiplet.
_LINE_GAP = 0.014
# Within this distance of its centre, a multiplet is shifted and not stretched.
_RIGID_RADIUS = 0.035
# The largest shift, in line widths. Beyond this, neighbouring multiplets would meet.
_MAX_SHIFT = 7


@Scenario(position=24, n_points=601, noise_variance=1e-4)
def generate(
    draw: Draw, *, max_shift: Annotated[float, Ge(0), Le(_MAX_SHIFT)] = 3.0, height_sd: LogSd = 0.3
) -> Sample:
    """Six multiplets that each move on their own, so that a warp can slip by one line.

    yᵢ(t) = Σₖ aᵢₖ·hₖ·Lₖ(Wᵢ(t) − cₖ) + εᵢ(t), with cₖ = (k − 0.5)/6 and hₖ ∼ U(0.3, 1). μ has all aᵢₖ =
    1. The six multiplets Lₖ come in random order, and have 1, 2, 2, 3, 3 and 4 Lorentzian lines in
    binomial proportions. Each is centred on 0, and its tallest line has height one. Lines are 0.006
    wide at half height, and 0.014 apart. The warps are through knots at cₖ ± 0.035, and shift each
    multiplet whole by U(±max_shift) line widths. Under `warp_scale`, a shift is capped at seven widths.

    Args:
        draw: The random generator and the shared parameters.
        max_shift: The largest shift, in line widths.
        height_sd: The amounts aᵢₖ are LN₁(height_sd).
    """
    rng = draw.rng
    n_multiplets = len(_LINE_COUNTS)
    line_counts = rng.permutation(_LINE_COUNTS)
    centres = (np.arange(n_multiplets) + 0.5) / n_multiplets
    heights = rng.uniform(0.3, 1, n_multiplets)

    shifts = _LINE_WIDTH * max_shift * rng.uniform(-1, 1, (draw.n_curves, n_multiplets))
    limit = _MAX_SHIFT * _LINE_WIDTH
    shifts = np.clip(draw.warp_scale * shifts, -limit, limit)
    # Each multiplet lies between two knots, which move together.
    knots = np.add.outer(centres, [-_RIGID_RADIUS, _RIGID_RADIUS]).ravel()
    moved_knots = knots + shifts.repeat(2, axis=1)
    inverses, warps = through_knots(knots, moved_knots, draw.t)

    def spectrum(s: Array, sizes: Array = heights) -> Array:
        multiplets = [
            sizes[k] * _multiplet(s - centres[k], line_counts[k]) for k in range(n_multiplets)
        ]
        return np.sum(multiplets, axis=0)

    amounts = mean_one_lognormal(rng, height_sd, (n_multiplets, draw.n_curves, 1))
    signals = spectrum(inverses, heights[:, None, None] * amounts)
    return draw.observe(signals, warps, spectrum)


def _multiplet(s: Array, n_lines: int) -> Array:
    """Lorentzian lines about zero, in binomial proportions. The tallest has a height of one."""
    k = np.arange(n_lines)
    proportions = binom(n_lines - 1, k)
    distances = s[..., None] - _LINE_GAP * (k - k.mean())
    lines = 1 / (1 + (2 * distances / _LINE_WIDTH) ** 2)
    return lines @ (proportions / proportions.max())
