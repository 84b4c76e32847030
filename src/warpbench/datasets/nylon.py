"""One signal of 57 batches of a nylon autoclave, marked where its stage changes."""

from collections.abc import Iterable
from pathlib import Path

from warpbench.core.parameters import Count
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset
from warpbench.datasets.batches import Batch, consecutive, first_true, stretched
from warpbench.datasets.bundle import FOLDER

_BATCHES = 57
_STAGES = 5
# The first is fitted, and the others are held out.
_SIGNALS = ("Tag04", "Tag05", "Tag06", "Tag10")
# These two were set by judgement.
_BATCHES_IN_A_GROUP = 14
_N_POINTS = 116


def groups(folder: Path | None, *, first: Count = 1, last: Count = _BATCHES) -> list[list[int]]:
    """Consecutive batches, about 14 at a time."""
    return consecutive(first, last, _BATCHES, _BATCHES_IN_A_GROUP)


@Dataset(
    credit="nylon batches: probably Kassidas (1997), McMaster University",
    provides=("marks", "held_out"),
    patterns=("nylon.csv",),
)
def batches(folder: Path = FOLDER, records: Iterable[int] = range(1, _BATCHES + 1)) -> Sample:
    """The signals are not named. We read Tag01, which counts from 1 to 5, as the stage."""
    return stretched(folder / "nylon.csv", records, _N_POINTS, _SIGNALS, _events)


def _events(batch: Batch) -> list[float]:
    return [first_true(batch["Tag01"] > stage) for stage in range(1, _STAGES)]
