"""CSV files that `read_curves` reads back: wide, or long if the curves have channels."""

import csv
import os
from collections.abc import Iterable, Iterator, Sequence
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
    """Times for a file: as dates if `curves` came with dates, and otherwise as numbers."""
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
    """Write `rows` on the time points of `curves`: time first, then one named column for each.

    If the values themselves `are_times`, as those of warps are, curves with dates get dates there too.
    """

    def lines() -> Iterator[list[Any]]:
        yield [spreadsheet_text(name) for name in (curves.time_name, *names)]
        for time, values in zip(written_times(curves, curves.t), rows.T, strict=True):
            cells = written_times(curves, values) if are_times else values
            yield [time, *cells.tolist()]

    write_rows(path, lines())


def write_curves(path: File, curves: Curves, rows: Array, names: Sequence[str] = ()) -> None:
    """Write `rows` like the values of `curves`, by default under their names.

    Without channels the file is wide, and has no groups. With channels there is a line for each curve
    and time, a column for each channel, and one for any groups unless other `names` are given.
    """
    if rows.ndim == 2:
        write_wide(path, curves, rows, names or curves.names)
        return
    labels = {"curve": names or curves.names}
    if curves.groups and not names:
        labels["group"] = curves.groups
    write_rows(path, _long_lines(curves, rows, labels))


def _long_lines(
    curves: Curves, rows: Array, labels: dict[str, Sequence[str]]
) -> Iterator[list[Any]]:
    """The header, and a line for each curve and time: the curve's labels, the time and the values."""
    yield [spreadsheet_text(name) for name in (*labels, curves.time_name, *curves.channels)]
    times = written_times(curves, curves.t)
    labels_by_curve = zip(*labels.values(), strict=True)
    for curve, its_labels in zip(rows, labels_by_curve, strict=True):
        label_cells = [spreadsheet_text(label) for label in its_labels]
        for time, values in zip(times, curve.tolist(), strict=True):
            yield [*label_cells, time, *values]
