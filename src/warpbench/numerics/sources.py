"""Which source files one of warpbench's modules depends on, found without importing it.

Snakemake and numba both miss an edit to an imported module. This gives each of them the list.
"""

import re
from functools import cache
from pathlib import Path

SOURCE_ROOT = Path(__file__).resolve().parents[2]
# Parsing would take longer than loading a kernel. A test holds this pattern to the parser's answer.
_IMPORT = re.compile(r"^( *)from (warpbench[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# What a fit imports only when it is asked to draw or to save itself changes no number.
_OUTPUT_ONLY = ("warpbench.plots", "warpbench.io.writing")


@cache
def module_file(module: str) -> Path | None:
    """The source file of one of warpbench's modules or packages, if there is one."""
    if module.partition(".")[0] != "warpbench":
        return None
    stem = SOURCE_ROOT.joinpath(*module.split("."))
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


def source_files(*modules: str, lazy: bool = True) -> list[Path]:
    """The files of `modules` and of all warpbench modules that they import, in a fixed order.

    With `lazy`, imports inside functions count too.
    """
    found: set[Path] = set()
    waiting = [path for module in modules if (path := module_file(module))]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting.extend(_imports(path, lazy))
    return sorted(found)


@cache
def _imports(path: Path, lazy: bool) -> frozenset[Path]:
    paths = (
        module_file(f"{module}.{name}") or module_file(module)
        for indent, module, names in _IMPORT.findall(path.read_text(encoding="utf-8"))
        if not indent or (lazy and not module.startswith(_OUTPUT_ONLY))
        for name in re.findall(r"\w+", names)
        if name != "__version__"  # The top of the package names all of it.
    )
    return frozenset(path for path in paths if path)
