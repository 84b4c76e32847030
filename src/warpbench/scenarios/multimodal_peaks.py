"""Several smooth peaks under smooth warps, in the manner of Kurtek's examples."""

from typing import Any

import numpy as np

from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.scenarios.building import bump, observe, smooth_inverses


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 20,
    n_points: Points = 101,
    noise_variance: NonNegative = 0.0,
    n_peaks: Count = 2,
    height_sd: NonNegative = 0.0,
    strength: NonNegative = 0.3,
) -> Sample:
    """Evenly spaced peaks. Each height varies by a log-normal factor with log-sd `height_sd`."""
    factors = rng.lognormal(0, height_sd, (n_curves, n_peaks))
    return warped_peaks(rng, unit_grid(n_points), factors, noise_variance, strength)


def warped_peaks(
    rng: np.random.Generator,
    t: Array,
    factors: Array,
    noise_variance: float,
    strength: float = 0.3,
    **truth: Any,
) -> Sample:
    """Curves whose peak k has `factors[i, k]` times the height that it has in the template."""
    n_curves, n_peaks = factors.shape
    centres = (np.arange(n_peaks) + 0.75) / (n_peaks + 0.5)
    heights = np.resize([1.0, 0.8], n_peaks)

    def peaks(s: Array) -> Array:
        return heights * bump(s[..., None], centres, 0.225 / (n_peaks + 0.5))

    inverses, warps = smooth_inverses(rng, n_curves, t, strength)
    signals = np.einsum("ijk,ik->ij", peaks(inverses), factors)
    return observe(rng, t, signals, warps, lambda s: peaks(s).sum(axis=-1), noise_variance, **truth)
