"""What the user said about how to read a file. `read_curves` describes each option."""

from dataclasses import dataclass
from typing import Literal

Layout = Literal["wide", "rows", "long"]
OwnTime = Literal["from-start", "percent"]


@dataclass(frozen=True)
class Options:
    """None leaves an option to be worked out from the file."""

    layout: Layout | None = None
    time: str | None = None
    columns: list[str] | None = None
    groups: str | None = None
    channels: list[str] | None = None
    arrays: list[str] | None = None
    axes: list[str] | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    block: str | None = None
    dates: str | None = None
    own_time: OwnTime | None = None

    @property
    def day_first(self) -> bool | None:
        """Whether 01/02/2024 is in February, if that was said."""
        return None if self.dates is None else self.dates == "day-first"
