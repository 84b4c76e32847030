"""All that a workflow folder imports. Folders outlive releases, so these names never move."""

import atexit
import gc
import os
import pickle
import shutil
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from threading import Event, Thread
from typing import Any, NamedTuple

from warpbench import __version__
from warpbench.core.errors import InputError, listing, unknown
from warpbench.core.files import replacing
from warpbench.datasets import downloads
from warpbench.study.config.loading import load, study_names
from warpbench.study.config.section import found
from warpbench.study.run import progress, records
from warpbench.study.run.costs import Cost
from warpbench.study.run.job import SCRATCH, Job, pickled
from warpbench.study.run.plan import JobGraph

__all__ = ["InputError", "Plan", "Run", "check_config_files", "found"]

_COMMAND = [sys.executable, "-m", "warpbench.cli.jobs"]
# Names the stored plan. Jobs on a cluster follow that, whatever has become of the config since.
_PLAN_VARIABLE = "WARPBENCH_PLAN"
_WILDCARDS = ("study", "experiment", "method", "batch", "name")
_DISK_MB = 200
# How often a job of fits is tried again. It goes on where it stopped.
_RETRIES = 3
# The work that all cores take on at once, and a batch whose start-up is still a small part of it.
_ROUND_SECONDS, _SHORTEST_BATCH_SECONDS = 160, 20


class _Entry(NamedTuple):
    """A job as a rule sees it."""

    inputs: list[str]
    spec_file: Callable[[], str]


class Plan:
    """The jobs of a run. Snakemake is told to force those that are stale, and to keep the others."""

    def __init__(
        self, settings: Mapping[str, Any], files: Iterable[Any] = (), home: Path = Path()
    ) -> None:
        # Folders of the first release do not pass their workflow.
        running = getattr(sys.modules.get("snakemake.workflow"), "workflow", None)
        self._workflow: Any = vars(self).get("_workflow") or running
        self._given = settings, list(files), home
        # Snakemake starts itself anew for each job on a cluster, and reads the Snakefile again.
        self._spawned = not getattr(self._workflow, "is_main_process", True)
        if self._spawned and os.environ.get(_PLAN_VARIABLE):
            self._graph = pickle.loads(Path(os.environ[_PLAN_VARIABLE]).read_bytes())
            self.config, self.studies = self._graph.config, self._graph.studies
        else:
            self.config, self.studies = load(*self._given)
        if self._workflow and not self._spawned:
            _check_deployment(self._workflow)
            sys.excepthook = _quiet_on_interrupt
            os.environ[_PLAN_VARIABLE] = ""
            self._workflow.register_envvars(_PLAN_VARIABLE)
        self.results = Path(self.config.results).as_posix()
        self.reports = Path(self.config.reports).as_posix()
        self.downloads = {name: dataset.stamp for name, dataset in downloads().items()}

    def scores(self, study: str) -> str:
        """The path of a study's scores."""
        return f"{self.results}/{study}/scores.parquet"

    def job(self, kind: str, wildcards: Iterable[str] = ()) -> _Entry:
        """The job of a rule, for its wildcards in the order that its output has them."""
        job = self._graph.job(kind, wildcards)
        if self._dag is None or self._spawned:
            return _Entry(job.inputs, job.spec_file)
        if job.stale:
            self._dag.forcefiles.update(job.outputs)
            if kind == "summarise" and self._is_running:
                _keep_earlier(job.outputs[0])
        return _Entry([self._marked(path, job) for path in job.inputs], job.spec_file)

    def failure_notices(self) -> list[str]:
        """What failed in the studies that have their scores so far."""
        from warpbench.study.store.scores import failure_notices

        jobs = (job for job in self._graph.jobs.values() if job.kind == "summarise")
        made = [job for job in jobs if not records.why_stale(job.outputs, job.origin)]
        return [notice for job in made for notice in failure_notices(job.outputs[0])]

    @property
    def _dag(self) -> Any:
        return self._workflow and self._workflow.dag

    @property
    def _is_running(self) -> bool:
        """False for a dry run, and for commands such as --unlock and --report."""
        return self._workflow.execution_settings is not None and not self._workflow.dryrun

    @cached_property
    def _graph(self) -> JobGraph:
        """Made when a rule first asks. Only then does Snakemake tell the targets, and what is forced."""
        if self._dag is None:
            return JobGraph(*self._given)
        asked, forced = self._workflow.dag_settings, {rule.name for rule in self._dag.forcerules}
        self._is_forcing = bool(forced or self._dag.forcefiles)
        may_summarise = "summarise" in (asked.allowed_rules or ["summarise"])
        gc.disable()  # Searching the syntax trees for garbage would double the time of planning.
        try:
            graph = JobGraph(*self._given, asked.targets, forced, may_summarise)
        except InputError as error:
            raise SystemExit(f"error: {error}") from None
        finally:
            gc.freeze()
            gc.enable()
        if self._is_running and not self._spawned:
            os.environ[_PLAN_VARIABLE] = str(pickled(graph, SCRATCH.absolute() / "plans/plan"))
            # The default limit of 100 jobs a second never binds here, but it leaves a polling timer
            # behind each finished job. After a hundred jobs those take most of a core.
            scheduling = self._workflow.scheduling_settings
            limit = scheduling.max_jobs_per_timespan
            if limit and (limit.max_jobs, limit.timespan) == (100, 1):
                scheduling.max_jobs_per_timespan = None
        return graph

    def _marked(self, path: str, job: Job) -> str:
        """An input, as `ancient` if only its time, which a copy scrambles, would rerun the job."""
        from snakemake.io import ancient

        if job.disturbed or self._is_forcing or not job.outputs or not Path(path).exists():
            return path
        made = min(Path(p).stat().st_mtime for p in job.outputs) if job.exists else 0
        return ancient(path) if Path(path).stat().st_mtime > made else path


class Run(Plan):
    """A plan, with the functions that rules and hooks are made of."""

    def __init__(self, workflow: Any, settings: Mapping[str, Any]) -> None:
        self._workflow, self._stop = workflow, Event()
        defaults = {"batch_seconds": _batch_seconds(workflow.resource_settings)}
        super().__init__(defaults | dict(settings), workflow.configfiles, Path(workflow.basedir))
        # A spawned job must fail at once, so that the next attempt is submitted with larger limits.
        self.retries = 0 if self._spawned else _RETRIES
        if not self._spawned:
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
        # Snakemake reruns nothing for a change in a parameter that takes `input`. Records decide.
        return lambda wildcards, input: [
            *_COMMAND,
            self.job(kind, names or _in_order(wildcards)).spec_file(),
        ]

    def resources(self, kind: str) -> dict[str, Any]:
        """A rule's resources: what its job needs, and more at each attempt."""

        def cost(wildcards: Any) -> Cost:
            return self._graph.job(kind, _in_order(wildcards)).cost

        return {
            "runtime": lambda wildcards, attempt: cost(wildcards).minutes(attempt),
            "mem_mb": lambda wildcards, attempt: cost(wildcards).memory_mb(attempt),
            "disk_mb": _DISK_MB,
            "tries_left": lambda wildcards, attempt: max(_RETRIES + 1 - attempt, 0),
        }

    def environment(self, wildcards: Any) -> str | None:
        """A rule's conda environment: the one that runs Snakemake, if conda is asked for."""
        return sys.prefix if _wants_conda(self._workflow) else None

    def start(self) -> None:
        """For `onstart`: print the plan, and from then on the progress."""
        if jobs := self._to_run():
            self._say(progress.outline(jobs))
            Thread(target=progress.watch, args=(jobs, self._say, self._stop), daemon=True).start()

    def finish(self) -> None:
        """For `onsuccess`: warn of failed fits, and tell of any that had to run again."""
        self._stop.set()
        for job in (job for job in self._to_run() if job.outputs):
            for notice in records.read(job.outputs[0]).get("notices", []):
                self._say(f"note: {notice}")
        for notice in (notices := self.failure_notices()):
            print(f"warning: {notice}", file=sys.stderr)
        if notices:
            print("To try only the failed fits again, add --config refit=failed", file=sys.stderr)

    def _end_dry_run(self) -> None:
        """Snakemake has no hook for a dry run, which is when the plan matters most."""
        if self._workflow.dryrun and self._workflow.dag is not None and (jobs := self._to_run()):
            self._say(progress.outline(jobs))

    def _to_run(self) -> list[Job]:
        needed = self._workflow.dag.needrun_jobs(exclude_finished=False)
        keys = {(job.rule.name, *_in_order(job.wildcards)) for job in needed}
        return [job for key, job in self._graph.jobs.items() if key in keys]

    def _say(self, text: str) -> None:
        if "ALL" not in {level.name for level in self._workflow.output_settings.quiet or ()}:
            print(text, file=sys.stderr, flush=True)


def _quiet_on_interrupt(kind: type[BaseException], *details: Any) -> None:
    """Snakemake answers Ctrl-C itself only once jobs run."""
    if not issubclass(kind, KeyboardInterrupt):
        sys.__excepthook__(kind, *details)


def _wants_conda(workflow: Any) -> bool:
    return "CONDA" in {method.name for method in workflow.deployment_settings.deployment_method}


def _check_deployment(workflow: Any) -> None:
    """Refuse what Snakemake offers and these jobs cannot honour."""
    storage = workflow.storage_settings
    shared = {usage.name for usage in storage.shared_fs_usage}
    if storage.default_storage_provider or "INPUT_OUTPUT" not in shared:
        raise InputError(
            "warpbench cannot use a storage plugin: its jobs share a store of fits, which no rule "
            "names as an output. Put `results` on a file system that all nodes share."
        )
    if _wants_conda(workflow) and not Path(sys.prefix, "conda-meta").is_dir():
        raise InputError(
            f"jobs run in Snakemake's own environment, {sys.prefix}, which is none of conda's. Leave out "
            "--sdm conda, or start Snakemake in an environment made from envs/environment.yaml."
        )


def _keep_earlier(scores: str) -> None:
    """Copy scores that an earlier release made before they are replaced. They may have taken days."""
    record = records.read(scores)
    release = record.get("release", "0.1.0") if record else "unrecorded"
    copy = Path(scores).with_suffix(f".{release}.parquet")
    if release != __version__ and not copy.exists():
        with replacing(copy) as scratch:
            shutil.copyfile(scores, scratch)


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
            hint += "Targets go before --configfile."
            sys.exit(f"error: there is no config file {word!r}. {hint}")
