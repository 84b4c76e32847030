"""Where a workflow's files are looked for: in the working directory, and then in its own folder."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

STUDY_FOLDER = Path("config/studies")


def found(path: str | Path, home: str | Path) -> str:
    """`path` itself, unless only the workflow's folder `home` has such a file."""
    there = Path(home, path)
    # Unlike Path's, these tests take any word of a command, however long.
    return str(there if os.path.isfile(there) and not os.path.isfile(path) else path)  # noqa: PTH113


def study_names(overrides: Mapping[str, Mapping[str, Any]], home: Path) -> list[str]:
    """The studies that have a file, or that the config writes out in its `overrides`."""
    folders = (STUDY_FOLDER, home / STUDY_FOLDER)
    written = {path.stem for folder in folders for path in folder.glob("*.yaml")}
    return sorted(written | {name for name, own in overrides.items() if "title" in own})
