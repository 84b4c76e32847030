"""Guessing a table's layout from its names and its numbers."""

import numpy as np

from warpbench.core.errors import Question
from warpbench.core.limits import MIN_POINTS
from warpbench.io.arrays import centred, is_even, is_monotone, lies_along_rows, smoothest_axis
from warpbench.io.names import GROUP_NAME, ID_NAME, SURE_TIME, TIME_NAME, is_id
from warpbench.io.options import Layout, Options
from warpbench.io.tables import long_signs
from warpbench.io.tables.columns import (
    are_whole,
    counts_rows,
    has_default_names,
    has_sub_frames,
    never_restarts,
)
from warpbench.io.tables.header_times import numbered_columns, times_in_header
from warpbench.io.tables.numeric_labels import numeric_label_columns
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array


def guess_layout(table: Table, options: Options) -> Layout:
    """Whether the table is "wide", "rows" or "long". If nothing says, its usual layout or an error."""
    if options.lines_per_curve:
        return "rows"
    if options.curve:
        has_times_across = not (options.time or options.value) and bool(numbered_columns(table))
        return "rows" if has_times_across else "long"
    if table.levels or table.has_sure_index or has_sub_frames(table):
        return "wide"
    if _is_long(table, options):
        return "long"
    are_groups_given = bool(options.groups and options.groups.lower() != "none")
    if are_groups_given or _starts_with_names_of_curves(table):
        return "rows"
    if table.header:
        return _layout_under_a_header(table)
    return _layout_without_a_header(table)


def _is_long(table: Table, options: Options) -> bool:
    """Whether the table is long. In doubt, ask."""
    if long_signs.has_repeating_times(table, options):
        return True
    curve_column = long_signs.curve_column(table)
    if curve_column is None:
        _ask_if_ids_come_in_runs(table)
        return False
    options_suggest_long = bool(options.columns or options.own_time)
    is_doubtful = _may_not_name_curves(table, curve_column) and not options_suggest_long
    if is_doubtful and _has_one_run_of_times(table):
        raise Question(
            "its labels may be curves or remarks; give --layout long or wide",
            keeping_all={"layout": "wide"},
        )
    return True


def _has_one_run_of_times(table: Table) -> bool:
    """Whether a column is named like time, and never starts again."""
    return never_restarts(table, long_signs.likeliest_time_column(table))


def _may_not_name_curves(table: Table, column: int) -> bool:
    """Whether repeated labels could as well be remarks, or numbers that form a curve of steps."""
    if table.width > long_signs.MIN_LONG_WIDTH and GROUP_NAME.match(table.name(column)):
        return True
    return not table.is_text[:, column].any() and table.distinct(column) > 1


def _ask_if_ids_come_in_runs(table: Table) -> None:
    """Ask, if an ID stays the same over long runs of rows, as in a long table without a known time."""
    if _has_one_run_of_times(table):
        return
    # Numbered columns that are not smooth downwards are the samples of curves in rows, and several
    # of those curves may share an ID.
    samples = table.numbers[: long_signs.MAX_ROWS_SEEN, list(numbered_columns(table))]
    if samples.size and not _varies_smoothly_down_columns(samples):
        return
    for column in range(min(table.width, long_signs.MAX_LEADING_COLUMNS)):
        name = table.name(column)
        labels = table.comparable(column)
        n_runs = np.count_nonzero(labels[1:] != labels[:-1]) + 1
        if is_id(name) and 1 < n_runs <= len(table) / MIN_POINTS:
            raise Question(
                f"{name!r} may say which curve each row belongs to; give --curve {column + 1} and "
                "--time, which may be none, or else --layout wide"
            )


def _starts_with_names_of_curves(table: Table) -> bool:
    """Whether the first column holds words, and neither it nor the second column is time."""
    if not table.holds_labels(0):
        return False
    # Times with a unit, such as "5 min", are text too.
    if SURE_TIME.match(table.name(0)) and not table.holds_only_words(0):
        return False
    second = min(1, table.width - 1)
    return not TIME_NAME.match(table.name(second))


def _layout_under_a_header(table: Table) -> Layout:
    """Columns are curves, unless their names are numbered as the samples of a curve would be."""
    if times_in_header(table):
        return "rows"
    numbered = numbered_columns(table)
    others = [c for c in range(table.width) if c not in numbered]
    if not numbered or any(_may_be_the_axis(table, c) for c in others):
        return "wide"

    samples = table.part(columns=list(numbered))
    if table.usual_layout == "rows" or _rows_have_labels(table, samples, others):
        return "wide" if _varies_smoothly_down_columns(samples.numbers) else "rows"
    return "rows" if has_default_names(samples) and lies_along_rows(samples.numbers) else "wide"


def _rows_have_labels(table: Table, samples: Table, other_columns: list[int]) -> bool:
    """Whether a column is named like groups, or labels stand beside samples named like V1 and V2."""
    if any(GROUP_NAME.match(table.name(c)) for c in other_columns):
        return True
    if not has_default_names(samples):
        return False
    return bool(numeric_label_columns(samples)) or any(map(table.holds_labels, other_columns))


def _may_be_the_axis(table: Table, column: int) -> bool:
    """Whether a column may hold the times of a wide table.

    It must be monotone, and hold neither row numbers nor sorted groups.
    """
    if not never_restarts(table, column) or counts_rows(table, column):
        return False
    return not GROUP_NAME.match(table.name(column))


def _layout_without_a_header(table: Table) -> Layout:
    """Go by the shape and the first cell, then by even times, then by labels, and last by smoothness."""
    corner = str(table.text[0, 0])
    is_too_narrow_for_rows = table.width < MIN_POINTS <= len(table)
    if is_too_narrow_for_rows or table.holds_dates(0) or TIME_NAME.match(corner):
        return "wide"
    if ID_NAME.match(corner) or GROUP_NAME.match(corner) or len(table) < MIN_POINTS:
        return "rows"

    if _first_column_may_be_ids(table):
        raise _columns_or_rows()
    is_first_column_even = is_even(table.numbers[:, 0])
    is_first_row_even = is_even(table.numbers[0])
    if is_first_column_even != is_first_row_even and not np.isnan(table.numbers[0, 0]):
        return "wide" if is_first_column_even else "rows"

    if _has_labels_beside_rows(table):
        if _varies_smoothly_down_columns(table.numbers[1:, 1:-1]):
            raise _columns_or_rows()
        return "rows"
    if _has_curves_of_different_lengths_in_rows(table):
        return "rows"
    return _layout_by_smoothness(table)


def _first_column_may_be_ids(table: Table) -> bool:
    """Whether a first column that would pass for time may as well hold the IDs of curves in rows.

    It may if it holds sorted whole numbers, the first row is no even grid of times, and the other
    values are autocorrelated along the rows.
    """
    first_column = table.numbers[:, 0]
    if not is_monotone(first_column) or not are_whole(first_column) or is_even(table.numbers[0]):
        return False
    rest = table.part(columns=slice(1, None))
    samples = np.delete(rest.numbers, numeric_label_columns(rest), axis=1)[1:]
    # Even steps suggest times, unless they just count the rows.
    if is_even(first_column):
        return counts_rows(table, 0) and lies_along_rows(samples)
    # If the rows are also clearly smoother, the guess by smoothness finds them without asking.
    return _smoother_layout(table.numbers[1:, 1:]) != "rows" and lies_along_rows(samples)


def _has_labels_beside_rows(table: Table) -> bool:
    """Whether the rows have numbered groups or end in words, and do not start with times."""
    if is_monotone(table.numbers[1:, 0]):
        return False
    has_groups = any(table.distinct(c) < len(table) for c in numeric_label_columns(table))
    return has_groups or table.holds_labels(-1)


def _has_curves_of_different_lengths_in_rows(table: Table) -> bool:
    # Columns that end early would leave the shortest rows at the bottom.
    has_a_longer_row_below = table.widths is not None and (np.diff(table.widths) > 0).any()
    if not has_a_longer_row_below or is_monotone(table.numbers[:, 0]):
        return False
    return not _varies_smoothly_down_columns(table.numbers[1:, 1:])


def _layout_by_smoothness(table: Table) -> Layout:
    """Curves run the way that is clearly smoother, or else along the one edge that is monotone."""
    # The first row and the first column are left out, since either may hold times or labels.
    layout = _smoother_layout(table.numbers[1:, 1:])
    if layout is not None:
        return layout
    is_first_column_monotone = is_monotone(table.numbers[:, 0])
    if is_first_column_monotone != is_monotone(table.numbers[0]):
        return "wide" if is_first_column_monotone else "rows"
    if table.usual_layout:
        return table.usual_layout
    raise _columns_or_rows()


def _smoother_layout(numbers: Array) -> Layout | None:
    """The layout under which the curves would be clearly smoother, if there is one."""
    axis = smoothest_axis(numbers, 0, 1)
    if axis is None:
        return None
    return "wide" if axis == 0 else "rows"


def _varies_smoothly_down_columns(numbers: Array) -> bool:
    """Whether numbers are clearly smoother down the columns, once row and column means are removed."""
    return _smoother_layout(centred(numbers)) == "wide"


def _columns_or_rows() -> Question:
    doubt = "its curves could be the columns or the rows"
    return Question(f"{doubt}; give --layout wide or --layout rows", keeping_all={"layout": "wide"})


def ask_if_lines_are_wrapped(table: Table) -> None:
    """Ask, if every few lines one is shorter. Old programs wrap a curve's values over several lines."""
    if table.header or table.widths is None:
        return
    first_shorter_line = int(np.argmax(table.widths < table.widths[0]))
    lines_per_curve = first_shorter_line + 1
    n_curves, lines_left = divmod(len(table), lines_per_curve)
    if lines_per_curve == 1 or lines_left or n_curves < 2:
        return
    widths_by_curve = table.widths.reshape(n_curves, lines_per_curve)
    if (widths_by_curve == widths_by_curve[0]).all():
        raise Question(
            f"each of {n_curves} curves may run over {lines_per_curve} lines; give "
            f"--lines-per-curve {lines_per_curve}, or --lines-per-curve 1"
        )
