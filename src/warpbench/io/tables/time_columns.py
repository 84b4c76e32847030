"""Which column of a wide table holds its times."""

import re

import numpy as np

from warpbench.core.errors import Question
from warpbench.core.limits import MIN_POINTS
from warpbench.io.arrays import finite, is_even, is_monotone, lag_one_autocorrelation
from warpbench.io.names import AXIS_NAME, COUNTER_NAME, SURE_TIME, TIME_NAME, VAGUE_TIME
from warpbench.io.tables.columns import (
    are_whole,
    columns_named_in_series,
    counts_rows,
    is_called_time,
    is_on_the_curves_scale,
    never_restarts,
)
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

# All the numbers below were set by judgement.
# Times are nearly in order if at least this share of their steps go up.
_MIN_SHARE_IN_ORDER = 0.9
# Values are smooth if neighbours correlate by more than this.
_MIN_SMOOTH_CORRELATION = 0.5
# They rise and fall if the share of their steps that go up lies between these two.
_MIN_SHARE_RISING = 0.1
_MAX_SHARE_RISING = 0.9
# The times of a schedule have at most this many decimals,
_MAX_SCHEDULE_DECIMALS = 2
# or each size of step is taken at least this many times on average.
_MIN_REPEATS_OF_A_STEP = 3
# One more curve lies within this share of the median curve's range from it, on average.
_MAX_DISTANCE_IN_RANGES = 0.2
# It also lies within this many times the distance of the furthest other curve.
_MAX_TIMES_FURTHEST = 2


def find_time_column(table: Table, wanted: str | None) -> int | None:
    """In a wide table, the column of times, if there is one. `wanted` is what `--time` said.

    The option counts first. Next comes a DataFrame's index that holds times, in which case no column
    does. Then come the columns' names, and last the first column's values.
    """
    if wanted is not None:
        return None if wanted.lower() == "none" else table.column(wanted)
    if table.has_sure_index and not _index_only_counts(table):
        return None
    candidates = sorted(set(range(table.width)) - columns_named_in_series(table))
    column = _surely_named_column(table, candidates)
    if column is not None or table.has_sure_index:
        return column
    return _less_sure_column(table, candidates)


def _index_only_counts(table: Table) -> bool:
    """Whether the index holds whole numbers, such as frames, under no name that says they are times."""
    name = str(table.index.name)
    is_named_as_axis = bool(TIME_NAME.match(name) or AXIS_NAME.match(name))
    return table.index.dtype.kind in "iu" and not is_named_as_axis


def _surely_named_column(table: Table, candidates: list[int]) -> int | None:
    """The column that is named as only time is, or holds dates."""
    sure = [c for c in candidates if SURE_TIME.match(table.name(c)) or table.holds_dates(c)]
    # The first column comes first, and then any that is called just "t" or "time".
    sure.sort(key=lambda c: c > 0 and not is_called_time(table.name(c)))
    in_order = [c for c in sure if never_restarts(table, c)]
    if not in_order:
        in_order = [c for c in sure if _is_nearly_in_order(table, c)]
    if not in_order:
        return _shuffled_time_column(table, sure)
    # Days or hours that stand before their dates are the times that were meant.
    if table.holds_dates(in_order[0]) and 0 in candidates and _starts_with_elapsed_time(table):
        return 0
    return in_order[0]


def _starts_with_elapsed_time(table: Table) -> bool:
    """Whether the first column is monotone, and named like time but not like a counter."""
    name = table.name(0)
    return bool(TIME_NAME.match(name)) and not COUNTER_NAME.match(name) and never_restarts(table, 0)


def _shuffled_time_column(table: Table, columns: list[int]) -> int | None:
    """Among columns that are named as time but not in order, the first that may hold shuffled times.

    One that rises and falls smoothly is a curve, unless it is the first column of the table.
    """
    if is_monotone(table.numbers[:, 0]) and not counts_rows(table, 0):
        # The rows are sorted by the first column, so another is time only if it fills an even grid.
        columns = [c for c in columns if is_even(np.sort(table.numbers[:, c]))]
    for column in columns:
        if column == 0 or not _rises_and_falls_smoothly(table.numbers[:, column]):
            return column
    return None


def _less_sure_column(table: Table, candidates: list[int]) -> int | None:
    """The column of times, going by a name such as `day` or by the values of the first columns."""
    if 0 in candidates and TIME_NAME.match(table.name(0)) and _holds_times(table, 0):
        return 0
    starts_with_row_numbers = not table.name(0) and counts_rows(table, 0)
    # Under a header, unnamed row numbers come from pandas or R, so the times may follow them.
    if starts_with_row_numbers and 1 in candidates and is_even(table.numbers[:, 1]):
        if not table.header:
            return 0
        _ask_if_it_may_be_a_curve(table, 1)
        return 1
    column = _later_named_column(table, candidates)
    if column is not None:
        return column
    if 0 not in candidates or table.width == 1 or len(table) < MIN_POINTS:
        return None
    return 0 if _first_values_are_times(table) else None


def _holds_times(table: Table, column: int) -> bool:
    """Whether a column such as `day` holds times, in any order, rather than a curve."""
    values = finite(table.numbers[:, column])
    if is_even(np.sort(values)):
        return True
    if is_monotone(values) or _is_nearly_in_order(table, column):
        is_doubtful = bool(VAGUE_TIME.match(table.name(column))) and not _is_a_schedule(values)
        if is_doubtful and _is_in_the_range_of_the_others(table, column):
            raise _times_or_curve(table, column)
        return True
    if _rises_and_falls_smoothly(values):
        return False
    raise _first_values_times_or_curve()


def _later_named_column(table: Table, candidates: list[int]) -> int | None:
    """The first monotone column with a name such as `age`, wherever it stands, if it holds the times.

    It does not if it runs close to the other curves, or if the first column is evenly spaced and is
    no counter. If it is uneven and on the scale of the curves, the user is asked.
    """
    named = [c for c in candidates if TIME_NAME.match(table.name(c)) and never_restarts(table, c)]
    named = [c for c in named if not _follows_the_other_columns(table, c)]
    if not named:
        return None
    if 0 in candidates and is_even(table.numbers[:, 0]) and not _starts_with_a_counter(table):
        return None
    column = named[0]
    if not is_even(table.numbers[:, column]) and is_on_the_curves_scale(table, column):
        raise _times_or_curve(table, column)
    return column


def _starts_with_a_counter(table: Table) -> bool:
    name = table.name(0)
    return (not name or bool(COUNTER_NAME.match(name))) and counts_rows(table, 0)


def _first_values_are_times(table: Table) -> bool:
    """Whether a first column that is not named like time holds times. In doubt, ask."""
    values = table.numbers[:, 0]
    # pandas numbers the columns of a frame that was made from an array, in which all may be curves.
    has_default_name = table.in_memory and table.name(0).isdigit()
    if is_even(np.sort(values)) and not has_default_name:
        _ask_if_it_may_be_a_curve(table, 0)
        return True
    if table.index is not None:
        return False
    if not is_monotone(values):
        if _is_nearly_in_order(table, 0):
            raise _first_values_times_or_curve()
        return False
    if table.in_memory:
        raise _first_values_times_or_curve()
    if AXIS_NAME.match(table.name(0)):
        return True
    are_all_monotone = all(is_monotone(other) for other in table.numbers.T[1:])
    if are_all_monotone or _follows_the_other_columns(table, 0):
        raise _first_values_times_or_curve()
    _ask_if_it_may_be_a_curve(table, 0)
    return True


def _ask_if_it_may_be_a_curve(table: Table, column: int) -> None:
    """Ask about a column whose values would pass for times, if anything says that it may be a curve."""
    name = table.name(column)
    values = table.numbers[:, column]
    is_counter = bool(COUNTER_NAME.match(name)) and are_whole(values)
    if not name or is_counter or AXIS_NAME.match(name) or TIME_NAME.match(name):
        return
    if table.in_memory:
        raise _times_or_curve(table, column)
    # An instrument gives its axis a unit, or writes one file of two columns for each curve.
    has_unit = bool(re.search(r"[(\[].+[)\]]$|/", name))
    if has_unit or (table.width == 2 and table.is_one_of_several):
        return
    is_regular = is_even(np.sort(values)) or _is_a_schedule(values)
    if not is_regular or is_on_the_curves_scale(table, column):
        raise _times_or_curve(table, column)


def _times_or_curve(table: Table, column: int) -> Question:
    doubt = f"{table.title(column)} could be times or a curve"
    return Question(f"{doubt}; give --time {column + 1} or --time none")


def _first_values_times_or_curve() -> Question:
    doubt = "its first values could be times or a curve"
    return Question(f"{doubt}; give --time 1 or --time none", keeping_all={"time": "none"})


def _is_nearly_in_order(table: Table, column: int) -> bool:
    """Whether a column holds dates, or rises but for a few values that are repeated or wrong."""
    if table.holds_dates(column):
        return True
    steps = np.diff(finite(table.numbers[:, column]))
    return steps.size > 0 and bool(np.mean(steps > 0) >= _MIN_SHARE_IN_ORDER)


def _is_a_schedule(values: Array) -> bool:
    """Whether values are round, or keep to a few steps, as planned times do and measurements do not."""
    if np.allclose(values, values.round(_MAX_SCHEDULE_DECIMALS)):
        return True
    # Rounding removes the error of floats.
    steps = np.diff(values).round(6)
    return len(set(steps)) <= len(steps) / _MIN_REPEATS_OF_A_STEP


def _rises_and_falls_smoothly(values: Array) -> bool:
    """Whether values rise and fall smoothly, as a curve does and shuffled times do not."""
    values = finite(values)
    is_smooth = lag_one_autocorrelation(values, 0) > _MIN_SMOOTH_CORRELATION
    if not is_smooth:
        return False
    share_rising = np.mean(np.diff(values) > 0)
    return bool(_MIN_SHARE_RISING < share_rising < _MAX_SHARE_RISING)


def _is_in_the_range_of_the_others(table: Table, column: int) -> bool:
    """Whether a column stays within the range of all other columns, tripled about its middle."""
    own = finite(table.numbers[:, column])
    others = finite(np.delete(table.numbers, column, axis=1))
    if others.size == 0:
        return False
    margin = np.ptp(others)
    return bool(others.min() - margin <= own.min() and own.max() <= others.max() + margin)


def _follows_the_other_columns(table: Table, column: int) -> bool:
    """Whether a column stays near the median of the others, as one more curve of their kind would."""
    complete_rows = table.numbers[np.isfinite(table.numbers).all(axis=1)]
    others = np.delete(complete_rows, column, axis=1)
    if len(complete_rows) < MIN_POINTS or others.shape[1] < 2:
        return False
    median = np.median(others, axis=1)
    own_distance = np.abs(complete_rows[:, column] - median).mean()
    furthest = np.abs(others - median[:, None]).mean(axis=0).max()
    limit = min(_MAX_TIMES_FURTHEST * furthest, _MAX_DISTANCE_IN_RANGES * np.ptp(median))
    return bool(own_distance < limit)


def repeated_time_columns(table: Table) -> list[int]:
    """The time columns of a table such as time1, angle1, time2, angle2. Empty for any other table."""
    stems = [re.sub(r"[\d\s_.]+$", "", table.name(c)).lower() for c in range(table.width)]
    columns = [c for c, stem in enumerate(stems) if stem == stems[0] and TIME_NAME.match(stem)]
    if len(columns) < 2:
        return []
    n_curves_after_each = np.diff([*columns, table.width]) - 1
    if (n_curves_after_each == 0).any():
        return []
    for column in columns:
        if not table.holds_dates(column) and not is_monotone(finite(table.numbers[:, column])):
            return []
    return columns
