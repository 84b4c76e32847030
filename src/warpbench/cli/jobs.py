"""The subcommands that the workflow's rules call.

A rule runs, for example: python -m warpbench.cli.jobs fit SPEC --data …
SPEC is a JSON file in which the planner has described the job.

Each subcommand imports only what it needs, because a run starts hundreds of them.
"""

import gc
import os
import signal
import sys
import time
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from warpbench.core.errors import InputError, WarpbenchWarning
from warpbench.core.files import write_text
from warpbench.study.run.attempts import Attempt, Journal, run_name
from warpbench.study.run.specs import (
    Spec,
    other_specs,
    read_spec,
    require_identity,
    require_unchanged,
)
from warpbench.study.store.reuse import Forced, Reuse

if TYPE_CHECKING:
    from warpbench.study.config.model import Study

# A subcommand is given the job's spec, and the arguments that name its files.
Subcommand = Callable[[Spec, Namespace], None]
_FILE_OPTIONS = ("data", "tuned", "batches", "scores", "claims", "page", "output")


def compile_kernels(spec: Spec, arguments: Namespace) -> None:
    """Fill numba's cache with a method's kernels, by running it on a few small curves."""
    from warpbench import register, simulate
    from warpbench.methods import built_in

    warnings.simplefilter("ignore", WarpbenchWarning)
    method = spec["method"]
    curves = simulate("multimodal-peaks", n_curves=3, n_points=200).curves
    for parameters in built_in(method).warm_ups:
        register(curves, method=method, **parameters)
    write_text(arguments.output[0], f"The kernels of {method} are in numba's cache.\n")


def download(spec: Spec, arguments: Namespace) -> None:
    """Fetch and verify a published data set."""
    from warpbench.datasets import downloads
    from warpbench.datasets.download import download

    name = spec["dataset"]
    print(f"Downloading {name}. If this is interrupted, running again resumes it.", flush=True)
    download(downloads()[name], arguments.output[0], spec["files"])


def simulate(spec: Spec, arguments: Namespace) -> None:
    """Draw or read an experiment's data sets."""
    from warpbench.study.run.datasets import write_data

    write_data(arguments.output[0], spec["source"], spec["identity"])


def tune(spec: Spec, arguments: Namespace) -> None:
    """Choose a method's parameters for an experiment."""
    from warpbench.study.run.tuning import tune_experiment

    tune_experiment(arguments.output[0], spec, _reuse(spec, arguments), _attempt(arguments))


def fit(spec: Spec, arguments: Namespace) -> None:
    """Fit and score a batch of data sets."""
    from warpbench.study.run.running import run_batch

    # Both are keyed by the experiment's name.
    data = {Path(path).stem: path for path in arguments.data}
    tuned = {Path(path).parent.name: path for path in arguments.tuned}
    attempt = _attempt(arguments)
    notes = run_batch(arguments.output[0], spec, data, tuned, _reuse(spec, arguments), attempt)
    if notes:
        text = "".join(f"note: {note}\n" for note in notes)
        write_text(attempt.journal.path.with_suffix(".notes"), text)
        print(text, end="")


def summarise(spec: Spec, arguments: Namespace) -> None:
    """Gather a study's batches into its scores."""
    from warpbench.core.files import read_json
    from warpbench.study.store.scores import write_scores

    fits = []
    for path in arguments.batches:
        batch = read_json(path)
        method = Path(path).parent.name
        identity = batch["identity"] if isinstance(batch, dict) else None
        require_identity(path, identity, spec["methods"][method])
        fits += batch["rows"]
    notes = {key: spec[key] for key in ("families", "batch_seconds")}
    write_scores(arguments.output[0], fits, spec["n_fits"], spec["identity"], notes)


def table(spec: Spec, arguments: Namespace) -> None:
    """Write a table."""
    from warpbench.report.tables import write_table

    (scores,) = _score_files(spec, arguments).values()
    # If the scores are those of another run, this says which.
    origin = next(iter(spec["as_found"].values()), None)
    write_table(spec["name"], _study(spec["study"]), scores, arguments.output, origin)


def figure(spec: Spec, arguments: Namespace) -> None:
    """Draw a figure. One that makes its own fits is given no scores."""
    from warpbench.report.drawing import write_figure

    scores = next(iter(_score_files(spec, arguments).values()), "")
    write_figure(spec["name"], _study(spec["study"]), scores, spec["seed"], arguments.output)


def claims(spec: Spec, arguments: Namespace) -> None:
    """Write the verdicts on the claims of some studies."""
    from warpbench.report.tables import write_claims

    write_claims(
        arguments.output[0], _studies(spec), _score_files(spec, arguments), spec["as_found"]
    )


def methods_section(spec: Spec, arguments: Namespace) -> None:
    """Write a study's methods section as LaTeX."""
    from warpbench.report import methods_section as section

    (study,) = _studies(spec).values()
    parts = section.methods_section(study, spec["seed"], spec["only_methods"])
    section.write_latex(arguments.output[0], parts)


def page(spec: Spec, arguments: Namespace) -> None:
    """Write the page of a run, or of one study."""
    from warpbench.report.page import write_report

    write_report(
        arguments.output[0],
        _studies(spec),
        _score_files(spec, arguments),
        spec["config"],
        claims_file=Path(arguments.claims[0]),
        alone=spec["alone"],
        results=Path(spec["results"]),
        origins=spec["as_found"],
    )


def show_study(spec: Spec, arguments: Namespace) -> None:
    """Print a study's verdicts and its main table."""
    from warpbench.report import tuning
    from warpbench.report.terminal import print_study
    from warpbench.study.store.scores import read_scores

    score_files = _score_files(spec, arguments)
    (name,) = score_files
    studies = _studies(spec)
    findings = tuning.sentences(studies[name], read_scores(score_files[name]))
    print_study(name, studies, Path(arguments.page[0]), Path(arguments.claims[0]), findings)


def no_failures(spec: Spec, arguments: Namespace) -> None:
    """Fail if any fit failed."""
    from warpbench.study.store.scores import require_no_failures

    require_no_failures(_score_files(spec, arguments))


def regression(spec: Spec, arguments: Namespace) -> None:
    """Compare the scores with the baseline."""
    from warpbench.report import gate

    for path in spec["summaries"]:  # An earlier verdict must not outlive an error here.
        Path(path).unlink(missing_ok=True)
    (scores,) = _score_files(spec, arguments).values()
    gate.check(scores, spec)


def renew_baseline(spec: Spec, arguments: Namespace) -> None:
    """Accept the scores as the baseline."""
    from warpbench.report import gate

    (scores,) = _score_files(spec, arguments).values()
    gate.renew(scores, spec)


SUBCOMMANDS: dict[str, Subcommand] = {
    "compile": compile_kernels,
    "download": download,
    "simulate": simulate,
    "tune": tune,
    "fit": fit,
    "summarise": summarise,
    "table": table,
    "figure": figure,
    "claims": claims,
    "methods-section": methods_section,
    "page": page,
    "show-study": show_study,
    "no-failures": no_failures,
    "regression": regression,
    "renew-baseline": renew_baseline,
}


def _reuse(spec: Spec, arguments: Namespace) -> Reuse:
    """The job's view of the study's store of fits, from which it takes those that were made before."""
    study_folder = Path(arguments.output[0]).parents[2]
    return Reuse(study_folder, spec, run_name(), arguments.forced)


def _attempt(arguments: Namespace) -> Attempt:
    return Attempt(Journal.of(arguments.spec), arguments.attempt)


def _score_files(spec: Spec, arguments: Namespace) -> dict[str, str]:
    """Each study's file of scores, by the study's name.

    A file that is not the planned one is refused, unless the spec's `as_found` names its study. That is
    so when `refit=never` takes the scores of another run as they are.
    """
    if not arguments.scores:
        return {}
    from warpbench.study.store.provenance import read_provenance

    paths = {Path(path).parent.name: path for path in arguments.scores}
    for study, path in paths.items():
        if study not in spec["as_found"]:
            require_identity(path, read_provenance(path)["identity"], spec["scores"][study])
    return paths


def _study(described: Spec) -> "Study":
    from warpbench.study.config.model import Study

    return Study.model_validate(described)


def _studies(spec: Spec) -> dict[str, "Study"]:
    return {name: _study(described) for name, described in spec["studies"].items()}


def _arguments() -> Namespace:
    parser = ArgumentParser(description="Run one job of the workflow.")
    parser.add_argument("subcommand", choices=SUBCOMMANDS)
    parser.add_argument("spec")
    for option in _FILE_OPTIONS:
        parser.add_argument(f"--{option}", nargs="*", default=[], metavar="FILE")
    parser.add_argument("--attempt", type=int, default=1)
    parser.add_argument("--forced", choices=get_args(Forced), default="no")
    return parser.parse_args()


def _run(arguments: Namespace) -> None:
    """Run a job. It fails if its code or data have changed since it was planned."""
    spec = read_spec(arguments.spec)
    require_unchanged(spec["sources"])
    SUBCOMMANDS[arguments.subcommand](spec, arguments)
    if arguments.output:  # The sources may also have changed while the job ran.
        require_unchanged(spec["sources"])
    Journal.of(arguments.spec).clear()
    # Delete the job's specs from other plans. If one is planned again, it is written anew. It is then
    # newer than the outputs, so Snakemake reruns the job.
    for other in other_specs(arguments.spec):
        other.unlink(missing_ok=True)


def _peak_megabytes() -> int:
    """The most memory that this process has held, plus that of its largest child."""
    from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage

    peak = getrusage(RUSAGE_SELF).ru_maxrss + getrusage(RUSAGE_CHILDREN).ru_maxrss
    # macOS counts in bytes, and Linux in kilobytes.
    units_per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return peak // units_per_megabyte


def main() -> None:
    """Run one job on one thread, and end its log with what it cost."""
    # Finished fits and downloaded files are kept, so Ctrl-C may just end the job.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for library in ("NUMBA", "OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    start = time.perf_counter()
    try:
        _run(_arguments())
    except InputError as error:
        sys.exit(f"error: {error}")
    seconds = time.perf_counter() - start
    times = os.times()
    cpu = sum([times.user, times.system, times.children_user, times.children_system])
    print(f"done in {seconds:.2f} s, with at most {_peak_megabytes()} MB and {cpu:.2f} s of CPU")


if __name__ == "__main__":
    # Importing numba and SciPy makes a million objects. Scanning them for garbage on the way in, and
    # taking them apart on the way out, would double the time of a small job.
    gc.set_threshold(200_000, 50, 100)
    main()
    sys.stdout.flush()
    os._exit(0)
