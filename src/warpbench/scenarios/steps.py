"""Steps from one start, at each walker's own cadence: a trap for slipping by a whole step."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from warpbench.core.parameters import LogSd
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump, through_knots

_STEP, _N_STEPS = 0.26, 7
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
        spread: The walker's uᵢ is U(±spread).
        height_sd: Each height is multiplied by LN₁(height_sd) for each walker, and by LN₁(height_sd/2)
            for each step.
    """
    rng, n_curves = draw.rng, draw.n_curves
    knots = _STEP * np.arange(_N_STEPS + 1)
    log_times = rng.uniform(-spread, spread, (n_curves, 1))
    log_times = log_times + rng.normal(0, 0.03, (n_curves, _N_STEPS))
    durations = _STEP * np.exp(draw.warp_scale * log_times)
    images = np.insert(durations, 0, 0, axis=1).cumsum(axis=1)
    inverses, warps = through_knots(knots, images, draw.t)

    walkers = _factors(rng, height_sd, (n_curves, 1, len(_PHASES)))
    steps = _factors(rng, height_sd / 2, (n_curves, _N_STEPS, len(_PHASES)))
    centres = knots[:-1, None] + _STEP * _PHASES

    def gait(s: Array, factors: Array | float = 1.0) -> Array:
        waves = bump(s[:, None, None], centres, _STEP * _WIDTHS)
        return np.sum(waves * _HEIGHTS * factors, axis=(1, 2))

    signals = np.array([gait(s, own) for s, own in zip(inverses, walkers * steps, strict=True)])
    return draw.observe(signals, warps, gait)


def _factors(rng: np.random.Generator, log_sd: float, shape: tuple[int, ...]) -> Array:
    """Lognormal, with a mean of one."""
    return rng.lognormal(-(log_sd**2) / 2, log_sd, shape)
