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

FINE = unit_grid(2001)
# Far beyond this, the features of most scenarios leave the range.
WarpScale = Annotated[float, Interval(ge=0, le=5)]


@dataclass(eq=False)
class Draw:
    """One data set in the making: what every scenario is given."""

    rng: np.random.Generator
    n_curves: int
    n_points: int
    noise_variance: float
    warp_scale: float = 1.0

    @cached_property
    def t(self) -> Array:
        """The time points: evenly from 0 to 1, unless a scenario sets others."""
        return unit_grid(self.n_points)

    def scaled_times(self, times: Array, about: float | Array) -> Array:
        """Times whose displacement from `about` is multiplied by `warp_scale`. At 1, no bit changes."""
        return times + (self.warp_scale - 1) * (times - about)

    def stretches(self, log_sd: float, shape: int | tuple[int, ...]) -> Array:
        """Log-normal factors on lengths of time, whose log sd is multiplied by `warp_scale`."""
        return self.rng.lognormal(0, self.warp_scale * log_sd, shape)

    def observe(
        self, signals: Array, warps: Array, template: Callable[[Array], Array], **truth: Any
    ) -> Sample:
        """Add white noise to `signals`, in place, and record the `truth` beside them.

        If that has a `noise_sd`, the scenario makes its own noise, and none is added.
        """
        t, noise_sd = self.t, float(np.sqrt(self.noise_variance))
        if noise_sd and "noise_sd" not in truth:
            for start in range(0, len(signals), 1024):
                part = signals[start : start + 1024]
                part += noise_sd * self.rng.standard_normal(part.shape)
        wide = t[0] + (t[-1] - t[0]) * np.linspace(-0.5, 1.5, 8001)
        truth["fine_template"] = np.vstack([wide, template(wide).T])
        truth.setdefault("noise_sd", noise_sd)
        return Sample(Curves(t, signals), Truth(warps, template(t), **truth))


def generator(function: Any, curves: int, points: int, variance: float) -> Any:
    """A function of a `Draw` as a function of what makes one, with these defaults."""

    def generate(
        rng: np.random.Generator,
        *,
        n_curves: Count = curves,
        n_points: Points = points,
        noise_variance: NonNegative = variance,
        warp_scale: WarpScale = 1.0,
        **own: Any,
    ) -> Sample:
        return function(Draw(rng, n_curves, n_points, noise_variance, warp_scale), **own)

    # Parameters are checked against the signature, so it names the scenario's own as well.
    *shared, _ = signature(generate).parameters.values()
    _, *own = signature(function).parameters.values()
    whole: Any = wraps(function)(generate)
    whole.__signature__ = Signature(shared + own, return_annotation=Sample)
    whole.__annotations__ = {one.name: one.annotation for one in shared + own}
    return whole


def bump(t: Array, centre: float | Array, width: float | Array) -> Array:
    """A Gaussian bump of height one."""
    return np.exp(-0.5 * ((t - centre) / width) ** 2)


def inverses_from_log_slopes(log_slope: Callable[[Array], Array], t: Array) -> tuple[Array, Array]:
    """Inverse warps W(t) ∝ ∫₀ᵗ exp(log_slope), with W(1) = 1, and the warps.

    W maps a curve's own time to the template's: the curve is template(W(t)).
    """
    inverses = integral_from_start(np.exp(log_slope(midpoints(FINE))))
    inverses /= inverses[:, -1:]
    warps = np.array([np.interp(t, inverse, FINE) for inverse in inverses])
    return evaluate(FINE, inverses, t), warps


def smooth_inverses(draw: Draw, strength: float) -> tuple[Array, Array]:
    """Inverse warps and warps: log W′ = Σₖ aₖ·cos(kπt), aₖ ∼ N(0, (strength/k)²), k ≤ 3."""
    k = np.arange(1, 4)
    weights = draw.rng.normal(0, draw.warp_scale * strength / k, (draw.n_curves, 3))
    return inverses_from_log_slopes(lambda s: weights @ np.cos(np.pi * np.outer(k, s)), draw.t)


def through_knots(knots: Array, images: Array, t: Array) -> tuple[Array, Array]:
    """Inverse warps and warps that take the `knots` to each row of `images`, and are straight between.

    Beyond the outer knots they are shifts.
    """
    inverses = [t + np.interp(t, row, knots - row) for row in images]
    return np.array(inverses), np.array([t + np.interp(t, knots, row - knots) for row in images])


def steepness(t: Array, shape: Array) -> Array:
    """|slope|, for scoring timing by a part of the template."""
    return np.abs(np.gradient(shape, t, axis=0))
