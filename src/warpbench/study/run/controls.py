"""A method that cannot work, for claims to use as their control."""

import numpy as np

from warpbench.numerics.arrays import Array


def arbitrary_shifts(t: Array, values: Array, reach: float = 0.1) -> Array:
    """Shifts of up to `reach` of the range, which take no notice of the curves.

    Unlike no registration, they have a density, and they disturb curves that come aligned.
    """
    shares = np.random.default_rng(0).uniform(-reach, reach, (len(values), 1))
    return t + np.ptp(t) * shares
