"""`read_curves`: files as people save them."""

import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np

from warpbench.core import limits
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing
from warpbench.core.parameters import checked
from warpbench.io.assembly import OwnTime, assemble
from warpbench.io.raw import Raw
from warpbench.io.tables import layouts
from warpbench.io.tables.decoding import check_archive_size, text_cells, workbook_cells
from warpbench.io.tables.guessing import guess_layout, warn_of_strays
from warpbench.io.tables.table import Table, find_table
from warpbench.io.times import TIME_NAME
from warpbench.numerics.arrays import Array

_EXTRACTORS = {
    "wide": (layouts.from_wide, "one curve per column"),
    "rows": (layouts.from_rows, "one curve per row"),
    "long": (layouts.from_long, "one value per row"),
}


def read_curves(
    path: str | os.PathLike[str],
    *,
    layout: Literal["wide", "rows", "long"] | None = None,
    time: str | int | None = None,
    columns: list[str] | None = None,
    decimal: Literal[".", ","] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    own_time: OwnTime | None = None,
) -> Curves:
    """Read curves from delimited text, a workbook, or a .npy or .npz file.

    Every option but `own_time` is worked out from the file. Where it is truly ambiguous, the error
    names the option that settles it.

    Args:
        layout: "wide" has a curve in each column, "rows" one in each row, and "long" a row for each
            curve, time and value.
        time: The name of the time column or its number from 1, or "none".
        columns: The curves to read; for the long layout, the curve, time and value columns.
        decimal: The decimal mark.
        delimiter: One character, "tab" or "space".
        encoding: Such as "cp1251".
        sheet: The name of a workbook's sheet.
        dates: How to read 01/02/2024.
        own_time: Count each curve's time "from-start", or in "percent" of its own duration.
    """
    options = {
        name: value for name, value in locals().items() if name != "path" and value is not None
    }
    return read_with_notes(path, **options)[0]


def read_with_notes(path: str | os.PathLike[str], **options: Any) -> tuple[Curves, list[str]]:
    """As `read_curves`, with a note on each decision that was taken."""
    options, notes = checked(read_curves, options, "read_curves"), list[str]()
    with _naming(path) as file:
        found = _open(file, options, notes)
        if isinstance(found, Table):
            extract, description = _EXTRACTORS[options.get("layout") or guess_layout(found)]
            notes.append(description)
            time = str(options["time"]) if "time" in options else None
            found = extract(found, time, options.get("columns"), notes)
            if "columns" not in options:
                warn_of_strays(found)
        if "own_time" in options:
            notes.append(f"each curve in its own time ({options['own_time']})")
        return assemble(found, options.get("own_time")), notes


def read_recording(
    path: str | os.PathLike[str], column: str | None, **options: Any
) -> tuple[Array, list[str]]:
    """One long series: the named column, or the only one that is not time."""
    options, notes = checked(read_curves, options, "read_curves"), list[str]()
    with _naming(path) as file:
        table = _open(file, options, notes, series=True)
        if isinstance(table, Raw):
            table = Table.of_numbers(assemble(table).values)
        if len(table.numbers) == 1:
            table = table.transposed()
        rising = [(np.diff(series) > 0).all() for series in table.numbers.T]
        others = [c for c in range(table.width) if not rising[c] and not table.holds_dates(c)]
        if column is None and len(others) != 1:
            names = listing([table.name(c) or c + 1 for c in others or range(table.width)])
            raise InputError(f"choose its signal with --column, from: {names}")
        chosen = others[0] if column is None else table.column(column)
        notes.append(f"signal from column {table.name(chosen) or chosen + 1!r}")
        return table.values([chosen])[:, 0], notes


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Check that the file can be read, and put its name before any complaint about it."""
    file = Path(path)
    try:
        if not file.is_file():
            raise InputError(
                "it is a folder, not a file" if file.is_dir() else "there is no such file"
            )
        limits.check("bytes", file.stat().st_size, limits.FILE_BYTES)
        with np.errstate(all="ignore"):
            yield file
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except (OSError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{file}: it cannot be read: {getattr(error, 'strerror', None) or error}"
        ) from None


def _open(
    path: Path, options: dict[str, Any], notes: list[str], series: bool = False
) -> Table | Raw:
    """Go by the file's first bytes, since extensions lie."""
    with path.open("rb") as file:
        magic = file.read(6)
    if magic == b"\x93NUMPY":
        return _from_arrays(path, notes)
    if magic.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            check_archive_size(archive)
            if all(name.endswith(".npy") for name in archive.namelist()):
                return _from_arrays(path, notes)
    if magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        cells = workbook_cells(path, options.get("sheet"), notes)
    else:
        cells = text_cells(path, options.get("encoding"), options.get("delimiter"), notes, series)
    day_first = options["dates"] == "day-first" if "dates" in options else None
    return find_table(cells, options.get("decimal"), day_first, notes)


def _from_arrays(path: Path, notes: list[str]) -> Table | Raw:
    """An .npz holds `t`, one array of curves and perhaps `names`, or else one series per name."""
    notes.append("NumPy array")
    try:
        loaded = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            arrays = {"values": loaded}
        else:
            with loaded:
                arrays = dict(loaded)
    except Exception as error:  # A damaged header can raise nearly anything from NumPy's parser.
        raise InputError(
            f"it is damaged, or holds pickled objects, which are never loaded: {error}"
        ) from None
    names = [str(name) for name in np.ravel(arrays.pop("names", []))]
    time_name = next((k for k, a in arrays.items() if TIME_NAME.match(k) and a.ndim == 1), None)
    t = arrays.pop(time_name) if time_name else None
    if len(arrays) > 1 and all(array.ndim == 1 for array in arrays.values()):
        return Raw(list(arrays.values()), t, list(arrays), time_name or "t")
    values = next(iter(arrays.values())) if len(arrays) == 1 else arrays.get("values")
    if (
        values is None
        or values.dtype.kind not in "iuf"
        or values.ndim not in (1, 2)
        or not values.size
    ):
        raise InputError(
            "it must hold one array of numbers named 'values', with one or two dimensions"
        )
    limits.check("values", values.size, limits.VALUES)
    values = np.atleast_2d(np.array(values, dtype=float))
    if t is None and not names:
        return Table.of_numbers(values)
    turned = t is not None and values.shape[1] != len(t) == len(values)
    return Raw(values.T if turned else values, t, names, time_name or "t")
