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
from warpbench.io.tables.notation import is_missing
from warpbench.numerics.arrays import Array


@dataclass(frozen=True)
class Levels:
    """The rows of a header that has several, or the levels of a MultiIndex.

    In `titles` and `parts`, the levels that name channels come last.

    Attributes:
        titles: What each level that varies is called, if anything.
        parts: By a column's joined name, such as "walk1/x", its name at each level that varies.
        labels: By a level's title, its label for each of those columns.
        n_channel_levels: How many of the levels name channels, or None if the header does not say.
    """

    titles: list[str]
    parts: dict[str, tuple[str, ...]]
    labels: dict[str, Array]
    n_channel_levels: int | None


def stacked(titles: list[str], rows: list[Array], are_curves: bool = False) -> Levels:
    """The levels that have these titles, and these rows of labels.

    If the columns `are_curves`, a level names channels only if its title or its labels say so.
    """
    texts = [_as_text(row) for row in rows]
    levels = range(len(rows))
    channel_levels = {level for level in levels if _names_channels(titles[level], texts[level])}
    varying = [level for level in levels if len(set(texts[level])) > 1] or [levels[-1]]
    varying.sort(key=lambda level: level in channel_levels)

    # The first level always names the curves.
    n_channel_levels = len(channel_levels.intersection(varying[1:]))
    are_channels_known = n_channel_levels > 0 or are_curves or _names_curves(titles[varying[-1]])

    parts = _parts_by_joined_name([texts[level] for level in varying])
    labelling = [level for level in levels if level in varying or titles[level]]
    return Levels(
        titles=[titles[level] for level in varying],
        parts=parts,
        labels={titles[level] or f"level_{level}": rows[level] for level in labelling},
        n_channel_levels=n_channel_levels if are_channels_known else None,
    )


def _as_text(labels: Array) -> list[str]:
    return [str(name).removesuffix(".0") for name in labels.tolist()]


def _parts_by_joined_name(rows: list[list[str]]) -> dict[str, tuple[str, ...]]:
    """For each column, its names in these rows, under the name that joins them with /."""
    parts = {"/".join(names): names for names in zip(*rows, strict=True)}
    if len(parts) < len(rows[0]):
        raise InputError("more than one column has the same names in the header")
    return parts


def _names_channels(title: str, names: list[str]) -> bool:
    """Whether a level names channels: its title says so, or its labels are all x, y or z."""
    are_axes = {name.lower() for name in names} <= {"x", "y", "z"}
    return bool(CHANNEL_NAME.match(title)) or (are_axes and not _names_curves(title))


def _names_curves(title: str) -> bool:
    return bool(ID_NAME.match(title) or GROUP_NAME.match(title)) and not CHANNEL_NAME.match(title)


def tell_columns_apart(rows: list[list[str]]) -> bool:
    """Whether these rows of a header, units aside, give each column a name of its own.

    The first column may have no name.
    """
    name_rows = [row for row in rows if not are_units(row)]
    columns = list(zip(*name_rows, strict=True))
    if not columns or len(set(columns)) < len(columns):
        return False
    return all(any(names) for names in columns[1:])


def are_units(row: list[str]) -> bool:
    """Whether a row of the header gives the columns' units."""
    has_only_units = all(is_missing(cell) or UNIT.fullmatch(cell) for cell in row[1:])
    return has_only_units and any(row[1:]) and not _has_axis_before_each_curve(row)


def _has_axis_before_each_curve(row: list[str]) -> bool:
    """Whether a row is like "ml, mAU, ml, mAU", where every other column is the axis of the next."""
    if len(row) < 4:
        return False
    unit = row[0]
    return set(row[::2]) == {unit} and unit not in row[1::2] and bool(UNIT.fullmatch(unit))


def column_names(header: Array, notes: list[str]) -> tuple[list[str], Levels | None]:
    """A name for each column, and the levels of the names if they were joined from several rows."""
    rows = _without_units([list(map(label, row)) for row in header], notes)
    # If the first of two rows names every column, the second is taken for units or remarks.
    if len(rows) == 1 or (len(rows) == 2 and tell_columns_apart(rows[:1])):
        first_name = rows[0][0] or rows[-1][0]
        return [first_name, *rows[0][1:]], None

    width = len(rows[0])
    side_names = _side_column_names(rows)
    value_columns = [c for c in range(width) if c not in side_names]
    if not value_columns:
        return [side_names[c] for c in range(width)], None

    levels = _levels_of_columns(rows, value_columns, has_titles=(0 in side_names))
    name_of = dict(zip(value_columns, levels.parts, strict=True)) | side_names
    names = [name_of[c] for c in range(width)]
    if len(levels.titles) == 1:
        return names, None
    return names, levels


def _without_units(rows: list[list[str]], notes: list[str]) -> list[list[str]]:
    """The rows of a header, less the rows of units below the first. Those become notes."""
    kept = list(rows)
    for row in rows[1:]:
        if are_units(row):
            kept.remove(row)
            units = [unit for unit in dict.fromkeys(row) if not is_missing(unit)]
            notes.append(f"units {listing(units)}")
    return kept


def _side_column_names(rows: list[list[str]]) -> dict[int, str]:
    """Names for the columns that hold no curves: times, counters and the labels of the rows."""
    width = len(rows[0])
    names = {}
    # The first column is one if its corner is empty, or if no row repeats its name.
    if not rows[0][0] or all(row.count(row[0]) == 1 for row in rows):
        names[0] = ""
    # A last column holds the times if its names are unique, while those of the first are repeated.
    if all(row.count(row[-1]) == 1 and row.count(row[0]) > 1 for row in rows):
        names[width - 1] = "t"
    if _has_axis_before_each_curve(rows[-1]):
        names |= dict.fromkeys(range(0, width, 2), "t")
    for row in rows:
        for column, name in enumerate(row):
            if is_time_name(name) and not name[-1].isdigit():
                names[column] = name
    return names


def _levels_of_columns(rows: list[list[str]], columns: list[int], has_titles: bool) -> Levels:
    """The levels that a header gives these columns. If it `has_titles`, they are in its first column."""
    rows = [_filled_to_the_right(row) for row in rows]
    # Motion capture numbers the axes by their marker: X1, Y1, Z1, X2 and so on.
    if all(re.fullmatch(r"[XYZ]\d+", rows[-1][c]) for c in columns):
        rows[-1] = [cell[:1] for cell in rows[-1]]
    titles = [row[0] if has_titles and not is_time_name(row[0]) else "" for row in rows]
    labels = [_whole_numbers_or_text([row[c] for c in columns]) for row in rows]
    return stacked(titles, labels)


def _filled_to_the_right(row: list[str]) -> list[str]:
    """Repeat each name in the empty cells after it, since it may be written once over its columns."""
    filled = row[:1]
    for cell in row[1:]:
        filled.append(cell or filled[-1])
    return filled


def _whole_numbers_or_text(labels: list[str]) -> Array:
    are_whole = all(re.fullmatch(r"0|[1-9][0-9]{0,14}", text) for text in labels)
    return np.array(labels).astype(int) if are_whole else np.array(labels)


def arranged_by_levels(raw: Raw, levels: Levels | None) -> Raw:
    """Apply a header of several rows to the curves that were read from its columns.

    Columns that are channels of one curve are joined, and each level labels the curves. If several
    levels name the curves, the one that is named like groups, or else the first, gives the groups.
    """
    if levels is None or not set(raw.names) <= levels.parts.keys():
        return raw
    parts = [levels.parts[name] for name in raw.names]
    place_of = {name: place for place, name in enumerate(levels.parts)}
    places = np.array([place_of[name] for name in raw.names])

    grid = _channel_grid(levels, parts)
    if grid is None:
        n_curve_levels = len(levels.titles)
        columns = np.arange(len(parts))[:, None]
        short_names = [part[-1] for part in parts]
        if len(set(short_names)) == len(short_names):
            raw = raw._replace(names=short_names)
    else:
        n_curve_levels = grid.n_curve_levels
        columns = grid.columns
        raw = raw._replace(values=raw.values[columns].mT, names=grid.curves, channels=grid.channels)

    groups = None
    if n_curve_levels > 1:
        named = [level for level in range(n_curve_levels) if GROUP_NAME.match(levels.titles[level])]
        group_level = named[0] if named else 0
        groups = [parts[column][group_level] for column in columns[:, 0]]
    return raw._replace(groups=groups, labels=_curve_labels(levels, places[columns]))


@dataclass(frozen=True, eq=False)
class _ChannelGrid:
    """Columns sorted into curves and channels.

    Attributes:
        n_curve_levels: How many of the header's first levels name the curves.
        columns: The column of each curve and channel, shaped (curves, channels).
    """

    n_curve_levels: int
    curves: list[str]
    channels: list[str]
    columns: Array


def _channel_grid(levels: Levels, parts: list[tuple[str, ...]]) -> _ChannelGrid | None:
    """The first division of the levels under which every curve has the same several channels."""
    for n_curve_levels in _possible_curve_levels(levels, parts):
        column_of = {}
        for column, part in enumerate(parts):
            curve = "/".join(part[:n_curve_levels])
            channel = "/".join(part[n_curve_levels:])
            column_of[curve, channel] = column
        curves = list(dict.fromkeys(curve for curve, _ in column_of))
        channels = list(dict.fromkeys(channel for _, channel in column_of))
        if len(channels) > 1 and len(curves) * len(channels) == len(column_of):
            columns = [[column_of[curve, channel] for channel in channels] for curve in curves]
            return _ChannelGrid(n_curve_levels, curves, channels, np.array(columns))
    return None


def _possible_curve_levels(levels: Levels, parts: list[tuple[str, ...]]) -> list[int]:
    """How many of the first levels may name the curves, if the rest name channels."""
    n_levels = len(levels.titles)
    if levels.n_channel_levels == 0:
        return []
    if levels.n_channel_levels is not None:
        return [n_levels - levels.n_channel_levels]
    # The channels cannot begin at a level of repetitions, such as trial1 and trial2.
    return [
        level
        for level in range(1, n_levels)
        if not all(REPETITION.fullmatch(part[level]) for part in parts)
    ]


def _curve_labels(levels: Levels, places: Array) -> dict[str, Array]:
    """By level, the labels of the curves, if all channels of each curve have the same one.

    `places` has the position among `levels.parts` of each curve's columns, shaped (curves,
    channels).
    """
    labels = {}
    for title, row in levels.labels.items():
        texts = row[places].astype(str)
        if (texts == texts[:, :1]).all():
            labels[title] = row[places[:, 0]]
    return labels
