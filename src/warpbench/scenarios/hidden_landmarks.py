"""Sharp peaks drawn from the model of Gervini and Gasser (Zhang, Section 2.1)."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from warpbench.core.errors import InputError
from warpbench.core.parameters import Positive
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import FINE_GRID, Draw, bump

LANDMARKS = np.array([0.25, 0.5, 0.75])


@Scenario(position=9, n_curves=30, n_points=100, noise_variance=0.01)
def generate(draw: Draw, *, landmark_sd: Positive = 0.04) -> Sample:
    """Two sharp peaks and a trough, drawn from the model of Gervini and Gasser (Zhang, Section 2.1).

    μ(t) = b(t; 0.25, 0.035) − 0.8·b(t; 0.5, 0.035) + 1.2·b(t; 0.75, 0.035). A curve's three landmarks
    are normal around 0.25, 0.5 and 0.75, and are drawn until they lie in order within the range. Wᵢ is
    the monotone cubic interpolant (PCHIP) that takes them to those three times, and fixes 0 and 1.

    Args:
        draw: The random generator and the shared parameters.
        landmark_sd: τ, the sd of each landmark. It is at most 0.5.
    """
    sd = draw.warp_scale * landmark_sd
    if sd > 0.5:
        raise InputError(f"landmark_sd must be at most 0.5, with warp_scale taken in, not {sd}")
    targets = np.concatenate([[0], LANDMARKS, [1]])
    inverses: list[PchipInterpolator] = []
    while len(inverses) < draw.n_curves:
        marks = np.concatenate([[0], draw.rng.normal(LANDMARKS, sd), [1]])
        if (np.diff(marks) > 0).all():
            inverses.append(PchipInterpolator(marks, targets))
    signals = template(np.array([inverse(draw.t) for inverse in inverses]))
    warps = np.array([np.interp(draw.t, inverse(FINE_GRID), FINE_GRID) for inverse in inverses])
    return draw.observe(signals, warps, template)


def template(t: Array) -> Array:
    """μ: a peak, a trough and a taller peak."""
    first, second, third = LANDMARKS
    return bump(t, first, 0.035) - 0.8 * bump(t, second, 0.035) + 1.2 * bump(t, third, 0.035)
