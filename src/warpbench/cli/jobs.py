"""The workflow's jobs: python -m warpbench.cli.jobs SPEC [TRIES_LEFT]

Each imports only what it needs, because a run starts hundreds of them.
"""

import gc
import os
import pickle
import resource
import sys
import time
import warnings
from inspect import signature
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError, WarpbenchWarning
from warpbench.core.files import write_text
from warpbench.external.plugins import load
from warpbench.methods import built_in
from warpbench.study.run import journal, records

Spec = dict[str, Any]
_NOTED = ("warpbench", "numpy", "scipy", "numba")


# Each kind of job, and its function. That is given the entries of the spec that it names.
_JOBS = {
    "compile": "cli.jobs:warm_up",
    "download": "datasets.download:download",
    "simulate": "study.run.datasets:write_data",
    "tune": "study.run.tuning:tune_experiment",
    "fit": "study.run.running:run_batch",
    "summarise": "study.run.scores:write_scores",
    "table": "report.tables:write_table",
    "figure": "report.drawing:write_figure",
    "claims": "report.tables:write_claims",
    "report": "report.page:write_report",
    "study_target": "report.terminal:print_study",
    "no_failures": "study.run.scores:require_no_failures",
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
    function(**{name: given[name] for name in signature(function).parameters})
    if outputs:
        journal.path_of(outputs[0]).unlink(missing_ok=True)
        records.check_sources(making)
        versions = {name: sys.modules[name].__version__ for name in _NOTED if name in sys.modules}
        records.write(
            outputs, making["origin"], inputs=inputs, units=spec.get("units"), versions=versions
        )


def main(spec_file: str, tries_left: int = 0) -> None:
    """Run one job on one thread, and end its log with what it cost."""
    for library in ("NUMBA", "OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    start, spec = time.perf_counter(), pickle.loads(Path(spec_file).read_bytes())
    if tries_left:
        from warpbench.study.run import supervision

        supervision.may_give_up = True
    try:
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
    main(sys.argv[1], *map(int, sys.argv[2:]))
    sys.stdout.flush()
    os._exit(0)
