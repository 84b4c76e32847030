"""The `warpbench` command: its arguments. The work is in `actions`, which loads only when needed."""

import atexit
import gc
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from warpbench import __version__
from warpbench.cli.options import reads_a_recording, reads_curves
from warpbench.core.errors import InputError
from warpbench.methods import built_ins, method_names

app = typer.Typer(
    help="Align curves in time, and find out which method does it best.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

_FORMATS = (
    "Text, a workbook, npy, npz, mat, Parquet, ts or arff; or a folder with a file for each curve."
)
File = Annotated[Path, typer.Argument(help=_FORMATS, show_default=False)]
Files = Annotated[list[Path], typer.Argument(help=_FORMATS, show_default=False, metavar="FILE...")]
Method = Annotated[
    str, typer.Option(help=f"One of: {', '.join(method_names())}; or your own file.py:function.")
]
Seed = Annotated[int, typer.Option(min=0, help="Fixes the random numbers.")]
Cyclic = Annotated[
    bool, typer.Option("--cyclic", help="The curves are cycles, whose values wrap round.")
]
Reading = dict[str, Any]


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
@reads_curves
def show(
    files: Files,
    reading: Reading,
    out: Annotated[Path, typer.Option(help="The picture to write, or a folder for it.")] = Path(
        "curves.png"
    ),
) -> None:
    """Say what FILE holds and how it was read, and draw it. Nothing is fitted."""
    from warpbench.cli.show import show

    picture = out if out.suffix.lower() in (".png", ".pdf", ".svg") else out / "curves.png"
    show(files[0] if len(files) == 1 else files, reading, picture)


@app.command()
@reads_curves
def align(
    files: Files,
    reading: Reading,
    method: Method = "elastic",
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("aligned"),
    reference: Annotated[
        str | None, typer.Option(help="A curve's name, or its row from 0, to align to.")
    ] = None,
    template: Annotated[
        Path | None,
        typer.Option(help="The shape to align to: a file, an earlier --out or a saved fit."),
    ] = None,
    cyclic: Cyclic = False,
    excerpt: Annotated[
        bool, typer.Option("--excerpt", help="Find each curve within a longer --template.")
    ] = False,
    fit_range: Annotated[
        str | None, typer.Option("--range", help="START,END: the times that steer the warps.")
    ] = None,
    marks: Annotated[
        Path | None,
        typer.Option(
            help="Event times for --method landmark: a row for each curve, after its name."
        ),
    ] = None,
    screen: Annotated[
        bool,
        typer.Option(help="Keep glitches, and blank or inverted curves, from moving the warps."),
    ] = True,
    figures: Annotated[bool, typer.Option(help="Draw the figures, which takes a second.")] = True,
    settings: Annotated[
        list[str] | None, typer.Option("--set", help="A method's parameter, as NAME=VALUE.")
    ] = None,
    seed: Seed = 0,
) -> None:
    """Align the curves in FILE, and write them with their warps, template and figures."""
    from warpbench.cli import actions

    given = files[0] if len(files) == 1 else files
    actions.align(
        given,
        reading,
        method,
        out,
        reference,
        settings or [],
        seed,
        template,
        cyclic,
        screen,
        figures,
        excerpt,
        fit_range,
        marks,
    )


@app.command()
@reads_curves
def apply(
    fit: Annotated[Path, typer.Argument(help="The --out folder of align, or a saved fit.")],
    files: Files,
    reading: Reading,
    out: Annotated[Path, typer.Option(help="The CSV file to write.")] = Path("applied.csv"),
    events: Annotated[
        bool, typer.Option("--events", help="FILE holds event times, after each curve's name.")
    ] = False,
    inverse: Annotated[
        bool, typer.Option("--inverse", help="Go from common time to each curve's own.")
    ] = False,
) -> None:
    """Re-time other signals of the same curves, or event times, by the warps of an earlier FIT."""
    from warpbench.cli import actions

    actions.apply(fit, files[0] if len(files) == 1 else files, reading, out, events, inverse)


@app.command()
def groups(
    fit: Annotated[Path, typer.Argument(help="The --out folder of align, or a saved fit.")],
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("groups"),
    labels: Annotated[
        Path | None,
        typer.Option(
            "--groups",
            help="A table of each curve's name, and then columns headed group, subject or both.",
        ),
    ] = None,
    refit: Annotated[
        bool, typer.Option(help="Test a fit of the test's own, in place of these warps.")
    ] = True,
    seed: Seed = 0,
) -> None:
    """Test whether the groups of an earlier FIT differ in timing, and in amplitude."""
    from warpbench.cli.groups import compare_groups

    compare_groups(fit, out, labels, refit, seed)


@app.command()
@reads_curves
def compare(
    file: File,
    reading: Reading,
    out: Annotated[Path, typer.Option(help="The folder to write index.html to.")] = Path(
        "comparison"
    ),
    methods: Annotated[
        str | None,
        typer.Option(help="Comma-separated names or file.py:function. By default all of ours."),
    ] = None,
    marks: Annotated[
        Path | None,
        typer.Option(
            help="Event times to judge the methods by: a row for each curve, after its name."
        ),
    ] = None,
    held_out: Annotated[
        Path | None,
        typer.Option(help="Other signals of the same curves, which the methods must predict."),
    ] = None,
    cyclic: Cyclic = False,
    seed: Seed = 0,
) -> None:
    """Run the methods on FILE, and advise which to use."""
    from warpbench.cli.compare import compare

    able = [name for name, one in built_ins().items() if one.cycles or not cyclic]
    chosen = [m.strip() for m in methods.split(",")] if methods else able
    compare(file, reading, chosen, out, seed, marks, held_out, cyclic)


@app.command()
@reads_a_recording
def segment(
    file: Annotated[Path, typer.Argument(help="A recording, with a column for each channel.")],
    reading: Reading,
    rate: Annotated[float, typer.Option(help="Samples per second.")],
    out: Annotated[Path, typer.Option(help="The CSV file to write.")] = Path("cycles.csv"),
    column: Annotated[
        str | None, typer.Option(help="Comma-separated signals to cut. By default all.")
    ] = None,
    by: Annotated[
        str | None, typer.Option(help="The signal whose peaks count. By default the most regular.")
    ] = None,
    period: Annotated[
        float | None, typer.Option(help="Seconds in a cycle. By default detected.")
    ] = None,
    before: Annotated[float | None, typer.Option(help="Seconds to keep before each peak.")] = None,
    after: Annotated[float | None, typer.Option(help="Seconds to keep after each peak.")] = None,
    polarity: Annotated[
        str, typer.Option(help="Which way the peaks point: up, down or auto.")
    ] = "auto",
) -> None:
    """Cut one long recording into cycles that align can read."""
    from warpbench.cli import actions

    window = {"period": period, "before": before, "after": after}
    actions.segment(file, reading, column, out, rate, polarity=polarity, by=by, **window)


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="A new or empty folder.")]) -> None:
    """Lay down the workflow in FOLDER, where snakemake --cores all then runs it."""
    from warpbench.cli.scaffold import add_environment, lay_down

    lay_down(folder)
    add_environment(folder)
    print(f"The workflow is in {folder}. Run it there with: snakemake --cores all")


def _one_line(kind: str, message: object) -> str:
    """Text from a user's file must not move the terminal's cursor."""
    return f"{kind}: " + "".join(c if c.isprintable() else " " for c in str(message)).strip()


def main() -> None:
    """Run the command. Bad input ends in one line and status 1, and a warning is one line too."""
    warnings.formatwarning = lambda message, *_, **__: _one_line("warning", message) + "\n"
    # The libraries make a million lasting objects. Searching them for garbage as they load, and again
    # at the exit, would take a third of a small run.
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)
    try:
        app()
    except (InputError, OSError) as error:
        sys.exit(_one_line("error", error))
