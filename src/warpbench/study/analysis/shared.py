"""Small steps that several analyses of the scores take."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from warpbench.core.grids import canonical
from warpbench.metrics import known_metrics

# These columns fix a data set, whichever experiment draws it.
DATA_SET = ["scenario", "parameters", "replicate"]


def in_groups(
    rows: pd.DataFrame, keys: Sequence[str], *, sort: bool = True, dropna: bool = True
) -> Iterable[tuple[tuple[Any, ...], pd.DataFrame]]:
    """Like `groupby`, but without any `keys` all the rows are one group."""
    if not keys:
        return [((), rows)]
    return rows.groupby(list(keys), sort=sort, dropna=dropna)


def without_key(parameters: str, key: str) -> str:
    """Parameters in JSON, with one of them left out."""
    given = json.loads(parameters)
    return canonical({name: value for name, value in given.items() if name != key})


def floor_of(metric: str) -> float:
    """The value below which a metric's errors count as equal. A user's metric has 0."""
    return known_metrics()[metric].floor if metric in known_metrics() else 0
