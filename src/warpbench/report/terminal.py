"""A study's main table and its verdicts, as its target prints them."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from rich.box import SIMPLE_HEAD
from rich.console import Console
from rich.table import Table as Grid

from warpbench.report import layout, stored
from warpbench.study.analysis.claims import answer
from warpbench.study.config.model import Study

# Tables keep their width in a narrow terminal or a log. Only sentences are wrapped.
_PROSE, _WIDEST = 110, 400


def print_study(
    name: str,
    studies: dict[str, Study],
    page: Path,
    claims_file: Path,
    findings: Sequence[str] = (),
) -> None:
    """The verdicts and `findings`, and the first table with published values, or else the first of all."""
    console = partial(Console, markup=False, emoji=False, highlight=False)
    prose, wide = console(width=_PROSE), console(width=_WIDEST)
    study = studies[name]
    prose.print(f"\n{study.title}\n")
    for row in stored.read_claims(claims_file, studies)[name]:
        if row["source"] == "paper":
            prose.print(f"{row['verdict']}: {row['claim']}")
        elif not study.paper:
            prose.print(f"{row['claim']} {answer(row['test'], row['verdict'], row['estimates'])}.")
    for sentence in findings:
        prose.print(sentence)
    if study.tables:
        key, table = max(study.tables.items(), key=lambda item: bool(item[1].published))
        long = stored.read_table(page.parent / "tables" / f"{key}.csv")
        legend = " Published values are in brackets." if table.published else ""
        prose.print(f"\n{table.caption}{legend}\n")
        panels = layout.panels(table, long, study.names)
        for panel in [panel for panel in panels if panel.has_published] or panels[:1]:
            wide.print(_grid(panel))
        prose.print(" ".join(layout.notes(table, long)))
    prose.print(f"The rest is in {page}.")


def _grid(panel: layout.Panel) -> Grid:
    grid = Grid(*panel.keys, title=panel.title, title_justify="left", box=SIMPLE_HEAD, padding=0)
    groups = [f"{title * (k == 0)}\n" for title, span in panel.groups for k in range(span)]
    for group, column in zip(groups or [""] * len(panel.columns), panel.columns, strict=True):
        grid.add_column(f" {group}{column}", justify="right")
    for keys, cells in panel.rows:
        texts = (f" {c.ours} [{c.published}]" if c.published else f" {c.ours}" for c in cells)
        grid.add_row(*keys, *texts)
    return grid
