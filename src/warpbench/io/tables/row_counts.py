"""What each row of a file holds, and from that, which rows may be in the body of a table."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from warpbench.io.tables.cells import Cells
from warpbench.io.tables.notation import Kind
from warpbench.numerics.arrays import Array

# A setting, such as "Rate, 360", has a name and a value.
SETTING_WIDTH = 2


@dataclass(frozen=True, eq=False)
class RowCounts:
    """How many cells of each kind each row has.

    Attributes:
        values: Numbers and dates.
        words: Other text.
        missing: Spellings of a missing value, such as NA.
        filled: The sum of those three, which is all cells that are not empty.
    """

    values: Array
    words: Array
    missing: Array
    filled: Array

    @classmethod
    def of(cls, cells: Cells) -> Self:
        """Count the cells of each row."""
        kinds = cells.text.kinds
        # Small integers are quick to sum. This is the smallest signed type that holds twice the width.
        dtype = np.min_scalar_type(-2 * kinds.shape[1] - 1)
        values = (kinds >= Kind.DATE).sum(axis=1, dtype=dtype)
        words = (kinds == Kind.WORD).sum(axis=1, dtype=dtype)
        missing = (kinds == Kind.MISSING).sum(axis=1, dtype=dtype)
        return cls(values, words, missing, values + words + missing)


def classify_rows(cells: Cells, counts: RowCounts) -> tuple[Array, Array]:
    """For each row, whether it may be in a table's body, and whether it may be the first row of one."""
    is_setting = _are_like_settings(cells, counts)
    may_be_in_body = (counts.values > 0) | (counts.missing > counts.words)
    if is_setting.any():
        # A row that was written with all its fields, at the usual spacing, only lacks its values.
        line_steps = np.diff(cells.lines, prepend=0)
        is_set_apart = (cells.widths <= SETTING_WIDTH) | (line_steps > np.median(line_steps))
        may_be_in_body &= ~(is_setting & is_set_apart)

    is_mostly_values = counts.values >= np.maximum(counts.words, 1)
    # A row with more words than values may still start a body, if the next row has as many of each.
    is_like_the_next = np.r_[(np.diff(counts.values) == 0) & (np.diff(counts.words) == 0), False]
    is_regular = is_like_the_next & (counts.values > 1)
    may_be_first = may_be_in_body & ~is_setting & (is_mostly_values | is_regular)

    # Even a lone value starts a body, if the next row could start one and neither row has words.
    has_no_words = counts.words == 0
    has_only_values = may_be_in_body & has_no_words & (counts.values > 0)
    may_be_first[:-1] |= has_only_values[:-1] & has_no_words[1:] & may_be_first[1:]
    return may_be_in_body, may_be_first


def _are_like_settings(cells: Cells, counts: RowCounts) -> Array:
    """Beside a wider table, the rows that hold a single cell, or a word and one more cell.

    A single cell is a title, or the time of a measurement that was never made.
    """
    if _usual_width(cells, counts) <= SETTING_WIDTH:
        return np.zeros(len(counts.filled), dtype=bool)
    is_name_and_value = (counts.filled == SETTING_WIDTH) & (counts.words > 0)
    return (counts.filled <= 1) | is_name_and_value


def _usual_width(cells: Cells, counts: RowCounts) -> int:
    """The median, over the filled cells, of the number of filled cells in their row.

    Weighting the rows by their cells keeps a long list of settings from outvoting a wide table.
    """
    # The times of measurements that were never made do not show how wide a table is.
    is_lone_time = (counts.filled == 1) & (cells.text.kinds[:, 0] == Kind.DATE)
    rows_by_width = np.bincount(counts.filled[~is_lone_time], minlength=1)
    cells_by_width = rows_by_width * np.arange(len(rows_by_width))
    return int(np.searchsorted(cells_by_width.cumsum(), cells_by_width.sum() / 2))
