"""Telling what kind a file is. Its first bytes decide, since extensions lie."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from warpbench.core import limits
from warpbench.core.errors import InputError, parsing
from warpbench.io.formats import archives
from warpbench.io.formats.variables import from_variables, matlab_variables, numpy_variables
from warpbench.io.frames import parquet_table
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables.blocks import find_table
from warpbench.io.tables.decoding import decode, split_cells, workbook_cells
from warpbench.io.tables.table import Table

_PACKED: dict[bytes, tuple[str, Callable[..., Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9]1AY": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
}
_REFUSED = {
    rb"\x80[\x02-\x05]": "it holds pickled objects, which are never loaded; save it as CSV or .npz",
    rb"RD[XAB]\d\n|X\n\x00\x00\x00": "it is in R's own format; export it with write.csv",
    rb"MATLAB 7\.3": "it is a MATLAB 7.3 file; save it again with -v7",
    rb"\x89HDF": "it is an HDF5 file; export its curves as CSV or .npz",
}
_CHUNK = 1 << 20
_FILLED_CELL = rb'<c [^>]*?r="([A-Z]+)(\d+)"[^>]*[^/>]?>(?<!/>)'


def open_file(path: Path, options: Options, notes: list[str], series: bool = False) -> Table | Raw:
    """What a file holds. A `series` may be a single column with decimal commas."""
    if not path.is_file():
        raise InputError("it is a folder, not a file" if path.is_dir() else "there is no such file")
    limits.check("bytes", path.stat().st_size, limits.FILE_BYTES)
    content = _unpacked(path.read_bytes(), notes)
    for magic, reason in _REFUSED.items():
        if re.match(magic, content):
            raise InputError(reason)
    is_zip = content.startswith(b"PK\x03\x04")
    if content.startswith(b"\x93NUMPY") or (is_zip and _holds_arrays(content)):
        notes.append("NumPy array")
        return from_variables(numpy_variables(content), options, notes)
    # MATLAB's oldest format has no mark of its own.
    is_old_matlab = path.suffix.lower() == ".mat" and b"\x00\x00" in content[:4]
    if re.match(rb"MATLAB.{118}(\x00\x01IM|\x01\x00MI)", content, re.DOTALL) or is_old_matlab:
        notes.append("MATLAB file")
        return from_variables(matlab_variables(content), options, notes)
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        notes.append("Parquet table")
        return parquet_table(content)
    if is_zip or content.startswith(b"\xd0\xcf\x11\xe0"):
        return find_table(workbook_cells(content, options.sheet), options, notes)
    text = decode(content, options.encoding, notes)
    if re.search(r"(?im)^\s*##\s*(JCAMP.?DX|XYDATA|XYPOINTS)\s*=", text[:20_000]):
        return archives.read_jcamp(text, notes)
    if "@" in text and archives.DATA.search(text):
        return archives.read(text, options, notes)
    return find_table({"": split_cells(text, options.delimiter, notes, series)}, options, notes)


def _unpacked(content: bytes, notes: list[str]) -> bytes:
    """A packed file does not say how large it is, so it is first unpacked only to be measured."""
    for magic, (name, opener) in _PACKED.items():
        if re.match(magic, content):
            notes.append(f"packed with {name}")
            with parsing("it cannot be read"), opener(io.BytesIO(content)) as stream:
                while stream.read(_CHUNK):
                    limits.check("bytes once unpacked", stream.tell(), limits.FILE_BYTES)
                stream.seek(0)
                return stream.read()
    return content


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
