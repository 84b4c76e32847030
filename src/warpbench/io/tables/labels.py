"""Columns that describe the curves, as arrays of labels."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from warpbench.core.names import composed
from warpbench.io.tables.notation import is_missing
from warpbench.io.tables.numeric_labels import is_whole
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

# Floats hold whole numbers exactly up to here.
_MAX_EXACT_WHOLE = 2**53
# The spellings of a missing label. As labels, "none" and "-" may well mean something.
_NO_LABEL = ("NA", "NaN", "nan", "#N/A")


def as_words(values: Iterable[Any]) -> list[str]:
    """Labels as text, with whole numbers written as such."""
    words = []
    for value in values:
        text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        words.append(text.strip().removesuffix(".0"))
    return words


def named_labels(table: Table, rows_of: Mapping[int, Array]) -> dict[str, Array]:
    """The labels that some columns give the curves, by the columns' names.

    `rows_of` maps each of those columns to the rows to read it in, one for each curve.
    """
    labels: dict[str, Array] = {}
    for column, rows in rows_of.items():
        name = table.name(column)
        if not name or name in labels:
            name = f"{name or 'column'}_{column + 1}"
        if table.frame is None:
            labels[name] = _numbers_or_text(table.words(column, rows), table.numbers[rows, column])
        else:
            labels[name] = plain_labels(table.frame.iloc[rows, column])
    return labels


def _numbers_or_text(words: Sequence[str], numbers: Array) -> Array:
    """Labels as numbers if they all are numbers and nothing is lost that way, and otherwise as text."""
    words = ["" if word in _NO_LABEL else composed(word) for word in words]
    is_number = np.isfinite(numbers)
    number_words = [words[row] for row in np.flatnonzero(is_number)]
    other_words = [words[row] for row in np.flatnonzero(~is_number)]
    are_numbers = bool(number_words) and all(map(is_missing, other_words))
    if not are_numbers or _spelling_matters(number_words, numbers[is_number]):
        return np.array(words)
    return numbers.astype(int) if is_whole(numbers).all() else numbers


def _spelling_matters(words: list[str], numbers: Array) -> bool:
    """Whether labels would lose something as numbers, as 007 would, or 1.1 beside 1.10."""
    has_leading_zeros = any(word[:1] == "0" and word[1:2].isdigit() for word in words)
    would_merge = len(set(words)) > len(set(numbers))
    would_be_rounded = bool((np.abs(numbers) > _MAX_EXACT_WHOLE).any())
    return has_leading_zeros or would_merge or would_be_rounded


def plain_labels(column: Any) -> Array:
    """A pandas Series or Index as an array that can be saved: numbers, booleans, dates or text."""
    series = pd.Series(column.to_numpy(dtype=object, na_value=np.nan)).infer_objects()
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "biufMm":
        return series.to_numpy()
    return np.array(["" if pd.isna(label) else str(label) for label in series])


def group_column(table: Table, wanted: str) -> int | None:
    """The column that `--groups` names."""
    keywords = {"none": None, "first": 0, "last": table.width - 1}
    if wanted.lower() in keywords:
        return keywords[wanted.lower()]
    return table.column(wanted)
