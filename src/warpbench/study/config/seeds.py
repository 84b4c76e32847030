"""Seeds and settings. A seed is a hash of names, so that nothing else in a study can change it."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any

from warpbench.core.grids import canonical, cells
from warpbench.datasets import published


def keyed_seed(*keys: Any) -> int:
    """A 63-bit seed that depends on `keys` alone."""
    return int.from_bytes(sha256(canonical(keys).encode()).digest()[:8]) >> 1


def bound(parameters: Mapping[str, Any], cell: Mapping[str, Any]) -> dict[str, Any]:
    """A method's parameters with each "$name" replaced by the scenario's parameter of that name."""
    named = {key: x[1:] for key, x in parameters.items() if isinstance(x, str) and x[:1] == "$"}
    return {key: cell.get(named.get(key, ""), value) for key, value in parameters.items()}


def scenario_name(source: Mapping[str, Any]) -> str:
    """What the scores call a source of curves."""
    known = source.get("dataset") and source["dataset"] in published()
    return str(source["dataset"] if known else source.get("scenario") or source["name"])


def replicate_seed(source: Mapping[str, Any], cell: Mapping[str, Any], replicate: int | str) -> int:
    """The seed of one data set. A word for `replicate` gives a stream that no score uses."""
    return keyed_seed(source["seed"], scenario_name(source), source["params"] | cell, replicate)


def settings_of(
    grid: Mapping[str, Sequence[Any]], axes: Mapping[Any, Mapping[str, Sequence[Any]]]
) -> list[dict[str, Any]]:
    """The settings at which a method is fitted: each point of its `grid`, as it is and at each K and λ."""
    ranges = {symbol: values for symbol, axis in axes.items() for values in axis.values()}
    crossed = [{}, *cells(ranges)] if ranges else [{}]
    return [point | tuning for point in cells(grid) for tuning in crossed]


def as_arguments(settings: Mapping[str, Any], axes: Mapping[str, Any]) -> dict[str, Any]:
    """Settings with K and λ under the names that the method has for them."""
    names = {symbol: parameter for symbol, axis in axes.items() for parameter in axis}
    return {names.get(key, key): value for key, value in settings.items()}
