"""`warpbench init`: a copy of the workflow, for use outside the repository."""

import shutil
from pathlib import Path

from warpbench.core.errors import InputError, listing

_PARTS = ("Snakefile", "config", "envs/environment.yaml", "examples", "profiles", "workflow")


def lay_down(folder: Path) -> None:
    """Copy the workflow into `folder`, without overwriting anything."""
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the workflow beside the package; a checkout has it at its top.
    shipped = package.with_name("warpbench_workflow")
    source = shipped if shipped.is_dir() else package.parents[1]
    if taken := [part for part in _PARTS if (folder / part).exists()]:
        raise InputError(f"{folder} already has {listing(taken)}; choose a new folder")
    for part in _PARTS:
        for file in [source / part, *(source / part).rglob("*")]:
            if file.is_file() and "__pycache__" not in file.parts:
                copy = folder / file.relative_to(source)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
