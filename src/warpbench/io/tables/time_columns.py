"""Where a table keeps its times: in a column, in its first row, or in its header."""

import re
from collections import Counter

import numpy as np

from warpbench.core.errors import Question
from warpbench.core.limits import MIN_POINTS
from warpbench.io import names
from warpbench.io.arrays import finite, following, is_even, is_monotone
from warpbench.io.names import GROUP_NAME, ID_NAME, SURE_TIME, TIME_NAME, is_time_name
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

# Without a column that is named like time, a long table has at most this many columns.
WIDEST_LONG = 8
# Curves of one kind stay within this share of their range of each other.
_CLOSE = 0.2
# A column whose range is within this factor of the usual one may be one more curve.
_SAME_SCALE = 10
# So many rows show how a column runs.
_ROWS_SEEN = 2000
_TIME_OR_CURVE = "its first values could be times or a curve; give --time 1 or --time none"


def runs_on(table: Table, column: int | None) -> bool:
    """Whether a column could be the time of a wide table: it never starts again."""
    if column is not None and table.holds_dates(column):
        return table.distinct(column) == len(table)
    return column is not None and is_monotone(table.numbers[:, column])


def counts_rows(table: Table, column: int) -> bool:
    """Whether a column numbers the rows, as pandas and R do, under no name that says it is time."""
    numbers, name = table.numbers[:, column], table.name(column)
    is_time = is_time_name(name) and not names.ROW_NUMBER_NAME.match(name)
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all()) and not is_time


def named_like_time(table: Table) -> list[int]:
    """In a long table, the columns that may hold times: by the surest name, and then the most values."""
    named = {c for c in range(table.width) if is_time_name(table.name(c))} - siblings(table)
    dated = {c for c in range(min(table.width, WIDEST_LONG)) if table.holds_dates(c)}
    found = [c for c in sorted(named | dated) if not table.holds_labels(c)]
    found = [c for c in found if SURE_TIME.match(table.name(c)) or not _is_wavy(table, c)]

    def rank(column: int) -> tuple[bool, ...]:
        name = table.name(column)
        is_plain = name.lower() in ("t", "time")
        is_row_number = bool(name and names.ROW_NUMBER_NAME.match(name))
        return is_plain, bool(SURE_TIME.match(name)), bool(TIME_NAME.match(name)), not is_row_number

    if len(found) > 1:
        found.sort(key=lambda c: (rank(c), table.distinct(c)), reverse=True)
    return found


def _is_wavy(table: Table, column: int) -> bool:
    """Whether a column turns round gently, where times that start again would leap."""
    values = finite(table.numbers[:_ROWS_SEEN, column])
    steps = np.diff(values)
    if not (steps > 0).any() or not (steps < 0).any():
        return False
    is_gentle = np.abs(steps).max() < np.ptp(values) / 2
    rising = np.count_nonzero(steps > 0) / np.count_nonzero(steps)
    return bool(is_gentle and 0.25 < rising < 0.75)


def likely_time_column(table: Table) -> int | None:
    """The first of `named_like_time`."""
    return next(iter(named_like_time(table)), None)


def has_time_row(table: Table) -> bool:
    """Whether the first row holds the times of the rows below it, under no header."""
    if table.header or len(table.numbers) < 2:
        return False
    corner, first = str(table.text[0, 0]), table.numbers[0]
    if any(kind.match(corner) for kind in (ID_NAME, GROUP_NAME, TIME_NAME)):
        return True
    is_blank = not corner and np.isnan(first[0])
    is_axis = (is_blank or table.is_text[0, 0]) and is_monotone(finite(first))
    if is_axis or (is_blank and table.holds_labels(0)):
        return True
    return bool(is_even(finite(first)) or is_even(finite(first[1:-1]), 1e-6))


def has_numbers_for_names(table: Table) -> bool:
    """Whether the first row is a header such as t, 1, 2, 3, which looks like data but for its corner."""
    if table.header or table.holds_dates(0) or not np.isnan(table.numbers[0, 0]):
        return False
    if corner := str(table.text[0, 0]):
        return corner[0].isalpha() and bool(table.is_text[0, 0])
    return table.width > 1 and bool(table.text[0, 1]) and is_monotone(table.numbers[1:, 0])


def time_column(table: Table, wanted: str | None) -> int | None:
    """In a wide table, the column of times, if there is one.

    The option counts first, then a time index, then a whole name, and last the first column's values.
    """
    if wanted is not None:
        return None if wanted.lower() == "none" else table.column(wanted)
    if table.has_sure_index and not _index_only_counts(table):
        return None
    lone = sorted(set(range(table.width)) - siblings(table))
    clock = _sure_clock(table, lone)
    if clock is not None or table.has_sure_index:
        return clock
    if 0 in lone and TIME_NAME.match(table.name(0)) and _holds_times(table, 0):
        return 0
    is_numbered = not table.name(0) and counts_rows(table, 0)
    if is_numbered and 1 in lone and is_even(table.numbers[:, 1]):
        return _unless_a_curve(table, 1) if table.header else 0
    clock = _later_clock(table, lone)
    if clock is not None:
        return clock
    if 0 not in lone or table.width == 1 or len(table) < MIN_POINTS:
        return None
    return _first_column_by_its_values(table)


def _index_only_counts(table: Table) -> bool:
    """Whether the index holds whole numbers, such as frames, under no name that says they are times."""
    name = str(table.index.name)
    is_axis = TIME_NAME.match(name) or names.AXIS_NAME.match(name)
    return table.index.dtype.kind in "iu" and not is_axis


def _sure_clock(table: Table, lone: list[int]) -> int | None:
    """The column that is named as only time is, or holds dates."""
    sure = [c for c in lone if SURE_TIME.match(table.name(c)) or table.holds_dates(c)]
    sure.sort(key=lambda c: c > 0 and table.name(c).lower() not in ("t", "time"))
    in_order = [c for c in sure if runs_on(table, c)] or [
        c for c in sure if _is_nearly_in_order(table, c)
    ]
    if in_order:
        # Days or hours that stand before their dates are the times that were meant.
        is_day = 0 in lone and TIME_NAME.match(table.name(0)) and runs_on(table, 0)
        is_day = is_day and not names.COUNTER_NAME.match(table.name(0))
        return 0 if is_day and table.holds_dates(in_order[0]) else in_order[0]
    # The rows may be in any order, unless the first column shows that they are sorted.
    if is_monotone(table.numbers[:, 0]) and not counts_rows(table, 0):
        sure = [c for c in sure if is_even(np.sort(table.numbers[:, c]))]
    return next((c for c in sure if c == 0 or not _undulates(table.numbers[:, c])), None)


def _is_nearly_in_order(table: Table, column: int) -> bool:
    """As times are, of which a few are missing or repeated; or reads that were never made."""
    steps = np.diff(finite(table.numbers[:, column]))
    return table.holds_dates(column) or bool(steps.size and np.mean(steps > 0) >= 0.9)


def _holds_times(table: Table, column: int) -> bool:
    """Whether a column such as `day` holds times, in any order, rather than a curve."""
    values = finite(table.numbers[:, column])
    if is_even(np.sort(values)):
        return True
    if is_monotone(values) or _is_nearly_in_order(table, column):
        is_vague = names.VAGUE_TIME.match(table.name(column)) and not _are_planned(values)
        if is_vague and _is_within_the_others(table, column):
            raise _time_or_curve(table, column)
        return True
    if _undulates(values):
        return False
    raise Question(_TIME_OR_CURVE, {"time": "none"})


def _are_planned(times: Array) -> bool:
    """Whether values are round, or keep to a few steps, as a schedule does and measurements do not."""
    steps = np.diff(times).round(6)
    return np.allclose(times, times.round(2)) or len(set(steps)) <= len(steps) / 3


def _later_clock(table: Table, lone: list[int]) -> int | None:
    """A column such as `age` that stands after others, unless the first is evenly spaced itself."""
    named = [c for c in lone if TIME_NAME.match(table.name(c)) and runs_on(table, c)]
    named = [c for c in named if not _is_among(table.numbers, c)]
    is_counter = names.COUNTER_NAME.match(table.name(0)) or not table.name(0)
    is_axis = 0 in lone and is_even(table.numbers[:, 0])
    if not named or (is_axis and not (is_counter and counts_rows(table, 0))):
        return None
    column = named[0]
    if not is_even(table.numbers[:, column]) and is_on_the_curves_scale(table, column):
        raise _time_or_curve(table, column)
    return column


def _first_column_by_its_values(table: Table) -> int | None:
    first = table.numbers[:, 0]
    is_bare_frame = table.in_memory and table.name(0).isdigit()
    if is_even(np.sort(first)) and not is_bare_frame:
        return _unless_a_curve(table, 0)
    if table.index is not None or not (is_monotone(first) or _is_nearly_in_order(table, 0)):
        return None
    if is_monotone(first) and names.AXIS_NAME.match(table.name(0)) and not table.in_memory:
        return 0
    is_alone = is_monotone(first) and not all(map(is_monotone, table.numbers.T[1:]))
    if is_alone and not table.in_memory and not _is_among(table.numbers, 0):
        return _unless_a_curve(table, 0)
    raise Question(_TIME_OR_CURVE, {"time": "none"})


def _unless_a_curve(table: Table, column: int) -> int:
    """A column whose values would pass for times, if nothing says that it may be a curve."""
    name = table.name(column)
    counts = names.COUNTER_NAME.match(name) and not (table.numbers[:, column] % 1).any()
    if not name or counts or names.AXIS_NAME.match(name) or TIME_NAME.match(name):
        return column
    has_unit = re.search(r"[(\[].+[)\]]$|/", name)
    is_trace = has_unit or (table.width == 2 and table.is_one_of_several)
    values = table.numbers[:, column]
    is_measured = not (is_even(np.sort(values)) or _are_planned(values))
    may_be_a_curve = is_measured or is_on_the_curves_scale(table, column)
    if table.in_memory or (may_be_a_curve and not is_trace):
        raise _time_or_curve(table, column)
    return column


def _time_or_curve(table: Table, column: int) -> Question:
    doubt = f"{table.title(column)} could be times or a curve"
    return Question(f"{doubt}; give --time {column + 1} or --time none")


def _undulates(x: Array) -> bool:
    """Whether values rise and fall smoothly, as a curve does and shuffled times do not."""
    return following(x := finite(x), 0) > 0.5 and bool(0.1 < np.mean(np.diff(x) > 0) < 0.9)


def is_on_the_curves_scale(table: Table, column: int, when: int | None = None) -> bool:
    """Whether a column's values are about as high and as varied as those of some other, times aside."""
    is_other = np.any(np.isfinite(table.numbers), axis=0)
    is_other[[column, column if when is None else when]] = False
    own, others = finite(table.numbers[:, column]), table.numbers[:, is_other]
    lows, highs = np.nanmin(others, axis=0), np.nanmax(others, axis=0)
    extents = highs - lows
    extent = np.ptp(own)
    is_as_varied = (extents < _SAME_SCALE * extent) & (extent < _SAME_SCALE * extents)
    distances = np.maximum(lows - own.max(), own.min() - highs)
    is_as_high = distances <= np.maximum(extents, extent)
    return bool(((is_as_varied | (extent == 0)) & is_as_high).any())


def _is_within_the_others(table: Table, column: int) -> bool:
    """Whether a column stays about inside the range of all the other columns."""
    own, others = finite(table.numbers[:, column]), finite(np.delete(table.numbers, column, axis=1))
    if not others.size:
        return False
    slack = np.ptp(others)
    return bool(others.min() - slack <= own.min() and own.max() <= others.max() + slack)


def _is_among(numbers: Array, place: int) -> bool:
    """Whether a column runs along with the others, as one more curve of their kind would."""
    whole = numbers[np.isfinite(numbers).all(axis=1)]
    column, others = whole[:, place], np.delete(whole, place, axis=1)
    if len(whole) < MIN_POINTS or others.shape[1] < 2:
        return False
    middle = np.median(others, axis=1)
    furthest = np.abs(others - middle[:, None]).mean(axis=0).max()
    return bool(np.abs(column - middle).mean() < min(2 * furthest, _CLOSE * np.ptp(middle)))


def repeated_time_columns(table: Table) -> list[int]:
    """The time columns of a table such as time1, angle1, time2, angle2."""
    bare = [re.sub(r"[\d\s_.]+$", "", table.name(c)).lower() for c in range(table.width)]
    timed = [c for c, stem in enumerate(bare) if stem == bare[0] and TIME_NAME.match(stem)]
    if len(timed) < 2 or (np.diff([*timed, table.width]) < 2).any():
        return []
    numbers = (table.numbers[:, c] for c in timed if not table.holds_dates(c))
    return timed if all(is_monotone(finite(x)) for x in numbers) else []


def numbered_columns(table: Table) -> dict[int, float]:
    """By column, the numbers in a header such as id, X1, X2, X3, if most of its names have one."""
    found = (re.fullmatch(r"[^\d.-]*(-?\d+(\.\d+)?)\D*", name) for name in table.header or [])
    numbers = {c: float(match[1]) for c, match in enumerate(found) if match}
    return numbers if len(numbers) >= max(MIN_POINTS, (table.width - 1) / 2) else {}


def header_times(table: Table) -> dict[int, float]:
    """By column, the times in a header such as id, group, t0, t0.5, t1, under which rows are curves."""
    times = {c: time for c, time in numbered_columns(table).items() if c}
    numbers, others = np.array([*times.values()]), set(range(1, table.width)) - set(times)
    if len(times) < MIN_POINTS or not is_monotone(numbers):
        return {}
    for axis in (c for c in others if TIME_NAME.match(table.name(c))):
        # Even steps, once or again and again, are no property of the curves, as their age might be.
        x, is_indexed = table.numbers[:, axis], counts_rows(table, 0) and runs_on(table, axis)
        if is_indexed or is_even(x) or is_even(x[:MIN_POINTS], 0.02):
            return {}
        if table.name(axis).lower() in ("t", "time") or table.holds_dates(axis):
            return {} if table.distinct(0) < len(table.numbers) else times
    is_id = bool(ID_NAME.match(table.name(0))) and table.name(0).lower() != "sample"
    bare = stems(table)
    if not table.name(0) and not any(bare[c] for c in times):
        is_id = any(GROUP_NAME.match(table.name(c)) for c in others)
    # Evenly numbered names, such as X1, X2, X3, need not be times, and would add nothing.
    says_more = others or not is_even(numbers)
    return times if is_id or (table.holds_labels(0) and says_more) else {}


def stems(table: Table) -> list[str]:
    """The columns' names without their numbering."""
    return [re.sub(r"[\d\W_]+$", "", table.name(c)).lower() for c in range(table.width)]


def siblings(table: Table) -> set[int]:
    """Columns such as boy01, boy02, …, or the T of A, C, G, T, which are curves even if they rise."""
    bare, titles = stems(table), table.header or []
    counts = Counter(bare)
    found = {c for c, x in enumerate(bare) if x and counts[x] > 1 and table.name(c).lower() != x}
    runs = {c: titles[c - 3 : c + 1] for c in range(3, len(titles)) if titles[c] in ("t", "T")}
    lettered = (c for c, run in runs.items() if run == sorted("".join(run)))
    return found | {c for c in lettered if not is_even(table.numbers[:MIN_POINTS, c])}
