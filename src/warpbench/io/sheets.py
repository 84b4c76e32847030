"""Tables about curves, such as their marks, labels or events: rows that each name a curve.

Such a file is opened like a file of curves. The curves' names then show where the table lies in it.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, unknown
from warpbench.core.names import composed
from warpbench.io.formats.opening import open_cells
from warpbench.io.names import ID_NAME, ROW_NUMBER_NAME, label
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables.blocks import starts_as_comment, table_at
from warpbench.io.tables.cells import Cells
from warpbench.io.tables.headers import are_units
from warpbench.io.tables.notation import Kind, to_dates
from warpbench.io.tables.table import Table
from warpbench.io.tables.text import Text
from warpbench.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table whose rows name curves.

    Attributes:
        table: The cells, with one row for each name.
        keys: The columns that hold the names.
        names: The name in each row.
        is_transposed: Whether the file has the names along a row, so that `table` is its transpose.
    """

    table: Table
    keys: list[int]
    names: list[str]
    is_transposed: bool

    @property
    def others(self) -> list[int]:
        """The columns that hold neither the names nor the row numbers of pandas or R."""
        columns = [c for c in range(self.table.width) if c not in self.keys]
        return [c for c in columns if not _holds_row_numbers(self.table, c, self.keys[0])]

    def columns_besides_labels(self, curves: Curves) -> list[int]:
        """The `others`, without those that repeat a label that the curves have."""
        return [c for c in self.others if self.table.name(c) not in (curves.labels or ())]

    def curve_of_rows(self, curves: Curves, kind: str = "curve") -> Array:
        """For each row, the index of the curve that it names. Messages call a curve a `kind`."""
        rows = {composed(name): row for row, name in enumerate(curves.names)}
        for name in self.names:
            if name not in rows:
                raise unknown(kind, name, curves.names)
        return np.array([rows[name] for name in self.names])

    def check_names_differ(self) -> None:
        """Refuse a second row for one curve."""
        seen = set()
        for name in self.names:
            if name in seen:
                raise InputError(f"it names {name!r} twice")
            seen.add(name)

    def times(self, column: int, curves: Curves) -> Array:
        """A column in the units of the curves' times, with NaN where it is empty."""
        table = self.table
        if curves.calendar is None:
            return table.values([column])[:, 0]
        is_given = table.given[:, column]
        is_no_date = is_given & (table.text.kinds[:, column] != Kind.DATE)
        if is_no_date.any():
            cell = table.words(column)[is_no_date.argmax()]
            raise InputError(f"the curves' times are dates, and {cell!r:.40} is not")
        times = np.full(len(table), np.nan)
        if is_given.any():
            dates = to_dates(table.text[is_given, column], table.day_first)
            times[is_given] = curves.calendar.numbers(dates)
        return times


def _holds_row_numbers(table: Table, column: int, first_key: int) -> bool:
    """Whether a column has the row numbers of pandas or R, which are distinct whole numbers.

    Its name must be one such as "index", or be empty. An unnamed column counts only if it precedes
    the names of the curves, since a later one may hold data.
    """
    name = table.name(column)
    if not ROW_NUMBER_NAME.match(name) or (not name and column >= first_key):
        return False
    are_whole = not (table.numbers[:, column] % 1).any()
    return are_whole and table.distinct(column) == len(table)


class _Location(NamedTuple):
    """Where a sheet names the curves: down the columns `keys` of `cells`, which may be transposed."""

    cells: Cells
    keys: list[int]
    is_transposed: bool


def read_sheet(path: Path, curves: Curves, options: Options) -> Sheet:
    """The table in a file that names these curves: down a column, along a row, or by their labels."""
    content = open_cells(path, options, [])
    if isinstance(content, Raw):
        raise InputError("it holds no table")
    sheets = [_as_cells(content)] if isinstance(content, Table) else list(content.values())
    known_names = set(map(composed, curves.names))
    cells, keys, is_transposed = _only_location(sheets, curves, known_names)

    names = [composed("/".join(map(label, row))) for row in cells.text[:, keys].tolist()]
    is_known = np.array([name in known_names for name in names])
    header_rows, body_rows = _header_and_body(cells, keys[0], is_known)
    table = table_at(cells, header_rows, body_rows, options, [])
    key_cells = cells.text[body_rows[:, None], keys]
    return Sheet(
        table, _find_columns(table, key_cells), [names[r] for r in body_rows], is_transposed
    )


def _as_cells(table: Table) -> Cells:
    """A table from a binary format, as the cells that a text file of it would have."""
    columns = [[table.name(c), *table.words(c)] for c in range(table.width)]
    text = Text.of_rows(list(zip(*columns, strict=True)))
    numbers = np.vstack([np.full(table.width, np.nan), table.numbers])
    return _rectangular_cells(text, table.width, numbers)


def _rectangular_cells(text: Text, width: int, numbers: Array | None) -> Cells:
    """Cells whose rows are all equally wide, and have no blank lines between them."""
    lines = np.arange(len(text)) + 1
    return Cells(text, lines, np.full(len(text), width), numbers)


def _find_columns(table: Table, key_cells: Array) -> list[int]:
    """The columns of the table that hold the `key_cells`, in which the rows name their curves.

    They are matched by content, because the table has dropped the sheet's empty columns, so their
    indices may have changed. Of equal columns, the first that has a name is taken, or else the
    first.
    """
    cells = table.text[:]
    found: list[int] = []
    for column in key_cells.T:
        is_equal = (cells == column[:, None]).all(axis=0)
        candidates = [c for c in np.flatnonzero(is_equal).tolist() if c not in found]
        named = [c for c in candidates if table.name(c)]
        found.append(min(named or candidates))
    return found


def _only_location(sheets: list[Cells], curves: Curves, known_names: set[str]) -> _Location:
    """Where the curves are named, which must be in exactly one of the sheets."""
    locations = []
    for cells in sheets:
        location = _locate_names(cells, curves, known_names)
        if location is not None:
            locations.append(location)
    if not locations:
        raise InputError(
            "it names none of the aligned curves, so no event is marked and no label given; "
            "each row needs a curve's name"
        )
    if len(locations) > 1:
        raise InputError("several sheets name the curves; keep one, or choose with --sheet")
    return locations[0]


def _locate_names(cells: Cells, curves: Curves, known_names: set[str]) -> _Location | None:
    """Where one sheet names the curves, if it does."""
    text = np.array([[composed(label(cell)) for cell in row] for row in cells.text[:].tolist()])
    # Names such as "s1/walk" may be spread over several columns, under the titles of their parts.
    titles = _titles_of_name_parts(curves)
    if len(titles) > 1:
        for words in np.strings.lower(text).tolist():
            if set(titles) <= set(words):
                return _Location(
                    cells, [words.index(title) for title in titles], is_transposed=False
                )

    column, n_names_down = _line_with_names(text.T, known_names)
    row, n_names_across = _line_with_names(text, known_names)
    if n_names_down == 0:
        return None
    if n_names_across <= n_names_down:
        return _Location(cells, [column], is_transposed=False)
    # The row of names becomes the first column, and what is above it is dropped.
    transposed = cells.text.recoded(cells.text.codes[row:].T)
    numbers = None if cells.typed is None else cells.typed[row:].T
    return _Location(
        _rectangular_cells(transposed, len(text) - row, numbers), [0], is_transposed=True
    )


def _line_with_names(lines: Array, known_names: set[str]) -> tuple[int, int]:
    """The index of the row of `lines` that names the most curves, and how many it names.

    Numbers may match names by chance. So a tie goes to the row with the fewest other numbers, and
    then to one that has a title.
    """
    scores = []
    for cells in lines.tolist():
        n_names = len(known_names.intersection(cells))
        n_other_numbers = sum(cell not in known_names and cell[:1].isdigit() for cell in cells)
        has_title = any(cell[:1].isalpha() for cell in cells)
        scores.append((n_names, -n_other_numbers, has_title))
    best_score = max(scores)
    most_names, _, _ = best_score
    return scores.index(best_score), most_names


def _titles_of_name_parts(curves: Curves) -> list[str]:
    """The first labels of the curves, such as subject and trial, if their names are joined from those."""
    titles = []
    parts = []
    for title, column in (curves.labels or {}).items():
        titles.append(title.lower())
        parts.append(column.astype(str))
        joined = tuple("/".join(of_curve) for of_curve in zip(*parts, strict=True))
        if joined == curves.names:
            return titles
    return []


def _header_and_body(cells: Cells, key: int, is_known: Array) -> tuple[list[int], Array]:
    """A list with the row of the header, if there is one, and the rows of the body.

    `is_known` says which rows name a known curve in the column `key`. The body may have others too.
    """
    has_several_cells = (cells.text.kinds != Kind.EMPTY).sum(axis=1) > 1
    is_table_row = has_several_cells & ~starts_as_comment(cells)
    known_rows = np.flatnonzero(is_known)
    first_known = int(is_known.argmax())
    last_known = int(known_rows[-1]) if known_rows.size else len(is_known) - 1
    above = [r for r in range(first_known) if is_table_row[r] and not _holds_units(cells, r, key)]

    header = _header_among(above, cells, key, is_known)
    if header:
        start = header[0] + 1
    else:
        # Without a header, the rows straight above the first known curve name unknown curves.
        start = first_known
        while start - 1 in above and cells.lines[start] - cells.lines[start - 1] == 1:
            start -= 1
    # What follows a blank line under the last known curve is a footnote.
    blank_lines = np.flatnonzero(np.diff(cells.lines[last_known:]) > 1)
    end = last_known + 1 + blank_lines[0] if blank_lines.size else len(is_known)

    body = []
    for row in range(start, end):
        names_unknown_curve = is_table_row[row] and (row > first_known or row in above)
        if is_known[row] or names_unknown_curve:
            body.append(row)
    return header, np.array(body)


def _header_among(rows: list[int], cells: Cells, key: int, is_known: Array) -> list[int]:
    """A list with the last of these rows that looks like a header, or an empty one.

    The surest sign is a title such as "id", or no title, above the names. The next is to have no
    number or date in the columns where the curves' rows have those.
    """
    titled = [r for r in rows if ID_NAME.match(cells.text[r, key]) or not cells.text[r, key]]
    if titled:
        return titled[-1:]
    is_value = cells.text.kinds >= Kind.DATE
    value_columns = [c for c in np.flatnonzero(is_value[is_known].any(axis=0)) if c != key]
    without_values = [r for r in rows if not is_value[r, value_columns].any()]
    return without_values[-1:]


def _holds_units(cells: Cells, row: int, key: int) -> bool:
    """Whether a row gives the units of the columns, as one under the header may."""
    others = np.delete(cells.text[row], key).tolist()
    return row > 0 and not ID_NAME.match(cells.text[row, key]) and are_units(["", *others])
