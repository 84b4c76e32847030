"""Cubic smoothing splines, with the amount of smoothing chosen by restricted likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from warpbench.numerics.arrays import Array, is_regular, midpoints
from warpbench.numerics.splines import EvenSpline, Spline

_MOST_CURVES_TO_CHOOSE_ON = 64
# The median size of a standard normal draw.
_MEDIAN_SIZE = 0.6745
# Enough differences to show the noise, and few enough to fit between peaks.
_STRETCH = 12
# An octave of detail is noise if its variance is under this many times the last octave's, as it is for
# spectra as steep as 1/f^1.6; and under this many times what its median shows, since events are sparse.
_REDDEST, _SPARSE = 1.5, 1.25
# Noise is coloured if this many octaves are. No kernel is widened beyond this share of the range.
_OCTAVES, _WIDEST = 2, 1 / 24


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
    """Fit each row of `values` by minimising Σ(y − f)² + λ∫f″², and evaluate the fits `at`.

    One λ serves all rows. It is chosen on the `measured` ones, if others are made up in part, and so
    lack noise. Curves without visible noise are only interpolated.
    """
    u = (t - t[0]) / (t[-1] - t[0])
    fitted, noise_sd, slope_sd = values, 0.0, 0.0
    rows = slice(None) if measured is None else measured
    real = values[rows]
    if _is_noisy(u, real):
        spline = (EvenSpline if is_regular(u) else Spline)(u)
        stride = -(-len(real) // _MOST_CURVES_TO_CHOOSE_ON)
        step = 1 / (len(u) - 1)
        # The spline acts as a kernel of width (λ·step)^¼ (Silverman, 1984). Widths from an
        # eighth of a step to 300 steps, or a quarter of the range, are tried.
        widths = step / 8 * min(2 / step, 2400) ** (np.arange(24) / 23)
        width = widths[spline.deviances(real[::stride], widths**4 / step).argmin()]
        if coloured := _past_coloured_noise(spline, real[::stride], max(width, step / 2), step):
            width, slope_sd = coloured
            fitted = spline.fit(values, width**4 / step)
            noise_sd = np.std(real - fitted[rows])
        elif width > widths[0]:
            fitted = spline.fit(values, width**4 / step)
            noise_sd = np.sqrt(np.sum(real * (real - fitted[rows])) / (real.size - 2 * len(real)))
            slope_sd = noise_sd * np.sqrt(step / (8 * np.sqrt(2) * max(width, step / 2) ** 3))
        else:
            noise_sd = _quietest_noise(u, real)
            slope_sd = noise_sd * np.sqrt(2) / step
    if at is not None:
        from scipy.interpolate import CubicSpline  # It takes a third of a second to load.

        fitted = CubicSpline(t, fitted, axis=1, bc_type="natural")(np.clip(at, t[0], t[-1]))
    return Smoothed(np.ascontiguousarray(fitted), float(noise_sd), float(slope_sd))


def _past_coloured_noise(
    spline: Spline, values: Array, width: float, step: float
) -> tuple[float, float] | None:
    """A wider kernel and the sd of the noise that it leaves in the slopes, if the noise is coloured.

    The likelihood takes all but the finest noise for signal, and so smooths less the more samples there
    are. Here the kernel doubles for as long as it removes only noise.
    """
    if width * 2**_OCTAVES > _WIDEST:
        return None
    fit = spline.fitter(values)
    powers, finer = [np.inf], fit(width**4 / step)
    while 2 * width <= _WIDEST:
        coarser = fit((2 * width) ** 4 / step)
        squares = (finer - coarser) ** 2
        gaussian = np.median(squares) / _MEDIAN_SIZE**2
        if squares.mean() > min(_REDDEST * powers[-1], _SPARSE * gaussian):
            break
        width, finer, powers = 2 * width, coarser, [*powers, squares.mean()]
    return (width, np.sqrt(powers[-1]) / width) if len(powers) > _OCTAVES else None


def stacked(channels: Sequence[Smoothed]) -> Smoothed:
    """Channels along a last axis, whose noise adds up as independent errors do."""
    noise_sd, slope_sd = np.linalg.norm([(one.noise_sd, one.slope_sd) for one in channels], axis=0)
    values = np.stack([one.values for one in channels], axis=-1)
    return Smoothed(values, float(noise_sd), float(slope_sd))


def without_wiggles(values: Array, noise_sd: float) -> Array:
    """Shrink each scale's detail in each row where it is no more than noise. Sharp peaks stay sharp."""
    from scipy.ndimage import gaussian_filter1d

    # The last row is an impulse, whose response gives the noise at each scale.
    n_points = values.shape[1]
    finer, kept = np.vstack([values, np.eye(1, n_points, n_points // 2)]), 0.0
    for width in (1, 2, 4):
        coarser = gaussian_filter1d(finer, width, mode="nearest")
        details = finer - coarser
        energy = gaussian_filter1d(details**2, 2 * width) + 1e-300
        kept += details * np.maximum(1 - 2 * noise_sd**2 * np.sum(details[-1] ** 2) / energy, 0)
        finer = coarser
    return (finer + kept)[:-1]


def _differences(u: Array, values: Array) -> Array:
    """Fourth differences, which smooth curves nearly lack. For white noise they have its sd."""
    if is_regular(u):
        return np.diff(values, 4) / 70**0.5
    steps = u * (len(u) - 1)
    for order in range(1, 5):
        values = (values[:, 1:] - values[:, :-1]) * (order / (steps[order:] - steps[:-order]))
    return values / 70**0.5


def _is_noisy(u: Array, values: Array) -> bool:
    """Whether the noise that the median fourth difference shows reaches 1% of a typical step."""
    if len(u) < 8:
        return False
    visible = 0.01 * np.linalg.norm(values[:, 1:] - values[:, :-1]) / np.sqrt(values.size)
    differences = np.abs(_differences(u, values))
    return bool(np.count_nonzero(differences > _MEDIAN_SIZE * visible) > differences.size / 2)


def _quietest_noise(u: Array, values: Array) -> float:
    """The noise sd on stretches of noise alone. Sharp peaks forbid smoothing, but noise remains."""
    width = min(_STRETCH, values.shape[1] - 4)
    noise, steps = (
        np.lib.stride_tricks.sliding_window_view(squares, width, axis=1).mean(axis=2)
        for squares in (_differences(u, values) ** 2, midpoints(np.diff(values)[:, 1:-1] ** 2) / 2)
    )
    flat = (steps < 2 * noise) & (noise <= np.median(noise, axis=1, keepdims=True))
    return float(np.sqrt(noise[flat].mean())) if flat.sum() >= len(values) else 0.0
