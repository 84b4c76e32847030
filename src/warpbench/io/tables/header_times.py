"""Times that run across a table whose rows are curves: in its header, or in its first row."""

import re

import numpy as np

from warpbench.core.limits import MIN_POINTS
from warpbench.io.arrays import finite, is_even, is_monotone
from warpbench.io.names import GROUP_NAME, ID_NAME, TIME_NAME
from warpbench.io.tables.columns import (
    counts_rows,
    has_equal_steps,
    is_called_time,
    name_stems,
    never_restarts,
)
from warpbench.io.tables.table import Table

# A name with exactly one number in it, such as X3, week_1 or 0.5 s.
_NUMBERED_NAME = re.compile(r"[^\d.-]*(-?\d+(\.\d+)?)\D*")
# Steps that differ by at most this share of the largest are equal but for the error of floats. Set by
# judgement.
_MAX_FLOAT_ERROR = 1e-6


def numbered_columns(table: Table) -> dict[int, float]:
    """By column, the numbers in a header such as id, X1, X2, X3, if most of its names have one."""
    numbers = {}
    for column, name in enumerate(table.header or []):
        match = _NUMBERED_NAME.fullmatch(name)
        if match:
            numbers[column] = float(match[1])
    is_enough = len(numbers) >= max(MIN_POINTS, (table.width - 1) / 2)
    return numbers if is_enough else {}


def times_in_header(table: Table) -> dict[int, float]:
    """By column, the times in a header such as id, group, t0, t0.5, t1. Empty if it holds no times."""
    times = {column: time for column, time in numbered_columns(table).items() if column > 0}
    if len(times) < MIN_POINTS or not is_monotone(np.array(list(times.values()))):
        return {}
    return times if _rows_are_curves(table, times) else {}


def _rows_are_curves(table: Table, times: dict[int, float]) -> bool:
    """Whether the other columns show that the header's numbers are times, and not curves' names."""
    other_columns = set(range(1, table.width)) - set(times)
    for column in other_columns:
        name = table.name(column)
        if not TIME_NAME.match(name):
            continue
        if _has_times_down_it(table, column):
            return False
        if is_called_time(name) or table.holds_dates(column):
            # It says when each curve was recorded, if the first column gives each row its own name.
            return table.distinct(0) == len(table)

    if _first_column_holds_ids(table, times, other_columns):
        return True
    # Evenly numbered names, such as X1, X2, X3, need not be times, and would add nothing.
    says_more = bool(other_columns) or not is_even(np.array(list(times.values())))
    return table.holds_labels(0) and says_more


def _has_times_down_it(table: Table, column: int) -> bool:
    """Whether a column such as `age` is the axis of curves in columns, and no property of each row."""
    values = table.numbers[:, column]
    runs_with_row_numbers = counts_rows(table, 0) and never_restarts(table, column)
    # In a long table the even steps start again with each curve, so the first few are judged too.
    return runs_with_row_numbers or is_even(values) or has_equal_steps(values[:MIN_POINTS])


def _first_column_holds_ids(table: Table, times: dict[int, float], other_columns: set[int]) -> bool:
    """Whether the first column names curves in rows.

    Its name must say so. If it has none, the times in the header must be bare numbers, and another
    column must be named like groups.
    """
    name = table.name(0)
    if name:
        # A column called "sample" may as well count the points in time.
        return bool(ID_NAME.match(name)) and name.lower() != "sample"
    stems = name_stems(table)
    are_bare_numbers = not any(stems[column] for column in times)
    return are_bare_numbers and any(GROUP_NAME.match(table.name(c)) for c in other_columns)


def has_time_row(table: Table) -> bool:
    """Whether the first row holds the times of the rows below it, under no header."""
    if table.header or len(table) < 2:
        return False
    corner = str(table.text[0, 0])
    if any(pattern.match(corner) for pattern in (ID_NAME, GROUP_NAME, TIME_NAME)):
        return True
    first_row = table.numbers[0]
    is_corner_blank = not corner and np.isnan(first_row[0])
    if (is_corner_blank or table.is_text[0, 0]) and is_monotone(finite(first_row)):
        return True
    if is_corner_blank and table.holds_labels(0):
        return True
    # The first and the last cell may stand over labels.
    return is_even(finite(first_row)) or is_even(finite(first_row[1:-1]), _MAX_FLOAT_ERROR)
