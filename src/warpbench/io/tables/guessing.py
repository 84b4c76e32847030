"""What a table's names and numbers say about how it holds its curves."""

import re
from collections import Counter

import numpy as np

from warpbench.core.errors import InputError, listing, warn
from warpbench.core.limits import MIN_POINTS
from warpbench.io.raw import Raw
from warpbench.io.tables.table import Table
from warpbench.io.times import TIME_NAME
from warpbench.numerics.arrays import Array

ID_NAME = re.compile(
    r"(curve|id|name|subject|sample|series|trial|group|label|variable|individual"
    r"|patient|participant)s?([ _.]?(id|name))?$",
    re.IGNORECASE,
)
_SUMMARIES = ("total", "sum", "mean", "average")


def guess_layout(table: Table) -> str:
    """Whether the table is "wide", "rows" or "long". If nothing says, its usual layout or an error."""
    if curve_column(table) is not None:
        return "long"
    if table.holds_labels(0) and not any(
        TIME_NAME.match(name) for name in (table.header or [])[1:2]
    ):
        return "rows"
    if table.header:
        return "rows" if header_times(table) else "wide"
    corner = str(table.text[0, 0])
    if (
        table.holds_dates(0)
        or TIME_NAME.match(corner)
        or table.width < MIN_POINTS <= len(table.numbers)
    ):
        return "wide"
    if ID_NAME.match(corner) or len(table.numbers) < MIN_POINTS:
        return "rows"
    first_column, first_row = table.numbers[:, 0], table.numbers[0]
    if _is_even(first_column) != _is_even(first_row) and not np.isnan(table.numbers[0, 0]):
        return "wide" if _is_even(first_column) else "rows"
    down, across = (_roughness(table.numbers[1:, 1:], axis) for axis in (0, 1))
    if min(down, across) < 0.6 * max(down, across):
        return "wide" if down < across else "rows"
    if _is_monotone(first_column) != _is_monotone(first_row):
        return "wide" if _is_monotone(first_column) else "rows"
    if table.usual_layout:
        return table.usual_layout
    raise InputError(
        "its curves could be the columns or the rows; give --layout wide or --layout rows"
    )


def has_numbers_for_names(table: Table) -> bool:
    """Whether the first row is a header such as t, 1, 2, 3, which looks like data but for its corner."""
    if table.header or table.holds_dates(0) or not np.isnan(table.numbers[0, 0]):
        return False
    corner, below = str(table.text[0, 0]), table.numbers[1:, 0]
    is_name = corner[:1].isalpha() and bool(table.is_text[0, 0])
    return is_name or (
        not corner and table.width > 1 and bool(table.text[0, 1]) and _is_monotone(below)
    )


def curve_column(table: Table) -> int | None:
    """In a long table, the column of labels that repeat."""
    for column in range(table.width if table.width <= 8 else 0):
        is_named = bool(ID_NAME.match(table.name(column)))
        numbers = table.numbers[:, column]
        unheaded = (
            not table.header
            and table.width == 3
            and column == 0
            and (numbers == np.round(numbers)).all()
        )
        if table.holds_labels(column):
            distinct = len(set(table.text[:, column].tolist()))
        elif is_named or (
            unheaded and len(np.unique(table.numbers[:, :2], axis=0)) == len(numbers)
        ):
            distinct = len(np.unique(numbers))
        else:
            continue
        # In a wider table, repeated words are more likely notes beside the curves.
        if (
            distinct <= len(numbers) / 2
            and (is_named or table.width <= 4)
            and (is_named or distinct > 1)
        ):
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
            c for c in set(timed) - _siblings(table) if _is_monotone(_known(table.numbers[:, c]))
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
    if named and not _is_even(first):
        return named[0]
    if table.width == 1 or len(first) < MIN_POINTS:
        return None
    if _is_even(np.sort(first)):
        return 0
    rising = (np.diff(table.numbers, axis=0) > 0).mean(axis=0)
    if rising[0] < 0.9 and not _is_monotone(first):
        return None
    if _is_monotone(first) and not all(_is_monotone(other) for other in table.numbers.T[1:]):
        return 0
    raise InputError("its first values could be times or a curve; give --time 1 or --time none")


def repeated_time_columns(table: Table) -> list[int]:
    """The time columns of a table such as time1, angle1, time2, angle2."""
    bare = stems(table)
    clocks = [c for c, stem in enumerate(bare) if stem == bare[0] and TIME_NAME.match(stem)]
    if len(clocks) < 2 or (np.diff([*clocks, table.width]) < 2).any():
        return []
    numbers = (table.numbers[:, c] for c in clocks if not table.holds_dates(c))
    return clocks if all(_is_monotone(_known(x)) for x in numbers) else []


def header_times(table: Table) -> dict[int, float]:
    """By column, the times in a header such as id, group, t0, t0.5, t1, under which rows are curves."""
    found = {
        c: re.fullmatch(r"[^\d.-]*(-?\d+(\.\d+)?)\D*", table.name(c)) for c in range(1, table.width)
    }
    times = {c: float(match[1]) for c, match in found.items() if match}
    numbers = np.array([*times.values()])
    if len(times) < max(MIN_POINTS, len(found) / 2) or not _is_monotone(numbers):
        return {}
    if any(
        TIME_NAME.match(table.name(c)) and _is_even(table.numbers[:, c])
        for c in found.keys() - times
    ):
        return {}
    is_id = ID_NAME.match(table.name(0)) and table.name(0).lower() != "sample"
    # Evenly numbered names, such as X1, X2, X3, need not be times, and would add nothing.
    says_more = len(times) < len(found) or not _is_even(numbers)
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
    even = {found.names[k]: _is_even(_known(found.values[k]), 0.02) for k in edges}
    strays = [
        repr(name)
        for name, is_even in even.items()
        if (is_even and not all(even.values())) or (name.lower() in _SUMMARIES and len(even) > 2)
    ]
    if strays:
        warn(
            f"{listing(strays)} may be a count, time or total; if so, choose curves with --columns"
        )


def _known(x: Array) -> Array:
    return x[np.isfinite(x)]


def _is_monotone(x: Array) -> bool:
    return bool((np.diff(x) > 0).all() or (np.diff(x) < 0).all())


def _is_even(x: Array, tolerance: float = 0.1) -> bool:
    steps = np.diff(x)
    return len(x) > 2 and _is_monotone(x) and bool(np.ptp(steps) <= tolerance * np.abs(steps).max())


def _roughness(numbers: Array, axis: int) -> float:
    bends = np.abs(np.diff(numbers[:2000, :2000], 2, axis=axis))
    return float(bends[np.isfinite(bends)].mean()) if np.isfinite(bends).any() else np.inf
