"""Curves and fits as tidy DataFrames: a row for each curve, or for each curve and time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from warpbench.numerics.arrays import Array


def meta_frame(
    names: Sequence[str], labels: Mapping[str, Array] | None, groups: Sequence[str] | None
) -> pd.DataFrame:
    """`Curves.meta`: the labels, indexed by the curves' names. An empty label becomes a missing value.

    Without labels, the names are the column `curve`. The groups get a column, unless one holds them.
    """
    columns: dict[str, Any] = dict(labels or {"curve": np.array(names)})
    if groups and not any(_reads_as(column, groups) for column in columns.values()):
        columns.setdefault("group", list(groups))
    frame = pd.DataFrame(columns, index=list(names), copy=True)
    return frame.mask(frame.isin([""]))


def _reads_as(column: Any, texts: Sequence[str]) -> bool:
    """Whether the labels in `column`, as text, are these `texts`."""
    return all(str(label) == text for label, text in zip(column, texts, strict=True))


def long_frame(meta: pd.DataFrame, columns: Mapping[str, Array]) -> pd.DataFrame:
    """A row for each entry of the `columns`, which broadcast to one shape with a curve in each row.

    Each row starts with its curve's `meta`. Where a name is in both, that of `meta` gets the prefix `meta_`.
    """
    arrays = np.broadcast_arrays(*columns.values())
    rows = np.repeat(np.arange(len(meta)), arrays[0][0].size)
    renamed = meta.rename(columns={name: f"meta_{name}" for name in columns})
    frame = renamed.iloc[rows].reset_index(drop=True)
    for name, array in zip(columns, arrays, strict=True):
        frame[name] = array.ravel()
    return frame
