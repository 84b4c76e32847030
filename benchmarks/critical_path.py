"""How long does the workflow take? After a run: python benchmarks/critical_path.py [CONFIG...]

Job times come from the logs. Start-up is what it takes here to import a fit job and load a kernel. More
cores get shorter batches, so each number of cores is planned anew, and pays for its own start-ups.
"""

import heapq
import re
import subprocess
import sys
import time
from collections import defaultdict
from functools import cache, reduce
from pathlib import Path
from tempfile import TemporaryDirectory

from warpbench.study.config import documents
from warpbench.study.config.loading import load
from warpbench.study.plan.jobs import Folders
from warpbench.study.plan.planner import Planner

# A job: its rule, and the values of its wildcards.
Key = tuple[str, ...]
START_UP = """
import gc, os
gc.disable()
import warpbench, warpbench.study.run.evaluation
warpbench.elastic_distance([0, 1, 0, 0], [0, 0, 1, 0])
os._exit(0)
"""
# The cores, and the `batch_seconds` that the workflow gives them.
MACHINES = {2: 80, 32: 20}
# As in the rules. Those that are not named have a priority of 0.
PRIORITY = defaultdict(int, compile=2, simulate=2, tune=2, fit=1)
FILES = [Path("config/config.yaml"), *map(Path, sys.argv[1:])]
SETTINGS = reduce(documents.merged, map(documents.read, FILES))


def planned(changes: dict) -> Planner:
    """The plan of the run, with some changes."""
    config, studies = load(SETTINGS | changes, FILES)
    return Planner(config, studies, Folders(config.results, config.reports))


def needs(plan: Planner) -> dict[Key, set[Key]]:
    """Each job that leads to the report, and those that make its inputs."""
    jobs = [plan.job("report"), plan.job("claims")]
    for name in plan.config.studies:
        jobs += plan.study(name).jobs
        jobs += [plan.job("table", key) for key in plan.studies[name].tables]
        jobs += [plan.job("figure", key) for key in plan.studies[name].figures]
    kernels = {path for job in jobs for path in job.inputs.get("kernels", ())}
    jobs += [plan.job("compile", Path(path).stem) for path in kernels]
    makers = {path: (job.rule, *job.names) for job in jobs for path in job.outputs}
    by_key = {(job.rule, *job.names): job for job in jobs}
    parents: dict[Key, set[Key]] = {}
    waiting: list[Key] = [("report",)]
    while waiting:
        key = waiting.pop()
        if key not in parents:
            inputs = [path for paths in by_key[key].inputs.values() for path in paths]
            parents[key] = {makers[path] for path in inputs if path in makers}
            waiting += parents[key]
    return parents


@cache
def launch_seconds(code: str) -> float:
    """How long a Python process takes to run `code`, once its files are cached."""
    for _ in range(2):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", code], check=True)
    return time.perf_counter() - start


def logged(plan: Planner, key: Key) -> tuple[float, int]:
    """A job's seconds and megabytes, from the last line of its log."""
    log = Path(plan.folders.results, "logs", "/".join(key) + ".log").read_text()
    seconds, megabytes = re.findall(r"done in ([\d.]+) s, with at most (\d+) MB", log)[-1]
    return float(seconds) + launch_seconds("import warpbench.cli.jobs"), int(megabytes)


def rebatched(measured: dict[Key, float], jobs: list[Key]) -> dict[Key, float]:
    """The seconds of other `jobs`, whose batches share each method's work evenly."""

    def seconds(key: Key) -> float:
        if key[0] != "fit":
            return measured[key]
        start_up = launch_seconds(START_UP)
        # The batches of one method in one study share these first three parts of their keys.
        prefix = key[:3]
        old_seconds = [taken for old, taken in measured.items() if old[:3] == prefix]
        work = sum(max(taken - start_up, 0) for taken in old_seconds)
        n_batches = sum(other[:3] == prefix for other in jobs)
        return start_up + work / n_batches

    return {key: seconds(key) for key in jobs}


def makespan(parents: dict[Key, set[Key]], seconds: dict[Key, float], cores: int) -> float:
    """The run's length if ready jobs start, in the rules' order of priority, whenever a core is free."""
    waiting = sorted(parents, key=lambda key: (-PRIORITY[key[0]], key))
    done: set[Key] = set()
    now = 0.0
    # A heap of the running jobs, by the time at which each ends.
    running: list[tuple[float, Key]] = []
    while waiting or running:
        ready = [key for key in waiting if parents[key] <= done]
        n_free_cores = cores - len(running)
        for key in ready[:n_free_cores]:
            waiting.remove(key)
            heapq.heappush(running, (now + seconds[key], key))
        now, finished = heapq.heappop(running)
        done.add(finished)
    return now


if __name__ == "__main__":
    ran = planned({})
    costs = {key: logged(ran, key) for key in needs(ran)}
    measured = {key: seconds for key, (seconds, _) in costs.items()}
    start_up = launch_seconds(START_UP)
    work = sum(measured.values())
    print(f"{len(costs)} jobs took {work:.0f} s in all.")
    print(f"Start-up is {start_up:.1f} s a job, or {len(costs) * start_up / work:.0%} of that.")
    for cores, batch_seconds in MACHINES.items():
        with TemporaryDirectory() as empty:
            changes = {"results": empty, "batch_seconds": batch_seconds}
            parents = needs(planned(changes))
        seconds = rebatched(measured, list(parents))
        length = makespan(parents, seconds, cores)
        # With a core for each job, only the longest chain of dependencies takes time.
        chain = makespan(parents, seconds, cores=len(parents))
        print(
            f"On {cores} cores: {length / 60:.1f} minutes, or {work / length:.0f}× one core. "
            f"The longest chain takes {chain:.0f} s, which allows {work / chain:.0f}×."
        )
    for kind in sorted({key[0] for key in costs}):
        own_costs = [cost for key, cost in costs.items() if key[0] == kind]
        longest = max(seconds for seconds, _ in own_costs)
        largest = max(megabytes for _, megabytes in own_costs)
        print(f"  {kind}: at most {longest:.0f} s and {largest} MB")
