"""Spike counts of several neurons: no channel shows the timing alone, and the noise is not Gaussian."""

from dataclasses import replace

import numpy as np

from warpbench.core import limits
from warpbench.core.parameters import Count
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, through_knots


@Scenario(position=26, noise_variance=0.5)
def generate(draw: Draw, *, n_channels: Count = 8) -> Sample:
    """Spike counts of several neurons, of which none shows the timing alone.

    Neuron k has Poisson counts with the mean rₖ(Wᵢ(t))/σ², where rₖ(t) = 0.05 + 0.95·(x·exp(1 − x))²
    and x = max(t − oₖ, 0)/(2dₖ), with onsets oₖ ∼ U(0.18, 0.65) and dₖ ∼ U(0.015, 0.04). So the
    template is rₖ/σ², and the peak count is 1/σ². Here σ² is not the variance of the noise, which is
    the mean count. With σ² = 0 the values are the rates rₖ themselves. The warps are through knots at
    0.2, 0.45 and 0.7. The first moves by U(±0.08), and each gap is multiplied by LN(0.15).

    Args:
        n_channels: The number of neurons.
    """
    rng, n_curves, variance = draw.rng, draw.n_curves, draw.noise_variance
    limits.check_shape(n_curves * n_channels, draw.n_points)
    knots = np.array([0.2, 0.45, 0.7])
    onsets, rises = rng.uniform(0.18, 0.65, n_channels), rng.uniform(0.015, 0.04, n_channels)
    starts = knots[0] + draw.warp_scale * rng.uniform(-0.08, 0.08, (n_curves, 1))
    halves = np.diff(knots) * draw.stretches(0.15, (n_curves, 2))
    inverses, warps = through_knots(knots, np.hstack([starts, halves]).cumsum(axis=1), draw.t)
    # Counts beyond 10¹² are their means to six digits, and would soon overflow the generator.
    is_counted = variance > 1e-12

    def rates(s: Array) -> Array:
        x = np.maximum(s[..., None] - onsets, 0) / (2 * rises)
        return (0.05 + 0.95 * (x * np.exp(1 - x)) ** 2) / (variance if is_counted else 1)

    counts = rng.poisson(rates(inverses)).astype(float) if is_counted else rates(inverses)
    noise_sd = float(np.sqrt(rates(draw.t).mean())) * is_counted
    sample = draw.observe(counts, warps, rates, noise_sd=noise_sd)
    neurons = tuple(f"neuron_{k + 1}" for k in range(n_channels))
    return replace(sample, curves=replace(sample.curves, channels=neurons))
