"""Dozens of narrow peaks whose retention times drift: a trap for matching a peak to its neighbour."""

import numpy as np

from warpbench.core.parameters import LogSd, NonNegative, Probability
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump, steepness, through_knots

_N_PEAKS, _DEAD_TIME = 30, 0.08


@Scenario(position=23, n_points=601, noise_variance=1e-4)
def generate(
    draw: Draw,
    *,
    height_sd: LogSd = 0.3,
    absent: Probability = 0.1,
    front: NonNegative = 0.0,
    baseline: NonNegative = 0.0,
) -> Sample:
    """Thirty narrow peaks whose retention times drift, so that a peak is easily matched to its neighbour.

    yᵢ(t) = Σₖ aᵢₖ·hₖ·b(Wᵢ(t); cₖ, wₖ) + front·b(t; 0.04, 0.007) + baseline·rᵢ·t² + εᵢ(t), with rᵢ ∼
    U(0.7, 1.3). The centres cₖ run from 0.14 to 0.94, with gaps in proportion to U(0.5, 1.5). The
    widths wₖ grow linearly from 0.003 to 0.005, and hₖ = exp(U(log 0.2, 0)). μ has aᵢₖ = 1 − absent and
    rᵢ = 1. The warps are through knots: the identity up to 0.08, and then eight equal stretches, each
    lengthened by the run's own LN(0.01) and by LN(0.015). Timing is scored at the peaks alone.

    Args:
        height_sd: The amounts aᵢₖ are LN₁(height_sd).
        absent: The chance that an amount is zero instead.
        front: The height of a solvent front.
        baseline: How far the baseline rises, on average.
    """
    rng, t, n_curves = draw.rng, draw.t, draw.n_curves
    places = np.cumsum(rng.uniform(0.5, 1.5, _N_PEAKS))
    centres = np.interp(places, places[[0, -1]], [0.14, 0.94])
    heights, widths = 0.2 ** rng.random(_N_PEAKS), np.linspace(0.003, 0.005, _N_PEAKS)
    knots = np.linspace(_DEAD_TIME, 1, 9)
    log_slowness = rng.normal(0, 0.01, (n_curves, 1)) + rng.normal(0, 0.015, (n_curves, 8))
    slowness = np.exp(draw.warp_scale * log_slowness)
    images = np.cumsum(np.insert(np.diff(knots) * slowness, 0, _DEAD_TIME, axis=1), axis=1)
    inverses, warps = through_knots(knots, images, t)
    amounts = rng.lognormal(-(height_sd**2) / 2, height_sd, (n_curves, _N_PEAKS))
    amounts *= rng.random(amounts.shape) >= absent

    def peaks(s: Array, amounts: Array) -> Array:
        return bump(s[:, None], centres, widths) @ (heights * amounts)

    def background(s: Array, rise: float | Array = 1.0) -> Array:
        return front * bump(s, _DEAD_TIME / 2, 0.007) + baseline * rise * s**2

    usual = np.full(_N_PEAKS, 1 - absent)
    signals = np.array([peaks(s, own) for s, own in zip(inverses, amounts, strict=True)])
    signals += background(t, rng.uniform(0.7, 1.3, (n_curves, 1)))

    def template(s: Array) -> Array:
        return peaks(s, usual) + background(s)

    weights = steepness(t, peaks(t, np.ones(_N_PEAKS)))
    return draw.observe(signals, warps, template, weights=weights)
