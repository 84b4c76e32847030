"""Several smooth peaks under smooth warps, in the manner of Kurtek's examples."""

from typing import Any

import numpy as np

from warpbench.core.parameters import Count, NonNegative
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump, smooth_inverses


@Scenario(position=10)
def generate(
    draw: Draw, *, n_peaks: Count = 2, height_sd: NonNegative = 0.0, strength: NonNegative = 0.3
) -> Sample:
    """Evenly spaced peaks under smooth warps, in the manner of Kurtek's examples.

    With P peaks, μ(t) = Σₖ hₖ·b(t; (k − 0.25)/(P + 0.5), 0.225/(P + 0.5)), where the heights hₖ are 1
    and 0.8 in turn. The inverse warps run from 0 to 1, with log Wᵢ′(t) = Σⱼ aᵢⱼ·cos jπt plus a
    constant, for j = 1, 2, 3 and aᵢⱼ ∼ N(0, (strength/j)²).

    Args:
        draw: The random generator and the shared parameters.
        n_peaks: P.
        height_sd: In each curve, each height is multiplied by LN(height_sd).
        strength: The sd of the warps' first coefficient.
    """
    factors = draw.rng.lognormal(0, height_sd, (draw.n_curves, n_peaks))
    return warped_peaks(draw, factors, strength)


def warped_peaks(draw: Draw, factors: Array, strength: float = 0.3, **truth: Any) -> Sample:
    """Curves whose peak k has `factors[i, k]` times the height that it has in the template."""
    n_peaks = factors.shape[1]
    centres = (np.arange(n_peaks) + 0.75) / (n_peaks + 0.5)
    heights = np.resize([1.0, 0.8], n_peaks)
    width = 0.225 / (n_peaks + 0.5)

    def peaks(s: Array) -> Array:
        """The value of each peak at the times `s`, along a new last axis."""
        return heights * bump(s[..., None], centres, width)

    def template(s: Array) -> Array:
        return peaks(s).sum(axis=-1)

    inverses, warps = smooth_inverses(draw, strength)
    signals = np.einsum("ijk,ik->ij", peaks(inverses), factors)
    return draw.observe(signals, warps, template, **truth)
