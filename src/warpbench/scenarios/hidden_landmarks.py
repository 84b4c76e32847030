"""Sharp peaks drawn from the model of Gervini and Gasser (Zhang, Section 2.1)."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from warpbench.core.errors import InputError
from warpbench.core.parameters import Count, NonNegative, Points, Positive
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.scenarios.building import FINE, bump, observe

LANDMARKS = np.array([0.25, 0.5, 0.75])


def generate(
    rng: np.random.Generator,
    *,
    n_curves: Count = 30,
    n_points: Points = 100,
    noise_variance: NonNegative = 0.01,
    landmark_sd: Positive = 0.04,
) -> Sample:
    """Two peaks and a trough, whose times are ordered normal draws around 0.25, 0.5 and 0.75."""
    if landmark_sd > 0.5:
        raise InputError(f"landmark_sd must be at most 0.5, not {landmark_sd}")
    t = unit_grid(n_points)
    targets = np.concatenate([[0], LANDMARKS, [1]])
    inverses: list[PchipInterpolator] = []
    while len(inverses) < n_curves:
        marks = np.concatenate([[0], rng.normal(LANDMARKS, landmark_sd), [1]])
        if (np.diff(marks) > 0).all():
            inverses.append(PchipInterpolator(marks, targets))
    signals = template(np.array([inverse(t) for inverse in inverses]))
    warps = np.array([np.interp(t, inverse(FINE), FINE) for inverse in inverses])
    return observe(rng, t, signals, warps, template, noise_variance)


def template(t: Array) -> Array:
    first, second, third = (bump(t, mark, 0.035) for mark in LANDMARKS)
    return first - 0.8 * second + 1.2 * third
