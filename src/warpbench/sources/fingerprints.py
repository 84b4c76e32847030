"""A hash of what some code does: comments, docstrings and layout play no part."""

import ast
from functools import cache
from hashlib import sha256
from typing import Any


@cache
def fingerprint(source: bytes) -> str:
    """The same under every version of Python. Code that cannot be parsed counts as it is."""
    try:
        source = repr(_essence(ast.parse(source))).encode()
    except (SyntaxError, ValueError, RecursionError):
        source = source.replace(b"\r\n", b"\n")
    return sha256(source).hexdigest()[:20]


def _essence(node: Any) -> Any:
    """Nested tuples, without empty fields: each version of Python has more of those."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, list):
        return [_essence(item) for item in node if not _is_docstring(item)]
    if not isinstance(node, ast.AST):
        return node
    fields = {name: getattr(node, name, None) for name in node._fields if name != "ctx"}
    return type(node).__name__, [(name, _essence(x)) for name, x in fields.items() if x]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
