"""A hash of what some code does: comments, docstrings and layout play no part."""

import ast
from functools import cache
from hashlib import sha256
from typing import Any

# These arguments of our own declarations only say how to show or schedule something.
_DECLARATIONS = ("BuiltIn", "Dataset", "Metric", "Scenario")
_FOR_SHOWING = {"credit", "floor", "ideal", "label", "look", "position"}
_COSMETIC = _FOR_SHOWING | {"budget", "seconds", "warm_ups"}


@cache
def parsed(source: bytes) -> ast.Module:
    """The syntax tree, which callers must not change."""
    return ast.parse(source)


@cache
def fingerprint(source: bytes, ours: bool = False) -> str:
    """The same under every version of Python. Code that cannot be parsed counts as it is."""
    try:
        source = repr(_essence(parsed(source), ours)).encode()
    except (SyntaxError, ValueError, RecursionError):
        source = source.replace(b"\r\n", b"\n")
    return sha256(source).hexdigest()[:20]


def _essence(node: Any, ours: bool) -> Any:
    """Nested tuples, without empty fields: each version of Python has more of those."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, list):
        return [_essence(item, ours) for item in node if not _is_docstring(item)]
    if not isinstance(node, ast.AST):
        return node
    fields = {name: getattr(node, name, None) for name in node._fields if name != "ctx"}
    if ours and isinstance(node, ast.Call) and getattr(node.func, "id", "") in _DECLARATIONS:
        fields["keywords"] = [one for one in node.keywords if one.arg not in _COSMETIC]
    return type(node).__name__, [(name, _essence(x, ours)) for name, x in fields.items() if x]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
