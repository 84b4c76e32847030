"""The flag --set NAME=VALUE."""

from collections.abc import Collection, Iterable
from typing import Any

from warpbench.core.errors import InputError


def parsed_settings(texts: Iterable[str], reserved: Collection[str]) -> dict[str, Any]:
    """Parameters from texts NAME=VALUE, with the values read as YAML. `reserved` names are refused."""
    parameters = {}
    for text in texts:
        from warpbench.study.config.documents import parse  # It loads pydantic, which is slow.

        name, equals, value = text.partition("=")
        name = name.strip().replace("-", "_")
        if not equals:
            raise InputError(f"--set takes a parameter as NAME=VALUE, not {text!r}")
        if name in reserved:
            raise InputError(f"--set takes a parameter as NAME=VALUE, and {name!r} is reserved")
        parameters[name] = parse(value, f"--set {name}")
    return parameters
