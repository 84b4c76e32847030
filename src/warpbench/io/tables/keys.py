"""The keys of a long table: the columns that together say which curve a row belongs to."""

from itertools import combinations

import numpy as np
import pandas as pd

from warpbench.core.limits import MIN_POINTS
from warpbench.io.names import is_id
from warpbench.io.tables.columns import are_whole
from warpbench.io.tables.table import Table, codes_by_appearance, first_rows
from warpbench.numerics.arrays import Array

# These two bound the search for keys among columns of numbers. Set by judgement.
# This many such columns are considered.
_MAX_NUMERIC_CANDIDATES = 6
# At most this many of them are taken.
_MAX_NUMERIC_KEYS = 2


def curve_codes(table: Table, keys: list[int]) -> Array:
    """A code for each row's combination of these columns, counted from 0 in order of appearance."""
    if not keys:
        return np.zeros(len(table), dtype=np.int32)
    codes = table.factor(keys[0]).codes
    for column in keys[1:]:
        factor = table.factor(column)
        combined = codes.astype(np.int64) * len(factor.words) + factor.codes
        codes = codes_by_appearance(combined)
    return codes


def rows_if_constant(table: Table, column: int, curve_of_row: Array) -> Array | None:
    """For each curve, a row that holds its value in this column; None if the column varies within one.

    Blank cells are ignored, since a label may be written only once for each curve.
    """
    rows = first_rows(curve_of_row)
    is_given = table.given[:, column]
    if not is_given.all():
        # The last assignment to a curve wins, so going backwards leaves its first filled row.
        filled_rows = np.flatnonzero(is_given)[::-1]
        rows[curve_of_row[filled_rows]] = filled_rows
    cells = table.comparable(column)
    cell_of_curve = cells[rows]
    agrees = (cells == cell_of_curve[curve_of_row]) | ~is_given
    return rows if agrees.all() else None


def is_constant_within_curves(table: Table, column: int, curve_of_row: Array) -> bool:
    """Whether a column has one value for each curve, blanks aside."""
    return rows_if_constant(table, column, curve_of_row) is not None


class KeySearch:
    """A search for keys under which time runs one way within each curve and channel."""

    def __init__(self, table: Table, time: int, channel: int | None) -> None:
        self.table = table
        self.times = table.times(time)
        self.channel_columns = [] if channel is None else [channel]

    def find(self, labels: list[int], numeric: list[int], must_leave_a_value: bool) -> list[int]:
        """The columns that tell the curves apart: the IDs, and as few others as it takes.

        Args:
            labels: The columns of labels, which are tried first.
            numeric: The columns of numbers, which are tried if the labels are not enough.
            must_leave_a_value: Whether one of the latter is needed for the curves' values.
        """
        table = self.table
        labels = [c for c in labels if c not in self.channel_columns]
        labels = [c for c in labels if table.distinct(c) < len(table)]
        labels.sort(key=table.distinct, reverse=True)
        keys = self._ids(labels)
        for column in labels:
            if self._time_is_monotone(keys):
                return sorted(keys)
            if column not in keys and self._helps(keys, column):
                keys.append(column)
        if not self._time_is_monotone(keys):
            n_spare = len(numeric) - 1 if must_leave_a_value else len(numeric)
            keys += self._numeric_keys(keys, numeric, min(n_spare, _MAX_NUMERIC_KEYS))
        return sorted(keys)

    def _ids(self, labels: list[int]) -> list[int]:
        """The keys to start from: the columns named like IDs, or else the first of the `labels`.

        A further ID is taken only if it tells more curves apart, and leaves them two rows on
        average.
        """
        ids = [c for c in labels if is_id(self.table.name(c))]
        if not ids:
            return labels[:1]
        keys = ids[:1]
        for column in ids[1:]:
            if self._n_curves(keys) < self._n_curves([*keys, column]) <= len(self.table) / 2:
                keys.append(column)
        return keys

    def _helps(self, keys: list[int], column: int) -> bool:
        """Whether one more key puts the times in order, or leaves fewer of them repeated."""
        more_keys = [*keys, column]
        if self._n_curves(more_keys) > len(self.table) / 2:
            return False
        has_no_blanks = all(self.table.factor(column).words)
        if has_no_blanks and self._time_is_monotone(more_keys):
            return True
        return self._n_repeated_times(more_keys) < self._n_repeated_times(keys)

    def _numeric_keys(self, keys: list[int], numeric: list[int], max_keys: int) -> list[int]:
        """The columns of numbers, such as an animal's number, that complete the keys, if any do.

        Of several sets that would, it is the one that makes the fewest curves.
        """
        choices = self._numeric_choices(keys, numeric, max_keys)
        for choice in choices:
            if self._time_is_monotone(keys + choice):
                return choice
        # The rows are in no order, so it is enough that no curve has a time twice.
        for choice in [[], *choices]:
            if self._n_repeated_times(keys + choice) == 0:
                return choice
        return []

    def _numeric_choices(
        self, keys: list[int], numeric: list[int], max_keys: int
    ) -> list[list[int]]:
        """The sets of columns of numbers that could be added to the keys, the fewest curves first."""
        table = self.table
        max_curves = len(table) / (MIN_POINTS - 1)
        columns = [
            c for c in numeric if table.given[:, c].all() and table.distinct(c) <= max_curves
        ]
        # Whole numbers come first.
        columns.sort(key=lambda c: not are_whole(table.numbers[:, c]))
        columns = columns[:_MAX_NUMERIC_CANDIDATES]

        choices = []
        for size in range(1, max_keys + 1):
            choices += [list(choice) for choice in combinations(columns, size)]
        choices = [choice for choice in choices if self._n_curves(keys + choice) <= max_curves]
        return sorted(choices, key=lambda choice: self._n_curves(keys + choice))

    def _n_curves(self, keys: list[int]) -> int:
        return int(curve_codes(self.table, keys).max()) + 1

    def _time_is_monotone(self, keys: list[int]) -> bool:
        """Whether time rises within every curve and channel, or falls, in the order of the rows."""
        codes = curve_codes(self.table, keys + self.channel_columns)
        times = self.times
        if (codes[1:] < codes[:-1]).any():
            order = np.argsort(codes, kind="stable")
            codes = codes[order]
            times = times[order]
        starts_a_curve = codes[1:] != codes[:-1]
        rises = (times[1:] > times[:-1]) | starts_a_curve
        falls = (times[1:] < times[:-1]) | starts_a_curve
        return bool(rises.all() or falls.all())

    def _n_repeated_times(self, keys: list[int]) -> int:
        """How many rows have the curve, the channel and the time of an earlier one."""
        codes = curve_codes(self.table, keys + self.channel_columns).astype(np.int64)
        time_codes, _ = pd.factorize(self.times)
        pair_codes = codes * (time_codes.max() + 1) + time_codes
        return len(pair_codes) - len(pd.unique(pair_codes))
