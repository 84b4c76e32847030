"""Onsets that die away in rough noise, like an earthquake's power: a trap for matching the noise."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from warpbench.core.parameters import LogSd
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, steepness, through_knots

_ONSETS = np.array([0.18, 0.3])
_HEIGHTS = np.array([0.7, 0.4])
_RISE, _DECAY = 0.004, 0.4
# The noise is smoothed over this share of the range, so that its wiggles are as steep as a small onset.
_WIGGLE = 0.006


@Scenario(position=31, n_points=251, noise_variance=2.5e-3)
def generate(draw: Draw, *, shape_sd: LogSd = 0.3) -> Sample:
    """Two sharp rises that die away, like an earthquake's power, in noise whose wiggles invite matching.

    μ(t) = (0.7·s(t − 0.18) + 0.4·s(t − 0.3))·exp(−max(t − 0.3, 0)/0.4), where s(x) = 1/(1 +
    exp(−x/0.004)). The warps are through knots at the two rises. The first moves by U(±0.08), and the
    gap is multiplied by LN(0.3). The noise is smoothed by a Gaussian kernel of sd 0.006, and then has
    the variance σ². Timing is scored at the rises alone.

    Args:
        shape_sd: In each curve, the two heights are multiplied by LN₁(shape_sd), and the decay's time
            by LN(shape_sd).
    """
    rng, t, n_curves = draw.rng, draw.t, draw.n_curves
    firsts = _ONSETS[0] + draw.warp_scale * rng.uniform(-0.08, 0.08, n_curves)
    waits = np.ptp(_ONSETS) * draw.stretches(0.3, n_curves)
    images = np.column_stack([firsts, firsts + waits])
    inverses, warps = through_knots(_ONSETS, images, t)

    def rises(s: Array, heights: Array = _HEIGHTS) -> Array:
        return expit((s[:, None] - _ONSETS) / _RISE) @ heights

    def power(s: Array, heights: Array = _HEIGHTS, decay: float = _DECAY) -> Array:
        since_last = np.maximum(s - _ONSETS[-1], 0)
        return rises(s, heights) * np.exp(-since_last / decay)

    heights = _HEIGHTS * rng.lognormal(-(shape_sd**2) / 2, shape_sd, (n_curves, 2))
    decays = _DECAY * rng.lognormal(0, shape_sd, n_curves)
    signals = np.array([power(*own) for own in zip(inverses, heights, decays, strict=True)])

    noise_sd = float(np.sqrt(draw.noise_variance))
    white = rng.standard_normal(signals.shape)
    wiggles = gaussian_filter1d(white, _WIGGLE * len(t), mode="wrap")
    signals += noise_sd * wiggles / wiggles.std()
    return draw.observe(signals, warps, power, noise_sd=noise_sd, weights=steepness(t, rises(t)))
