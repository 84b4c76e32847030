"""Results in a file without pickle: an .npz of plain arrays, and a JSON manifest that places them.

In the manifest, numbers, text, null and lists stand for themselves. Anything else is an object with
one key, which says what it is: "array", "scalar", "tuple", "mapping", or one of `_CLASSES`.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from importlib import import_module
from math import prod
from typing import Any

import numpy as np

from warpbench import __version__
from warpbench.core.errors import InputError
from warpbench.core.files import replacing
from warpbench.numerics.arrays import Array

# Format 2 added the labels of curves.
FORMAT = 2
MANIFEST = "warpbench_manifest"
# A file can ask for these classes alone. Their names are part of the format; their homes are not.
_CLASSES = {
    "Calendar": "warpbench.core.curves",
    "Curves": "warpbench.core.curves",
    "Mode": "warpbench.methods.bayes.modes",
    "Registration": "warpbench.registration.result",
}


def store(path: str | os.PathLike[str], result: object) -> None:
    """Write `result` under exactly this name. If any part cannot be stored, nothing is written."""
    arrays: dict[str, Any] = {}
    content = _encoded(result, "fit", arrays)
    manifest = json.dumps({"format": FORMAT, "warpbench": __version__, "content": content})
    arrays[MANIFEST] = np.frombuffer(manifest.encode(), dtype=np.uint8)
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)


def restore(arrays: Mapping[str, Array]) -> Any:
    """What `store` was given, from the arrays of its file."""
    if MANIFEST not in arrays:
        raise InputError("it was not written by fit.save")
    manifest = json.loads(arrays[MANIFEST].tobytes())
    if manifest["format"] > FORMAT:
        raise InputError(
            f"it has format {manifest['format']}, from warpbench {manifest['warpbench']}, and this "
            f"release reads up to {FORMAT}; upgrade warpbench"
        )
    return _decoded(manifest["content"], arrays)


def as_bytes(result: object) -> bytes:
    """As `store`, for a small result among thousands: a line of JSON, and then the bare arrays."""
    arrays: dict[str, Any] = {}
    content = _encoded(result, "fit", arrays)
    layout = [(name, array.dtype.str, array.shape) for name, array in arrays.items()]
    head = json.dumps([content, layout]).encode()
    return b"".join([head, b"\n", *(array.tobytes() for array in arrays.values())])


def from_bytes(data: bytes) -> Any:
    """What `as_bytes` was given."""
    start = data.index(b"\n") + 1
    content, layout = json.loads(data[:start])
    arrays = {}
    for name, dtype, shape in layout:
        flat = np.frombuffer(data, dtype, count=prod(shape), offset=start)
        arrays[name] = flat.reshape(shape).copy()
        start += flat.nbytes
    return _decoded(content, arrays)


def size(result: object) -> int:
    """The bytes in a result's arrays."""
    arrays: dict[str, Any] = {}
    _encoded(result, "fit", arrays)
    return sum(array.nbytes for array in arrays.values())


def _encoded(value: Any, place: str, arrays: dict[str, Any]) -> Any:
    """A value's part of the manifest. Its arrays go into `arrays`, under names that start with `place`."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        arrays[place] = np.asarray(value)
        kind = "array" if isinstance(value, np.ndarray) else "scalar"
        return {kind: place}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        items = [_encoded(item, f"{place}.{k}", arrays) for k, item in enumerate(value)]
        return items if isinstance(value, list) else {"tuple": items}
    if isinstance(value, Mapping):
        pairs = [[key, item] for key, item in value.items()]
        return {"mapping": _encoded(pairs, place, arrays)}
    if is_dataclass(value) and type(value).__name__ in _CLASSES:
        parts = {f.name: getattr(value, f.name) for f in fields(value)}
        encoded = {name: _encoded(part, f"{place}.{name}", arrays) for name, part in parts.items()}
        return {type(value).__name__: encoded}
    raise InputError(f"{place} is a {type(value).__name__}, which cannot be saved without pickle")


def _decoded(node: Any, arrays: Mapping[str, Array]) -> Any:
    """The value that a part of the manifest stands for. This is the inverse of `_encoded`."""
    if isinstance(node, list):
        return [_decoded(item, arrays) for item in node]
    if not isinstance(node, dict):
        return node
    ((kind, inside),) = node.items()
    if kind == "array":
        return arrays[inside]
    if kind == "scalar":
        return arrays[inside][()]
    if kind == "tuple":
        return tuple(_decoded(inside, arrays))
    if kind == "mapping":
        return dict(_decoded(inside, arrays))
    if kind not in _CLASSES:
        raise InputError(f"it asks for a {kind!r}, which is no part of a fit")
    parts = {name: _decoded(part, arrays) for name, part in inside.items()}
    stored_class = getattr(import_module(_CLASSES[kind]), kind)
    return stored_class(**parts)
