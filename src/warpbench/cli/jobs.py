"""The workflow's jobs: python -m warpbench.cli.jobs SPEC.json [TRIES_LEFT]

Each imports only what it needs, because a run starts hundreds of them.
"""

import gc
import json
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError, WarpbenchWarning
from warpbench.study.run import journal, records

Spec = dict[str, Any]
_NOTED = ("warpbench", "numpy", "scipy", "numba")
# Small budgets that still reach every kernel of a method.
_WARM_UPS: dict[str, list[Spec]] = {
    "bayes-importance": [{"n_samples": 100}, {"n_samples": 100, "prior": "dirichlet"}],
    "bayes-smc": [{"n_runs": 2, "n_particles": 32, "n_moves": 1}],
}


def _compile(spec: Spec) -> None:
    from warpbench import register, simulate
    from warpbench.core.files import write_text

    warnings.simplefilter("ignore", WarpbenchWarning)
    curves = simulate("multimodal-peaks", n_curves=3, n_points=200).curves
    for parameters in _WARM_UPS.get(spec["method"], [{}]):
        register(curves, method=spec["method"], **parameters)
    write_text(spec["outputs"][0], f"The kernels of {spec['method']} are in numba's cache.\n")


def _download_ludb(spec: Spec) -> None:
    from warpbench.datasets.ludb.download import download

    download(spec["outputs"][0])


def _simulate(spec: Spec) -> None:
    from warpbench.study.run.datasets import write_data

    write_data(spec["outputs"][0], spec["source"])


def _tune(spec: Spec) -> None:
    from warpbench.study.run.tuning import tune_experiment

    tune_experiment(spec["outputs"][0], spec)


def _fit(spec: Spec) -> None:
    from warpbench.study.run.running import run_batch

    run_batch(spec["outputs"][0], spec)


def _summarise(spec: Spec) -> None:
    from warpbench.study.run.scores import write_scores

    write_scores(
        spec["outputs"][0], spec["batches"], spec["fits"], spec["making"]["origin"]["identity"]
    )


def _table(spec: Spec) -> None:
    from warpbench.report.tables import write_table

    write_table(spec["name"], _study(spec["study"]), spec["scores"], *spec["outputs"])


def _figure(spec: Spec) -> None:
    from warpbench.report.drawing import write_figure

    write_figure(spec["name"], _study(spec["study"]), spec["scores"], spec["seed"], spec["outputs"])


def _claims(spec: Spec) -> None:
    from warpbench.report.tables import write_csv
    from warpbench.study.analysis.claims import judge_all

    write_csv(spec["outputs"][0], judge_all(*_studies_and_scores(spec)))


def _report(spec: Spec) -> None:
    from warpbench.report.page import write_report

    page, claims = Path(spec["outputs"][0]), Path(spec["claims"])
    write_report(page, *_studies_and_scores(spec), spec["config"], claims, spec["alone"])


def _study_target(spec: Spec) -> None:
    from warpbench.report.terminal import print_study

    print_study(spec["name"], _study(spec["study"]), Path(spec["page"]), Path(spec["claims"]))


def _no_failures(spec: Spec) -> None:
    from warpbench.study.run.scores import failures, read_scores

    for study, path in spec["scores"].items():
        if len(failed := failures(read_scores(path))):
            raise InputError(f"fits failed in the study {study}:\n{failed.to_string(index=False)}")
    print("No fit failed.")


def _regression(spec: Spec) -> None:
    from warpbench.core.files import write_text
    from warpbench.report import gate
    from warpbench.study.analysis.regression import changes_since, compare_scores, read_baseline
    from warpbench.study.run.scores import read_scores

    baseline, (junit, markdown) = spec["baseline"], spec["summaries"]
    for path in (junit, markdown):  # An earlier verdict must not outlive an error here.
        Path(path).unlink(missing_ok=True)
    compared = compare_scores(
        read_scores(spec["scores"]),
        read_baseline(baseline),
        spec["tolerances"],
        spec["only_methods"],
    )
    methods = compared.loc[compared["change"] != "kept", "method"].tolist()
    code = {method: files for method, files in spec["code"].items() if method in methods}
    changes = changes_since(baseline, spec["environment"], code)
    write_text(junit, gate.as_junit(compared, changes))
    write_text(markdown, gate.as_markdown(compared, changes))
    if methods:
        print(gate.as_text(compared, changes), flush=True)
        raise InputError(
            f"{len(methods)} scores differ from {baseline}; see also {markdown}. If that is intended, "
            "run `snakemake renew_baseline` with the same options, and commit its files."
        )
    print(f"All {len(compared)} scores match {baseline}.")


def _renew_baseline(spec: Spec) -> None:
    from warpbench.study.analysis.regression import note_origin, origin_file, renew_baseline
    from warpbench.study.run.scores import read_scores

    baseline = spec["baseline"]
    renew_baseline(baseline, read_scores(spec["scores"]), spec["only_methods"])
    note_origin(baseline, spec["environment"], spec["code"], whole=not spec["only_methods"])
    print(f"Wrote {baseline} and {origin_file(baseline)}.")


def _study(document: Spec) -> Any:
    from warpbench.study.config.model import Study

    return Study.model_validate(document)


def _studies_and_scores(spec: Spec) -> tuple[Any, Any]:
    from warpbench.study.run.scores import read_scores

    studies = {name: _study(document) for name, document in spec["studies"].items()}
    return studies, {name: read_scores(path) for name, path in spec["scores"].items()}


_JOBS: dict[str, Callable[[Spec], None]] = {
    job.__name__.removeprefix("_"): job
    for job in (
        _compile,
        _download_ludb,
        _simulate,
        _tune,
        _fit,
        _summarise,
        _table,
        _figure,
        _claims,
        _report,
        _study_target,
        _no_failures,
        _regression,
        _renew_baseline,
    )
} | {"study_claims": _claims, "study_report": _report}


def _make(spec: Spec) -> None:
    """Run a job on the planned inputs and code alone, and record what made its outputs."""
    making, outputs = spec["making"], spec["outputs"]
    inputs = records.check_inputs(making)
    _JOBS[spec["kind"]](spec)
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
    start, spec = time.perf_counter(), json.loads(Path(spec_file).read_bytes())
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
