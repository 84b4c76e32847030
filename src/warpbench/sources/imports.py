"""What a user's code imports: further files of the user's, installed libraries, and warpbench."""

import ast
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from importlib import util
from importlib.machinery import PathFinder
from pathlib import Path

from warpbench.sources.libraries import providers, with_requirements

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
_INSTALLATION_FOLDERS = {"site-packages", "dist-packages"}


@dataclass
class Imports:
    """The `files` that some code runs, the `libraries` that they need, and whether they use warpbench."""

    files: set[Path] = field(default_factory=set)
    libraries: set[str] = field(default_factory=set)
    uses_warpbench: bool = False


def of_file(path: Path) -> Imports:
    """Those of a script, which may import its neighbours."""
    search = _Search(beside=path.resolve().parent)
    search.follow([path.resolve()])
    return search.found


def of_module(module: str) -> Imports:
    """Those of a module. The files of its own package count, even if that is installed."""
    search = _Search(beside=Path.cwd(), own_package=module.partition(".")[0])
    search.follow(search.files_of(module))
    return search.found


@dataclass
class _Search:
    """Follows imports from file to file. It stops at a library, and at warpbench."""

    beside: Path
    own_package: str = ""
    found: Imports = field(default_factory=Imports)

    def follow(self, files: Iterable[Path]) -> None:
        waiting = list(files)
        while waiting:
            path = waiting.pop()
            if path in self.found.files:
                continue
            self.found.files.add(path)
            for level, module in _imported(path):
                if level:
                    package = path.parents[min(level, len(path.parents)) - 1]
                    waiting += _files_along(package, ["", *module.split(".")])
                else:
                    waiting += self.files_of(module)

    def files_of(self, module: str) -> list[Path]:
        """The files that importing `module` runs. A library is noted instead."""
        top, *rest = module.split(".")
        if top == "warpbench":
            self.found.uses_warpbench = True
            return []
        files: list[Path] = []
        for place in _places(top, self.beside):
            is_installed = not _INSTALLATION_FOLDERS.isdisjoint(place.parts)
            if place.is_relative_to(_STANDARD_LIBRARY) and not is_installed:
                continue
            libraries = providers(top)
            for library in set(libraries) - self.found.libraries:
                self.found.libraries |= with_requirements(library)
            if top == self.own_package or not (is_installed and libraries):
                files += _files_along(place.parent, [place.name.removesuffix(".py"), *rest])
        return files


def _imported(path: Path) -> Iterator[tuple[int, str]]:
    """Each name that may be a module, after its number of leading dots."""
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


def _files_along(folder: Path, parts: list[str]) -> Iterator[Path]:
    """The files of a dotted name's packages, and of its module."""
    for part in parts:
        candidates = (folder / f"{part}.py", folder / part / "__init__.py")
        yield from map(Path.resolve, filter(Path.is_file, candidates))
        folder /= part
