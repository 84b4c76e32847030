"""Functions named in config: "file.py:function" or "package.module:function"."""

import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module, util
from pathlib import Path
from types import ModuleType
from typing import Any

from warpbench.core.errors import InputError, unknown
from warpbench.methods import built_in

# A user's file is imported as a module with this prefix, by which its frames are known in a traceback.
PLUGIN_PREFIX = "warpbench_plugin_"
# The folders that were added to `sys.path` for users' files.
_plugin_folders: set[str] = set()


def split(reference: str) -> tuple[str, str]:
    """Split "home:name" into the file or module and the function's name. A file must exist."""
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
        module = _import_file(home)
    else:
        try:
            module = import_module(home)
        except ModuleNotFoundError as error:
            raise InputError(f"{reference} cannot be loaded: {error}") from None
    function = getattr(module, name, None)
    if not callable(function):
        callables = [key for key, value in vars(module).items() if callable(value)]
        raise unknown(f"function in {home}:", name, callables)
    return function  # type: ignore[no-any-return,unused-ignore]


def _import_file(file: str) -> ModuleType:
    """Run a user's file as a module, so that it can import the other files of its folder."""
    folder = Path(file).resolve().parent
    _forget_namesakes(folder)
    _add_to_path(folder)
    spec = util.spec_from_file_location(PLUGIN_PREFIX + Path(file).stem, file)
    assert spec and spec.loader
    module = util.module_from_spec(spec)
    sys.modules[spec.name] = module
    spec.loader.exec_module(module)
    return module


def _forget_namesakes(folder: Path) -> None:
    """Unload the modules from other plugins' folders that would hide a file of this folder."""
    for name, module in list(sys.modules.items()):
        # Asking a lazy module for an attribute could import it, so its dictionary is read.
        its_file = getattr(module, "__dict__", {}).get("__file__") or ""
        its_folder = Path(its_file).parent
        is_from_other_plugin = str(its_folder) in _plugin_folders and its_folder != folder
        if is_from_other_plugin and (folder / f"{name}.py").is_file():
            del sys.modules[name]


def _add_to_path(folder: Path) -> None:
    """Let imports search this folder before those of other plugins, but after installed libraries."""
    of_plugins = [index for index, entry in enumerate(sys.path) if entry in _plugin_folders]
    sys.path.insert(min(of_plugins, default=len(sys.path)), str(folder))
    _plugin_folders.add(str(folder))


def method(name: str) -> str | Callable[..., Any]:
    """What `register` takes for a method's name or for "file.py:function"."""
    return load(name) if ":" in name else built_in(name).name
