"""One module or package for each method, whose `fit(task, *, ...)` declares it as `@BuiltIn`."""

from dataclasses import dataclass, field
from functools import cache
from math import inf
from typing import Any

from warpbench.core.errors import unknown
from warpbench.sources.declarations import Declaration, declared


@dataclass(frozen=True, kw_only=True)
class BuiltIn(Declaration):
    """All that the rest of warpbench knows of a method.

    Attributes:
        position: Its place in lists. Those without one come last.
        channels, cycles: Whether it uses all channels at once, and whether it can align cycles.
        look: A colour that colour-blind readers can tell from the others, and a marker.
        seconds: The CPU time of a fit of the benchmark's size.
        budget: Parameters that make it quick enough to be tried many times on a user's curves.
        warm_ups: Parameters for small fits that together reach all of its kernels.
    """

    position: float = inf
    channels: bool = False
    cycles: bool = False
    look: tuple[str, str] | None = None
    seconds: float = 0.05
    budget: dict[str, Any] = field(default_factory=dict)
    warm_ups: tuple[dict[str, Any], ...] = ({},)


@cache
def built_ins() -> dict[str, BuiltIn]:
    """Every method of ours, by name."""
    return dict(sorted(declared(BuiltIn).items(), key=lambda item: item[1].position))


def method_names() -> list[str]:
    """The names that `register` accepts as `method`."""
    return list(built_ins())


def built_in(name: str) -> BuiltIn:
    """One method."""
    if name not in built_ins():
        raise unknown("method", name, built_ins())
    return built_ins()[name]
