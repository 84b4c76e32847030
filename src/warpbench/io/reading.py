"""`read_curves`: files as people save them."""

import os
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np

from warpbench.core import limits
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown
from warpbench.core.names import position
from warpbench.core.parameters import checked
from warpbench.io.assembly import assemble
from warpbench.io.formats.opening import open_file
from warpbench.io.options import Layout, Options, OwnTime
from warpbench.io.raw import Raw, is_nested, one_curve_each, one_set
from warpbench.io.tables.guessing import warn_of_strays
from warpbench.io.tables.layouts import extract
from warpbench.io.tables.table import Table

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_DATA_FILE = re.compile(
    r"(\.(csv|tsv|tab|txt|dat|asc|xy|xlsx?|xlsm|ods|np[yz]|mat|parquet|ts|arff))?(\.gz|\.bz2|\.xz)?$",
    re.IGNORECASE,
)
_LINES_OF_NUMBERS = re.compile(rb"(?im)^([^\r\n]*\d[ \t,;]*[\r\n]+){4}|##jcamp")
_NO_DATA = re.compile(r"\.|~\$|(readme|licen[cs]e|notes)\b", re.IGNORECASE)


def read_curves(
    path: Source,
    *,
    layout: Layout | None = None,
    time: str | int | None = None,
    columns: list[str] | None = None,
    groups: str | int | None = None,
    channels: list[str] | None = None,
    arrays: list[str] | None = None,
    axes: list[Literal["curves", "points", "channels"]] | None = None,
    decimal: Literal[".", ","] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    block: str | int | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    own_time: OwnTime | None = None,
) -> Curves:
    """Read curves from a file, or from a folder or a list of files that hold one curve each.

    A file is delimited text, a workbook, or .npy, .npz, .mat, Parquet, .ts or .arff, and may be
    packed with gzip, bzip2 or xz. Every option but `own_time` is worked out from the file. Where it
    is truly ambiguous, the error names the option that settles it.

    Args:
        layout: "wide" has a curve in each column, "rows" one in each row, and "long" a row for each
            curve and time.
        time: The name of the time column or its number from 1, or "none".
        columns: The curves to read; for the long layout, the curve, time and value columns.
        groups: The column of classes or groups: its name or number, "first", "last" or "none".
        channels: The channels to keep, by name or by number from 1.
        arrays: The array of curves in an .npz or .mat file. Several are read as groups.
        axes: What that array's axes run over.
        decimal: The decimal mark.
        delimiter: One character, "tab" or "space".
        encoding: Such as "cp1251".
        sheet: The name of a workbook's sheet.
        block: One of several tables in a file: its title, a part of that, or its number from 1.
        dates: How to read 01/02/2024.
        own_time: Count each curve's time "from-start", or in "percent" of its own duration.
    """
    return read_with_notes(**locals())[0]


def read_with_notes(path: Source, **given: Any) -> tuple[Curves, list[str]]:
    """As `read_curves`, with a note on each decision that was taken."""
    options, notes = checked_options(given), list[str]()
    files = files_in(path, notes)
    parts, size = [], 0
    for file in files:
        parts.append(_read_file(file, options, notes))
        size += sum(row.size for row in parts[-1].values)
        limits.check("values", size, limits.VALUES)
    notes = list(dict.fromkeys(notes))
    with naming(path if isinstance(path, str | os.PathLike) else listing(files, most=2)):
        raw = parts[0]
        if len(files) > 1:
            named = dict(zip(_short_names(files), parts, strict=True))
            is_single = all(part.in_columns or len(part.values) == 1 for part in parts)
            if any(part.channels for part in parts):  # Then the files' curves may be markers.
                is_single = all(p.in_columns and p.names == parts[0].names for p in parts)
            raw = one_curve_each(named) if is_single else one_set(named)
            notes.insert(0, f"{len(files)} files" + ", one curve in each" * is_single)
            if is_single and raw.values[0].ndim > 1:
                notes.append("columns as channels")
        if options.own_time:
            notes.append(f"each curve in its own time ({options.own_time})")
        return assemble(_with_channels(_with_times(raw), options.channels), options.own_time), notes


def checked_options(given: dict[str, Any]) -> Options:
    """The keywords of `read_curves`, validated."""
    options = checked(read_curves, {k: x for k, x in given.items() if x is not None}, "read_curves")
    options |= {name: str(options[name]) for name in ("time", "groups", "block") if name in options}
    return Options(**options)


def files_in(source: Source, notes: list[str]) -> list[Path]:
    """The files given, with a folder standing for its data files in natural order: 1, 2, 10."""
    files = []
    for path in map(Path, [source] if isinstance(source, str | os.PathLike) else source):
        if not path.is_dir():
            files.append(path)
            continue
        inside = [p for p in path.iterdir() if p.is_file() and not p.name.startswith(".")]
        kinds = defaultdict(list)
        for file in (file for file in inside if not _NO_DATA.match(file.name)):
            is_known = _DATA_FILE.sub("", file.name) != file.name
            kinds[is_known or re.sub(r"\d", "", file.suffix.lower())].append(file)
        # An instrument's own extension counts if it is the commonest, and its files hold numbers.
        data = max([kinds.pop(True, []), *filter(_hold_numbers, kinds.values())], key=len)
        if not data:
            raise InputError(f"{path}: the folder holds no file with a table of numbers")
        if skipped := sorted(p.name for p in set(inside) - set(data)):
            notes.append(f"skipped {listing(skipped, most=4)}")
        files += sorted(data, key=_natural)
    if not files:
        raise InputError("no file was given")
    return files


def _hold_numbers(files: list[Path]) -> bool:
    with min(files).open("rb") as file:
        head = file.read(100_000).replace(b"\x00", b"")
    return bool(_LINES_OF_NUMBERS.search(head)) and not re.search(rb"[\x01-\x08]", head)


def _natural(path: Path) -> list[Any]:
    pieces = re.split(r"([0-9]+)", _stem(path).casefold())
    return [[int(p) if k % 2 else p for k, p in enumerate(pieces)], path.name]


def _stem(path: Path) -> str:
    known = _DATA_FILE.sub("", path.name, count=1)
    return known if known != path.name or re.search(r"\.\d+$", known) else path.stem


def _short_names(files: list[Path]) -> list[str]:
    """The files' names, with their folders or extensions only if it takes those to tell them apart."""
    for name in (_stem, lambda f: f"{f.absolute().parent.name}/{_stem(f)}", str):
        if len({name(file) for file in files}) == len(files):
            return [name(file) for file in files]
    raise InputError("a file is given twice")


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (OSError, zipfile.BadZipFile, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{source}: it cannot be read: {reason}") from None


def _read_file(file: Path, options: Options, notes: list[str]) -> Raw:
    with naming(file):
        found = open_file(file, options, notes)
        if isinstance(found, Table):
            found = extract(found, options, notes)
            if not options.columns and not found.channels:
                warn_of_strays(found)
            return found
        if not options.columns:
            return found
        names = found.names or [f"curve_{row}" for row in range(len(found.values))]
        rows = _places("curve", options.columns, names)
        return found._replace(
            values=[found.values[k] for k in rows],
            t=[found.t[k] for k in rows] if is_nested(found.t) else found.t,
            names=[names[k] for k in rows],
            groups=found.groups and [found.groups[k] for k in rows],
        )


def _places(kind: str, wanted: list[str], names: Sequence[str]) -> list[int]:
    """Where each name stands. A number counts from 1."""
    places = []
    for name in wanted:
        place = position(name, names)
        if place is None and not (name.isdecimal() and 1 <= int(name) <= len(names)):
            raise unknown(kind, name, names)
        places.append(int(name) - 1 if place is None else place)
    return places


def _with_times(raw: Raw) -> Raw:
    """Without times, curves in files start together and share one rate, and the longest ends at 1."""
    if raw.t is not None:
        return raw
    t = np.linspace(0, 1, max(lengths := [len(row) for row in raw.values]))
    return raw._replace(t=t if len(set(lengths)) == 1 else [t[:length] for length in lengths])


def _with_channels(raw: Raw, wanted: list[str] | None) -> Raw:
    """Keep some channels. One alone leaves curves without channels."""
    if not wanted:
        return raw
    count = min(row.shape[1] if row.ndim == 2 else 0 for row in raw.values)
    names = raw.channels or [f"channel_{k}" for k in range(count)]
    kept = _places("channel", wanted, names)
    taken, channels = (kept[0], []) if len(kept) == 1 else (kept, [names[k] for k in kept])
    return raw._replace(values=[row[:, taken] for row in raw.values], channels=channels)
