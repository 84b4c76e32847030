"""Where a workflow's files are looked for: in the working directory, and then in its own folder."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

STUDY_FOLDER = Path("config/studies")


def found(path: str | Path, home: str | Path) -> str:
    """`path` itself, unless only the workflow's folder `home` has such a file."""
    in_home = Path(home, path)
    # `path` may be any word of a command. Path.is_file would raise an error for a very long one.
    if os.path.isfile(in_home) and not os.path.isfile(path):  # noqa: PTH113
        return str(in_home)
    return str(path)


def study_names(overrides: Mapping[str, Mapping[str, Any]], home: Path) -> list[str]:
    """The studies that have a file, or that the config writes out in its `overrides`."""
    folders = (STUDY_FOLDER, home / STUDY_FOLDER)
    in_files = {path.stem for folder in folders for path in folder.glob("*.yaml")}
    in_overrides = {name for name, study in overrides.items() if "title" in study}
    return sorted(in_files | in_overrides)
