"""What a method, a data set or a metric declares above its function, read without importing it."""

import ast
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from warpbench.sources.fingerprints import parsed
from warpbench.sources.imports import SOURCE_ROOT, module_file

Function = TypeVar("Function", bound=Callable[..., Any])
Kind = TypeVar("Kind", bound="Declaration")


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """A decorator whose arguments are literal keywords. `declared` fills in these three."""

    name: str = ""
    module: str = ""
    function: str = ""

    def __call__(self, function: Function) -> Function:
        return function

    def load(self) -> Callable[..., Any]:
        """Import the function."""
        return getattr(import_module(self.module), self.function)


def declared(kind: type[Kind], by_function: bool = False) -> dict[str, Kind]:
    """The declarations in the package that defines their `kind`.

    Unless they give a name, that is the function's, or the module's with dashes: bayes.smc is bayes-smc.
    """
    # Parsing whole files would take longer than starting the command line does.
    pattern = re.compile(rf"\n@({kind.__name__}\(.*?\))\n(?:@[^\n]*\n)*def (\w+)", re.DOTALL)
    found: dict[str, Kind] = {}
    for path in sorted(SOURCE_ROOT.joinpath(*kind.__module__.split(".")).rglob("*.py")):
        parts = path.relative_to(SOURCE_ROOT).with_suffix("").parts
        module = ".".join(parts).removesuffix(".__init__")
        for source, function in pattern.findall(path.read_text(encoding="utf-8")):
            call: Any = ast.parse(source, path, "eval").body
            given = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
            name = function if by_function else re.sub("[._]", "-", module.split(".", 2)[2])
            one = kind(**{"name": name, "module": module, "function": function} | given)
            if (first := found.setdefault(one.name, one)) is not one:
                raise ValueError(f"{first.module} and {module} both declare {one.name!r}")
    return found


@cache
def keyword_defaults(module: str, function: str) -> dict[str, Any]:
    """A function's keyword-only parameters, with their defaults if those are plain, or else None."""
    path = module_file(module)
    assert path
    tree = parsed(path.read_bytes())
    found = next(n for n in tree.body if isinstance(n, ast.FunctionDef) and n.name == function)
    return {
        argument.arg: default.value if isinstance(default, ast.Constant) else None
        for argument, default in zip(found.args.kwonlyargs, found.args.kw_defaults, strict=True)
    }
