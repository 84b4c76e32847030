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
# A cap reaches this share of the peak's width each way, and a curve is nearly at its highest from this.
_CAP, _NEARLY = 0.3, 0.8


def still_peaks(smoothed: Smoothed) -> Array:
    """The samples of the peaks that the curves share, if all of them are still. Else none.

    Peaks point whichever way the curves have their longer tail.
    """
    values = smoothed.values - smoothed.values.mean(axis=1, keepdims=True)
    values = values if np.sum(values**3) >= 0 else -values
    least = max(_PROMINENT * np.median(np.ptp(values, axis=1)), _NOISE_SDS * smoothed.noise_sd)
    rises = values - np.quantile(values, 0.1, axis=1, keepdims=True)
    shared = np.quantile(rises, 0.25, axis=0, method="lower")
    peaks, found = find_peaks(shared, height=np.median(shared) + least, prominence=least, width=0)
    # A sharp peak that moves is shared by no sample, so most curves' highest must be among these.
    heights = rises[:, peaks].max(axis=1, initial=0) / (rises.max(axis=1) + 1e-300)
    if np.quantile(heights, 0.25) < _NEARLY:
        return peaks[:0]
    tips = []
    for peak, width in zip(peaks, found["widths"], strict=True):
        if (tip := _still_tip(values, peak, width, smoothed.noise_sd)) is None:
            return peaks[:0]
        tips.append(tip)
    return np.unique(tips)


def _still_tip(values: Array, peak: int, width: float, noise_sd: float) -> int | None:
    """The sample of the curves' common tip, or None if their own tips scatter.

    A parabola through each curve's cap shows its tip far better than a single slope would.
    """
    reach = max(1, min(round(_CAP * width), peak, values.shape[1] - 1 - peak))
    x = np.arange(-reach, reach + 1)
    bends, slopes, _ = np.polyfit(x, values[:, peak + x].T, 2)
    offset = np.clip(-slopes @ bends / (2 * bends @ bends + 1e-300), -reach, reach)
    allowed = noise_sd**2 / (x @ x) + np.mean(bends**2)
    still = np.mean((slopes + 2 * offset * bends) ** 2) <= _LEVEL**2 * allowed
    return peak + round(offset) if still else None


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
