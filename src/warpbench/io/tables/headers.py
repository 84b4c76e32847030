"""Headers of several rows. What varies in them names the curve and the channel."""

import re

import numpy as np

from warpbench.core.errors import listing
from warpbench.io.names import CHANNEL_NAME, REPETITION, UNIT, is_time_name, label
from warpbench.io.raw import Raw
from warpbench.io.tables.decoding import Cells
from warpbench.io.tables.notation import is_comment, is_missing, is_value
from warpbench.numerics.arrays import Array

_TALLEST = 8
# For each column, its name in each row that varies.
Levels = dict[str, tuple[str, ...]]


def split(cells: Cells, columns: Array, body: Array, start: int) -> tuple[list[int], Array]:
    """The rows of a table's header, none before `start`; and its body without any of those."""
    rows = range(body[0] - 1, max(start, body[0] - _TALLEST) - 1, -1)
    text = {row: cells.text[row, columns].tolist() for row in (*rows, *body[:2])}
    full, top = max(len(columns) - 1, min(len(columns), 2)), list[int]()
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


def _tell_apart(rows: list[list[str]]) -> bool:
    columns = list(zip(*(row for row in rows if not _are_units(row)), strict=True))
    return len(set(columns)) == len(columns) > 0 and all(map(any, columns[1:]))


def _are_units(row: list[str]) -> bool:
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


def joined(stack: Array, notes: list[str]) -> tuple[list[str], Levels]:
    """A name for each column, and the parts of those that were joined from several rows."""
    rows = [list(map(label, row)) for row in stack]
    for units in filter(_are_units, rows[1:]):
        rows.remove(units)
        notes.append(f"units {listing([u for u in dict.fromkeys(units) if not is_missing(u)])}")
    if len(rows) == 1 or (len(rows) == 2 and _tell_apart(rows[:1])):
        return [rows[0][0] or rows[-1][0], *rows[0][1:]], {}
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

    def names_channels(row: list[str]) -> bool:
        return bool(CHANNEL_NAME.match(row[0])) or {row[c].lower() for c in columns} <= {*"xyz"}

    varying = [row for row in rows if len({row[c] for c in columns}) > 1] or rows[-1:]
    varying.sort(key=names_channels)
    parts = {c: tuple(row[c] for row in varying) for c in columns}
    names = [sides[c] if c in sides else "/".join(parts[c]) for c in range(len(rows[0]))]
    return names, {names[c]: parts[c] for c in columns if len(varying) > 1}


def folded(raw: Raw, levels: Levels) -> Raw:
    """Columns as curves in channels, if each curve has the same ones. A level above the curves is groups."""
    if not levels.keys() >= set(raw.names):
        return raw
    parts = [levels[name] for name in raw.names]
    for depth in range(1, len(parts[0])):
        places = {("/".join(p[:depth]), "/".join(p[depth:])): k for k, p in enumerate(parts)}
        curves, channels = ([*dict.fromkeys(names)] for names in zip(*places, strict=True))
        is_crossed = len(channels) > 1 and len(curves) * len(channels) == len(places) == len(parts)
        if is_crossed and not all(REPETITION.fullmatch(part[depth]) for part in parts):
            order = np.array([[places[curve, channel] for channel in channels] for curve in curves])
            groups = [parts[k][0] for k in order[:, 0]] if depth > 1 else None
            values = raw.values[order].mT
            return raw._replace(values=values, names=curves, channels=channels, groups=groups)
    lasts = [part[-1] for part in parts]
    names = lasts if len(set(lasts)) == len(lasts) else raw.names
    return raw._replace(names=names, groups=[part[0] for part in parts])
