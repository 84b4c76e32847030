"""Where a table keeps its times: in a column, in its first row, or in its header."""

import re
from collections import Counter

import numpy as np

from warpbench.core.errors import InputError
from warpbench.core.limits import MIN_POINTS
from warpbench.io.arrays import is_even, is_monotone
from warpbench.io.tables.labels import GROUP_NAME, ID_NAME, words
from warpbench.io.tables.table import Table
from warpbench.io.times import TIME_NAME
from warpbench.numerics.arrays import Array

_COUNTER_NAME = re.compile(r"(frame|sample|index|step|point|node|percent|pct)s?$", re.IGNORECASE)
# Without a column that is named like time, a long table has at most this many columns.
WIDEST_LONG = 8
# Curves of one kind stay within this share of their range of each other.
_CLOSE = 0.2


def is_time_name(name: str) -> bool:
    """Whether a column is named like time, or like a count of samples."""
    return bool(TIME_NAME.match(name) or _COUNTER_NAME.match(name))


def runs_on(table: Table, column: int | None) -> bool:
    """Whether a column could be the time of a wide table: it never starts again."""
    if column is None:
        return False
    if table.holds_dates(column):
        return len(set(table.text[:, column].tolist())) == len(table.text)
    return is_monotone(table.numbers[:, column])


def counts_rows(table: Table, column: int) -> bool:
    numbers = table.numbers[:, column]
    counts = numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
    return counts and not is_time_name(table.name(column))


def likely_time_column(table: Table) -> int | None:
    """In a long table, the column of times: by its name, and else the one with the most values."""

    def rank(column: int) -> tuple[bool, bool, int]:
        name, count = table.name(column), len(set(words(table, column)))
        return bool(re.match(r"t(ime)?(?![a-z])", name.lower())), bool(TIME_NAME.match(name)), count

    named = {c for c in range(table.width) if is_time_name(table.name(c))} - _siblings(table)
    dated = {c for c in range(min(table.width, WIDEST_LONG)) if table.holds_dates(c)}
    return max(
        (c for c in sorted(named | dated) if not table.holds_labels(c)), key=rank, default=None
    )


def has_time_row(table: Table) -> bool:
    """Whether the first row holds the times of the rows below it, under no header."""
    if table.header or len(table.numbers) < 2:
        return False
    corner, first = str(table.text[0, 0]), table.numbers[0]
    if any(kind.match(corner) for kind in (ID_NAME, GROUP_NAME, TIME_NAME)):
        return True
    is_blank = not corner and np.isnan(first[0])
    if (is_blank and table.holds_labels(0)) or (
        np.isnan(first[0]) and (is_blank or table.is_text[0, 0]) and is_monotone(known(first))
    ):
        return True
    return bool(is_even(known(first)) or is_even(known(first[1:-1]), 1e-6))


def has_numbers_for_names(table: Table) -> bool:
    """Whether the first row is a header such as t, 1, 2, 3, which looks like data but for its corner."""
    if table.header or table.holds_dates(0) or not np.isnan(table.numbers[0, 0]):
        return False
    corner, below = str(table.text[0, 0]), table.numbers[1:, 0]
    is_name = corner[:1].isalpha() and bool(table.is_text[0, 0])
    return is_name or (
        not corner and table.width > 1 and bool(table.text[0, 1]) and is_monotone(below)
    )


def without_row_numbers(table: Table, time: str | None, notes: list[str]) -> Table:
    """Drop a first column that counts the rows, as pandas, R and cameras write, if another is time."""
    first, name = table.numbers[:, 0], table.name(0).lower()
    counts = first[0] in (0, 1) and (np.diff(first) == 1).all()
    timed = [c for c in range(1, table.width) if TIME_NAME.match(table.name(c))]
    if name not in ("", "index", "unnamed: 0", "#"):
        # Under any other name it may be time itself, beside a curve named "min" or "day 2".
        timed = [
            c for c in set(timed) - _siblings(table) if is_monotone(known(table.numbers[:, c]))
        ]
        counts = counts and not TIME_NAME.match(name)
    if counts and timed and not (time and (time.isdecimal() or time.lower() == name)):
        notes.append("ignored the row numbers")
        return table.part(columns=slice(1, None))
    return table


def time_column(table: Table, wanted: str | None) -> int | None:
    """In a wide table, the column of times, if there is one."""
    if wanted is not None:
        return None if wanted.lower() == "none" else table.column(wanted)
    siblings = _siblings(table)
    named = [
        c
        for c in range(table.width)
        if c not in siblings and (TIME_NAME.match(table.name(c)) or table.holds_dates(c))
    ]
    if 0 in siblings:
        return named[0] if named else None
    if TIME_NAME.match(table.name(0)) or table.holds_dates(0):
        return 0
    first = table.numbers[:, 0]
    if named and not is_even(first):
        return named[0]
    if table.width == 1 or len(first) < MIN_POINTS:
        return None
    if is_even(np.sort(first)):
        return 0
    rising = (np.diff(table.numbers, axis=0) > 0).mean(axis=0)
    if rising[0] < 0.9 and not is_monotone(first):
        return None
    others = table.numbers[:, 1:]
    if is_monotone(first) and not all(map(is_monotone, others.T)) and not _is_among(first, others):
        return 0
    raise InputError("its first values could be times or a curve; give --time 1 or --time none")


def _is_among(column: Array, others: Array) -> bool:
    """Whether a column runs along with the others, as one more curve of their kind would."""
    whole = others[np.isfinite(others).all(axis=1)]
    if len(whole) < len(others) or others.shape[1] < 2:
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
    return timed if all(is_monotone(known(x)) for x in numbers) else []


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
        if is_even(table.numbers[:, axis]) or is_even(table.numbers[:MIN_POINTS, axis], 0.02):
            return {}
        if table.name(axis).lower() in ("t", "time") or table.holds_dates(axis):
            return {} if len(set(words(table, 0))) < len(table.numbers) else times
    is_id = ID_NAME.match(table.name(0)) and table.name(0).lower() != "sample"
    # Evenly numbered names, such as X1, X2, X3, need not be times, and would add nothing.
    says_more = others or not is_even(numbers)
    return times if is_id or (table.holds_labels(0) and says_more) else {}


def stems(table: Table) -> list[str]:
    """The columns' names without their numbering."""
    return [re.sub(r"[\d\W_]+$", "", table.name(c)).lower() for c in range(table.width)]


def _siblings(table: Table) -> set[int]:
    """Columns such as boy01, boy02, …, which are curves even if they rise steadily."""
    bare = stems(table)
    counts = Counter(bare)
    return {
        c
        for c, stem in enumerate(bare)
        if stem and counts[stem] > 1 and table.name(c).lower() != stem
    }


def known(x: Array) -> Array:
    return x[np.isfinite(x)]
