"""Multiplets that each move on their own: a trap for smooth warps, and for slipping by one line."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from scipy.special import binom

from warpbench.core.parameters import LogSd
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, through_knots

_LINES = (1, 2, 2, 3, 3, 4)
# A line's full width at half height, the gap between lines, and the reach of a multiplet's rigid part.
_WIDTH, _COUPLING, _REACH = 0.006, 0.014, 0.035
# In line widths. Beyond this, neighbouring multiplets would meet.
_MOST_SHIFT = 7


@Scenario(position=24, n_points=601, noise_variance=1e-4)
def generate(
    draw: Draw, *, max_shift: Annotated[float, Ge(0), Le(_MOST_SHIFT)] = 3.0, height_sd: LogSd = 0.3
) -> Sample:
    """Six multiplets that each move on their own, so that a warp can slip by one line.

    yᵢ(t) = Σₖ aᵢₖ·hₖ·Lₖ(Wᵢ(t) − cₖ) + εᵢ(t), with cₖ = (k − 0.5)/6 and hₖ ∼ U(0.3, 1). μ has all aᵢₖ =
    1. The six multiplets Lₖ come in random order, and have 1, 2, 2, 3, 3 and 4 Lorentzian lines in
    binomial proportions. Each is centred on 0, and its tallest line has height one. Lines are 0.006
    wide at half height, and 0.014 apart. The warps are through knots at cₖ ± 0.035, and shift each
    multiplet whole by U(±max_shift) line widths. Under `warp_scale`, a shift is capped at seven widths.

    Args:
        max_shift: The largest shift, in line widths.
        height_sd: The amounts aᵢₖ are LN₁(height_sd).
    """
    rng, n_curves = draw.rng, draw.n_curves
    lines = rng.permutation(_LINES)
    centres, heights = (np.arange(len(lines)) + 0.5) / len(lines), rng.uniform(0.3, 1, len(lines))
    knots = np.add.outer(centres, [-_REACH, _REACH]).ravel()
    shifts = _WIDTH * max_shift * rng.uniform(-1, 1, (n_curves, len(lines)))
    shifts = np.clip(draw.warp_scale * shifts, -_MOST_SHIFT * _WIDTH, _MOST_SHIFT * _WIDTH)
    inverses, warps = through_knots(knots, knots + shifts.repeat(2, axis=1), draw.t)
    amounts = rng.lognormal(-(height_sd**2) / 2, height_sd, (len(lines), n_curves, 1))

    def spectrum(s: Array, amounts: Array = heights) -> Array:
        parts = zip(amounts, centres, lines, strict=True)
        return np.sum([a * _multiplet(s - centre, n) for a, centre, n in parts], axis=0)

    signals = spectrum(inverses, heights[:, None, None] * amounts)
    return draw.observe(signals, warps, spectrum)


def _multiplet(s: Array, n_lines: int) -> Array:
    k = np.arange(n_lines)
    sizes, distances = binom(n_lines - 1, k), s[..., None] - _COUPLING * (k - k.mean())
    return (1 / (1 + (2 * distances / _WIDTH) ** 2)) @ (sizes / sizes.max())
