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
# The first is fitted, and the others are held out.
_SIGNALS = "DryerTemp", "JacketTemperature", "DryerPressure", "AgitatorPower", "CollectorTankLevel"

# The rest were set by judgement. The thresholds are in the sensors' own units.
_BATCHES_IN_A_GROUP = 18
_N_POINTS = 151
# The product is stirred once the agitator's torque passes this.
_MIN_STIRRING_TORQUE = 24
# The jacket has cooled once it is cool after it has been hot.
_MIN_HOT_TEMPERATURE = 80
_MAX_COOL_TEMPERATURE = 60
# The vacuum has been released once the pressure is high after it has been low.
_MAX_VACUUM_PRESSURE = 100
_MIN_VENTED_PRESSURE = 400


def groups(folder: Path | None, *, first: Count = 1, last: Count = _BATCHES) -> list[list[int]]:
    """Consecutive batches, about 18 at a time."""
    return consecutive(first, last, _BATCHES, _BATCHES_IN_A_GROUP)


@Dataset(
    credit="dryer batches: García-Muñoz (2004), McMaster University",
    provides=("marks", "held_out"),
    patterns=("dryer.csv",),
)
def temperatures(folder: Path = FOLDER, records: Iterable[int] = range(1, _BATCHES + 1)) -> Sample:
    """Marked where the agitator's torque rises, the jacket cools, and the vacuum is let go."""
    return stretched(folder / "dryer.csv", records, _N_POINTS, _SIGNALS, _events)


def _events(batch: Batch) -> list[float]:
    jacket = batch["JacketTemperature"]
    pressure = batch["DryerPressure"]
    stirred = first_true(batch["AgitatorTorque"] > _MIN_STIRRING_TORQUE)
    cooled = first_true(jacket < _MAX_COOL_TEMPERATURE, after=jacket > _MIN_HOT_TEMPERATURE)
    vented = first_true(pressure > _MIN_VENTED_PRESSURE, after=pressure < _MAX_VACUUM_PRESSURE)
    # A threshold that is passed out of turn marks some other event.
    return [stirred if stirred < cooled else nan, cooled, vented if vented > cooled else nan]
