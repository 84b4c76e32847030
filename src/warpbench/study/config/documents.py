"""YAML documents: reading, merging, and errors that name the file and the key."""

import re
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

import yaml
from pydantic import BaseModel, ValidationError

from warpbench.core import limits
from warpbench.core.errors import InputError, unknown

Model = TypeVar("Model", bound=BaseModel)
Key = tuple[str | int, ...]
# A document, the file that it came from, and where in that file it sits.
Origin = tuple[Any, str, Key]

_SCIENTIFIC = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+")
_MOST_NODES = 200_000


def parse(text: str | bytes, source: str) -> Any:
    """Parse YAML, in which 1e-4 is a number."""
    try:
        return with_numbers(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    except yaml.YAMLError as error:
        reason = " ".join(str(error).split())
        raise InputError(f"{source}: it is not valid YAML: {reason}") from None


def read(path: Path) -> dict[str, Any]:
    """A YAML file that holds a mapping."""
    document = parse(path.read_bytes(), str(path)) or {}
    if not isinstance(document, dict):
        raise InputError(f"{path}: it must hold keys and their values")
    return document


def with_numbers(document: Any) -> Any:
    """A copy with 1e-4 as a number, which YAML 1.1 takes for text. A command's words stay text."""
    seen = count(1)

    def convert(node: Any, depth: int, key: object = None) -> Any:
        if key == "command" and isinstance(node, list):
            return list(map(str, node))
        limits.check("entries in a config", next(seen), _MOST_NODES)
        limits.check("levels in a config", depth, 50)
        if isinstance(node, Mapping):
            return {key: convert(value, depth + 1, key) for key, value in node.items()}
        if isinstance(node, list):
            return [convert(item, depth + 1) for item in node]
        return float(node) if isinstance(node, str) and _SCIENTIFIC.fullmatch(node) else node

    return convert(document, 0)


def merged(base: Any, changes: Any) -> Any:
    """Merge as Snakemake merges config files: mappings key by key, and anything else replaced."""
    if not isinstance(base, dict) or not isinstance(changes, dict):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}


def surviving(document: Any, whole: Any) -> Any:
    """The part of a document that no later one replaced in the merged `whole`."""
    kept = {}
    for key, value in document.items():
        if isinstance(value, dict) and isinstance(whole.get(key), dict):
            kept[key] = surviving(value, whole[key])
        elif key in whole and value == whole[key]:
            kept[key] = value
    return kept


def validated(model: type[Model], document: Any, origins: Sequence[Origin]) -> Model:
    """Validate a document that was merged from `origins`."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        errors = error.errors()
        first = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
    key = tuple(first["loc"])
    if first["type"] == "extra_forbidden":
        fields = _model_at(model, key[:-1]).model_fields
        valid = [field.alias or name for name, field in fields.items()]
        reason = str(unknown("key", key[-1], valid))
    elif first["type"] == "string_pattern_mismatch" and key[-1] == "number_format":
        reason = f"{first['input']!r} is no format such as '.3f', '.2e', '.3g' or '.1%'"
    elif first["type"] == "string_pattern_mismatch":
        reason = f"{first['input']!r} cannot name a file: use letters, digits, '.', '_' and '-'"
    else:
        reason = first["msg"].removeprefix("Value error, ")
    raise located(key, origins, reason)


def located(key: Key, origins: Sequence[Origin], reason: object) -> InputError:
    """An error at `key`, blamed on the last of `origins` that goes furthest towards it."""
    _, file, prefix = max(reversed(origins), key=lambda origin: _depth(origin[0], key))
    place = ".".join(str(part) for part in (*prefix, *key) if part != "[key]")
    return InputError(f"{file}: at {place}: {reason}")


def _depth(node: Any, key: Key) -> int:
    places = range(len(node)) if isinstance(node, list) else node if isinstance(node, dict) else ()
    return 1 + _depth(node[key[0]], key[1:]) if key and key[0] in places else 0


def _model_at(kind: Any, key: Key) -> type[BaseModel]:
    """The model that validates the mapping at `key`. A step enters a container, or else a field."""
    for part in key:
        kind = get_args(kind)[-1] if get_origin(kind) else kind.model_fields[part].annotation
        kind = get_args(kind)[0] if isinstance(kind, UnionType) else kind
    return kind
