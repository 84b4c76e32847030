"""Weighted means of the values between two quantiles. A few wild values cannot move them."""

from itertools import pairwise

import numpy as np

from warpbench.numerics.arrays import Array


def between_quantiles(values: Array, edges: Array, weights: Array | None = None) -> Array:
    """Along the first axis, the mean of the values between each quantile in `edges` and the next.

    Each value takes up a stretch of the unit interval as long as its share of the `weights`, in the
    order of size. The means are thus continuous in the values and in the weights.

    >>> between_quantiles(np.array([1.0, 2, 3, 100]), np.array([0.25, 0.75]))
    array([2.5])
    """
    weights = np.ones(len(values)) if weights is None else weights
    order = np.argsort(values, axis=0, kind="stable")
    ranked = np.take_along_axis(values, order, axis=0)
    shares = (weights / weights.sum())[order]
    ends = np.cumsum(shares, axis=0)
    starts = ends - shares
    means = []
    for low, high in pairwise(edges):
        overlaps = np.clip(ends, low, high) - np.clip(starts, low, high)
        means.append(np.sum(overlaps * ranked, axis=0) / (high - low))
    return np.array(means)


def interquartile_mean(values: Array, weights: Array | None = None) -> Array:
    """Along the first axis, the mean of the middle half of the values, by weight."""
    (mean,) = between_quantiles(values, np.array([0.25, 0.75]), weights)
    return mean
