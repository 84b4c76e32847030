"""How parallel is the workflow? After a run: python benchmarks/critical_path.py [CONFIG...]

Job times come from the logs. Start-up is what it takes here to import a fit job and load a kernel.
"""

import heapq
import re
import subprocess
import sys
import time
from collections import defaultdict
from functools import cache, reduce
from pathlib import Path

from warpbench.study.config import documents
from warpbench.study.run.plan import JobGraph

Key = tuple[str, ...]
START_UP = """
import gc, os
gc.disable()
import warpbench, warpbench.study.run.evaluation
warpbench.elastic_distance([0, 1, 0, 0], [0, 0, 1, 0])
os._exit(0)
"""
files = [Path("config/config.yaml"), *map(Path, sys.argv[1:])]
plan = JobGraph(reduce(documents.merged, map(documents.read, files)), files)
makers = {path: key for key, job in plan.jobs.items() for path in job.outputs}


@cache
def parents(key: Key) -> frozenset[Key]:
    """The jobs that make this one's inputs."""
    return frozenset(makers[path] for path in plan.jobs[key].inputs if path in makers)


@cache
def ancestry(key: Key) -> frozenset[Key]:
    """A job and all that it needs."""
    return frozenset([key]).union(*map(ancestry, parents(key)))


def launch_seconds(code: str) -> float:
    """How long a Python process takes to run `code`."""
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", code], check=True)
    return time.perf_counter() - start


def logged(key: Key) -> tuple[float, int]:
    """The seconds and megabytes on the last line of a job's log."""
    log = Path(plan.results, "logs", "/".join(key) + ".log").read_text()
    seconds, megabytes = re.findall(r"done in ([\d.]+) s, with at most (\d+) MB", log)[-1]
    return float(seconds), int(megabytes)


jobs = ancestry(("report",))
bare = launch_seconds("import warpbench.cli.jobs")
seconds = {key: bare + logged(key)[0] for key in jobs}


@cache
def longest_chain(key: Key) -> float:
    """The least time by which a job can end, on any number of cores."""
    return seconds[key] + max(map(longest_chain, parents(key)), default=0)


def makespan(cores: int) -> float:
    """The run's length if ready jobs start, in the rules' order of priority, whenever a core is free."""
    priority = defaultdict(int, compile=2, simulate=2, tune=2, fit=1)
    waiting, done, now = sorted(jobs, key=lambda key: (-priority[key[0]], key)), set[Key](), 0.0
    running: list[tuple[float, Key]] = []
    while waiting or running:
        for key in [key for key in waiting if parents(key) <= done][: cores - len(running)]:
            waiting.remove(key)
            heapq.heappush(running, (now + seconds[key], key))
        now, finished = heapq.heappop(running)
        done.add(finished)
    return now


if __name__ == "__main__":
    work, path = sum(seconds.values()), longest_chain(("report",))
    imports = launch_seconds(START_UP)
    print(f"{len(jobs)} jobs take {work:.0f} s in all.")
    print(f"Start-up is {imports:.1f} s a job, or {len(jobs) * imports / work:.0%} of that.")
    print(f"The critical path takes {path:.0f} s, which allows {work / path:.0f}×.")
    for cores in (2, 32):
        length = makespan(cores)
        print(f"On {cores} cores they would take {length / 60:.1f} minutes: {work / length:.0f}×.")
    for kind in sorted({key[0] for key in jobs}):
        longest, largest = map(
            max, zip(*(logged(key) for key in jobs if key[0] == kind), strict=True)
        )
        print(f"  {kind}: at most {longest:.0f} s and {largest} MB")
