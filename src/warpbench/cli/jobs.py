"""The workflow's jobs: python -m warpbench.cli.jobs SPEC [TRIES_LEFT] [--input …] [--output …]

Each imports only what it needs, because a run starts hundreds of them.
"""

import gc
import os
import pickle
import resource
import signal
import sys
import time
import warnings
from argparse import ArgumentParser, Namespace
from inspect import signature
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError, WarpbenchWarning, listing
from warpbench.core.files import write_text
from warpbench.external.plugins import load
from warpbench.methods import built_in
from warpbench.study.run import records, supervision

Spec = dict[str, Any]
_NOTED = ("warpbench", "numpy", "scipy", "numba")
# Each kind of job, and its function. That is given the entries of the spec that it names.
_JOBS = {
    "compile": "cli.jobs:warm_up",
    "download": "datasets.download:download",
    "simulate": "study.run.datasets:write_data",
    "tune": "study.run.tuning:tune_experiment",
    "fit": "study.run.running:run_batch",
    "summarise": "study.store.scores:write_scores",
    "table": "report.tables:write_table",
    "figure": "report.drawing:write_figure",
    "claims": "report.tables:write_claims",
    "report": "report.page:write_report",
    "study_target": "report.terminal:print_study",
    "no_failures": "study.store.scores:require_no_failures",
    "regression": "report.gate:check",
    "renew_baseline": "report.gate:renew",
}


def warm_up(path: str, method: str) -> None:
    """Compile a method's kernels."""
    from warpbench import register, simulate

    warnings.simplefilter("ignore", WarpbenchWarning)
    curves = simulate("multimodal-peaks", n_curves=3, n_points=200).curves
    for parameters in built_in(method).warm_ups:
        register(curves, method=method, **parameters)
    write_text(path, f"The kernels of {method} are in numba's cache.\n")


def _make(spec: Spec) -> None:
    """Run a job on the planned inputs and code alone, and record what made its outputs."""
    making, outputs = spec["making"], spec["outputs"]
    inputs, function = records.check_inputs(making), load(f"warpbench.{_JOBS[spec['kind']]}")
    given = spec | making["origin"] | {"spec": spec, "path": outputs and outputs[0]}
    notices = function(**{name: given[name] for name in signature(function).parameters}) or []
    for notice in notices:
        print(notice)
    if outputs:
        records.check_sources(making)
        versions = {name: sys.modules[name].__version__ for name in _NOTED if name in sys.modules}
        notes = {"units": spec.get("units"), "versions": versions, "notices": notices}
        records.write(outputs, making["origin"], inputs=inputs, **notes)


def _check_rule(spec: Spec, told: Namespace) -> None:
    """What Snakemake waits for and cleans up must be what the job reads and writes."""
    reads = [path for outputs, _ in spec["making"]["inputs"].values() for path in outputs]
    for planned, given in ((reads, told.input), (spec["outputs"], told.output)):
        named = set(map(Path, planned if given is None else given))
        if strays := [path for path in planned if Path(path) not in named]:
            raise InputError(f"this rule does not name {listing(strays)}, which its job uses")


def main() -> None:
    """Run one job on one thread, and end its log with what it cost."""
    signal.signal(
        signal.SIGINT, signal.SIG_DFL
    )  # Finished fits are kept, so Ctrl-C may just end it.
    for library in ("NUMBA", "OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    parser = ArgumentParser()
    parser.add_argument("spec", type=Path)
    parser.add_argument("tries_left", type=int, nargs="?", default=0)
    parser.add_argument("--input", nargs="*")
    parser.add_argument("--output", nargs="*")
    start, told = time.perf_counter(), parser.parse_args()
    spec, supervision.may_give_up = pickle.loads(told.spec.read_bytes()), told.tries_left > 0
    try:
        _check_rule(spec, told)
        _make(spec)
    except InputError as error:
        sys.exit(f"error: {error}")
    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    megabytes = peak // (2**20 if sys.platform == "darwin" else 2**10)
    seconds, cpu = time.perf_counter() - start, sum(os.times()[:4])
    print(f"done in {seconds:.2f} s, with at most {megabytes} MB and {cpu:.2f} s of CPU")


if __name__ == "__main__":
    # Importing numba and SciPy makes a million objects. Scanning them for garbage on the way in, and
    # taking them apart on the way out, would double the time of a small job.
    gc.set_threshold(200_000, 50, 100)
    main()
    sys.stdout.flush()
    os._exit(0)
