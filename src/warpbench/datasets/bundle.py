"""The bundled files, as they are. Their credits are in bundled/README.md."""

from functools import cache
from pathlib import Path

import numpy as np

from warpbench.numerics.arrays import Array

FOLDER = Path(__file__).parent / "bundled"
# Samples per second.
ECG_RATE = 360.0
WALKING_RATE = 50.0


def read_columns(name: str, folder: Path = FOLDER) -> dict[str, Array]:
    """The columns of one bundled CSV file, by name."""
    with (folder / f"{name}.csv").open(encoding="utf-8") as file:
        header = file.readline().strip().split(",")
        table = np.loadtxt(file, delimiter=",", ndmin=2)
    return dict(zip(header, table.T.copy(), strict=True))


@cache
def ecg_recording() -> Array:
    """Five minutes of ECG in mV."""
    recording = read_columns("ecg_mitbih_208")["ecg_mV"]
    recording.flags.writeable = False
    return recording
