"""`read_curves`: files as people save them."""

import os
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from annotated_types import Ge
from natsort import natsorted

from warpbench.core import limits
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown
from warpbench.core.names import position
from warpbench.core.parameters import checked
from warpbench.io.assembly import assemble
from warpbench.io.formats.opening import open_file
from warpbench.io.frames import from_frame
from warpbench.io.notes import LeftOut, warn_of_what_is_left_out
from warpbench.io.options import Layout, Options, OwnTime, Turn
from warpbench.io.raw import Raw, one_curve_each, one_set
from warpbench.io.tables.layouts import extract
from warpbench.io.tables.strays import warn_of_strays, without_summaries
from warpbench.io.tables.table import Table
from warpbench.io.values import unwrapped, without_codes, without_short_curves

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
Column = str | int

_DATA_FILE = re.compile(
    r"(\.(csv|tsv|tab|txt|dat|asc|xy|xlsx?|xlsm|ods|np[yz]|mat|parquet|ts|arff))?(\.gz|\.bz2|\.xz)?$",
    re.IGNORECASE,
)
_LINES_OF_NUMBERS = re.compile(rb"(?im)^([^\r\n]*\d[ \t,;]*[\r\n]+){4}|##jcamp")
_NO_DATA = re.compile(r"\.|~\$|(readme|licen[cs]e|notes)\b", re.IGNORECASE)
_NO_TABLES = (".png", ".jpg", ".jpeg", ".tif", ".svg", ".pdf", ".html", ".md", ".log")


def read_curves(
    path: Source | pd.DataFrame | pd.Series,
    *,
    curve: Column | list[Column] | None = None,
    time: Column | None = None,
    value: Column | list[Column] | None = None,
    missing: float | str | list[float | str] | None = None,
    layout: Layout | None = None,
    columns: list[str] | None = None,
    skip: Column | list[Column] | None = None,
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
    unwrap: Turn | None = None,
    lines_per_curve: Annotated[int, Ge(1)] | None = None,
) -> Curves:
    """Read curves from a file, a DataFrame or a Series, or from a folder or a list of files.

    A file is delimited text, a workbook, or .npy, .npz, .mat, Parquet, .ts or .arff, and may be
    packed with gzip, bzip2 or xz. The layout and the columns' roles are worked out from the table.
    Where it is ambiguous, the error names the option that settles it. A warning names whatever is
    left out. Columns are given by name, or by number from 1.

    Args:
        curve: The columns that say which curve a row belongs to, such as ["subject", "trial"].
        time: The time column, or "none".
        value: The column of a long table's values. Several are channels.
        missing: Numbers or texts that stand for a missing value, such as -999 or "BLQ".
        layout: "wide" has a curve in each column, "rows" one in each row, and "long" a row for each
            curve and time.
        columns: The curves to read; for the long layout, the curve, time and value columns.
        skip: The columns that are no curves, or "none". All the others are then read.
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
        unwrap: Remove the jumps of angles that wrap round, in "degrees" or "radians".
        lines_per_curve: Over how many lines each curve's values run.

    Returns:
        The curves. Their `meta` has every column that is constant within curves.

    Raises:
        InputError: If the input cannot be read, or can be read in two ways.

    Examples:
        >>> visits = pd.DataFrame({"id": list("aaaabbbb"), "week": [0, 1, 2, 4] * 2})
        >>> visits["age"] = [31] * 4 + [45] * 4
        >>> visits["level"] = [0.1, 2.0, 1.1, 0.4, 0.2, 1.2, 2.1, 0.6]
        >>> read_curves(visits, curve="id", time="week", value="level").meta["age"].tolist()
        [31, 45]
    """
    curves, notes = read_with_notes(**locals())
    warn_of_what_is_left_out(notes, _name_of(path))
    return curves


def read_with_notes(path: Any, **given: Any) -> tuple[Curves, list[str]]:
    """As `read_curves`, with a note on each decision that was taken in place of its warning."""
    options = checked_options(given)
    notes: list[str] = []
    if isinstance(path, pd.DataFrame | pd.Series):
        with naming(_name_of(path)):
            raw = from_frame(path, options, notes)
    else:
        raw = _read_files(path, options, notes)
    with naming(_name_of(path)):
        raw = _with_channels(_with_times(raw), options.channels)
        raw = without_codes(raw, options.missing_numbers)
        if options.unwrap:
            notes.append(f"angles unwrapped, in {options.unwrap}")
            raw = unwrapped(raw, options.unwrap)
        raw = without_short_curves(raw, notes)
        if options.own_time:
            notes.append(f"each curve in its own time ({options.own_time})")
        return assemble(raw, options.own_time), list(dict.fromkeys(notes))


def _name_of(source: Any) -> object:
    if isinstance(source, pd.DataFrame | pd.Series):
        return f"the {type(source).__name__}"
    return source if isinstance(source, str | os.PathLike) else listing(list(source), most=2)


def _read_files(source: Source, options: Options, notes: list[str]) -> Raw:
    files = files_in(source, notes)
    parts, size = [], 0
    for file in files:
        parts.append(_read_file(file, options, notes, len(files) > 1))
        size += sum(row.size for row in parts[-1].values)
        limits.check("values", size, limits.VALUES)
    if len(files) == 1:
        return parts[0]
    with naming(_name_of(source)):
        named = dict(zip(_short_names(files), parts, strict=True))
        is_single = all(part.in_columns or len(part.values) == 1 for part in parts)
        if any(part.channels for part in parts):  # Then the files' curves may be markers.
            is_single = all(p.in_columns and p.names == parts[0].names for p in parts)
        raw = one_curve_each(named) if is_single else one_set(named)
    notes.insert(
        0, f"{len(files)} files, one curve in each" if is_single else f"{len(files)} files"
    )
    if is_single and raw.values[0].ndim > 1:
        notes.append("columns as channels")
    return raw


def checked_options(given: dict[str, Any]) -> Options:
    """The keywords of `read_curves`, validated, with each column and code as text."""
    options = checked(read_curves, {k: x for k, x in given.items() if x is not None}, "read_curves")
    for name in options.keys() & {"time", "groups", "block"}:
        options[name] = str(options[name])
    for name in options.keys() & {"curve", "value", "skip", "missing"}:
        items = options[name] if isinstance(options[name], list) else [options[name]]
        options[name] = [str(item).strip() for item in items]
    if (
        options.get("columns")
        and options.keys() & {"curve", "value"}
        and options.get("layout") != "rows"
    ):
        raise InputError("give --curve and --value, or --columns, not both")
    return Options(**options)


def files_in(source: Source, notes: list[str]) -> list[Path]:
    """The files given, with a folder standing for its data files in natural order: 1, 2, 10."""
    files = []
    paths = [source] if isinstance(source, str | os.PathLike) else source
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("read_curves takes files, a DataFrame or a Series; register takes arrays")
    for path in map(Path, paths):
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
        skipped = sorted(file.name for file in set(inside) - set(data))
        if skipped:
            note = f"skipped {listing(skipped, most=4)}"
            hold_no_data = all(_NO_DATA.match(x) or x.lower().endswith(_NO_TABLES) for x in skipped)
            notes.append(note if hold_no_data else LeftOut(note))
        files += natsorted(sorted(data), key=lambda file: _stem(file).casefold())
    if not files:
        raise InputError("no file was given")
    return files


def _hold_numbers(files: list[Path]) -> bool:
    with min(files).open("rb") as file:
        head = file.read(100_000).replace(b"\x00", b"")
    return bool(_LINES_OF_NUMBERS.search(head)) and not re.search(rb"[\x01-\x08]", head)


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


def _read_file(file: Path, options: Options, notes: list[str], is_one_of_several: bool) -> Raw:
    with naming(file):
        found = open_file(file, options, notes)
        if isinstance(found, Table):
            found = extract(replace(found, is_one_of_several=is_one_of_several), options, notes)
            if not (options.columns or options.value or options.skip or found.channels):
                found = without_summaries(found, notes)
                warn_of_strays(found)
            return found
        if options.curve or options.value or options.skip:
            raise InputError("it holds no table, so choose its curves with --arrays or --columns")
        if not options.columns:
            return found
        names = found.names or [f"curve_{row}" for row in range(len(found.values))]
        return found.select(_places("curve", options.columns, names))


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
