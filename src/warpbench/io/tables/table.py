"""A table: cells as text and as numbers, under an optional header."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from warpbench.core.errors import InputError, unknown
from warpbench.core.names import composed, position
from warpbench.io.names import REMARK_NAME, label
from warpbench.io.options import Layout, Options
from warpbench.io.tables.headers import Levels, joined
from warpbench.io.tables.notation import Kind, as_mask, is_value, to_dates
from warpbench.io.tables.text import Text
from warpbench.numerics.arrays import Array

# A number as a program prints it, which is no spelling to keep.
_PRINTED = re.compile(r"|-?\d\.\d+e[-+]\d+")


class Factor(NamedTuple):
    """A column of labels: its distinct `words` in order of appearance, and each row's place in those."""

    codes: Array
    words: list[str]


def numbered(cells: Array) -> Array:
    """A code for each cell, counted from 0 in order of appearance. Only one cell of a run is looked up."""
    starts = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1]])
    codes = pd.factorize(cells[starts], use_na_sentinel=False)[0].astype(np.int32)
    return np.repeat(codes, np.diff(starts, append=len(cells)))


def first_rows(codes: Array) -> Array:
    """Where each code first stands, if they count from 0 in order of appearance."""
    highest = np.maximum.accumulate(codes)
    return np.flatnonzero(np.r_[True, highest[1:] > highest[:-1]])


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
        frame: The DataFrame that has the same cells, whose types the labels keep.
        in_memory: Whether it never was a file. A first column is then less likely to be time.
        is_one_of_several: Whether other files are read with it. Two columns are then one curve.
    """

    header: list[str] | None
    text: Text
    numbers: Array
    is_text: Array
    lines: Array
    day_first: bool | None = None
    usual_layout: Layout | None = None
    widths: Array | None = None
    levels: Levels | None = None
    index: Any = None
    frame: Any = None
    in_memory: bool = False
    is_one_of_several: bool = False
    _factors: dict[int, Factor] = field(default_factory=dict, init=False)
    _distinct: dict[int, int] = field(default_factory=dict, init=False)

    @classmethod
    def of_numbers(cls, numbers: Array) -> Self:
        """A table that never was text. Arrays usually hold one curve per row."""
        is_text = np.broadcast_to(False, numbers.shape)
        lines = np.broadcast_to(np.arange(1, len(numbers) + 1)[:, None], numbers.shape)
        return cls(None, Text.blank(numbers.shape), numbers, is_text, lines, usual_layout="rows")

    @classmethod
    def of_cells(
        cls, text: Text, typed: Array | None, lines: Array, how: Options, notes: list[str]
    ) -> Self:
        """Cells that were `typed` as numbers keep them. Only the others are parsed."""
        written = text if typed is None else text.recoded(np.where(np.isnan(typed), text.codes, 0))
        decimal = how.decimal or written.decimal_mark()
        if decimal == ",":
            notes.append("decimal commas")
        numbers, is_text = written.numbers(decimal)
        if typed is not None:
            numbers = np.where(np.isnan(typed), numbers, typed)
        if how.missing_words:
            is_code = pc.is_in(text.spellings.texts, pa.array(how.missing_words))
            is_text &= ~text.each(as_mask(is_code))
        lines = np.broadcast_to(lines[:, None], numbers.shape)
        return cls(None, text, numbers, is_text, lines, how.day_first)

    def under(self, stack: Array, notes: list[str]) -> Self:
        """The same table under a header of these rows."""
        header, levels = joined(stack, notes)
        return replace(self, header=header, levels=levels)

    def __len__(self) -> int:
        return len(self.numbers)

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

    def _rearranged(self, move: Callable[[Array], Array], **changes: Any) -> Self:
        """The table whose cells were all moved alike."""
        changes = {"widths": None, "frame": None} | changes
        return replace(
            self,
            text=self.text.recoded(move(self.text.codes)),
            numbers=move(self.numbers),
            is_text=move(self.is_text),
            lines=move(self.lines),
            **changes,
        )

    def part(self, rows: slice = slice(None), columns: slice | list[int] = slice(None)) -> Self:
        """Some rows and columns."""
        header = self.header and [self.header[c] for c in np.arange(self.width)[columns]]
        frame = None if self.frame is None else self.frame.iloc[rows, columns]
        return self._rearranged(lambda cells: cells[rows][:, columns], header=header, frame=frame)

    def with_last_cells_in_line(self, count: int) -> Self:
        """Rows of different lengths, each with so many of its last cells moved to the last columns."""
        assert self.widths is not None
        widths, places = self.widths[:, None], np.arange(self.width)
        moving = np.minimum(count, widths)
        order = np.where(places < widths - moving, places, places + moving)
        order = np.where(places < self.width - moving, order, places - self.width + widths)
        left = (widths - moving)[:, 0]
        return self._rearranged(lambda cells: np.take_along_axis(cells, order, 1), widths=left)

    def with_lines_joined(self, count: int) -> Self:
        """The table in which every `count` rows are one, each as far as it was written."""
        widths = np.full(len(self), self.width) if self.widths is None else self.widths
        if self.header or len(self) % count or np.ptp(widths.reshape(-1, count), axis=0).any():
            raise InputError(f"its rows do not come in like sets of {count}, under no header")
        is_written = (np.arange(self.width) < widths[:count, None]).ravel()
        return self._rearranged(lambda cells: cells.reshape(-1, is_written.size)[:, is_written])

    def transposed(self) -> Self:
        """The body with rows and columns exchanged, and no header."""
        return self._rearranged(
            np.transpose, header=None, usual_layout=None, levels=None, index=None, in_memory=False
        )

    def under_first_row(self) -> Self:
        """The same table, taking its first row as the header."""
        if len(self) < 2:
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

    def words(self, column: int, rows: Array | slice = slice(None)) -> list[str]:
        """Cells as labels. 1.000e+00 is written 1, but an ID such as 007 or 1.10 keeps its spelling."""
        cells = zip(
            self.text[rows, column].tolist(), self.numbers[rows, column].tolist(), strict=True
        )
        return [f"{x:.15g}" if x == x and _PRINTED.fullmatch(s) else label(s) for s, x in cells]

    def factor(self, column: int) -> Factor:
        """A column as labels. Those that differ only in Unicode composition are one."""
        if column not in self._factors:
            spelt = self.text.codes[:, column]
            cells = spelt if spelt.any() else self.numbers[:, column]
            codes = numbered(cells)
            places: dict[str, int] = {}
            words: list[str] = []
            merged = []
            for word in self.words(column, first_rows(codes)):
                place = places.setdefault(composed(word), len(places))
                if place == len(words):
                    words.append(word)
                elif words[place] != word:
                    words[place] = composed(word)
                merged.append(place)
            self._factors[column] = Factor(np.array(merged, dtype=np.int32)[codes], words)
        return self._factors[column]

    def comparable(self, column: int) -> Array:
        """A column as numbers that are equal where its cells are: its own, or else its labels' codes."""
        has_text = self.is_text[:, column].any()
        return self.factor(column).codes if has_text else self.numbers[:, column]

    def distinct(self, column: int) -> int:
        """How many different cells a column has."""
        if self.is_text[:, column].any():
            return len(self.factor(column).words)
        if column not in self._distinct:
            self._distinct[column] = len(pd.unique(self.numbers[:, column]))
        return self._distinct[column]

    def holds_dates(self, column: int) -> bool:
        """Whether a column mostly holds dates."""
        kinds = self.text.spellings.kinds[self.text.codes[:50, column]]
        return bool(np.count_nonzero(kinds == Kind.DATE) > len(kinds) / 2)

    def holds_labels(self, column: int) -> bool:
        """Whether a column mostly holds words."""
        is_mostly_text = np.count_nonzero(self.is_text[:, column]) > len(self) / 2
        return bool(is_mostly_text) and not self.holds_dates(column)

    def holds_only_words(self, column: int) -> bool:
        """Whether a column has words and no number, not even one with a unit or a slip in it."""
        if not self.is_text[:, column].any() or np.isfinite(self.numbers[:, column]).any():
            return False
        cells = self.text[np.flatnonzero(self.is_text[:, column])[:50], column]
        return bool(np.mean([bool(re.match(r"\W*\d", c)) or is_value(c) for c in cells]) < 0.5)

    def holds_remarks(self, column: int) -> bool:
        """Whether a column is named like remarks, or is mostly empty and otherwise words."""
        if REMARK_NAME.match(self.name(column)):
            return bool(np.isnan(self.numbers[:, column]).mean() > 0.5)
        return not self.holds_labels(column) and self.holds_only_words(column)

    def check_widths(self) -> None:
        """A row with too few or too many fields was cut off or mistyped, and cannot be trusted."""
        if self.widths is not None:
            usual = int(np.bincount(self.widths).argmax())
            row = np.argmax(self.widths != usual)
            fault = f"line {self.lines[row, 0]} has {self.widths[row]} fields, and others {usual}"
            raise InputError(f"{fault}; mend it, and mark missing values with empty fields")

    def repeated(self, time: Any, column: int, rows: Array) -> str:
        """The complaint about a time that stands in two rows of a column."""
        first, second = self.lines[rows, column]
        where = f"line {first}" if first == second else f"lines {first} and {second}"
        return f"time {time} is repeated, on {where}"

    def values(self, columns: list[int]) -> Array:
        """The numbers in some columns. Text among them is an error that says where it is."""
        if self.is_text[:, columns].any():
            row, k = np.argwhere(self.is_text[:, columns])[0]
            hint = "if it stands for a missing value, give it with --missing"
            if self.holds_labels(columns[k]):
                hint = "choose the curves with --columns"
            raise self._fault(row, columns[k], f"is not a number; {hint}")
        return self.numbers[:, columns]

    def times(self, column: int) -> Array:
        """A column as numbers or dates, none of them missing."""
        if self.holds_dates(column):
            is_dated = self.text.spellings.kinds[self.text.codes[:, column]] == Kind.DATE
            if not is_dated.all():
                raise self._fault(int(is_dated.argmin()), column, "is not a date")
            codes = numbered(self.text.codes[:, column])
            return to_dates(self.text[first_rows(codes), column], self.day_first)[codes]
        times = self.numbers[:, column]
        if not np.isfinite(times).all():
            raise self._fault(int(np.isfinite(times).argmin()), column, "is not a time")
        return times

    def _fault(self, row: int, column: int, what: str) -> InputError:
        place = f" of {self.name(column)!r}" if self.name(column) else ""
        cell = str(self.text[row, column])
        return InputError(f"line {self.lines[row, column]}: {cell!r:.40}{place} {what}")
