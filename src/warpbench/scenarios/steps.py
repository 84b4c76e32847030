"""Steps from one start, at each walker's own cadence: a trap for slipping by a whole step."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from warpbench.core.parameters import LogSd
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump, mean_one_lognormal, through_knots

_STEP_TIME = 0.26
_N_STEPS = 7
# The waves of one step, such as a heel's strike: where they lie in it, their sds and their usual heights.
_PHASES = np.array([0.3, 0.48, 0.68, 0.9])
_WIDTHS = np.array([0.05, 0.07, 0.08, 0.06])
_HEIGHTS = np.array([1.0, 0.6, -0.4, 0.25])


@Scenario(position=30, n_points=201, noise_variance=2.5e-3)
def generate(
    draw: Draw, *, spread: Annotated[float, Ge(0), Le(0.3)] = 0.15, height_sd: LogSd = 0.4
) -> Sample:
    """About four steps of walking at each walker's own cadence, so that a warp can slip by a whole step.

    μ(t) = Σⱼ Σₖ hₖ·b(t; 0.26·(j + pₖ), 0.26·wₖ) over the steps j = 0, …, 6. A step's four waves have
    the phases 0.3, 0.48, 0.68 and 0.9, the widths 0.05, 0.07, 0.08 and 0.06, and the heights 1, 0.6,
    −0.4 and 0.25. The warps are through knots at the steps' starts, and fix 0. Each step's time is
    multiplied by exp(uᵢ)·LN(0.03).

    Args:
        draw: The random generator and the shared parameters.
        spread: The walker's uᵢ is U(±spread).
        height_sd: Each height is multiplied by LN₁(height_sd) for each walker, and by LN₁(height_sd/2)
            for each step.
    """
    rng = draw.rng
    n_curves = draw.n_curves
    knots = _STEP_TIME * np.arange(_N_STEPS + 1)
    walker_effects = rng.uniform(-spread, spread, (n_curves, 1))
    step_effects = rng.normal(0, 0.03, (n_curves, _N_STEPS))
    durations = _STEP_TIME * np.exp(draw.warp_scale * (walker_effects + step_effects))
    moved_knots = np.insert(durations, 0, 0, axis=1).cumsum(axis=1)
    inverses, warps = through_knots(knots, moved_knots, draw.t)

    n_waves = len(_PHASES)
    walker_factors = mean_one_lognormal(rng, height_sd, (n_curves, 1, n_waves))
    step_factors = mean_one_lognormal(rng, height_sd / 2, (n_curves, _N_STEPS, n_waves))
    height_factors = walker_factors * step_factors
    # A row for each step, and a column for each of its waves.
    centres = knots[:-1, None] + _STEP_TIME * _PHASES

    def gait(s: Array, factors: Array | float = 1.0) -> Array:
        waves = bump(s[:, None, None], centres, _STEP_TIME * _WIDTHS)
        return np.sum(waves * _HEIGHTS * factors, axis=(1, 2))

    signals = np.array([gait(inverses[i], height_factors[i]) for i in range(n_curves)])
    return draw.observe(signals, warps, gait)
