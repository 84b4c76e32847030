"""What a table's names and numbers say about how it holds its curves."""

import numpy as np

from warpbench.core.errors import InputError, listing, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.io.arrays import (
    CLEARLY_SMOOTHER,
    centred,
    is_even,
    is_monotone,
    lies_along_rows,
    roughness,
)
from warpbench.io.options import Layout, Options
from warpbench.io.raw import Raw
from warpbench.io.tables.labels import GROUP_NAME, ID_NAME, numbered_labels, words
from warpbench.io.tables.table import Table
from warpbench.io.tables.time_columns import (
    WIDEST_LONG,
    counts_rows,
    header_times,
    known,
    likely_time_column,
    numbered_columns,
    runs_on,
    stems,
)
from warpbench.io.times import TIME_NAME
from warpbench.numerics.arrays import Array

_SUMMARIES = ("total", "sum", "mean", "average")
# What R, MATLAB, pandas and Weka call columns that nobody named.
_UNNAMED = {"", "v", "x", "var", "att", "col", "column", "feature"}
# Its curves' labels and times stand among this many first columns, unless their names tell.
_LEADING = 4
_ASK = "its curves could be the columns or the rows; give --layout wide or --layout rows"


def guess_layout(table: Table, options: Options) -> Layout:
    """Whether the table is "wide", "rows" or "long". If nothing says, its usual layout or an error."""
    if (who := curve_column(table)) is not None:
        is_vague = table.width > 3 and GROUP_NAME.match(table.name(who)) and not options.columns
        if is_vague and runs_on(table, likely_time_column(table)):
            raise InputError(
                "its labels may be curves or remarks, since time never starts again; "
                "give --layout long or --layout wide, or choose with --columns"
            )
        return "long"
    if (options.groups or "none").lower() != "none":
        return "rows"
    if table.holds_labels(0) and not any(
        TIME_NAME.match(name) for name in (table.header or [])[1:2]
    ):
        return "rows"
    return _under_a_header(table) if table.header else _without_a_header(table)


def _under_a_header(table: Table) -> Layout:
    if header_times(table):
        return "rows"
    numbered = numbered_columns(table)
    others = [c for c in range(table.width) if c not in numbered]
    timed = (c for c in others if not (counts_rows(table, c) or GROUP_NAME.match(table.name(c))))
    if not numbered or any(runs_on(table, c) for c in timed):
        return "wide"
    samples = table.part(columns=list(numbered))
    is_unnamed = set(stems(samples)) <= _UNNAMED
    has_groups = any(GROUP_NAME.match(table.name(c)) for c in others) or (
        is_unnamed and (numbered_labels(samples) or any(map(table.holds_labels, others)))
    )
    if has_groups or table.usual_layout == "rows":
        return "wide" if _smoother_way(centred(samples.numbers)) == "wide" else "rows"
    return "rows" if is_unnamed and lies_along_rows(samples.numbers) else "wide"


def _without_a_header(table: Table) -> Layout:
    corner, inner = str(table.text[0, 0]), table.numbers[1:, 1:]
    if (
        table.holds_dates(0)
        or TIME_NAME.match(corner)
        or table.width < MIN_POINTS <= len(table.numbers)
    ):
        return "wide"
    if ID_NAME.match(corner) or GROUP_NAME.match(corner) or len(table.numbers) < MIN_POINTS:
        return "rows"
    first_column, first_row = table.numbers[:, 0], table.numbers[0]
    if _may_number_rows(table):
        raise InputError(_ASK)
    if is_even(first_column) != is_even(first_row) and not np.isnan(table.numbers[0, 0]):
        return "wide" if is_even(first_column) else "rows"
    has_groups = not is_monotone(first_column[1:]) and any(
        len(set(words(table, c))) < len(first_column) for c in numbered_labels(table)
    )
    if has_groups or (table.holds_labels(-1) and not is_monotone(first_column[1:])):
        if _smoother_way(centred(inner[:, :-1])) == "wide":
            raise InputError(_ASK)
        return "rows"
    # Columns that end early would leave the shortest rows at the bottom.
    is_ragged = table.widths is not None and (np.diff(table.widths) > 0).any()
    if is_ragged and not is_monotone(first_column) and _smoother_way(centred(inner)) != "wide":
        return "rows"
    if way := _smoother_way(inner):
        return way
    if is_monotone(first_column) != is_monotone(first_row):
        return "wide" if is_monotone(first_column) else "rows"
    if table.usual_layout:
        return table.usual_layout
    raise InputError(_ASK)


def _may_number_rows(table: Table) -> bool:
    """Whether a first column that would pass for time may as well hold the IDs of curves in rows."""
    first, rest = table.numbers[:, 0], table.part(columns=slice(1, None))
    if not is_monotone(first) or (first % 1).any() or is_even(table.numbers[0]):
        return False
    samples = np.delete(rest.numbers, numbered_labels(rest), axis=1)[1:]
    if is_even(first):
        return counts_rows(table, 0) and lies_along_rows(samples)
    return _smoother_way(table.numbers[1:, 1:]) != "rows" and lies_along_rows(samples)


def _smoother_way(numbers: Array) -> Layout | None:
    down, across = (roughness(numbers, axis) for axis in (0, 1))
    if min(down, across) < CLEARLY_SMOOTHER * max(down, across):
        return "wide" if down < across else "rows"
    return None


def curve_column(table: Table) -> int | None:
    """In a long table, the column of labels that repeat."""
    found = restarting(table)
    return found[0] if found else _labelled_column(table)


def restarting(table: Table) -> tuple[int, int] | None:
    """A column of labels in blocks, and one that rises through each block and then starts again.

    That is how a long table looks, whatever its columns are called.
    """
    axis, leading = likely_time_column(table), range(min(table.width, _LEADING))
    if table.width < 3 or (table.width > WIDEST_LONG and (axis is None or header_times(table))):
        return None
    for who in sorted(leading, key=lambda c: -len(set(words(table, c)))):
        cells = table.text[:, who] if table.holds_labels(who) else table.numbers[:, who]
        changes = cells[1:] != cells[:-1]
        starts = np.flatnonzero(np.r_[True, changes, True])
        if len(starts) < 3 or np.diff(starts).min() < MIN_POINTS:
            continue
        for when in leading if axis in (None, who) else [axis]:
            if when != who and ((np.diff(table.numbers[:, when]) > 0) != changes).all():
                return who, when
    return None


def _labelled_column(table: Table) -> int | None:
    axis = likely_time_column(table)
    if table.width > 3 and header_times(table):
        return None
    if axis is not None and _is_a_property(table, axis):
        return None
    restarts = axis is not None and not runs_on(table, axis)
    has_rows = table.width > MIN_POINTS and (not table.header or numbered_columns(table))
    if not restarts and (table.width > WIDEST_LONG or (has_rows and axis is None)):
        return None
    for column in range(table.width):
        is_named = bool(ID_NAME.match(table.name(column)))
        numbers = table.numbers[:, column]
        unheaded = (
            not table.header
            and table.width == 3
            and column == 0
            and (numbers == np.round(numbers)).all()
        )
        if table.holds_labels(column) and not table.holds_remarks(column):
            distinct = len(set(table.text[:, column].tolist()))
        elif is_named or (
            unheaded and len(np.unique(table.numbers[:, :2], axis=0)) == len(numbers)
        ):
            distinct = len(np.unique(numbers))
        else:
            continue
        # Beside a time that never starts again, repeated words are more likely notes.
        may_name = restarts or table.width == 3 or (table.width == 4 and axis is None)
        if distinct <= len(numbers) / 2 and (is_named or (may_name and distinct > 1)):
            return column
    return None


def _is_a_property(table: Table, column: int) -> bool:
    """Whether a column such as age describes rows of many samples that nobody named."""
    samples = table.part(columns=list(numbered_columns(table)))
    if samples.width <= WIDEST_LONG or not set(stems(samples)) <= _UNNAMED:
        return False
    return table.name(column).lower() not in ("t", "time") and lies_along_rows(samples.numbers)


def warn_of_strays(found: Raw) -> None:
    """Warn of counters, times and totals that are about to be aligned as curves."""
    # Strays sit at a table's edges, and its middle may be very long.
    edges = [k for k in range(len(found.names)) if not 20 <= k < len(found.names) - 20]
    even = {found.names[k]: is_even(known(found.values[k]), 0.02) for k in edges}
    strays = [
        repr(name)
        for name, rises_evenly in even.items()
        if (rises_evenly and not all(even.values()))
        or (name.lower() in _SUMMARIES and len(even) > 2)
    ]
    if strays:
        warn(
            f"{listing(strays)} may be a count, time or total; if so, choose curves with --columns"
        )
