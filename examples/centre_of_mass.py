"""A registration method of your own: shift each curve to the mean centre of mass."""

import numpy as np


def align(t: np.ndarray, values: np.ndarray, power: float = 2) -> np.ndarray:
    """Return one warp per row of `values`, such that values[i] at warps[i] is aligned."""
    mass = (values - values.min(axis=1, keepdims=True)) ** power
    centres = mass @ t / mass.sum(axis=1)
    return t + (centres - centres.mean())[:, None]
