"""NumPy, MATLAB and Parquet files, opened by their libraries within the size limits."""

import io
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError, listing, parsing
from warpbench.io.frames import as_table
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

_MAT_HEADER, _MAT_TAG, _MAT_COMPRESSED = 128, 8, 15
# Deflate expands a thousandfold at most, so a piece of this size unpacks to under 70 MB.
_PIECE = 1 << 16


def numpy_variables(content: bytes) -> dict[str, Array]:
    """The arrays of an .npz file, or the one of an .npy file."""
    with parsing("it is damaged, or holds pickled objects, which are never loaded"):
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        return {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)


def matlab_variables(content: bytes) -> dict[str, Array]:
    """The arrays of a .mat file. A struct's fields are named as in MATLAB: data.force."""
    from scipy.io import loadmat

    with parsing("it is not a MATLAB file that can be read"):
        if content.startswith(b"MATLAB"):
            _check_unpacked_size(content)
        variables = loadmat(io.BytesIO(content))
        return {k: v for n in variables if n[:2] != "__" for k, v in _flattened(n, variables[n])}


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Structs give each field. An array of them, one for each trial, gives a cell array for each."""
    if value.dtype == object and value.size and all(cell.dtype.names for cell in value.flat):
        value = np.concatenate([cell.ravel() for cell in value.flat])
    if value.dtype.names:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field])
    elif value.dtype == object and value.size == 1:
        yield from _flattened(name, value.flat[0])
    else:
        yield name, _plain(value)


def _plain(value: Any) -> Array:
    """A dense array. Only a row or a column loses an axis, since MATLAB has no vectors."""
    if hasattr(value, "toarray"):
        limits.check("values", value.shape[0] * value.shape[1], limits.VALUES)
        value = value.toarray()
    value = value.ravel() if value.ndim == 2 and 1 in value.shape else value
    if value.dtype != object or value.ndim > 1:
        return value
    cells = list(map(_plain, value))
    if all(cell.size == 1 for cell in cells):
        return np.array([cell.item() for cell in cells])
    return np.fromiter(cells, object, len(cells))


def _check_unpacked_size(content: bytes) -> None:
    """Each variable may be compressed, and the file does not say to what it unpacks."""
    is_little, start, total = content[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM", _MAT_HEADER, 0
    while start + _MAT_TAG <= len(content):
        kind, size = np.frombuffer(content, "<u4" if is_little else ">u4", 2, start).tolist()
        body, start = memoryview(content)[start + _MAT_TAG :][:size], start + _MAT_TAG + size
        inflater = zlib.decompressobj()
        for at in range(0, len(body) if kind == _MAT_COMPRESSED else 0, _PIECE):
            total += len(inflater.decompress(body[at : at + _PIECE]))
            limits.check("bytes once unpacked", total, limits.FILE_BYTES)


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
