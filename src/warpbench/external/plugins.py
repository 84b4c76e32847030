"""Functions named in config: "file.py:function" or "package.module:function"."""

import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module, util
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError, unknown
from warpbench.methods import built_in

PLUGIN_PREFIX = "warpbench_plugin_"
_folders: set[str] = set()


def split(reference: str) -> tuple[str, str]:
    """The file or module, and the function's name."""
    home, _, name = reference.rpartition(":")
    if not home or not name.isidentifier():
        raise InputError(f"write a function as file.py:name or module:name, not {reference!r}")
    if home.endswith(".py") and not Path(home).is_file():
        raise InputError(f"there is no file {home!r}")
    return home, name


@cache
def load(reference: str) -> Callable[..., Any]:
    """Import the function. A file may import its neighbours."""
    home, name = split(reference)
    if home.endswith(".py"):
        _look_beside(Path(home).resolve().parent)
        spec = util.spec_from_file_location(PLUGIN_PREFIX + Path(home).stem, home)
        assert spec and spec.loader
        module = sys.modules[spec.name] = util.module_from_spec(spec)
        spec.loader.exec_module(module)
    else:
        try:
            module = import_module(home)
        except ModuleNotFoundError as error:
            raise InputError(f"{reference} cannot be loaded: {error}") from None
    if not callable(function := getattr(module, name, None)):
        callables = [key for key, value in vars(module).items() if callable(value)]
        raise unknown(f"function in {home}:", name, callables)
    return function  # type: ignore[no-any-return,unused-ignore]


def _look_beside(folder: Path) -> None:
    """Let imports find a file's own neighbours, though those of another file have the same names."""
    for name, module in list(sys.modules.items()):
        theirs = Path(getattr(module, "__dict__", {}).get("__file__") or "").parent
        if str(theirs) in _folders and theirs != folder and (folder / f"{name}.py").is_file():
            del sys.modules[name]
    place = next((k for k, entry in enumerate(sys.path) if entry in _folders), len(sys.path))
    sys.path.insert(place, str(folder))
    _folders.add(str(folder))


def method(name: str) -> str | Callable[..., Any]:
    """What `register` takes for a method's name or for "file.py:function"."""
    return load(name) if ":" in name else built_in(name).name
