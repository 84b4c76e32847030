"""CSV files that `read_curves` reads back: wide, or long if the curves have channels."""

import csv
import os
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.files import replacing
from warpbench.io.names import FORMULA
from warpbench.numerics.arrays import Array

File = str | os.PathLike[str]


def spreadsheet_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula. `read_curves` undoes this."""
    return f"'{text}" if FORMULA.match(text) else text


def written_times(curves: Curves, t: Array) -> Array:
    """Times as they came: as dates, if those of `curves` did."""
    if curves.calendar is None:
        return t.astype(object)
    return np.datetime_as_string(curves.calendar.dates(np.nan_to_num(t)), unit="auto")


def write_rows(path: File, rows: Iterable[Iterable[Any]]) -> None:
    """Write a CSV file, all of it or nothing."""
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def write_wide(
    path: File, curves: Curves, rows: Array, names: Sequence[str], are_times: bool = False
) -> None:
    """Write `rows` on the time points of `curves`: time first, then one named column for each."""
    header = [spreadsheet_text(name) for name in (curves.time_name, *names)]
    lines = zip(written_times(curves, curves.t), rows.T, strict=True)
    body = ([t, *(written_times(curves, y) if are_times else y).tolist()] for t, y in lines)
    write_rows(path, chain([header], body))


def write_curves(path: File, curves: Curves, rows: Array, names: Sequence[str] = ()) -> None:
    """Write `rows` like the values of `curves`, by default under their names and with their groups.

    With channels there is a line for each curve and time, and a column for each channel.
    """
    if rows.ndim == 2:
        return write_wide(path, curves, rows, names or curves.names)
    labels = {"curve": names or curves.names}
    if curves.groups and not names:
        labels["group"] = curves.groups
    header = [spreadsheet_text(name) for name in (*labels, curves.time_name, *curves.channels)]
    each = zip(rows, *(map(spreadsheet_text, texts) for texts in labels.values()), strict=True)
    times = written_times(curves, curves.t)
    body = ([*own, t, *y] for row, *own in each for t, y in zip(times, row.tolist(), strict=True))
    return write_rows(path, chain([header], body))
