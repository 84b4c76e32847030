"""`read_curves`, which reads curves from files, folders and DataFrames."""

import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from annotated_types import Ge

from warpbench.core import limits
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown
from warpbench.core.names import position
from warpbench.core.parameters import checked
from warpbench.io.assembly import assemble
from warpbench.io.folders import Source, files_in, short_names
from warpbench.io.formats.opening import open_file
from warpbench.io.frames import from_frame
from warpbench.io.notes import warn_of_what_is_left_out
from warpbench.io.options import Layout, Options, OwnTime, Turn
from warpbench.io.raw import Raw, one_curve_each, one_set
from warpbench.io.tables.layouts import extract
from warpbench.io.tables.strays import warn_of_strays, without_summaries
from warpbench.io.tables.table import Table
from warpbench.io.values import unwrapped, without_codes, without_short_curves

# A column's name, or its number from 1.
Column = str | int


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
        path: A file, a folder, a list of files or folders, a DataFrame or a Series.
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
        >>> import pandas as pd
        >>> import warpbench as wb
        >>> visits = pd.DataFrame({"id": list("aaaabbbb"), "week": [0, 1, 2, 4] * 2})
        >>> visits["age"] = [31] * 4 + [45] * 4
        >>> visits["level"] = [0.1, 2.0, 1.1, 0.4, 0.2, 1.2, 2.1, 0.6]
        >>> curves = wb.read_curves(visits, curve="id", time="week", value="level")
        >>> curves.names
        ('a', 'b')
        >>> curves.meta["age"].tolist()
        [31, 45]
    """
    # At this point the local variables are exactly the arguments.
    curves, notes = read_with_notes(**locals())
    warn_of_what_is_left_out(notes, _name_of(path))
    return curves


def read_with_notes(path: Any, **given: Any) -> tuple[Curves, list[str]]:
    """As `read_curves`, but return a note on each decision, and do not warn of what is left out."""
    options = checked_options(given)
    notes: list[str] = []
    if isinstance(path, pd.DataFrame | pd.Series):
        with naming(_name_of(path)):
            raw = from_frame(path, options, notes)
    else:
        raw = _read_files(path, options, notes)
    with naming(_name_of(path)):
        raw = _with_default_times(raw)
        if options.channels:
            raw = _with_channels(raw, options.channels)
        raw = without_codes(raw, options.missing_numbers)
        if options.unwrap:
            notes.append(f"angles unwrapped, in {options.unwrap}")
            raw = unwrapped(raw, options.unwrap)
        raw = without_short_curves(raw, notes)
        if options.own_time:
            notes.append(f"each curve in its own time ({options.own_time})")
        curves = assemble(raw, options.own_time)
    distinct_notes = list(dict.fromkeys(notes))
    return curves, distinct_notes


def _name_of(source: Any) -> object:
    """What messages call the input."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return f"the {type(source).__name__}"
    return source if isinstance(source, str | os.PathLike) else listing(list(source), most=2)


def checked_options(given: dict[str, Any]) -> Options:
    """The keywords of `read_curves`, validated. Columns and codes for missing values become text."""
    stated = {name: value for name, value in given.items() if value is not None}
    options = checked(read_curves, stated, "read_curves")
    for name in options.keys() & {"time", "groups", "block"}:
        options[name] = str(options[name])
    for name in options.keys() & {"curve", "value", "skip", "missing"}:
        items = options[name] if isinstance(options[name], list) else [options[name]]
        options[name] = [str(item).strip() for item in items]
    has_curve_or_value = "curve" in options or "value" in options
    # In the rows layout, `curve` says where the names are and `columns` picks by them, so both may stand.
    if has_curve_or_value and options.get("columns") and options.get("layout") != "rows":
        raise InputError("give --curve and --value, or --columns, not both")
    return Options(**options)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the source's name before any error in reading it, and silence NumPy's floating-point warnings."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (OSError, zipfile.BadZipFile, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{source}: it cannot be read: {reason}") from None


def _read_files(source: Source, options: Options, notes: list[str]) -> Raw:
    """The curves of all the files, as one set."""
    files = files_in(source, notes)
    parts = []
    n_values = 0
    for file in files:
        with naming(file):
            part = _read_file(file, options, notes, is_one_of_several=len(files) > 1)
        n_values += sum(curve.size for curve in part.values)
        limits.check("values", n_values, limits.VALUES)
        parts.append(part)
    if len(files) == 1:
        return parts[0]
    with naming(_name_of(source)):
        return _joined(dict(zip(short_names(files), parts, strict=True)), notes)


def _joined(parts: dict[str, Raw], notes: list[str]) -> Raw:
    """Join the contents of several files, which hold either one curve each or a set of curves each."""
    if not _are_single_curves(list(parts.values())):
        notes.insert(0, f"{len(parts)} files")
        return one_set(parts)
    raw = one_curve_each(parts)
    notes.insert(0, f"{len(parts)} files, one curve in each")
    if raw.values[0].ndim > 1:
        notes.append("columns as channels")
    return raw


def _are_single_curves(parts: list[Raw]) -> bool:
    """Whether each file is one curve, whose columns are its channels."""
    if any(part.channels for part in parts):
        # In motion capture, each file is one trial that has the coordinates of the same markers.
        return all(part.in_columns and part.names == parts[0].names for part in parts)
    return all(part.in_columns or len(part.values) == 1 for part in parts)


def _read_file(file: Path, options: Options, notes: list[str], is_one_of_several: bool) -> Raw:
    """One file's curves. A table is checked for means, totals and counters, unless the user chose columns."""
    content = open_file(file, options, notes)
    if isinstance(content, Table):
        raw = extract(replace(content, is_one_of_several=is_one_of_several), options, notes)
        user_chose_columns = options.columns or options.value or options.skip
        if not user_chose_columns and not raw.channels:
            raw = without_summaries(raw, notes)
            warn_of_strays(raw)
        return raw
    if options.curve or options.value or options.skip:
        raise InputError("it holds no table, so choose its curves with --arrays or --columns")
    if options.columns:
        return content.select(_indices("curve", options.columns, content.curve_names()))
    return content


def _indices(kind: str, wanted: list[str], names: Sequence[str]) -> list[int]:
    """The index of each wanted curve or channel, which is given by name or by number from 1."""
    indices = []
    for name in wanted:
        index = position(name, names)
        if index is not None:
            indices.append(index)
        elif name.isdecimal() and 1 <= int(name) <= len(names):
            indices.append(int(name) - 1)
        else:
            raise unknown(kind, name, names)
    return indices


def _with_default_times(raw: Raw) -> Raw:
    """Curves without times start together and share one sampling rate. The longest runs from 0 to 1."""
    if raw.t is not None:
        return raw
    lengths = [len(curve) for curve in raw.values]
    t = np.linspace(0, 1, max(lengths))
    if len(set(lengths)) == 1:
        return raw._replace(t=t)
    return raw._replace(t=[t[:length] for length in lengths])


def _with_channels(raw: Raw, wanted: list[str]) -> Raw:
    """Keep the wanted channels. If only one is kept, the curves have no channels."""
    n_channels = min(curve.shape[1] if curve.ndim == 2 else 0 for curve in raw.values)
    names = raw.channels or [f"channel_{k}" for k in range(n_channels)]
    kept = _indices("channel", wanted, names)
    if len(kept) == 1:
        return raw._replace(values=[curve[:, kept[0]] for curve in raw.values], channels=[])
    values = [curve[:, kept] for curve in raw.values]
    return raw._replace(values=values, channels=[names[k] for k in kept])
