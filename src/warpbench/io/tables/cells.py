"""From delimited text or a workbook to a rectangle of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from warpbench.core import limits
from warpbench.core.errors import InputError, parsing, unknown
from warpbench.io.tables.notation import is_value, spelt, typed_number
from warpbench.io.tables.text import Spellings, Text
from warpbench.numerics.arrays import Array

# The earlier that a mark stands here, the less likely it is to be part of a name.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
# The delimiter and the usual number of fields are judged by so many lines, from so many bytes.
_SAMPLE_LINES = 100
_SAMPLE_BYTES = 2_000_000
# Text is parsed in batches of so many bytes, or so many of its longest lines if that is more.
_BATCH_BYTES = 4_000_000
_BATCH_LINES = 64
# So many threads keep up with the one that parses.
_THREADS = 2


@dataclass(frozen=True, eq=False)
class Cells:
    """Trimmed text without blank rows, with each row's line number and count of fields as written.

    In a workbook, `typed` has the numbers of the cells that were stored as numbers, and otherwise NaN.
    """

    text: Text
    lines: Array
    widths: Array
    typed: Array | None = None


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
        filled = [k for k, row in enumerate(rows) if any(str(cell).strip() for cell in row)]
        if filled:
            text = Text.of_rows([list(map(spelt, rows[k])) for k in filled])
            typed = np.array([list(map(typed_number, rows[k])) for k in filled])
            widths = np.full(len(filled), typed.shape[1])
            found[name] = Cells(text, np.array(filled) + 1, widths, typed)
    return found


def split_cells(
    content: bytes, delimiter: str | None, notes: list[str], series: bool = False
) -> Cells:
    """Split UTF-8 text. A `series` may be a single column with decimal commas."""
    hint = re.match(rb'"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])', content)
    if hint:
        content = content[hint.end() :]
        delimiter = delimiter or hint[1].decode()
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is None:
        sample = _sample(content)
        delimiter = ";" if series and _is_one_column(sample) else _sniff(sample)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"a delimiter is one character, 'tab' or 'space', not {delimiter!r}")
    if delimiter.encode() in content:
        notes.append(f"separated by {_SEPARATORS.get(delimiter, repr(delimiter))}")
    if not delimiter.isascii():  # Arrow takes a single byte.
        content = content.replace(delimiter.encode(), b"\x1f")
        delimiter = "\x1f"
    return _parsed(_without_padding(content, delimiter), delimiter)


def _sample(content: bytes) -> list[str]:
    """Lines from all over the start of the text, since an export's first ones may all be settings."""
    lines = content[:_SAMPLE_BYTES].splitlines()
    if len(content) > _SAMPLE_BYTES and len(lines) > 1:
        lines.pop()
    # A run that was stopped early may end in hundreds of lines that are all the same.
    lines = list(dict.fromkeys(lines))
    step = len(lines) // _SAMPLE_LINES + 1
    return [line.decode(errors="ignore") for line in lines[::step] if line.strip()]


def _is_one_column(sample: list[str]) -> bool:
    has_other_marks = any(re.search(r"[\t;|]", line) for line in sample)
    most_commas = max((line.count(",") for line in sample), default=0)
    return not has_other_marks and most_commas <= 1 and "," not in "".join(sample[:1])


def _fields(lines: Iterable[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    with parsing("a line cannot be split into fields"):
        return [next(csv.reader([x], delimiter=delimiter, skipinitialspace=True)) for x in lines]


def _sniff(sample: list[str]) -> str:
    """The delimiter that cuts most lines into equally many fields, and into values."""
    merits = {}
    for delimiter in _SEPARATORS:
        lines = [line[:100_000] for line in sample]
        if delimiter == " ":
            lines = [line for line in lines if not _has_label_between_tabs(line)]
        rows = [row for row in _fields(lines, delimiter) if _is_well_cut(row, delimiter)]
        cells = [cell.strip() for row in rows for cell in row[:20] if cell.strip()]
        regular = max(Counter(map(len, rows)).values(), default=0)
        share_of_values = 0.01 + sum(map(is_value, cells)) / max(len(cells), 1)
        merit = (len(rows) + regular) * share_of_values
        if delimiter == " ":  # Spaces part words too.
            merit *= 0.7
        is_a_table = regular >= limits.MIN_POINTS and share_of_values > 0.75 and delimiter == "\t"
        if is_a_table or merit > len(sample) / 4 or regular > len(sample) / 2:
            merits[delimiter] = merit
    return max(merits, key=merits.__getitem__, default=",")


def _has_label_between_tabs(line: str) -> bool:
    """Whether tabs part a line that has a label of several words, such as "dose 1"."""
    cells = [cell.split() for cell in line.split("\t")[:20]]
    labels = [words for words in cells if len(words) > 1 and not all(map(is_value, words))]
    return len(cells) > 1 and bool(labels)


def _is_well_cut(row: list[str], delimiter: str) -> bool:
    """Whether a line has several fields, and was not cut within a label, as "a,dose 1" at its space."""
    stronger = list(_SEPARATORS)[: list(_SEPARATORS).index(delimiter)]
    words = [cell for cell in row[:20] if not is_value(cell.strip())]
    has_stronger = any(mark in word for word in words for mark in stronger)
    is_mostly_words = 2 * len(words) >= len(row)
    return len(row) > 1 and not (has_stronger and is_mostly_words)


def _without_padding(content: bytes, delimiter: str) -> bytes:
    """Without the spaces that Arrow would take for empty fields, or that would hide a quotation mark."""
    if delimiter == " ":
        content = re.sub(rb'("[^"\r\n]*")| +(?= )', rb"\1", content.replace(b"\t", b" "))
        for end in (b"\n", b"\r"):
            content = content.replace(b" " + end, end).replace(end + b" ", end)
        return content.strip(b" ")
    if b'"' in content and b' "' in content:
        return re.sub(rb'(?m)(^|%s) +"' % re.escape(delimiter.encode()), rb'\1"', content)
    return content


def _parsed(content: bytes, delimiter: str) -> Cells:
    """Arrow parses the lines that have the usual number of fields, and hands over the others."""
    sample = _sample(content)
    if not sample:
        raise InputError("it is empty")
    lengths = Counter(line.count(delimiter) + 1 for line in sample)
    width = lengths.most_common(1)[0][0]
    limits.check("values", width, limits.VALUES)
    odd_lines: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd_lines[row.number - 1] = row.text
        return "skip"

    names = [str(column) for column in range(width)]
    batch_bytes = max(_BATCH_BYTES, _BATCH_LINES * max(map(len, sample)))
    reading = pyarrow.csv.ReadOptions(use_threads=False, block_size=batch_bytes, column_names=names)
    splitting = pyarrow.csv.ParseOptions(
        delimiter=delimiter,
        newlines_in_values=b'"' in content,
        ignore_empty_lines=False,
        invalid_row_handler=set_aside,
    )
    types = dict.fromkeys(names, pa.string())
    as_text = pyarrow.csv.ConvertOptions(check_utf8=False, column_types=types)
    is_measured = _measured_columns(sample, delimiter, width)
    coder = _Coder()
    with parsing("it cannot be split into fields"), ThreadPoolExecutor(_THREADS) as pool:
        batches = pyarrow.csv.open_csv(pa.BufferReader(content), reading, splitting, as_text)
        pending = []
        for batch in batches:
            coder.count(batch.num_rows * width)
            pending.append(pool.submit(_spelt_batch, batch, is_measured))
        usual = coder.stacked([work.result() for work in pending], width)
    odd_rows = dict(zip(odd_lines, _fields(odd_lines.values(), delimiter), strict=True))
    return _joined(usual, odd_rows, coder)


def _measured_columns(sample: list[str], delimiter: str, width: int) -> Array:
    """The columns whose cells seldom repeat, so that it would not pay to look for repeats."""
    split = [line.split(delimiter) for line in sample]
    rows = [row for row in split if len(row) == width]
    distinct = np.array(
        [len({cell for cell in cells if "." in cell}) for cells in zip(*rows, strict=True)]
    )
    return distinct > 0.9 * len(rows)


class _Part(NamedTuple):
    """Some `columns` of a batch of lines: a row of codes for each, which count from 0."""

    columns: Array
    codes: Array
    spellings: Spellings


def _spelt_batch(batch: pa.RecordBatch, is_measured: Array) -> list[_Part]:
    parts = []
    for measured in np.unique(is_measured):
        columns = np.flatnonzero(is_measured == measured)
        cells = pa.concat_arrays(batch.select(columns.tolist()).columns)
        if measured:
            codes = np.arange(len(cells), dtype=np.int32)
        else:
            encoded = cells.dictionary_encode()
            codes = encoded.indices.to_numpy()
            cells = encoded.dictionary
        parts.append(_Part(columns, codes.reshape(len(columns), -1), Spellings.of(cells)))
    return parts


class _Coder:
    """Gathers the spellings of cells, batch by batch."""

    def __init__(self) -> None:
        self.spellings: list[Spellings] = []
        self.next_code = 1
        self.n_cells = 0

    def count(self, n_cells: int) -> None:
        self.n_cells += n_cells
        limits.check("values", self.n_cells, limits.VALUES)

    def add(self, spellings: Spellings) -> int:
        """Returns the code of the first."""
        first = self.next_code
        self.spellings.append(spellings)
        self.next_code += len(spellings.texts)
        return first

    def stacked(self, batches: list[list[_Part]], width: int) -> Array:
        """The codes of all lines, with a row for each column."""
        ends = np.cumsum([0, *(parts[0].codes.shape[1] for parts in batches)])
        codes = np.empty((width, ends[-1]), dtype=np.int32)
        for parts, start, end in zip(batches, ends, ends[1:], strict=False):
            for part in parts:
                codes[part.columns, start:end] = part.codes + self.add(part.spellings)
        return codes


def _joined(usual: Array, odd_rows: dict[int, list[str]], coder: _Coder) -> Cells:
    """The `usual` lines' codes, with a row for each column, and the odd lines in their places."""
    widths = np.full(usual.shape[1] + len(odd_rows), len(usual), dtype=np.int32)
    codes = usual
    if odd_rows:
        widths[list(odd_rows)] = [len(row) for row in odd_rows.values()]
        limits.check("values", len(widths) * int(widths.max()), limits.VALUES)
        codes = np.zeros((max(widths.max(), len(usual)), len(widths)), dtype=np.int32)
        is_usual = np.ones(len(widths), dtype=bool)
        is_usual[list(odd_rows)] = False
        codes[: len(usual), is_usual] = usual
        odd_cells = pa.array([cell for row in odd_rows.values() for cell in row], pa.string())
        code = coder.add(Spellings.of(odd_cells))
        for line, row in odd_rows.items():
            codes[: len(row), line] = code + np.arange(len(row))
            code += len(row)
    text = Text(codes.T, Spellings.joined(coder.spellings))
    is_filled = text.filled.any(axis=1)
    if not is_filled.any():
        raise InputError("it is empty")
    if is_filled.all():
        return Cells(text, np.arange(1, len(text) + 1), widths)
    text = text.recoded(codes[:, is_filled].T)
    return Cells(text, np.flatnonzero(is_filled) + 1, widths[is_filled])
