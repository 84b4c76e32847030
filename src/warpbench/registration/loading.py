"""Opening a fit again: one that `fit.save` wrote, or the warps in a folder from `warpbench align`."""

import csv
import io
import json
import os
import zipfile
from pathlib import Path

import numpy as np

from warpbench.core import stored
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, parsing
from warpbench.io.formats.loading import numpy_variables
from warpbench.io.names import label
from warpbench.io.reading import naming
from warpbench.io.tables.notation import is_date
from warpbench.io.times import numeric_times, time_order
from warpbench.numerics.arrays import Array
from warpbench.registration.result import Registration

# `fit.save` does not compress, but a file may have been packed again since. One that unpacks to more
# than this many times its size is refused, so that it cannot fill the memory. Set by judgement.
_MAX_COMPRESSION_RATIO = 100


def load_fit(path: str | os.PathLike[str]) -> Registration:
    """Open a file that `fit.save` wrote, in this release or an earlier one. Nothing is unpickled.

    Args:
        path: The file.

    Returns:
        The fit, with its curves and all its details.

    Raises:
        InputError: If the file is missing, damaged, or not a saved fit.

    Examples:
        >>> import warpbench as wb
        >>> wb.register(wb.load_dataset("pinch"), method="elastic").save("pinch.npz")
        >>> wb.load_fit("pinch.npz").method
        'elastic'
    """
    with naming(path), parsing("it is damaged"):
        if Path(path).is_dir():
            raise InputError("it is a folder, and no file that fit.save wrote")
        if not Path(path).is_file():
            raise InputError("there is no such file")
        arrays = _arrays_in(Path(path).read_bytes())
        fit = stored.restore(arrays)
        _check_shapes(fit)
        return fit


def _arrays_in(content: bytes) -> dict[str, Array]:
    """The arrays of an .npz file. One that holds pickles, or would unpack to far more, is refused."""
    if not content.startswith(b"PK"):  # Every zip file does.
        raise InputError("it was not written by fit.save")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked_size = sum(member.file_size for member in archive.infolist())
    if unpacked_size > _MAX_COMPRESSION_RATIO * len(content):
        raise InputError("it unpacks to far more than a saved fit of its size would")
    pickled: list[str] = []
    arrays = numpy_variables(content, pickled)
    if pickled:
        raise InputError("it holds pickled objects, which fit.save never writes")
    return arrays


def _check_shapes(fit: Registration) -> None:
    shape = fit.curves.values.shape
    expected = (shape[:2], shape, shape[1:], shape[1:2])
    found = (fit.warps.shape, fit.aligned.shape, fit.template.shape, fit.t.shape)
    if found != expected:
        raise InputError(f"it is damaged: its arrays have the shapes {found}")


def is_saved_fit(path: Path) -> bool:
    """Whether `fit.save` wrote this file."""
    if not zipfile.is_zipfile(path):
        return False
    with naming(path), parsing("it is damaged"), zipfile.ZipFile(path) as archive:
        return f"{stored.MANIFEST}.npy" in archive.namelist()


def warps_in(folder: Path) -> Registration:
    """A fit from the warps in a folder that `align` wrote. Its curves are placeholders, each equal to t."""
    table = folder / "warps.csv"
    summary_file = folder / "summary.json"
    if not table.is_file():
        raise InputError(f"{folder} holds no warps.csv; give the --out folder of warpbench align")
    with naming(summary_file), parsing("it is damaged"):
        summary = json.loads(summary_file.read_bytes()) if summary_file.exists() else {}
        period = float(summary["period"]) if summary.get("period") else None
    with naming(table), parsing("it is not as warpbench align wrote it"):
        clocks, warps = _read_warps(table)
    return Registration(
        curves=clocks,
        warps=warps,
        aligned=warps,
        template=clocks.t,
        converged=True,
        details={},
        method=summary.get("method", ""),
        period=period,
    )


def _read_warps(table: Path) -> tuple[Curves, Array]:
    """Curves that equal their own time, named as the table's columns are; and the warps."""
    with table.open(newline="", encoding="utf-8-sig") as file:
        header, *rows = filter(None, csv.reader(file))
    time_name, *names = header
    dtype = "datetime64[us]" if is_date(rows[0][0]) else float
    columns = np.array(rows, dtype=dtype).T
    t, calendar = numeric_times(columns[0])
    warps = calendar.numbers(columns[1:]) if calendar else columns[1:]
    is_time_sorted = isinstance(time_order(t), slice)
    if len(warps) != len(names) or not is_time_sorted or not (np.diff(warps) >= 0).all():
        raise InputError("it holds no warps: each column must have a name, and never fall")
    clocks = Curves(
        t,
        np.broadcast_to(t, warps.shape),
        names=tuple(map(label, names)),
        time_name=label(time_name),
        calendar=calendar,
    )
    return clocks, warps
