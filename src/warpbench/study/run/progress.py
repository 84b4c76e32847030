"""Telling the user what a run will do, and how far it has come."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from threading import Event

from warpbench.study.run import records
from warpbench.study.run.job import Job

_SECONDS_BETWEEN_REPORTS = 15


def outline(jobs: Sequence[Job]) -> str:
    """The fits, jobs and expected CPU time, by study, and why any result is made again."""
    lines = [f"Plan: {_amount(jobs)}."]
    scoring = [job for job in jobs if job.kind in ("simulate", "tune", "fit", "summarise")]
    for study in dict.fromkeys(sorted(job.key[1] for job in scoring)):
        lines.append(f"  {study}: {_amount([job for job in scoring if job.key[1] == study])}")
    if repeats := sum(job.cost.repeats for job in jobs):
        lines.append(f"  {repeats:,} of these fits run again, for a metric that needs their draws")
    first = (job for job in jobs if job.stale and not any(other.stale for other in job.parents))
    for cause, count in Counter(job.stale for job in first).most_common():
        results = _counted(count, "result")
        lines.append(f"  Stale, with all that follows from them: {results} ({cause})")
    return "\n".join(lines)


def status(jobs: Sequence[Job], started: float, now: float) -> tuple[int, str]:
    """The number of fits that are done, and a line that says so, with the time left at this pace."""
    pairs = [(job, _share_done(job, started)) for job in jobs]
    fits = round(sum(job.cost.fits * share for job, share in pairs))
    work = sum(job.cost.total_seconds * share for job, share in pairs)
    line = f"Progress: {fits:,} of {sum(job.cost.fits for job in jobs):,} fits"
    if work:
        left = (now - started) * (sum(job.cost.total_seconds for job in jobs) / work - 1)
        line += f", about {duration(left)} left"
    return fits, line + "."


def watch(jobs: Sequence[Job], say: Callable[[str], None], stop: Event) -> None:
    """Report whenever more fits are done, until told to stop."""
    started, reported = time.time(), 0
    while not stop.wait(_SECONDS_BETWEEN_REPORTS):
        fits, line = status(jobs, started, time.time())
        if fits != reported:
            say(line)
            reported = fits


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _share_done(job: Job, started: float) -> float:
    for suffix in (".record", ".progress") if job.outputs else ():
        with suppress(OSError, ValueError):
            if (note := records.beside(job.outputs[0], suffix)).stat().st_mtime >= started:
                return 1.0 if suffix == ".record" else float(note.read_text())
    return 0.0


def _amount(jobs: Sequence[Job]) -> str:
    fits = _counted(sum(job.cost.fits for job in jobs), "fit")
    cpu = duration(sum(job.cost.total_seconds for job in jobs))
    return f"{fits} in {_counted(len(jobs), 'job')}, about {cpu} of CPU"


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
