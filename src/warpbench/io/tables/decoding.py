"""From the bytes of a text file or a workbook to a rectangle of text cells."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError, unknown, warn
from warpbench.io.tables.notation import is_value
from warpbench.numerics.arrays import Array

TEXT = np.dtypes.StringDType()
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}


@dataclass(frozen=True, eq=False)
class Cells:
    """Trimmed text without blank rows, with each row's line number and count of fields as written."""

    text: Array
    lines: Array
    widths: Array


def text_cells(path: Path, encoding: str | None, delimiter: str | None, notes: list[str]) -> Cells:
    """The cells of a small text file that holds no curves, such as one of event times."""
    return split_cells(decode(path.read_bytes(), encoding, notes), delimiter, notes)


def split_cells(text: str, delimiter: str | None, notes: list[str], series: bool = False) -> Cells:
    """Split delimited text. A `series` may be a single column with decimal commas."""
    if hint := re.match(r'"?sep=(.)"?[,;\t]*\n', text):
        text, delimiter = text[hint.end() - 1 :], delimiter or hint[1]
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is None:
        head = text[:2_000_000].split("\n")[:60]
        one_column = (
            series and "," not in head[0] and not any(mark in text[:2000] for mark in "\t;|")
        )
        delimiter = (
            ";" if one_column and all(line.count(",") <= 1 for line in head) else _sniff(head)
        )
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(
            f"the delimiter must be one character, 'tab' or 'space', not {delimiter!r}"
        )
    if delimiter != " ":
        limits.check("values", text.count(delimiter), limits.VALUES)
    if delimiter in text:
        notes.append(f"separated by {_SEPARATORS.get(delimiter, repr(delimiter))}")
    return _rectangle(_split(text, delimiter))


def workbook_cells(content: bytes, sheet: str | None, notes: list[str]) -> Cells:
    """Read one sheet. Without a name it must be the only one with a table of numbers."""
    import python_calamine as calamine

    if content.startswith(b"PK"):
        _check_workbook_size(content)
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise unknown("sheet", sheet, book.sheet_names)
        names = book.sheet_names if sheet is None else [sheet]
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except calamine.CalamineError as error:
        raise InputError(f"it is not a workbook that can be read: {error}") from None
    tables = [n for n in names if sum(any(is_value(str(c)) for c in r) for r in sheets[n][:50]) > 1]
    if len(tables) > 1:
        raise InputError(
            f"sheets {', '.join(map(repr, tables))} all hold numbers; choose with --sheet"
        )
    name = (tables or names)[0]
    notes.append(f"sheet {name!r}")
    rows = (
        [str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell) for cell in row]
        for row in sheets[name]
    )
    return _rectangle(enumerate(rows, start=1))


def check_archive_size(archive: zipfile.ZipFile) -> None:
    """Refuse an archive that would unpack beyond the limit."""
    limits.check(
        "bytes once unpacked", sum(i.file_size for i in archive.infolist()), limits.FILE_BYTES
    )


def _check_workbook_size(content: bytes) -> None:
    """A sheet is read as a full rectangle, so one stray cell far away could take all memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_archive_size(archive)
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            rows = columns = 0
            for found in re.finditer(
                rb'<c [^>]*?r="([A-Z]+)(\d+)"[^>]*[^/>]?>(?<!/>)', archive.read(name)
            ):
                column = sum(
                    (letter - 64) * 26**power for power, letter in enumerate(found[1][::-1])
                )
                rows, columns = max(rows, int(found[2])), max(columns, column)
            limits.check("cells in a sheet", rows * columns, limits.VALUES // 4)


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, with plain line ends."""
    encoding = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:400].count(0) > len(raw[:400]) / 3:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
        _check_is_text(raw.decode(encoding, errors="replace"))
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding named {encoding!r}") from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"it is not {encoding} text; name its encoding with --encoding"
            ) from None
        _check_is_text(raw.decode("latin-1"))
        encoding = _legacy_encoding(raw)
        text = raw.decode(encoding, errors="replace")
        warn(
            f"the file is not UTF-8 and was read as {encoding}; if names look wrong, give --encoding"
        )
    _check_is_text(text)
    notes.append(f"{(encoding or 'utf-8').removesuffix('-sig')} text")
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
        if not rows:
            return 0.0
        cells = [cell.strip() for row in rows for cell in row[:20] if cell.strip()]
        regular = Counter(map(len, rows)).most_common(1)[0][1]
        return (len(rows) + regular) * (0.01 + sum(map(is_value, cells)) / max(len(cells), 1))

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
    return Cells(text, np.array(lines), np.array(widths))
