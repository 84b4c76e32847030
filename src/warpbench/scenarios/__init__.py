"""Simulated families of curves. Each is a module whose `generate` is decorated with `@Scenario`."""

from dataclasses import dataclass
from math import inf
from typing import Any

from warpbench.core.parameters import keywords
from warpbench.core.registry import Declaration, Registry
from warpbench.scenarios.building import generator


@dataclass(frozen=True, kw_only=True)
class Scenario(Declaration):
    """Registers a scenario, with its place in lists and its defaults for the parameters that all take.

    It turns `generate(draw, *, ...)` into `generate(rng, *, n_curves, n_points, noise_variance, ...)`.
    """

    position: float = inf
    n_curves: int = 20
    n_points: int = 101
    noise_variance: float = 0.0

    def __call__(self, function: Any) -> Any:
        generate = generator(function, self.n_curves, self.n_points, self.noise_variance)
        SCENARIOS.add(self, generate)
        return generate


SCENARIOS = Registry[Scenario]("scenario", __name__)


def scenario_names() -> list[str]:
    """The names that `simulate` accepts."""
    in_order = sorted(SCENARIOS.all(), key=lambda scenario: scenario.position)
    return [scenario.name for scenario in in_order]


def scenario_defaults(name: str) -> dict[str, Any]:
    """A scenario's parameters and their defaults."""
    return keywords(SCENARIOS.get(name).function)
