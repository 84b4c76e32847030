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
from warpbench.core.registration import Registration
from warpbench.io.formats.loading import numpy_variables
from warpbench.io.names import label
from warpbench.io.reading import naming
from warpbench.io.tables.notation import is_date
from warpbench.io.times import numeric_times, time_order

# `fit.save` does not compress, but a file may have been packed again since, at most this tightly.
_TIGHTEST = 100


def load_fit(path: str | os.PathLike[str]) -> Registration:
    """Open what `fit.save` wrote, with its curves and all its details. Nothing is unpickled."""
    with naming(path), parsing("it is damaged"):
        if Path(path).is_dir():
            raise InputError("it is a folder, and no file that fit.save wrote")
        if not Path(path).is_file():
            raise InputError("there is no such file")
        content = Path(path).read_bytes()
        if not content.startswith(b"PK"):
            raise InputError("it was not written by fit.save")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(i.file_size for i in archive.infolist()) > _TIGHTEST * len(content):
                raise InputError("it unpacks to far more than a saved fit of its size would")
        left_out: list[str] = []
        arrays = numpy_variables(content, left_out)
        if left_out:
            raise InputError("it holds pickled objects, which fit.save never writes")
        fit = stored.restore(arrays)
        shape = fit.curves.values.shape
        found = (fit.warps.shape, fit.aligned.shape, fit.template.shape, fit.t.shape)
        if found != (shape[:2], shape, shape[1:], shape[1:2]):
            raise InputError(f"it is damaged: its arrays have the shapes {found}")
        return fit


def is_saved_fit(path: Path) -> bool:
    """Whether `fit.save` wrote this file."""
    if not zipfile.is_zipfile(path):
        return False
    with naming(path), parsing("it is damaged"), zipfile.ZipFile(path) as archive:
        return f"{stored.MANIFEST}.npy" in archive.namelist()


def warps_in(folder: Path) -> Registration:
    """A fit that only knows its warps: it aligns each curve's own times."""
    table, summary = folder / "warps.csv", folder / "summary.json"
    if not table.is_file():
        raise InputError(f"{folder} holds no warps.csv; give the --out folder of warpbench align")
    with naming(summary), parsing("it is damaged"):
        about = json.loads(summary.read_bytes()) if summary.exists() else {}
        period = about.get("period") and float(about["period"])
    with naming(table), parsing("it is not as warpbench align wrote it"):
        with table.open(newline="", encoding="utf-8-sig") as file:
            (time_name, *names), *rows = filter(None, csv.reader(file))
        cells = np.array(rows, dtype="datetime64[us]" if is_date(rows[0][0]) else float).T
        t, calendar = numeric_times(cells[0])
        warps = calendar.numbers(cells[1:]) if calendar else cells[1:]
        is_sorted = isinstance(time_order(t), slice) and (np.diff(warps) >= 0).all()
        if len(warps) != len(names) or not is_sorted:
            raise InputError("it holds no warps: each column must have a name, and never fall")
    identity = np.broadcast_to(t, warps.shape)
    curves = Curves(t, identity, tuple(map(label, names)), label(time_name), calendar=calendar)
    return Registration(curves, warps, warps, t, True, {}, about.get("method", ""), None, period)
