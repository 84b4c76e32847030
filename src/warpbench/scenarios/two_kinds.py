"""Two shapes on the same timing: a trap for methods that warp one shape into the other."""

from typing import Literal

import numpy as np

from warpbench.core.parameters import Probability
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, through_knots

_CENTRES, _WIDTHS = np.array([0.2, 0.38, 0.55, 0.78]), np.array([0.03, 0.015, 0.03, 0.04])
_HEIGHTS = np.array([0.35, 1.0, -0.3, 0.5])
_OTHER_HEIGHTS = {"reshaped": np.array([0.9, 0.3, 0.5, 0.0]), "inverted": -_HEIGHTS}


@Scenario(position=27, n_points=201, noise_variance=1e-3)
def generate(
    draw: Draw, *, other: Literal["reshaped", "inverted"] = "reshaped", share: Probability = 0.3
) -> Sample:
    """Four sech-shaped waves. This `share` of the curves has them at `other` heights, or upside down.

    The five intervals about the waves vary with a log sd of 0.15, in both kinds alike, and the ends are
    fixed. Every curve is scored. The template is that of the first kind.
    """
    rng, n_curves = draw.rng, draw.n_curves
    knots = np.array([0, *_CENTRES, 1])
    ends = np.cumsum(np.diff(knots) * rng.lognormal(0, 0.15, (n_curves, 5)), axis=1)
    inverses, warps = through_knots(knots, np.insert(ends / ends[:, -1:], 0, 0, axis=1), draw.t)
    signals, rows = _waves(inverses), rng.permutation(n_curves)[: round(share * n_curves)]
    signals[rows] = _waves(inverses[rows], _OTHER_HEIGHTS[other])
    return draw.observe(signals, warps, _waves)


def _waves(s: Array, heights: Array = _HEIGHTS) -> Array:
    return (1 / np.cosh((s[..., None] - _CENTRES) / _WIDTHS)) @ heights
