"""What config/hpc.yaml costs: python benchmarks/resources.py FOLDER [STEP...]

That run takes days of CPU, so it is staged in FOLDER, where a later call goes on. The steps are:

cells      Every cell at one replicate, with the benchmark's samplers on a token budget.
samplers   Those samplers at their full budgets, on one cell of each scenario, of all sizes.
peaks      The memory of a sampler on the largest cell, and of the summaries on rows repeated to full size.
costs      The table: each method's time for a fit, as measured and as declared, and the totals.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from statistics import fmean, median

import yaml

from warpbench.core.grids import cells
from warpbench.study.config import documents
from warpbench.study.config.loading import load
from warpbench.study.plan.costs import seconds_per_fit
from warpbench.study.plan.jobs import Folders, Job
from warpbench.study.plan.planner import Planner
from warpbench.study.run.attempts import RUN_VARIABLE
from warpbench.study.run.specs import write_spec
from warpbench.study.store.files import Store, part_name

TOKEN_BUDGETS = {
    "bayes-importance": {"n_samples": 100, "n_draws": 10},
    "bayes-smc": {"n_runs": 2, "n_particles": 32, "n_moves": 1, "n_draws": 10},
}
LARGEST = "hodgkin-huxley"
# Imports, and loading the kernels.
START_SECONDS = 1.5
FILES = ["config/config.yaml", "config/hpc.yaml"]


def planned(changes: dict) -> Planner:
    """The plan of the cluster's run, with some changes."""
    settings: dict = {}
    for file in FILES:
        settings = documents.merged(settings, documents.read(Path(file)))
    config, studies = load(documents.merged(settings, changes))
    return Planner(config, studies, Folders(config.results, config.reports))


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


def run(job: Job, folder: Path, changes: dict, **inputs: list[str]) -> list[str]:
    """Run a changed job on its own under `folder`, print what it took, and return its outputs."""
    name = "/".join([job.rule, *job.names])
    outputs = [f"{folder}/{name}/{Path(path).name}" for path in job.outputs]
    spec = write_spec(f"{folder}/{name}/spec", job.spec | changes)
    command = [sys.executable, "-m", "warpbench.cli.jobs", job.rule, spec, "--output", *outputs]
    for option, paths in inputs.items():
        command += [f"--{option}", *paths]
    log = subprocess.check_output(command, text=True, env=os.environ | {RUN_VARIABLE: "staged"})
    megabytes, seconds = logged(log)
    print(f"{name}: {seconds:.0f} s and {megabytes} MB", flush=True)
    return outputs


def run_sampler(job: Job, folder: Path, budget: dict, chosen: dict[str, int]) -> None:
    """Run a sampler's job with another budget, on the `chosen` cell of some experiments."""
    parts = job.spec["experiments"]
    experiments = {key: parts[key] | {"data_sets": [k, k + 1]} for key, k in chosen.items()}
    method = job.spec["method"] | {"params": job.spec["method"]["params"] | budget}
    run(job, folder, {"method": method, "experiments": experiments}, data=job.inputs["data"])


def rows_of(path: str | Path) -> list[dict]:
    """The rows of a batch."""
    return json.loads(Path(path).read_bytes())["rows"]


def run_cells(folder: Path, staged: Planner, full: Planner) -> None:
    """Through Snakemake, as the whole run would go."""
    file = folder / "staging.yaml"
    file.write_text(yaml.safe_dump(staging(folder)))
    targets = [staged.folders.scores(name) for name in staged.config.studies]
    options = ["--cores", "1", "--keep-going", "--configfile", FILES[1], str(file)]
    subprocess.run([sys.executable, "-m", "snakemake", *targets, *options], check=True)


def run_samplers(folder: Path, staged: Planner, full: Planner) -> None:
    """One cell of each scenario. They need the data sets, which `cells` makes."""
    experiments = staged.studies["benchmark"].experiments
    chosen = {}
    for k, (key, experiment) in enumerate(experiments.items()):
        # A stride of five visits all sizes and noise levels in turn.
        chosen[key] = 5 * k % len(cells(experiment.grid))
    for name in TOKEN_BUDGETS:
        budget = full.studies["benchmark"].method(name).params
        run_sampler(staged.job("fit", "benchmark", name, "0"), folder / "samplers", budget, chosen)


def run_peaks(folder: Path, staged: Planner, full: Planner) -> None:
    """The largest cell by each sampler at its full budget, and the benchmark's largest summaries."""
    folder = folder / "peaks"
    study = full.studies["benchmark"]
    last = len(cells(study.experiments[LARGEST].grid)) - 1
    for name in TOKEN_BUDGETS:
        job = staged.job("fit", "benchmark", name, "0")
        run_sampler(job, folder, study.method(name).params, {LARGEST: last})
    summary = staged.job("summarise", "benchmark")
    batches = []
    n_fits = 0
    for path in map(Path, summary.inputs["batches"]):
        batch = json.loads(path.read_bytes())
        copies = (
            study.method(batch["method"]).max_replicates or study.experiments[LARGEST].replicates
        )
        batch["rows"] = [row | {"replicate": k} for k in range(copies) for row in batch["rows"]]
        n_fits += len(batch["rows"])
        repeated = folder / "repeated" / batch["method"] / path.name
        repeated.parent.mkdir(parents=True, exist_ok=True)
        repeated.write_text(json.dumps(batch))
        batches.append(str(repeated))
    scores = run(summary, folder, {"n_fits": n_fits}, batches=batches)
    for table in ("benchmark", "benchmark-ranks"):
        run(staged.job("table", table), folder, {}, scores=scores)


def measured(staged: Planner, job: Job) -> tuple[list[dict], int, float]:
    """A fit job's rows, megabytes and CPU seconds."""
    log = Path(staged.folders.results, "logs/fit", "/".join(job.names) + ".log")
    megabytes, seconds = logged(log.read_text())
    return rows_of(job.outputs[0]), megabytes, seconds


def n_curves(row: dict) -> int:
    """The size of a row's cell in the benchmark."""
    return json.loads(row["parameters"])["n_curves"]


def sampling_seconds(folder: Path, job: Job, token_rows: list[dict]) -> float:
    """What the full budget adds for each curve."""
    token = {row["seed"]: row["scores"]["cpu_time"] for row in token_rows}
    rows = rows_of(folder.joinpath("samplers/fit", *job.names, "0.json"))
    added = sum(row["scores"]["cpu_time"] - token[row["seed"]] for row in rows)
    return added / sum(map(n_curves, rows))


def stored_bytes_per_fit(job: Job) -> float:
    """The mean size on disk of the fits that a job has stored."""
    store = Store(Path(job.outputs[0]).parent / job.spec["version"] / part_name(0))
    n_bytes = sum(file.stat().st_size for file in store.folder.iterdir())
    return n_bytes / len(store.entries)


def print_costs(folder: Path, staged: Planner, full: Planner) -> None:
    """Each staged job's CPU time, less start-up, scaled to the fits that were left out."""
    print(
        "study, method: fits run of all, failed; s a fit (declared); CPU hours; MB (asked for); GB kept"
    )
    totals = dict.fromkeys(staged.config.studies, 0.0)
    batches = [job for name in totals for job in staged.study(name).jobs if job.rule == "fit"]
    for job in batches:
        study, name, _ = job.names
        rows, megabytes, seconds = measured(staged, job)
        per_fit = max(seconds - START_SECONDS, 0) / len(rows)
        if study == "benchmark" and name in TOKEN_BUDGETS:
            per_fit += fmean(map(n_curves, rows)) * sampling_seconds(folder, job, rows)

        methods = {one.name: one for one in full.study(study).methods}
        method = methods[name]
        full_jobs = method.batches(full.config.batch_seconds)
        asked_megabytes = median(one.cost.memory_mb(1) for one in full_jobs)
        hours = (per_fit * method.n_fits + START_SECONDS * len(full_jobs)) / 3600
        totals[study] += hours
        kept_gigabytes = stored_bytes_per_fit(job) * method.n_fits / 1e9
        n_failed = sum(1 for row in rows if row["failures"])

        counts = f"{len(rows)} of {method.n_fits}, {n_failed}"
        times = f"{per_fit:.3g} ({seconds_per_fit(method.method)}); {hours:.2f}"
        sizes = f"{megabytes} ({asked_megabytes:.0f}); {kept_gigabytes:.2f}"
        print(f"{study}, {name}: {counts}; {times}; {sizes}")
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
        staged_plan = planned(staging(scratch))
        full_plan = planned({"results": f"{scratch}/full"})
        STEPS[step](scratch, staged_plan, full_plan)
