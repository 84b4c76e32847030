"""The named arrays in NumPy's and MATLAB's files. One that cannot be read does not fail the others."""

import io
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError, listing, parsing
from warpbench.io.notes import LeftOut
from warpbench.numerics.arrays import Array

NPY_SIGNATURE = b"\x93NUMPY"
# A MAT-file has a header, and then a tag before each variable that gives its type and its size.
_MAT_HEADER_BYTES = 128
_MAT_TAG_BYTES = 8
_MAT_COMPRESSED_TYPE = 15
# Deflate expands a thousandfold at most, so a chunk of this size unpacks to under 70 MB.
_CHUNK_BYTES = 2**16

_PICKLED = "pickled objects, which are never loaded"
_NOT_MATLAB = "it is not a MATLAB file that can be read"

Arrays = dict[str, Array]


def numpy_variables(content: bytes, notes: list[str]) -> Arrays:
    """The arrays of an .npz file, or the one of an .npy file."""
    with parsing("it is damaged"):
        if content.startswith(NPY_SIGNATURE):
            loaded = {"": _unless_pickled(lambda: np.load(io.BytesIO(content), allow_pickle=False))}
        else:
            archive = np.load(io.BytesIO(content), allow_pickle=False)
            loaded = {name: _unless_pickled(partial(archive.get, name)) for name in archive}
    arrays = {name: array for name, array in loaded.items() if array is not None}
    pickled = [name for name in loaded if name not in arrays]
    if pickled and (not arrays or "values" in pickled):
        raise InputError(f"it holds {_PICKLED}")
    if pickled:
        shown = listing([repr(name) for name in pickled])
        notes.append(LeftOut(f"skipped {shown}, as {_PICKLED}"))
    return arrays


def _unless_pickled(load: Callable[[], Array]) -> Array | None:
    """The array that `load` gives, or None if NumPy refuses it for holding pickled objects."""
    try:
        return load()
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        return None


def matlab_variables(content: bytes, notes: list[str]) -> Arrays:
    """The arrays of a .mat file. A struct's fields are named as in MATLAB: data.force."""
    from scipy.io import loadmat

    files = _one_file_per_variable(content)
    found: dict[str, Array | None] = {}
    for variable_name, file in files:
        try:
            with parsing(_NOT_MATLAB):
                variables = loadmat(file)
        except InputError:
            if len(files) == 1:
                raise
            found[variable_name] = None
            continue
        for name, value in variables.items():
            # SciPy adds entries of its own, such as "__header__".
            if not name.startswith("__"):
                found |= _flattened(name, value)
    unread = [repr(name) for name, array in found.items() if array is None]
    if unread:
        notes.append(LeftOut(f"skipped {listing(unread)}, as no array that can be read"))
    return {name: array for name, array in found.items() if array is not None}


def _one_file_per_variable(content: bytes) -> list[tuple[str, io.BytesIO]]:
    """Each variable's name, and a file with it alone. A file of the oldest format cannot be split."""
    from scipy.io.matlab import varmats_from_mat

    if not content.startswith(b"MATLAB"):
        return [("", io.BytesIO(content))]
    with parsing(_NOT_MATLAB):
        _check_unpacked_size(content)
        return varmats_from_mat(io.BytesIO(content))


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Array | None]]:
    """The arrays inside a variable, each with its dotted name.

    A struct gives each of its fields. An array of structs, such as one for each trial, gives a cell
    array for each field. An empty struct, or an object such as a `string`, gives None.
    """
    if not _is_array(value):
        yield name, None
    elif _is_cell_array_of_structs(value):
        struct_array = np.concatenate([cell.ravel() for cell in value.flat])
        yield from _flattened(name, struct_array)
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field])
    elif value.dtype == object and value.size == 1:
        yield from _flattened(name, value.flat[0])
    else:
        yield name, _dense(value)


def _is_array(value: Any) -> bool:
    """Whether it is a plain or a sparse array. MATLAB's objects come as subclasses of NumPy's array."""
    return type(value) is np.ndarray or hasattr(value, "toarray")


def _is_cell_array_of_structs(value: Any) -> bool:
    """Whether each cell holds a struct, and all of those have the same fields."""
    if value.dtype != object or not all(map(_is_array, value.flat)):
        return False
    field_lists = {cell.dtype.names for cell in value.flat}
    return len(field_lists) == 1 and None not in field_lists


def _dense(value: Any) -> Array | None:
    """A numeric, sparse or cell array as a dense array, or None if it has anything else in it.

    A vector of cells that each hold one number or word becomes a plain vector. Any other becomes an
    array of arrays, as for curves of different lengths.
    """
    if not _is_array(value) or value.dtype.names:
        return None
    if hasattr(value, "toarray"):
        limits.check("values", value.shape[0] * value.shape[1], limits.VALUES)
        value = value.toarray()
    # MATLAB has no vectors, so a matrix of one row or one column stands for one.
    if value.ndim == 2 and 1 in value.shape:
        value = value.ravel()
    if value.dtype != object or value.ndim > 1:
        return value

    cells = [cell for cell in map(_dense, value) if cell is not None]
    if len(cells) < len(value):
        return None
    if all(cell.size == 1 and cell.dtype != object for cell in cells):
        return np.array([cell.item() for cell in cells])
    return np.fromiter(cells, object, len(cells))


def _check_unpacked_size(content: bytes) -> None:
    """Unpack the compressed variables only to measure them, since the file does not give their sizes."""
    n_bytes = 0
    for body in _compressed_variables(content):
        decompressor = zlib.decompressobj()
        for start in range(0, len(body), _CHUNK_BYTES):
            n_bytes += len(decompressor.decompress(body[start : start + _CHUNK_BYTES]))
            limits.check("bytes once unpacked", n_bytes, limits.FILE_BYTES)


def _compressed_variables(content: bytes) -> Iterator[memoryview]:
    """The packed bytes of each compressed variable in a MAT-file."""
    is_little_endian = content[:_MAT_HEADER_BYTES].endswith(b"IM")
    tag_dtype = "<u4" if is_little_endian else ">u4"
    start = _MAT_HEADER_BYTES
    while start + _MAT_TAG_BYTES <= len(content):
        data_type, size = np.frombuffer(content, tag_dtype, count=2, offset=start).tolist()
        start += _MAT_TAG_BYTES
        if data_type == _MAT_COMPRESSED_TYPE:
            yield memoryview(content)[start : start + size]
        start += size
