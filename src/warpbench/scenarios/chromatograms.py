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
    """Thirty unevenly spaced peaks, 0.2 to 1 high, that widen from an sd of 0.003 to 0.005.

    After a fixed dead time, each run has a flow of its own (sd 1%), which wanders by 1.5% between eight
    stretches. Timing is scored at the peaks alone.

    Args:
        height_sd: The sd of the log of each peak's height, between samples.
        absent: The chance that a sample lacks a peak.
        front: The height of a solvent front, before the dead time ends.
        baseline: How far the baseline rises, on average. Runs differ in this by up to 30%.
    """
    rng, t, n_curves = draw.rng, draw.t, draw.n_curves
    places = np.cumsum(rng.uniform(0.5, 1.5, _N_PEAKS))
    centres = np.interp(places, places[[0, -1]], [0.14, 0.94])
    heights, widths = 0.2 ** rng.random(_N_PEAKS), np.linspace(0.003, 0.005, _N_PEAKS)
    knots = np.linspace(_DEAD_TIME, 1, 9)
    slowness = np.exp(rng.normal(0, 0.01, (n_curves, 1)) + rng.normal(0, 0.015, (n_curves, 8)))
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
