"""Telling the user what a run will do, and how far it has come."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from warpbench.core.errors import InputError, listing
from warpbench.core.files import read_json
from warpbench.core.progress import duration
from warpbench.metrics import BY_CURVE, DETAIL_PREFIX, known_metrics
from warpbench.sources.snapshot import differences
from warpbench.study.plan import costs
from warpbench.study.plan.jobs import SCORING_RULES, Job
from warpbench.study.run.attempts import Journal
from warpbench.study.run.specs import other_specs, read_spec
from warpbench.study.store.files import Entry, Store
from warpbench.study.store.reuse import Forced, Reuse
from warpbench.study.store.trials import Trial, scored_trials, tuning_trials

# Jobs that follow one another need the same parts of the store, so this many are kept open. Set by
# judgement.
_MAX_OPEN_PARTS = 4


@dataclass
class Workload:
    """What is left to do of a job that is to run.

    Attributes:
        fits: The fits that it will make.
        repeats: Those of them that were made before, and run again for a detail that is not stored.
        seconds: The expected CPU time, with start-up.
    """

    job: Job
    spec_path: str
    fits: int = 0
    repeats: int = 0
    seconds: float = 0.0


def workloads(jobs: Mapping[str, Job], run: str, forced: Callable[[Job], Forced]) -> list[Workload]:
    """What is left to do of each of the `jobs`, whose keys are the paths of their specs."""
    open_store = lru_cache(_MAX_OPEN_PARTS)(Store)
    found = []
    for spec_path, job in sorted(jobs.items(), key=lambda item: _natural_order(item[1])):
        load = Workload(job, spec_path, seconds=costs.START_SECONDS)
        if job.rule in ("fit", "tune"):
            # The output is STUDY/fits/METHOD/BATCH.json, or STUDY/tuned/EXPERIMENT/METHOD.json.
            study_folder = Path(job.outputs[0]).parents[2]
            reuse = Reuse(study_folder, job.spec, run, forced(job), open_store)
            _add_remaining_fits(load, reuse)
        else:
            load.seconds += job.cost.seconds
        found.append(load)
    return found


def _natural_order(job: Job) -> tuple[str, list[str]]:
    """A key for sorting. Names are padded with zeros, so that batch 10 comes after batch 9."""
    return job.rule, [name.zfill(9) for name in job.names]


def _add_remaining_fits(load: Workload, reuse: Reuse) -> None:
    """Add the fits that the store cannot supply, and the time for the scores that it lacks."""
    trials = _expected_trials(load.job)
    seconds_per_fit = load.job.cost.seconds / len(trials)
    for trial in trials:
        entry = reuse.entry(trial)
        unscored = reuse.unscored(trial, entry)
        if entry is None or _lacks_a_detail(entry, unscored):
            load.fits += 1
            load.seconds += seconds_per_fit
            if entry is not None:
                load.repeats += 1
        elif unscored:
            load.seconds += min(seconds_per_fit, costs.SCORING_SECONDS)


def _expected_trials(job: Job) -> list[Trial]:
    """A job's trials. A tuning that is still to run is expected to choose as it did before."""
    if job.rule == "tune":
        return list(tuning_trials(job.spec))
    choices = {}
    for path in job.inputs["tuned"]:
        experiment = Path(path).parent.name
        with suppress(OSError, InputError):
            choices[experiment] = read_json(path)
    return list(scored_trials(job.spec, choices))


def _lacks_a_detail(entry: Entry, metric_names: Sequence[str]) -> bool:
    """Whether one of these metrics needs a detail that was left out of the stored fit."""
    for name in metric_names:
        metric = known_metrics().get(name.removesuffix(BY_CURVE))
        detail = metric.detail if metric else name.removeprefix(DETAIL_PREFIX)
        if detail in entry["left_out"]:
            return True
    return False


def outline(loads: Sequence[Workload]) -> str:
    """The fits, jobs and expected CPU time, by study, and what has changed since the last run."""
    lines = [f"Plan: {_amount(loads)}."]
    scoring = [load for load in loads if load.job.rule in SCORING_RULES]
    for study in sorted({load.job.names[0] for load in scoring}):
        own = [load for load in scoring if load.job.names[0] == study]
        lines.append(f"  {study}: {_amount(own)}")
    repeats = sum(load.repeats for load in loads)
    if repeats:
        lines.append(f"  {repeats:,} of these fits run again, for a metric that needs their draws")
    changed = Counter(name for load in scoring for name in _changed_sources(load))
    if changed:
        lines.append(f"  Changed since the last run: {listing(list(changed))}")
    return "\n".join(lines)


def _changed_sources(load: Workload) -> list[str]:
    """The code, data and libraries that have changed since the job's outputs were made."""
    earlier = other_specs(load.spec_path)
    if not earlier or not Path(load.job.outputs[0]).exists():
        return []
    # A job that runs deletes its other specs, so the oldest one is that of its present outputs.
    oldest = min([Path(load.spec_path), *earlier], key=lambda path: path.stat().st_mtime)
    return differences(read_spec(oldest)["sources"], load.job.spec["sources"])


def status(loads: Sequence[Workload], started: float) -> tuple[str, float]:
    """A line that counts the finished fits, and the share of the expected CPU time that is done.

    `started` is the time at which the run began.
    """
    shares = [_share_done(load, started) for load in loads]
    fits = sum(load.fits * share for load, share in zip(loads, shares, strict=True))
    seconds = sum(load.seconds * share for load, share in zip(loads, shares, strict=True))
    title = f"Progress: {round(fits):,} of {sum(load.fits for load in loads):,} fits"
    return title, seconds / sum(load.seconds for load in loads)


def _share_done(load: Workload, started: float) -> float:
    """How much of a job is done: all if this run wrote its output, and else the share of its fits."""
    with suppress(OSError):
        if load.job.outputs and Path(load.job.outputs[0]).stat().st_mtime >= started:
            return 1.0
    if not load.fits:
        return 0.0
    n_ended = Journal.of(load.spec_path).n_ended()
    return min(n_ended / load.fits, 1.0)


def _amount(loads: Sequence[Workload]) -> str:
    fits = _counted(sum(load.fits for load in loads), "fit")
    cpu = duration(sum(load.seconds for load in loads))
    return f"{fits} in {_counted(len(loads), 'job')}, about {cpu} of CPU"


def _counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"
