"""A user's curves, together with the files of marks or held-out signals that judge their fits."""

import os
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, warn
from warpbench.core.sample import Sample
from warpbench.datasets.marks import as_held_out, as_marks
from warpbench.io.options import Options
from warpbench.io.reading import naming, read_curves
from warpbench.io.sheets import Sheet, read_sheet
from warpbench.numerics.arrays import Array

File = str | os.PathLike[str]
# These options of `read_curves` say how files are written, and so hold for the held-out file too. The
# others pick parts of one file.
_SHARED_OPTIONS = (
    "layout",
    "curve",
    "time",
    "missing",
    "decimal",
    "delimiter",
    "encoding",
    "dates",
    "own_time",
)


def sample_from_files(
    curves: Curves,
    marks: File | None,
    held_out: File | None,
    period: float | None = None,
    **reading: Any,
) -> Sample:
    """The curves with what the files hold, checked against them. `reading` is how the curves were read."""
    shared = {key: value for key, value in reading.items() if key in _SHARED_OPTIONS}
    signals = None
    if held_out:
        signals = read_curves(held_out, **shared)
        with naming(held_out):
            signals = as_held_out(signals, curves)
    times = read_marks(marks, curves, reading.get("dates"), period) if marks else None
    return Sample(curves, marks=times, held_out=signals)


def read_marks(
    path: File, curves: Curves, dates: str | None = None, period: float | None = None
) -> Array:
    """Read a table with a row of times beside each curve's name, or a column of them under it."""
    with naming(path):
        sheet = read_sheet(Path(path), curves, Options(dates=dates))
        sheet.check_names_differ()
        curve_of_row = sheet.curve_of_rows(curves, "curve in the marks:")
        columns = _columns_of_marks(sheet, curves)
        if curves.calendar is None:
            _check_are_numbers(sheet, columns)
        times = np.full((len(curves), len(columns)), np.nan)
        times[curve_of_row] = np.column_stack([sheet.times(column, curves) for column in columns])
        # Columns with names may come in any order. The events of a cycle have no first one.
        if sheet.table.header and period is None:
            times = _in_order_of_time(times)
        return as_marks(times, curves, period)


def _columns_of_marks(sheet: Sheet, curves: Curves) -> list[int]:
    """All columns but the names, the curves' own labels, and columns of words."""
    table = sheet.table
    columns = sheet.columns_besides_labels(curves)
    words = [c for c in columns if table.holds_only_words(c) or table.holds_remarks(c)]
    marks = [c for c in columns if c not in words]
    if not marks:
        raise InputError("each row needs a curve's name, and then the times of its marks")
    if words:
        warn(f"among the marks, {listing([table.title(c) for c in words])} holds no times")
    return marks


def _check_are_numbers(sheet: Sheet, columns: list[int]) -> None:
    is_text = sheet.table.is_text[:, columns]
    if is_text.any():
        row, mark = np.argwhere(is_text)[0]
        cell = sheet.table.text[row, columns[mark]]
        raise InputError(f"mark {mark + 1} of {sheet.names[row]!r} is {cell!r}, not a time")


def _in_order_of_time(times: Array) -> Array:
    """The columns sorted by time, if the curves agree on the order of the events, and else as given."""
    # precedes[i, j] says whether event i comes before event j in any curve.
    precedes = np.any(times[:, :, None] < times[:, None, :], axis=0)
    is_sorted = not np.tril(precedes).any()
    if is_sorted:
        return times
    predecessors = {j: np.flatnonzero(precedes[:, j]).tolist() for j in range(len(precedes))}
    try:
        order = list(TopologicalSorter(predecessors).static_order())
    except CycleError:
        return times
    return times[:, order]
