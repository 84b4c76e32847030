"""Seeds and settings. A seed is a hash of names, so that nothing else in a study can change it."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any

from warpbench.core.grids import canonical, cells
from warpbench.datasets import published


def keyed_seed(*keys: Any) -> int:
    """A 63-bit seed that depends on `keys` alone."""
    hashed = sha256(canonical(keys).encode()).digest()
    return int.from_bytes(hashed[:8]) >> 1


def with_data_parameters(arguments: Mapping[str, Any], cell: Mapping[str, Any]) -> dict[str, Any]:
    """A method's arguments, with each "$name" replaced by the data's parameter of that name, if any."""
    replaced = dict(arguments)
    for key, value in arguments.items():
        if isinstance(value, str) and value.startswith("$"):
            replaced[key] = cell.get(value[1:], value)
    return replaced


def scenario_name(source: Mapping[str, Any]) -> str:
    """What the scores call a source of curves: its published data set or scenario, or else its experiment."""
    if source.get("dataset") and source["dataset"] in published():
        return str(source["dataset"])
    return str(source.get("scenario") or source["name"])


def replicate_seed(source: Mapping[str, Any], cell: Mapping[str, Any], replicate: int | str) -> int:
    """The seed of one data set. Replicates for scoring are numbers, and those for tuning are words."""
    return keyed_seed(source["seed"], scenario_name(source), source["params"] | cell, replicate)


def settings_of(
    grid: Mapping[str, Sequence[Any]], axes: Mapping[Any, Mapping[str, Sequence[Any]]]
) -> list[dict[str, Any]]:
    """The settings at which a method is fitted.

    Each point of its `grid` comes once with the default K and λ, and once with each pair on its `axes`.
    """
    values_of_axes = {symbol: values for symbol, axis in axes.items() for values in axis.values()}
    axis_points: list[dict[str, Any]] = [{}]  # The method's default K and λ come first.
    if values_of_axes:
        axis_points += cells(values_of_axes)
    return [point | axis_point for point in cells(grid) for axis_point in axis_points]


def as_arguments(settings: Mapping[str, Any], axes: Mapping[str, Any]) -> dict[str, Any]:
    """Settings with K and λ under the names that the method has for them."""
    names = {symbol: parameter for symbol, axis in axes.items() for parameter in axis}
    return {names.get(key, key): value for key, value in settings.items()}
