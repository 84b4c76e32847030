"""A table: cells as text and as numbers, under an optional header."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from warpbench.core.errors import InputError, unknown
from warpbench.core.names import position
from warpbench.io.names import REMARK_NAME
from warpbench.io.options import Layout, Options
from warpbench.io.tables.headers import Levels, joined
from warpbench.io.tables.notation import decimal_mark, is_date, is_value, to_dates, to_numbers
from warpbench.numerics.arrays import Array

_CELLS = "text", "numbers", "is_text", "lines"


@dataclass(frozen=True, eq=False)
class Table:
    """A body of cells, as text and as numbers, under an optional header.

    Attributes:
        is_text: Cells that are neither numbers nor missing.
        lines: The line of the file that each cell came from.
        usual_layout: What to assume if the cells do not show their layout.
        widths: How many fields each row was written with, if they differ.
        levels: The parts of the names that were joined from several rows.
        index: A DataFrame's index, if that may be time.
        is_frame: Whether it is a DataFrame in memory, where rising values alone make no time.
    """

    header: list[str] | None
    text: Array
    numbers: Array
    is_text: Array
    lines: Array
    day_first: bool | None = None
    usual_layout: Layout | None = None
    widths: Array | None = None
    levels: Levels = field(default_factory=dict)
    index: Any = None
    is_frame: bool = False

    @classmethod
    def of_numbers(cls, numbers: Array) -> Self:
        """A table that never was text. Arrays usually hold one curve per row."""
        blank, no = np.broadcast_to("", numbers.shape), np.broadcast_to(False, numbers.shape)
        lines = np.broadcast_to(np.arange(1, len(numbers) + 1)[:, None], numbers.shape)
        return cls(None, blank, numbers, no, lines, usual_layout="rows")

    @classmethod
    def of_cells(cls, text: Array, typed: Array, lines: Array, how: Options) -> Self:
        """Cells that were `typed` as numbers keep them. Only the others are parsed."""
        written = np.isnan(typed) & (text != "")
        columns = np.flatnonzero(written.any(axis=0))
        rest = text if written.all() else np.where(written[:, columns], text[:, columns], "")
        numbers, is_text = typed.copy(), np.zeros(text.shape, dtype=bool)
        parsed, is_text[:, columns] = to_numbers(rest, how.decimal or decimal_mark(rest))
        numbers[written] = parsed[written[:, columns]]
        return cls(None, text, numbers, is_text, np.broadcast_to(lines, text.shape), how.day_first)

    def under(self, stack: Array, notes: list[str]) -> Self:
        """The same table under a header of these rows."""
        header, levels = joined(stack, notes)
        return replace(self, header=header, levels=levels)

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self.numbers.shape[1])

    @cached_property
    def given(self) -> Array:
        """The cells that are not missing."""
        return self.is_text | ~np.isnan(self.numbers)

    @property
    def has_sure_index(self) -> bool:
        """Whether the index is time. Whole numbers without a name may as well be what a filter left."""
        return self.index is not None and bool(self.index.name or self.index.dtype.kind not in "iu")

    def part(self, rows: slice = slice(None), columns: slice | list[int] = slice(None)) -> Self:
        """Some rows and columns."""
        header = self.header and [self.header[c] for c in np.arange(self.width)[columns]]
        cut = {name: getattr(self, name)[rows][:, columns] for name in _CELLS}
        return replace(self, header=header, widths=None, **cut)

    def with_last_cells_in_line(self, count: int) -> Self:
        """Rows of different lengths, each with so many of its last cells moved to the last columns."""
        assert self.widths is not None
        widths, places = self.widths[:, None], np.arange(self.width)
        moving = np.minimum(count, widths)
        order = np.where(places < widths - moving, places, places + moving)
        order = np.where(places < self.width - moving, order, places - self.width + widths)
        moved: Any = {name: np.take_along_axis(getattr(self, name), order, 1) for name in _CELLS}
        return replace(self, widths=(widths - moving)[:, 0], **moved)

    def transposed(self) -> Self:
        """The body with rows and columns exchanged, and no header."""
        turned = {name: getattr(self, name).T for name in _CELLS}
        return type(self)(None, **turned, day_first=self.day_first)

    def under_first_row(self) -> Self:
        """The same table, taking its first row as the header."""
        if len(self.text) < 2:
            raise InputError("it holds names but no values")
        return self.part(slice(1, None)).under(self.text[:1], [])

    def name(self, column: int) -> str:
        """A column's name, or nothing."""
        return self.header[column] if self.header else ""

    def title(self, column: int) -> str:
        """What to call a column in a message."""
        return repr(self.name(column)) if self.name(column) else f"column {column + 1}"

    def column(self, wanted: str) -> int:
        """The column with this name in any letter case, or with this number, counted from 1."""
        for names in (self.header or [], [name.lower() for name in self.header or []]):
            for spelling in (wanted, wanted.lower()):
                if (found := position(spelling, names)) is not None:
                    return found
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        raise unknown("column", wanted, self.header or [str(c + 1) for c in range(self.width)])

    def distinct(self, column: int) -> int:
        """How many different cells a column has."""
        cells = self.text if self.is_text[:, column].any() else self.numbers
        return len(np.unique(cells[:, column]))

    def holds_dates(self, column: int) -> bool:
        """Whether a column mostly holds dates."""
        cells = self.text[:50, column]
        return sum(map(is_date, cells[self.is_text[:50, column]])) > len(cells) / 2

    def holds_labels(self, column: int) -> bool:
        """Whether a column mostly holds words."""
        return bool(self.is_text[:, column].mean() > 0.5) and not self.holds_dates(column)

    def holds_only_words(self, column: int) -> bool:
        """Whether a column has words and no number, not even one with a unit or a slip in it."""
        if not self.is_text[:, column].any() or np.isfinite(self.numbers[:, column]).any():
            return False
        cells = self.text[self.is_text[:, column], column][:50]
        return bool(np.mean([bool(re.match(r"\W*\d", c)) or is_value(c) for c in cells]) < 0.5)

    def holds_remarks(self, column: int) -> bool:
        """Whether a column is named like remarks, or is mostly empty and otherwise words."""
        if REMARK_NAME.match(self.name(column)):
            return bool(np.isnan(self.numbers[:, column]).mean() > 0.5)
        return self.holds_only_words(column) and not self.holds_labels(column)

    def check_widths(self) -> None:
        """A row with too few or too many fields was cut off or mistyped, and cannot be trusted."""
        if self.widths is not None:
            usual = int(np.bincount(self.widths).argmax())
            row = np.argmax(self.widths != usual)
            fault = f"line {self.lines[row, 0]} has {self.widths[row]} fields, and others {usual}"
            raise InputError(f"{fault}; mend it, and mark missing values with empty fields")

    def check_repeats(self, times: Array, column: int, rows: Array | slice = slice(None)) -> None:
        """Refuse a time that stands twice in these rows of a column."""
        times, lines = times[rows], self.lines[rows, column]
        order = np.argsort(times, kind="stable")
        if (repeats := times[order][1:] == times[order][:-1]).any():
            first, second = lines[order[(k := repeats.argmax())]], lines[order[k + 1]]
            where = f"line {first}" if first == second else f"lines {first} and {second}"
            raise InputError(f"time {times[order[k]]} is repeated, on {where}")

    def values(self, columns: list[int]) -> Array:
        """The numbers in some columns. Text among them is an error that says where it is."""
        if self.is_text[:, columns].any():
            row, k = np.argwhere(self.is_text[:, columns])[0]
            hint = "; choose the curves with --columns" if self.holds_labels(columns[k]) else ""
            raise self._fault(row, columns[k], f"is not a number{hint}")
        return self.numbers[:, columns]

    def times(self, column: int) -> Array:
        """A column as numbers or dates, none of them missing."""
        if self.holds_dates(column):
            if not all(dated := [bool(is_date(cell)) for cell in self.text[:, column]]):
                raise self._fault(dated.index(False), column, "is not a date")
            return to_dates(self.text[:, column], self.day_first)
        times = self.values([column])[:, 0]
        if not np.isfinite(times).all():
            raise self._fault(int(np.isfinite(times).argmin()), column, "is not a time")
        return times

    def _fault(self, row: int, column: int, what: str) -> InputError:
        place = f" of {self.name(column)!r}" if self.name(column) else ""
        cell = str(self.text[row, column])
        return InputError(f"line {self.lines[row, column]}: {cell!r:.40}{place} {what}")
