"""What the user said about how to read a file. `read_curves` describes each option."""

import re
from dataclasses import dataclass
from typing import Literal

Layout = Literal["wide", "rows", "long"]
OwnTime = Literal["from-start", "percent"]
# The unit of angles.
Turn = Literal["degrees", "radians"]
_NUMBER = re.compile(r"[-+]?(inf|(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)")


@dataclass(frozen=True)
class Options:
    """The options of `read_curves`. One that is None is worked out from the file."""

    layout: Layout | None = None
    curve: list[str] | None = None
    time: str | None = None
    value: list[str] | None = None
    columns: list[str] | None = None
    skip: list[str] | None = None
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
    missing: list[str] | None = None
    unwrap: Turn | None = None
    lines_per_curve: int | None = None

    @property
    def has_no_time(self) -> bool:
        """Whether the user said that no column holds times."""
        return (self.time or "").lower() == "none"

    @property
    def skipped(self) -> list[str]:
        """The columns to leave out."""
        return [name for name in self.skip or [] if name.lower() != "none"]

    @property
    def missing_numbers(self) -> list[float]:
        """The numbers that stand for a missing value."""
        return [float(code) for code in self.missing or [] if _NUMBER.fullmatch(code)]

    @property
    def missing_words(self) -> list[str]:
        """The texts that stand for a missing value."""
        return [code for code in self.missing or [] if not _NUMBER.fullmatch(code)]

    @property
    def day_first(self) -> bool | None:
        """Whether 01/02/2024 is in February, or None if the user did not say."""
        return None if self.dates is None else self.dates == "day-first"
