"""The product's temperature in 71 batches of an industrial dryer, marked by other signals."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from warpbench.core.parameters import Count
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset, in_groups
from warpbench.datasets.batches import Batch, chosen, first_true, stretched
from warpbench.datasets.bundle import FOLDER
from warpbench.numerics.arrays import Array

_BATCHES = 71
_SIGNALS = (
    "DryerTemp",
    "JacketTemperature",
    "DryerPressure",
    "AgitatorPower",
    "CollectorTankLevel",
)


def groups(folder: Path | None, *, first: Count = 1, last: Count = _BATCHES) -> list[list[int]]:
    """Consecutive batches, about 18 at a time."""
    return in_groups(chosen(first, last, _BATCHES), 18)


@Dataset(
    credit="dryer batches: García-Muñoz (2004), McMaster University",
    provides=("marks", "held_out"),
    patterns=("dryer.csv",),
)
def temperatures(folder: Path = FOLDER, records: Iterable[int] = range(1, _BATCHES + 1)) -> Sample:
    """Marked where the agitator's torque rises, the jacket cools, and the vacuum is let go."""
    return stretched(folder / "dryer.csv", records, 151, _SIGNALS, _events)


def _events(batch: Batch) -> Array:
    jacket, pressure = batch["JacketTemperature"], batch["DryerPressure"]
    stirred = first_true(batch["AgitatorTorque"] > 24)
    cooled, vented = (
        first_true(jacket < 60, jacket > 80),
        first_true(pressure > 400, pressure < 100),
    )
    # A threshold that is passed out of turn marks some other event.
    return np.array(
        [stirred if stirred < cooled else np.nan, cooled, vented if vented > cooled else np.nan]
    )
