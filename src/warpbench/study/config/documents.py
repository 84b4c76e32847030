"""YAML documents: reading, merging, and errors that name the file and the key."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

import yaml
from pydantic import BaseModel, ValidationError

from warpbench.core import limits
from warpbench.core.errors import InputError, unknown

Model = TypeVar("Model", bound=BaseModel)
# The steps from the top of a document to one of its entries, such as ("methods", "mine", "params").
Key = tuple[str | int, ...]
# A document that was merged into a config, its file, and the key at which it sits in that file.
Origin = tuple[Any, str, Key]

_SCIENTIFIC = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+")
# YAML's aliases let a short text expand without end. These two limits stop that, and were set by
# judgement.
_MAX_ENTRIES = 200_000
_MAX_DEPTH = 50


def parse(text: str | bytes, source: str) -> Any:
    """Parse YAML, in which 1e-4 is a number."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        return with_numbers(yaml.load(text, loader))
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
    entry_numbers = count(1)

    def convert(node: Any, depth: int, key: object = None) -> Any:
        if key == "command" and isinstance(node, list):
            return list(map(str, node))
        limits.check("entries in a config", next(entry_numbers), _MAX_ENTRIES)
        limits.check("levels in a config", depth, _MAX_DEPTH)
        if isinstance(node, Mapping):
            return {key: convert(value, depth + 1, key) for key, value in node.items()}
        if isinstance(node, list):
            return [convert(item, depth + 1) for item in node]
        if isinstance(node, str) and _SCIENTIFIC.fullmatch(node):
            return float(node)
        return node

    return convert(document, 0)


def merged(base: Any, changes: Any) -> Any:
    """Merge as Snakemake merges config files: mappings key by key, and anything else replaced."""
    if not isinstance(base, dict) or not isinstance(changes, dict):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}


def surviving(document: Any, whole: Any) -> Any:
    """The entries of a document that the merged `whole` still has, with the same values.

    A mistake must not be blamed on a file whose entry a later file replaced.
    """
    kept = {}
    for key, value in document.items():
        if isinstance(value, dict) and isinstance(whole.get(key), dict):
            kept[key] = surviving(value, whole[key])
        elif key in whole and value == whole[key]:
            kept[key] = value
    return kept


def validated(model: type[Model], document: Any, origins: Sequence[Origin]) -> Model:
    """Validate a document that was merged from `origins`, and report one of its mistakes."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        mistakes = error.errors()
    # A misspelt key may also leave a required one missing, so an unknown key is reported first.
    unknown_keys = [mistake for mistake in mistakes if mistake["type"] == "extra_forbidden"]
    first = unknown_keys[0] if unknown_keys else mistakes[0]
    raise located(tuple(first["loc"]), origins, _reason(model, first))


def _reason(model: type[BaseModel], mistake: Mapping[str, Any]) -> str:
    """One of pydantic's errors in a user's words."""
    key = tuple(mistake["loc"])
    if mistake["type"] == "extra_forbidden":
        fields = _model_at(model, key[:-1]).model_fields
        valid = [field.alias or name for name, field in fields.items()]
        return str(unknown("key", key[-1], valid))
    if mistake["type"] == "string_pattern_mismatch":
        if key[-1] == "number_format":
            return f"{mistake['input']!r} is no format such as '.3f', '.2e', '.3g' or '.1%'"
        return f"{mistake['input']!r} cannot name a file: use letters, digits, '.', '_' and '-'"
    return mistake["msg"].removeprefix("Value error, ")


def located(key: Key, origins: Sequence[Origin], reason: object) -> InputError:
    """An error at `key`, which names the file that most likely holds the mistake.

    That is the origin in which the key can be followed furthest. Of several such, it is the last.
    """

    def steps_in(origin: Origin) -> int:
        document, _, _ = origin
        return _steps_present(document, key)

    _, file, prefix = max(reversed(origins), key=steps_in)
    # pydantic adds the step "[key]" if the mistake is in a mapping's key and not in its value.
    steps = [str(step) for step in (*prefix, *key) if step != "[key]"]
    return InputError(f"{file}: at {'.'.join(steps)}: {reason}")


@contextmanager
def errors_at(key: Key, origins: Sequence[Origin]) -> Iterator[None]:
    """Add the file and the `key` to any `InputError` that is raised inside."""
    try:
        yield
    except InputError as error:
        raise located(key, origins, error) from None


def _steps_present(node: Any, key: Key) -> int:
    """How many of the first steps of `key` can be followed from `node`."""
    if not key:
        return 0
    step = key[0]
    is_in_list = isinstance(node, list) and step in range(len(node))
    is_in_mapping = isinstance(node, dict) and step in node
    if is_in_list or is_in_mapping:
        return 1 + _steps_present(node[step], key[1:])
    return 0


def _model_at(model: type[BaseModel], key: Key) -> type[BaseModel]:
    """The model that validates the mapping at `key`, found by following the type annotations."""
    annotation: Any = model
    for step in key:
        if get_origin(annotation):  # A list or a dict: go on to the type of its values.
            annotation = get_args(annotation)[-1]
        else:
            annotation = annotation.model_fields[step].annotation
        if isinstance(annotation, UnionType):  # Of `X | None`, take X.
            annotation = get_args(annotation)[0]
    return annotation
