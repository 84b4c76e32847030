"""Making Snakemake rerun exactly the stale jobs.

It goes by modification times, which a copy scrambles, and by its own folder, which a copy leaves
behind. So each job has one more input, its trigger: new if the job is stale, and otherwise old.
"""

import os
import shutil
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from warpbench.core.files import replacing, write_text
from warpbench.study.run import records
from warpbench.study.run.job import SCRATCH, Job

_LONG_AGO = 1e6
# Some file systems keep times only to the second or two.
_TICK = 2


def trigger(job: Job) -> Path:
    """The path of a job's trigger. Runs that write to different folders share none."""
    return SCRATCH / "triggers" / f"{job.name}-{records.digest(job.outputs)[:8]}.txt"


def prepare(jobs: Sequence[Job]) -> None:
    """Set the files up before Snakemake looks at them. `jobs` come inputs first."""
    _excuse_compiling(jobs)
    _settle_times(jobs)
    for job in jobs:
        _issue(job)


def _issue(job: Job) -> None:
    """Write the job's trigger. That of a stale job says why, and is newer than its outputs."""
    path = trigger(job)
    if not job.stale:
        if not path.exists():
            write_text(path, "")
        os.utime(path, (_LONG_AGO, _LONG_AGO))
        return
    # Snakemake overlooks a newer file whose contents it has seen before.
    write_text(path, f"{job.stale}\n{uuid4()}\n")
    _no_later_than(job.outputs, path.stat().st_mtime - _TICK)
    if job.kind == "summarise" and job.stale == records.UNRECORDED:
        _keep_a_copy(Path(job.outputs[0]))


def _excuse_compiling(jobs: Sequence[Job]) -> None:
    """Count a method as compiled if it has up-to-date results, or Snakemake would make all of them again.

    Its fits then fill the kernel cache themselves.
    """
    awaited = {
        other
        for job in jobs
        if job.after and job.up_to_date
        for other in job.after
        if other.kind == "compile"
    }
    for job in awaited:
        if not Path(job.outputs[0]).exists() or records.why_stale(job.outputs, job.origin):
            with suppress(OSError):
                write_text(job.outputs[0], "Results by this code exist.\n")
                records.write(job.outputs, job.origin)


def _settle_times(jobs: Sequence[Job]) -> None:
    """Let no input seem newer than a up-to-date result that was made from it."""
    latest: dict[Job, float] = {}
    for job in reversed(jobs):
        limit = latest.get(job, time.time())
        if job.exists:
            _no_later_than(job.outputs, limit)
            if not job.up_to_date:
                continue
            with suppress(OSError):
                limit = min(Path(path).stat().st_mtime for path in job.outputs)
        for parent in (*job.parents, *job.after):
            latest[parent] = min(latest.get(parent, limit), limit)


def _no_later_than(paths: Iterable[str], limit: float) -> None:
    for path in paths:
        with suppress(OSError):  # At worst a up-to-date job reruns, or a stale result is refused.
            if Path(path).stat().st_mtime > limit:
                os.utime(path, (limit, limit - 1e-3))


def _keep_a_copy(scores: Path) -> None:
    """Scores from before there were records cannot be vouched for, but may have taken days."""
    copy = scores.with_suffix(".unrecorded.parquet")
    if not copy.exists():
        with suppress(OSError), replacing(copy) as scratch:
            shutil.copyfile(scores, scratch)
