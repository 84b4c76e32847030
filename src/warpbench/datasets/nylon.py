"""One signal of 57 batches of a nylon autoclave, marked where its stage changes."""

from collections.abc import Iterable
from pathlib import Path

from warpbench.core.parameters import Count
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset
from warpbench.datasets.batches import Batch, consecutive, first_true, stretched
from warpbench.datasets.bundle import FOLDER

_BATCHES, _SIGNALS = 57, ("Tag04", "Tag05", "Tag06", "Tag10")


def groups(folder: Path | None, *, first: Count = 1, last: Count = _BATCHES) -> list[list[int]]:
    """Consecutive batches, about 14 at a time."""
    return consecutive(first, last, _BATCHES, 14)


@Dataset(
    credit="nylon batches: probably Kassidas (1997), McMaster University",
    provides=("marks", "held_out"),
    patterns=("nylon.csv",),
)
def batches(folder: Path = FOLDER, records: Iterable[int] = range(1, _BATCHES + 1)) -> Sample:
    """The signals are not named. We read Tag01, which counts from 1 to 5, as the stage."""
    return stretched(folder / "nylon.csv", records, 116, _SIGNALS, _events)


def _events(batch: Batch) -> list[float]:
    return [first_true(batch["Tag01"] > stage) for stage in range(1, 5)]
