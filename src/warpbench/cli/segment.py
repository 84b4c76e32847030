"""`warpbench segment`: cut one long recording into cycles."""

from pathlib import Path
from typing import Any

import numpy as np

from warpbench.cli.inputs import check_outputs, say
from warpbench.datasets import segmentation
from warpbench.io.recordings import read_recording
from warpbench.io.writing import write_curves


def segment(
    file: Path, reading: dict[str, Any], column: str | None, out: Path, rate: float, **options: Any
) -> None:
    """Cut a recording into cycles, and write them so that `align` can read them."""
    check_outputs(file, [out])
    recording, notes = read_recording(file, column, rate, **reading)
    first_signal = next(iter(recording.values()))
    say(f"Read {len(first_signal):,} samples from {file}: {'; '.join(notes)}")
    cycles = segmentation.segment(recording, rate, **options)
    write_curves(out, cycles, cycles.observed_values)
    say(f"Wrote {len(cycles)} cycles of {np.ptp(cycles.t):.3g} s to {out}")
