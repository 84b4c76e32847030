"""Tables about curves, such as their marks, labels or events: rows that each name a curve.

They are opened as tables of curves are. The curves' names then show where the table lies.
"""

from dataclasses import dataclass
from pathlib import Path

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
        keys: The columns that name them.
        names: The name in each row.
        is_turned: Whether the file had the names across, and so is the table transposed.
    """

    table: Table
    keys: list[int]
    names: list[str]
    is_turned: bool

    @property
    def others(self) -> list[int]:
        """The columns that hold neither the names nor the row numbers of pandas or R."""
        table = self.table
        columns = [c for c in range(table.width) if c not in self.keys]
        return [c for c in columns if not _numbers_rows(table, c, self.keys[0])]

    def owners(self, curves: Curves, kind: str = "curve") -> Array:
        """The curve that each row names."""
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
        given = table.given[:, column]
        is_other = given & (table.text.kinds[:, column] != Kind.DATE)
        if is_other.any():
            cell = table.words(column)[is_other.argmax()]
            raise InputError(f"the curves' times are dates, and {cell!r:.40} is not")
        times = np.full(len(table), np.nan)
        if given.any():
            times[given] = curves.calendar.numbers(
                to_dates(table.text[given, column], table.day_first)
            )
        return times


def _numbers_rows(table: Table, column: int, first_key: int) -> bool:
    name, numbers = table.name(column), table.numbers[:, column]
    is_named = bool(ROW_NUMBER_NAME.match(name)) and (bool(name) or column < first_key)
    return is_named and not (numbers % 1).any() and table.distinct(column) == len(table)


def read_sheet(path: Path, curves: Curves, options: Options) -> Sheet:
    """The table in a file that names these curves: down a column, across a row, or by their keys."""
    found = open_cells(path, options, [])
    if isinstance(found, Raw):
        raise InputError("it holds no table")
    sheets = [_cells_of(found)] if isinstance(found, Table) else list(found.values())
    known = set(map(composed, curves.names))
    tried = [_place(cells, curves, known) for cells in sheets]
    places = [place for place in tried if place]
    if not places:
        raise InputError(
            "it names none of the aligned curves, so no event is marked and no label given; "
            "each row needs a curve's name"
        )
    if len(places) > 1:
        raise InputError("several sheets name the curves; keep one, or choose with --sheet")
    cells, keys, is_turned = places[0]
    names = _names(cells.text, keys)
    top, body = _extent(cells, keys[0], np.array([name in known for name in names]))
    table = table_at(cells, top, body, options, [])
    row_names = [names[row] for row in body]
    return Sheet(table, _columns_in(table, cells.text[body[:, None], keys]), row_names, is_turned)


def _columns_in(table: Table, keys: Array) -> list[int]:
    """Where these columns of cells stand in the table. Of twins, one with a name counts."""
    cells = table.text[:]
    found: list[int] = []
    for key in keys.T:
        same = [
            c
            for c in np.flatnonzero((cells == key[:, None]).all(axis=0)).tolist()
            if c not in found
        ]
        found.append(max(same, key=lambda c: (bool(table.name(c)), -c)))
    return found


def _cells_of(table: Table) -> Cells:
    """A table that never was text, as the cells of its file."""
    columns = [[table.name(c), *table.words(c)] for c in range(table.width)]
    text = Text.of_rows(list(zip(*columns, strict=True)))
    typed = np.vstack([np.full(table.width, np.nan), table.numbers])
    return Cells(text, np.arange(len(text)) + 1, np.full(len(text), table.width), typed)


def _names(text: Text, keys: list[int]) -> list[str]:
    return [composed("/".join(map(label, row))) for row in text[:, keys].tolist()]


def _place(cells: Cells, curves: Curves, known: set[str]) -> tuple[Cells, list[int], bool] | None:
    """The cells with the names running down, the columns that hold those, and whether they were turned."""
    text = np.array([[composed(label(cell)) for cell in row] for row in cells.text[:].tolist()])
    titles = _key_titles(curves)
    for row in np.strings.lower(text).tolist() if len(titles) > 1 else ():
        if set(titles) <= set(row):
            return cells, [row.index(title) for title in titles], False

    def merit(line: Array) -> tuple[int, int, bool]:
        """Numbers may be names by chance. The real ones are the most, with the fewest others between."""
        cells = line.tolist()
        strays = sum(cell not in known and cell[:1].isdigit() for cell in cells)
        has_title = any(cell[:1].isalpha() for cell in cells)
        return len(known.intersection(cells)), -strays, has_title

    column = max(range(text.shape[1]), key=lambda c: merit(text[:, c]))
    row = max(range(len(text)), key=lambda r: merit(text[r]))
    down, across = merit(text[:, column])[0], merit(text[row])[0]
    if not down:
        return None
    if across <= down:
        return cells, [column], False
    turned = cells.text.recoded(cells.text.codes[row:].T)
    typed = None if cells.typed is None else cells.typed[row:].T
    lines = np.arange(len(turned)) + 1
    return Cells(turned, lines, np.full(len(turned), len(text) - row), typed), [0], True


def _key_titles(curves: Curves) -> list[str]:
    """The first labels of the curves, such as subject and trial, if their names are joined from those."""
    titles, parts = [], []
    for title, column in (curves.labels or {}).items():
        titles.append(title.lower())
        parts.append(column.astype(str))
        if tuple(map("/".join, zip(*parts, strict=True))) == curves.names:
            return titles
    return []


def _extent(cells: Cells, key: int, is_known: Array) -> tuple[list[int], Array]:
    """The row of the header, if any, and the rows of the body, whose curves need not all be known."""
    kinds = cells.text.kinds
    is_row = ((kinds != Kind.EMPTY).sum(axis=1) > 1) & ~starts_as_comment(cells)
    first = int(is_known.argmax())
    has_values = np.any(kinds[is_known] >= Kind.DATE, axis=0)
    has_values[key] = False
    above = [row for row in range(first) if is_row[row] and not _is_units(cells, row, key)]
    titled = [
        row for row in above if ID_NAME.match(cells.text[row, key]) or not cells.text[row, key]
    ]
    worded = [row for row in above if not (kinds[row, has_values] >= Kind.DATE).any()]
    top = (titled or worded)[-1:]
    if top:
        start = top[0] + 1
    else:  # Rows like the others, straight above them, name curves that are not known.
        start = first
        while start - 1 in above and cells.lines[start] - cells.lines[start - 1] == 1:
            start -= 1
    last = len(is_known) - 1 - int(is_known[::-1].argmax())
    # What follows a blank line under the last known curve is a footnote.
    breaks = np.flatnonzero(np.diff(cells.lines[last:]) > 1)
    end = last + 1 + breaks[0] if breaks.size else len(is_known)
    rows = [
        row
        for row in range(start, end)
        if is_known[row] or (is_row[row] and (row > first or row in above))
    ]
    return top, np.array(rows)


def _is_units(cells: Cells, row: int, key: int) -> bool:
    others = np.delete(cells.text[row], key).tolist()
    return row > 0 and not ID_NAME.match(cells.text[row, key]) and are_units(["", *others])
