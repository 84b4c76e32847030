"""Finding the table among the cells: its header, and its body without titles and footnotes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from warpbench.core.errors import InputError, listing, unknown
from warpbench.io.tables.decoding import Cells
from warpbench.io.tables.notation import (
    decimal_mark,
    is_date,
    is_missing,
    is_value,
    to_dates,
    to_numbers,
)
from warpbench.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Table:
    """A body of cells, as text and as numbers, under an optional header.

    Attributes:
        is_text: Cells that are neither numbers nor missing.
        lines: The line of the file that each cell came from.
        usual_layout: What to assume if the cells do not show their layout.
    """

    header: list[str] | None
    text: Array
    numbers: Array
    is_text: Array
    lines: Array
    day_first: bool | None = None
    usual_layout: str | None = None

    @classmethod
    def of_numbers(cls, numbers: Array) -> Self:
        """A table that never was text. Arrays usually hold one curve per row."""
        blank, no = np.broadcast_to("", numbers.shape), np.broadcast_to(False, numbers.shape)
        lines = np.broadcast_to(np.arange(1, len(numbers) + 1)[:, None], numbers.shape)
        return cls(None, blank, numbers, no, lines, usual_layout="rows")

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
        return replace(
            self, header=header, text=text, numbers=numbers, is_text=is_text, lines=lines
        )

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

    def column(self, wanted: str) -> int:
        """The column with this name in any letter case, or with this number, counted from 1."""
        for names in (self.header or [], [name.lower() for name in self.header or []]):
            for spelling in (wanted, wanted.lower()):
                if spelling in names:
                    return names.index(spelling)
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        raise unknown("column", wanted, self.header or [str(c + 1) for c in range(self.width)])

    def holds_dates(self, column: int) -> bool:
        """Whether a column mostly holds dates."""
        return bool(np.mean([is_date(str(cell)) for cell in self.text[:50, column]]) > 0.5)

    def holds_labels(self, column: int) -> bool:
        """Whether a column mostly holds words."""
        return bool(self.is_text[:, column].mean() > 0.5) and not self.holds_dates(column)

    def values(self, columns: list[int]) -> Array:
        """The numbers in some columns. Text among them is an error that says where it is."""
        for row, k in np.argwhere(self.is_text[:, columns])[:1]:
            hint = "; choose the curves with --columns" if self.holds_labels(columns[k]) else ""
            raise self._fault(row, columns[k], f"is not a number{hint}")
        return self.numbers[:, columns]

    def times(self, column: int) -> Array:
        """A column as numbers or dates, none of them missing."""
        if self.holds_dates(column):
            for row in (row for row, cell in enumerate(self.text[:, column]) if not is_date(cell)):
                raise self._fault(row, column, "is not a date")
            return to_dates(self.text[:, column], self.day_first)
        times = self.values([column])[:, 0]
        for row in np.flatnonzero(~np.isfinite(times))[:1]:
            raise self._fault(row, column, "is not a time")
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


def find_table(
    cells: Cells, decimal: str | None, day_first: bool | None, notes: list[str]
) -> Table:
    """Separate the header and body from titles, comments, units, footnotes and blank columns."""
    text, filled = cells.text, (cells.text != "").sum(axis=1)
    usual = np.median(filled)

    def is_data(row: int) -> bool:
        given = [cell for cell in text[row] if cell][:40]
        known = [cell for cell in given if not is_missing(cell)]
        values, words = sum(map(is_value, known)), sum(not is_value(cell) for cell in known)
        # "Rate, 360" above a wider table describes it; it is no row of it.
        is_property = words > 0 and len(given) <= 2 < usual
        return values >= max(words, 1) and not is_property and not _is_comment(text[row])

    def is_damaged(row: int) -> bool:
        has_value = is_missing(text[row, 0]) if usual == 1 else any(map(is_value, text[row]))
        return (
            has_value
            and min(filled[row - 1 : row + 1]) > min(usual - 1, 1)
            and not _is_comment(text[row])
        )

    start = next((row for row in range(min(len(text), 1000)) if is_data(row)), None)
    if start is None:
        raise InputError("it holds no table of numbers")
    # A damaged first row must be reported, not skipped as a row of units.
    while start > 1 and min(filled[start - 2 : start]) >= usual - 1 and is_damaged(start - 1):
        start -= 1
    end = len(text)
    while end > start + 1 and filled[end - 1] == 1 < usual and not is_data(end - 1):
        end -= 1
    body = [row for row in range(start, end) if not _is_comment(text[row])]
    width = (text[body] != "").any(axis=0).sum()
    # Of the full rows just above the body, the first holds names and any others hold units.
    top = start
    while (
        top
        and filled[top - 1] >= max(width - 1, min(width, 2))
        and (top == start or not _is_comment(text[top - 1], True))
    ):
        top -= 1
    if width == 1 or start - top > 2:
        top = max(top, start - 1)
    header = _header(text[top], cells.widths[top], text[body]) if top < start else None
    skipped = sorted(set(range(len(text))) - set(body) - {top})
    if skipped:
        notes.append(f"skipped line {listing(list(cells.lines[skipped]), most=4)}")
    notes.append(f"header on line {cells.lines[top]}" if header else "no header")

    used = (text[body] != "").any(axis=0) | (np.array(header) != "" if header else False)
    _check_widths(cells, body, int(np.flatnonzero(used)[-1]) + 1)
    columns = np.flatnonzero(used)
    kept = text[body][:, columns]
    decimal = decimal or decimal_mark(kept)
    if decimal == ",":
        notes.append("decimal commas")
    lines = np.broadcast_to(cells.lines[body][:, None], kept.shape)
    return Table(
        header and [header[c] for c in columns], kept, *to_numbers(kept, decimal), lines, day_first
    )


def _is_comment(row: Array, even_if_full: bool = False) -> bool:
    """A line that starts with # and is not a row of values, such as a curve named #1."""
    if not row[0].startswith(("#", "%", "//")) or is_missing(row[0]):
        return False
    return (
        even_if_full
        or len(row) == 1
        or not all(is_value(c) or is_missing(c) for c in row[1:])
        or not any(row[1:])
    )


def _header(row: Array, width: int, body: Array) -> list[str]:
    names, is_last_used = [label(cell) for cell in row], (body[:, -1] != "").any()
    if names[0] in ("#", "%") and not is_last_used:
        return [*names[1:], ""]
    names[0] = names[0].removeprefix("# ")
    # R leaves the column of row names out of the header.
    is_short = width == len(names) - 1 and (body[:, -1] != "").mean() > 0.5
    return ["", *names[:-1]] if is_short else names


def _check_widths(cells: Cells, body: list[int], needed: int) -> None:
    """A row with too few or too many fields was cut off or mistyped, and its columns cannot be trusted."""
    widths = np.minimum(cells.widths[body], needed)
    usual = int(np.bincount(widths).argmax())
    for k in np.flatnonzero(widths != usual)[:1]:
        found = f"line {cells.lines[body[k]]} has {widths[k]} fields where others have {usual}"
        raise InputError(f"{found}; mark missing values with empty fields, or check --delimiter")
