"""Which of the rows above a table's body are its header."""

import numpy as np

from warpbench.io.names import is_time_name
from warpbench.io.tables.cells import Cells
from warpbench.io.tables.headers import tell_columns_apart
from warpbench.io.tables.notation import is_comment, is_value
from warpbench.numerics.arrays import Array

# These two were set by judgement.
# A header has at most this many rows.
_MAX_HEADER_ROWS = 8
# The width of a body is judged by this many of its first rows.
_MAX_ROWS_SEEN = 100


def find_header(cells: Cells, columns: Array, body: Array, start: int) -> tuple[list[int], Array]:
    """The rows of a table's header, none before `start`; and its body without any of those."""
    header = _rows_above(cells, columns, body, start)
    texts = [cells.text[row, columns].tolist() for row in header]
    # Some row must name half the columns, and two at least.
    half = max(len(columns) / 2, 2)
    min_names = min(_min_names_in_full_row(len(columns)), half)
    if not any(_n_filled(row) >= min_names for row in texts):
        return [], body

    # A row such as "trial, 1, 2, 3" looks like values, but may complete the names.
    if len(body) > 1:
        first, second = cells.text[body[:2], columns[0]].tolist()
        if not is_value(first) and is_value(second) and not tell_columns_apart(texts):
            return [*header, body[0]], body[1:]
    return header, body


def _rows_above(cells: Cells, columns: Array, body: Array, start: int) -> list[int]:
    """Go up from the body, for as long as the rows look like a part of its header."""
    nearest = int(body[0]) - 1
    if nearest < start or _is_too_wide_for_a_header(cells, nearest, body):
        return []
    texts = [cells.text[nearest, columns].tolist()]
    if not _may_end_a_header(texts[0]):
        return []
    header = [nearest]
    if len(columns) == 1:
        return header

    # In a file with a blank line after each row, the header has those too.
    line_spacing = max(np.ptp(cells.lines[body[:2]]), 1)
    highest = max(start, body[0] - _MAX_HEADER_ROWS)
    for row in reversed(range(highest, nearest)):
        text = cells.text[row, columns].tolist()
        is_set_apart = cells.lines[row + 1] - cells.lines[row] > line_spacing
        if is_set_apart or is_comment(text[0]) or not _may_stand_above(text, texts):
            break
        header.insert(0, row)
        texts.insert(0, text)
    return header


def _is_too_wide_for_a_header(cells: Cells, row: int, body: Array) -> bool:
    """Whether a row has at least twice as many filled cells as the body's rows have fields."""
    body_width = max(cells.widths[body[:_MAX_ROWS_SEEN]].max(), 2)
    return bool(np.count_nonzero(cells.text.kinds[row]) >= 2 * body_width)


def _may_end_a_header(row: list[str]) -> bool:
    """Whether the row just above a body may be the last row of its header."""
    # A row of units has none for a first column of labels.
    if _is_full(row) or not row[0]:
        return True
    # pandas gives the name of the index a row of its own.
    return _has_only_a_first_cell(row) and not is_comment(row[0])


def _may_stand_above(row: list[str], header: list[list[str]]) -> bool:
    """Whether a row belongs to the header that was found below it, and is no title or setting.

    It does if it supplies names that the header lacks, if it gives the columns' groups, or if it
    seems to hold the names while the one row below it holds units.
    """
    if not tell_columns_apart(header):
        # More names are needed. Each may be written once over several columns.
        return _is_full(row) or not _has_only_a_first_cell(row)

    holds_groups = all(row[1:]) and len(set(row)) < len(row)
    if holds_groups:
        return True
    # The row may still hold the names, if the one row below it holds units that were not recognised.
    corner = header[0][0]
    if len(header) > 1 or (is_time_name(corner) and not is_time_name(row[0])):
        return False
    return _is_full(row) or not (corner or _has_only_a_first_cell(row))


def _min_names_in_full_row(n_columns: int) -> int:
    """Among three columns or more, one may lack a name."""
    return n_columns - 1 if n_columns > 2 else n_columns


def _n_filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _is_full(row: list[str]) -> bool:
    return _n_filled(row) >= _min_names_in_full_row(len(row))


def _has_only_a_first_cell(row: list[str]) -> bool:
    return bool(row[0]) and not any(row[1:])


def aligned_header(header: Array, n_fields: int, has_last_cell: Array) -> Array:
    """The header's cells without a comment's mark, and with each name over its column.

    Args:
        header: The cells of the header's rows. They may be changed.
        n_fields: How many fields its first row was written with.
        has_last_cell: For each row of the body, whether its last cell is filled.
    """
    mark_has_its_own_field = header[0, 0] in ("#", "%") and not has_last_cell.any()
    if mark_has_its_own_field:
        header[0, 0] = ""
        return np.roll(header, -1, axis=1)
    header[0, 0] = header[0, 0].removeprefix("# ")
    # R writes no name for the column of row names.
    lacks_one_name = len(header) == 1 and n_fields == header.shape[1] - 1
    if lacks_one_name and has_last_cell.mean() > 0.5:
        return np.roll(header, 1, axis=1)
    return header
