"""Headers of several rows. What varies in them names the curve and the channel."""

import re
from dataclasses import dataclass

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.io.names import (
    CHANNEL_NAME,
    GROUP_NAME,
    ID_NAME,
    REPETITION,
    UNIT,
    is_time_name,
    label,
)
from warpbench.io.raw import Raw
from warpbench.io.tables.cells import Cells
from warpbench.io.tables.notation import is_comment, is_missing, is_value
from warpbench.numerics.arrays import Array

_TALLEST = 8


@dataclass(frozen=True)
class Levels:
    """The rows of a stacked header, or the levels of a MultiIndex.

    Attributes:
        titles: What each level is called, if anything.
        parts: By a column's joined name, its name at each level that varies.
        labels: By a level's title, its label for each of those columns.
        channels: How many of the last levels name channels, if the titles say so.
    """

    titles: list[str]
    parts: dict[str, tuple[str, ...]]
    labels: dict[str, Array]
    channels: int | None


def stacked(titles: list[str], rows: list[Array], are_curves: bool = False) -> Levels:
    """The levels with these titles and labels. If they `are_curves`, only a title makes channels."""
    texts = [[str(label).removesuffix(".0") for label in row.tolist()] for row in rows]

    def names_channels(level: int) -> bool:
        are_axes = {text.lower() for text in texts[level]} <= {*"xyz"}
        return bool(CHANNEL_NAME.match(titles[level])) or (
            are_axes and not _names_curves(titles[level])
        )

    varying = [level for level, row in enumerate(texts) if len(set(row)) > 1] or [len(rows) - 1]
    varying.sort(key=names_channels)
    channels: int | None = sum(map(names_channels, varying[1:]))
    if not (channels or are_curves or _names_curves(titles[varying[-1]])):
        channels = None
    parts = {
        "/".join(part): part for part in zip(*(texts[level] for level in varying), strict=True)
    }
    labelling = [level for level in range(len(rows)) if level in varying or titles[level]]
    labels = {titles[level] or f"level_{level}": rows[level] for level in labelling}
    if len(parts) < len(texts[0]):
        raise InputError("more than one column has the same names in the header")
    return Levels([titles[level] for level in varying], parts, labels, channels)


def _names_curves(title: str) -> bool:
    return bool(ID_NAME.match(title) or GROUP_NAME.match(title)) and not CHANNEL_NAME.match(title)


def split(cells: Cells, columns: Array, body: Array, start: int) -> tuple[list[int], Array]:
    """The rows of a table's header, none before `start`; and its body without any of those."""
    rows = range(body[0] - 1, max(start, body[0] - _TALLEST) - 1, -1)
    text = {row: cells.text[row, columns].tolist() for row in (*rows, *body[:2])}
    full, top = max(len(columns) - 1, min(len(columns), 2)), list[int]()
    if rows and _describes_the_run(cells, rows[0], body):
        return [], body
    spacing = max(np.ptp(cells.lines[body[:2]]), 1)
    for row in rows[: 1 if len(columns) == 1 else None]:
        own, below = text[row], [text[k] for k in top]
        is_full, is_row_label = sum(map(bool, own)) >= full, bool(own[0]) and not any(own[1:])
        if not top:  # Labels have no units, and pandas gives the index's name a row of its own.
            belongs = is_full or (is_row_label and not is_comment(own[0])) or not own[0]
        elif is_comment(own[0]) or cells.lines[top[0]] - cells.lines[row] > spacing:
            belongs = False
        elif _tell_apart(below):  # Above them may stand groups, or the names, if they were units.
            is_names = len(top) == 1 and (is_time_name(own[0]) or not is_time_name(below[0][0]))
            is_groups = all(own[1:]) and len(set(own)) < len(own)
            belongs = is_groups or (is_names and (is_full or not (below[0][0] or is_row_label)))
        else:  # A name may stand once over several columns.
            belongs = is_full or not is_row_label
        if not belongs:
            break
        top.insert(0, row)
    stack = [text[row] for row in top]
    if not any(sum(map(bool, row)) >= min(full, max(len(columns) / 2, 2)) for row in stack):
        return [], body
    # Numbers, as of trials, may complete the names.
    is_named = len(body) > 1 and not is_value(text[body[0]][0]) and is_value(text[body[1]][0])
    return ([*top, body[0]], body[1:]) if is_named and not _tell_apart(stack) else (top, body)


def _describes_the_run(cells: Cells, row: int, body: Array) -> bool:
    """Whether a line has far more cells than the table's rows have fields, and so names no column."""
    widest = max(cells.widths[body[:100]].max(), 2)
    return bool(np.count_nonzero(cells.text.kinds[row]) >= 2 * widest)


def _tell_apart(rows: list[list[str]]) -> bool:
    columns = list(zip(*(row for row in rows if not are_units(row)), strict=True))
    return len(set(columns)) == len(columns) > 0 and all(map(any, columns[1:]))


def are_units(row: list[str]) -> bool:
    """Whether a row of the header gives the columns' units."""
    are_all = all(is_missing(cell) or UNIT.fullmatch(cell) for cell in row[1:])
    return are_all and any(row[1:]) and not _pairs(row)


def _pairs(row: list[str]) -> dict[int, str]:
    """Every other column, if those have one unit: each is then the axis of the next."""
    are_axes = len(row) > 3 and {*row[::2]} == {row[0]} - {*row[1::2]} and UNIT.fullmatch(row[0])
    return dict.fromkeys(range(0, len(row), 2), "t") if are_axes else {}


def in_line(stack: Array, written: int, ends: Array) -> Array:
    """The header without a comment's mark, and moved over if R left out the column of row names."""
    is_mark = stack[0, 0] in ("#", "%") and not ends.any()
    stack[0, 0] = "" if is_mark else stack[0, 0].removeprefix("# ")
    is_short = len(stack) == 1 and written == stack.shape[1] - 1 and ends.mean() > 0.5
    return np.roll(stack, -1 if is_mark else int(is_short), axis=1)


def joined(stack: Array, notes: list[str]) -> tuple[list[str], Levels | None]:
    """A name for each column, and the parts of those that were joined from several rows."""
    rows = [list(map(label, row)) for row in stack]
    for units in filter(are_units, rows[1:]):
        rows.remove(units)
        notes.append(f"units {listing([u for u in dict.fromkeys(units) if not is_missing(u)])}")
    if len(rows) == 1 or (len(rows) == 2 and _tell_apart(rows[:1])):
        return [rows[0][0] or rows[-1][0], *rows[0][1:]], None
    # Beside the values stand times and counters, and perhaps a first column that labels the rows.
    sides = {0: ""} if not rows[0][0] or all(row.count(row[0]) == 1 for row in rows) else {}
    if all(row.count(row[-1]) == 1 < row.count(row[0]) for row in rows):
        sides[len(rows[0]) - 1] = "t"
    sides |= _pairs(rows[-1])
    for row in rows:
        sides |= {c: x for c, x in enumerate(row) if is_time_name(x) and not x[-1].isdigit()}
    columns = [c for c in range(len(rows[0])) if c not in sides]
    for row in rows:
        for c in range(1, len(row)):
            row[c] = row[c] or row[c - 1]
    if all(re.fullmatch(r"[XYZ]\d+", rows[-1][c]) for c in columns):
        rows[-1] = [cell[:1] for cell in rows[-1]]
    if not columns:
        return [sides[c] for c in range(len(rows[0]))], None
    titles = [row[0] if 0 in sides and not is_time_name(row[0]) else "" for row in rows]
    levels = stacked(titles, [_typed([row[c] for c in columns]) for row in rows])
    names = dict(zip(columns, levels.parts, strict=True)) | sides
    return [names[c] for c in range(len(rows[0]))], levels if len(levels.titles) > 1 else None


def _typed(labels: list[str]) -> Array:
    are_whole = all(re.fullmatch(r"0|[1-9][0-9]{0,14}", label) for label in labels)
    return np.array(labels).astype(int) if are_whole else np.array(labels)


def folded(raw: Raw, levels: Levels | None) -> Raw:
    """Columns as curves with labels, and in channels if the last levels name those."""
    if levels is None or not levels.parts.keys() >= set(raw.names):
        return raw
    parts = [levels.parts[name] for name in raw.names]
    columns = {name: k for k, name in enumerate(levels.parts)}
    kept = [columns[name] for name in raw.names]
    labels = {title: row[kept] for title, row in levels.labels.items()}
    depth = len(levels.titles)
    order = np.arange(len(parts))[:, None]
    for above in _depths_of_curves(levels, parts):
        places = {("/".join(p[:above]), "/".join(p[above:])): k for k, p in enumerate(parts)}
        curves, channels = ([*dict.fromkeys(names)] for names in zip(*places, strict=True))
        if len(channels) > 1 and len(curves) * len(channels) == len(places):
            depth = above
            order = np.array([[places[curve, channel] for channel in channels] for curve in curves])
            raw = raw._replace(values=raw.values[order].mT, names=curves, channels=channels)
            break
    else:
        lasts = [part[-1] for part in parts]
        if len(set(lasts)) == len(lasts):
            raw = raw._replace(names=lasts)
    firsts = order[:, 0]
    labels = {title: row[firsts] for title, row in labels.items() if _is_steady(row[order])}
    named = [level for level in range(depth) if GROUP_NAME.match(levels.titles[level])]
    groups = [parts[k][min(named, default=0)] for k in firsts] if depth > 1 else None
    return raw._replace(groups=groups, labels=labels)


def _is_steady(labels: Array) -> bool:
    return bool((labels.astype(str) == labels[:, :1].astype(str)).all())


def _depths_of_curves(levels: Levels, parts: list[tuple[str, ...]]) -> list[int]:
    """How many of the first levels may name the curves, if the rest name channels."""
    count = len(levels.titles)
    if levels.channels is not None:
        return [count - levels.channels] if levels.channels else []
    depths = range(1, count)
    return [k for k in depths if not all(REPETITION.fullmatch(part[k]) for part in parts)]
