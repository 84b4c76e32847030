"""Peaks that are aligned already. A difference of height must not move them."""

import numpy as np
from scipy.signal import find_peaks

from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.smoothing import Smoothed
from warpbench.numerics.warps import non_decreasing

# A peak counts if three curves in four rise this share of a curve's range, and this many noise sds.
_PROMINENT, _NOISE_SDS = 0.01, 3.0
# It is still if the curves' slopes there are within this many times what noise, or an offset of half
# a sample, would give.
_LEVEL = 1.5
# How many samples a still peak may yet move: coarse samples can hide that much timing.
_PLAY = 0.7
_MOST_CLIMB, _NEARLY = 10, 0.8


def still_peaks(smoothed: Smoothed) -> Array:
    """The samples of the peaks that the curves share, if all of them are still. Else none.

    Peaks point whichever way the curves have their longer tail.
    """
    values = smoothed.values - smoothed.values.mean(axis=1, keepdims=True)
    values = values if np.sum(values**3) >= 0 else -values
    least = max(_PROMINENT * np.median(np.ptp(values, axis=1)), _NOISE_SDS * smoothed.noise_sd)
    rises = values - np.quantile(values, 0.1, axis=1, keepdims=True)
    shared = np.quantile(rises, 0.25, axis=0, method="lower")
    peaks = find_peaks(shared, height=np.median(shared) + least, prominence=least)[0]
    # Noise puts the quartile's tips a little off. The mean's are surer.
    for _ in range(_MOST_CLIMB):
        sides = np.clip(peaks + np.arange(-1, 2)[:, None], 1, len(shared) - 2)
        peaks = np.unique(np.choose(rises[:, sides].sum(axis=0).argmax(axis=0), sides))
    slopes = np.gradient(values, axis=1)
    own, bends = slopes[:, peaks], np.gradient(slopes, axis=1)[:, peaks]
    noise = smoothed.slope_sd / (values.shape[1] - 1)
    still = np.mean(own**2, axis=0) <= _LEVEL**2 * (noise**2 + np.mean(bends**2, axis=0) / 4)
    # A sharp peak that moves is shared by no sample, so most curves' highest must be among these.
    heights = rises[:, peaks].max(axis=1, initial=0) / (rises.max(axis=1) + 1e-300)
    return peaks if still.all() and np.quantile(heights, 0.25) > _NEARLY else peaks[:0]


def pinned(warps: Array, samples: Array) -> Array:
    """The warps, straightened between `samples` so that those move by less than one sample."""
    if not len(samples):
        return warps
    grid = unit_grid(warps.shape[1])
    play = _PLAY * grid[1]
    goals = warps[:, samples]
    # Clipping moves their mean, which centring would undo, hence the repeats.
    for _ in range(20):
        goals = grid[samples] + np.clip(goals - goals.mean(axis=0), -play, play)
    excess = np.pad(warps[:, samples] - goals, ((0, 0), (1, 1)))
    warps = warps - evaluate(np.r_[0, grid[samples], 1], excess, grid)
    # No warp may pass a peak's goal on its way there.
    above = np.searchsorted(samples, np.arange(len(grid)))
    bounds = np.pad(goals, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
    return non_decreasing(np.clip(warps, bounds[:, above], bounds[:, above + 1]))
