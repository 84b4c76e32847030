"""Finding the tables among a file's cells: runs of rows of values, between lines of words."""

import re
from dataclasses import replace

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.core.limits import MIN_POINTS
from warpbench.io.notes import LeftOut
from warpbench.io.options import Options
from warpbench.io.tables.cells import Cells
from warpbench.io.tables.header_rows import aligned_header, find_header
from warpbench.io.tables.notation import Kind, is_comment, is_value
from warpbench.io.tables.row_counts import SETTING_WIDTH, RowCounts, classify_rows
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array

# These two bound the work on a large table. Set by judgement.
# A block's columns and labels are judged by this many of its first rows.
_MAX_ROWS_SEEN = 1000
# Whether its header numbers the samples is judged by this many of its first columns.
_MAX_COLUMNS_SEEN = 40


class Block:
    """Where one table lies among the cells. Rows and columns are indices into the cells.

    Attributes:
        start: The first row that may hold its title or its settings.
        header: The rows of its header.
        body: The rows of its values.
        columns: The columns that are not empty.
        first_cells: The distinct cells of its first column.
        has_labels: Whether that column mostly holds something other than values.
    """

    def __init__(self, cells: Cells, body: Array, start: int) -> None:
        self.cells = cells
        self.start = start
        is_filled = cells.text.kinds[body[:_MAX_ROWS_SEEN]] != Kind.EMPTY
        self.columns = np.flatnonzero(is_filled.any(axis=0))
        self.header, self.body = find_header(cells, self.columns, body, start)
        first_column = cells.text[self.body[:_MAX_ROWS_SEEN], self.columns[0]].tolist()
        self.first_cells = set(first_column)
        self.has_labels = sum(map(is_value, first_column)) < len(first_column) / 2

    @property
    def size(self) -> int:
        """Its number of cells. With labels, two columns do not count, so a list of settings has none."""
        width = len(self.columns)
        if self.has_labels:
            width -= SETTING_WIDTH
        return len(self.body) * width

    @property
    def holds_curves(self) -> bool:
        """Whether it has room for a curve, unlike a list of settings or a short table of results."""
        n_rows = min(len(self.body), _MAX_ROWS_SEEN)
        has_a_name_for_each_row = self.has_labels and len(self.first_cells) == n_rows
        if n_rows >= MIN_POINTS and not has_a_name_for_each_row:
            return True
        # The curves would be its rows, and a header must then number their samples.
        columns = self.columns[:_MAX_COLUMNS_SEEN]
        first_row = self.cells.text[self.body[0], columns]
        names = self.cells.text[self.header[-1], columns] if self.header else first_row
        is_numbered_or_blank = [bool(re.search(r"\d|^$", name)) for name in names]
        numbers_its_samples = bool(np.mean(is_numbered_or_blank) >= 0.5)
        return numbers_its_samples and sum(map(is_value, first_row)) >= MIN_POINTS

    @property
    def is_numeric(self) -> bool:
        """Whether it has several rows, and most of its cells are numbers."""
        kinds = self.cells.text.kinds[np.ix_(self.body[:_MAX_ROWS_SEEN], self.columns)]
        return len(kinds) > 1 and bool(np.mean(kinds > Kind.DATE) > 0.5)

    @property
    def title(self) -> str:
        """The nearest cell above the table that is alone in its line.

        Failing that, it is the first cell of the line above the table, or else of the table itself.
        """
        lines = self.cells.lines
        top = self.header[0] if self.header else self.body[0]
        first_cell_of = {}
        lone_cell_of = {}
        for row in range(self.start, top + 1):
            filled = [cell for cell in self.cells.text[row] if cell]
            first_cell_of[lines[row]] = filled[0]
            if len(filled) == 1 and row < top:
                lone_cell_of[lines[row]] = filled[0]

        row_above = max(top - 1, self.start)
        line = max(lone_cell_of, default=lines[row_above])
        title = first_cell_of[line]
        if is_value(title):
            # A number may be the title, or a sampling rate under the title.
            return lone_cell_of.get(line - 1, title)
        return title

    def continues(self, previous: "Block") -> bool:
        """Whether it is the rest of the previous block, after an empty row or a faulty one."""
        if len(self.columns) != len(previous.columns) or self.has_labels != previous.has_labels:
            return False
        # Two blocks that could each hold curves are two tables if the second has a header. Without
        # one, they are joined only if no time or name in the first column comes again.
        either_is_too_short = not (self.holds_curves and previous.holds_curves)
        if self.header:
            text = self.cells.text
            return either_is_too_short and np.array_equal(text[self.header], text[previous.header])
        if either_is_too_short:
            return True
        lines_between = self.cells.lines[previous.body[-1] : self.body[0] + 1]
        has_no_blank_line = np.diff(lines_between).max() == 1
        starts_again = bool(self.first_cells & previous.first_cells)
        return (self.has_labels or has_no_blank_line) and not starts_again


def find_table(sheets: dict[str, Cells], options: Options, notes: list[str]) -> Table:
    """The only table that holds curves, or the one that was asked for. A text file is one sheet."""
    sheet_of = {block: name for name, cells in sheets.items() for block in _find_blocks(cells)}
    if not sheet_of:
        raise InputError("it holds no table of numbers")
    # A large table is never passed over for a smaller one.
    largest = max(sheet_of, key=lambda block: block.size)
    candidates = [block for block in sheet_of if block.holds_curves or block is largest]
    _note_the_only_sheet([sheet_of[block] for block in candidates], notes)

    chosen = candidates[0]
    if options.block or len(candidates) > 1:
        chosen = _block_called(options.block, candidates)
        notes.append(f"block {chosen.title!r}")
    if not options.block:
        _note_skipped_tables([block for block in sheet_of if block is not chosen], notes)
    return table_at(chosen.cells, chosen.header, chosen.body, options, notes, chosen.has_labels)


def _note_the_only_sheet(sheets: list[str], notes: list[str]) -> None:
    """Note the sheet that the tables are on. If they are on several, the user must choose."""
    names = list(dict.fromkeys(sheets))
    if len(names) > 1:
        shown = listing([repr(name) for name in names])
        raise InputError(f"sheets {shown} all hold numbers; choose with --sheet")
    if names[0]:
        notes.append(f"sheet {names[0]!r}")


def _block_called(wanted: str | None, blocks: list[Block]) -> Block:
    """The one block that has this number, or else this title, or else this text in its title."""
    if wanted:
        key = wanted.casefold()
        by_number = [block for number, block in enumerate(blocks, start=1) if key == str(number)]
        by_title = [block for block in blocks if key == block.title.casefold()]
        by_part_of_title = [block for block in blocks if key in block.title.casefold()]
        for matches in (by_number, by_title, by_part_of_title):
            if len(matches) == 1:
                return matches[0]
    descriptions = [
        f"{number} {block.title!r:.60} ({len(block.body)} × {len(block.columns)})"
        for number, block in enumerate(blocks, start=1)
    ]
    shown = listing(descriptions, most=30)
    raise InputError(f"its tables are {shown}; give --block with one title or number")


def _note_skipped_tables(skipped: list[Block], notes: list[str]) -> None:
    """Note those of these blocks that hold data. A list of settings holds none."""
    tables = [block for block in skipped if len(block.columns) > SETTING_WIDTH and block.is_numeric]
    if tables:
        lines = [block.cells.lines[block.body[0]] for block in tables]
        notes.append(LeftOut(f"skipped the small table on line {listing(lines, most=4)}"))


def _find_blocks(cells: Cells) -> list[Block]:
    """The blocks of one sheet: runs of rows that hold values, which rows of words separate.

    Comments are passed over. Runs that seem to be parts of one table are joined.
    """
    counts = RowCounts.of(cells)
    may_be_in_body, may_be_first = classify_rows(cells, counts)
    is_kept = ~_are_comments(cells, counts)
    rows = np.flatnonzero(is_kept)
    run_starts = np.flatnonzero(np.diff(may_be_in_body[is_kept])) + 1

    blocks: list[Block] = []
    for run in np.split(rows, run_starts):
        if not may_be_first[run].any():
            continue
        # The title and the header are sought from the end of the previous block on.
        start = blocks[-1].body[-1] + 1 if blocks else 0
        first = run[may_be_first[run].argmax()]
        if run[0] > start and _is_damaged_first_row(counts, run[0], first):
            first = run[0]
        if blocks and _may_be_a_header_row(blocks[-1], counts):
            start = blocks.pop().start
        _append_or_merge(blocks, Block(cells, run[run >= first], start), rows)
    return blocks


def _is_damaged_first_row(counts: RowCounts, row: int, first_clean_row: int) -> bool:
    """Whether a row that mixes words and values is the body's first row, and not its header.

    It is if a header stands above it, and it has fewer than twice as many filled cells as
    `first_clean_row`, where the body would otherwise start. As a part of the body, its words are
    reported as errors, whereas as a header its values would be lost unnoticed.
    """
    width = counts.filled[first_clean_row]
    # A header may be one cell short, since its corner is often empty.
    is_under_a_header = width > 1 and counts.filled[row - 1] >= width - 1
    return bool(counts.values[row] and is_under_a_header and counts.filled[row] < 2 * width)


def _may_be_a_header_row(block: Block, counts: RowCounts) -> bool:
    """Whether a block is one row such as "trial, 1, 2, 3", which may be in the next block's header."""
    if len(block.body) != 1 or not block.has_labels:
        return False
    return bool(counts.filled[block.body[0]] > SETTING_WIDTH)


def _append_or_merge(blocks: list[Block], block: Block, rows: Array) -> None:
    """Add a block to the list, or extend the last one over it. `rows` are all but the comments."""
    if blocks:
        previous = blocks[-1]
        if block.continues(previous):
            previous.body = rows[(rows >= previous.body[0]) & (rows <= block.body[-1])]
            return
        if not previous.holds_curves and len(previous.columns) <= SETTING_WIDTH:
            # The previous block lists this one's settings, so the title stands above both.
            block.start = previous.start
    blocks.append(block)


def _are_comments(cells: Cells, counts: RowCounts) -> Array:
    """For each row, whether it is a comment. A curve may be named #1, but "# Points, 301" is no curve."""
    is_unlike_a_curve = (counts.words > 1) | (counts.filled <= SETTING_WIDTH)
    return is_unlike_a_curve & starts_as_comment(cells)


def starts_as_comment(cells: Cells) -> Array:
    """For each row, whether its first cell starts with a comment's mark."""
    spellings = cells.text.spellings
    word_codes = np.flatnonzero(np.isin(spellings.kinds, [Kind.WORD, Kind.MISSING]))
    words = spellings.texts.take(word_codes).to_pylist()
    is_marked = np.zeros(len(spellings.kinds), dtype=bool)
    is_marked[word_codes] = [is_comment(word) for word in words]
    return is_marked[cells.text.codes[:, 0]]


def table_at(
    cells: Cells,
    header_rows: list[int],
    body: Array,
    options: Options,
    notes: list[str],
    has_labels: bool = True,
) -> Table:
    """The `Table` in these rows of the cells, without the columns that are wholly empty.

    `has_labels` says that the rows start with names. A row with a name and no further field then
    counts as a row of missing values, and not as one that was cut off.
    """
    _note_lines(cells, header_rows, body, notes)
    # A slice spares a copy of a large table.
    is_unbroken = body[-1] - body[0] == len(body) - 1
    rows = slice(body[0], body[-1] + 1) if is_unbroken else body
    is_filled = cells.text.kinds[rows] != Kind.EMPTY
    header = cells.text[header_rows]
    if header_rows:
        header = aligned_header(header, cells.widths[header_rows[0]], is_filled[:, -1])

    columns = np.flatnonzero(is_filled.any(axis=0) | (header != "").any(axis=0))
    kept = slice(None) if len(columns) == is_filled.shape[1] else columns
    text = cells.text.recoded(cells.text.codes[rows][:, kept])
    typed = None if cells.typed is None else cells.typed[rows][:, kept]
    table = Table.of_cells(text, typed, cells.lines[rows], options, notes)
    if header_rows:
        table = table.under(header[:, columns], notes)
    return _with_widths(table, cells.widths[rows], columns, has_labels)


def _note_lines(cells: Cells, header: list[int], body: Array, notes: list[str]) -> None:
    """Note which lines are skipped, and which hold the header."""
    is_skipped = np.ones(len(cells.lines), dtype=bool)
    is_skipped[header] = False
    is_skipped[body] = False
    if is_skipped.any():
        notes.append(f"skipped line {listing(cells.lines[is_skipped].tolist(), most=4)}")
    if header:
        notes.append(f"header on line {listing(cells.lines[header].tolist())}")
    else:
        notes.append("no header")


def _with_widths(table: Table, n_fields: Array, columns: Array, has_labels: bool) -> Table:
    """Record the rows' widths if they differ, so that a row that was cut off can be refused.

    `n_fields` is how many fields each row has in the file, and `columns` are the file's columns
    that the table kept. A row's width counts only those.
    """
    if np.ptp(n_fields) == 0:
        return table
    widths = np.searchsorted(columns, n_fields)
    last = table.width - 1
    if table.name(last) and table.holds_remarks(last):
        # A row without a remark need not end in an empty field for it.
        widths = np.minimum(widths, table.width - 1)
    if has_labels:
        # A name without values need not be followed by empty fields.
        widths[widths == 1] = widths.max()
    if np.ptp(widths) == 0:
        return table
    return replace(table, widths=widths)
