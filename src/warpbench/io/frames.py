"""A DataFrame or a Series, in memory or from Parquet, as the table that a file of it would be."""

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


def unpack(frame: Any, t: Any, options: Options) -> Raw:
    """The curves in a DataFrame that was given to `register` or the like, which take no options.

    `t` is a column's name, or times whose length says where the curves lie. A question that has an
    answer which keeps all the data gets that, with a warning.
    """
    is_given = np.ndim(t) > 0
    is_rows = None
    if is_given and frame.ndim == 2:
        fits_one_way = frame.shape.count(np.size(t)) == 1
        is_rows = np.size(t) != len(frame) if fits_one_way else _has_times_across(frame)
    options = replace(options, layout="wide", time="none") if is_given else replace(options, time=t)
    while True:
        notes: list[str] = []
        try:
            found = without_short_curves(from_frame(frame, options, notes, is_rows), notes)
        except Question as question:
            if not question.keeping_all:
                raise Question(
                    f"in the DataFrame, {question}, as keywords of read_curves"
                ) from None
            answer: dict[str, Any] = dict(question.keeping_all)
            flags = " ".join(f"--{flag} {choice}" for flag, choice in answer.items())
            warn(
                f"in the DataFrame, {str(question).partition(';')[0]}; it was read as with {flags}"
            )
            options = replace(options, **answer)
        else:
            warn_of_what_is_left_out(notes, "in the DataFrame")
            return found._replace(t=t) if is_given else found


def from_frame(frame: Any, options: Options, notes: list[str], is_rows: bool | None = None) -> Raw:
    """The curves in a DataFrame or a Series. If it `is_rows`, each row is one."""
    if frame.ndim == 1:
        frame, options = _of_series(frame, options)
    if is_rows is None:
        has_roles = options.time or options.curve or options.value
        may_turn = options.layout in (None, "rows") and not has_roles
        is_rows = may_turn and _has_times_across(frame)
    if is_rows:
        options = replace(options, layout="wide")
    elif options.curve or options.time in frame.index.names:
        frame = frame.reset_index() if any(frame.index.names) else frame
    table = replace(as_table(frame, options, is_rows), in_memory=True)
    return extract(table, options, notes)


def _of_series(series: Any, options: Options) -> tuple[Any, Options]:
    """One curve; or a long table, if a MultiIndex names curves and times."""
    if series.index.nlevels == 1:
        name = "curve_0" if series.name is None else series.name
        return series.to_frame(name), replace(options, layout="wide", columns=[str(name)])
    titles = [str(name or f"level_{k}") for k, name in enumerate(series.index.names)]
    frame = series.rename_axis(titles).reset_index(name="value", allow_duplicates=True)
    numeric = [title for title in titles if frame[title].dtype.kind in "iufMm"]
    clocks = [title for title in titles if TIME_NAME.match(title)]
    clocks = clocks or [title for title in numeric if not ID_NAME.match(title)]
    if not options.time and len(clocks) != 1:
        raise Question(f"it is unclear which of {listing(titles)} is time; give --time")
    time = options.time or clocks[0]
    keys = [title for title in titles if title != time]
    keys = [title for title in keys if not CHANNEL_NAME.match(title)] or keys
    return frame, replace(options, curve=options.curve or keys, time=time, value=["value"])


def parquet_table(content: bytes, options: Options) -> Table:
    """The columns of a Parquet file, after the index that pandas may have stored."""
    from pyarrow import parquet

    with parsing("it is not a Parquet file that can be read"):
        file = parquet.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        limits.check("values", about.num_rows * about.num_columns, limits.VALUES)
        unpacked = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        limits.check("bytes once unpacked", unpacked, limits.FILE_BYTES)
        nested = [repr(f.name) for f in file.schema_arrow if pa.types.is_nested(f.type)]
        if nested:
            raise InputError(f"{listing(nested)} holds lists; save one value in each cell")
        frame = file.read().to_pandas()
    is_rows = holds_times(frame.columns) and _has_times_across(frame)
    return as_table(frame, options, is_rows)


def holds_times(labels: Any) -> bool:
    """Whether a pandas index holds numbers or dates, other than the count that pandas gives by default."""
    is_count = labels.name is None and labels.dtype.kind in "iu"
    is_count = is_count and np.array_equal(labels, np.arange(len(labels)))
    return labels.dtype.kind in "iufMm" and not is_count and not ID_NAME.match(str(labels.name))


def _has_times_across(frame: Any) -> bool:
    """Whether the columns' labels are times, and no numbers for names, such as subjects' IDs."""
    kind, is_numeric = frame.columns.dtype.kind, all(k.kind in "iufb" for k in frame.dtypes)
    if kind not in "iufMm" or not is_numeric or holds_times(frame.index):
        return False
    if frame.index.nlevels > 1:
        return not any(TIME_NAME.match(str(name)) for name in frame.index.names)
    values = frame.to_numpy(dtype=float, na_value=np.nan)
    if kind in "iu" and holds_times(frame.columns) and not lies_along_rows(values):
        return len(values) <= values.shape[1] and not lies_along_rows(values.T)
    return not runs_down_columns(values)


def as_table(frame: Any, options: Options, is_rows: bool = False) -> Table:
    """Its typed cells, turned if it `is_rows`. Its index is time, or else its first columns."""
    if frame.empty:
        raise InputError("it is empty")
    if is_rows:
        name = frame.columns.name or ("t" if holds_times(frame.columns) else None)
        frame = frame.T.rename_axis(index=name)
    index = frame.index
    is_numeric = all(kind.kind in "iufb" for kind in frame.dtypes)
    is_time = is_numeric and holds_times(index) and index.is_unique
    if not is_time and (index.names != [None] or index.dtype.kind not in "iu"):
        frame = frame.reset_index(names=[name or "" for name in index.names], allow_duplicates=True)
    text, typed = _cells(frame)
    lines = np.arange(len(frame)) + 1
    table = Table.of_cells(text, typed, lines, replace(options, decimal="."), [])
    table = replace(table, index=index if is_time else None, frame=frame)
    if frame.columns.nlevels > 1:
        return _under_levels(table, frame.columns)
    return table.under(np.array([[str(name) for name in frame.columns]], dtype=TEXT), [])


def _cells(frame: Any) -> tuple[Text, Array]:
    """The text of the columns that are not numeric, and the numbers that any cells hold."""
    codes = np.zeros(frame.shape, dtype=np.int32, order="F")
    typed = np.full(frame.shape, np.nan, order="F")
    is_numeric = np.array([kind.kind in "iufb" for kind in frame.dtypes])
    typed[:, is_numeric] = frame.iloc[:, is_numeric].to_numpy(dtype=float, na_value=np.nan)
    spellings: list[str] = []
    for column in np.flatnonzero(~is_numeric):
        with parsing(f"the column {frame.columns[column]!r} must have one value in each cell"):
            places, distinct = pd.factorize(frame.iloc[:, column])
        cells = distinct.astype(object)
        # A missing cell has the place -1.
        codes[:, column] = np.where(places < 0, 0, 1 + len(spellings) + places)
        typed[:, column] = np.array([*map(typed_number, cells), np.nan])[places]
        spellings += map(spelt, cells)
    return Text(codes, Spellings.joined([Spellings.of(pa.array(spellings, pa.string()))])), typed


def _under_levels(table: Table, columns: Any) -> Table:
    """A MultiIndex names curves. A column with one name alone, as `reset_index` makes, is none of them."""
    sides = {k: str(names[0]) for k, names in enumerate(columns) if set(names[1:]) == {""}}
    kept = [k for k in range(len(columns)) if k not in sides]
    names = dict(sides)
    levels = None
    if kept:
        rows = [plain_labels(columns[kept].get_level_values(k)) for k in range(columns.nlevels)]
        titles = [str(title or "") for title in columns.names]
        levels = headers.stacked(titles, rows, are_curves=True)
        names |= dict(zip(kept, levels.parts, strict=True))
    return replace(table, header=[names[k] for k in range(len(columns))], levels=levels)
