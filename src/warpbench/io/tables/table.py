"""A table: cells as text and as numbers, under an optional header."""

import math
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
from warpbench.io.tables.headers import Levels, column_names
from warpbench.io.tables.notation import Kind, as_mask, is_value, to_dates
from warpbench.io.tables.text import Text
from warpbench.numerics.arrays import Array

# A number that has no text, or that a program printed as in 1.000e+00, has no spelling worth keeping.
_NO_OWN_SPELLING = re.compile(r"|-?\d\.\d+e[-+]\d+")
# Whether a column holds dates, or words alone, is judged by this many cells. Set by judgement.
_MAX_CELLS_SEEN = 50


class Factor(NamedTuple):
    """A column of labels: its distinct `words` in order of appearance, and each row's place in those."""

    codes: Array
    words: list[str]


def codes_by_appearance(cells: Array) -> Array:
    """A code for each cell, counted from 0 in order of appearance. Equal cells share a code."""
    # Labels mostly come in runs, so only the first cell of each run is looked up.
    run_starts = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1]])
    run_lengths = np.diff(run_starts, append=len(cells))
    run_codes, _ = pd.factorize(cells[run_starts], use_na_sentinel=False)
    return np.repeat(run_codes.astype(np.int32), run_lengths)


def first_rows(codes: Array) -> Array:
    """Where each code first stands, if they count from 0 in order of appearance."""
    highest = np.maximum.accumulate(codes)
    return np.flatnonzero(np.r_[True, highest[1:] > highest[:-1]])


def _merged_by_composition(words: list[str]) -> Factor:
    """Words as a factor, in which those that differ only in Unicode composition are one."""
    code_of: dict[str, int] = {}
    distinct: list[str] = []
    codes = []
    for word in words:
        standard = composed(word)
        if standard not in code_of:
            code_of[standard] = len(distinct)
            distinct.append(word)
        elif distinct[code_of[standard]] != word:
            # A label keeps its spelling, unless it has several.
            distinct[code_of[standard]] = standard
        codes.append(code_of[standard])
    return Factor(np.array(codes, dtype=np.int32), distinct)


@dataclass(frozen=True, eq=False)
class Table:
    """A body of cells, as text and as numbers, under an optional header.

    Attributes:
        header: The name of each column, if it has a header.
        text: The cells as they were written. Those that never were text are empty.
        numbers: The cells as floats, with NaN for any that is no number.
        is_text: Cells that are neither numbers nor missing.
        lines: The line of the file that each cell came from.
        day_first: Whether 01/02/2024 is in February, if the user said.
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
        cls, text: Text, typed: Array | None, lines: Array, options: Options, notes: list[str]
    ) -> Self:
        """A table without a header. Cells that were `typed` as numbers keep them, and the rest are parsed."""
        written = text
        if typed is not None:
            # The typed cells are made empty, so that they say nothing about the decimal mark.
            written = text.recoded(np.where(np.isnan(typed), text.codes, 0))
        decimal = options.decimal or written.decimal_mark()
        if decimal == ",":
            notes.append("decimal commas")
        numbers, is_text = written.numbers(decimal)
        if typed is not None:
            numbers = np.where(np.isnan(typed), numbers, typed)
        if options.missing_words:
            means_missing = pc.is_in(text.spellings.texts, pa.array(options.missing_words))
            is_text &= ~text.each(as_mask(means_missing))
        lines = np.broadcast_to(lines[:, None], numbers.shape)
        return cls(None, text, numbers, is_text, lines, options.day_first)

    def under(self, header_rows: Array, notes: list[str]) -> Self:
        """The same table under a header of these rows."""
        header, levels = column_names(header_rows, notes)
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
        if self.index is None:
            return False
        return bool(self.index.name) or self.index.dtype.kind not in "iu"

    def _rearranged(self, move: Callable[[Array], Array], **changes: Any) -> Self:
        """The table with `move` applied to each array of its cells, and with these other fields changed."""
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
        header = self.header
        if header:
            header = [header[c] for c in np.arange(self.width)[columns]]
        frame = None if self.frame is None else self.frame.iloc[rows, columns]
        return self._rearranged(lambda cells: cells[rows][:, columns], header=header, frame=frame)

    def with_last_cells_aligned(self, count: int) -> Self:
        """Rows of different lengths, each with its last `count` cells moved to the last columns."""
        assert self.widths is not None
        widths = self.widths[:, None]
        n_moved = np.minimum(count, widths)
        n_staying = widths - n_moved
        # Each row becomes the cells that stay, then its empty padding, and then the cells that move.
        columns = np.arange(self.width)
        sources = np.where(columns < n_staying, columns, columns + n_moved)
        sources = np.where(columns < self.width - n_moved, sources, columns - self.width + widths)
        return self._rearranged(
            lambda cells: np.take_along_axis(cells, sources, axis=1), widths=n_staying[:, 0]
        )

    def with_lines_joined(self, count: int) -> Self:
        """The table with every `count` rows joined end to end, for curves that run over several lines.

        The empty cells that pad a short row are dropped.
        """
        widths = np.full(len(self), self.width) if self.widths is None else self.widths
        comes_in_sets = (
            len(self) % count == 0 and (widths.reshape(-1, count) == widths[:count]).all()
        )
        if self.header or not comes_in_sets:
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
        """A column's name, or "" if it has none."""
        return self.header[column] if self.header else ""

    def title(self, column: int) -> str:
        """What to call a column in a message."""
        return repr(self.name(column)) if self.name(column) else f"column {column + 1}"

    def column(self, wanted: str) -> int:
        """The column with this name in any letter case, or with this number, counted from 1."""
        header = self.header or []
        lower_case_header = [name.lower() for name in header]
        for names in (header, lower_case_header):
            for spelling in (wanted, wanted.lower()):
                column = position(spelling, names)
                if column is not None:
                    return column
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        raise unknown("column", wanted, header or [str(c + 1) for c in range(self.width)])

    def words(self, column: int, rows: Array | slice = slice(None)) -> list[str]:
        """Cells as labels. 1.000e+00 is written 1, but an ID such as 007 or 1.10 keeps its spelling."""
        texts = self.text[rows, column].tolist()
        numbers = self.numbers[rows, column].tolist()
        words = []
        for text, number in zip(texts, numbers, strict=True):
            if not math.isnan(number) and _NO_OWN_SPELLING.fullmatch(text):
                words.append(f"{number:.15g}")
            else:
                words.append(label(text))
        return words

    def factor(self, column: int) -> Factor:
        """A column as labels. Those that differ only in Unicode composition are one."""
        if column not in self._factors:
            text_codes = self.text.codes[:, column]
            has_any_text = text_codes.any()
            codes = codes_by_appearance(text_codes if has_any_text else self.numbers[:, column])
            merged = _merged_by_composition(self.words(column, first_rows(codes)))
            self._factors[column] = Factor(merged.codes[codes], merged.words)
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
        kinds = self.text.spellings.kinds[self.text.codes[:_MAX_CELLS_SEEN, column]]
        return bool(np.count_nonzero(kinds == Kind.DATE) > len(kinds) / 2)

    def holds_labels(self, column: int) -> bool:
        """Whether a column mostly holds words."""
        is_mostly_text = np.count_nonzero(self.is_text[:, column]) > len(self) / 2
        return bool(is_mostly_text) and not self.holds_dates(column)

    def holds_only_words(self, column: int) -> bool:
        """Whether a column has words and no numbers.

        Most of the words must also be unlike values. "5 min" or "1.2x" is a number with a unit or a
        typing error, which must be reported and not skipped as a remark.
        """
        if not self.is_text[:, column].any() or np.isfinite(self.numbers[:, column]).any():
            return False
        rows = np.flatnonzero(self.is_text[:, column])[:_MAX_CELLS_SEEN]
        cells = self.text[rows, column]
        is_like_a_value = [bool(re.match(r"\W*\d", cell)) or is_value(cell) for cell in cells]
        return bool(np.mean(is_like_a_value) < 0.5)

    def holds_remarks(self, column: int) -> bool:
        """Whether a column holds remarks, which are neither values nor labels.

        Under a name such as "note", most cells must be no numbers. Under any other, at least half
        must be missing, and the rest words.
        """
        if REMARK_NAME.match(self.name(column)):
            return bool(np.isnan(self.numbers[:, column]).mean() > 0.5)
        return not self.holds_labels(column) and self.holds_only_words(column)

    def check_widths(self) -> None:
        """Refuse a row with too few or too many fields. It was cut off or mistyped."""
        if self.widths is not None:
            usual = int(np.bincount(self.widths).argmax())
            row = np.argmax(self.widths != usual)
            fault = f"line {self.lines[row, 0]} has {self.widths[row]} fields, and others {usual}"
            raise InputError(f"{fault}; mend it, and mark missing values with empty fields")

    def describe_repeat(self, time: Any, column: int, rows: Array) -> str:
        """The complaint about a time that stands in two rows of a column."""
        first, second = self.lines[rows, column]
        where = f"line {first}" if first == second else f"lines {first} and {second}"
        return f"time {time} is repeated, on {where}"

    def values(self, columns: list[int]) -> Array:
        """The numbers in some columns. Text among them is an error that says where it is."""
        if self.is_text[:, columns].any():
            row, place = np.argwhere(self.is_text[:, columns])[0]
            column = columns[place]
            hint = "if it stands for a missing value, give it with --missing"
            if self.holds_labels(column):
                hint = "choose the curves with --columns"
            raise self._fault(row, column, f"is not a number; {hint}")
        return self.numbers[:, columns]

    def times(self, column: int) -> Array:
        """A column as numbers or dates, none of them missing."""
        if self.holds_dates(column):
            is_dated = self.text.spellings.kinds[self.text.codes[:, column]] == Kind.DATE
            if not is_dated.all():
                raise self._fault(int(is_dated.argmin()), column, "is not a date")
            # Each distinct date is parsed once.
            codes = codes_by_appearance(self.text.codes[:, column])
            return to_dates(self.text[first_rows(codes), column], self.day_first)[codes]
        times = self.numbers[:, column]
        if not np.isfinite(times).all():
            raise self._fault(int(np.isfinite(times).argmin()), column, "is not a time")
        return times

    def _fault(self, row: int, column: int, what: str) -> InputError:
        """An error that gives a cell's line and text, and says `what` is wrong with it."""
        place = f" of {self.name(column)!r}" if self.name(column) else ""
        cell = str(self.text[row, column])
        return InputError(f"line {self.lines[row, column]}: {cell!r:.40}{place} {what}")
