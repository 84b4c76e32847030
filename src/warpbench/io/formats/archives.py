"""The text formats of the UCR and UEA archives: .ts and .arff."""

import io
import re
from dataclasses import replace

import numpy as np

from warpbench.core import limits
from warpbench.core.errors import InputError, parsing
from warpbench.io.frames import as_table
from warpbench.io.options import Options
from warpbench.io.raw import Raw, all_or_none, side_by_side
from warpbench.io.tables.labels import as_words
from warpbench.io.tables.notation import is_date, to_dates
from warpbench.io.tables.table import Table
from warpbench.io.tables.text import Text
from warpbench.numerics.arrays import Array

# This line ends the header of @ lines.
_DATA = r"(?im)(?:^|\r)[ \t]*@data[ \t]*(?:$|\r)"
MARK = re.compile(_DATA.encode())
_TAG = re.compile(r"^[ \t]*@(\w+)[ \t]+(\S+)", re.MULTILINE)
# The colons inside a timestamp's brackets part nothing.
_BETWEEN_CHANNELS = re.compile(r":(?![^()]*\))")


def read(text: str, options: Options, notes: list[str]) -> Table | Raw:
    """The curves of either format, with their classes as groups."""
    text = "\n".join(text.splitlines())
    limits.check("values", text.count(","), limits.VALUES)
    head, body = re.split(_DATA, text, maxsplit=1)
    tags = {name.lower(): value.lower() for name, value in _TAG.findall(head)}
    notes.append("ARFF file" if "attribute" in tags else ".ts file")
    found = (
        _arff(text, options)
        if "attribute" in tags
        else _ts(tags, body, head.count("\n") + 1, options)
    )
    if isinstance(found, Raw) and found.groups is not None:
        if (options.groups or "").lower() == "none":
            return found._replace(groups=None)
        notes.append("groups from the class labels")
    return found


def _arff(text: str, options: Options) -> Table | Raw:
    """A plain table, or one relational attribute whose rows are each curve's channels."""
    import pandas as pd
    from numpy.lib.recfunctions import structured_to_unstructured
    from scipy.io import arff

    # SciPy refuses attributes of free text, which a CSV export of the same table does not need.
    with parsing("it is not an ARFF file that can be read; export it as CSV"):
        records, about = arff.loadarff(io.StringIO(text))
    if not len(records):
        raise InputError("it holds names but no values")
    kinds = dict(zip(about.names(), about.types(), strict=True))
    classes = {name: as_words(records[name]) for name, kind in kinds.items() if kind == "nominal"}
    bags = [name for name, kind in kinds.items() if kind == "relational"]
    if not bags:
        frame = pd.DataFrame({name: classes.get(name, records[name]) for name in kinds})
        return replace(as_table(frame, options), usual_layout="rows")
    with parsing(f"the attribute {bags[0]!r} must hold numbers"):
        values = [np.squeeze(structured_to_unstructured(bag, float).T) for bag in records[bags[0]]]
    return Raw(values, groups=[*classes.values()][-1] if classes else None)


def _ts(tags: dict[str, str], body: str, first_line: int, options: Options) -> Raw:
    """A line holds a curve's channels and then its label, between colons."""
    has_class, is_timed = (tags.get(tag) == "true" for tag in ("classlabel", "timestamps"))
    values, times, labels, lines = [], [], [], []
    for number, line in enumerate(map(str.strip, body.split("\n")), start=first_line):
        if not line or line.startswith(("#", "%")):
            continue
        fields = _BETWEEN_CHANNELS.split(line) if is_timed else line.split(":")
        if has_class or tags.get("targetlabel") == "true":
            labels.append(fields.pop().strip())
        if not fields:
            raise InputError(f"line {number} has no label after a colon")
        own, series = zip(*(_series(f, is_timed, number, options) for f in fields), strict=True)
        t, curve = side_by_side(own, series)
        values.append(curve[:, 0] if len(fields) == 1 else curve)
        times.append(t)
        lines.append(f"line {number}")
        if values[-1].shape[1:] != values[0].shape[1:]:
            raise InputError(f"line {number} has {len(fields)} channels, unlike {lines[0]}")
    if not values:
        raise InputError("it holds names but no values")
    return Raw(values, all_or_none(times, lines), groups=labels if has_class else None)


def _series(field: str, is_timed: bool, line: int, options: Options) -> tuple[Array | None, Array]:
    if not is_timed:
        return None, _numbers(field.split(","), line)
    pairs = re.findall(r"\(([^()]*),([^(),]*)\)", field)
    if not pairs:
        raise InputError(f"line {line} has a channel without any (time,value)")
    stamps = [stamp.strip() for stamp, _ in pairs]
    dated = is_date(stamps[0])
    t = to_dates(np.array(stamps), options.day_first) if dated else _numbers(stamps, line)
    return t, _numbers([value for _, value in pairs], line)


def _numbers(cells: list[str], line: int) -> Array:
    numbers, is_text = Text.of_rows([cells]).numbers(".")
    if is_text.any():
        raise InputError(f"line {line}: {cells[is_text.argmax()]!r:.40} is not a number")
    return numbers[0]
