"""What the largest jobs of config/hpc.yaml need. After a default run: python benchmarks/resources.py

That run takes days of CPU, so its worst cases are staged in a scratch folder: the largest data set of
the benchmark with each method, and the summaries on the default run's fits, repeated to its size.
"""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from warpbench.study.config import documents
from warpbench.study.run.plan import Job, Plan

LARGEST = "hodgkin-huxley"


def planned(scratch: str, *files: str) -> Plan:
    """The plan of the default config with `files` merged in, writing to `scratch`."""
    settings = documents.read(Path("config/config.yaml"))
    for file in files:
        settings = documents.merged(settings, documents.read(Path(file)))
    return Plan(settings | {"results": f"{scratch}/results", "reports": f"{scratch}/reports"})


def measure(label: str, job: Job) -> None:
    """Run a job, and print its time, memory and disk."""
    command = [sys.executable, "-m", "warpbench.cli.jobs", job.spec_file()]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    disk = sum(Path(path).stat().st_size for path in job.outputs) / 1e6
    print(f"{label}: {log.splitlines()[-1]}, writing {disk:.0f} MB", flush=True)


def fits(hpc: Plan) -> None:
    """The largest simulation, and one fit of its largest cell by each method."""
    simulation = hpc.job("simulate", ["benchmark", LARGEST])
    measure("simulate", simulation)
    grid = simulation.spec["source"]["grid"]
    last_cell = len(grid["n_curves"]) * len(grid["noise_variance"]) - 1
    for method in hpc.studies["benchmark"].experiments[LARGEST].methods:
        job = hpc.job("fit", ["benchmark", method, "0"])
        spec = job.spec | {"units": [(LARGEST, last_cell, 0)]}
        measure(f"fit by {method}", replace(job, spec=spec))


def summaries(hpc: Plan, default: Plan) -> None:
    """The jobs that read all of the benchmark's scores."""
    wanted = sum(
        len(j.spec["units"]) for key, j in hpc.jobs.items() if key[:2] == ("fit", "benchmark")
    )
    for folder in ("results", "reports"):
        skipped = shutil.ignore_patterns("data", "logs")
        shutil.copytree(folder, getattr(default, folder), ignore=skipped, dirs_exist_ok=True)
    summarise = default.job("summarise", ["benchmark"])
    batches = {Path(path): json.loads(Path(path).read_text()) for path in summarise.spec["batches"]}
    copies = round(wanted / sum(map(len, batches.values())))
    for path, rows in batches.items():
        many = [
            row | {"replicate": 1000 * k + row["replicate"]} for k in range(copies) for row in rows
        ]
        path.write_text(json.dumps(many))
    measure("summarise", summarise)
    for key in (("table", "benchmark"), ("figure", "benchmark-cost"), ("claims",), ("report",)):
        measure(key[0], default.jobs[key])


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        hpc = planned(scratch, "config/hpc.yaml")
        summaries(hpc, planned(scratch))
        fits(hpc)
