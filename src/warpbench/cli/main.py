"""The `warpbench` command: its arguments. The work is in `actions`, which loads only when needed."""

import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from warpbench import __version__
from warpbench.core.errors import InputError
from warpbench.fitting.registry import method_names

app = typer.Typer(
    help="Align curves in time, and find out which method does it best.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

File = Annotated[Path, typer.Argument(help="CSV, TSV, text, xlsx, npy or npz.", show_default=False)]
Method = Annotated[
    str, typer.Option(help=f"One of: {', '.join(method_names())}; or your own file.py:function.")
]
Seed = Annotated[int, typer.Option(min=0, help="Fixes the random numbers.")]
Layout = Annotated[
    str | None, typer.Option(help="wide, rows or long. By default detected, as are the next seven.")
]
Time = Annotated[
    str | None, typer.Option(help="The time column's name, its number from 1, or none.")
]
Columns = Annotated[
    str | None, typer.Option(help="Comma-separated curves to read; if long: curve,time,value.")
]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark: . or ,")]
Delimiter = Annotated[str | None, typer.Option(help="One character, tab or space.")]
Encoding = Annotated[str | None, typer.Option(help="Such as cp1251.")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet.")]
Dates = Annotated[str | None, typer.Option(help="day-first or month-first.")]
OwnTime = Annotated[
    str | None, typer.Option(help="Time each curve from-start, or in percent of its duration.")
]
_READING = (
    "layout", "time", "columns", "decimal", "delimiter", "encoding", "sheet", "dates", "own_time"
)  # fmt: skip


def _reading(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's arguments that say how to read the file."""
    given = {name: arguments[name] for name in _READING if arguments.get(name) is not None}
    return given | ({"columns": given["columns"].split(",")} if "columns" in given else {})


def _show_version(asked: bool) -> None:
    if asked:
        print(f"warpbench {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def align(
    file: File,
    method: Method = "elastic",
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("aligned"),
    reference: Annotated[
        str | None, typer.Option(help="A curve's name, or its row from 0, to align to.")
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", help="A method's parameter, as NAME=VALUE.")
    ] = None,
    seed: Seed = 0,
    layout: Layout = None,
    time: Time = None,
    columns: Columns = None,
    decimal: Decimal = None,
    delimiter: Delimiter = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    dates: Dates = None,
    own_time: OwnTime = None,
) -> None:
    """Align the curves in FILE, and write them with their warps, template and a figure."""
    reading = _reading(locals())
    from warpbench.cli import actions

    actions.align(file, reading, method, out, reference, settings or [], seed)


@app.command()
def compare(
    file: File,
    out: Annotated[Path, typer.Option(help="The folder to write index.html to.")] = Path(
        "comparison"
    ),
    methods: Annotated[
        str | None,
        typer.Option(help="Comma-separated names or file.py:function. By default all of ours."),
    ] = None,
    seed: Seed = 0,
    layout: Layout = None,
    time: Time = None,
    columns: Columns = None,
    decimal: Decimal = None,
    delimiter: Delimiter = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    dates: Dates = None,
    own_time: OwnTime = None,
) -> None:
    """Run the methods on FILE and on simulated look-alikes, and advise which to use."""
    reading = _reading(locals())
    from warpbench.cli import actions

    actions.compare(
        file,
        reading,
        [m.strip() for m in methods.split(",")] if methods else method_names(),
        out,
        seed,
    )


@app.command()
def segment(
    file: File,
    rate: Annotated[float, typer.Option(help="Samples per second.")],
    out: Annotated[Path, typer.Option(help="The CSV file to write.")] = Path("cycles.csv"),
    column: Annotated[
        str | None, typer.Option(help="The signal's column, if there are several.")
    ] = None,
    period: Annotated[
        float | None, typer.Option(help="Seconds in a cycle. By default detected.")
    ] = None,
    before: Annotated[float | None, typer.Option(help="Seconds to keep before each peak.")] = None,
    after: Annotated[float | None, typer.Option(help="Seconds to keep after each peak.")] = None,
    polarity: Annotated[
        str, typer.Option(help="Which way the peaks point: up, down or auto.")
    ] = "auto",
    decimal: Decimal = None,
    delimiter: Delimiter = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Cut one long recording into cycles that align can read."""
    reading = _reading(locals())
    from warpbench.cli import actions

    actions.segment(
        file,
        reading,
        column,
        out,
        rate,
        period=period,
        before=before,
        after=after,
        polarity=polarity,
    )


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="A new or empty folder.")]) -> None:
    """Lay down the workflow in FOLDER, where snakemake --cores all then runs it."""
    from warpbench.cli.scaffold import lay_down

    lay_down(folder)
    print(f"The workflow is in {folder}. Run it there with: snakemake --cores all")


def _one_line(kind: str, message: object) -> str:
    """Text from a user's file must not move the terminal's cursor."""
    return f"{kind}: " + "".join(c if c.isprintable() else " " for c in str(message)).strip()


def main() -> None:
    """Run the command. Bad input ends in one line and status 1, and a warning is one line too."""
    warnings.formatwarning = lambda message, *_, **__: _one_line("warning", message) + "\n"
    try:
        app()
    except (InputError, OSError) as error:
        sys.exit(_one_line("error", error))
