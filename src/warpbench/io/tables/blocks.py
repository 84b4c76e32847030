"""Finding the tables among a file's cells: runs of rows of values, between lines of words."""

import re
from dataclasses import replace

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.core.limits import MIN_POINTS
from warpbench.io.notes import LeftOut
from warpbench.io.options import Options
from warpbench.io.tables import headers
from warpbench.io.tables.cells import Cells
from warpbench.io.tables.notation import Kind, is_comment, is_value
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

# A table's columns and labels are judged by so many of its first rows.
_READ_IN_FULL = 1000


class Block:
    """The rows of one table's `body` and `header`. Its title lies between the row `start` and those."""

    def __init__(self, cells: Cells, body: Array, start: int) -> None:
        self.cells, self.start = cells, start
        self.columns = np.flatnonzero(
            (cells.text.kinds[body[:_READ_IN_FULL]] != Kind.EMPTY).any(axis=0)
        )
        self.header, self.body = headers.split(cells, self.columns, body, start)
        first = cells.text[self.body[:_READ_IN_FULL], self.columns[0]].tolist()
        self.firsts, self.has_labels = set(first), sum(map(is_value, first)) < len(first) / 2

    @property
    def holds_curves(self) -> bool:
        """Whether it has room for a curve, unlike a list of settings or a short table of results."""
        size, text = min(len(self.body), _READ_IN_FULL), self.cells.text
        if size >= MIN_POINTS and not (self.has_labels and len(self.firsts) == size):
            return True
        # The curves would be its rows, and a header must then number their samples.
        row = text[np.ix_(np.array([*self.header[-1:], self.body[0]]), self.columns[:40])]
        is_numbered = np.mean([bool(re.search(r"\d|^$", cell)) for cell in row[0]]) >= 0.5
        return bool(is_numbered) and sum(map(is_value, row[-1])) >= MIN_POINTS

    @property
    def is_numeric(self) -> bool:
        """Whether it has several rows, and most of its cells are numbers."""
        kinds = self.cells.text.kinds[np.ix_(self.body[:_READ_IN_FULL], self.columns)]
        return len(kinds) > 1 and bool(np.mean(kinds > Kind.DATE) > 0.5)

    @property
    def title(self) -> str:
        """The nearest cell above it that stands alone, or else the first of the line above or its own."""
        top, lines = [*self.header, self.body[0]][0], self.cells.lines
        rows = {lines[k]: [*filter(None, self.cells.text[k])] for k in range(self.start, top + 1)}
        alone = {line: row[0] for line, row in rows.items() if len(row) == 1 and line < lines[top]}
        line = max(alone, default=[*rows][-2:][0])
        # A number may be the title, or a rate under it.
        return alone.get(line - 1, rows[line][0]) if is_value(rows[line][0]) else rows[line][0]

    def continues(self, last: "Block") -> bool:
        """Whether it is rather the rest of the `last`, after an empty row or a faulty one."""
        text, is_short = self.cells.text, not (self.holds_curves and last.holds_curves)
        if len(self.columns) != len(last.columns) or self.has_labels != last.has_labels:
            return False
        if self.header:
            return is_short and np.array_equal(text[self.header], text[last.header])
        is_close = np.diff(self.cells.lines[last.body[-1] : self.body[0] + 1]).max() == 1
        return is_short or ((self.has_labels or is_close) and not self.firsts & last.firsts)


def find_table(sheets: dict[str, Cells], options: Options, notes: list[str]) -> Table:
    """The only table that holds curves, or the one that was asked for. A text file is one sheet."""
    every = {block: name for name, cells in sheets.items() for block in _blocks(cells)}
    if not every:
        raise InputError("it holds no table of numbers")
    # A large table is never passed over for a smaller one.
    largest = max(every, key=lambda b: len(b.body) * (len(b.columns) - 2 * b.has_labels))
    blocks = [block for block in every if block.holds_curves or block is largest]
    if len(names := [*dict.fromkeys(repr(every[block]) for block in blocks)]) > 1:
        raise InputError(f"sheets {listing(names)} all hold numbers; choose with --sheet")
    if every[blocks[0]]:
        notes.append(f"sheet {names[0]}")
    if options.block or len(blocks) > 1:
        blocks = [_chosen(blocks, (options.block or "\n").casefold())]
        notes.append(f"block {blocks[0].title!r}")
    chosen = blocks[0]
    # Lists of settings have two columns, and hold no data.
    passed_over = [b for b in every if b is not chosen and len(b.columns) > 2 and b.is_numeric]
    if passed_over and not options.block:
        lines = listing([b.cells.lines[b.body[0]] for b in passed_over], most=4)
        notes.append(LeftOut(f"skipped the small table on line {lines}"))
    return table_at(chosen.cells, chosen.header, chosen.body, options, notes, chosen.has_labels)


def _chosen(blocks: list[Block], wanted: str) -> Block:
    for fitting in (
        [block for k, block in enumerate(blocks, start=1) if wanted == str(k)],
        [block for block in blocks if wanted == block.title.casefold()],
        [block for block in blocks if wanted in block.title.casefold()],
    ):
        if len(fitting) == 1:
            return fitting[0]
    sizes = [f"{b.title!r:.60} ({len(b.body)} × {len(b.columns)})" for b in blocks]
    shown = listing([f"{k} {size}" for k, size in enumerate(sizes, start=1)], most=30)
    raise InputError(f"its tables are {shown}; give --block with one title or number")


def _blocks(cells: Cells) -> list[Block]:
    """Runs of rows that hold values. A row of values starts one, and a row of words ends it."""
    values, words, blanks, is_remark = _counts(cells)
    filled = values + words + blanks
    # Lone times, as of reads that were never made, do not show how wide a table is.
    is_lone_time = (filled == 1) & (cells.text.kinds[:, 0] == Kind.DATE)
    rows_by_width = np.bincount(filled[~is_lone_time], minlength=1)
    cells_by_width = rows_by_width * np.arange(len(rows_by_width))
    usual = np.searchsorted(cells_by_width.cumsum(), cells_by_width.sum() / 2)
    # Beside a wider table, "Rate, 360" is a setting, and a lone number a title or a read never made.
    is_aside = (usual > 2) & ((filled <= 1) | ((filled == 2) & (words > 0)))
    inside = (values > 0) | (blanks > words)
    if is_aside.any():
        gaps = np.diff(cells.lines, prepend=0)
        is_apart = (cells.widths <= 2) | (gaps > np.median(gaps))
        inside &= ~(is_aside & is_apart)
    is_regular = np.r_[(np.diff(values) == 0) & (np.diff(words) == 0), False] & (values > 1)
    opens = inside & ~is_aside & ((values >= np.maximum(words, 1)) | is_regular)
    opens[:-1] |= (inside & (words == 0) & (values > 0))[:-1] & (words == 0)[1:] & opens[1:]
    rows, blocks = np.flatnonzero(~is_remark), list[Block]()
    runs = np.split(rows, np.flatnonzero(np.diff(inside[~is_remark])) + 1)
    for run in (run for run in runs if opens[run].any()):
        start, first = blocks[-1].body[-1] + 1 if blocks else 0, run[opens[run].argmax()]
        # Under a header, a damaged first row must be reported. Otherwise it is the header.
        if run[0] > start and values[run[0]] and filled[run[0] - 1] >= filled[first] - 1 > 0:
            first = run[0] if filled[run[0]] < 2 * filled[first] else first
        # A lone row of numbers after a word may belong to a stacked header.
        if blocks and len(blocks[-1].body) == 1 and blocks[-1].has_labels and filled[start - 1] > 2:
            start = blocks.pop().start
        block = Block(cells, run[run >= first], start)
        if blocks and block.continues(blocks[-1]):
            blocks[-1].body = rows[(rows >= blocks[-1].body[0]) & (rows <= run[-1])]
            continue
        if blocks and not blocks[-1].holds_curves and len(blocks[-1].columns) <= 2:
            block.start = blocks[-1].start  # Those were its settings.
        blocks.append(block)
    return blocks


def _counts(cells: Cells) -> tuple[Array, Array, Array, Array]:
    """For each row: its values, its words and its missing values; and whether it is a comment."""
    kinds = cells.text.kinds
    # A table of millions of rows is narrow, and small counts are quick.
    count = np.min_scalar_type(-2 * kinds.shape[1] - 1)
    values = (kinds >= Kind.DATE).sum(axis=1, dtype=count)
    words = (kinds == Kind.WORD).sum(axis=1, dtype=count)
    blanks = (kinds == Kind.MISSING).sum(axis=1, dtype=count)
    # A curve may be named #1, but "# Points, 301" is no curve.
    may_be_comment = (words > 1) | (values + words + blanks < 3)
    return values, words, blanks, may_be_comment & starts_as_comment(cells)


def starts_as_comment(cells: Cells) -> Array:
    """For each row, whether its first cell starts with a comment's mark."""
    spellings = cells.text.spellings
    worded = np.flatnonzero(np.isin(spellings.kinds, [Kind.WORD, Kind.MISSING]))
    is_marked = np.zeros(len(spellings.kinds), dtype=bool)
    is_marked[worded] = [is_comment(text) for text in spellings.texts.take(worded).to_pylist()]
    return is_marked[cells.text.codes[:, 0]]


def table_at(
    cells: Cells,
    top: list[int],
    body: Array,
    options: Options,
    notes: list[str],
    has_labels: bool = True,
) -> Table:
    """The table whose header is in the rows `top`. If it `has_labels`, a row may be a name alone."""
    is_skipped = np.ones(len(cells.lines), dtype=bool)
    is_skipped[top] = is_skipped[body] = False
    if is_skipped.any():
        notes.append(f"skipped line {listing(cells.lines[is_skipped].tolist(), most=4)}")
    notes.append(f"header on line {listing(cells.lines[top].tolist())}" if top else "no header")
    # A slice spares a copy of a large table.
    rows = slice(body[0], body[-1] + 1) if body[-1] - body[0] == len(body) - 1 else body
    filled = cells.text.kinds[rows] != Kind.EMPTY
    stack = cells.text[top]
    if top:
        stack = headers.in_line(stack, cells.widths[top[0]], filled[:, -1])
    columns = np.flatnonzero(filled.any(axis=0) | (stack != "").any(axis=0))
    kept = slice(None) if len(columns) == filled.shape[1] else columns
    text = cells.text.recoded(cells.text.codes[rows][:, kept])
    typed = None if cells.typed is None else cells.typed[rows][:, kept]
    table = Table.of_cells(text, typed, cells.lines[rows], options, notes)
    if top:
        table = table.under(stack[:, columns], notes)
    if not np.ptp(cells.widths[rows]):
        return table
    # A row without a remark need not end in an empty field for it, nor a name without values.
    needed = table.width - (bool(table.name(-1)) and table.holds_remarks(table.width - 1))
    widths = np.minimum(np.searchsorted(columns, cells.widths[rows]), needed)
    widths[(widths == 1) & has_labels] = widths.max()
    return replace(table, widths=widths) if np.ptp(widths) else table
