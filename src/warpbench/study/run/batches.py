"""Dividing a method's fits among jobs."""

import heapq
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from math import ceil
from pathlib import Path

from warpbench.study.run import records
from warpbench.study.run.job import Job

# One data set: an experiment, the number of a cell of its grid, and a replicate.
Unit = tuple[str, int, int]


def batched(
    folder: Path,
    seconds: Mapping[Unit, float],
    batch_seconds: float,
    job_for: Callable[[int, list[Unit]], Job],
) -> list[Job]:
    """Jobs that cover each unit once. Up-to-date batches in `folder` are kept, however they were made up."""
    waiting, jobs = dict(seconds), {}
    for number, units in _recorded(folder):
        if all(unit in waiting for unit in units) and (job := job_for(number, units)).up_to_date:
            jobs[number] = job
            for unit in units:
                del waiting[unit]
    free = (number for number in count() if number not in jobs)
    for units, number in zip(balanced(waiting, batch_seconds), free, strict=False):
        jobs[number] = job_for(number, units)
    return [jobs[number] for number in sorted(jobs)]


def balanced(seconds: Mapping[Unit, float], batch_seconds: float) -> list[list[Unit]]:
    """Batches of nearly equal time, each with some of every size: the longest fit goes to the emptiest."""
    number = min(ceil(sum(seconds.values()) / batch_seconds - 1e-9) or 1, len(seconds))
    loads = [(0.0, batch) for batch in range(number)]
    batches: list[list[Unit]] = [[] for _ in range(number)]
    for unit in sorted(seconds, key=lambda unit: -seconds[unit]):
        load, batch = loads[0]
        batches[batch].append(unit)
        heapq.heapreplace(loads, (load + seconds[unit], batch))
    return [sorted(batch) for batch in batches]


def _recorded(folder: Path) -> Iterator[tuple[int, list[Unit]]]:
    numbers = (int(path.stem) for path in folder.glob("*.json") if path.stem.isdecimal())
    for number in sorted(numbers):
        if units := records.read(folder / f"{number}.json").get("units"):
            yield number, [(key, cell, replicate) for key, cell, replicate in units]
