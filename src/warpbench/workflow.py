"""All that a workflow folder imports. Folders outlive releases, so these names never move."""

import atexit
import os
import pickle
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread
from typing import Any

from warpbench.core.errors import InputError, listing, unknown
from warpbench.core.files import replacing
from warpbench.datasets import published
from warpbench.study.config.loading import study_names
from warpbench.study.config.paths import found
from warpbench.study.run import plan as planning
from warpbench.study.run import progress, records, triggers
from warpbench.study.run.job import SCRATCH, Job

__all__ = ["InputError", "Plan", "Run", "check_config_files", "found"]

_COMMAND = [sys.executable, "-m", "warpbench.cli.jobs"]
# Names the stored plan. Jobs on a cluster follow that, whatever has become of the config since.
_PLAN_VARIABLE = "WARPBENCH_PLAN"
_WILDCARDS = ("study", "experiment", "method", "batch", "name")
_DISK_MB = 200
# The work that all cores take on at once, and a batch whose start-up is still a small part of it.
_ROUND_SECONDS, _SHORTEST_BATCH_SECONDS = 160, 20


@dataclass(frozen=True)
class _Entry:
    """A job as a rule sees it."""

    inputs: list[str]
    spec_file: Callable[[], str]


class Plan:
    """The jobs of a run, for Snakemake: it reruns those that are stale, and keeps the others."""

    def __init__(
        self, settings: Mapping[str, Any], files: Iterable[Any] = (), home: Path = Path()
    ) -> None:
        # Snakemake starts itself anew for each job on a cluster, and reads the Snakefile again.
        self._spawned = "--target-jobs" in sys.argv
        if self._spawned and _PLAN_VARIABLE in os.environ:
            self._plan: planning.JobGraph = pickle.loads(
                Path(os.environ[_PLAN_VARIABLE]).read_bytes()
            )
        else:
            self._plan = planning.JobGraph(settings, files, home, targets=sys.argv[1:])
        if not self._spawned:
            triggers.prepare(list(self._plan.jobs.values()))
            os.environ[_PLAN_VARIABLE] = str(self._store())
        self.config, self.studies = self._plan.config, self._plan.studies
        self.results, self.reports = self._plan.results, self._plan.reports
        self.scores = self._plan.scores
        self.downloads = {name: dataset.stamp for name, dataset in published().items()}

    def job(self, kind: str, wildcards: Iterable[str] = ()) -> _Entry:
        """The job of a rule, for its wildcards in the order that its output has them."""
        job = self._plan.job(kind, wildcards)
        return _Entry([*job.inputs, str(triggers.trigger(job))], job.spec_file)

    def failure_notices(self) -> list[str]:
        """What failed in the studies that have their scores so far."""
        from warpbench.study.run.scores import failure_notices

        jobs = [self._plan.job("summarise", [name]) for name in self.studies]
        made = [job for job in jobs if not records.why_stale(job.outputs, job.origin)]
        return [notice for job in made for notice in failure_notices(job.outputs[0])]

    def _store(self) -> Path:
        jobs = [(job.outputs, job.identity, job.inputs) for job in self._plan.jobs.values()]
        places = list(self._plan.job("report").sources)
        path = SCRATCH.absolute() / "plans" / f"{records.digest([jobs, places])}.pickle"
        with replacing(path) as scratch:
            scratch.write_bytes(pickle.dumps(self._plan))
        return path


class Run(Plan):
    """A plan, with the functions that rules and hooks are made of."""

    # How often a job of fits is tried again. It goes on where it stopped.
    retries = 3

    def __init__(self, workflow: Any, settings: Mapping[str, Any]) -> None:
        defaults = {"batch_seconds": _batch_seconds(workflow.resource_settings)}
        super().__init__(defaults | dict(settings), workflow.configfiles, Path(workflow.basedir))
        self._workflow, self._stop = workflow, Event()
        if not self._spawned:
            workflow.register_envvars(_PLAN_VARIABLE)
            atexit.register(self._end_dry_run)

    def study_targets(self) -> list[str]:
        """The studies that get a rule of their name: all whose name no other rule has."""
        names = study_names(self.config, Path(self._workflow.basedir))
        return [n for n in names if n not in ("all", "index") and not self._workflow.is_rule(n)]

    def refuse_target(self, wildcards: Any) -> list[str]:
        """The input function of a rule that takes any word, to name the nearest target."""
        rules, word = self._workflow.rules, wildcards.name
        if Path(word).exists() or sum(rule.is_producer(word) for rule in rules) > 1:
            # It is a file of the user's. An input that cannot be had takes this rule out of the choice.
            return [f"{SCRATCH}/never"]
        targets = sorted(rule.name for rule in rules if not rule.has_wildcards())
        raise SystemExit(f"error: {unknown('target', word, targets)}")

    def inputs(self, kind: str, *names: str) -> Callable[..., list[str]]:
        """A rule's input function. `names` stand for the wildcards of a rule that has none."""
        return lambda wildcards: self.job(kind, names or _in_order(wildcards)).inputs

    def command(self, kind: str, *names: str) -> Callable[..., list[str]]:
        """The words that run a job. A number may follow them: how many more tries it will get."""
        # Snakemake reruns nothing for a change in a parameter that takes `input`. Triggers decide.
        return lambda wildcards, input: [
            *_COMMAND,
            self.job(kind, names or _in_order(wildcards)).spec_file(),
        ]

    def resources(self, kind: str) -> dict[str, Any]:
        """A rule's resources: what its job needs, and more at each attempt."""
        return {
            "runtime": lambda wildcards, attempt: self._find(kind, wildcards).cost.minutes(attempt),
            "mem_mb": lambda wildcards, attempt: self._find(kind, wildcards).cost.memory_mb(
                attempt
            ),
            "disk_mb": _DISK_MB,
            "tries_left": lambda wildcards, attempt: max(self.retries + 1 - attempt, 0),
        }

    def start(self) -> None:
        """For `onstart`: print the plan, and from then on the progress."""
        # Snakemake's default limit of 100 jobs a second never binds here, but it leaves a polling
        # timer behind each finished job. After a hundred jobs those take most of a core.
        limiter = getattr(self._workflow.scheduler, "job_rate_limiter", None)
        if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
            self._workflow.scheduler.job_rate_limiter = None
        if jobs := self._to_run():
            self._say(progress.outline(jobs))
            Thread(target=progress.watch, args=(jobs, self._say, self._stop), daemon=True).start()

    def finish(self) -> None:
        """For `onsuccess`: warn of failed fits."""
        self._stop.set()
        for notice in self.failure_notices():
            print(f"warning: {notice}", file=sys.stderr)

    def _end_dry_run(self) -> None:
        """Snakemake has no hook for a dry run, which is when the plan matters most."""
        if self._workflow.dryrun and self._workflow.dag is not None and (jobs := self._to_run()):
            self._say(progress.outline(jobs))

    def _find(self, kind: str, wildcards: Any) -> Job:
        return self._plan.job(kind, _in_order(wildcards))

    def _to_run(self) -> list[Job]:
        needed = self._workflow.dag.needrun_jobs(exclude_finished=False)
        keys = {(job.rule.name, *_in_order(job.wildcards)) for job in needed}
        return [job for key, job in self._plan.jobs.items() if key in keys]

    def _say(self, text: str) -> None:
        if "ALL" not in {level.name for level in self._workflow.output_settings.quiet or ()}:
            print(text, file=sys.stderr, flush=True)


def _batch_seconds(settings: Any) -> float:
    """The size of a batch, unless the config gives one.

    A profile may suggest one as a resource. Otherwise few cores get long jobs, which spend less on
    starting up, and many cores get short ones, which keep all of them busy.
    """
    resource = settings.resources.get("batch_seconds")
    if suggested := getattr(resource, "value", resource):
        return float(suggested)
    return max(_ROUND_SECONDS / (settings.cores or 1), _SHORTEST_BATCH_SECONDS)


def _in_order(wildcards: Any) -> list[str]:
    given = dict(wildcards.items())
    return [given[name] for name in _WILDCARDS if name in given]


def check_config_files() -> None:
    """Name a --configfile that is not there. Snakemake opens those before it reads the Snakefile."""
    naming = False
    for word in sys.argv[1:]:
        if word.startswith("-"):
            option, _, word = word.partition("=")
            naming = option in ("--configfile", "--configfiles")
        if naming and word and not Path(word).is_file():
            others = sorted(map(str, Path(word).parent.glob("*.y*ml")))
            hint = f"Did you mean one of {listing(others)}? " if others else ""
            sys.exit(
                f"error: there is no config file {word!r}. {hint}Targets go before --configfile."
            )
