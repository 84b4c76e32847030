"""Finding the table among the cells: its header, and its body without titles and footnotes."""

from dataclasses import replace

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.io.tables.decoding import Cells
from warpbench.io.tables.notation import decimal_mark, is_missing, is_value, to_numbers
from warpbench.io.tables.table import Table, label
from warpbench.numerics.arrays import Array


def find_table(
    cells: Cells, decimal: str | None, day_first: bool | None, notes: list[str]
) -> Table:
    """Separate the header and body from titles, comments, units, footnotes and blank columns."""
    text, filled = cells.text, (cells.text != "").sum(axis=1)
    usual = np.median(filled)

    def is_data(row: int) -> bool:
        given = [cell for cell in text[row] if cell][:40]
        known = [cell for cell in given if not is_missing(cell)]
        values, words = sum(map(is_value, known)), sum(not is_value(cell) for cell in known)
        # "Rate, 360" above a wider table describes it; it is no row of it.
        is_property = words > 0 and len(given) <= 2 < usual
        return values >= max(words, 1) and not is_property and not _is_comment(text[row])

    def is_damaged(row: int) -> bool:
        has_value = is_missing(text[row, 0]) if usual == 1 else any(map(is_value, text[row]))
        return (
            has_value
            and min(filled[row - 1 : row + 1]) > min(usual - 1, 1)
            and not _is_comment(text[row])
        )

    start = next((row for row in range(min(len(text), 1000)) if is_data(row)), None)
    if start is None:
        raise InputError("it holds no table of numbers")
    # A damaged first row must be reported, not skipped as a row of units.
    while start > 1 and min(filled[start - 2 : start]) >= usual - 1 and is_damaged(start - 1):
        start -= 1
    end = len(text)
    while end > start + 1 and filled[end - 1] == 1 < usual and not is_data(end - 1):
        end -= 1
    body = [row for row in range(start, end) if not _is_comment(text[row])]
    width = (text[body] != "").any(axis=0).sum()
    # Of the full rows just above the body, the first holds names and any others hold units.
    top, full = start, max(width - 1, min(width, 2))
    if start > 1 and filled[start - 1] < full <= filled[start - 2] and not text[start - 1, 0]:
        # Columns of labels have no units.
        top -= 1
    while (
        top and filled[top - 1] >= full and (top == start or not _is_comment(text[top - 1], True))
    ):
        top -= 1
    if width == 1 or start - top > 2:
        top = max(top, start - 1)
    header = _header(text[top], cells.widths[top], text[body]) if top < start else None
    skipped = sorted(set(range(len(text))) - set(body) - {top})
    if skipped:
        notes.append(f"skipped line {listing(list(cells.lines[skipped]), most=4)}")
    notes.append(f"header on line {cells.lines[top]}" if header else "no header")

    used = (text[body] != "").any(axis=0) | (np.array(header) != "" if header else False)
    columns = np.flatnonzero(used)
    kept = text[body][:, columns]
    decimal = decimal or decimal_mark(kept)
    if decimal == ",":
        notes.append("decimal commas")
    lines = np.broadcast_to(cells.lines[body][:, None], kept.shape)
    names = header and [header[c] for c in columns]
    table = Table(names, kept, *to_numbers(kept, decimal), lines, day_first)
    # A row without a remark need not end in an empty field for it.
    needed = table.width - (bool(table.name(-1)) and table.holds_remarks(table.width - 1))
    widths = np.minimum(np.searchsorted(columns, cells.widths[body]), needed)
    return replace(table, widths=widths) if np.ptp(widths) else table


def _is_comment(row: Array, even_if_full: bool = False) -> bool:
    """A line that starts with # and is not a row of values, such as a curve named #1."""
    if not row[0].startswith(("#", "%", "//")) or (is_missing(row[0]) and row[0].strip("#")):
        return False
    return (
        even_if_full
        or len(row) == 1
        or not all(is_value(c) or is_missing(c) for c in row[1:])
        or not any(row[1:])
    )


def _header(row: Array, width: int, body: Array) -> list[str]:
    names, is_last_used = [label(cell) for cell in row], (body[:, -1] != "").any()
    if names[0] in ("#", "%") and not is_last_used:
        return [*names[1:], ""]
    names[0] = names[0].removeprefix("# ")
    # R leaves the column of row names out of the header.
    is_short = width == len(names) - 1 and (body[:, -1] != "").mean() > 0.5
    return ["", *names[:-1]] if is_short else names
