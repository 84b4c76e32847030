"""Dozens of narrow peaks whose retention times drift: a trap for matching a peak to its neighbour."""

import numpy as np

from warpbench.core.parameters import LogSd, NonNegative, Probability
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump, mean_one_lognormal, steepness, through_knots

_N_PEAKS = 30
# Before this time only the solvent leaves the column, and nothing drifts.
_DEAD_TIME = 0.08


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
        draw: The random generator and the shared parameters.
        height_sd: The amounts aᵢₖ are LN₁(height_sd).
        absent: The chance that an amount is zero instead.
        front: The height of a solvent front.
        baseline: How far the baseline rises, on average.
    """
    rng = draw.rng
    t = draw.t
    places = np.cumsum(rng.uniform(0.5, 1.5, _N_PEAKS))
    centres = np.interp(places, places[[0, -1]], [0.14, 0.94])
    heights = 0.2 ** rng.random(_N_PEAKS)
    widths = np.linspace(0.003, 0.005, _N_PEAKS)
    inverses, warps = _drifting_inverses(draw)
    amounts = mean_one_lognormal(rng, height_sd, (draw.n_curves, _N_PEAKS))
    amounts[rng.random(amounts.shape) < absent] = 0
    rises = rng.uniform(0.7, 1.3, (draw.n_curves, 1))

    def peaks(s: Array, amounts: Array) -> Array:
        return bump(s[:, None], centres, widths) @ (heights * amounts)

    def background(s: Array, rise: float | Array = 1.0) -> Array:
        return front * bump(s, _DEAD_TIME / 2, 0.007) + baseline * rise * s**2

    def template(s: Array) -> Array:
        mean_amounts = np.full(_N_PEAKS, 1 - absent)
        return peaks(s, mean_amounts) + background(s)

    signals = np.array([peaks(inverses[i], amounts[i]) for i in range(draw.n_curves)])
    signals += background(t, rises)
    weights = steepness(t, peaks(t, np.ones(_N_PEAKS)))
    return draw.observe(signals, warps, template, weights=weights)


def _drifting_inverses(draw: Draw) -> tuple[Array, Array]:
    """Inverse warps and warps that lengthen or shorten eight stretches after the dead time."""
    knots = np.linspace(_DEAD_TIME, 1, 9)
    run_effects = draw.rng.normal(0, 0.01, (draw.n_curves, 1))
    stretch_effects = draw.rng.normal(0, 0.015, (draw.n_curves, 8))
    durations = np.diff(knots) * np.exp(draw.warp_scale * (run_effects + stretch_effects))
    moved_knots = np.insert(durations, 0, _DEAD_TIME, axis=1).cumsum(axis=1)
    return through_knots(knots, moved_knots, draw.t)
