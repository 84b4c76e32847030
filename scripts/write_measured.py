"""Write measured figures into the manual, so that none is copied by hand.

    python scripts/write_measured.py report FOLDER
    python benchmarks/NAME.py | python scripts/write_measured.py benchmark NAME

A page marks each place by `<!-- from the report: NAME -->` or `<!-- from a benchmark: NAME -->`, and
its end by `<!-- end -->`. What a report's folder has no files for stays as it is.
"""

import re
import shutil
import sys
from pathlib import Path

from measured_tables import TABLES

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FIGURES = (
    "benchmark-cost",
    "benchmark-weighted-error",
    "grid-rates",
    "grid-settings",
    "james-figure-1",
)
# Of these benchmarks the manual shows only the tables that have this column.
WANTED_COLUMN = {"ingredients": "Geometric mean"}


def fill(marker: str, text: str) -> None:
    """Put the text between a marker and the next end, on the page that has that marker."""
    start = f"<!-- {marker} -->\n"
    end = "<!-- end -->"
    for page in PAGES:
        before, found, rest = page.read_text(encoding="utf-8").partition(start)
        if found:
            _, _, after = rest.partition(end)
            page.write_text(f"{before}{start}\n{text.strip()}\n\n{end}{after}", encoding="utf-8")
            print(f"Wrote {marker!r} into {page.relative_to(ROOT)}")
            return
    sys.exit(f"No page has the marker {start}")


def from_report(folder: Path) -> None:
    for name, table in TABLES.items():
        try:
            text = table(folder)
        except FileNotFoundError as error:
            print(f"Left {name!r} as it is: {error}")
            continue
        fill(f"from the report: {name}", text)
    for name in FIGURES:
        figure = folder / "figures" / f"{name}.png"
        if figure.exists():
            shutil.copy(figure, ROOT / "docs/images")


def from_benchmark(name: str, output: str) -> None:
    if name in WANTED_COLUMN:
        tables = re.findall(r"(?:^\|.*\n)+", output, re.MULTILINE)
        output = "\n".join(table for table in tables if WANTED_COLUMN[name] in table)
    if "|" not in output:
        sys.exit(f"benchmarks/{name}.py printed no table")
    fill(f"from a benchmark: {name}", output)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["report", folder]:
            from_report(Path(folder))
        case ["benchmark", name]:
            from_benchmark(name, sys.stdin.read())
        case _:
            sys.exit(__doc__)
