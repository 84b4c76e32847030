"""A DataFrame, in memory or from Parquet, as the table that a file of it would be."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError, Question, listing, parsing, warn
from warpbench.io.arrays import lies_along_rows, runs_down_columns
from warpbench.io.names import ID_NAME
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables.layouts import extract
from warpbench.io.tables.notation import TEXT, spelt, typed_number
from warpbench.io.tables.table import Table

# There are no flags to answer a question with, so these hold.
_USUAL: dict[str, Any] = {"layout": "wide", "time": "none", "groups": "none"}


def unpack(frame: Any, t: Any, options: Options) -> Raw:
    """The curves in a DataFrame. `t` is a column's name, or times whose length says where the curves lie."""
    is_given = np.ndim(t) > 0
    if is_given and frame.shape.count(np.size(t)) == 1:
        is_rows = bool(np.size(t) != len(frame))
    else:  # With pandas' own labels, it is an array.
        is_rows = not (options.layout or isinstance(t, str)) and _has_times_across(frame)
    options = replace(options, time="none" if is_given else t)
    options = replace(options, layout="wide") if is_given or is_rows else options
    table = replace(as_table(frame, is_rows), is_frame=True)
    while True:
        try:
            found = extract(table, options, notes := list[str]())
            if skipped := [note for note in notes if note.endswith(("no curve", "as empty"))]:
                warn(f"in the DataFrame, {'; '.join(skipped)}; pass an array to keep all")
            return found._replace(t=t) if is_given else found
        except Question as question:
            doubt, flag = re.findall(r"(.*); give --(\w+)", str(question))[0]
            warn(f"in the DataFrame, {doubt}; it was read as with --{flag} {_USUAL[flag]}")
            options = replace(options, **{flag: _USUAL[flag]})


def parquet_table(content: bytes) -> Table:
    """The columns of a Parquet file, after the index that pandas may have stored."""
    import pyarrow
    from pyarrow import parquet

    with parsing("it is not a Parquet file that can be read"):
        file = parquet.ParquetFile(pyarrow.BufferReader(content))
        about = file.metadata
        limits.check("values", about.num_rows * about.num_columns, limits.VALUES)
        unpacked = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        limits.check("bytes once unpacked", unpacked, limits.FILE_BYTES)
        if nested := [repr(f.name) for f in file.schema_arrow if pyarrow.types.is_nested(f.type)]:
            raise InputError(f"{listing(nested)} holds lists; save one value in each cell")
        frame = file.read().to_pandas()
    return as_table(frame)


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
    values = frame.to_numpy(dtype=float, na_value=np.nan)
    if kind in "iu" and holds_times(frame.columns) and not lies_along_rows(values):
        return len(values) <= values.shape[1] and not lies_along_rows(values.T)
    return not runs_down_columns(values)


def as_table(frame: Any, is_rows: bool | None = None) -> Table:
    """Its typed cells, turned if its times run across. Its index is time, or else a first column."""
    if frame.empty:
        raise InputError("it is empty")
    if is_rows or (is_rows is None and holds_times(frame.columns) and _has_times_across(frame)):
        name = frame.columns.name or ("t" if holds_times(frame.columns) else None)
        frame = frame.T.rename_axis(index=name)
    index, is_numeric = frame.index, all(kind.kind in "iufb" for kind in frame.dtypes)
    is_time = is_numeric and holds_times(index) and index.is_unique
    if not is_time and (index.names != [None] or index.dtype.kind not in "iu"):
        frame = frame.reset_index(names=[name or "" for name in index.names], allow_duplicates=True)
    text, typed = np.zeros(frame.shape, dtype=TEXT), np.full(frame.shape, np.nan)
    plain = np.array([kind.kind in "iufb" for kind in frame.dtypes])
    typed[:, plain] = frame.iloc[:, plain].to_numpy(dtype=float, na_value=np.nan)
    for k in np.flatnonzero(~plain):
        cells = frame.iloc[:, k].astype(object).where(frame.iloc[:, k].notna(), "")
        text[:, k], typed[:, k] = list(map(spelt, cells)), list(map(typed_number, cells))
    lines, stack = np.arange(len(frame))[:, None] + 1, frame.columns.to_frame().to_numpy(str).T
    table = Table.of_cells(text, typed, lines, Options(decimal=".")).under(stack, [])
    return replace(table, index=index if is_time else None)
