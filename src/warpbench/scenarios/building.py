"""Parts that scenarios are built from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from inspect import Signature, signature
from typing import Annotated, Any

import numpy as np
from annotated_types import Interval

from warpbench.core.curves import Curves
from warpbench.core.parameters import Count, NonNegative, Points
from warpbench.core.sample import Sample, Truth
from warpbench.numerics.arrays import Array, evaluate, integral_from_start, midpoints, unit_grid

# Warps are integrated and inverted numerically on this grid.
FINE_GRID = unit_grid(2001)
# Noise is drawn for this many curves at a time, to save memory. The values do not depend on it.
_CURVES_PER_CHUNK = 1024
# Far beyond this, the features of most scenarios leave the range.
WarpScale = Annotated[float, Interval(ge=0, le=5)]


@dataclass(eq=False)
class Draw:
    """What a scenario is given: the random generator and the parameters that all scenarios take.

    A scenario may change these, or set `t`, before it calls `observe`.
    """

    rng: np.random.Generator
    n_curves: int
    n_points: int
    noise_variance: float
    warp_scale: float = 1.0

    @cached_property
    def t(self) -> Array:
        """The time points: evenly from 0 to 1, unless a scenario sets others."""
        return unit_grid(self.n_points)

    @property
    def noise_sd(self) -> float:
        """σ, the standard deviation of the noise."""
        return float(np.sqrt(self.noise_variance))

    def scaled_times(self, times: Array, about: float | Array) -> Array:
        """Times whose displacement from `about` is multiplied by `warp_scale`."""
        # In this form, a `warp_scale` of 1 causes no rounding.
        return times + (self.warp_scale - 1) * (times - about)

    def stretches(self, log_sd: float, shape: int | tuple[int, ...]) -> Array:
        """Log-normal factors on lengths of time, whose log sd is multiplied by `warp_scale`."""
        return self.rng.lognormal(0, self.warp_scale * log_sd, shape)

    def observe(
        self, signals: Array, warps: Array, template: Callable[[Array], Array], **truth: Any
    ) -> Sample:
        """Add white noise to `signals`, in place, and return them as curves with their truth.

        `truth` holds further fields of `Truth`. A scenario that makes its own noise gives
        `noise_sd` there, and then no noise is added.
        """
        t = self.t
        if self.noise_sd and "noise_sd" not in truth:
            for start in range(0, len(signals), _CURVES_PER_CHUNK):
                chunk = signals[start : start + _CURVES_PER_CHUNK]
                chunk += self.noise_sd * self.rng.standard_normal(chunk.shape)
        # Scores need the template between the time points, and up to half the range beyond them.
        wide_times = t[0] + (t[-1] - t[0]) * np.linspace(-0.5, 1.5, 8001)
        truth["fine_template"] = np.vstack([wide_times, template(wide_times).T])
        truth.setdefault("noise_sd", self.noise_sd)
        return Sample(Curves(t, signals), Truth(warps, template(t), **truth))


def with_shared_parameters(
    function: Any, default_n_curves: int, default_n_points: int, default_noise_variance: float
) -> Any:
    """Turn `function(draw, *, ...)` into a function that takes the fields of `Draw` one by one."""

    def generate(
        rng: np.random.Generator,
        *,
        n_curves: Count = default_n_curves,
        n_points: Points = default_n_points,
        noise_variance: NonNegative = default_noise_variance,
        warp_scale: WarpScale = 1.0,
        **own: Any,
    ) -> Sample:
        return function(Draw(rng, n_curves, n_points, noise_variance, warp_scale), **own)

    # Parameters are checked against the signature, so the scenario's own replace `**own` in it.
    *shared_parameters, _ = signature(generate).parameters.values()
    _, *own_parameters = signature(function).parameters.values()
    parameters = shared_parameters + own_parameters
    wrapper: Any = wraps(function)(generate)
    wrapper.__signature__ = Signature(parameters, return_annotation=Sample)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def mean_one_lognormal(rng: np.random.Generator, log_sd: float, shape: tuple[int, ...]) -> Array:
    """Log-normal factors with a mean of one, which the definitions write as LN₁(log_sd)."""
    return rng.lognormal(-(log_sd**2) / 2, log_sd, shape)


def bump(t: Array, centre: float | Array, width: float | Array) -> Array:
    """A Gaussian bump of height one."""
    return np.exp(-0.5 * ((t - centre) / width) ** 2)


def inverses_from_log_slopes(log_slope: Callable[[Array], Array], t: Array) -> tuple[Array, Array]:
    """Inverse warps W(t) ∝ ∫₀ᵗ exp(log_slope), with W(1) = 1, and the warps.

    W maps a curve's own time to the template's: the curve is template(W(t)).
    """
    inverses = integral_from_start(np.exp(log_slope(midpoints(FINE_GRID))))
    inverses /= inverses[:, -1:]
    warps = np.array([np.interp(t, inverse, FINE_GRID) for inverse in inverses])
    return evaluate(FINE_GRID, inverses, t), warps


def smooth_inverses(draw: Draw, strength: float) -> tuple[Array, Array]:
    """Inverse warps and warps: log W′ = Σₖ aₖ·cos(kπt), aₖ ∼ N(0, (strength/k)²), k ≤ 3."""
    k = np.arange(1, 4)
    coefficients = draw.rng.normal(0, draw.warp_scale * strength / k, (draw.n_curves, 3))

    def log_slope(s: Array) -> Array:
        return coefficients @ np.cos(np.pi * np.outer(k, s))

    return inverses_from_log_slopes(log_slope, draw.t)


def through_knots(knots: Array, moved_knots: Array, t: Array) -> tuple[Array, Array]:
    """Inverse warps and warps that take the `knots` to each row of `moved_knots`.

    They are linear between the knots, and shifts beyond the outer ones.
    """
    inverses = [t + np.interp(t, moved, knots - moved) for moved in moved_knots]
    warps = [t + np.interp(t, knots, moved - knots) for moved in moved_knots]
    return np.array(inverses), np.array(warps)


def steepness(t: Array, shape: Array) -> Array:
    """The absolute slope of a shape. As `Truth.weights`, it leaves flat stretches out of a warp's error."""
    return np.abs(np.gradient(shape, t, axis=0))
