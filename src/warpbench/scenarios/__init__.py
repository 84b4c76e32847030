"""Simulated families of curves. Each is a module whose `generate` is decorated with `@Scenario`."""

from dataclasses import dataclass
from math import inf
from typing import Any

from warpbench.core.parameters import keywords
from warpbench.core.registry import Declaration, Registry
from warpbench.scenarios.building import with_shared_parameters

# What the definitions of all scenarios share. `warpbench describe` and the manual print it.
NOTATION = """\
Unless a definition says otherwise, curve i is yᵢ(t) = μ(Wᵢ(t)) + εᵢ(t), at evenly spaced times from 0
to 1. μ is the template, the shape that the curves share. Wᵢ is the inverse of the true warp γᵢ, and εᵢ
is Gaussian white noise of variance σ². b(t; c, w) = exp(−(t − c)²/(2w²)) is a bump of height one. U(a,
b) is a uniform distribution, U(±a) is U(−a, a), N(m, v) is a normal one with variance v, and LN(s) is
exp(N(0, s²)). LN₁(s) is LN(s) divided by its mean. What has no index i is drawn once for each data set,
unless it is said to differ between curves. A warp "through knots" takes each knot, a time of the
template, to its moved place in the curve. It is linear between the knots, and a shift beyond the outer
ones.
"""
SHARED_PARAMETERS = {
    "n_curves": "N, the number of curves.",
    "n_points": "The number of times at which each is observed.",
    "noise_variance": "σ².",
    "warp_scale": (
        "The size of the warps, from 0 (none) to 5. It multiplies every random displacement of time, and "
        "the logarithm of every random stretch or slope."
    ),
}


@dataclass(frozen=True, kw_only=True)
class Scenario(Declaration):
    """Registers a scenario, with its place in lists and its defaults for the parameters that all take.

    It turns `generate(draw, *, ...)` into `generate(rng, *, n_curves, n_points, noise_variance,
    warp_scale, ...)`.
    """

    position: float = inf
    n_curves: int = 20
    n_points: int = 101
    noise_variance: float = 0.0

    def __call__(self, function: Any) -> Any:
        """Register the function, and return it with the shared parameters in its signature."""
        generate = with_shared_parameters(
            function, self.n_curves, self.n_points, self.noise_variance
        )
        SCENARIOS.add(self, generate)
        return generate


SCENARIOS = Registry[Scenario]("scenario", __name__)


def scenario_names() -> list[str]:
    """List the scenarios that `simulate` accepts.

    Returns:
        Their names, in the order of the manual.

    Examples:
        >>> import warpbench as wb
        >>> wb.scenario_names()[:3]
        ['hodgkin-huxley', 'monotone-sine', 'damped-sine']
    """
    in_order = sorted(SCENARIOS.all(), key=lambda scenario: scenario.position)
    return [scenario.name for scenario in in_order]


def scenario_defaults(name: str) -> dict[str, Any]:
    """A scenario's parameters and their defaults."""
    return keywords(SCENARIOS.get(name).function)
