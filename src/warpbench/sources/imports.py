"""The source files that some code imports. Snakemake and numba both miss an edit to those.

A user's own files are followed, wherever they are, and so is warpbench. Installed libraries are not.
"""

import ast
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import util
from importlib.machinery import PathFinder
from pathlib import Path

import warpbench
from warpbench.sources.fingerprints import parsed
from warpbench.sources.moved import MOVED

SOURCE_ROOT = Path(__file__).resolve().parents[2]
_PACKAGE, _STANDARD_LIBRARY = SOURCE_ROOT / "warpbench", Path(sysconfig.get_path("stdlib"))
# What a fit imports only when it is asked to draw or to save itself changes no number.
_OUTPUT_ONLY = ("warpbench.plots", "warpbench.io.writing")
# Nor does this package, the list of scenarios, or unpacking a DataFrame: a study hands over `Curves`.
_NO_BEARING = {"coercion.py": ("io/frames.py",), "simulation.py": ("scenarios/__init__.py",)}
# These modules load any module of a folder by name.
_LOADERS = {
    "fitting/pipeline.py": "methods",
    "scenarios/simulation.py": "scenarios",
    "metrics/scoring.py": "metrics",
}


def is_ours(path: str | Path) -> bool:
    """Whether a file is part of the package."""
    return Path(path).is_relative_to(_PACKAGE)


@cache
def module_file(module: str) -> Path | None:
    """The source file of one of warpbench's modules or packages, if there is one."""
    stem = SOURCE_ROOT.joinpath(*MOVED.get(module, module).split("."))
    files = (stem.with_suffix(".py"), stem / "__init__.py") if is_ours(stem) else ()
    return next(filter(Path.is_file, files), None)


@cache
def source_files(*modules: str, lazy: bool = True) -> list[Path]:
    """The files of our `modules` and of all that they import: with `lazy`, inside functions too.

    Callers must not change the list.
    """
    return sorted(_followed(filter(None, map(module_file, modules)), lazy=lazy), key=str)


def from_file(path: Path) -> list[Path]:
    """A script and all that it imports. It may import its neighbours."""
    files = _with_loaded(_followed([path.resolve()], path.parent))
    return [path, *(file for file in files if file != path.resolve())]


def from_module(module: str) -> list[Path]:
    """A module and all that it imports. Its own package counts, even if that is installed."""
    package = module.partition(".")[0]
    return _with_loaded(_followed(_files(module, Path(), package), Path(), package))


def _with_loaded(files: set[Path]) -> list[Path]:
    """What calls `register` may call any method, and likewise `simulate` and `score`."""
    folders = (_PACKAGE / name for loader, name in _LOADERS.items() if _PACKAGE / loader in files)
    return sorted(files | _followed(path for folder in folders for path in folder.rglob("*.py")))


def _followed(
    files: Iterable[Path], beside: Path = Path(), package: str = "", lazy: bool = True
) -> set[Path]:
    waiting, found = list(files), set[Path]()
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _ours(path, lazy) if is_ours(path) else _theirs(path, beside, package)
    return found


@cache
def _ours(path: Path, lazy: bool) -> list[Path]:
    """Our own modules import one another only as `from warpbench… import`."""
    top = parsed(path.read_bytes()).body
    files = (
        module_file(f"{node.module}.{alias.name}") or module_file(node.module or "")
        for node in (_statements(top) if lazy else top)
        if isinstance(node, ast.ImportFrom)
        if node in top or not (node.module or "").startswith(_OUTPUT_ONLY)
        for alias in node.names
        if alias.name != "__version__"  # The top of the package names all of it.
    )
    ignored = {_PACKAGE / name for name in _NO_BEARING.get(path.name, ())}
    return [f for f in files if f and f.parent.name != "sources" and f not in ignored]


def _statements(block: list[ast.stmt]) -> Iterator[ast.stmt]:
    for node in block:
        yield node
        for part in ("body", "orelse", "handlers", "finalbody", "cases"):
            yield from _statements(getattr(node, part, []))


def _theirs(path: Path, beside: Path, package: str) -> Iterator[Path]:
    for level, module in _imported(path):
        if level:
            above = path.parents[min(level, len(path.parents)) - 1]
            yield from _along(above, ["", *module.split(".")])
        else:
            yield from _files(module, beside, package)


def _imported(path: Path) -> Iterator[tuple[int, str]]:
    """Each name that may be a module, with its number of leading dots."""
    try:
        tree = parsed(path.read_bytes())
    except (SyntaxError, ValueError):  # Its fits will fail, and say why.
        return
    nodes = list(ast.walk(tree))
    for node in nodes:
        match node:
            case ast.Import(names):
                yield from ((0, module) for alias in names for module in _used(alias, nodes))
            case ast.ImportFrom(module, names, level):
                if module != "warpbench" or names[0].name == "*":
                    yield level, module or ""
                yield from ((level, f"{module or ''}.{alias.name}".lstrip(".")) for alias in names)
            case ast.Call(called, [ast.Constant(str(name)), *_]):
                if ast.unparse(called).endswith(("import_module", "__import__")):
                    yield 0, name


def _used(alias: ast.alias, nodes: list[ast.AST]) -> list[str]:
    """Of `import warpbench as wb`, only each `wb.name` counts, unless `wb` is used in other ways."""
    if alias.name.partition(".")[0] != "warpbench" or (alias.asname and "." in alias.name):
        return [alias.name]
    uses = {n for n in nodes if isinstance(n, ast.Name) and n.id == (alias.asname or "warpbench")}
    names = [n.attr for n in nodes if isinstance(n, ast.Attribute) and n.value in uses]
    if uses and len(names) == len(uses) and set(names) <= set(warpbench.__all__):
        return [f"warpbench.{name}" for name in names]
    return ["warpbench", alias.name]


def _files(module: str, beside: Path, package: str) -> Iterator[Path]:
    """The files that importing `module` runs, unless it is a library's."""
    top, *rest = module.split(".")
    if top == "warpbench":
        yield from filter(None, [module_file(warpbench._HOMES.get(".".join(rest), module))])
        return
    for place in _places(top, beside.resolve()):
        installed = {"site-packages", "dist-packages"} & set(place.parts)
        if top == package or not (installed or place.is_relative_to(_STANDARD_LIBRARY)):
            yield from _along(place.parent, [place.name.removesuffix(".py"), *rest])


def _places(top: str, beside: Path) -> list[Path]:
    """The file or the folders of a top-level name, in the order in which a job looks for it."""
    if not top.isidentifier() or top in sys.builtin_module_names:
        return []
    spec = PathFinder.find_spec(top, [str(Path.cwd()), *sys.path, str(beside)])
    if spec is None and top not in sys.modules:
        spec = util.find_spec(top)  # An editable install may have a finder of its own.
    if spec:
        return [Path(p) for p in spec.submodule_search_locations or [spec.origin or ""] if p]
    # A script may add a nearby folder to sys.path, so a name found nowhere else is sought there.
    patterns = [f"{depth}{top}{end}" for depth in ("", "*/") for end in (".py", "/__init__.py")]
    files = {f for folder in (beside, Path.cwd()) for p in patterns for f in folder.glob(p)}
    return [file.parent if file.name == "__init__.py" else file for file in sorted(files)]


def _along(folder: Path, parts: list[str]) -> Iterator[Path]:
    for part in parts:
        candidates = (folder / f"{part}.py", folder / part / "__init__.py")
        yield from map(Path.resolve, filter(Path.is_file, candidates))
        folder /= part
