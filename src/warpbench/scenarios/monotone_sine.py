"""An increasing curve with flat stretches (Dupuy, Loubes and Maza, Section 4.1)."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.iterated_warps import iterated_inverses


@Scenario(position=2, n_curves=30)
def generate(draw: Draw) -> Sample:
    """f(t) = sin 3πt + 3πt under the paper's iterated random warps."""
    inverses, warps = iterated_inverses(draw)
    return draw.observe(template(inverses), warps, template)


def template(t: Array) -> Array:
    return np.sin(3 * np.pi * t) + 3 * np.pi * t
