"""Seeds and grid cells. A seed is a hash of names, so that nothing else in a study can change it."""

import json
from collections.abc import Mapping, Sequence
from hashlib import sha256
from itertools import product
from typing import Any


def canonical(value: Any) -> str:
    """JSON that is the same for equal values: keys are sorted, and 1.0 is 1."""
    return json.dumps(_plain(value), sort_keys=True, ensure_ascii=False)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def keyed_seed(*keys: Any) -> int:
    """A 63-bit seed that depends on `keys` alone."""
    return int.from_bytes(sha256(canonical(keys).encode()).digest()[:8]) >> 1


def cells(grid: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every distinct combination of the grid's values. An empty grid has one, empty, cell."""
    combinations = (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))
    return list({canonical(cell): cell for cell in combinations}.values())
