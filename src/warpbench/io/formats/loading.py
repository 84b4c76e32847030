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

_MAT_HEADER = 128
_MAT_TAG = 8
_MAT_COMPRESSED = 15
# Deflate expands a thousandfold at most, so a piece of this size unpacks to under 70 MB.
_PIECE = 1 << 16
_PICKLED = "pickled objects, which are never loaded"
Arrays = dict[str, Array]


def numpy_variables(content: bytes, notes: list[str]) -> Arrays:
    """The arrays of an .npz file, or the one of an .npy file."""
    with parsing("it is damaged"):
        if content.startswith(b"\x93NUMPY"):
            loaded = {"": _unless_pickled(lambda: np.load(io.BytesIO(content), allow_pickle=False))}
        else:
            archive = np.load(io.BytesIO(content), allow_pickle=False)
            loaded = {name: _unless_pickled(partial(archive.get, name)) for name in archive}
    arrays = {name: array for name, array in loaded.items() if array is not None}
    pickled = [repr(name) for name in loaded if name not in arrays]
    if pickled and (not arrays or "'values'" in pickled):
        raise InputError(f"it holds {_PICKLED}")
    if pickled:
        notes.append(LeftOut(f"skipped {listing(pickled)}, as {_PICKLED}"))
    return arrays


def _unless_pickled(load: Callable[[], Array]) -> Array | None:
    try:
        return load()
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        return None


def matlab_variables(content: bytes, notes: list[str]) -> Arrays:
    """The arrays of a .mat file. A struct's fields are named as in MATLAB: data.force."""
    from scipy.io import loadmat
    from scipy.io.matlab import varmats_from_mat

    with parsing("it is not a MATLAB file that can be read"):
        # Each variable as a file of its own, which the oldest format does not allow.
        files = [("", io.BytesIO(content))]
        if content.startswith(b"MATLAB"):
            _check_unpacked_size(content)
            files = varmats_from_mat(io.BytesIO(content))
    found: dict[str, Array | None] = {}
    for title, file in files:
        try:
            with parsing("it is not a MATLAB file that can be read"):
                variables = loadmat(file)
        except InputError:
            if len(files) == 1:
                raise
            found[title] = None
            continue
        for name, value in variables.items():
            if not name.startswith("__"):
                found |= _flattened(name, value)
    unread = [repr(name) for name, array in found.items() if array is None]
    if unread:
        notes.append(LeftOut(f"skipped {listing(unread)}, as no array that can be read"))
    return {name: array for name, array in found.items() if array is not None}


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Array | None]]:
    """Structs give each field. An array of them, one for each trial, gives a cell array for each.

    What is no array gives None: an empty struct, or an object such as a `string` or a `datetime`.
    """
    if not _is_array(value):
        yield name, None
    elif _holds_like_structs(value):
        yield from _flattened(name, np.concatenate([cell.ravel() for cell in value.flat]))
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field])
    elif value.dtype == object and value.size == 1:
        yield from _flattened(name, value.flat[0])
    else:
        yield name, _plain(value)


def _is_array(value: Any) -> bool:
    """MATLAB's objects come as subclasses of NumPy's array, and sparse arrays as SciPy's."""
    return type(value) is np.ndarray or hasattr(value, "toarray")


def _holds_like_structs(value: Any) -> bool:
    if value.dtype != object or not all(map(_is_array, value.flat)):
        return False
    fields = {cell.dtype.names for cell in value.flat}
    return len(fields) == 1 and None not in fields


def _plain(value: Any) -> Array | None:
    """A dense array. Only a row or a column loses an axis, since MATLAB has no vectors."""
    if not _is_array(value) or value.dtype.names:
        return None
    if hasattr(value, "toarray"):
        limits.check("values", value.shape[0] * value.shape[1], limits.VALUES)
        value = value.toarray()
    value = value.ravel() if value.ndim == 2 and 1 in value.shape else value
    if value.dtype != object or value.ndim > 1:
        return value
    cells = [cell for cell in map(_plain, value) if cell is not None]
    if len(cells) < len(value):
        return None
    if all(cell.size == 1 and cell.dtype != object for cell in cells):
        return np.array([cell.item() for cell in cells])
    return np.fromiter(cells, object, len(cells))


def _check_unpacked_size(content: bytes) -> None:
    """Each variable may be compressed, and the file does not say to what it unpacks."""
    is_little = content[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM"
    start = _MAT_HEADER
    total = 0
    while start + _MAT_TAG <= len(content):
        kind, size = np.frombuffer(content, "<u4" if is_little else ">u4", 2, start).tolist()
        body, start = memoryview(content)[start + _MAT_TAG :][:size], start + _MAT_TAG + size
        inflater = zlib.decompressobj()
        for at in range(0, len(body) if kind == _MAT_COMPRESSED else 0, _PIECE):
            total += len(inflater.decompress(body[at : at + _PIECE]))
            limits.check("bytes once unpacked", total, limits.FILE_BYTES)
