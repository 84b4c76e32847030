"""Parts that scenarios are built from."""

from collections.abc import Callable
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.sample import Sample, Truth
from warpbench.numerics.arrays import Array, evaluate, integral_from_start, midpoints, unit_grid

FINE = unit_grid(2001)


def bump(t: Array, centre: float | Array, width: float | Array) -> Array:
    """A Gaussian bump of height one."""
    return np.exp(-0.5 * ((t - centre) / width) ** 2)


def observe(
    rng: np.random.Generator,
    t: Array,
    signals: Array,
    warps: Array,
    template: Callable[[Array], Array],
    noise_variance: float,
    **truth: Any,
) -> Sample:
    """Add white noise to `signals`, in place, and record the truth beside them.

    Further fields of the `truth` may include the `noise_sd` of signals that bring their own noise.
    """
    noise_sd = float(np.sqrt(noise_variance))
    if noise_sd:
        for start in range(0, len(signals), 1024):
            part = signals[start : start + 1024]
            part += noise_sd * rng.standard_normal(part.shape)
    wide = t[0] + (t[-1] - t[0]) * np.linspace(-0.5, 1.5, 8001)
    truth["fine_template"] = np.vstack([wide, template(wide).T])
    truth.setdefault("noise_sd", noise_sd)
    return Sample(Curves(t, signals), Truth(warps, template(t), **truth))


def inverses_from_log_slopes(log_slope: Callable[[Array], Array], t: Array) -> tuple[Array, Array]:
    """Inverse warps W(t) ∝ ∫₀ᵗ exp(log_slope), with W(1) = 1, and the warps.

    W maps a curve's own time to the template's: the curve is template(W(t)).
    """
    inverses = integral_from_start(np.exp(log_slope(midpoints(FINE))))
    inverses /= inverses[:, -1:]
    warps = np.array([np.interp(t, inverse, FINE) for inverse in inverses])
    return evaluate(FINE, inverses, t), warps


def smooth_inverses(
    rng: np.random.Generator, n_curves: int, t: Array, strength: float
) -> tuple[Array, Array]:
    """Inverse warps and warps: log W′ = Σₖ aₖ·cos(kπt), aₖ ~ N(0, (strength/k)²), k ≤ 3."""
    k = np.arange(1, 4)
    weights = rng.normal(0, strength / k, (n_curves, 3))
    return inverses_from_log_slopes(lambda s: weights @ np.cos(np.pi * np.outer(k, s)), t)


def through_knots(knots: Array, images: Array, t: Array) -> tuple[Array, Array]:
    """Inverse warps and warps that take the `knots` to each row of `images`, and are straight between.

    Beyond the outer knots they are shifts.
    """
    inverses = [t + np.interp(t, row, knots - row) for row in images]
    return np.array(inverses), np.array([t + np.interp(t, knots, row - knots) for row in images])


def steepness(t: Array, shape: Array) -> Array:
    """|slope|, for scoring timing by a part of the template."""
    return np.abs(np.gradient(shape, t, axis=0))
