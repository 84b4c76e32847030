"""Real curves. A module whose loader is declared as `@Dataset` can be named in a study."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from warpbench.sources.declarations import Declaration, declared


@dataclass(frozen=True, kw_only=True)
class Dataset(Declaration):
    """Published data, with a function (folder, *, parameters) → `Sample` that prepares them.

    If its records are fitted in groups, the module also has groups(folder, *, options), which lists
    those in a folder, or with None in the download. The loader then takes one group as `records`.

    Attributes:
        credit: Who made the data and their marks, and the licence.
        provides: What judges a fit: "marks", "held_out" or both.
        url, checksums: Where the files are, and the SHA-256 of each by its path there.
        listing: One of those files, which lists the checksums of further ones.
        patterns: The files that the loader may read, if `checksums` does not name them.
    """

    credit: str
    provides: tuple[str, ...] = ()
    url: str
    checksums: dict[str, str] = field(default_factory=dict)
    listing: str | None = None
    patterns: tuple[str, ...] = ()

    @property
    def stamp(self) -> str:
        """The file that ends a download. It lies outside the results, so that all runs share it."""
        return f"downloads/{self.name}/verified.txt"

    def files_in(self, folder: str) -> list[Path]:
        """Those of its files that a folder has."""
        return sorted({f for p in (*self.checksums, *self.patterns) for f in Path(folder).glob(p)})


@cache
def published() -> dict[str, Dataset]:
    """Every data set that can be downloaded, by name."""
    return declared(Dataset)
