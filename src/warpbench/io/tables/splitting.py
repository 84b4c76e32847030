"""Splitting delimited text into fields with Arrow, which is quick enough for millions of lines."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from warpbench.core import limits
from warpbench.core.errors import InputError, parsing
from warpbench.io.tables.delimiters import sample_lines, split_lines
from warpbench.io.tables.text import Spellings, Text
from warpbench.numerics.arrays import Array

# These four affect only the speed. Set by judgement.
# Text is parsed in batches of at least this many bytes.
_MIN_BATCH_BYTES = 4_000_000
# A batch also has room for at least this many of the longest lines in the sample.
_MIN_BATCH_LINES = 64
# This many threads encode the batches, which keeps up with the one thread that parses.
_N_THREADS = 2
# Repeats are not looked for in a column if more than this share of its cells are distinct decimals.
_MAX_SHARE_DISTINCT = 0.9


class _EncodedColumns(NamedTuple):
    """Some columns of one batch of lines.

    Attributes:
        codes: For each cell, its index in the `spellings`. The shape is (columns, lines).
    """

    columns: Array
    codes: Array
    spellings: Spellings


class _SpellingList:
    """Gathers the spellings of all batches. The code 0 is kept for the empty text."""

    def __init__(self) -> None:
        self.parts: list[Spellings] = []
        self.next_code = 1

    def add(self, spellings: Spellings) -> int:
        """Append some spellings, and return the code of the first of them."""
        first_code = self.next_code
        self.parts.append(spellings)
        self.next_code += len(spellings.texts)
        return first_code


def split_fields(content: bytes, delimiter: str) -> tuple[Text, Array]:
    """The cells of all lines, blank ones included, and how many fields each line was written with."""
    sample = sample_lines(content)
    if not sample:
        raise InputError("it is empty")
    lines_by_width = Counter(line.count(delimiter) + 1 for line in sample)
    usual_width, _ = lines_by_width.most_common(1)[0]
    limits.check("values", usual_width, limits.VALUES)

    spellings = _SpellingList()
    with parsing("it cannot be split into fields"):
        batches, odd_lines = _parse_usual_lines(content, delimiter, usual_width, sample)
        codes = _stacked_codes(batches, usual_width, spellings)
    widths = np.full(codes.shape[1] + len(odd_lines), usual_width, dtype=np.int32)
    if odd_lines:
        odd_fields = split_lines(odd_lines.values(), delimiter)
        odd_rows = dict(zip(odd_lines, odd_fields, strict=True))
        widths[list(odd_rows)] = [len(fields) for fields in odd_fields]
        limits.check("values", len(widths) * int(widths.max()), limits.VALUES)
        codes = _with_odd_rows(codes, odd_rows, spellings)
    return Text(codes.T, Spellings.joined(spellings.parts)), widths


def _parse_usual_lines(
    content: bytes, delimiter: str, width: int, sample: list[str]
) -> tuple[list[list[_EncodedColumns]], dict[int, str]]:
    """The batches of the lines that have `width` fields; and by their row, the other lines as text."""
    odd_lines: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd_lines[row.number - 1] = row.text
        return "skip"

    names = [str(column) for column in range(width)]
    batch_bytes = max(_MIN_BATCH_BYTES, _MIN_BATCH_LINES * max(map(len, sample)))
    reading = pyarrow.csv.ReadOptions(use_threads=False, block_size=batch_bytes, column_names=names)
    splitting = pyarrow.csv.ParseOptions(
        delimiter=delimiter,
        newlines_in_values=b'"' in content,
        ignore_empty_lines=False,
        invalid_row_handler=set_aside,
    )
    types = dict.fromkeys(names, pa.string())
    as_text = pyarrow.csv.ConvertOptions(check_utf8=False, column_types=types)

    seldom_repeats = _seldom_repeating_columns(sample, delimiter, width)
    n_cells = 0
    pending = []
    with ThreadPoolExecutor(_N_THREADS) as pool:
        for batch in pyarrow.csv.open_csv(pa.BufferReader(content), reading, splitting, as_text):
            n_cells += batch.num_rows * width
            limits.check("values", n_cells, limits.VALUES)
            pending.append(pool.submit(_encoded_batch, batch, seldom_repeats))
        return [future.result() for future in pending], odd_lines


def _seldom_repeating_columns(sample: list[str], delimiter: str, width: int) -> Array:
    """For each column, whether its cells repeat so seldom that it would not pay to look for repeats."""
    rows = [line.split(delimiter) for line in sample]
    rows = [row for row in rows if len(row) == width]
    n_distinct_decimals = [
        len({cell for cell in column if "." in cell}) for column in zip(*rows, strict=True)
    ]
    return np.array(n_distinct_decimals) > _MAX_SHARE_DISTINCT * len(rows)


def _encoded_batch(batch: pa.RecordBatch, seldom_repeats: Array) -> list[_EncodedColumns]:
    """A batch in up to two parts: the columns that share codes, and those with a code for each cell."""
    parts = []
    for has_code_for_each_cell in np.unique(seldom_repeats):
        columns = np.flatnonzero(seldom_repeats == has_code_for_each_cell)
        texts = pa.concat_arrays(batch.select(columns.tolist()).columns)
        if has_code_for_each_cell:
            codes = np.arange(len(texts), dtype=np.int32)
        else:
            encoded = texts.dictionary_encode()
            codes = encoded.indices.to_numpy()
            texts = encoded.dictionary
        parts.append(_EncodedColumns(columns, codes.reshape(len(columns), -1), Spellings.of(texts)))
    return parts


def _stacked_codes(
    batches: list[list[_EncodedColumns]], width: int, spellings: _SpellingList
) -> Array:
    """The codes of all batches, shaped (columns, lines). Their spellings are added to the list."""
    batch_lengths = [parts[0].codes.shape[1] for parts in batches]
    codes = np.empty((width, sum(batch_lengths)), dtype=np.int32)
    start = 0
    for parts, length in zip(batches, batch_lengths, strict=True):
        for part in parts:
            first_code = spellings.add(part.spellings)
            codes[part.columns, start : start + length] = part.codes + first_code
        start += length
    return codes


def _with_odd_rows(usual: Array, odd_rows: dict[int, list[str]], spellings: _SpellingList) -> Array:
    """The codes of the usual lines, shaped (columns, lines), with the other lines put in their places."""
    usual_width, n_usual = usual.shape
    n_lines = n_usual + len(odd_rows)
    widest_odd = max(len(fields) for fields in odd_rows.values())
    codes = np.zeros((max(usual_width, widest_odd), n_lines), dtype=np.int32)
    is_usual = np.ones(n_lines, dtype=bool)
    is_usual[list(odd_rows)] = False
    codes[:usual_width, is_usual] = usual

    odd_cells = pa.array([cell for fields in odd_rows.values() for cell in fields], pa.string())
    code = spellings.add(Spellings.of(odd_cells))
    for row, fields in odd_rows.items():
        codes[: len(fields), row] = code + np.arange(len(fields))
        code += len(fields)
    return codes
