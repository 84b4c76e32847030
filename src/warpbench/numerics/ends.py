"""The level at which a noisy curve ends, for code that holds an end beyond the range."""

from math import ceil

import numpy as np

from warpbench.numerics.arrays import Array
from warpbench.numerics.jit import helper, kernel

# The half-width of a running mean's confidence interval, in its sds. Noise alone then parts two intervals
# in about one end of a hundred.
_INTERVAL_SDS = 2.5
# The median size of a second difference of standard normal noise: 0.6745·√6.
_MEDIAN_SECOND_DIFFERENCE = 1.652
# The noise is measured on at most this many curves. Set by judgement.
_MAX_CURVES_FOR_NOISE = 32


def with_steady_ends(values: Array) -> Array:
    """A copy of curves of shape (m, channels, n), in which each end sample is the level at that end.

    If an end sample itself is held, its noise becomes a long plateau, which can outweigh a narrow peak.
    The level is taken from as many samples as could be constant, by the rule of intersecting confidence
    intervals (Goldenshluger and Nemirovski, 1997). Without noise it is the end sample.
    """
    if values.shape[2] < 3:  # So few samples do not show their noise.
        return values.copy()
    stride = ceil(len(values) / _MAX_CURVES_FOR_NOISE)
    second_differences = np.abs(np.diff(values[::stride], 2))
    noise_sds = np.median(second_differences, axis=(0, 2)) / _MEDIAN_SECOND_DIFFERENCE
    return _steadied(np.ascontiguousarray(values), noise_sds)


@kernel
def _steadied(values: Array, noise_sds: Array) -> Array:
    steadied = values.copy()
    for row in range(len(values)):
        for channel in range(values.shape[1]):
            curve = values[row, channel]
            steadied[row, channel, 0] = _first_level(curve, noise_sds[channel])
            steadied[row, channel, -1] = _first_level(curve[::-1], noise_sds[channel])
    return steadied


@helper
def _first_level(curve: Array, noise_sd: float) -> float:
    """The level at which a curve starts.

    The means of its first 1, 2, … samples each have a confidence interval. These are intersected for as
    long as they have a common point, up to half of the curve. The level is the middle of what is left.
    """
    lowest = -np.inf
    highest = np.inf
    total = 0.0
    level = curve[0]
    for count in range(1, len(curve) // 2 + 1):
        total += curve[count - 1]
        mean = total / count
        margin = _INTERVAL_SDS * noise_sd / np.sqrt(count)
        lowest = max(lowest, mean - margin)
        highest = min(highest, mean + margin)
        if lowest > highest:
            break
        # The last means before the rule stops are drawn towards whatever stops it, so the level is
        # taken from what all the intervals allow.
        level = (lowest + highest) / 2
    return level
