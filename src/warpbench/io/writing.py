"""Wide CSV files: time first, then one named column for each curve."""

import csv
import os
from collections.abc import Sequence

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.files import replacing
from warpbench.numerics.arrays import Array


def spreadsheet_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula. `read_curves` undoes this."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text


def write_wide(
    path: str | os.PathLike[str],
    curves: Curves,
    rows: Array,
    names: Sequence[str],
    are_times: bool = False,
) -> None:
    """Write `rows` on the time points of `curves`. Times are written as dates if they came as dates."""

    def times(t: Array) -> list[object]:
        if curves.calendar is None:
            return t.tolist()
        return np.datetime_as_string(curves.calendar.dates(t), unit="auto").tolist()

    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([spreadsheet_text(name) for name in (curves.time_name, *names)])
        for time, values in zip(times(curves.t), rows.T, strict=True):
            writer.writerow([time, *(times(values) if are_times else values.tolist())])
