"""Run a command, and watch the memory of the SLURM jobs on this node: job_memory.py COMMAND...

A job's memory is the sum over all of its processes, with shared pages counted in each. This fails
if any job passed its limit, or did not complete.
"""

import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress

import psutil

SECONDS_BETWEEN_SAMPLES = 0.25


def megabytes_by_job() -> Counter[str]:
    """What the processes of each job hold now."""
    held: Counter[str] = Counter()
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            job = process.environ().get("SLURM_JOB_ID")
            if job:
                held[job] += process.memory_info().rss // 2**20
    return held


def run_and_watch(command: list[str]) -> Counter[str]:
    """Run the command, and return the most megabytes that each job held."""
    peaks: Counter[str] = Counter()
    with subprocess.Popen(command) as run:
        while run.poll() is None:
            peaks |= megabytes_by_job()  # The union of counters keeps the larger count.
            time.sleep(SECONDS_BETWEEN_SAMPLES)
    if run.returncode or not peaks:
        sys.exit("The run failed, or had no SLURM job.")
    return peaks


def as_megabytes(memory: str) -> int:
    """A limit as squeue prints it, such as "900M" or "2G"."""
    number = int(memory[:-1])
    return 1024 * number if memory.endswith("G") else number


def main(command: list[str]) -> None:
    """Print the job of each rule that came nearest to its limit."""
    peaks = run_and_watch(command)
    query = ["squeue", "--noheader", "--states", "all", "--jobs", ",".join(peaks)]
    listed = subprocess.check_output([*query, "--format", "%i %T %m %k"], text=True)
    nearest: dict[str, tuple[int, int]] = {}
    for line in listed.splitlines():
        job, state, memory, comment = line.split()
        limit = as_megabytes(memory)
        if state != "COMPLETED" or peaks[job] > limit:
            sys.exit(f"{comment} is {state}, after holding {peaks[job]} MB of {limit}.")
        rule, _, _ = comment.removeprefix("rule_").partition("_wildcards")
        held, allowed = nearest.get(rule, (0, 1))
        if peaks[job] / limit > held / allowed:
            nearest[rule] = (peaks[job], limit)
    print(f"All {len(peaks)} jobs completed within their first limits.")
    for rule, (held, allowed) in nearest.items():
        print(f"  {rule}: {held} MB of {allowed}")


if __name__ == "__main__":
    main(sys.argv[1:])
