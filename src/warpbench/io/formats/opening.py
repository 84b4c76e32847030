"""Telling what kind a file is. Its first bytes decide, since extensions lie."""

import io
import re
import zipfile
from pathlib import Path

from xopen import xopen

from warpbench.core import limits
from warpbench.core.errors import InputError, parsing
from warpbench.io.formats import archives, jcamp
from warpbench.io.formats.loading import matlab_variables, numpy_variables
from warpbench.io.formats.variables import from_variables
from warpbench.io.frames import parquet_table
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables.blocks import find_table
from warpbench.io.tables.cells import Cells, split_cells, workbook_cells
from warpbench.io.tables.decoding import decode
from warpbench.io.tables.table import Table

_REFUSED = {
    rb"\x80[\x02-\x05]": "it holds pickled objects, which are never loaded; save it as CSV or .npz",
    rb"RD[XAB]\d\n|X\n\x00\x00\x00": "it is in R's own format; export it with write.csv",
    rb"MATLAB 7\.3": "it is a MATLAB 7.3 file; save it again with -v7",
    rb"\x89HDF": "it is an HDF5 file; export its curves as CSV or .npz",
}
_CHUNK = 1 << 20
_FILLED_CELL = rb'<c [^>]*?r="([A-Z]+)(\d+)"[^>]*[^/>]?>(?<!/>)'


def open_file(path: Path, options: Options, notes: list[str], series: bool = False) -> Table | Raw:
    """The table or the curves that a file holds. A `series` may be one column with decimal commas."""
    found = open_cells(path, options, notes, series)
    return find_table(found, options, notes) if isinstance(found, dict) else found


def open_cells(
    path: Path, options: Options, notes: list[str], series: bool = False
) -> dict[str, Cells] | Table | Raw:
    """As `open_file`, but text and workbooks give the cells of each sheet, in which to find a table."""
    content = _unpacked(path)
    for magic, reason in _REFUSED.items():
        if re.match(magic, content):
            raise InputError(reason)
    is_zip = content.startswith(b"PK\x03\x04")
    if content.startswith(b"\x93NUMPY") or (is_zip and _holds_arrays(content)):
        notes.append("NumPy array")
        return from_variables(numpy_variables(content, notes), options, notes)
    # MATLAB's oldest format has no mark of its own.
    is_old_matlab = path.suffix.lower() == ".mat" and b"\x00\x00" in content[:4]
    if re.match(rb"MATLAB.{118}(\x00\x01IM|\x01\x00MI)", content, re.DOTALL) or is_old_matlab:
        notes.append("MATLAB file")
        return from_variables(matlab_variables(content, notes), options, notes)
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        notes.append("Parquet table")
        return parquet_table(content, options)
    if is_zip or content.startswith(b"\xd0\xcf\x11\xe0"):
        return workbook_cells(content, options.sheet)
    # Each form of a large text replaces the last, so that only two are ever held.
    text = decode(content, options.encoding, notes)
    del content
    content = text.encode(errors="replace")
    if jcamp.MARK.search(content, endpos=20_000):
        return jcamp.read(text, notes)
    if b"@" in content and archives.MARK.search(content):
        return archives.read(text, options, notes)
    del text
    return {"": split_cells(content, options.delimiter, notes, series)}


def _unpacked(path: Path) -> bytes:
    """A packed file does not say how large it is, so it is first unpacked only to be measured."""
    if not path.is_file():
        raise InputError("it is a folder, not a file" if path.is_dir() else "there is no such file")
    limits.check("bytes", path.stat().st_size, limits.FILE_BYTES)
    # Given no name, xopen goes by the content.
    stored = path.read_bytes()
    size = 0
    with parsing("it cannot be read"):
        with xopen(io.BytesIO(stored), "rb", threads=0) as stream:
            for chunk in iter(lambda: stream.read(_CHUNK), b""):
                size += len(chunk)
                limits.check("bytes once unpacked", size, limits.FILE_BYTES)
        with xopen(io.BytesIO(stored), "rb", threads=0) as stream:
            return stream.read()


def _holds_arrays(content: bytes) -> bool:
    """Whether a zip archive is an .npz file. Otherwise it must be a workbook, and either must fit."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names, sizes = archive.namelist(), (member.file_size for member in archive.infolist())
        limits.check("bytes once unpacked", sum(sizes), limits.FILE_BYTES)
        # A sheet is read as a full rectangle, so one stray cell far away could take all memory.
        for name in (name for name in names if name.startswith("xl/worksheets/")):
            rows = columns = 0
            for cell in re.finditer(_FILLED_CELL, archive.read(name)):
                column = sum((letter - 64) * 26**k for k, letter in enumerate(cell[1][::-1]))
                rows, columns = max(rows, int(cell[2])), max(columns, column)
            limits.check("cells in a sheet", rows * columns, limits.VALUES // 4)
    kinds = {name.rpartition(".")[2] for name in names}
    if kinds - {"npy"} and "xml" not in kinds:
        raise InputError("it is a zip archive; unpack it, and give the folder or a file in it")
    return "xml" not in kinds
