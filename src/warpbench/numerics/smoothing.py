"""Cubic smoothing splines, with the amount of smoothing chosen by restricted likelihood.

Time is scaled to [0, 1], and `step` is the mean distance between two samples. A spline with the penalty λ
acts as a kernel smoother of width (λ·step)^¼ (Silverman, 1984), so smoothing is here measured as a width.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from warpbench.numerics.arrays import Array, is_regular, midpoints
from warpbench.numerics.splines import EvenSpline, Spline

Width = TypeVar("Width", float, Array)

# The median of |z| for a standard normal z.
_NORMAL_MEDIAN_SIZE = 0.6745
# The sd of a fourth difference of standard normal noise: √(1 + 16 + 36 + 16 + 1).
_FOURTH_DIFFERENCE_SD = 70**0.5
# An octave is the detail that is lost when the width doubles. It can be noise if its variance is under
# this many times the last octave's, as it is for spectra as steep as 1/f^1.6.
_MAX_OCTAVE_GROWTH = 1.5

# The rest were set by judgement.
# An octave of noise also has under this many times the variance that its median size implies. Real events
# are sparse, and so have more.
_MAX_VARIANCE_OVER_MEDIAN = 1.25
# Noise is taken to be coloured if at least this many octaves are noise.
_MIN_NOISE_OCTAVES = 2
# Coloured noise never widens the kernel beyond this share of the range.
_MAX_COLOURED_WIDTH = 1 / 24
# The width is chosen on at most this many curves.
_MAX_CURVES_FOR_WIDTH = 64
# The likelihood is compared at this many widths, evenly spaced in their logarithm,
_N_WIDTHS = 24
# from this many steps
_MIN_WIDTH_IN_STEPS = 1 / 8
# up to this many steps,
_MAX_WIDTH_IN_STEPS = 300
# or to this share of the range if that is less.
_MAX_WIDTH = 1 / 4
# Curves with fewer points do not show their noise, and are not smoothed.
_MIN_POINTS = 8
# Noise is visible if its sd reaches this share of a curve's typical change between two samples.
_MIN_VISIBLE_NOISE = 0.01
# Flat stretches are sought in windows of this many differences: enough to show the noise, and few enough
# to fit between peaks.
_FLAT_WINDOW = 12
# A window is flat if its first differences imply under this many times the variance that its fourth do.
_MAX_FLAT_VARIANCE_RATIO = 2
# `without_wiggles` treats the detail at these widths, in samples.
_WIGGLE_WIDTHS = (1, 2, 4)
# It removes detail whose local mean square is under this many times that of noise.
_MIN_DETAIL_OVER_NOISE = 2


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Denoised curves, the sd of their noise, and the sd of what it leaves in their slopes.

    Slopes are per unit of time scaled to [0, 1].
    """

    values: Array
    noise_sd: float = 0.0
    slope_sd: float = 0.0


def smooth(
    t: Array, values: Array, at: Array | None = None, measured: Array | None = None
) -> Smoothed:
    """Fit each row of `values` by minimising Σ(y − f)² + λ∫f″², with one λ for all rows.

    Curves without visible noise are only interpolated.

    Args:
        t: The time points.
        values: The curves, with shape (m, n).
        at: The times at which to evaluate the fits. By default they are `t`.
        measured: The rows on which to choose λ, by default all. Rows with values that were filled in
            would understate the noise.
    """
    u = (t - t[0]) / (t[-1] - t[0])
    rows = slice(None) if measured is None else measured
    smoothed = _denoised(u, values, rows) if _is_noisy(u, values[rows]) else Smoothed(values)
    fitted = smoothed.values
    if at is not None:
        from scipy.interpolate import CubicSpline  # It takes a third of a second to load.

        interpolant = CubicSpline(t, fitted, axis=1, bc_type="natural")
        fitted = interpolant(np.clip(at, t[0], t[-1]))
    return replace(smoothed, values=np.ascontiguousarray(fitted))


def _denoised(u: Array, values: Array, rows: Array | slice) -> Smoothed:
    """Smooth curves that have noise, at the width that suits those in `rows`."""
    spline = EvenSpline(u) if is_regular(u) else Spline(u)
    step = 1 / (len(u) - 1)
    measured = values[rows]
    stride = ceil(len(measured) / _MAX_CURVES_FOR_WIDTH)
    some = measured[::stride]
    widths = _candidate_widths(step)
    width = widths[spline.deviances(some, _penalty(widths, step)).argmin()]
    # For its effect on the noise, a kernel counts as at least half a step wide.
    effective_width = max(width, step / 2)

    widened = _widened_for_coloured_noise(spline, some, effective_width, step)
    if widened is not None:
        width, slope_sd = widened
        fitted = spline.fit(values, _penalty(width, step))
        noise_sd = np.std(measured - fitted[rows])
    elif width > widths[0]:
        fitted = spline.fit(values, _penalty(width, step))
        # This is the restricted likelihood's estimate. Each curve's straight line takes two of its values.
        degrees_of_freedom = measured.size - 2 * len(measured)
        noise_sd = np.sqrt(np.sum(measured * (measured - fitted[rows])) / degrees_of_freedom)
        # The slope's variance is σ²·step·∫K′²/width³, where ∫K′² = 1/(8√2) for the spline's kernel K.
        slope_sd = noise_sd * np.sqrt(step / (8 * np.sqrt(2) * effective_width**3))
    else:
        # Sharp peaks forbid any smoothing, but the noise is still there.
        fitted = values
        noise_sd = _noise_sd_where_flat(u, measured)
        slope_sd = noise_sd * np.sqrt(2) / step
    return Smoothed(fitted, float(noise_sd), float(slope_sd))


def _candidate_widths(step: float) -> Array:
    """The kernel widths at which the likelihood is compared, in ascending order."""
    widest_in_steps = min(_MAX_WIDTH / step, _MAX_WIDTH_IN_STEPS)
    ratio = widest_in_steps / _MIN_WIDTH_IN_STEPS
    return step * _MIN_WIDTH_IN_STEPS * ratio ** (np.arange(_N_WIDTHS) / (_N_WIDTHS - 1))


def _penalty(width: Width, step: float) -> Width:
    """The λ at which the spline acts as a kernel of this width."""
    return width**4 / step


def _widened_for_coloured_noise(
    spline: Spline, values: Array, width: float, step: float
) -> tuple[float, float] | None:
    """A greater width and the sd of the noise that it leaves in the slopes, or None if noise is white.

    The likelihood takes all but the finest noise for signal, and so smooths less the more samples there
    are. Here the width doubles for as long as that removes only noise.
    """
    if width * 2**_MIN_NOISE_OCTAVES > _MAX_COLOURED_WIDTH:
        return None
    fit = spline.fitter(values)
    finer = fit(_penalty(width, step))
    n_octaves = 0
    last_variance = np.inf
    while 2 * width <= _MAX_COLOURED_WIDTH:
        coarser = fit(_penalty(2 * width, step))
        squares = (finer - coarser) ** 2
        variance = squares.mean()
        variance_by_median = np.median(squares) / _NORMAL_MEDIAN_SIZE**2
        grows_too_fast = variance > _MAX_OCTAVE_GROWTH * last_variance
        is_sparse = variance > _MAX_VARIANCE_OVER_MEDIAN * variance_by_median
        if grows_too_fast or is_sparse:
            break
        width = 2 * width
        finer = coarser
        last_variance = variance
        n_octaves += 1
    if n_octaves < _MIN_NOISE_OCTAVES:
        return None
    return width, np.sqrt(last_variance) / width


def stacked(channels: Sequence[Smoothed]) -> Smoothed:
    """Channels along a last axis, whose noise adds up as independent errors do."""
    noise_sd, slope_sd = np.linalg.norm([(one.noise_sd, one.slope_sd) for one in channels], axis=0)
    values = np.stack([one.values for one in channels], axis=-1)
    return Smoothed(values, float(noise_sd), float(slope_sd))


def without_wiggles(values: Array, noise_sd: float) -> Array:
    """Shrink each scale's detail in each row where it is no more than noise. Sharp peaks stay sharp."""
    from scipy.ndimage import gaussian_filter1d

    # An impulse is filtered along with the curves. Its response gives the noise at each scale.
    n_points = values.shape[1]
    impulse = np.eye(1, n_points, n_points // 2)
    finer = np.vstack([values, impulse])
    kept_details = np.zeros(finer.shape)
    for width in _WIGGLE_WIDTHS:
        coarser = gaussian_filter1d(finer, width, mode="nearest")
        details = finer - coarser
        local_squares = gaussian_filter1d(details**2, 2 * width) + 1e-300
        threshold = _MIN_DETAIL_OVER_NOISE * noise_sd**2 * np.sum(details[-1] ** 2)
        kept_details += details * np.maximum(1 - threshold / local_squares, 0)
        finer = coarser
    return (finer + kept_details)[:-1]


def _fourth_differences(u: Array, values: Array) -> Array:
    """Fourth differences, which smooth curves nearly lack. They are scaled to the sd of white noise."""
    if is_regular(u):
        return np.diff(values, 4) / _FOURTH_DIFFERENCE_SD
    # On an uneven grid they are divided differences, with time counted in mean steps.
    times = u * (len(u) - 1)
    for order in range(1, 5):
        values = (values[:, 1:] - values[:, :-1]) * (order / (times[order:] - times[:-order]))
    return values / _FOURTH_DIFFERENCE_SD


def _is_noisy(u: Array, values: Array) -> bool:
    """Whether the noise that the median fourth difference shows is visible."""
    if len(u) < _MIN_POINTS:
        return False
    changes = values[:, 1:] - values[:, :-1]
    visible_sd = _MIN_VISIBLE_NOISE * np.linalg.norm(changes) / np.sqrt(values.size)
    sizes = np.abs(_fourth_differences(u, values))
    n_large = np.count_nonzero(sizes > _NORMAL_MEDIAN_SIZE * visible_sd)
    return bool(n_large > sizes.size / 2)


def _noise_sd_where_flat(u: Array, values: Array) -> float:
    """The noise sd, from the windows in which a curve is flat and no noisier than its median window.

    Sharp peaks would inflate an estimate from whole curves. With fewer such windows than curves it is zero.
    """
    window = min(_FLAT_WINDOW, values.shape[1] - 4)
    # Both estimate the variance of the noise in each window. A slope inflates only the second.
    by_fourth = _moving_mean(_fourth_differences(u, values) ** 2, window)
    by_first = _moving_mean(midpoints(np.diff(values)[:, 1:-1] ** 2) / 2, window)
    is_flat = by_first < _MAX_FLAT_VARIANCE_RATIO * by_fourth
    is_quiet = by_fourth <= np.median(by_fourth, axis=1, keepdims=True)
    chosen = is_flat & is_quiet
    if chosen.sum() < len(values):
        return 0.0
    return float(np.sqrt(by_fourth[chosen].mean()))


def _moving_mean(rows: Array, window: int) -> Array:
    return sliding_window_view(rows, window, axis=1).mean(axis=2)
