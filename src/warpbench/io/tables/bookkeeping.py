"""The columns of a wide table that are no curves: counters, further clocks, temperatures, empty wells.

A column is left out only if its whole name and its values both say so. In doubt, the user is asked.
"""

import shlex
from typing import Literal

import numpy as np

from warpbench.core.errors import InputError, Question, listing
from warpbench.io import names
from warpbench.io.arrays import finite, following, is_even, is_monotone
from warpbench.io.notes import LeftOut
from warpbench.io.options import Options
from warpbench.io.tables.table import Table
from warpbench.io.tables.time_columns import is_on_the_curves_scale, siblings
from warpbench.numerics.arrays import Array

Verdict = Literal["curve", "bookkeeping", "unclear"]
# An instrument's temperature stays within so many degrees.
_HELD_DEGREES = 2


def bookkeeping(table: Table, when: int | None, options: Options, notes: list[str]) -> set[int]:
    """The columns to leave out, beside the column `when` of the times."""
    if options.columns:
        return set()
    skipped = {table.column(name) for name in options.skipped}
    if not table.header:
        return skipped
    others = [c for c in range(table.width) if c != when and c not in skipped]
    empty = _empty(table, others)
    verdicts = {}
    if options.skip is None:
        judged = set(others) - set(empty) - siblings(table)
        verdicts = {c: _verdict(table, c, when) for c in sorted(judged)}
    found = [c for c, verdict in verdicts.items() if verdict != "curve"]
    if len(found) + len(empty) == len(others):
        return skipped
    unclear = [table.title(c) for c in found if verdicts[c] == "unclear"]
    if unclear:
        all_found = shlex.quote(",".join(table.name(c) or str(c + 1) for c in found))
        raise Question(
            f"{listing(unclear)} could be a curve or bookkeeping; give --skip {all_found} or "
            "--skip none, or choose the curves with --columns"
        )
    notes += [LeftOut(f"skipped {table.title(c)}, as no curve") for c in found]
    if found:
        notes.append(LeftOut("--columns or --skip overrides that"))
    notes += [LeftOut(f"skipped {table.title(c)}, as empty") for c in empty]
    return {*skipped, *found, *empty}


def _empty(table: Table, columns: list[int]) -> list[int]:
    has_values = np.any(table.given, axis=0)
    empty = [c for c in columns if not has_values[c]]
    last = table.width - 1
    # A last name too many may as well mean that all are out of line.
    is_odd = last in empty and table.frame is None and not table.name(last)[-1:].isdigit()
    if is_odd and not table.holds_remarks(last):
        raise InputError(
            f"the last column {table.title(last)} is empty, so all names may be out of line; if "
            f"they are not, give --skip {last + 1}"
        )
    return empty


def _verdict(table: Table, column: int, when: int | None) -> Verdict:
    name = table.name(column)
    if table.holds_dates(column):
        return "bookkeeping"
    is_row_number = column == 0 and bool(when) and not name
    is_named = is_row_number or names.is_time_name(name) or names.TEMPERATURE_NAME.match(name)
    if not is_named:
        return "curve"
    values = finite(table.numbers[:, column])
    if not len(values):
        return "curve"
    if names.TEMPERATURE_NAME.match(name):
        return _as_temperature(table, column, when, values)
    if is_row_number or names.COUNTER_NAME.match(name):
        return _as_counter(table, column, when, values)
    return _as_clock(table, column, when, values)


def _as_counter(table: Table, column: int, when: int | None, values: Array) -> Verdict:
    name, steps = table.name(column), np.diff(values)
    is_whole = not (values % 1).any()
    counts_rows = is_whole and (steps == 1).all()
    counts_again = is_whole and set(steps) <= {0, 1, -np.ptp(values)}
    precedes_time = when is not None and column < when
    has_sub_frames = any(map(names.SUB_FRAME_NAME.match, table.header or []))
    if counts_rows or (counts_again and has_sub_frames):
        return "bookkeeping"
    if precedes_time and is_whole and (is_even(values, 0.02) or not name):
        return "bookkeeping"
    if counts_again or is_even(values, 0.02) or len(set(values)) <= 2:
        return "bookkeeping" if names.has_time_unit(name) else "unclear"
    return "curve"


def _as_clock(table: Table, column: int, when: int | None, values: Array) -> Verdict:
    if not is_monotone(values):
        return "curve"
    name = table.name(column)
    is_like_a_curve = is_on_the_curves_scale(table, column, when)
    if not names.SURE_TIME.match(name):
        return "curve" if is_like_a_curve and not is_even(values) else "unclear"
    if names.has_time_unit(name) or (is_even(values) and not is_like_a_curve):
        return "bookkeeping"
    return "unclear"


def _as_temperature(table: Table, column: int, when: int | None, values: Array) -> Verdict:
    is_plate = sum(bool(names.WELL_NAME.match(name)) for name in table.header or []) > 2
    is_held = np.ptp(values) <= min(_HELD_DEGREES, values.min() / 10)
    if not (is_plate or is_held):
        return "curve"
    is_instruments = is_plate and "°" in table.name(column)
    if is_on_the_curves_scale(table, column, when):
        return "bookkeeping" if is_instruments else "unclear"
    has_shape = following(values, 0) > 0.5
    return "unclear" if has_shape and not (is_plate or "°" in table.name(column)) else "bookkeeping"
