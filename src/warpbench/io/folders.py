"""Which files of a folder hold data, and what to call the curves of each file."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from natsort import natsorted

from warpbench.core.errors import InputError, listing
from warpbench.io.notes import LeftOut

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_KNOWN_EXTENSION = re.compile(
    r"(\.(csv|tsv|tab|txt|dat|asc|xy|xlsx?|xlsm|ods|np[yz]|mat|parquet|ts|arff))?(\.gz|\.bz2|\.xz)?$",
    re.IGNORECASE,
)
# The start of the name of a hidden file, a lock file of Excel's, or documentation.
_NO_DATA_NAME = re.compile(r"\.|~\$|(readme|licen[cs]e|notes)\b", re.IGNORECASE)
_NO_DATA_EXTENSIONS = (".png", ".jpg", ".jpeg", ".tif", ".svg", ".pdf", ".html", ".md", ".log")
# Four lines in a row that end in a digit, or the header of a JCAMP-DX file.
_LINES_OF_NUMBERS = re.compile(rb"(?im)^([^\r\n]*\d[ \t,;]*[\r\n]+){4}|##jcamp")
_CONTROL_CHARACTER = re.compile(rb"[\x01-\x08]")
# Only this much of a file is searched for lines of numbers. Set by judgement.
_MAX_INSPECTED_BYTES = 100_000


def files_in(source: Source, notes: list[str]) -> list[Path]:
    """The files given, with each folder replaced by its data files."""
    paths = [source] if isinstance(source, str | os.PathLike) else source
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("read_curves takes files, a DataFrame or a Series; register takes arrays")
    files = []
    for path in map(Path, paths):
        if path.is_dir():
            files += _data_files(path, notes)
        else:
            files.append(path)
    if not files:
        raise InputError("no file was given")
    return files


def _data_files(folder: Path, notes: list[str]) -> list[Path]:
    """A folder's data files in natural order: 1, 2, 10. A note names its other files."""
    visible = [p for p in folder.iterdir() if p.is_file() and not p.name.startswith(".")]
    data = _commonest_kind([file for file in visible if not _NO_DATA_NAME.match(file.name)])
    if not data:
        raise InputError(f"{folder}: the folder holds no file with a table of numbers")
    skipped = sorted(file.name for file in set(visible) - set(data))
    if skipped:
        note = f"skipped {listing(skipped, most=4)}"
        notes.append(LeftOut(note) if any(map(_may_be_data, skipped)) else note)
    return natsorted(sorted(data), key=lambda file: _stem(file).casefold())


def _commonest_kind(files: list[Path]) -> list[Path]:
    """The files with known extensions, or those with an instrument's own extension if they are more."""
    known = []
    by_extension = defaultdict(list)
    for file in files:
        if _KNOWN_EXTENSION.sub("", file.name) != file.name:
            known.append(file)
        else:
            # Numbered extensions, such as .001 and .002, count as one.
            by_extension[re.sub(r"\d", "", file.suffix.lower())].append(file)
    with_numbers = [group for group in by_extension.values() if _is_text_with_numbers(min(group))]
    return max([known, *with_numbers], key=len)


def _is_text_with_numbers(path: Path) -> bool:
    with path.open("rb") as file:
        # Without its zero bytes, UTF-16 can be searched like ASCII.
        head = file.read(_MAX_INSPECTED_BYTES).replace(b"\x00", b"")
    return bool(_LINES_OF_NUMBERS.search(head)) and not _CONTROL_CHARACTER.search(head)


def _may_be_data(name: str) -> bool:
    return not _NO_DATA_NAME.match(name) and not name.lower().endswith(_NO_DATA_EXTENSIONS)


def short_names(files: list[Path]) -> list[str]:
    """The files' names, with their folders or extensions only if it takes those to tell them apart."""
    for name_of in (_stem, _folder_and_stem, str):
        names = [name_of(file) for file in files]
        if len(set(names)) == len(files):
            return names
    raise InputError("a file is given twice")


def _stem(path: Path) -> str:
    """A file's name without its extensions. A numeric one is kept, since it tells files apart."""
    without_known = _KNOWN_EXTENSION.sub("", path.name, count=1)
    if without_known != path.name:
        return without_known
    has_numeric_extension = re.search(r"\.\d+$", path.name)
    return path.name if has_numeric_extension else path.stem


def _folder_and_stem(path: Path) -> str:
    return f"{path.absolute().parent.name}/{_stem(path)}"
