"""The source files that a user's code imports, found without running it.

The user's own files are followed, wherever they are, and so is warpbench. Installed libraries are not.
"""

import ast
import sys
import sysconfig
from collections.abc import Iterator
from importlib import util
from importlib.machinery import PathFinder
from pathlib import Path

from warpbench.core.moved import MOVED
from warpbench.fitting.registry import method_module, method_names
from warpbench.numerics.sources import module_file, source_files

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


def from_file(path: Path) -> list[Path]:
    """A script and all that it imports. It may import its neighbours."""
    files = _followed([path], path.parent, None)
    return [path, *(file for file in files if file != path.resolve())]


def from_module(module: str) -> list[Path]:
    """A module and all that it imports. Its own package counts, even if that is installed."""
    package = module.partition(".")[0]
    if package == "warpbench":
        return _ours([module])
    return _followed(list(_files(module, Path(), package)), Path(), package)


def _ours(modules: list[str]) -> list[Path]:
    """What calls `register` may call any method, and likewise `simulate`."""
    files = source_files(*(MOVED.get(module, module) for module in modules))
    if module_file("warpbench.fitting.pipeline") in files:
        files += source_files(*map(method_module, method_names()))
    if (simulation := module_file("warpbench.scenarios.simulation")) and simulation in files:
        scenarios = simulation.parent.glob("*.py")
        files += source_files(*(f"warpbench.scenarios.{path.stem}" for path in scenarios))
    return sorted(set(files))


def _followed(waiting: list[Path], beside: Path, package: str | None) -> list[Path]:
    found, ours = set[Path](), []
    while waiting:
        path = waiting.pop().resolve()
        if path in found:
            continue
        found.add(path)
        for level, module in _imported(path):
            if level:
                above = path.parents[min(level, len(path.parents)) - 1]
                waiting += _along(above, ["", *module.split(".")])
            elif module.partition(".")[0] == "warpbench":
                ours.append(module)
            else:
                waiting += _files(module, beside, package)
    return [*sorted(found), *_ours(ours)]


def _imported(path: Path) -> Iterator[tuple[int, str]]:
    """Each name that may be a module, with its number of leading dots."""
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # Its fits will fail, and say why.
        return
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                yield from ((0, alias.name) for alias in names)
            case ast.ImportFrom(module, names, level):
                yield level, module or ""
                yield from ((level, f"{module or ''}.{alias.name}".lstrip(".")) for alias in names)
            case ast.Call(called, [ast.Constant(str(name)), *_]):
                if ast.unparse(called).endswith(("import_module", "__import__")):
                    yield 0, name


def _files(module: str, beside: Path, package: str | None) -> Iterator[Path]:
    """The files that importing `module` runs, unless it is a library's."""
    top, *rest = module.split(".")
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
    if spec is None:
        return _on_added_path(top, beside)
    places = spec.submodule_search_locations or [spec.origin or ""]
    return [Path(place) for place in places if place]


def _on_added_path(top: str, beside: Path) -> list[Path]:
    """A script may add a nearby folder to sys.path, so a name found nowhere else is sought there."""
    patterns = [f"{depth}{top}{end}" for depth in ("", "*/") for end in (".py", "/__init__.py")]
    files = {f for folder in (beside, Path.cwd()) for p in patterns for f in folder.glob(p)}
    return [file.parent if file.name == "__init__.py" else file for file in sorted(files)]


def _along(folder: Path, parts: list[str]) -> Iterator[Path]:
    for part in parts:
        candidates = (folder / f"{part}.py", folder / part / "__init__.py")
        yield from filter(Path.is_file, candidates)
        folder /= part
