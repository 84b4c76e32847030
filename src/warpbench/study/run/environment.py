"""What can change a score besides our code and config: the libraries, and the CPU that they run on."""

import os
import platform
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

from warpbench import __version__

_LIBRARIES = ("numpy", "scipy", "numba")
# These make a library use other instructions than the best that the CPU has.
_SWITCHES = (
    "NPY_DISABLE_CPU_FEATURES",
    "NPY_ENABLE_CPU_FEATURES",
    "OPENBLAS_CORETYPE",
    "NUMBA_CPU_NAME",
    "NUMBA_CPU_FEATURES",
)


def environment() -> dict[str, str]:
    """The versions, the CPU, and any switches of its features."""
    return {
        "Python": platform.python_version(),
        **{library: version(library) for library in _LIBRARIES},
        "CPU": _cpu(),
        **{name: os.environ[name] for name in _SWITCHES if name in os.environ},
    }


@cache
def versions() -> str:
    """What runs in this process, in a line."""
    libraries = (f"{name} {version(name)}" for name in _LIBRARIES)
    return f"warpbench {__version__}, Python {platform.python_version()}, {', '.join(libraries)}"


def _cpu() -> str:
    """The model and its vector instructions, where Linux tells them."""
    source = Path("/proc/cpuinfo")
    text = source.read_text(errors="replace") if source.is_file() else ""
    models = re.findall(r"model name\s*: (.*)", text)
    features = sorted(set(re.findall(r"\b(?:avx2|avx512f|fma|sve)\b", text)))
    return ", ".join([*models[:1], platform.machine(), *features])
