"""A method's configuration."""

import subprocess
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from warpbench.study.config.section import Grid, Section
from warpbench.study.config.seeds import settings_of

# The keys that say what to run. A method has exactly one of them.
SOURCES = ("method", "function", "command", "truth")
# One parameter, and the values that it takes.
Axis = Annotated[Grid, Field(min_length=1, max_length=1)]


class Tuning(Section):
    """A search for the parameters that minimise a score, on average over preliminary data sets."""

    grid: Grid
    minimise: str
    data_sets: PositiveInt = 1


class Method(Section):
    """A method with its parameters. With `truth`, nothing is fitted and the true warps are scored.

    The method is left out of a run unless the command that it `requires` succeeds.
    """

    method: str | None = None
    function: str | None = None
    command: list[str] | None = None
    requires: list[str] = []
    description: str = ""
    truth: bool = False
    denoise: bool = False
    depends_on: list[str] = []
    params: dict[str, Any] = {}
    grid: Grid = {}
    axes: dict[Literal["K", "lambda"], Axis] = {}
    tune: Tuning | None = None
    labels: dict[str, str] = {}
    max_replicates: PositiveInt | None = None
    seconds: PositiveFloat | None = None
    timeout: PositiveFloat = 300
    memory_mb: PositiveInt | None = None

    @property
    def n_settings(self) -> int:
        """How many times it is fitted to each data set."""
        return len(settings_of(self.grid, self.axes))

    @property
    def is_available(self) -> bool:
        """Whether this machine has what the method requires."""
        return not self.requires or _succeeds(tuple(self.requires))

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self._one_of(*SOURCES)
        if self.denoise and not (self.function or self.command):
            raise ValueError("denoise goes with a function or a command; our methods have `smooth`")
        return self


@cache
def _succeeds(command: tuple[str, ...]) -> bool:
    try:
        subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    return True
