"""From delimited text or a workbook to a rectangle of cells."""

import io
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from warpbench.core.errors import InputError, parsing, unknown
from warpbench.io.tables import delimiters
from warpbench.io.tables.notation import spelt, typed_number
from warpbench.io.tables.splitting import split_fields
from warpbench.io.tables.text import Text
from warpbench.numerics.arrays import Array

# Excel takes the delimiter from a first line such as "sep=;".
_DELIMITER_LINE = re.compile(rb'"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])')
# How a user may spell the delimiters that are hard to type.
_SPELT_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}
# Arrow's delimiter is a single byte. ASCII's unit separator stands in for a longer one.
_UNIT_SEPARATOR = "\x1f"


@dataclass(frozen=True, eq=False)
class Cells:
    """The rows of a file or a sheet that are not blank.

    Attributes:
        text: Each cell's text, trimmed.
        lines: Each row's line number, counted from 1.
        widths: How many fields each row was written with.
        typed: In a workbook, the cells that were stored as numbers, with NaN for the others.
    """

    text: Text
    lines: Array
    widths: Array
    typed: Array | None = None


def workbook_cells(content: bytes, sheet: str | None) -> dict[str, Cells]:
    """The cells of one sheet, or of all that are not empty, by the sheet's name."""
    import python_calamine as calamine

    with parsing("it is not a workbook that can be read"):
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise unknown("sheet", sheet, book.sheet_names)
        names = book.sheet_names if sheet is None else [sheet]
        rows_of = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
    cells_of = {name: _sheet_cells(rows) for name, rows in rows_of.items()}
    return {name: cells for name, cells in cells_of.items() if cells is not None}


def _sheet_cells(rows: list[list[Any]]) -> Cells | None:
    """The cells of a sheet, or None if it is empty."""
    filled = [k for k, row in enumerate(rows) if any(str(cell).strip() for cell in row)]
    if not filled:
        return None
    text = Text.of_rows([list(map(spelt, rows[k])) for k in filled])
    typed = np.array([list(map(typed_number, rows[k])) for k in filled])
    widths = np.full(len(filled), typed.shape[1])
    return Cells(text, np.array(filled) + 1, widths, typed)


def split_cells(
    content: bytes, delimiter: str | None, notes: list[str], is_recording: bool = False
) -> Cells:
    """Split UTF-8 text into cells, at the delimiter that is given, declared in it, or guessed.

    If it `is_recording`, one long signal, it may be a single column whose commas mark decimals.
    """
    declared = _DELIMITER_LINE.match(content)
    if declared:
        content = content[declared.end() :]
        delimiter = delimiter or declared[1].decode()
    if delimiter is None:
        sample = delimiters.sample_lines(content)
        is_one_column = is_recording and delimiters.is_one_column(sample)
        # A single column has no semicolon, so that delimiter leaves its lines whole.
        delimiter = ";" if is_one_column else delimiters.guess_delimiter(sample)
    delimiter = _SPELT_DELIMITERS.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"a delimiter is one character, 'tab' or 'space', not {delimiter!r}")

    if delimiter.encode() in content:
        notes.append(f"separated by {delimiters.DELIMITER_NAMES.get(delimiter, repr(delimiter))}")
    if not delimiter.isascii():
        content = content.replace(delimiter.encode(), _UNIT_SEPARATOR.encode())
        delimiter = _UNIT_SEPARATOR
    text, widths = split_fields(_without_padding(content, delimiter), delimiter)
    return _without_blank_rows(text, widths)


def _without_padding(content: bytes, delimiter: str) -> bytes:
    """Remove the spaces that Arrow would take for empty fields, or that would hide a quotation mark."""
    if delimiter == " ":
        content = content.replace(b"\t", b" ")
        # Outside quotation marks, a run of spaces becomes one space.
        content = re.sub(rb'("[^"\r\n]*")| +(?= )', rb"\1", content)
        for line_end in (b"\n", b"\r"):
            content = content.replace(b" " + line_end, line_end).replace(line_end + b" ", line_end)
        return content.strip(b" ")
    # The search for one byte comes first, since it is the quicker.
    if b'"' in content and b' "' in content:
        spaces_before_quote = rb'(?m)(^|%s) +"' % re.escape(delimiter.encode())
        return re.sub(spaces_before_quote, rb'\1"', content)
    return content


def _without_blank_rows(text: Text, widths: Array) -> Cells:
    is_filled = text.filled.any(axis=1)
    if not is_filled.any():
        raise InputError("it is empty")
    if is_filled.all():
        return Cells(text, np.arange(1, len(text) + 1), widths)
    codes_by_column = text.codes.T[:, is_filled]
    return Cells(text.recoded(codes_by_column.T), np.flatnonzero(is_filled) + 1, widths[is_filled])
