"""Compilation with numba, and a disk cache that a cluster can share.

Each CPU type and each version of the source has its own cache folder, outside the installed
package. Every kernel is called with one signature only, so two nodes that fill one folder at once
write the same files, and numba replaces each of them atomically.

numba's public `cache=True` cannot serve. It looks only at a kernel's own file, so after an edit to a
helper that the kernel imports it runs the old code. It also raises on a damaged file or a full disk, and
loads more slowly.

Kernels never use fast-math: their arithmetic is the same on every CPU.
"""

import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.extending import register_jitable
from platformdirs import user_cache_dir

import warpbench
from warpbench.sources.package import PACKAGE, package_files

try:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache
    from numba.core.runtime import rtsys
except ImportError:  # These are private to numba. Without them, `kernel` has no cache.
    CompileResultCacheImpl = FunctionCache = object  # type: ignore[misc,assignment]

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# No kernel is passed as a C callback, and the wrapper for that takes time to compile.
_KERNEL_OPTIONS: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True}
# A kernel outside `numerics` may import from these folders, and from its own. So an edit to any of
# them gives it a new cache folder.
_BELOW_KERNELS = ("numerics", "core", "methods/shared")
_announcing = False
# The troubles with the cache that have been warned of.
_troubles: set[str] = set()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    compiled: Any = numba.njit(**_OPTIONS, **_KERNEL_OPTIONS)(function)
    try:
        compiled._cache = _ForgivingCache(function)
    except Exception as error:  # Another release of numba may raise anything.
        _warn(f"numba {numba.__version__} does not take it ({type(error).__name__})")
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them.

    It gets no wrapper for Python, which takes time to compile. So Python would run it uncompiled.
    """
    return cast(Function, register_jitable(**_OPTIONS)(function))


def announce_compiling() -> None:
    """Say on stderr when kernels compile, even if that is not a terminal."""
    global _announcing
    _announcing = True


class _Locator:
    """Tells numba where a kernel is kept: in our folder, and never beside the source."""

    def __init__(self, function: Any, file: str) -> None:
        self._function = function
        self._py_file = file

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(_cache_folder(self._function.__module__) / Path(self._py_file).stem)

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> Any:
        """What must be unchanged for a cached kernel to be used."""
        file = Path(self._py_file)
        if file.resolve().is_relative_to(PACKAGE):
            # The folder's name holds the hash of our source, so a constant stamp will do.
            return True
        return file.read_bytes()

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _Storage(CompileResultCacheImpl):
    """numba's storage of compiled code, which always uses `_Locator`."""

    _locator_classes = [_Locator]  # noqa: RUF012

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # NUMBA_CACHE_LOCATOR_CLASSES overrides the list, with places that overlook edited imports.
        self._locator = _Locator(function, function.__code__.co_filename)


class _ForgivingCache(FunctionCache):
    """numba's disk cache, in which a damaged file or a full disk costs only a compilation."""

    _impl_class = _Storage

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        if Path(self.cache_path).parent != _cache_folder(function.__module__):
            raise RuntimeError("numba chose another folder")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The cached kernel, or None if numba must compile it. A damaged cache is emptied."""
        # numba would first import all that it can compile, which takes longer than most fits.
        # Machine code needs only the runtime, and the secret of Python's hash if it uses a dict.
        try:
            import_module("numba.cpython.hashing")
            rtsys.initialize(target_context)
            loaded = self._load_overload(sig, target_context)
            if loaded:
                return loaded
        except NotADirectoryError:  # Saving will say so.
            pass
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            _warn(f"a file in {Path(self.cache_path).parents[1]} cannot be read")
        if _announcing or (sys.stderr and sys.stderr.isatty()):
            _announce()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            cause = getattr(error, "strerror", None) or type(error).__name__
            _warn(f"{Path(self.cache_path).parents[1]} cannot be written ({cause})")


@cache
def _announce() -> None:
    """Say that kernels are compiling, once in a process."""
    print("warpbench: compiling kernels, which later runs take from a cache", file=sys.stderr)


def _warn(trouble: str) -> None:
    """Warn that the cache cannot be used, once in a process for each `trouble`."""
    if trouble not in _troubles:
        _troubles.add(trouble)
        message = f"compiling without the kernel cache: {trouble}. NUMBA_CACHE_DIR moves the cache."
        warnings.warn(message, warpbench.WarpbenchWarning, stacklevel=2)


@cache
def _checksum(folder: str) -> bytes:
    """The hash of all source in one folder of the package."""
    sources = (path.read_bytes() for path in package_files(f"{folder}/**/*.py"))
    return sha256(b"".join(sources)).digest()


@cache
def _cache_folder(module: str) -> Path:
    """Where the kernels of `module` are kept."""
    target = (
        numba.__version__,
        os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name(),
        os.environ.get("NUMBA_CPU_FEATURES") or binding.get_host_cpu_features().flatten(),
    )
    digest = sha256(repr(target).encode())
    # numba would miss an edit to a helper or a constant that a kernel imports.
    own_folder, _, _ = module.removeprefix("warpbench.").partition(".")
    folders = ["numerics"] if own_folder == "numerics" else [*_BELOW_KERNELS, own_folder]
    for folder in folders:
        digest.update(_checksum(folder))
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("warpbench"))
    return root / f"{module}-{digest.hexdigest()[:16]}"
