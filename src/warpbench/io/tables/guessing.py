"""What a table's names and numbers say about how it holds its curves."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from warpbench.core.errors import InputError, listing, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.io.arrays import CLEARLY_SMOOTHER, is_even, is_monotone, roughness
from warpbench.io.options import Layout, Options
from warpbench.io.raw import Raw
from warpbench.io.tables.labels import GROUP_NAME, ID_NAME, numbered_labels, words
from warpbench.io.tables.table import Table
from warpbench.io.times import TIME_NAME
from warpbench.numerics.arrays import Array

_SUMMARIES = ("total", "sum", "mean", "average")
_COUNTER_NAME = re.compile(r"(frame|sample|index|step|point|node|percent|pct)s?$", re.IGNORECASE)
# What R, MATLAB, pandas and Weka call columns that nobody named.
_UNNAMED = {"", "v", "x", "var", "att", "col", "column", "feature"}
# Without a column that is named like time, a long table has at most this many columns.
_WIDEST_LONG = 8
# Neighbours follow each other if they correlate by more than this.
_FOLLOWS = 0.4
_ASK = "its curves could be the columns or the rows; give --layout wide or --layout rows"


def guess_layout(table: Table, options: Options) -> Layout:
    """Whether the table is "wide", "rows" or "long". If nothing says, its usual layout or an error."""
    if (who := curve_column(table)) is not None:
        is_vague = table.width > 3 and GROUP_NAME.match(table.name(who)) and not options.columns
        if is_vague and _runs_on(table, clock_column(table)):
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
    if not numbered or any(_runs_on(table, c) and not _counts_rows(table, c) for c in others):
        return "wide"
    samples = table.part(columns=list(numbered))
    is_unnamed = set(stems(samples)) <= _UNNAMED
    has_groups = any(GROUP_NAME.match(table.name(c)) for c in others) or (
        is_unnamed and (numbered_labels(samples) or any(map(table.holds_labels, others)))
    )
    if has_groups or table.usual_layout == "rows":
        return "wide" if _smoother_way(_centred(samples.numbers)) == "wide" else "rows"
    return "rows" if is_unnamed and _lies_along_rows(samples.numbers) else "wide"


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
    if is_even(first_column) != is_even(first_row) and not np.isnan(table.numbers[0, 0]):
        if _counts_rows(table, 0) and _lies_along_rows(inner):
            raise InputError(_ASK)
        return "wide" if is_even(first_column) else "rows"
    has_groups = not is_monotone(first_column[1:]) and any(
        len(set(words(table, c))) < len(first_column) for c in numbered_labels(table)
    )
    if has_groups or (table.holds_labels(-1) and not is_monotone(first_column[1:])):
        if _smoother_way(_centred(inner[:, :-1])) == "wide":
            raise InputError(_ASK)
        return "rows"
    # Columns that end early would leave the shortest rows at the bottom.
    is_ragged = table.widths is not None and (np.diff(table.widths) > 0).any()
    if is_ragged and not is_monotone(first_column) and _smoother_way(_centred(inner)) != "wide":
        return "rows"
    if way := _smoother_way(inner):
        return way
    if is_monotone(first_column) != is_monotone(first_row):
        return "wide" if is_monotone(first_column) else "rows"
    if table.usual_layout:
        return table.usual_layout
    raise InputError(_ASK)


def _smoother_way(numbers: Array) -> Layout | None:
    down, across = (roughness(numbers, axis) for axis in (0, 1))
    if min(down, across) < CLEARLY_SMOOTHER * max(down, across):
        return "wide" if down < across else "rows"
    return None


def _centred(numbers: Array, axes: Sequence[int] = (0, 1)) -> Array:
    """Without the means of rows and columns. A shape that all curves share then misleads no more."""
    for axis in axes:
        known = np.isfinite(numbers)
        total = np.sum(numbers, axis, where=known, keepdims=True)
        numbers = numbers - total / np.maximum(known.sum(axis, keepdims=True), 1)
    return numbers


def _lies_along_rows(numbers: Array) -> bool:
    """Whether values follow their neighbours along rows and not down columns, as curves in rows do.

    This alone may overrule a first impression. Smoothness would not do, since columns that are in
    order of their timing are smooth across as well.
    """

    def following(axis: int) -> float:
        moves = np.moveaxis(np.nan_to_num(_centred(numbers, [axis])), axis, 0)
        return float((moves[1:] * moves[:-1]).sum() / ((moves**2).sum() or 1))

    return following(0) < min(_FOLLOWS, following(1) - _FOLLOWS)


def _runs_on(table: Table, column: int | None) -> bool:
    """Whether a column could be the time of a wide table: it never starts again."""
    if column is None:
        return False
    if table.holds_dates(column):
        return len(set(table.text[:, column].tolist())) == len(table.text)
    return is_monotone(table.numbers[:, column])


def _counts_rows(table: Table, column: int) -> bool:
    numbers = table.numbers[:, column]
    counts = numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
    return counts and not is_clock_name(table.name(column))


def is_clock_name(name: str) -> bool:
    """Whether a column is named like time, or like a count of samples."""
    return bool(TIME_NAME.match(name) or _COUNTER_NAME.match(name))


def clock_column(table: Table) -> int | None:
    """In a long table, the column of times: by its name, and else the one with the most values."""

    def rank(column: int) -> tuple[bool, bool, int]:
        name, count = table.name(column), len(set(words(table, column)))
        return bool(re.match(r"t(ime)?(?![a-z])", name.lower())), bool(TIME_NAME.match(name)), count

    named = {c for c in range(table.width) if is_clock_name(table.name(c))} - _siblings(table)
    dated = {c for c in range(min(table.width, _WIDEST_LONG)) if table.holds_dates(c)}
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
        np.isnan(first[0]) and (is_blank or table.is_text[0, 0]) and is_monotone(_known(first))
    ):
        return True
    return bool(is_even(_known(first)) or is_even(_known(first[1:-1]), 1e-6))


def has_numbers_for_names(table: Table) -> bool:
    """Whether the first row is a header such as t, 1, 2, 3, which looks like data but for its corner."""
    if table.header or table.holds_dates(0) or not np.isnan(table.numbers[0, 0]):
        return False
    corner, below = str(table.text[0, 0]), table.numbers[1:, 0]
    is_name = corner[:1].isalpha() and bool(table.is_text[0, 0])
    return is_name or (
        not corner and table.width > 1 and bool(table.text[0, 1]) and is_monotone(below)
    )


def curve_column(table: Table) -> int | None:
    """In a long table, the column of labels that repeat."""
    clock = clock_column(table)
    if table.width > 3 and header_times(table):
        return None
    restarts = clock is not None and not _runs_on(table, clock)
    has_rows = table.width > MIN_POINTS and (not table.header or numbered_columns(table))
    if not restarts and (table.width > _WIDEST_LONG or (has_rows and clock is None)):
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
        may_name = restarts or table.width == 3 or (table.width == 4 and clock is None)
        if distinct <= len(numbers) / 2 and (is_named or (may_name and distinct > 1)):
            return column
    return None


def without_row_numbers(table: Table, time: str | None, notes: list[str]) -> Table:
    """Drop a first column that counts the rows, as pandas, R and cameras write, if another is time."""
    first, name = table.numbers[:, 0], table.name(0).lower()
    counts = first[0] in (0, 1) and (np.diff(first) == 1).all()
    timed = [c for c in range(1, table.width) if TIME_NAME.match(table.name(c))]
    if name not in ("", "index", "unnamed: 0", "#"):
        # Under any other name it may be time itself, beside a curve named "min" or "day 2".
        timed = [
            c for c in set(timed) - _siblings(table) if is_monotone(_known(table.numbers[:, c]))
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
    if is_monotone(first) and not all(is_monotone(other) for other in table.numbers.T[1:]):
        return 0
    raise InputError("its first values could be times or a curve; give --time 1 or --time none")


def repeated_time_columns(table: Table) -> list[int]:
    """The time columns of a table such as time1, angle1, time2, angle2."""
    bare = stems(table)
    clocks = [c for c, stem in enumerate(bare) if stem == bare[0] and TIME_NAME.match(stem)]
    if len(clocks) < 2 or (np.diff([*clocks, table.width]) < 2).any():
        return []
    numbers = (table.numbers[:, c] for c in clocks if not table.holds_dates(c))
    return clocks if all(is_monotone(_known(x)) for x in numbers) else []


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
    for clock in (c for c in others if TIME_NAME.match(table.name(c))):
        # Even steps, once or again and again, are no property of the curves, as their age might be.
        if is_even(table.numbers[:, clock]) or is_even(table.numbers[:MIN_POINTS, clock], 0.02):
            return {}
        if table.name(clock).lower() in ("t", "time") or table.holds_dates(clock):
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


def warn_of_strays(found: Raw) -> None:
    """Warn of counters, times and totals that are about to be aligned as curves."""
    # Strays sit at a table's edges, and its middle may be very long.
    edges = [k for k in range(len(found.names)) if not 20 <= k < len(found.names) - 20]
    even = {found.names[k]: is_even(_known(found.values[k]), 0.02) for k in edges}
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


def _known(x: Array) -> Array:
    return x[np.isfinite(x)]
