"""Two channels on one time axis, each flat where the other has its peaks: neither suffices alone."""

from dataclasses import replace
from typing import Literal

import numpy as np

from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw, bump, smooth_inverses, steepness


@Scenario(position=21, noise_variance=4e-4)
def generate(draw: Draw, *, channel: Literal["both", "early", "late"] = "both") -> Sample:
    """Two channels on one time axis, each flat where the other has its peaks.

    The channel `early` has μ(t) = b(t; 0.15, 0.045) + 0.7·b(t; 0.35, 0.045), and `late` is its mirror
    image about 0.5. Both have the same warps, which are those of `multimodal-peaks`.

    Args:
        draw: The random generator and the shared parameters.
        channel: "early" or "late" keeps only that channel of the same draw. Its timing is still scored
            on both halves.
    """
    inverses, warps = smooth_inverses(draw, strength=0.3)
    weights = steepness(draw.t, template(draw.t)).sum(axis=1)
    sample = draw.observe(template(inverses), warps, template, weights=weights)
    curves = replace(sample.curves, channels=("early", "late"))
    truth = sample.truth
    if channel == "both":
        return Sample(curves, truth)
    assert truth and truth.fine_template is not None
    k = curves.channels.index(channel)
    # The fine template has a row of times before the rows of its channels.
    fine_template = truth.fine_template[[0, k + 1]]
    truth = replace(truth, template=truth.template[:, k], fine_template=fine_template)
    return Sample(curves.channel(k), truth)


def template(s: Array) -> Array:
    """μ, with the two channels along a new last axis."""
    early = bump(s, 0.15, 0.045) + 0.7 * bump(s, 0.35, 0.045)
    late = 0.7 * bump(s, 0.65, 0.045) + bump(s, 0.85, 0.045)
    return np.stack([early, late], axis=-1)
