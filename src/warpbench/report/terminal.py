"""A study's main table and its verdicts, as they are printed when it has run."""

from collections.abc import Sequence
from pathlib import Path

from rich.box import SIMPLE_HEAD
from rich.console import Console
from rich.table import Table as Grid

from warpbench.report import layout, stored
from warpbench.study.analysis.claims import answer
from warpbench.study.config.model import Study

# Tables keep their width in a narrow terminal or a log. Only sentences are wrapped.
_PROSE_WIDTH = 110
_MAX_TABLE_WIDTH = 400


def print_study(
    name: str,
    studies: dict[str, Study],
    page: Path,
    claims_file: Path,
    findings: Sequence[str] = (),
) -> None:
    """Print the verdicts on a study's claims, the `findings`, and its main table."""
    console = _console(_PROSE_WIDTH)
    study = studies[name]
    console.print(f"\n{study.title}\n")
    for row in stored.read_claims(claims_file, studies)[name]:
        if row["source"] == "paper":
            console.print(f"{row['verdict']}: {row['claim']}")
        elif not study.paper:
            reply = answer(row["test"], row["verdict"], row["estimates"])
            console.print(f"{row['claim']} {reply}.")
    for sentence in findings:
        console.print(sentence)
    if study.tables:
        _print_main_table(console, study, page.parent / "tables")
    console.print(f"The rest is in {page}.")


def _console(width: int) -> Console:
    """A console that prints text as it is."""
    return Console(width=width, markup=False, emoji=False, highlight=False)


def _print_main_table(console: Console, study: Study, folder: Path) -> None:
    """Print the first table with published values, or else the first panel of the first table."""
    with_published = [name for name, table in study.tables.items() if table.published]
    name = with_published[0] if with_published else next(iter(study.tables))
    table = study.tables[name]
    long = stored.read_table(folder / f"{name}.csv")
    legend = " Published values are in brackets." if table.published else ""
    console.print(f"\n{table.caption}{legend}\n")
    panels = layout.panels(table, long, study.names)
    shown = [panel for panel in panels if panel.has_published] or panels[:1]
    wide_console = _console(_MAX_TABLE_WIDTH)
    for panel in shown:
        wide_console.print(_grid(panel))
    console.print(" ".join(layout.notes(table, long)))


def _grid(panel: layout.Panel) -> Grid:
    grid = Grid(*panel.keys, title=panel.title, title_justify="left", box=SIMPLE_HEAD, padding=0)
    for heading in _column_headings(panel):
        grid.add_column(f" {heading}", justify="right")
    for keys, cells in panel.rows:
        values = [_cell_text(cell) for cell in cells]
        grid.add_row(*keys, *values)
    return grid


def _column_headings(panel: layout.Panel) -> list[str]:
    """Each column's heading. A group's title stands on a line above the heading of its first column."""
    if not panel.groups:
        return panel.columns
    upper_lines = []
    for title, span in panel.groups:
        upper_lines += [title] + [""] * (span - 1)
    return [f"{upper}\n{lower}" for upper, lower in zip(upper_lines, panel.columns, strict=True)]


def _cell_text(cell: layout.Cell) -> str:
    return f" {cell.ours} [{cell.published}]" if cell.published else f" {cell.ours}"
