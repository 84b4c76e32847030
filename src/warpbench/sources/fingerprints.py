"""A hash of what some code does: comments, docstrings and layout play no part."""

import ast
from functools import cache
from hashlib import sha256
from typing import Any


@cache
def fingerprint(source: bytes) -> str:
    """Hash the syntax tree, alike in every version of Python. Code with a syntax error is hashed as text."""
    try:
        canonical = repr(_simplified(ast.parse(source))).encode()
    except (SyntaxError, ValueError, RecursionError):
        canonical = source.replace(b"\r\n", b"\n")
    return sha256(canonical).hexdigest()[:20]


def _simplified(node: Any) -> Any:
    """A syntax tree as nested tuples and lists. Empty fields are dropped, since Python keeps adding them."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, list):
        return [_simplified(item) for item in node if not _is_docstring(item)]
    if not isinstance(node, ast.AST):
        return node
    fields = {name: getattr(node, name, None) for name in node._fields if name != "ctx"}
    children = [(name, _simplified(value)) for name, value in fields.items() if value]
    return type(node).__name__, children


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
