"""A user's curves, together with the files of marks or held-out signals that judge their fits."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.names import composed
from warpbench.core.sample import Sample
from warpbench.datasets.marks import as_held_out, as_marks
from warpbench.io.names import label
from warpbench.io.reading import naming, read_curves
from warpbench.io.tables.decoding import text_cells
from warpbench.io.tables.notation import decimal_mark, is_date, is_missing, to_dates, to_numbers
from warpbench.numerics.arrays import Array

File = str | os.PathLike[str]
# These options of `read_curves` say how files are written, and so hold for the held-out file too. The
# others pick parts of one file.
_SHARED_OPTIONS = ("layout", "time", "decimal", "delimiter", "encoding", "dates", "own_time")


def judged(
    curves: Curves,
    marks: File | None,
    held_out: File | None,
    period: float | None = None,
    **reading: Any,
) -> Sample:
    """The curves with what the files hold, checked against them. `reading` is how the curves were read."""
    shared = {key: value for key, value in reading.items() if key in _SHARED_OPTIONS}
    signals = read_curves(held_out, **shared) if held_out else None
    with naming(held_out):
        signals = signals and as_held_out(signals, curves)
    times = read_marks(marks, curves, reading.get("dates"), period) if marks else None
    return Sample(curves, marks=times, held_out=signals)


def read_marks(
    path: File, curves: Curves, dates: str | None = None, period: float | None = None
) -> Array:
    """A text table with one row of times for each curve, after its name; or one column, under its name."""
    with naming(path):
        names, cells = _named_rows(text_cells(Path(path), None, None, []).text, curves)
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"it names {repeated[0]!r} twice")
        times = _times(names, cells, curves, dates == "day-first" if dates else None)
        return as_marks(dict(zip(names, times, strict=True)), curves, period)


def _named_rows(text: Array, curves: Curves) -> tuple[list[str], Array]:
    known = set(map(composed, curves.names))
    across, down = (sum(_name(cell) in known for cell in line) for line in (text[0], text[:, 0]))
    if across > down:
        text = text.T
    if text.shape[1] < 2:
        raise InputError("each row needs a curve's name, and then the times of its marks")
    first, rest = text[0, 0], text[:1, 1:]
    has_words = not all(map(is_date, rest[to_numbers(rest, ".")[1]]))
    if _name(first) not in known and (has_words or first.lower() in ("", "curve", "name", "id")):
        text = text[1:]
    return [_name(cell) for cell in text[:, 0]], text[:, 1:]


def _name(cell: str) -> str:
    return composed(label(cell))


def _times(names: list[str], cells: Array, curves: Curves, day_first: bool | None) -> Array:
    if curves.calendar:
        given = ~np.vectorize(is_missing, otypes=[bool])(cells)
        times = np.full(cells.shape, np.nan)
        if given.any():
            times[given] = curves.calendar.numbers(to_dates(cells[given], day_first))
        return times
    times, is_text = to_numbers(cells, decimal_mark(cells))
    if is_text.any():
        row, column = np.argwhere(is_text)[0]
        cell = str(cells[row, column])
        raise InputError(f"mark {column + 1} of {names[row]!r} is {cell!r}, not a time")
    return times
