"""From the bytes of a text file or a workbook to a rectangle of text cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError, parsing, unknown, warn
from warpbench.io.tables.notation import TEXT, is_value, spelt, typed_number
from warpbench.numerics.arrays import Array

_MARKS: dict[str, bytes | tuple[bytes, ...]] = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": codecs.BOM_UTF8,
}
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}


@dataclass(frozen=True, eq=False)
class Cells:
    """Trimmed text without blank rows, with each row's line number and count of fields as written.

    `typed` has the numbers of the cells that were stored as numbers, and otherwise NaN.
    """

    text: Array
    typed: Array
    lines: Array
    widths: Array


def text_cells(path: Path, encoding: str | None, delimiter: str | None, notes: list[str]) -> Cells:
    """The cells of a small text file that holds no curves, such as one of event times."""
    limits.check("bytes", path.stat().st_size, limits.FILE_BYTES)
    return split_cells(decode(path.read_bytes(), encoding, notes), delimiter, notes)


def split_cells(text: str, delimiter: str | None, notes: list[str], series: bool = False) -> Cells:
    """Split delimited text. A `series` may be a single column with decimal commas."""
    if hint := re.match(r'"?sep=(.)"?[,;\t]*\n', text):
        text, delimiter = text[hint.end() - 1 :], delimiter or hint[1]
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is None:
        head = text[:2_000_000].split("\n")
        head = head[:: len(head) // 100 + 1]  # An export's first lines may all be settings.
        is_one = series and "," not in head[0] and not re.search(r"[\t;|]", text[:2000])
        delimiter = ";" if is_one and all(line.count(",") <= 1 for line in head) else _sniff(head)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"a delimiter is one character, 'tab' or 'space', not {delimiter!r}")
    limits.check("values", text.count(delimiter) * (delimiter != " "), limits.VALUES)
    if delimiter in text:
        notes.append(f"separated by {_SEPARATORS.get(delimiter, repr(delimiter))}")
    return _rectangle(_split(text, delimiter))


def workbook_cells(content: bytes, sheet: str | None) -> dict[str, Cells]:
    """One sheet, or all that are not empty."""
    import python_calamine as calamine

    with parsing("it is not a workbook that can be read"):
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise unknown("sheet", sheet, book.sheet_names)
        names = book.sheet_names if sheet is None else [sheet]
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    found = {}
    for name, rows in sheets.items():
        if any(str(cell).strip() for row in rows for cell in row):
            cells = _rectangle(enumerate((list(map(spelt, row)) for row in rows), start=1))
            typed = [list(map(typed_number, rows[line - 1])) for line in cells.lines]
            found[name] = replace(cells, typed=np.array(typed))
    return found


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, with plain line ends."""
    encoding = encoding or next((name for name in _MARKS if raw.startswith(_MARKS[name])), None)
    if encoding is None and raw[:400].count(0) > len(raw[:400]) / 3:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
        _check_is_text(raw.decode(encoding, errors="replace"))
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding named {encoding!r}") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"it is not {encoding} text; give its --encoding") from None
        _check_is_text(raw.decode("latin-1"))
        encoding = _legacy_encoding(raw)
        text = raw.decode(encoding, errors="replace")
        warn(f"the file is not UTF-8, so it was read as {encoding}; --encoding overrides that")
    _check_is_text(text)
    notes.append(f"{encoding or 'utf-8'} text")
    return text.rstrip("\x1a\x00").lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _check_is_text(text: str) -> None:
    if re.search(r"[\x00-\x08\x0e-\x19]", text.rstrip("\x1a\x00")):
        raise InputError("it is not a text file, nor a workbook, NumPy, MATLAB or Parquet file")


def _legacy_encoding(raw: bytes) -> str:
    """Western text has its odd letters among plain ones; only whole runs of them are worth a guess."""
    from charset_normalizer import from_bytes

    if not re.search(rb"[\x80-\xff]{4}", raw):
        return "cp1252"
    words = b" ".join(re.findall(rb"[^\d\s,;.]*[\x80-\xff][^\d\s,;.]*", raw[:1_000_000]))
    best = from_bytes(words, cp_exclusion=["utf_16_be", "utf_16_le"]).best()
    return best.encoding if best else "cp1252"


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} cannot be split into fields: {error}") from None


def _sniff(head: list[str]) -> str:
    """The delimiter that cuts most of the first lines into equally many fields, and into values."""

    def merit(delimiter: str) -> float:
        try:
            rows = [row for _, row in _split("\n".join(head), delimiter) if len(row) > 1]
        except InputError:
            return 0.0
        cells = [cell.strip() for row in rows for cell in row[:20] if cell.strip()]
        regular = max(Counter(map(len, rows)).values(), default=0)
        share = 0.01 + sum(map(is_value, cells)) / max(len(cells), 1)
        # Spaces part words too.
        return (len(rows) + regular) * share * (0.7 if delimiter == " " else 1)

    best = max(_SEPARATORS, key=merit)
    return best if merit(best) > len(head) / 4 else ","


def _rectangle(rows: Iterable[tuple[int, list[str]]]) -> Cells:
    filled = ((line, row) for line, row in rows if any(cell.strip() for cell in row))
    blocks, lines, widths, widest = [], [], [], 0
    while block := list(islice(filled, 256)):
        lines += [line for line, _ in block]
        widths += [len(row) for _, row in block]
        widest = max(widest, *widths[-len(block) :])
        limits.check("values", widest * len(lines), limits.VALUES)
        padded = [row + [""] * (widest - len(row)) for _, row in block]
        blocks.append(np.strings.strip(np.array(padded, dtype=TEXT)))
    if not blocks:
        raise InputError("it is empty")
    text = np.zeros((len(lines), widest), dtype=TEXT)
    for k, cells in enumerate(blocks):
        text[256 * k : 256 * k + len(cells), : cells.shape[1]] = cells
    typed = np.broadcast_to(np.nan, text.shape)
    return Cells(text, typed, np.array(lines), np.array(widths))
