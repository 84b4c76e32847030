"""What config/hpc.yaml costs: python benchmarks/resources.py FOLDER [STEP...]

That run takes days of CPU, so it is staged in FOLDER, where a later call goes on. The steps are:

cells      Every cell at one replicate, with the benchmark's samplers on a token budget.
samplers   Those samplers at their full budgets, on one cell of each scenario, of all sizes.
peaks      The memory of a sampler on the largest cell, and of the summaries on rows repeated to full size.
costs      The table: each method's time for a fit, as measured and as declared, and the totals.
"""

import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

import yaml

from warpbench.study.config import documents
from warpbench.study.config.seeds import cells
from warpbench.study.run.job import Job
from warpbench.study.run.plan import JobGraph
from warpbench.study.store.files import Store

TOKEN_BUDGETS = {
    "bayes-importance": {"n_samples": 100, "n_draws": 10},
    "bayes-smc": {"n_runs": 2, "n_particles": 32, "n_moves": 1, "n_draws": 10},
}
LARGEST = "hodgkin-huxley"
# Imports, and loading the kernels.
START_SECONDS = 1.5
FILES = ["config/config.yaml", "config/hpc.yaml"]


def planned(changes: dict) -> JobGraph:
    """The plan of the cluster's run, with some changes."""
    settings: dict = {}
    for document in (*(documents.read(Path(file)) for file in FILES), changes):
        settings = documents.merged(settings, document)
    return JobGraph(settings)


def staging(folder: Path) -> dict:
    """The changes that make the run small."""
    methods = {name: {"params": budget} for name, budget in TOKEN_BUDGETS.items()}
    places = {"results": f"{folder}/results", "reports": f"{folder}/reports"}
    small = {"max_replicates": 1, "batch_seconds": 1e6}
    return places | small | {"overrides": {"benchmark": {"methods": methods}}}


def logged(text: str) -> tuple[int, float]:
    """The megabytes and CPU seconds at the end of a job's log."""
    megabytes, seconds = re.findall(r"at most (\d+) MB and ([\d.]+) s of CPU", text)[-1]
    return int(megabytes), float(seconds)


def run(job: Job, folder: Path, step: str, **changes: object) -> list[str]:
    """Run a changed job on its own, print what it took, and return its outputs."""
    outputs = [f"{folder}/{step}/{job.name}/{Path(path).name}" for path in job.outputs]
    store = {"store": f"{folder}/{step}/{job.name}/store"}
    alone = replace(job, outputs=outputs, spec=job.spec | store | changes, parents=())
    command = [sys.executable, "-m", "warpbench.cli.jobs", alone.spec_file()]
    megabytes, seconds = logged(log := subprocess.check_output(command, text=True))
    Path(outputs[0]).with_suffix(".log").write_text(log)
    print(f"{job.name}: {seconds:.0f} s and {megabytes} MB", flush=True)
    return outputs


def with_budget(job: Job, budget: dict) -> dict:
    """A fit job's method, with other parameters."""
    return job.spec["method"] | {"params": job.spec["method"]["params"] | budget}


def run_cells(folder: Path, staged: JobGraph, full: JobGraph) -> None:
    """Through Snakemake, as the whole run would go."""
    (file := folder / "staging.yaml").write_text(yaml.safe_dump(staging(folder)))
    targets = [staged.scores(name) for name in staged.config.studies]
    options = ["--cores", "1", "--keep-going", "--configfile", FILES[1], str(file)]
    subprocess.run([sys.executable, "-m", "snakemake", *targets, *options], check=True)


def sampled(staged: JobGraph) -> list[tuple[str, int, int]]:
    """One cell of each scenario. The stride visits all sizes and noise levels in turn."""
    experiments = staged.studies["benchmark"].experiments
    return [(key, 5 * k % len(cells(e.grid)), 0) for k, (key, e) in enumerate(experiments.items())]


def run_samplers(folder: Path, staged: JobGraph, full: JobGraph) -> None:
    """They need the data sets, which `cells` makes."""
    for name in TOKEN_BUDGETS:
        job = staged.job("fit", ["benchmark", name, "0"])
        budget = full.studies["benchmark"].method(name).params
        run(job, folder, "samplers", method=with_budget(job, budget), units=sampled(staged))


def run_peaks(folder: Path, staged: JobGraph, full: JobGraph) -> None:
    """The largest cell by each sampler at its full budget, and the benchmark's largest summaries."""
    study = full.studies["benchmark"]
    last = len(cells(study.experiments[LARGEST].grid)) - 1
    for name in TOKEN_BUDGETS:
        job = staged.job("fit", ["benchmark", name, "0"])
        method = with_budget(job, study.method(name).params)
        run(job, folder, "peaks", method=method, units=[(LARGEST, last, 0)])
    batches, fits, summary = [], 0, staged.job("summarise", ["benchmark"])
    for job in summary.parents:
        copies = study.method(job.key[2]).max_replicates or study.experiments[LARGEST].replicates
        rows = json.loads(
            next(p for j in summary.parents if (p := Path(j.outputs[0])).exists()).read_bytes()
        )
        rows = [row | {"method": job.key[2]} for row in rows]
        batches.append(folder / f"peaks/{job.key[2]}-{job.key[3]}.json")
        batches[-1].write_text(
            json.dumps([r | {"replicate": k} for k in range(copies) for r in rows])
        )
        fits += copies * len(rows)
    (scores,) = run(summary, folder, "peaks", batches=batches, planned=fits)
    for table in ("benchmark", "benchmark-ranks"):
        run(staged.job("table", [table]), folder, "peaks", scores=scores)


def measured(staged: JobGraph, job: Job) -> tuple[list[dict], int, float]:
    """A job's rows, megabytes and CPU seconds."""
    log = Path(staged.results, "logs", f"{job.name}.log")
    return json.loads(Path(job.outputs[0]).read_bytes()), *logged(log.read_text())


def n_curves(row: dict) -> int:
    """The size of a row's cell in the benchmark."""
    return json.loads(row["parameters"])["n_curves"]


def sampling_seconds(folder: Path, job: Job, token_rows: list[dict]) -> float:
    """What the full budget adds for each curve."""
    token = {row["seed"]: row["scores"]["cpu_time"] for row in token_rows}
    rows = json.loads((folder / "samplers" / job.name / "0.json").read_bytes())
    added = sum(row["scores"]["cpu_time"] - token[row["seed"]] for row in rows)
    return added / sum(map(n_curves, rows))


def print_costs(folder: Path, staged: JobGraph, full: JobGraph) -> None:
    """Each staged job's CPU time, less start-up, scaled to the fits that were left out."""
    print(
        "study, method: fits run of all, failed; s a fit (declared); CPU hours; MB (asked for); GB kept"
    )
    totals = dict.fromkeys(staged.config.studies, 0.0)
    for job in staged.jobs.values():
        if job.kind != "fit" or job.key[1] not in totals:
            continue
        (_, study, name, _), (rows, megabytes, seconds) = job.key, measured(staged, job)
        each = max(seconds - START_SECONDS, 0) / len(rows)
        if study == "benchmark" and name in TOKEN_BUDGETS:
            each += fmean(map(n_curves, rows)) * sampling_seconds(folder, job, rows)
        jobs = [other for key, other in full.jobs.items() if key[:3] == job.key[:3]]
        fits, asked = sum(j.cost.fits for j in jobs), median(j.cost.memory_mb(1) for j in jobs)
        totals[study] += (hours := (each * fits + START_SECONDS * len(jobs)) / 3600)
        store = Store(job.spec["store"])  # It holds the tuning's fits too.
        kept = sum(f.stat().st_size for f in store.folder.iterdir()) / len(store.entries)
        counts = f"{len(rows)} of {fits}, {sum(bool(row['failures']) for row in rows)}"
        times = f"{each:.3g} ({full.studies[study].method(name).seconds}); {hours:.2f}"
        print(
            f"{study}, {name}: {counts}; {times}; {megabytes} ({asked:.0f}); {kept * fits / 1e9:.2f}"
        )
    print(", ".join(f"{study}: {hours:.2f} h" for study, hours in totals.items() if hours))


STEPS = {
    "cells": run_cells,
    "samplers": run_samplers,
    "peaks": run_peaks,
    "costs": print_costs,
}

if __name__ == "__main__":
    scratch = Path(sys.argv[1]).absolute()
    scratch.mkdir(parents=True, exist_ok=True)
    for step in sys.argv[2:] or STEPS:
        STEPS[step](scratch, planned(staging(scratch)), planned({"results": f"{scratch}/full"}))
