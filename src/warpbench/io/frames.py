"""Reading a DataFrame, a Series or a Parquet file by the same rules as a table in a text file."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from warpbench.core import limits
from warpbench.core.errors import InputError, Question, listing, parsing, warn
from warpbench.io.arrays import lies_along_rows, runs_down_columns
from warpbench.io.names import CHANNEL_NAME, ID_NAME, TIME_NAME
from warpbench.io.notes import warn_of_what_is_left_out
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables import headers
from warpbench.io.tables.labels import plain_labels
from warpbench.io.tables.layouts import extract
from warpbench.io.tables.notation import TEXT, spelt, typed_number
from warpbench.io.tables.table import Table
from warpbench.io.tables.text import Spellings, Text
from warpbench.io.values import without_short_curves
from warpbench.numerics.arrays import Array

# NumPy's codes for kinds of dtype. Values may be integers, floats or booleans.
_VALUE_KINDS = "iufb"
# Times may be integers, floats, dates or durations.
_TIME_KINDS = "iufMm"
_INTEGER_KINDS = "iu"


def unpack(frame: Any, t: Any, options: Options) -> Raw:
    """The curves in a DataFrame that was given straight to a function such as `register`.

    `t` is None, a column's name, or the times themselves. The user can give no reading options
    there. So if the frame can be read in two ways, and one keeps all the data, that is taken with a
    warning.
    """
    has_given_times = np.ndim(t) > 0
    curves_in_rows = None
    if has_given_times:
        options = replace(options, layout="wide", time="none")
        if frame.ndim == 2:
            curves_in_rows = _times_fit_rows(frame, np.size(t))
        if curves_in_rows and frame.columns.nlevels > 1:
            # The given times take the place of the columns' labels.
            frame = frame.set_axis(range(frame.shape[1]), axis="columns")
    else:
        options = replace(options, time=t)

    while True:
        notes: list[str] = []
        try:
            raw = from_frame(frame, options, notes, curves_in_rows)
            raw = without_short_curves(raw, notes)
            break
        except Question as question:
            options = _answered(question, options)
    warn_of_what_is_left_out(notes, "in the DataFrame")
    return raw._replace(t=t) if has_given_times else raw


def _times_fit_rows(frame: Any, n_times: int) -> bool:
    """Whether each row is a curve. The number of times decides, if exactly one axis is that long."""
    if frame.shape.count(n_times) == 1:
        return n_times != len(frame)
    return _has_times_across(frame)


def _answered(question: Question, options: Options) -> Options:
    """The options with the answer that keeps all the data. Without one, the user must answer."""
    if not question.keeping_all:
        raise Question(f"in the DataFrame, {question}, as keywords of read_curves") from None
    answer: dict[str, Any] = dict(question.keeping_all)
    doubt, _, _ = str(question).partition(";")
    flags = " ".join(f"--{flag} {choice}" for flag, choice in answer.items())
    warn(f"in the DataFrame, {doubt}; it was read as with {flags}")
    return replace(options, **answer)


def from_frame(
    frame: Any, options: Options, notes: list[str], curves_in_rows: bool | None = None
) -> Raw:
    """The curves in a DataFrame or a Series. `curves_in_rows` is worked out unless it is given."""
    if frame.ndim == 1:
        frame, options = _series_as_frame(frame, options)
    if curves_in_rows is None:
        names_columns = options.time or options.curve or options.value
        may_be_in_rows = options.layout in (None, "rows") and not names_columns
        curves_in_rows = may_be_in_rows and _has_times_across(frame)

    if curves_in_rows:
        # The frame is about to be transposed.
        options = replace(options, layout="wide")
    elif (options.curve or options.time in frame.index.names) and any(frame.index.names):
        # The options may name levels of the index, so those become columns.
        frame = frame.reset_index()
    table = as_table(frame, options, transpose=curves_in_rows)
    return extract(replace(table, in_memory=True), options, notes)


def _series_as_frame(series: Any, options: Options) -> tuple[Any, Options]:
    """A frame, and the options that read it: one curve, or a long table if there is a MultiIndex."""
    if series.index.nlevels == 1:
        name = "curve_0" if series.name is None else series.name
        return series.to_frame(name), replace(options, layout="wide", columns=[str(name)])

    levels = [str(name or f"level_{k}") for k, name in enumerate(series.index.names)]
    if len({*levels, "value"}) <= len(levels):
        raise InputError(
            f"the levels of its index need different names, other than 'value', not {listing(levels)}"
        )
    frame = series.rename_axis(levels).reset_index(name="value")
    numeric_levels = [level for level in levels if frame[level].dtype.kind in _TIME_KINDS]
    time = options.time or _time_level(levels, numeric_levels)
    other_levels = [level for level in levels if level != time]
    curve_levels = [level for level in other_levels if not CHANNEL_NAME.match(level)]
    curve = options.curve or curve_levels or other_levels
    return frame, replace(options, curve=curve, time=time, value=["value"])


def _time_level(levels: list[str], numeric_levels: list[str]) -> str:
    """The only level that is named like time, or else the only numeric one that is no ID."""
    candidates = [level for level in levels if TIME_NAME.match(level)]
    if not candidates:
        candidates = [level for level in numeric_levels if not ID_NAME.match(level)]
    if len(candidates) != 1:
        raise Question(f"it is unclear which of {listing(levels)} is time; give --time")
    return candidates[0]


def parquet_table(content: bytes, options: Options) -> Table:
    """The columns of a Parquet file, after the index that pandas may have stored."""
    from pyarrow import parquet

    with parsing("it is not a Parquet file that can be read"):
        file = parquet.ParquetFile(pa.BufferReader(content))
        metadata = file.metadata
        limits.check("values", metadata.num_rows * metadata.num_columns, limits.VALUES)
        sizes = [metadata.row_group(k).total_byte_size for k in range(metadata.num_row_groups)]
        limits.check("bytes once unpacked", sum(sizes), limits.FILE_BYTES)
        nested = [repr(field.name) for field in file.schema_arrow if pa.types.is_nested(field.type)]
        if nested:
            raise InputError(f"{listing(nested)} holds lists; save one value in each cell")
        frame = file.read().to_pandas()
    curves_in_rows = holds_times(frame.columns) and _has_times_across(frame)
    return as_table(frame, options, transpose=curves_in_rows)


def holds_times(index: Any) -> bool:
    """Whether a pandas index holds numbers or dates, other than IDs and the default row numbers."""
    if index.dtype.kind not in _TIME_KINDS or ID_NAME.match(str(index.name)):
        return False
    is_default = _is_unnamed_integers(index) and np.array_equal(index, np.arange(len(index)))
    return not is_default


def _is_unnamed_integers(index: Any) -> bool:
    return index.names == [None] and index.dtype.kind in _INTEGER_KINDS


def _is_numeric(frame: Any) -> bool:
    return all(dtype.kind in _VALUE_KINDS for dtype in frame.dtypes)


def _has_times_across(frame: Any) -> bool:
    """Whether the columns' labels are times, and not numbers that name curves, such as subjects' IDs."""
    label_kind = frame.columns.dtype.kind
    if label_kind not in _TIME_KINDS or not _is_numeric(frame) or holds_times(frame.index):
        return False
    if frame.index.nlevels > 1:
        return not any(TIME_NAME.match(str(name)) for name in frame.index.names)
    values = frame.to_numpy(dtype=float, na_value=np.nan)
    labels_may_be_ids = label_kind in _INTEGER_KINDS and holds_times(frame.columns)
    # Whole numbers could be IDs or times. Unless the columns look like curves, the shape decides,
    # since curves usually have more points than there are curves.
    if labels_may_be_ids and not lies_along_rows(values):
        n_rows, n_columns = values.shape
        return n_rows <= n_columns and not lies_along_rows(values.T)
    return not runs_down_columns(values)


def as_table(frame: Any, options: Options, transpose: bool = False) -> Table:
    """A frame as a `Table`.

    An index of distinct times, beside numeric columns, is kept as `Table.index`. Any other becomes
    the first columns, unless it holds unnamed integers, which are dropped as row numbers.
    """
    if frame.empty:
        raise InputError("it is empty")
    if transpose:
        default_name = "t" if holds_times(frame.columns) else None
        frame = frame.T.rename_axis(index=frame.columns.name or default_name)
    index = frame.index
    index_is_time = _is_numeric(frame) and holds_times(index) and index.is_unique
    if not index_is_time and not _is_unnamed_integers(index):
        frame = frame.reset_index(names=[name or "" for name in index.names], allow_duplicates=True)

    text, numbers = _text_and_numbers(frame)
    lines = np.arange(len(frame)) + 1
    table = Table.of_cells(text, numbers, lines, replace(options, decimal="."), [])
    table = replace(table, index=index if index_is_time else None, frame=frame)
    if frame.columns.nlevels > 1:
        return _with_stacked_header(table, frame.columns)
    header = [str(name) for name in frame.columns]
    return table.under(np.array([header], dtype=TEXT), [])


def _text_and_numbers(frame: Any) -> tuple[Text, Array]:
    """The text of the columns that are not numeric, and the values of the cells that are typed as numbers."""
    # A cell's code is its place among the `spellings`, counted from 1. An empty cell has the code 0.
    codes = np.zeros(frame.shape, dtype=np.int32, order="F")
    spellings: list[str] = []
    numbers = np.full(frame.shape, np.nan, order="F")
    is_numeric = np.array([dtype.kind in _VALUE_KINDS for dtype in frame.dtypes])
    numbers[:, is_numeric] = frame.iloc[:, is_numeric].to_numpy(dtype=float, na_value=np.nan)
    for column in np.flatnonzero(~is_numeric):
        with parsing(f"the column {frame.columns[column]!r} must have one value in each cell"):
            places, distinct = pd.factorize(frame.iloc[:, column])
        distinct_cells = distinct.astype(object)
        # pandas gives a missing cell the place -1, which picks the NaN at the end.
        distinct_numbers = np.array([*map(typed_number, distinct_cells), np.nan])
        numbers[:, column] = distinct_numbers[places]
        codes[:, column] = np.where(places < 0, 0, 1 + len(spellings) + places)
        spellings += map(spelt, distinct_cells)
    strings = pa.array(spellings, pa.string())
    return Text(codes, Spellings.joined([Spellings.of(strings)])), numbers


def _with_stacked_header(table: Table, columns: Any) -> Table:
    """Name the curves by the levels of a MultiIndex of columns."""
    # A column that is named at the top level alone, as `reset_index` makes it, is no curve.
    name_of = {k: str(names[0]) for k, names in enumerate(columns) if set(names[1:]) == {""}}
    curve_columns = [k for k in range(len(columns)) if k not in name_of]
    levels = None
    if curve_columns:
        labels = columns[curve_columns]
        rows = [plain_labels(labels.get_level_values(level)) for level in range(columns.nlevels)]
        titles = [str(title or "") for title in columns.names]
        levels = headers.stacked(titles, rows, are_curves=True)
        name_of |= dict(zip(curve_columns, levels.parts, strict=True))
    return replace(table, header=[name_of[k] for k in range(len(columns))], levels=levels)
