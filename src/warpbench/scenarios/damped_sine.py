"""A noisy oscillation that dies away (Dupuy, Loubes and Maza, Section 4.1)."""

import numpy as np

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw
from warpbench.scenarios.iterated_warps import iterated_inverses


@Scenario(position=3, n_curves=30, noise_variance=1e-4)
def generate(draw: Draw) -> Sample:
    """A noisy oscillation that dies away, under rough warps (Dupuy, Loubes and Maza, Section 4.1).

    μ(t) = sin(6πt)/(6πt). The warps are those of `monotone-sine`.
    """
    inverses, warps = iterated_inverses(draw)
    return draw.observe(template(inverses), warps, template)


def template(t: Array) -> Array:
    """μ: the damped sine."""
    return np.sinc(6 * t)
