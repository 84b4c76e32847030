"""Taking the curves out of a table, in whichever layout it has."""

from dataclasses import replace

from warpbench.core.errors import InputError
from warpbench.io.arrays import is_monotone
from warpbench.io.options import Options
from warpbench.io.raw import Raw
from warpbench.io.tables.guessing import ask_if_lines_are_wrapped, guess_layout
from warpbench.io.tables.long import from_long
from warpbench.io.tables.numeric_labels import numeric_label_columns
from warpbench.io.tables.rows import from_rows
from warpbench.io.tables.table import Table
from warpbench.io.tables.wide import from_wide

_LAYOUT_NOTES = {
    "wide": "one curve per column",
    "rows": "one curve per row",
    "long": "one value per row",
}


def extract(table: Table, options: Options, notes: list[str]) -> Raw:
    """The curves of a table, in the layout that was given or that it shows."""
    if options.lines_per_curve and options.lines_per_curve > 1:
        table = table.with_lines_joined(options.lines_per_curve)
    if not options.lines_per_curve and options.layout in (None, "rows"):
        ask_if_lines_are_wrapped(table)

    layout = options.layout or guess_layout(table, options)
    if layout != "long" and options.value:
        options = replace(options, columns=options.value)
    if layout == "wide" and options.curve:
        raise InputError("--curve names a column, so it needs --layout rows or --layout long")
    notes.append(_LAYOUT_NOTES[layout])

    if layout == "rows":
        return from_rows(table, options, notes)
    table.check_widths()
    if layout == "long":
        return from_long(table, options, notes)
    if _has_a_row_of_groups(table, options):
        raw = from_rows(table.transposed(), options, notes)
    else:
        raw = from_wide(table, options, notes)
    return raw._replace(in_columns=True)


def _has_a_row_of_groups(table: Table, options: Options) -> bool:
    """Whether columns of bare numbers, without times, have their classes in a first or last row."""
    if table.header or table.is_text.any() or options.groups or is_monotone(table.numbers[1:-1, 0]):
        return False
    label_rows = numeric_label_columns(table.transposed())
    return any(1 < len(set(table.numbers[row])) <= table.width / 2 for row in label_rows)
