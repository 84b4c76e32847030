"""Shifted sine waves (Zhang, Section 4.1)."""

from typing import Literal

import numpy as np
from scipy.interpolate import BSpline

from warpbench.core.parameters import NonNegative
from warpbench.core.sample import Sample
from warpbench.numerics.arrays import Array
from warpbench.scenarios import Scenario
from warpbench.scenarios.building import Draw


@Scenario(position=8, n_points=50, noise_variance=0.04)
def generate(
    draw: Draw,
    *,
    shift_sd: NonNegative = 0.3,
    form: Literal["mean-plus-error", "variance-component", "equal-variance"] = "mean-plus-error",
) -> Sample:
    """Shifted sine waves (Zhang, Section 4.1).

    μ(t) = sin t on [−π, 2π], which is also the range, and zero outside. γᵢ(t) = t + θᵢ, with θᵢ ∼ N(0,
    shift_sd²).

    Args:
        draw: The random generator and the shared parameters.
        shift_sd: The sd of the shifts, which the report leaves open.
        form: "mean-plus-error" has white noise alone. "variance-component" adds ξᵢ·φ(t − θᵢ), with ξᵢ ∼
            N(0, 0.75σ²), and leaves white noise of variance 0.25σ². φ is the cubic B-spline on the
            knots −π, −π, −1, 0 and 1, scaled to ∫φ² = 1 as in the report. The total variance, averaged
            over t, is then about σ²/3. "equal-variance" scales φ to a mean square of one instead.
    """
    t = np.linspace(-np.pi, 2 * np.pi, draw.n_points)
    draw.t = t
    shifts = draw.rng.normal(0, draw.warp_scale * shift_sd, draw.n_curves)
    inverses = t - shifts[:, None]
    signals = template(inverses)
    if form != "mean-plus-error":
        score_variance = 0.75 * draw.noise_variance
        if form == "equal-variance":
            score_variance *= np.ptp(t)
        scores = draw.rng.normal(0, np.sqrt(score_variance), (draw.n_curves, 1))
        signals += scores * _component(inverses)
        # The remaining quarter of the variance is white noise.
        draw.noise_variance /= 4
    warps = t + shifts[:, None]
    return draw.observe(signals, warps, template, shifts=shifts)


def template(t: Array) -> Array:
    """μ: one and a half periods of a sine, and zero outside them."""
    return np.where((t >= -np.pi) & (t <= 2 * np.pi), np.sin(t), 0.0)


def _component(t: Array) -> Array:
    """The third cubic B-spline on [−π, 2π] with inner knots −1, 0 and 1, scaled to unit norm."""
    spline = BSpline.basis_element([-np.pi, -np.pi, -1, 0, 1], extrapolate=False)
    support = np.linspace(-np.pi, 1, 2001)
    norm = np.sqrt(np.trapezoid(spline(support) ** 2, support))
    return np.nan_to_num(spline(t)) / norm
