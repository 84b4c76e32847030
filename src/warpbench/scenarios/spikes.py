"""Spike counts of several neurons: no channel shows the timing alone, and the noise is not Gaussian."""

from dataclasses import replace

import numpy as np

from warpbench.core import limits
from warpbench.core.parameters import Count
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, through_knots

# At or below this σ² the values are rates and not counts. Counts beyond 10¹² equal their means to six
# digits, and would soon overflow the generator.
_MIN_VARIANCE_FOR_COUNTS = 1e-12


@Scenario(position=26, noise_variance=0.5)
def generate(draw: Draw, *, n_channels: Count = 8) -> Sample:
    """Spike counts of several neurons, of which none shows the timing alone.

    Neuron k has Poisson counts with the mean rₖ(Wᵢ(t))/σ², where rₖ(t) = 0.05 + 0.95·(x·exp(1 − x))²
    and x = max(t − oₖ, 0)/(2dₖ), with onsets oₖ ∼ U(0.18, 0.65) and dₖ ∼ U(0.015, 0.04). So the
    template is rₖ/σ², and the peak count is 1/σ². Here σ² is not the variance of the noise, which is
    the mean count. With σ² = 0 the values are the rates rₖ themselves. The warps are through knots at
    0.2, 0.45 and 0.7. The first moves by U(±0.08), and each gap is multiplied by LN(0.15).

    Args:
        draw: The random generator and the shared parameters.
        n_channels: The number of neurons.
    """
    rng = draw.rng
    limits.check_shape(draw.n_curves * n_channels, draw.n_points)
    onsets = rng.uniform(0.18, 0.65, n_channels)
    rise_times = rng.uniform(0.015, 0.04, n_channels)

    knots = np.array([0.2, 0.45, 0.7])
    first_knots = knots[0] + draw.warp_scale * rng.uniform(-0.08, 0.08, (draw.n_curves, 1))
    gaps = np.diff(knots) * draw.stretches(0.15, (draw.n_curves, 2))
    moved_knots = np.hstack([first_knots, gaps]).cumsum(axis=1)
    inverses, warps = through_knots(knots, moved_knots, draw.t)

    def rates(s: Array) -> Array:
        x = np.maximum(s[..., None] - onsets, 0) / (2 * rise_times)
        return 0.05 + 0.95 * (x * np.exp(1 - x)) ** 2

    def mean_counts(s: Array) -> Array:
        return rates(s) / draw.noise_variance

    if draw.noise_variance > _MIN_VARIANCE_FOR_COUNTS:
        counts = rng.poisson(mean_counts(inverses)).astype(float)
        noise_sd = float(np.sqrt(mean_counts(draw.t).mean()))
        sample = draw.observe(counts, warps, mean_counts, noise_sd=noise_sd)
    else:
        sample = draw.observe(rates(inverses), warps, rates, noise_sd=0.0)
    neurons = tuple(f"neuron_{k + 1}" for k in range(n_channels))
    return replace(sample, curves=replace(sample.curves, channels=neurons))
