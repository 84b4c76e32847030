"""An increasing curve with flat stretches (Dupuy, Loubes and Maza, Section 4.1)."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.iterated_warps import iterated_inverses


@Scenario(position=2, n_curves=30)
def generate(draw: Draw) -> Sample:
    """An increasing curve with flat stretches, under rough warps (Dupuy, Loubes and Maza, Section 4.1).

    μ(t) = sin 3πt + 3πt. Each warp is the composition of 3,000 broken lines that fix 0 and 1. Line k
    takes a point uₖ ∼ U(0.05, 0.95), which all curves share, to uₖ + U(±0.005).
    """
    inverses, warps = iterated_inverses(draw)
    return draw.observe(template(inverses), warps, template)


def template(t: Array) -> Array:
    """μ: a line plus a sine, whose slope falls to zero in places."""
    return np.sin(3 * np.pi * t) + 3 * np.pi * t
