"""The columns of a wide table that are no curves: counters, further clocks, temperatures, empty wells.

Empty columns and columns of dates are left out for their cells alone. Any other is left out only if
its name and its values both say so, or if it is an unnamed first column of row numbers. In doubt,
the user is asked.
"""

import shlex
from typing import Literal

import numpy as np

from warpbench.core.errors import InputError, Question, listing
from warpbench.io import names
from warpbench.io.arrays import finite, is_even, is_monotone, lag_one_autocorrelation
from warpbench.io.notes import LeftOut
from warpbench.io.options import Options
from warpbench.io.tables.columns import (
    are_whole,
    columns_named_in_series,
    has_equal_steps,
    has_sub_frames,
    is_on_the_curves_scale,
)
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

Verdict = Literal["curve", "bookkeeping", "unclear"]

# These four were set by judgement.
# The temperature that an instrument holds has a range of at most this many degrees.
_MAX_HELD_RANGE = 2
# Its lowest value is also at least this many times its range.
_MIN_HELD_LEVEL_OVER_RANGE = 10
# If neighbouring temperatures correlate by more than this, they have a shape, as a curve does.
_MAX_CORRELATION_OF_NOISE = 0.5
# A table with this many columns named like A1 or B12 comes from a plate reader.
_MIN_WELLS = 3


def bookkeeping_columns(
    table: Table, time_column: int | None, options: Options, notes: list[str]
) -> set[int]:
    """The columns to leave out, besides that of the times."""
    if options.columns:
        return set()
    skipped = {table.column(name) for name in options.skipped}
    if not table.header:
        return skipped
    candidates = [c for c in range(table.width) if c != time_column and c not in skipped]
    empty = _empty_columns(table, candidates)
    suspects = {}
    if options.skip is None:
        suspects = _suspects(table, set(candidates) - set(empty), time_column)
    if len(suspects) + len(empty) == len(candidates):
        # No curve would be left, so these columns are the curves.
        return skipped

    _ask_if_unclear(table, suspects)
    for column in suspects:
        notes.append(LeftOut(f"skipped {table.title(column)}, as no curve"))
    if suspects:
        notes.append(LeftOut("--columns or --skip overrides that"))
    for column in empty:
        notes.append(LeftOut(f"skipped {table.title(column)}, as empty"))
    return {*skipped, *suspects, *empty}


def _empty_columns(table: Table, columns: list[int]) -> list[int]:
    """Those of these columns that have no values.

    An empty last column of a file is refused if it suggests that the header has a name too many,
    which would put the other names over the wrong columns.
    """
    has_values = np.any(table.given, axis=0)
    empty = [c for c in columns if not has_values[c]]
    last = table.width - 1
    if last not in empty or table.frame is not None:
        return empty
    # A numbered column, such as the well H12, or a column of remarks may well be empty.
    is_numbered = table.name(last)[-1:].isdigit()
    if not is_numbered and not table.holds_remarks(last):
        raise InputError(
            f"the last column {table.title(last)} is empty, so all names may be out of line; if "
            f"they are not, give --skip {last + 1}"
        )
    return empty


def _suspects(table: Table, columns: set[int], time_column: int | None) -> dict[int, Verdict]:
    """The verdicts on those of these columns that are not clearly curves, in order."""
    judged = sorted(columns - columns_named_in_series(table))
    verdicts = {column: _verdict(table, column, time_column) for column in judged}
    return {column: verdict for column, verdict in verdicts.items() if verdict != "curve"}


def _ask_if_unclear(table: Table, suspects: dict[int, Verdict]) -> None:
    unclear = [table.title(column) for column, verdict in suspects.items() if verdict == "unclear"]
    if unclear:
        to_skip = shlex.quote(",".join(table.name(c) or str(c + 1) for c in suspects))
        raise Question(
            f"{listing(unclear)} could be a curve or bookkeeping; give --skip {to_skip} or "
            "--skip none, or choose the curves with --columns"
        )


def _verdict(table: Table, column: int, time_column: int | None) -> Verdict:
    """A column's name says what it might be, and its values must agree."""
    if table.holds_dates(column):
        return "bookkeeping"
    name = table.name(column)
    may_be_row_numbers = column == 0 and not name and time_column not in (None, 0)
    is_temperature = bool(names.TEMPERATURE_NAME.match(name))
    if not (may_be_row_numbers or is_temperature or names.is_time_name(name)):
        return "curve"
    values = finite(table.numbers[:, column])
    if len(values) == 0:
        return "curve"
    if is_temperature:
        return _temperature_verdict(table, column, time_column, values)
    if may_be_row_numbers or names.COUNTER_NAME.match(name):
        return _counter_verdict(table, column, time_column, values)
    return _clock_verdict(table, column, time_column, values)


def _counter_verdict(table: Table, column: int, time_column: int | None, values: Array) -> Verdict:
    """Judge a column that is named like a counter, such as "Frame", or is an unnamed first column.

    It is bookkeeping if it plainly counts the rows or the frames. If it is only regular, or takes
    at most two values, it is unclear unless its name has a unit of time.
    """
    name = table.name(column)
    steps = np.diff(values)
    is_whole = are_whole(values)
    counts_rows = is_whole and (steps == 1).all()
    # Such a counter stays, goes up by one, or falls from its highest value back to its lowest.
    counts_with_repeats = is_whole and set(steps) <= {0, 1, -np.ptp(values)}
    if counts_rows or (counts_with_repeats and has_sub_frames(table)):
        return "bookkeeping"
    precedes_time = time_column is not None and column < time_column
    if precedes_time and is_whole and (has_equal_steps(values) or not name):
        return "bookkeeping"
    if counts_with_repeats or has_equal_steps(values) or len(set(values)) <= 2:
        return "bookkeeping" if names.has_time_unit(name) else "unclear"
    return "curve"


def _clock_verdict(table: Table, column: int, time_column: int | None, values: Array) -> Verdict:
    """Judge a column that is named like time, but is not the table's column of times.

    A monotone one may be a second clock or a curve such as growth. It is left out without asking
    only if its name surely means time, and either has a unit of time or stands over even steps on
    another scale than the curves.
    """
    if not is_monotone(values):
        return "curve"
    name = table.name(column)
    is_like_a_curve = is_on_the_curves_scale(table, column, time_column)
    if not names.SURE_TIME.match(name):
        return "curve" if is_like_a_curve and not is_even(values) else "unclear"
    if names.has_time_unit(name) or (is_even(values) and not is_like_a_curve):
        return "bookkeeping"
    return "unclear"


def _temperature_verdict(
    table: Table, column: int, time_column: int | None, values: Array
) -> Verdict:
    """Judge whether a column named like temperature is an instrument's log or a curve.

    It may be a log only if the table comes from a plate reader, or if it is nearly constant. The
    signs of a log are then a degree sign in its name, a scale unlike the curves', and mere noise.
    """
    wells = [name for name in table.header or [] if names.WELL_NAME.match(name)]
    is_plate = len(wells) >= _MIN_WELLS
    is_held = np.ptp(values) <= min(_MAX_HELD_RANGE, values.min() / _MIN_HELD_LEVEL_OVER_RANGE)
    if not (is_plate or is_held):
        return "curve"
    has_degree_sign = "°" in table.name(column)
    if is_on_the_curves_scale(table, column, time_column):
        return "bookkeeping" if is_plate and has_degree_sign else "unclear"
    if is_plate or has_degree_sign:
        return "bookkeeping"
    has_shape = lag_one_autocorrelation(values, 0) > _MAX_CORRELATION_OF_NOISE
    return "unclear" if has_shape else "bookkeeping"
