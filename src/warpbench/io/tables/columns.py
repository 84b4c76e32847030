"""What a column's name and values look like, by themselves and beside the other columns."""

import re
from collections import Counter

import numpy as np

from warpbench.core.limits import MIN_POINTS
from warpbench.io import names
from warpbench.io.arrays import finite, is_even, is_monotone
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

# What R, MATLAB, pandas and Weka call columns that nobody named, less the numbering.
_DEFAULT_STEMS = {"", "v", "x", "var", "att", "col", "column", "feature", "t", "time"}

# These two were set by judgement.
# The steps of a counter differ by at most this share of the largest.
_MAX_COUNTER_UNEVENNESS = 0.02
# A column may be one more curve if its range is within this factor of another column's.
_MAX_RANGE_RATIO = 10


def is_called_time(name: str) -> bool:
    """Whether a name is just "t" or "time", which are the surest names of time."""
    return name.lower() in ("t", "time")


def has_sub_frames(table: Table) -> bool:
    """Whether a column counts the samples within each frame, as in exports of motion capture."""
    return any(names.SUB_FRAME_NAME.match(name) for name in table.header or [])


def are_whole(values: Array) -> bool:
    """Whether all values are whole numbers. A missing one is not."""
    return not (values % 1).any()


def has_equal_steps(values: Array) -> bool:
    """Whether values are as evenly spaced as those of a counter or a clock, but for rounding."""
    return is_even(values, _MAX_COUNTER_UNEVENNESS)


def never_restarts(table: Table, column: int | None) -> bool:
    """Whether a column is monotone, or holds distinct dates, as the time of a wide table does."""
    if column is None:
        return False
    if table.holds_dates(column):
        return table.distinct(column) == len(table)
    return is_monotone(table.numbers[:, column])


def counts_rows(table: Table, column: int) -> bool:
    """Whether a column numbers the rows, as pandas and R do, under no name that says it is time."""
    name = table.name(column)
    if names.is_time_name(name) and not names.ROW_NUMBER_NAME.match(name):
        return False
    numbers = table.numbers[:, column]
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def is_on_the_curves_scale(table: Table, column: int, time_column: int | None = None) -> bool:
    """Whether a column could pass for one more curve, by the level and the range of its values.

    It is enough that it resembles one other column, which may not be the `time_column`.
    """
    is_other = np.any(np.isfinite(table.numbers), axis=0)
    is_other[column] = False
    if time_column is not None:
        is_other[time_column] = False
    others = table.numbers[:, is_other]
    lows = np.nanmin(others, axis=0)
    highs = np.nanmax(others, axis=0)
    ranges = highs - lows

    own = finite(table.numbers[:, column])
    own_range = np.ptp(own)
    is_as_varied = (ranges < _MAX_RANGE_RATIO * own_range) & (own_range < _MAX_RANGE_RATIO * ranges)
    gaps = np.maximum(lows - own.max(), own.min() - highs)
    is_as_high = gaps <= np.maximum(ranges, own_range)
    # A constant column is judged by its height alone.
    return bool(((is_as_varied | (own_range == 0)) & is_as_high).any())


def name_stems(table: Table) -> list[str]:
    """The columns' names in lower case, without their numbering."""
    return [re.sub(r"[\d\W_]+$", "", table.name(c)).lower() for c in range(table.width)]


def has_default_names(table: Table) -> bool:
    """Whether all columns have names that a program gave them, such as V1 and V2."""
    return set(name_stems(table)) <= _DEFAULT_STEMS


def columns_named_in_series(table: Table) -> set[int]:
    """Columns such as day1, day2, day3, or the T of A, C, G, T. They are curves even if they rise."""
    stems = name_stems(table)
    stem_counts = Counter(stems)
    found = set()
    for column, stem in enumerate(stems):
        is_numbered = bool(stem) and table.name(column).lower() != stem
        if (is_numbered and stem_counts[stem] > 1) or _is_the_letter_t(table, column):
            found.add(column)
    return found


def _is_the_letter_t(table: Table, column: int) -> bool:
    """Whether a column named T follows three other letters in order, and does not start as times do."""
    if column < 3 or table.name(column) not in ("t", "T"):
        return False
    four_names = [table.name(c) for c in range(column - 3, column + 1)]
    are_letters_in_order = four_names == sorted("".join(four_names))
    return are_letters_in_order and not is_even(table.numbers[:MIN_POINTS, column])
