"""What config/hpc.yaml costs: python benchmarks/resources.py FOLDER [STEP...]

That run takes days of CPU, so it is staged in FOLDER, where a later call goes on. The steps are:

cells      Every cell at one replicate, with the benchmark's samplers on a token budget.
samplers   Those samplers at their full budgets, on the smallest noisy cell of every third scenario.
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
from warpbench.study.run.plan import Plan
from warpbench.study.run.scores import read_scores

TOKEN_BUDGETS = {
    "bayes-importance": {"n_samples": 100, "n_draws": 10},
    "bayes-smc": {"n_runs": 2, "n_particles": 32, "n_moves": 1, "n_draws": 10},
}
LARGEST = "hodgkin-huxley"
FILES = ["config/config.yaml", "config/hpc.yaml"]


def planned(changes: dict) -> Plan:
    """The plan of the cluster's run, with some changes."""
    settings: dict = {}
    for document in (*(documents.read(Path(file)) for file in FILES), changes):
        settings = documents.merged(settings, document)
    return Plan(settings)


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


def run(job: Job, folder: Path, **changes: object) -> list[str]:
    """Run a changed job on its own, print what it took, and return its outputs."""
    outputs = [f"{folder}/staged/{job.name}/{Path(path).name}" for path in job.outputs]
    alone = replace(job, outputs=outputs, spec=job.spec | changes, parents=())
    command = [sys.executable, "-m", "warpbench.cli.jobs", alone.spec_file()]
    megabytes, seconds = logged(subprocess.check_output(command, text=True))
    print(f"{job.name}: {seconds:.0f} s and {megabytes} MB", flush=True)
    return outputs


def with_budget(job: Job, budget: dict) -> dict:
    """A fit job's method, with other parameters."""
    return job.spec["method"] | {"params": job.spec["method"]["params"] | budget}


def run_cells(folder: Path, staged: Plan, full: Plan) -> None:
    """Through Snakemake, as the whole run would go."""
    (file := folder / "staging.yaml").write_text(yaml.safe_dump(staging(folder)))
    targets = [staged.scores(name) for name in staged.config.studies]
    options = ["--cores", "1", "--keep-going", "--configfile", FILES[1], str(file)]
    subprocess.run([sys.executable, "-m", "snakemake", *targets, *options], check=True)


def run_samplers(folder: Path, staged: Plan, full: Plan) -> None:
    """Cell 1 has the fewest curves and the middle noise."""
    keys = list(staged.studies["benchmark"].experiments)[::3]
    for name in TOKEN_BUDGETS:
        job, budget = (
            staged.job("fit", ["benchmark", name, "0"]),
            full.studies["benchmark"].method(name).params,
        )
        run(job, folder, method=with_budget(job, budget), units=[(key, 1, 0) for key in keys])


def run_peaks(folder: Path, staged: Plan, full: Plan) -> None:
    """A sampler's memory grows with the draws that it keeps, and hardly with the rest of its budget."""
    study = full.studies["benchmark"]
    last = len(cells(study.experiments[LARGEST].grid)) - 1
    for name in TOKEN_BUDGETS:
        job, draws = (
            staged.job("fit", ["benchmark", name, "0"]),
            study.method(name).params["n_draws"],
        )
        method = with_budget(
            job, {"n_draws": draws} | ({"n_samples": draws} if "imp" in name else {})
        )
        run(job, folder, method=method, units=[(LARGEST, last, 0)])
    batches, fits, summary = [], 0, staged.job("summarise", ["benchmark"])
    for job in summary.parents:
        copies = study.method(job.key[2]).max_replicates or study.experiments[LARGEST].replicates
        rows = json.loads(Path(job.outputs[0]).read_bytes())
        batches.append(folder / f"staged/{job.key[2]}-{job.key[3]}.json")
        batches[-1].write_text(
            json.dumps([r | {"replicate": k} for k in range(copies) for r in rows])
        )
        fits += copies * len(rows)
    (scores,) = run(summary, folder, batches=batches, fits=fits)
    for table in ("benchmark", "benchmark-ranks"):
        run(staged.job("table", [table]), folder, scores=scores)


def sampling_seconds(folder: Path, staged: Plan, name: str) -> float:
    """What the full budget adds to the mean fit: its cost for a curve, times the mean number of curves."""
    token = read_scores(staged.scores("benchmark")).query(
        "method == @name and metric == 'cpu_time'"
    )
    before = token.set_index(["experiment", "parameters"])
    added = []
    for row in json.loads((folder / f"staged/fit/benchmark/{name}/0/0.json").read_bytes()):
        same = before.loc[row["experiment"], row["parameters"]]
        added.append((row["scores"]["cpu_time"] - same["value"]) / same["n_curves"])
    return fmean(added) * token["n_curves"].mean()


def print_costs(folder: Path, staged: Plan, full: Plan) -> None:
    """Each staged job's CPU time, less start-up, times the replicates that were left out."""
    logs = {
        key: logged(path.read_text())
        for key, job in staged.jobs.items()
        if (path := Path(staged.results, "logs", f"{job.name}.log")).exists()
    }
    start = min(seconds for key, (_, seconds) in logs.items() if key[0] == "fit")
    print(
        f"Staging took {sum(s for _, s in logs.values()):.0f} s; a fit job starts in {start:.1f} s."
    )
    print("study, method, fits, jobs, seconds a fit (declared), CPU hours, peak MB (asked for)")
    totals = dict.fromkeys(staged.config.studies, 0.0)
    for key in (key for key in logs if key[0] == "fit"):
        _, study, name, _ = key
        megabytes, seconds = logs[key]
        each = (seconds - start) / staged.jobs[key].cost.fits
        if study == "benchmark" and name in TOKEN_BUDGETS:
            each += sampling_seconds(folder, staged, name)
        jobs = [job for other, job in full.jobs.items() if other[:3] == key[:3]]
        fits, asked = sum(job.cost.fits for job in jobs), median(j.cost.memory_mb(1) for j in jobs)
        totals[study] += (hours := (each * fits + start * len(jobs)) / 3600)
        declared = full.studies[study].method(name).seconds
        costs = f"{each:.3g} ({declared}), {hours:.2f}, {megabytes} ({asked:.0f})"
        print(f"{study}, {name}, {fits}, {len(jobs)}, {costs}")
    print(
        {study: round(hours, 2) for study, hours in totals.items()}, f"{sum(totals.values()):.1f} h"
    )


STEPS = {"cells": run_cells, "samplers": run_samplers, "peaks": run_peaks, "costs": print_costs}

if __name__ == "__main__":
    scratch = Path(sys.argv[1]).absolute()
    scratch.mkdir(parents=True, exist_ok=True)
    for step in sys.argv[2:] or STEPS:
        STEPS[step](scratch, planned(staging(scratch)), planned({"results": f"{scratch}/full"}))
