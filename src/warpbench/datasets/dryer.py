"""The product's temperature in 71 batches of an industrial dryer, marked by other signals."""

from collections.abc import Iterable
from math import nan
from pathlib import Path

from warpbench.core.parameters import Count
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset
from warpbench.datasets.batches import Batch, consecutive, first_true, stretched
from warpbench.datasets.bundle import FOLDER

_BATCHES = 71
_SIGNALS = "DryerTemp", "JacketTemperature", "DryerPressure", "AgitatorPower", "CollectorTankLevel"


def groups(folder: Path | None, *, first: Count = 1, last: Count = _BATCHES) -> list[list[int]]:
    """Consecutive batches, about 18 at a time."""
    return consecutive(first, last, _BATCHES, 18)


@Dataset(
    credit="dryer batches: García-Muñoz (2004), McMaster University",
    provides=("marks", "held_out"),
    patterns=("dryer.csv",),
)
def temperatures(folder: Path = FOLDER, records: Iterable[int] = range(1, _BATCHES + 1)) -> Sample:
    """Marked where the agitator's torque rises, the jacket cools, and the vacuum is let go."""
    return stretched(folder / "dryer.csv", records, 151, _SIGNALS, _events)


def _events(batch: Batch) -> list[float]:
    jacket, pressure = batch["JacketTemperature"], batch["DryerPressure"]
    stirred = first_true(batch["AgitatorTorque"] > 24)
    cooled = first_true(jacket < 60, after=jacket > 80)
    vented = first_true(pressure > 400, after=pressure < 100)
    # A threshold that is passed out of turn marks some other event.
    return [stirred if stirred < cooled else nan, cooled, vented if vented > cooled else nan]
