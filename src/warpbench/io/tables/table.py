"""A table: cells as text and as numbers, under an optional header."""

import re
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from warpbench.core.errors import InputError, unknown
from warpbench.core.names import position
from warpbench.io.options import Layout
from warpbench.io.tables.decoding import TEXT
from warpbench.io.tables.notation import is_date, is_value, to_dates, to_numbers
from warpbench.numerics.arrays import Array

_REMARK_NAME = re.compile(
    r"(remark|note|comment|annotation|description|bemerkung|kommentar|remarque)(s|en|e)?$",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Table:
    """A body of cells, as text and as numbers, under an optional header.

    Attributes:
        is_text: Cells that are neither numbers nor missing.
        lines: The line of the file that each cell came from.
        usual_layout: What to assume if the cells do not show their layout.
        widths: How many fields each row was written with, if they differ.
    """

    header: list[str] | None
    text: Array
    numbers: Array
    is_text: Array
    lines: Array
    day_first: bool | None = None
    usual_layout: Layout | None = None
    widths: Array | None = None

    @classmethod
    def of_numbers(cls, numbers: Array) -> Self:
        """A table that never was text. Arrays usually hold one curve per row."""
        blank, no = np.broadcast_to("", numbers.shape), np.broadcast_to(False, numbers.shape)
        lines = np.broadcast_to(np.arange(1, len(numbers) + 1)[:, None], numbers.shape)
        return cls(None, blank, numbers, no, lines, usual_layout="rows")

    @classmethod
    def of_frame(cls, frame: Any) -> Self:
        """A DataFrame's columns, after its index if that says anything."""
        if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
            names = [name or "" for name in frame.index.names]
            frame = frame.reset_index(names=names, allow_duplicates=True)
        text, numbers = np.zeros(frame.shape, dtype=TEXT), np.full(frame.shape, np.nan)
        for k, (_, column) in enumerate(frame.items()):
            if column.dtype.kind == "m":
                column = column.dt.total_seconds()
            if column.dtype.kind in "iufb":
                numbers[:, k] = column.to_numpy(dtype=float, na_value=np.nan)
            elif column.dtype.kind == "M":
                text[:, k] = np.datetime_as_string(column.to_numpy(dtype="datetime64[us]"))
            else:
                text[:, k] = column.astype(str).where(column.notna(), "").to_numpy(dtype=str)
        is_text, written = np.zeros(frame.shape, dtype=bool), (text != "").any(axis=0)
        numbers[:, written], is_text[:, written] = to_numbers(text[:, written], ".")
        lines = np.broadcast_to(np.arange(1, len(frame) + 1)[:, None], frame.shape)
        return cls([str(name) for name in frame.columns], text, numbers, is_text, lines)

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self.numbers.shape[1])

    def part(self, rows: slice = slice(None), columns: slice | list[int] = slice(None)) -> Self:
        """Some rows and columns."""
        header = self.header and [self.header[c] for c in np.arange(self.width)[columns]]
        text, numbers, is_text, lines = (
            a[rows][:, columns] for a in (self.text, self.numbers, self.is_text, self.lines)
        )
        return type(self)(header, text, numbers, is_text, lines, self.day_first, self.usual_layout)

    def flush_right(self) -> Self:
        """Rows of different lengths, moved so that they end together."""
        assert self.widths is not None
        return self._shuffled((np.arange(self.width) + self.widths[:, None]) % self.width)

    def with_last_cells_in_line(self) -> Self:
        """Rows of different lengths, each with its last cell moved to the last column."""
        assert self.widths is not None
        order = np.tile(np.arange(self.width), (len(self.widths), 1))
        order[np.arange(len(order)), self.widths - 1] = self.width - 1
        order[:, -1] = self.widths - 1
        return replace(self._shuffled(order), widths=self.widths - 1)

    def _shuffled(self, order: Array) -> Self:
        cells = np.arange(len(order))[:, None], order
        text, numbers, is_text = (a[cells] for a in (self.text, self.numbers, self.is_text))
        return replace(self, text=text, numbers=numbers, is_text=is_text)

    def transposed(self) -> Self:
        """The body with rows and columns exchanged, and no header."""
        return type(self)(
            None, self.text.T, self.numbers.T, self.is_text.T, self.lines.T, self.day_first
        )

    def under_first_row(self) -> Self:
        """The same table, taking its first row as the header."""
        if len(self.text) < 2:
            raise InputError("it holds names but no values")
        return replace(self.part(slice(1, None)), header=[label(cell) for cell in self.text[0]])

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

    def holds_dates(self, column: int) -> bool:
        """Whether a column mostly holds dates."""
        return bool(np.mean([is_date(str(cell)) for cell in self.text[:50, column]]) > 0.5)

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
        if _REMARK_NAME.match(self.name(column)):
            return bool(np.isnan(self.numbers[:, column]).mean() > 0.5)
        return self.holds_only_words(column) and not self.holds_labels(column)

    def check_widths(self) -> None:
        """A row with too few or too many fields was cut off or mistyped, and cannot be trusted."""
        if self.widths is not None:
            usual = int(np.bincount(self.widths).argmax())
            row = np.argmax(self.widths != usual)
            raise InputError(
                f"line {self.lines[row, 0]} has {self.widths[row]} fields where others have {usual}; "
                "mark missing values with empty fields, or check --delimiter and --layout"
            )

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
        return InputError(
            f"line {self.lines[row, column]}: {str(self.text[row, column])!r:.40}{place} {what}"
        )


def label(cell: str) -> str:
    """A name without the apostrophe that keeps spreadsheets from running it."""
    cell = str(cell)
    return cell[1:] if cell[:2] in ("'=", "'+", "'-", "'@") else cell
