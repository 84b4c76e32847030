"""Where a table keeps its times: in a column, in its first row, or in its header."""

import re
from collections import Counter

import numpy as np

from warpbench.core.errors import Question, warn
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
# A temperature that is held stays within so many degrees, and is unlike most columns.
_HELD = 2


def runs_on(table: Table, column: int | None) -> bool:
    """Whether a column could be the time of a wide table: it never starts again."""
    if column is not None and table.holds_dates(column):
        return len(set(table.text[:, column].tolist())) == len(table.text)
    return column is not None and is_monotone(table.numbers[:, column])


def counts_rows(table: Table, column: int) -> bool:
    """Whether a column numbers the rows, as pandas and R do, under no name that says it is time."""
    numbers, name = table.numbers[:, column], table.name(column)
    is_time = is_time_name(name) and name.lower() not in ("index", "unnamed: 0", "#")
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all()) and not is_time


def likely_time_column(table: Table) -> int | None:
    """In a long table, the column of times: by its name, and else the one with the most values."""

    def rank(column: int) -> tuple[bool, bool, int]:
        name, count = table.name(column), table.distinct(column)
        return bool(SURE_TIME.match(name)), bool(TIME_NAME.match(name)), count

    named = {c for c in range(table.width) if is_time_name(table.name(c))} - _siblings(table)
    dated = {c for c in range(min(table.width, WIDEST_LONG)) if table.holds_dates(c)}
    found = [c for c in sorted(named | dated) if not table.holds_labels(c)]
    return max(found, key=rank, default=None)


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
    """In a wide table, the column of times, if there is one: by the option, by its name, or by its values."""
    if wanted is not None:
        return None if wanted.lower() == "none" else table.column(wanted)
    lone, first = sorted(set(range(table.width)) - _siblings(table)), table.numbers[:, 0]
    sure = [c for c in lone if SURE_TIME.match(table.name(c)) or table.holds_dates(c)]
    sure = [c for c in sure if not c or not _undulates(table.numbers[:, c])]
    named = [c for c in lone if TIME_NAME.match(table.name(c)) and runs_on(table, c)]
    named = [c for c in named if not _is_among(table.numbers, c)]
    is_named = 0 in lone and TIME_NAME.match(table.name(0))
    is_counter = names.COUNTER_NAME.match(table.name(0)) or not table.name(0)
    if sure and (0 in sure or not is_named or (is_counter and _is_counter(table, 0))):
        return next((c for c in sure if runs_on(table, c)), sure[0])
    if table.has_sure_index:
        return None
    if is_named and not _undulates(first):
        return 0
    if not table.name(0) and 1 in lone and counts_rows(table, 0) and is_even(table.numbers[:, 1]):
        return 1 if table.header else 0
    if named and (0 not in lone or not is_even(first) or (is_counter and counts_rows(table, 0))):
        return named[0]
    if 0 not in lone or table.width == 1 or len(first) < MIN_POINTS:
        return None
    if is_even(np.sort(first)) and not (table.is_frame and table.name(0).isdigit()):
        return 0
    mostly_rises = np.mean(np.diff(first) > 0) >= 0.9
    if table.index is not None or not (is_named or is_monotone(first) or mostly_rises):
        return None
    is_alone = is_monotone(first) and not all(map(is_monotone, table.numbers.T[1:]))
    if is_alone and not table.is_frame and not _is_among(table.numbers, 0):
        return 0
    raise Question("its first values could be times or a curve; give --time 1 or --time none")


def _undulates(x: Array) -> bool:
    """Whether values rise and fall smoothly, as a curve does and shuffled times do not."""
    return following(x := finite(x), 0) > 0.5 and bool(0.1 < np.mean(np.diff(x) > 0) < 0.9)


def _is_counter(table: Table, column: int) -> bool:
    """Whether a column is named like a count of steps or frames and behaves so, or numbers the rows."""
    x, name = finite(table.numbers[:, column]), table.name(column)
    if not names.COUNTER_NAME.match(name):
        return not column and counts_rows(table, column)
    return is_even(x, 0.02) or len(set(x)) <= 2 or set(np.diff(x)) <= {0, 1, -x.max()}


def bookkeeping(table: Table, when: int | None, notes: list[str]) -> set[int]:
    """The columns that are no curves: counters, further times, an instrument's temperature, empty wells."""
    siblings, found = _siblings(table), set[int]()
    is_plate = sum(bool(names.WELL_NAME.match(name)) for name in table.header or []) > 2
    for c in (c for c in range(table.width) if c != when and table.header):
        x, name = finite(table.numbers[:, c]), table.name(c)
        # A last name too many may as well mean that all are out of line.
        if not table.given[:, c].any():
            is_aside = c < table.width - 1 or name[-1:].isdigit()
        elif c in siblings or not (len(x) or table.holds_dates(c)):
            continue
        elif table.holds_dates(c) or SURE_TIME.match(name):
            is_aside = when is not None and is_monotone(x)
        elif names.TEMPERATURE_NAME.match(name):
            is_alone = np.mean(np.abs(table.numbers[0] - x[0]) < _HELD) <= 0.5
            is_held = is_alone and np.ptp(x) <= min(_HELD, x.min() / 10)
            is_aside = is_plate or "°" in name[:3] or is_held
        elif not (c or when or names.COUNTER_NAME.match(name)):
            continue
        elif (is_aside := _is_counter(table, c)) and c > len(found) + 1:
            warn(f"{name!r} was taken for a counter; if it is a curve, choose it with --columns")
        found |= {c} if is_aside else set()
    if len(found | {when} - {None}) == table.width:
        return set()
    for c in sorted(found):
        kind = "no curve" if table.given[:, c].any() else "empty"
        notes.append(f"skipped {table.title(c)}, as {kind}")
    return found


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
    bare = stems(table)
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


def _siblings(table: Table) -> set[int]:
    """Columns such as boy01, boy02, …, or the T of A, C, G, T, which are curves even if they rise."""
    counts, titles = Counter(bare := stems(table)), table.header or []
    found = {c for c, x in enumerate(bare) if x and counts[x] > 1 and table.name(c).lower() != x}
    runs = {c: titles[c - 3 : c + 1] for c in range(3, len(titles)) if titles[c] in ("t", "T")}
    lettered = (c for c, run in runs.items() if run == sorted("".join(run)))
    return found | {c for c in lettered if not is_even(table.numbers[:MIN_POINTS, c])}
