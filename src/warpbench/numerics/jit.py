"""Compilation with numba, and a disk cache that a cluster can share.

Each CPU type and each version of the source has its own cache folder, outside the installed
package. Every kernel is called with one signature only, so two nodes that fill one folder at once
write the same files, and numba replaces each of them atomically.

Kernels never use fast-math: their arithmetic is the same on every CPU.
"""

import os
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from platformdirs import user_cache_dir

from warpbench.numerics.sources import source_files

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    folder = _cache_folder(function.__module__)
    if folder is None:
        return helper(function)
    # numba reads this setting once, as it decorates; other users of numba keep their own.
    settings: Any = numba.config
    theirs, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        settings.CACHE_DIR = theirs


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


@cache
def _cache_folder(module: str) -> Path | None:
    """Where the kernels of `module` are kept, or None if that place cannot be written."""
    target = (
        numba.__version__,
        os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name(),
        os.environ.get("NUMBA_CPU_FEATURES") or binding.get_host_cpu_features().flatten(),
    )
    digest = sha256(repr(target).encode())
    for path in source_files(module):
        digest.update(path.read_bytes())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("warpbench"))
    folder = root / f"{module}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
