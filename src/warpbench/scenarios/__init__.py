"""Simulated families of curves. Each is a module whose `generate` declares it as `@Scenario`."""

from dataclasses import dataclass
from functools import cache
from math import inf
from typing import Any

from warpbench.core.errors import unknown
from warpbench.sources.declarations import Declaration, declared, keyword_defaults


@dataclass(frozen=True, kw_only=True)
class Scenario(Declaration):
    """A scenario's place in lists, and its defaults for the parameters that all of them take.

    It turns `generate(draw, *, ...)` into `generate(rng, *, n_curves, n_points, noise_variance, ...)`.
    """

    position: float = inf
    n_curves: int = 20
    n_points: int = 101
    noise_variance: float = 0.0

    def __call__(self, function: Any) -> Any:
        from warpbench.scenarios.building import generator  # Listing the names needs no NumPy.

        return generator(function, self.n_curves, self.n_points, self.noise_variance)


@cache
def _scenarios() -> dict[str, Scenario]:
    return dict(sorted(declared(Scenario).items(), key=lambda item: item[1].position))


def scenario_names() -> list[str]:
    """The names that `simulate` accepts."""
    return list(_scenarios())


def scenario_module(name: str) -> str:
    """The module that generates a scenario."""
    if name not in scenario_names():
        raise unknown("scenario", name, scenario_names())
    return _scenarios()[name].module


def scenario_defaults(name: str) -> dict[str, Any]:
    """A scenario's parameters and their defaults, read without importing it."""
    own, one = keyword_defaults(scenario_module(name), "generate"), _scenarios()[name]
    return {key: getattr(one, key) for key in ("n_curves", "n_points", "noise_variance")} | own
