"""The columns beside the values of curves in rows: names, groups and remarks."""

from collections.abc import Iterable, Mapping, Sequence
from math import lgamma, log
from typing import Any, Literal

import numpy as np
import pandas as pd

from warpbench.core.errors import Question, listing
from warpbench.core.limits import MIN_POINTS
from warpbench.core.names import composed
from warpbench.io.names import GROUP_NAME, ID_NAME
from warpbench.io.tables.notation import is_missing
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

# Labels are looked for among this many columns at each end of the rows.
_MOST_LABELS = 3
# A column is compared with this many of those next to it.
_NEARBY = 5
# It stands apart if the step from it is this many times the largest mean step among them,
_APART = 3
# and more than this, since labels differ by one at least, while flat curves have no steps at all.
_LEAST_JUMP = 0.25
# What would happen by chance less often than this is taken to be no chance.
_UNLIKELY = 1e-3
# A column that follows the next one this closely starts the curves, as whole doses might.
_CONTINUES = 0.9
# Floats hold whole numbers exactly up to here.
_LARGEST_WHOLE = 2**53
# As labels, "none" and "-" may well mean something. These do not.
_NO_LABEL = ("NA", "NaN", "nan", "#N/A")


def as_words(values: Iterable[Any]) -> list[str]:
    """Labels as text, with whole numbers written as such."""
    texts = (v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values)
    return [text.strip().removesuffix(".0") for text in texts]


def named_labels(table: Table, rows: Mapping[int, Array]) -> dict[str, Array]:
    """Under their names, the labels that some columns have in these rows."""
    labels: dict[str, Array] = {}
    for column, some in rows.items():
        name = table.name(column)
        if not name or name in labels:
            name = f"{name or 'column'}_{column + 1}"
        if table.frame is None:
            labels[name] = typed_labels(table.words(column, some), table.numbers[some, column])
        else:
            labels[name] = plain_labels(table.frame.iloc[some, column])
    return labels


def typed_labels(words: Sequence[str], numbers: Array) -> Array:
    """Labels as numbers, if they all are, and nothing is lost with their spelling: 007 stays text."""
    words = ["" if word in _NO_LABEL else composed(word) for word in words]
    known = np.isfinite(numbers)
    given = [word for word, is_known in zip(words, known, strict=True) if is_known]
    has_words = any(not is_missing(word) for word, x in zip(words, known, strict=True) if not x)
    is_padded = any(word[:1] == "0" and word[1:2].isdigit() for word in given)
    are_merged = len(set(given)) > len(set(numbers[known]))
    is_huge = (np.abs(numbers[known]) > _LARGEST_WHOLE).any()
    if has_words or is_padded or are_merged or is_huge or not known.any():
        return np.array(words)
    return numbers.astype(int) if _is_whole(numbers).all() else numbers


def plain_labels(column: Any) -> Array:
    """A pandas Series or Index as an array that can be saved: numbers, booleans, dates or text."""
    series = pd.Series(column.to_numpy(dtype=object, na_value=np.nan)).infer_objects()
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "biufMm":
        return series.to_numpy()
    return np.array(["" if pd.isna(label) else str(label) for label in series])


def group_column(table: Table, wanted: str) -> int | None:
    """The column that `--groups` names."""
    ends = {"none": None, "first": 0, "last": table.width - 1}
    return ends[wanted.lower()] if wanted.lower() in ends else table.column(wanted)


def best_groups(table: Table, columns: Sequence[int]) -> int | None:
    """Among columns of labels, the one named like groups, or else with the fewest that repeat."""
    kinds = {c: table.distinct(c) for c in columns}
    named = [c for c in columns if GROUP_NAME.match(table.name(c))]
    few = [c for c in columns if 1 < kinds[c] < len(table.numbers) and not table.holds_remarks(c)]
    numbered = numbered_labels(table) if few else []
    few = [c for c in few if table.holds_labels(c) or not table.name(c) or c in numbered]
    best = [c for c in named if "group" in table.name(c).lower()] or named or few
    return min(best, key=kinds.__getitem__, default=None)


def sides(
    table: Table, known: set[int], wanted: str | None, timed: bool, notes: list[str]
) -> tuple[list[int], int | None, int | None]:
    """The columns that are no samples, the one of them that names the rows, and the one of groups.

    They are the `known` ones, and those of words or of numbered labels. `wanted` is what `--groups`
    said. If each other column is `timed`, a constant one is a sample.
    """
    ends = {*range(table.width)[:_MOST_LABELS], *range(table.width)[-_MOST_LABELS:]}
    found = {*known, *(c for c in ends if table.holds_labels(c) or table.holds_remarks(c))}
    found |= {c for c in ends if GROUP_NAME.match(table.name(c)) or table.holds_dates(c)}
    groups = None if wanted is None else group_column(table, wanted)
    if wanted is None:
        rest = [c for c in range(table.width) if c not in found]
        found |= {rest[k] for k in numbered_labels(table.part(columns=rest), not timed)}
        groups = best_groups(table, sorted(found))
    elif groups is not None:
        found.add(groups)
    unique = [c for c in sorted(found) if table.distinct(c) == len(table.numbers)]
    unique = [c for c in unique if c != groups or (c == 0 and ID_NAME.match(table.name(c)))]
    like = {c for c in unique if ID_NAME.match(table.name(c) or "id") or table.holds_labels(c)}
    unique = [c for c in unique if c == 0 or (c in like and not table.holds_remarks(c))]
    names = min(unique, key=lambda c: not table.holds_labels(c), default=None)
    if groups is not None:
        kinds = listing(sorted(set(table.words(groups))), most=4)
        notes.append(f"groups ({kinds}) from {table.title(groups)}")
    others = [table.title(c) for c in sorted(found) if c not in (names, groups)]
    if others:
        notes.append(f"labels from {listing(others)}")
    return sorted(found), names, groups


def numbered_labels(table: Table, ask: bool = False) -> list[int]:
    """The columns of numbers at either end that are no part of the curves.

    If it is unclear and we may `ask`, that is an error which names the flag.
    """
    found: list[int] = []
    for end, columns in (("first", range(table.width)), ("last", range(table.width)[::-1])):
        numbers = table.numbers[:, :: columns.step]
        counts = (k for k in range(1, _MOST_LABELS + 1) if _verdict(numbers, k) == "labels")
        found += columns[: (count := next(counts, 0))]
        if ask and not count and _verdict(numbers, 1) == "unclear":
            doubt = f"the {end} value of each row may be its group or a sample"
            raise Question(f"{doubt}; give --groups {end} or --groups none", {"groups": "none"})
    return found


def _verdict(numbers: Array, count: int) -> Literal["labels", "samples", "unclear"]:
    """What the first `count` columns are, going by how unlike those next to them they look."""
    edges, body = numbers[:, :count], numbers[:, count:]
    near = body[:, :_NEARBY]
    usable = np.isfinite(near).all(axis=1)
    if usable.sum() < 2 or body.shape[1] < MIN_POINTS or not np.isfinite(edges).all():
        return "samples"
    edge, near = edges[usable, -1], near[usable]
    jump, step = np.abs(edge - near[:, 0]).mean(), np.abs(np.diff(near)).mean(axis=0).max()
    is_apart = jump > _APART * step + _LEAST_JUMP
    if not _is_whole(edges).all():
        # Such as doses: a few values that repeat, far from samples that do not.
        kinds, neighbours = len(np.unique(edge)), len(np.unique(near[:, 0]))
        are_few = 1 < kinds <= len(edge) / 2 and neighbours >= 2 * kinds
        return "labels" if count == 1 and is_apart and are_few else "samples"
    whole = _is_whole(body[np.isfinite(body)]).mean()
    if not np.ptp(edge):
        # Many curves leap from zero, as a drug's level does after the dose.
        return "unclear" if is_apart and whole < 1 and edge[0] else "samples"
    if np.ptp(near[:, 0]) and not is_apart and np.corrcoef(edge, near[:, 0])[0, 1] > _CONTINUES:
        return "samples"
    if whole == 1:
        return "unclear" if _is_unlike_counts(edge, near[:, 0], is_apart) else "samples"
    next_whole = _is_whole(near[:, 0]).mean()
    if count > 1 and (np.diff(edges) == 0).mean(axis=0).max() > 0.75:
        # Curves that start flat at whole numbers.
        return "samples"
    if next_whole == 1 and not np.ptp(near[:, 0]):
        return "labels" if jump > _LEAST_JUMP else "samples"
    if next_whole == 1:
        return "unclear" if is_apart else "samples"
    stands_out = next_whole < 0.5 and max(whole, next_whole) ** len(edge) < _UNLIKELY
    return "labels" if is_apart or stands_out else "samples"


def _is_unlike_counts(edge: Array, neighbour: Array, is_apart: bool) -> bool:
    """Among whole numbers, labels take few values, and lie apart from the rest or come in blocks.

    IDs lie apart, and rise from row to row.
    """
    sizes = np.unique_counts(edge).counts
    if len(sizes) > max(2, len(edge) / 2):
        return is_apart and bool((np.diff(edge) > 0).all()) and not (np.diff(neighbour) >= 0).all()
    in_blocks = np.count_nonzero(np.diff(edge)) == len(sizes) - 1
    ways = lgamma(len(edge) + 1) - sum(lgamma(size + 1) for size in sizes) - lgamma(len(sizes) + 1)
    is_sorted = in_blocks and ways > -log(_UNLIKELY) and sizes.min() > 1
    return is_apart or is_sorted or len(np.unique(neighbour)) > _APART * len(sizes)


def _is_whole(numbers: Array) -> Array:
    return np.isfinite(numbers) & (numbers == np.round(numbers))
