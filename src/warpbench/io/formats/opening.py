"""Telling what kind a file is. Its first bytes decide, since extensions are unreliable."""

import io
import re
import zipfile
from pathlib import Path

from xopen import xopen

from warpbench.core import limits
from warpbench.core.errors import InputError, parsing
from warpbench.io.formats import archives, jcamp
from warpbench.io.formats.loading import NPY_SIGNATURE, matlab_variables, numpy_variables
from warpbench.io.formats.variables import from_variables
from warpbench.io.frames import parquet_table
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables.blocks import find_table
from warpbench.io.tables.cells import Cells, split_cells, workbook_cells
from warpbench.io.tables.decoding import decode
from warpbench.io.tables.table import Table

# The first bytes of formats that cannot be read, and what to tell the user.
_REFUSED = {
    rb"\x80[\x02-\x05]": "it holds pickled objects, which are never loaded; save it as CSV or .npz",
    rb"RD[XAB]\d\n|X\n\x00\x00\x00": "it is in R's own format; export it with write.csv",
    rb"MATLAB 7\.3": "it is a MATLAB 7.3 file; save it again with -v7",
    rb"\x89HDF": "it is an HDF5 file; export its curves as CSV or .npz",
}
_ZIP_SIGNATURE = b"PK\x03\x04"
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_PARQUET_SIGNATURE = b"PAR1"
_MATLAB_HEADER = re.compile(rb"MATLAB.{118}(\x00\x01IM|\x01\x00MI)", re.DOTALL)
# A cell that is not empty in the XML of a worksheet, with its column's letters and its row's number.
_FILLED_CELL = re.compile(rb'<c [^>]*?r="([A-Z]+)(\d+)"[^>]*[^/>]?>(?<!/>)')

# These three were set by judgement.
# A packed file is measured in chunks of this size.
_CHUNK_BYTES = 2**20
# A JCAMP-DX file must show its signature within this many bytes.
_MAX_JCAMP_HEADER_BYTES = 20_000
# A workbook's cell counts as this many values towards the limit, since it takes more memory.
_VALUES_PER_CELL = 4


def open_file(
    path: Path, options: Options, notes: list[str], is_recording: bool = False
) -> Table | Raw:
    """The table or the curves that a file holds.

    If it `is_recording`, one long signal, it may be a single column whose commas mark decimals.
    """
    content = open_cells(path, options, notes, is_recording)
    return find_table(content, options, notes) if isinstance(content, dict) else content


def open_cells(
    path: Path, options: Options, notes: list[str], is_recording: bool = False
) -> dict[str, Cells] | Table | Raw:
    """As `open_file`, but text and workbooks give the cells of each sheet, in which to find a table."""
    content = _unpacked(path)
    from_binary = _open_binary(content, path, options, notes)
    if from_binary is not None:
        return from_binary

    # A text may be large, so each copy of it is deleted as soon as possible.
    text = decode(content, options.encoding, notes)
    del content
    utf8 = text.encode(errors="replace")
    if jcamp.SIGNATURE.search(utf8, endpos=_MAX_JCAMP_HEADER_BYTES):
        return jcamp.read(text, notes)
    if b"@" in utf8 and archives.SIGNATURE.search(utf8):
        return archives.read(text, options, notes)
    del text
    return {"": split_cells(utf8, options.delimiter, notes, is_recording)}


def _open_binary(
    content: bytes, path: Path, options: Options, notes: list[str]
) -> dict[str, Cells] | Table | Raw | None:
    """What a file of a binary format holds, or None if it has none of those formats."""
    for signature, reason in _REFUSED.items():
        if re.match(signature, content):
            raise InputError(reason)
    is_zip = content.startswith(_ZIP_SIGNATURE)
    if content.startswith(NPY_SIGNATURE) or (is_zip and _is_npz(content)):
        notes.append("NumPy array")
        return from_variables(numpy_variables(content, notes), options, notes)
    # MATLAB's oldest format has no signature.
    is_old_matlab = path.suffix.lower() == ".mat" and b"\x00\x00" in content[:4]
    if _MATLAB_HEADER.match(content) or is_old_matlab:
        notes.append("MATLAB file")
        return from_variables(matlab_variables(content, notes), options, notes)
    if content.startswith(_PARQUET_SIGNATURE) and content.endswith(_PARQUET_SIGNATURE):
        notes.append("Parquet table")
        return parquet_table(content, options)
    if is_zip or content.startswith(_XLS_SIGNATURE):
        return workbook_cells(content, options.sheet)
    return None


def _unpacked(path: Path) -> bytes:
    """A file's bytes, unpacked if it is compressed."""
    if not path.is_file():
        raise InputError("it is a folder, not a file" if path.is_dir() else "there is no such file")
    limits.check("bytes", path.stat().st_size, limits.FILE_BYTES)
    # Given bytes and no name, xopen tells the compression from the content.
    stored = path.read_bytes()
    with parsing("it cannot be read"):
        # A packed file does not say how large it is, so it is first unpacked only to be measured.
        n_bytes = 0
        with xopen(io.BytesIO(stored), "rb", threads=0) as stream:
            for chunk in iter(lambda: stream.read(_CHUNK_BYTES), b""):
                n_bytes += len(chunk)
                limits.check("bytes once unpacked", n_bytes, limits.FILE_BYTES)
        with xopen(io.BytesIO(stored), "rb", threads=0) as stream:
            return stream.read()


def _is_npz(content: bytes) -> bool:
    """Whether a zip archive is an .npz file and not a workbook. Any other, or a huge one, is refused."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        n_bytes = sum(member.file_size for member in archive.infolist())
        limits.check("bytes once unpacked", n_bytes, limits.FILE_BYTES)
        names = archive.namelist()
        for name in names:
            if name.startswith("xl/worksheets/"):
                _check_sheet_size(archive.read(name))
    extensions = {name.rpartition(".")[2] for name in names}
    if "xml" in extensions:
        return False
    if extensions - {"npy"}:
        raise InputError("it is a zip archive; unpack it, and give the folder or a file in it")
    return True


def _check_sheet_size(xml: bytes) -> None:
    """Refuse a worksheet whose filled cells span too large a rectangle.

    The whole rectangle is read, so one stray cell far away could take all memory.
    """
    n_rows = 0
    n_columns = 0
    for cell in _FILLED_CELL.finditer(xml):
        letters, digits = cell.groups()
        n_rows = max(n_rows, int(digits))
        n_columns = max(n_columns, _column_number(letters))
    limits.check("cells in a sheet", n_rows * n_columns, limits.VALUES // _VALUES_PER_CELL)


def _column_number(letters: bytes) -> int:
    """The number of a spreadsheet's column: 1 for A, and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
