"""Bursts between pauses of very different lengths, as in speech: a trap for limits on a warp's slope."""

import numpy as np
from scipy.special import expit

from warpbench.core.parameters import LogSd
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, through_knots

_N_BURSTS = 5
# The time constant with which a burst starts and ends.
_EDGE_TIME = 0.003


@Scenario(position=28, n_points=301, noise_variance=4e-4)
def generate(draw: Draw, *, pause_sd: LogSd = 0.7) -> Sample:
    """Bursts between pauses of very different lengths, as in speech, which need steep and flat warps.

    μ has five bursts between six equal pauses. A burst has a length l ∼ U(0.08, 0.14) and the value μ =
    h·(0.8 + 0.2·sin(2πrs/l)) at the time s after its start, with h ∼ U(0.5, 1) and r ∼ U(1, 3). That is
    multiplied by S(s/0.003 − 4)·S((l − s)/0.003 − 4), where S(x) = 1/(1 + exp(−x)). The warps are
    through knots at 0, each burst's start and end, and 1. Each burst's length is multiplied by
    LN(0.05), and the pauses share the rest of the time.

    Args:
        draw: The random generator and the shared parameters.
        pause_sd: The pauses' shares are in proportion to LN(pause_sd).
    """
    # Each burst has a length, a height and a number of ripples.
    burst_parameters = draw.rng.uniform([0.08, 0.5, 1], [0.14, 1, 3], (_N_BURSTS, 3))
    lengths, heights, n_ripples = burst_parameters.T
    equal_shares = np.ones((1, _N_BURSTS + 1))
    (knots,) = _boundaries(lengths[None], equal_shares)
    burst_starts = knots[1:-1:2]

    stretched_lengths = lengths * draw.stretches(0.05, (draw.n_curves, _N_BURSTS))
    pause_shares = draw.stretches(pause_sd, (draw.n_curves, _N_BURSTS + 1))
    moved_knots = _boundaries(stretched_lengths, pause_shares)
    inverses, warps = through_knots(knots, moved_knots, draw.t)

    def template(s: Array) -> Array:
        since_start = s[..., None] - burst_starts
        # A burst's edges lie between its knots, so that a pause is silent however it is stretched.
        rise = expit(since_start / _EDGE_TIME - 4)
        fall = expit((lengths - since_start) / _EDGE_TIME - 4)
        ripples = 0.8 + 0.2 * np.sin(2 * np.pi * n_ripples * since_start / lengths)
        return (rise * fall * ripples) @ heights

    return draw.observe(template(inverses), warps, template)


def _boundaries(burst_lengths: Array, pause_shares: Array) -> Array:
    """For each row: 0, each burst's start and end, and 1. The pauses are scaled to fill the range."""
    time_per_share = (1 - burst_lengths.sum(axis=1)) / pause_shares.sum(axis=1)
    durations = np.zeros((len(burst_lengths), 2 * _N_BURSTS + 2))
    durations[:, 1::2] = pause_shares * time_per_share[:, None]
    durations[:, 2::2] = burst_lengths
    return durations.cumsum(axis=1)
