"""Numbers at either end of curves in rows that are no samples, but classes, IDs or doses.

They are known by how unlike the samples next to them they look.
"""

from math import lgamma, log
from typing import Literal

import numpy as np

from warpbench.core.errors import Question
from warpbench.core.limits import MIN_POINTS
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

_Verdict = Literal["labels", "samples", "unclear"]

# All the numbers below were set by judgement.
# Labels are looked for among this many columns at each end of the rows.
MAX_LABEL_COLUMNS = 3
# A column is compared with this many of those next to it.
_N_NEARBY_COLUMNS = 5
# It stands apart if the mean jump from it exceeds this many times the largest mean step among them.
_MIN_JUMP_IN_STEPS = 3
# It must exceed that by this much, since labels differ by one at least, while flat curves have no steps.
_MIN_JUMP = 0.25
# What would happen by chance less often than this is taken to be no chance.
_MIN_CHANCE = 1e-3
# A column that correlates with the next by more than this starts the curves, as whole doses might.
_MAX_LABEL_CORRELATION = 0.9
# If two columns are equal in more than this share of the rows, they are the flat start of the curves.
_MAX_SHARE_EQUAL = 0.75
# Beside doses, the first samples take at least this many times as many distinct values.
_MIN_VARIETY_BESIDE_DOSES = 2
# Beside classes, counts take more than this many times as many distinct values.
_MIN_VARIETY_BESIDE_CLASSES = 3


def numeric_label_columns(table: Table, ask: bool = False) -> list[int]:
    """The columns of numbers at either end that are no part of the curves, from the outside in.

    If it is unclear and we may `ask`, that is an error which names the flag.
    """
    n_first = _n_label_columns(table.numbers, "first", ask)
    n_last = _n_label_columns(table.numbers[:, ::-1], "last", ask)
    first_columns = list(range(n_first))
    last_columns = [table.width - 1 - k for k in range(n_last)]
    return first_columns + last_columns


def _n_label_columns(numbers: Array, end: str, ask: bool) -> int:
    """How many of the first columns hold labels. `end` says which end of the table's rows that is."""
    for n_columns in range(1, MAX_LABEL_COLUMNS + 1):
        if _verdict(numbers, n_columns) == "labels":
            return n_columns
    if ask and _verdict(numbers, 1) == "unclear":
        raise Question(
            f"the {end} value of each row may be its group or a sample; "
            f"give --groups {end} or --groups none",
            keeping_all={"groups": "none"},
        )
    return 0


def _verdict(numbers: Array, n_columns: int) -> _Verdict:
    """Whether the first few columns are labels or samples.

    The last of them, the `edge`, is compared with its `neighbour`, the first column that would then
    be a sample. Fractions are labels only if they look like doses. Whole numbers are labels if they
    stand out among fractions, and are never more than unclear among counts.
    """
    leading = numbers[:, :n_columns]
    samples = numbers[:, n_columns:]
    nearby = samples[:, :_N_NEARBY_COLUMNS]
    is_complete = np.isfinite(nearby).all(axis=1)
    if is_complete.sum() < 2 or samples.shape[1] < MIN_POINTS or not np.isfinite(leading).all():
        return "samples"
    nearby = nearby[is_complete]
    edge = leading[is_complete, -1]
    neighbour = nearby[:, 0]
    largest_step = np.abs(np.diff(nearby)).mean(axis=0).max()
    is_apart = _mean_jump(edge, neighbour) > _MIN_JUMP_IN_STEPS * largest_step + _MIN_JUMP

    if not is_whole(leading).all():
        are_doses = n_columns == 1 and is_apart and _takes_few_values(edge, neighbour)
        return "labels" if are_doses else "samples"

    share_whole = is_whole(samples[np.isfinite(samples)]).mean()
    if np.ptp(edge) == 0:
        # It may be a single class. But many curves leap from zero, as a drug's level does after a dose.
        return "unclear" if is_apart and share_whole < 1 and edge[0] != 0 else "samples"
    if not is_apart and _correlate_closely(edge, neighbour):
        return "samples"
    if share_whole == 1:
        return "unclear" if _is_unlike_counts(edge, neighbour, is_apart) else "samples"
    if _starts_flat(leading):
        return "samples"
    return _verdict_beside_fractions(edge, neighbour, is_apart, share_whole)


def _verdict_beside_fractions(
    edge: Array, neighbour: Array, is_apart: bool, share_whole: float
) -> _Verdict:
    """Whether a column of whole numbers holds labels, if some of the samples are fractions.

    `share_whole` is the share of the samples that are whole. `is_apart` says that the jump from the
    column to its neighbour is far larger than the steps between samples.
    """
    share_whole_next = is_whole(neighbour).mean()
    if share_whole_next == 1:
        if np.ptp(neighbour) == 0:
            # All curves start from one value, so a column that differs from it is no part of them.
            return "labels" if _mean_jump(edge, neighbour) > _MIN_JUMP else "samples"
        return "unclear" if is_apart else "samples"
    # This is how likely a column of samples would be to hold whole numbers alone.
    chance_that_all_are_whole = max(share_whole, share_whole_next) ** len(edge)
    is_too_whole = share_whole_next < 0.5 and chance_that_all_are_whole < _MIN_CHANCE
    return "labels" if is_apart or is_too_whole else "samples"


def _mean_jump(edge: Array, neighbour: Array) -> float:
    return np.abs(edge - neighbour).mean()


def _takes_few_values(edge: Array, neighbour: Array) -> bool:
    """Whether a column has a few values that repeat, beside samples that take many more."""
    n_values = len(np.unique(edge))
    is_next_more_varied = len(np.unique(neighbour)) >= _MIN_VARIETY_BESIDE_DOSES * n_values
    return 1 < n_values <= len(edge) / 2 and is_next_more_varied


def _correlate_closely(edge: Array, neighbour: Array) -> bool:
    if np.ptp(neighbour) == 0:
        return False
    return bool(np.corrcoef(edge, neighbour)[0, 1] > _MAX_LABEL_CORRELATION)


def _starts_flat(leading: Array) -> bool:
    """Whether any two neighbours among these columns are equal in most rows."""
    if leading.shape[1] < 2:
        return False
    shares_equal = (np.diff(leading) == 0).mean(axis=0)
    return bool(shares_equal.max() > _MAX_SHARE_EQUAL)


def _is_unlike_counts(edge: Array, neighbour: Array, is_apart: bool) -> bool:
    """Whether a column may hold labels, although all the samples are whole numbers too."""
    class_sizes = np.unique_counts(edge).counts
    n_classes = len(class_sizes)
    if n_classes > max(2, len(edge) / 2):
        # Those are too many for classes. IDs would stand apart, and rise while the samples do not.
        rises_alone = bool((np.diff(edge) > 0).all()) and not (np.diff(neighbour) >= 0).all()
        return is_apart and rises_alone
    if is_apart or _is_sorted_into_classes(edge, class_sizes):
        return True
    return len(np.unique(neighbour)) > _MIN_VARIETY_BESIDE_CLASSES * n_classes


def _is_sorted_into_classes(edge: Array, class_sizes: Array) -> bool:
    """Whether each value comes in one run of several rows, which chance would hardly bring about."""
    n_classes = len(class_sizes)
    n_runs = np.count_nonzero(np.diff(edge)) + 1
    if n_runs != n_classes or class_sizes.min() < 2:
        return False
    # The rows have n! / (n_1! ... n_k!) distinct orders, and k! of those keep each class in one run.
    log_orders = lgamma(len(edge) + 1) - sum(lgamma(size + 1) for size in class_sizes)
    log_chance = lgamma(n_classes + 1) - log_orders
    return log_chance < log(_MIN_CHANCE)


def is_whole(numbers: Array) -> Array:
    """For each number, whether it is finite and whole."""
    return np.isfinite(numbers) & (numbers == np.round(numbers))
