"""Bursts between pauses of very different lengths, as in speech: a trap for limits on a warp's slope."""

import numpy as np
from scipy.special import expit

from warpbench.core.parameters import LogSd
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, through_knots

_N_BURSTS, _EDGE = 5, 0.003


@Scenario(position=28, n_points=301, noise_variance=4e-4)
def generate(draw: Draw, *, pause_sd: LogSd = 0.7) -> Sample:
    """Bursts between pauses of very different lengths, as in speech, which need steep and flat warps.

    μ has five bursts between six equal pauses. A burst has a length l ∼ U(0.08, 0.14) and the value μ =
    h·(0.8 + 0.2·sin(2πrs/l)) at the time s after its start, with h ∼ U(0.5, 1) and r ∼ U(1, 3). That is
    multiplied by S(s/0.003 − 4)·S((l − s)/0.003 − 4), where S(x) = 1/(1 + exp(−x)). The warps are
    through knots at 0, each burst's start and end, and 1. Each burst's length is multiplied by
    LN(0.05), and the pauses share the rest of the time.

    Args:
        pause_sd: The pauses' shares are in proportion to LN(pause_sd).
    """
    rng, n_curves = draw.rng, draw.n_curves
    lengths, heights, ripples = rng.uniform([0.08, 0.5, 1], [0.14, 1, 3], (_N_BURSTS, 3)).T
    knots = _boundaries(lengths[None], np.ones((1, _N_BURSTS + 1)))[0]
    images = _boundaries(
        lengths * draw.stretches(0.05, (n_curves, _N_BURSTS)),
        draw.stretches(pause_sd, (n_curves, _N_BURSTS + 1)),
    )
    inverses, warps = through_knots(knots, images, draw.t)

    def template(s: Array) -> Array:
        # A burst's edges lie within its stretch, so that a pause is silent however it is stretched.
        since = s[..., None] - knots[1:-1:2]
        sounding = expit(since / _EDGE - 4) * expit((lengths - since) / _EDGE - 4)
        return (sounding * (0.8 + 0.2 * np.sin(2 * np.pi * ripples * since / lengths))) @ heights

    return draw.observe(template(inverses), warps, template)


def _boundaries(bursts: Array, pauses: Array) -> Array:
    """0, each burst's start and end, and 1. The pauses are scaled to fill the range."""
    steps = np.zeros((len(bursts), 2 * _N_BURSTS + 2))
    steps[:, 2::2] = bursts
    steps[:, 1::2] = pauses * ((1 - bursts.sum(axis=1)) / pauses.sum(axis=1))[:, None]
    return steps.cumsum(axis=1)
