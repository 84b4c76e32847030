"""The `warpbench` command and its arguments.

Each subcommand imports the module that does its work only when it runs, so that starting is quick.
"""

import atexit
import gc
import sys
import warnings
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

from warpbench import __version__
from warpbench.cli.reading_flags import reads_a_recording, reads_curves, reads_labels
from warpbench.core.errors import InputError
from warpbench.methods import built_in, method_names
from warpbench.scorecard import MARGIN, TIMEOUT

app = Typer(
    help="Align curves in time, and find out which method does it best.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

_FORMATS = (
    "Text, a workbook, npy, npz, mat, Parquet, ts or arff; or a folder with a file for each curve."
)
_METHODS = f"One of: {', '.join(method_names())}; or your own file.py:function."
File = Annotated[Path, Argument(help=_FORMATS, show_default=False)]
Files = Annotated[list[Path], Argument(help=_FORMATS, show_default=False, metavar="FILE...")]
Fit = Annotated[Path, Argument(help="The --out folder of align, or a saved fit.")]
Folder = Annotated[Path, Option(help="The folder to write to.")]
Picture = Annotated[Path, Option(help="The picture to write, or a folder for it.")]
Csv = Annotated[Path, Option(help="The CSV file to write.")]
Seed = Annotated[int, Option(min=0, help="Fixes the random numbers.")]
Cyclic = Annotated[bool, Option("--cyclic", help="The curves are cycles, whose values wrap round.")]
# The options for reading a file. A decorator from `reading_flags` fills this parameter.
Reading = dict[str, Any]


def _one_or_several(files: list[Path]) -> Path | list[Path]:
    return files[0] if len(files) == 1 else files


def _show_version(asked: bool) -> None:
    if asked:
        print(f"warpbench {__version__}")
        raise Exit


Version = Annotated[bool, Option("--version", callback=_show_version, help="Show the version.")]


@app.callback()
def _options(version: Version = False) -> None:
    pass


@app.command()
@reads_curves
def show(files: Files, *, reading: Reading, out: Picture = Path("curves.png")) -> None:
    """Say what FILE holds and how it was read, and draw it. Nothing is fitted."""
    from warpbench.cli.show import show

    picture = out if out.suffix.lower() in (".png", ".pdf", ".svg") else out / "curves.png"
    show(_one_or_several(files), reading, picture)


@app.command()
@reads_curves
def align(
    files: Files,
    *,
    reading: Reading,
    method: Annotated[str, Option(help=_METHODS)] = "auto",
    out: Folder = Path("aligned"),
    reference: Annotated[
        str | None, Option(help="A curve's name, or its row from 0, to align to.")
    ] = None,
    template: Annotated[
        Path | None, Option(help="The shape to align to: a file, an earlier --out or a saved fit.")
    ] = None,
    cyclic: Cyclic = False,
    excerpt: Annotated[
        bool, Option("--excerpt", help="Find each curve within a longer --template.")
    ] = False,
    fit_range: Annotated[
        str | None, Option("--range", help="START,END: the times that steer the warps.")
    ] = None,
    marks: Annotated[
        Path | None,
        Option(help="Event times for --method landmark: a row for each curve, after its name."),
    ] = None,
    screen: Annotated[
        bool, Option(help="Keep glitches, and blank or inverted curves, from moving the warps.")
    ] = True,
    figures: Annotated[bool, Option(help="Draw the figures, which takes a second.")] = True,
    settings: Annotated[
        list[str] | None, Option("--set", help="A method's parameter, as NAME=VALUE.")
    ] = None,
    seed: Seed = 0,
) -> None:
    """Align the curves in FILE, and write them with their warps, template and figures."""
    from warpbench.cli.align import align

    align(
        _one_or_several(files),
        reading,
        method,
        out,
        reference=reference,
        settings=settings or [],
        seed=seed,
        template=template,
        cyclic=cyclic,
        screen=screen,
        figures=figures,
        excerpt=excerpt,
        fit_range=fit_range,
        marks=marks,
    )


@app.command()
@reads_curves
def apply(
    fit: Fit,
    files: Files,
    *,
    reading: Reading,
    out: Csv = Path("applied.csv"),
    events: Annotated[
        bool, Option("--events", help="FILE holds event times, after each curve's name.")
    ] = False,
    inverse: Annotated[
        bool, Option("--inverse", help="Go from common time to each curve's own.")
    ] = False,
) -> None:
    """Re-time other signals of the same curves, or event times, by the warps of an earlier FIT."""
    from warpbench.cli.apply import apply

    apply(fit, _one_or_several(files), reading, out, events=events, inverse=inverse)


@app.command()
@reads_labels
def groups(
    fit: Fit,
    *,
    reading: Reading,
    out: Folder = Path("groups"),
    labels: Annotated[
        Path | None,
        Option(
            "--groups",
            help="A table of each curve's name, with columns headed group, subject or both.",
        ),
    ] = None,
    by: Annotated[
        str | None, Option(help="The column of groups: in that table, or among the curves' labels.")
    ] = None,
    subjects: Annotated[
        str | None, Option(help="Likewise, the column of subjects, or none.")
    ] = None,
    refit: Annotated[
        bool, Option(help="Test a fit of the test's own, in place of these warps.")
    ] = True,
    seed: Seed = 0,
) -> None:
    """Test whether the groups of an earlier FIT differ in timing, and in amplitude."""
    from warpbench.cli.groups import compare_groups

    compare_groups(
        fit, out, labels=labels, reading=reading, by=by, subjects=subjects, refit=refit, seed=seed
    )


@app.command()
@reads_curves
def compare(
    file: File,
    *,
    reading: Reading,
    out: Annotated[Path, Option(help="The folder to write index.html to.")] = Path("comparison"),
    methods: Annotated[
        str | None,
        Option(help="Comma-separated names or file.py:function. By default all of ours."),
    ] = None,
    marks: Annotated[
        Path | None,
        Option(help="Event times to judge the methods by: a row for each curve, after its name."),
    ] = None,
    held_out: Annotated[
        Path | None,
        Option(help="Other signals of the same curves, which the methods must predict."),
    ] = None,
    cyclic: Cyclic = False,
    seed: Seed = 0,
) -> None:
    """Run the methods on FILE, and advise which to use."""
    from warpbench.cli.compare import compare

    if methods:
        chosen = [name.strip() for name in methods.split(",")]
    else:
        chosen = [name for name in method_names() if not cyclic or built_in(name).cycles]
    compare(file, reading, chosen, out, seed, marks=marks, held_out=held_out, cyclic=cyclic)


@app.command()
@reads_a_recording
def segment(
    file: Annotated[Path, Argument(help="A recording, with a column for each channel.")],
    *,
    reading: Reading,
    rate: Annotated[float, Option(help="Samples per second.")],
    out: Csv = Path("cycles.csv"),
    column: Annotated[
        str | None, Option(help="Comma-separated signals to cut. By default all.")
    ] = None,
    by: Annotated[
        str | None, Option(help="The signal whose peaks count. By default the most regular.")
    ] = None,
    period: Annotated[float | None, Option(help="Seconds in a cycle. By default detected.")] = None,
    before: Annotated[float | None, Option(help="Seconds to keep before each peak.")] = None,
    after: Annotated[float | None, Option(help="Seconds to keep after each peak.")] = None,
    polarity: Annotated[str, Option(help="Which way the peaks point: up, down or auto.")] = "auto",
) -> None:
    """Cut one long recording into cycles that align can read."""
    from warpbench.cli.segment import segment

    options = {"polarity": polarity, "by": by, "period": period, "before": before, "after": after}
    segment(file, reading, column, out, rate, **options)


@app.command()
def bench(
    method: Annotated[str | None, Argument(help=_METHODS, show_default=False)] = None,
    *,
    out: Annotated[Path, Option(help="The folder to write the card to.")] = Path("scorecard"),
    suite: Annotated[
        str, Option(help="quick, or standard, which is ten times as large.")
    ] = "quick",
    settings: Annotated[
        list[str] | None, Option("--set", help="A parameter of the method, as NAME=VALUE.")
    ] = None,
    name: Annotated[str | None, Option(help="What the card calls the method.")] = None,
    denoise: Annotated[
        bool, Option("--denoise", help="Give the method smoothed curves, as the peers got.")
    ] = False,
    against: Annotated[
        Path | None, Option(help="An earlier card's folder. Fail if the method has got worse.")
    ] = None,
    margin: Annotated[
        float, Option(help="The share by which --against lets the error grow.")
    ] = MARGIN,
    export: Annotated[
        Path | None, Option(help="Only write the suite's curves here, for another language.")
    ] = None,
    warps: Annotated[
        Path | None, Option(help="Score the warps in this folder, made from exported curves.")
    ] = None,
    timeout: Annotated[float, Option(help="The seconds that one fit may take.")] = TIMEOUT,
    cores: Annotated[int | None, Option(min=1, help="By default all.")] = None,
) -> None:
    """Score a METHOD on a frozen suite, and rank it among the published results."""
    from warpbench.cli import bench
    from warpbench.cli.settings import parsed_settings
    from warpbench.scorecard.benchmarking import benchmark
    from warpbench.scorecard.exchange import score_warps

    if sum(given is not None for given in (method, export, warps)) != 1:
        raise InputError("give one of: a method such as my.py:align, --export DIR, or --warps DIR")
    if method is None and settings:
        raise InputError("--set goes with a method")
    if export is not None:
        if against is not None:
            raise InputError("--against goes with a method or with --warps")
        bench.export(suite, export, denoise)
        return
    options: dict[str, Any] = {"name": name, "denoise": denoise, "cores": cores}
    if method is not None:
        parameters = parsed_settings(settings or [], reserved=signature(benchmark).parameters)
        make_card = partial(benchmark, method, suite, timeout=timeout, **options, **parameters)
    else:
        assert warps is not None
        make_card = partial(score_warps, warps, suite, **options)
    bench.report(make_card, suite=suite, out=out, against=against, margin=margin)


@app.command("list")
def list_names(
    kind: Annotated[
        str | None, Argument(help="methods, scenarios, metrics or datasets. By default all.")
    ] = None,
) -> None:
    """List what warpbench has, with a line on each."""
    from warpbench.cli.lookup import print_names

    print_names(kind)


@app.command()
def describe(name: Annotated[str, Argument(help="A name that list gives.")]) -> None:
    """Print the formula, parameters and defaults of a method, scenario, metric or data set."""
    from warpbench.cli.lookup import print_definition

    print_definition(name)


@app.command()
def simulate(
    scenario: Annotated[str, Argument(help="A name that list scenarios gives.")],
    *,
    out: Folder = Path("simulated"),
    settings: Annotated[
        list[str] | None, Option("--set", help="A scenario's parameter, as NAME=VALUE.")
    ] = None,
    seed: Seed = 0,
) -> None:
    """Draw curves of a SCENARIO, and write them with their true warps and template as CSV."""
    from warpbench.cli.simulate import write_simulation

    write_simulation(scenario, seed, settings or [], out)


@app.command()
def init(folder: Annotated[Path, Argument(help="A new or empty folder.")]) -> None:
    """Lay down the workflow in FOLDER, where snakemake --cores all then runs it."""
    from warpbench.cli.scaffold import add_environment, lay_down

    lay_down(folder)
    add_environment(folder)
    print(f"The workflow is in {folder}. Run it there with: snakemake --cores all")


@app.command()
def upgrade(folder: Annotated[Path, Argument(help="A folder that init made.")]) -> None:
    """Bring a workflow FOLDER of an earlier release up to this one. Its config and results stay."""
    from warpbench.cli import scaffold

    for path in scaffold.upgrade(folder):
        print(f"Kept as {path}")
    print(f"{folder} now runs the installed workflow. Copy any rules of your own to its Snakefile.")


def _one_line(kind: str, message: object) -> str:
    """A message without control characters, since text from a user's file could move the cursor."""
    printable = "".join(c if c.isprintable() else " " for c in str(message))
    return f"{kind}: {printable.strip()}"


def _format_warning(message: Warning | str, *_: Any, **__: Any) -> str:
    return _one_line("warning", message) + "\n"


def main() -> None:
    """Run the command. Bad input ends in one line and status 1, and a warning is one line too."""
    warnings.formatwarning = _format_warning
    # The libraries make a million lasting objects. Searching them for garbage as they load, and again
    # at the exit, would take a third of a small run.
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)
    try:
        app()
    except (InputError, OSError) as error:
        sys.exit(_one_line("error", error))
