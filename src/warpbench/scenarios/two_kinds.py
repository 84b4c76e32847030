"""Two shapes on the same timing: a trap for methods that warp one shape into the other."""

from typing import Literal

import numpy as np

from warpbench.core.parameters import Probability
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, through_knots

_CENTRES = np.array([0.2, 0.38, 0.55, 0.78])
_WIDTHS = np.array([0.03, 0.015, 0.03, 0.04])
_HEIGHTS = np.array([0.35, 1.0, -0.3, 0.5])
_OTHER_HEIGHTS = {"reshaped": np.array([0.9, 0.3, 0.5, 0.0]), "inverted": -_HEIGHTS}


@Scenario(position=27, n_points=201, noise_variance=1e-3)
def generate(
    draw: Draw, *, other: Literal["reshaped", "inverted"] = "reshaped", share: Probability = 0.3
) -> Sample:
    """Two shapes with the same timing, which tempt a method to warp one into the other.

    μ(t) = Σₖ hₖ/cosh((t − cₖ)/wₖ), with centres 0.2, 0.38, 0.55 and 0.78, widths 0.03, 0.015, 0.03 and
    0.04, and heights 0.35, 1, −0.3 and 0.5. The warps are through knots at 0, the centres and 1. Each
    gap is multiplied by LN(0.15), and all are rescaled to fill the range. Every curve is scored.

    Args:
        draw: The random generator and the shared parameters.
        other: The second kind is "reshaped", with heights 0.9, 0.3, 0.5 and 0, or is "inverted", which
            is −μ.
        share: The share of the curves that are of the second kind.
    """
    knots = np.array([0, *_CENTRES, 1])
    gaps = np.diff(knots) * draw.stretches(0.15, (draw.n_curves, 5))
    gap_ends = np.cumsum(gaps, axis=1)
    moved_knots = np.insert(gap_ends / gap_ends[:, -1:], 0, 0, axis=1)
    inverses, warps = through_knots(knots, moved_knots, draw.t)

    signals = _waves(inverses)
    n_others = round(share * draw.n_curves)
    other_rows = draw.rng.permutation(draw.n_curves)[:n_others]
    signals[other_rows] = _waves(inverses[other_rows], _OTHER_HEIGHTS[other])
    return draw.observe(signals, warps, _waves)


def _waves(s: Array, heights: Array = _HEIGHTS) -> Array:
    return (1 / np.cosh((s[..., None] - _CENTRES) / _WIDTHS)) @ heights
