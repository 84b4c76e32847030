"""Onsets that die away in rough noise, like an earthquake's power: a trap for matching the noise."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from warpbench.core.parameters import LogSd
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, mean_one_lognormal, steepness, through_knots

_ONSETS = np.array([0.18, 0.3])
_HEIGHTS = np.array([0.7, 0.4])
# The time constants of each rise, and of the decay after the second.
_RISE_TIME = 0.004
_DECAY_TIME = 0.4
# The noise is smoothed over this share of the range, so that its wiggles are as steep as a small onset.
_NOISE_WIDTH = 0.006


@Scenario(position=31, n_points=251, noise_variance=2.5e-3)
def generate(draw: Draw, *, shape_sd: LogSd = 0.3) -> Sample:
    """Two sharp rises that die away, like an earthquake's power, in noise whose wiggles invite matching.

    μ(t) = (0.7·s(t − 0.18) + 0.4·s(t − 0.3))·exp(−max(t − 0.3, 0)/0.4), where s(x) = 1/(1 +
    exp(−x/0.004)). The warps are through knots at the two rises. The first moves by U(±0.08), and the
    gap is multiplied by LN(0.3). The noise is smoothed by a Gaussian kernel of sd 0.006, and then has
    the variance σ². Timing is scored at the rises alone.

    Args:
        draw: The random generator and the shared parameters.
        shape_sd: In each curve, the two heights are multiplied by LN₁(shape_sd), and the decay's time
            by LN(shape_sd).
    """
    rng = draw.rng
    t = draw.t
    n_curves = draw.n_curves
    first_onsets = _ONSETS[0] + draw.warp_scale * rng.uniform(-0.08, 0.08, n_curves)
    gaps = np.ptp(_ONSETS) * draw.stretches(0.3, n_curves)
    moved_onsets = np.column_stack([first_onsets, first_onsets + gaps])
    inverses, warps = through_knots(_ONSETS, moved_onsets, t)

    heights = _HEIGHTS * mean_one_lognormal(rng, shape_sd, (n_curves, 2))
    decay_times = _DECAY_TIME * rng.lognormal(0, shape_sd, n_curves)
    signals = np.array([_power(inverses[i], heights[i], decay_times[i]) for i in range(n_curves)])

    white = rng.standard_normal(signals.shape)
    smoothed = gaussian_filter1d(white, _NOISE_WIDTH * len(t), mode="wrap")
    signals += draw.noise_sd * smoothed / smoothed.std()
    weights = steepness(t, _rises(t))
    return draw.observe(signals, warps, _power, noise_sd=draw.noise_sd, weights=weights)


def _rises(s: Array, heights: Array = _HEIGHTS) -> Array:
    """The sum of two logistic steps, one at each onset."""
    return expit((s[:, None] - _ONSETS) / _RISE_TIME) @ heights


def _power(s: Array, heights: Array = _HEIGHTS, decay_time: float = _DECAY_TIME) -> Array:
    """The rises, decaying after the last onset. With the defaults, this is the template."""
    since_last = np.maximum(s - _ONSETS[-1], 0)
    return _rises(s, heights) * np.exp(-since_last / decay_time)
