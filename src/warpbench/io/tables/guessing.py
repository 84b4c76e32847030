"""What a table's names and numbers say about how it holds its curves."""

import numpy as np

from warpbench.core.errors import Question
from warpbench.core.limits import MIN_POINTS
from warpbench.io import arrays
from warpbench.io.arrays import centred, is_even, is_monotone, lies_along_rows
from warpbench.io.names import GROUP_NAME, ID_NAME, SUB_FRAME_NAME, SURE_TIME, TIME_NAME, is_id
from warpbench.io.options import Layout, Options
from warpbench.io.tables import time_columns as times
from warpbench.io.tables.labels import numbered_labels
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

# What R, MATLAB, pandas and Weka call columns that nobody named.
_UNNAMED = {"", "v", "x", "var", "att", "col", "column", "feature", "t", "time"}
# Its curves' labels and times stand among this many first columns, unless their names tell.
_LEADING = 4
# So many rows show which way the values run.
_ROWS_SEEN = 2000
_WAYS: dict[int | None, Layout] = {0: "wide", 1: "rows"}


def guess_layout(table: Table, options: Options) -> Layout:
    """Whether the table is "wide", "rows" or "long". If nothing says, its usual layout or an error."""
    if options.lines_per_curve:
        return "rows"
    if options.curve:
        has_times_across = not (options.time or options.value) and times.numbered_columns(table)
        return "rows" if has_times_across else "long"
    has_sub_frames = any(map(SUB_FRAME_NAME.match, table.header or []))
    if table.levels or table.has_sure_index or has_sub_frames:
        return "wide"
    if _has_long_roles(table, options):
        return "long"
    if (who := curve_column(table)) is not None:
        is_vague = _may_be_no_key(table, who) and not (options.columns or options.own_time)
        if is_vague and times.runs_on(table, times.likely_time_column(table)):
            raise Question(
                "its labels may be curves or remarks; give --layout long or wide",
                {"layout": "wide"},
            )
        return "long"
    _check_holds_no_keys(table)
    if (options.groups or "none").lower() != "none":
        return "rows"
    is_timed = SURE_TIME.match(table.name(0)) and not table.holds_only_words(0)
    if table.holds_labels(0) and not (is_timed or TIME_NAME.match(table.name(1 % table.width))):
        return "rows"
    return _under_a_header(table) if table.header else _without_a_header(table)


def _may_be_no_key(table: Table, column: int) -> bool:
    """Whether labels could be remarks or a curve of steps, if time does not start again with them."""
    if table.width > 3 and GROUP_NAME.match(table.name(column)):
        return True
    return not table.is_text[:, column].any() and table.distinct(column) > 1


def _has_long_roles(table: Table, options: Options) -> bool:
    """Whether most times are repeats, in a column that was given or that is named as only time is."""
    if not table.header or table.width < 3:
        return False
    if options.time and not options.has_no_time:
        is_known = options.time.isdecimal() or options.time in table.header
        column = table.column(options.time) if is_known else None
    else:
        column = times.likely_time_column(table)
        if column is not None and not SURE_TIME.match(table.name(column)):
            return False
    if column is None or table.holds_labels(column) or times.header_times(table):
        return False
    is_read = table.given[:, np.arange(table.width) != column].any(axis=1)
    is_few = table.distinct(column) <= np.count_nonzero(is_read) / 2
    return (
        bool(is_few) and not _is_a_property(table, column) and table.distinct(column) >= MIN_POINTS
    )


def _check_holds_no_keys(table: Table) -> None:
    """Ask, if an ID stays the same over long runs of rows, as in a long table without a known time."""
    if times.runs_on(table, times.likely_time_column(table)):
        return
    samples = table.numbers[:_ROWS_SEEN, list(times.numbered_columns(table))]
    if samples.size and _smoother_way(centred(samples)) != "wide":
        return
    for column in range(min(table.width, _LEADING)):
        name, cells = table.name(column), table.comparable(column)
        n_blocks = np.count_nonzero(cells[1:] != cells[:-1]) + 1
        if is_id(name) and 1 < n_blocks <= len(table) / MIN_POINTS:
            raise Question(
                f"{name!r} may say which curve each row belongs to; give --curve {column + 1} and "
                "--time, which may be none, or else --layout wide"
            )


def _under_a_header(table: Table) -> Layout:
    if times.header_times(table):
        return "rows"
    numbered = times.numbered_columns(table)
    others = [c for c in range(table.width) if c not in numbered]
    timed = [c for c in others if times.runs_on(table, c) and not times.counts_rows(table, c)]
    if not numbered or any(not GROUP_NAME.match(table.name(c)) for c in timed):
        return "wide"
    samples = table.part(columns=list(numbered))
    is_unnamed = set(times.stems(samples)) <= _UNNAMED
    has_labels = is_unnamed and (numbered_labels(samples) or any(map(table.holds_labels, others)))
    has_groups = has_labels or any(GROUP_NAME.match(table.name(c)) for c in others)
    if has_groups or table.usual_layout == "rows":
        return "wide" if _smoother_way(centred(samples.numbers)) == "wide" else "rows"
    return "rows" if is_unnamed and lies_along_rows(samples.numbers) else "wide"


def _without_a_header(table: Table) -> Layout:
    corner, inner = str(table.text[0, 0]), table.numbers[1:, 1:]
    is_narrow = table.width < MIN_POINTS <= len(table.numbers)
    if is_narrow or table.holds_dates(0) or TIME_NAME.match(corner):
        return "wide"
    if ID_NAME.match(corner) or GROUP_NAME.match(corner) or len(table.numbers) < MIN_POINTS:
        return "rows"
    first_column, first_row = table.numbers[:, 0], table.numbers[0]
    if _may_number_rows(table):
        raise _which_way()
    if is_even(first_column) != is_even(first_row) and not np.isnan(table.numbers[0, 0]):
        return "wide" if is_even(first_column) else "rows"
    has_groups = not is_monotone(first_column[1:]) and any(
        table.distinct(c) < len(first_column) for c in numbered_labels(table)
    )
    if has_groups or (table.holds_labels(-1) and not is_monotone(first_column[1:])):
        if _smoother_way(centred(inner[:, :-1])) == "wide":
            raise _which_way()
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
    raise _which_way()


def _which_way() -> Question:
    doubt = "its curves could be the columns or the rows"
    return Question(f"{doubt}; give --layout wide or --layout rows", {"layout": "wide"})


def check_lines_are_whole(table: Table) -> None:
    """Ask, if every few lines one is shorter: old programs wrap a curve's values over several lines."""
    if table.header or table.widths is None:
        return
    count = int(np.argmax(table.widths < table.widths[0])) + 1
    if count == 1 or len(table) % count or len(table) < 2 * count:
        return
    if not np.ptp(table.widths.reshape(-1, count), axis=0).any():
        raise Question(
            f"each of {len(table) // count} curves may run over {count} lines; give "
            f"--lines-per-curve {count}, or --lines-per-curve 1"
        )


def _may_number_rows(table: Table) -> bool:
    """Whether a first column that would pass for time may as well hold the IDs of curves in rows."""
    first, rest = table.numbers[:, 0], table.part(columns=slice(1, None))
    if not is_monotone(first) or (first % 1).any() or is_even(table.numbers[0]):
        return False
    samples = np.delete(rest.numbers, numbered_labels(rest), axis=1)[1:]
    if is_even(first):
        return times.counts_rows(table, 0) and lies_along_rows(samples)
    return _smoother_way(table.numbers[1:, 1:]) != "rows" and lies_along_rows(samples)


def _smoother_way(numbers: Array) -> Layout | None:
    return _WAYS.get(arrays.smoothest_axis(numbers, 0, 1))


def curve_column(table: Table) -> int | None:
    """In a long table, the column of labels that repeat."""
    if found := restarting(table):
        return found[0]
    axis = times.likely_time_column(table)
    is_property = axis is not None and _is_a_property(table, axis)
    if is_property or (table.width > 3 and times.header_times(table)):
        return None
    restarts = axis is not None and not times.runs_on(table, axis)
    has_rows = table.width > MIN_POINTS and (not table.header or times.numbered_columns(table))
    if not restarts and (table.width > times.WIDEST_LONG or (has_rows and axis is None)):
        return None
    # Beside a time that never starts again, repeated words are more likely notes.
    may_name = restarts or table.width == 3 or (table.width == 4 and axis is None)
    for column in range(table.width):
        is_named, numbers = ID_NAME.match(table.name(column)), table.numbers[:, column]
        if is_named and not restarts and (arrays.finite(numbers) % 1).any():
            continue
        is_label = is_named or (table.holds_labels(column) and not table.holds_remarks(column))
        if table.width == 3 and (restarts and column != axis if table.header else not column):
            pairs = np.unique(table.numbers[:, [column, 1 if axis is None else axis]], axis=0)
            is_label = is_label or (len(pairs) == len(numbers) and not (numbers % 1).any())
        distinct = table.distinct(column) if is_label else np.inf
        if distinct <= len(numbers) / 2 and (is_named or (may_name and distinct > 1)):
            return column
    return None


def restarting(table: Table) -> tuple[int, int] | None:
    """A column of labels in blocks, and one that rises through each block and then starts again.

    That is how a long table looks, whatever its columns are called.
    """
    axis = times.likely_time_column(table)
    leading = range(table.width if table.width <= times.WIDEST_LONG else _LEADING)
    is_too_wide = table.width > times.WIDEST_LONG and (axis is None or times.header_times(table))
    if table.width < 3 or is_too_wide:
        return None
    found = []
    for who in leading:
        cells = table.comparable(who)
        changes = cells[1:] != cells[:-1]
        n_blocks = np.count_nonzero(changes) + 1
        if not 2 <= n_blocks <= len(table) / MIN_POINTS or SURE_TIME.match(table.name(who)):
            continue
        for when in leading if axis in (None, who) else [axis]:
            is_label = when == who or (ID_NAME.match(table.name(when)) and when != axis)
            if not is_label and ((np.diff(table.numbers[:, when]) > 0) != changes).all():
                found.append((who, when))
    return max(found, key=lambda pair: table.distinct(pair[0]), default=None)


def _is_a_property(table: Table, column: int) -> bool:
    """Whether a column such as age describes rows of many samples that nobody named."""
    samples = table.part(columns=list(times.numbered_columns(table)))
    is_unnamed = samples.width > times.WIDEST_LONG and set(times.stems(samples)) <= _UNNAMED
    is_time = table.name(column).lower() in ("t", "time")
    return is_unnamed and not is_time and lies_along_rows(samples.numbers)
