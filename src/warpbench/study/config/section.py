"""What every part of the config shares."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from warpbench.study.config.places import found

# These names become parts of paths and commands.
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,79}$")]
Grid = dict[str, Annotated[list[Any], Field(min_length=1)]]
# The values of these keys are paths, or lists that may hold paths.
_PATH_KEYS = ("file", "marks", "held_out", "baseline", "command", "depends_on")


class Section(BaseModel):
    """A mapping in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid")

    def resolve(self, home: Path) -> None:
        """Point each path at its file, for when Snakemake works outside the workflow's folder."""
        for key in _PATH_KEYS:
            value = getattr(self, key, None)
            if not value:
                continue
            if isinstance(value, list):
                setattr(self, key, [found(path, home) for path in value])
            else:
                setattr(self, key, found(value, home))
        for key in ("function", "draw"):
            reference = getattr(self, key, None) or ""
            file, _, function = reference.rpartition(":")
            if file.endswith(".py"):
                setattr(self, key, f"{found(file, home)}:{function}")

    def _one_of(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key)]
        if len(given) != 1:
            raise ValueError(f"give exactly one of {', '.join(keys)}")
