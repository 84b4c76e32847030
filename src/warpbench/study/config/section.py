"""What every part of the config shares."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from warpbench.study.config.places import found

# These names become parts of paths and commands.
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,79}$")]
Grid = dict[str, Annotated[list[Any], Field(min_length=1)]]
_PATH_KEYS = ("file", "marks", "held_out", "baseline", "command", "depends_on")


class Section(BaseModel):
    """A mapping in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid")

    def resolve(self, home: Path) -> None:
        """Point each path at its file, for when Snakemake works outside the workflow's folder."""
        for key in _PATH_KEYS:
            if value := getattr(self, key, None):
                many = isinstance(value, list)
                setattr(self, key, [found(v, home) for v in value] if many else found(value, home))
        for key in ("function", "draw"):
            file, colon, name = (getattr(self, key, None) or "").rpartition(":")
            if file.endswith(".py"):
                setattr(self, key, found(file, home) + colon + name)

    def _one_of(self, *keys: str) -> None:
        if sum(bool(getattr(self, key)) for key in keys) != 1:
            raise ValueError(f"give exactly one of {', '.join(keys)}")
