"""The files that a config names, when Snakemake works in another directory than the workflow's."""

import os
from pathlib import Path

from warpbench.study.config.section import Section

_PATH_KEYS = ("file", "marks", "held_out", "baseline", "command", "depends_on")


def found(path: str | Path, home: str | Path) -> str:
    """`path` itself, unless only the workflow's folder `home` has such a file."""
    there = Path(home, path)
    # Unlike Path's, these tests take any word of a command, however long.
    return str(there if os.path.isfile(there) and not os.path.isfile(path) else path)  # noqa: PTH113


def resolve(section: Section, home: Path) -> None:
    """Point each path in a section of the config at its file."""
    for key in _PATH_KEYS:
        if value := getattr(section, key, None):
            many = isinstance(value, list)
            setattr(section, key, [found(v, home) for v in value] if many else found(value, home))
    file, colon, name = (getattr(section, "function", None) or "").rpartition(":")
    if file.endswith(".py"):
        setattr(section, "function", found(file, home) + colon + name)  # noqa: B010
