"""Which source files a module depends on, found without importing it.

Snakemake and numba both miss an edit to an imported module. This gives each of them the list.
"""

import re
from functools import cache
from pathlib import Path

_SOURCE_ROOT = Path(__file__).resolve().parents[2]
# Imports at the top level only: the ones inside functions serve plots and messages, not numbers.
_IMPORT = re.compile(r"^from (warpbench[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def module_file(module: str) -> Path | None:
    """The source file of one of warpbench's modules or packages, if there is one."""
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


def source_files(*modules: str) -> list[Path]:
    """The files of `modules` and of all warpbench modules that they import, in a fixed order."""
    found: set[Path] = set()
    waiting = [path for module in modules if (path := module_file(module))]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting.extend(_imports(path))
    return sorted(found)


@cache
def _imports(path: Path) -> frozenset[Path]:
    paths = (
        module_file(f"{module}.{name}") or module_file(module)
        for module, names in _IMPORT.findall(path.read_text(encoding="utf-8"))
        for name in re.findall(r"\w+", names)
    )
    return frozenset(path for path in paths if path)
