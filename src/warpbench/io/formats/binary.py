"""NumPy, MATLAB and Parquet files, opened by their libraries within the size limits."""

import io
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError, listing
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

_MAT_HEADER, _MAT_TAG, _MAT_COMPRESSED = 128, 8, 15
# Deflate expands a thousandfold at most, so a piece of this size unpacks to under 70 MB.
_PIECE = 1 << 16


@contextmanager
def parsing(fault: str) -> Iterator[None]:
    """A damaged file can raise nearly anything from a library's parser."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{fault}: {error}") from None


def numpy_variables(content: bytes) -> dict[str, Array]:
    """The arrays of an .npz file, or the one of an .npy file."""
    with parsing("it is damaged, or holds pickled objects, which are never loaded"):
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return {"": loaded}
        with loaded:
            return dict(loaded)


def matlab_variables(content: bytes) -> dict[str, Array]:
    """The arrays of a .mat file. A struct's fields are named as in MATLAB: data.force."""
    from scipy.io import loadmat

    with parsing("it is not a MATLAB file that can be read"):
        if content.startswith(b"MATLAB"):
            _check_unpacked_size(content)
        return dict(_flattened(loadmat(io.BytesIO(content), simplify_cells=True)))


def _flattened(struct: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Array]]:
    for name, value in struct.items():
        if name.startswith("__"):
            continue
        if isinstance(value, list) and value and all(isinstance(v, Mapping) for v in value):
            # An array of structs, one for each trial, is a cell array for each field.
            value = {key: _cells([trial.get(key) for trial in value]) for key in value[0]}
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray):
            is_cells = value.dtype == object and value.ndim == 1
            yield prefix + name, _cells(list(value)) if is_cells else value


def _cells(items: list[Any]) -> Array:
    """A plain array if each cell holds one number or word, or else an array of arrays."""
    if all(np.isscalar(item) for item in items):
        return np.array(items)
    return np.fromiter(items, dtype=object, count=len(items))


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
    if frame.empty:
        raise InputError("it is empty")
    return Table.of_frame(frame)
