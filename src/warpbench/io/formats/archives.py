"""The text formats of the UCR and UEA time series archives: .ts and .arff."""

import io
import re
from dataclasses import replace

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError, parsing
from warpbench.io.frames import as_table
from warpbench.io.options import Options
from warpbench.io.raw import Raw, side_by_side, times_of_one_kind
from warpbench.io.tables.labels import as_words
from warpbench.io.tables.notation import is_date, to_dates
from warpbench.io.tables.table import Table
from warpbench.io.tables.text import Text
from warpbench.numerics.arrays import Array

# The line "@data" ends the header, and is the sign of both formats.
_DATA_LINE = r"(?im)(?:^|\r)[ \t]*@data[ \t]*(?:$|\r)"
SIGNATURE = re.compile(_DATA_LINE.encode())
# A line of the header: "@name value".
_TAG = re.compile(r"^[ \t]*@(\w+)[ \t]+(\S+)", re.MULTILINE)
# A colon that is outside brackets. Those inside belong to timestamps.
_BETWEEN_CHANNELS = re.compile(r":(?![^()]*\))")
_TIME_AND_VALUE = re.compile(r"\(([^()]*),([^(),]*)\)")


def read(text: str, options: Options, notes: list[str]) -> Table | Raw:
    """The curves of either format, with their classes as groups."""
    text = "\n".join(text.splitlines())
    limits.check("values", text.count(","), limits.VALUES)
    header, body = re.split(_DATA_LINE, text, maxsplit=1)
    tags = {name.lower(): value.lower() for name, value in _TAG.findall(header)}
    if "attribute" in tags:
        notes.append("ARFF file")
        content = _read_arff(text, options)
    else:
        notes.append(".ts file")
        first_line = header.count("\n") + 1
        content = _read_ts(tags, body, first_line, options)

    if isinstance(content, Raw) and content.groups is not None:
        if (options.groups or "").lower() == "none":
            return content._replace(groups=None)
        notes.append("groups from the class labels")
    return content


def _read_arff(text: str, options: Options) -> Table | Raw:
    """An ARFF file is a plain table, or has a relational attribute whose rows are a curve's channels."""
    import pandas as pd
    from numpy.lib.recfunctions import structured_to_unstructured
    from scipy.io import arff

    # SciPy refuses attributes of free text. A CSV export of the same table can be read.
    with parsing("it is not an ARFF file that can be read; export it as CSV"):
        records, metadata = arff.loadarff(io.StringIO(text))
    if not len(records):
        raise InputError("it holds names but no values")
    kinds = dict(zip(metadata.names(), metadata.types(), strict=True))
    classes = {name: as_words(records[name]) for name, kind in kinds.items() if kind == "nominal"}
    relational = [name for name, kind in kinds.items() if kind == "relational"]
    if not relational:
        frame = pd.DataFrame({name: classes.get(name, records[name]) for name in kinds})
        return replace(as_table(frame, options), usual_layout="rows")

    attribute = relational[0]
    with parsing(f"the attribute {attribute!r} must hold numbers"):
        by_channel = [structured_to_unstructured(record, float) for record in records[attribute]]
    values = [np.squeeze(curve.T) for curve in by_channel]
    last_classes = list(classes.values())[-1] if classes else None
    return Raw(values, groups=last_classes)


def _read_ts(tags: dict[str, str], body: str, first_line: int, options: Options) -> Raw:
    """Each line of a .ts file holds a curve's channels and then its label, with colons between."""
    has_timestamps = tags.get("timestamps") == "true"
    has_classes = tags.get("classlabel") == "true"
    has_labels = has_classes or tags.get("targetlabel") == "true"
    values: list[Array] = []
    times = []
    labels = []
    line_names: list[str] = []
    for number, line in enumerate(map(str.strip, body.split("\n")), start=first_line):
        if not line or line.startswith(("#", "%")):
            continue
        fields = _BETWEEN_CHANNELS.split(line) if has_timestamps else line.split(":")
        if has_labels:
            labels.append(fields.pop().strip())
        if not fields:
            raise InputError(f"line {number} has no label after a colon")
        t, curve = _curve(fields, has_timestamps, number, options)
        if values and curve.shape[1:] != values[0].shape[1:]:
            raise InputError(f"line {number} has {len(fields)} channels, unlike {line_names[0]}")
        values.append(curve)
        times.append(t)
        line_names.append(f"line {number}")
    if not values:
        raise InputError("it holds names but no values")
    return Raw(values, times_of_one_kind(times, line_names), groups=labels if has_classes else None)


def _curve(
    fields: list[str], has_timestamps: bool, line: int, options: Options
) -> tuple[Array | None, Array]:
    """The times and the values of one curve, from a field for each channel."""
    times = []
    channels = []
    for field in fields:
        if has_timestamps:
            t, y = _timed_channel(field, line, options)
        else:
            t = None
            y = _numbers(field.split(","), line)
        times.append(t)
        channels.append(y)
    union, values = side_by_side(times, channels)
    if len(fields) == 1:
        values = values[:, 0]
    return union, values


def _timed_channel(field: str, line: int, options: Options) -> tuple[Array, Array]:
    """The times and the values in a field such as "(0,1.5),(1,2.5)"."""
    pairs = _TIME_AND_VALUE.findall(field)
    if not pairs:
        raise InputError(f"line {line} has a channel without any (time,value)")
    stamps = [stamp.strip() for stamp, _ in pairs]
    are_dates = is_date(stamps[0])
    t = to_dates(np.array(stamps), options.day_first) if are_dates else _numbers(stamps, line)
    return t, _numbers([value for _, value in pairs], line)


def _numbers(cells: list[str], line: int) -> Array:
    """The cells as floats, with NaN for missing ones. Other text is an error that names the `line`."""
    numbers, is_text = Text.of_rows([cells]).numbers(".")
    if is_text.any():
        raise InputError(f"line {line}: {cells[is_text.argmax()]!r:.40} is not a number")
    return numbers[0]
