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
    """The imports of a script, which may import the files beside it."""
    search = _Search(beside=path.resolve().parent)
    search.follow([path.resolve()])
    return search.found


def of_module(module: str) -> Imports:
    """The imports of a module. The files of its own package count, even if that is installed."""
    search = _Search(beside=Path.cwd(), own_package=module.partition(".")[0])
    search.follow(search.files_of(module))
    return search.found


@dataclass
class _Search:
    """Follows imports from file to file. It stops at a library, and at warpbench.

    Attributes:
        beside: A folder in which modules are sought besides `sys.path`.
        own_package: A package whose files are followed even if it is an installed library.
        found: The result so far.
    """

    beside: Path
    own_package: str = ""
    found: Imports = field(default_factory=Imports)

    def follow(self, files: Iterable[Path]) -> None:
        """Note these files, and all that they import."""
        waiting = list(files)
        while waiting:
            path = waiting.pop()
            if path in self.found.files:
                continue
            self.found.files.add(path)
            for n_dots, module in _imported(path):
                if n_dots:
                    package = path.parents[min(n_dots, len(path.parents)) - 1]
                    # The empty name stands for the package itself.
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
            is_library = is_installed and len(libraries) > 0
            if top == self.own_package or not is_library:
                files += _files_along(place.parent, [place.name.removesuffix(".py"), *rest])
        return files


def _imported(path: Path) -> Iterator[tuple[int, str]]:
    """For each imported name that may be a module, its number of leading dots and the name."""
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # Running the file will fail, and report the error.
        return
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                for alias in names:
                    yield 0, alias.name
            case ast.ImportFrom(module, names, level):
                yield level, module or ""
                for alias in names:
                    yield level, f"{module}.{alias.name}" if module else alias.name
            case ast.Call(called, [ast.Constant(str(name)), *_]):
                if ast.unparse(called).endswith(("import_module", "__import__")):
                    yield 0, name


def _places(top: str, beside: Path) -> list[Path]:
    """Where a top-level name would be imported from: a module's file, or a package's folders.

    A job looks in the working directory, then on `sys.path`, and then in the folder `beside`.
    """
    if not top.isidentifier() or top in sys.builtin_module_names:
        return []
    spec = PathFinder.find_spec(top, [str(Path.cwd()), *sys.path, str(beside)])
    if spec is None and top not in sys.modules:
        spec = util.find_spec(top)  # An editable install may have a finder of its own.
    if spec:
        locations = spec.submodule_search_locations or [spec.origin or ""]
        return [Path(location) for location in locations if location]
    # A script may add a nearby folder to sys.path, so a name found nowhere else is sought there.
    files: set[Path] = set()
    for folder in (beside, Path.cwd()):
        for pattern in (f"{top}.py", f"{top}/__init__.py", f"*/{top}.py", f"*/{top}/__init__.py"):
            files.update(folder.glob(pattern))
    return [file.parent if file.name == "__init__.py" else file for file in sorted(files)]


def _files_along(folder: Path, parts: list[str]) -> Iterator[Path]:
    """The files under `folder` that importing a dotted name runs, given its `parts`.

    They are the `__init__.py` of each package on the way, and the module's own file.
    """
    for part in parts:
        for file in (folder / f"{part}.py", folder / part / "__init__.py"):
            if file.is_file():
                yield file.resolve()
        folder /= part
