"""Real curves. A module whose loader is decorated with `@Dataset` can be named in a study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

from warpbench.core.registry import Declaration, Registry

Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record")


@dataclass(frozen=True, kw_only=True)
class Dataset(Declaration):
    """Registers published data, on the function (folder, *, parameters) → `Sample` that prepares them.

    If its records are fitted in groups, the module also has groups(folder, *, options). That lists the
    groups of records in a folder, or those of the whole download if `folder` is None. The loader then
    takes one group as `records`. If the module also has files(records, *, parameters), only the files
    that this function names are downloaded.

    Attributes:
        credit: Who made the data and their marks, and the licence.
        provides: What judges a fit: "marks", "held_out" or both.
        url: Where the files are. A data set without a url is bundled.
        checksums: The SHA-256 of each file, by its path there.
        listing: One of those files, which lists the checksums of further ones. If its makers publish
            none, ours is checksums/NAME.txt, and a download puts it in its place.
        patterns: The files that the loader may read, if `checksums` does not name them.
    """

    credit: str
    provides: tuple[str, ...] = ()
    url: str = ""
    checksums: dict[str, str] = field(default_factory=dict)
    listing: str | None = None
    patterns: tuple[str, ...] = ()

    def __call__(self, function: Function) -> Function:
        """Register the data set, with this function as its loader."""
        _DATASETS.add(self, function)
        return function

    @property
    def stamp(self) -> str:
        """The file that marks a download as complete. It lies outside the results, so all runs share it."""
        return f"downloads/{self.name}/verified.txt"

    @property
    def folder(self) -> Path:
        """Where its files are, unless the config names a folder."""
        return Path(self.stamp).parent if self.url else Path(__file__).parent / "bundled"

    @property
    def own_listing(self) -> Path:
        """Our list of its checksums, which need not exist."""
        return Path(__file__).parent / "checksums" / f"{self.name}.txt"

    def files_in(self, folder: str | Path) -> list[Path]:
        """Those of its files that a folder has."""
        patterns = [*self.checksums, *self.patterns]
        return sorted({file for pattern in patterns for file in Path(folder).glob(pattern)})


_DATASETS = Registry[Dataset]("data set", __name__)


@cache
def published() -> dict[str, Dataset]:
    """Every registered data set, by name."""
    return {dataset.name: dataset for dataset in _DATASETS.all()}


def downloads() -> dict[str, Dataset]:
    """The data sets that are not bundled."""
    return {name: dataset for name, dataset in published().items() if dataset.url}


def in_groups(records: Sequence[Record], size: int) -> list[list[Record]]:
    """The records in order, cut into groups of about this size. The larger groups come first."""
    n_groups = max(1, round(len(records) / size))
    smaller_size, n_larger = divmod(len(records), n_groups)
    starts = [k * smaller_size + min(k, n_larger) for k in range(n_groups + 1)]
    return [list(records[start:end]) for start, end in pairwise(starts)]
