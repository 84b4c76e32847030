"""One module or package for each method, whose `fit(task, *, ...)` is decorated with `@BuiltIn`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from warpbench.core.errors import unknown
from warpbench.core.registry import Declaration, Registry

Function = TypeVar("Function", bound=Callable[..., Any])
# These hold parts that several methods use. Every other module is a method.
_SHARED_PACKAGES = ("shared", "bayes")
# The order of the methods in lists. Any other comes after these.
_ORDER = (
    "none",
    "periodogram",
    "least-squares-shift",
    "landmark",
    "continuous",
    "moments",
    "structural-expectation",
    "npmle",
    "dtw",
    "elastic",
    "pairwise",
    "bayes-importance",
    "bayes-smc",
    "auto",
)


@dataclass(frozen=True, kw_only=True)
class BuiltIn(Declaration):
    """Registers a method under its module's name, with all that the rest of warpbench knows of it.

    Attributes:
        channels: Whether it uses all channels at once.
        cycles: Whether it can align cycles.
        look: A colour that colour-blind readers can tell from the others, and a marker.
        seconds: The CPU time of a fit of the benchmark's size.
        budget: Parameters that make it quick enough to be tried many times on a user's curves.
        axes: The parameters that the grid study varies. The key "K" is for a count, such as the size
            of a basis, and "lambda" for a weight, penalty or bandwidth. Each maps the name of one
            parameter to a sensible range of values.
        warm_ups: Parameters for small fits that together reach all of its kernels.
    """

    channels: bool = False
    cycles: bool = False
    look: tuple[str, str] | None = None
    seconds: float = 0.05
    budget: dict[str, Any] = field(default_factory=dict)
    axes: dict[str, dict[str, list[float]]] = field(default_factory=dict)
    warm_ups: tuple[dict[str, Any], ...] = ({},)

    def __call__(self, function: Function) -> Function:
        """Register the method's function.

        Returns:
            The function itself.
        """
        _METHODS.add(self, function)
        return function


_METHODS = Registry[BuiltIn]("method", __name__)


def method_names() -> list[str]:
    """List the built-in methods.

    Returns:
        The names that `register` accepts as `method`.

    Examples:
        >>> import warpbench as wb
        >>> wb.method_names()[:3]
        ['none', 'periodogram', 'least-squares-shift']
    """
    accounted_for = (*_ORDER, *_SHARED_PACKAGES)
    others = [name for name in _METHODS.modules if name not in accounted_for]
    return [*_ORDER, *others]


def built_in(name: str) -> BuiltIn:
    """One method. Only its own code is imported."""
    if name not in method_names():
        raise unknown("method", name, method_names())
    return _METHODS.get(name)


def built_ins() -> dict[str, BuiltIn]:
    """Every method of ours, by name. Importing them all takes a second."""
    return {name: built_in(name) for name in method_names()}
