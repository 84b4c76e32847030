"""Grids of parameters, and a text by which equal parameters can be recognised."""

import json
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any


def cells(grid: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every distinct combination of the grid's values. An empty grid has one, empty, cell."""
    distinct = {}
    for values in product(*grid.values()):
        cell = dict(zip(grid, values, strict=True))
        distinct[canonical(cell)] = cell
    return list(distinct.values())


def canonical(value: Any) -> str:
    """JSON that is the same for equal values: keys are sorted, and 1.0 is 1."""
    return json.dumps(_with_whole_numbers(value), sort_keys=True, ensure_ascii=False)


def _with_whole_numbers(value: Any) -> Any:
    """`value` with every whole float in it, at any depth, turned into an int."""
    if isinstance(value, Mapping):
        return {key: _with_whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_whole_numbers(item) for item in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value
