"""Cubic smoothing splines, with the amount of smoothing chosen by restricted likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import cho_solve_banded, cholesky_banded

from warpbench.numerics.arrays import Array

_MOST_CURVES_TO_CHOOSE_ON = 64
# The median size of a standard normal draw.
_MEDIAN_SIZE = 0.6745
# Enough differences to show the noise, and few enough to fit between peaks.
_STRETCH = 12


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
        spline = _Spline(u)
        stride = -(-len(real) // _MOST_CURVES_TO_CHOOSE_ON)
        step = 1 / (len(u) - 1)
        # The spline acts as a kernel of width (λ·step)^¼ (Silverman, 1984).
        widths = np.geomspace(step / 8, min(0.25, 300 * step), 24)
        width = min(widths, key=lambda w: spline.deviance(real[::stride], w**4 / step))
        if width > widths[0]:
            fitted = spline.fit(values, width**4 / step)
            noise_sd = np.sqrt(np.sum(real * (real - fitted[rows])) / (real.size - 2 * len(real)))
            slope_sd = noise_sd * np.sqrt(step / (8 * np.sqrt(2) * max(width, step / 2) ** 3))
        else:
            noise_sd = _quietest_noise(u, real)
            slope_sd = noise_sd * np.sqrt(2) / step
    if at is not None:
        fitted = CubicSpline(t, fitted, axis=1, bc_type="natural")(np.clip(at, t[0], t[-1]))
    return Smoothed(np.ascontiguousarray(fitted), float(noise_sd), float(slope_sd))


def stacked(channels: Sequence[Smoothed]) -> Smoothed:
    """Channels along a last axis, whose noise adds up as independent errors do."""
    noise_sd, slope_sd = np.linalg.norm([(one.noise_sd, one.slope_sd) for one in channels], axis=0)
    values = np.stack([one.values for one in channels], axis=-1)
    return Smoothed(values, float(noise_sd), float(slope_sd))


def _differences(u: Array, values: Array) -> Array:
    """Fourth differences, which smooth curves nearly lack. For white noise they have its sd."""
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
    count = max((values.shape[1] - 4) // _STRETCH, 1)
    noise, steps = (
        np.array([stretch.mean(axis=1) for stretch in np.array_split(squares, count, axis=1)])
        for squares in (_differences(u, values) ** 2, np.diff(values)[:, 2:-1] ** 2 / 2)
    )
    flat = (steps < 2 * noise) & (noise <= np.median(noise, axis=0))
    return float(np.sqrt(noise[flat].mean())) if 4 * flat.sum() >= len(values) else 0.0


class _Spline:
    """Reinsch's banded form: (R + λQᵀQ)·f″ = Qᵀy, and f = y − λQ·f″."""

    def __init__(self, u: Array) -> None:
        # Nearly coincident times would ruin the conditioning, so they are held a little apart.
        self.gaps = gaps = np.maximum(np.diff(u), 0.02 / len(u))
        left, right = 1 / gaps[:-1], 1 / gaps[1:]
        middle = -left - right
        self.r = np.zeros((3, len(middle)))
        self.r[0], self.r[1, :-1] = (gaps[:-1] + gaps[1:]) / 3, gaps[1:-1] / 6
        self.qq = np.zeros_like(self.r)
        self.qq[0] = left**2 + middle**2 + right**2
        self.qq[1, :-1] = middle[:-1] * left[1:] + right[:-1] * middle[1:]
        self.qq[2, :-2] = right[:-2] * left[2:]

    def _solve(self, values: Array, weight: float) -> tuple[Array, Array, Array]:
        factor = cholesky_banded(self.r + weight * self.qq, lower=True, check_finite=False)
        bends = np.diff(np.diff(values) / self.gaps)
        return factor, bends, cho_solve_banded((factor, True), bends.T, check_finite=False).T

    def deviance(self, values: Array, weight: float) -> float:
        """Wahba's generalised maximum likelihood criterion, up to a constant."""
        try:
            factor, bends, curvature = self._solve(values, weight)
        except np.linalg.LinAlgError:
            return np.inf
        return float(np.log(np.sum(bends * curvature) + 1e-300) + 2 * np.log(factor[0]).mean())

    def fit(self, values: Array, weight: float) -> Array:
        """The spline at the data's own time points."""
        ends = ((0, 0), (1, 1))
        curvature = np.pad(self._solve(values, weight)[2], ends)
        return values - weight * np.diff(np.pad(np.diff(curvature) / self.gaps, ends))
