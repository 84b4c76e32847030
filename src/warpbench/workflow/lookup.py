"""The functions that the rules in rules/ are made of. They look each job's ticket up."""

import atexit
import os
import sys
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

from warpbench.core.errors import InputError, unknown
from warpbench.sources.snapshot import digest
from warpbench.study.config import documents
from warpbench.study.config.places import found, study_names
from warpbench.study.plan.limits import Cost
from warpbench.study.run.attempts import FITTING_ATTEMPTS, RUN_VARIABLE, run_folder
from warpbench.workflow import tickets
from warpbench.workflow.invocation import Invocation
from warpbench.workflow.tickets import Key, Ticket

_WILDCARDS = ("study", "experiment", "method", "batch", "name")
# The disk space that each job asks for. Set by judgement.
_DISK_MB = 200
# No rule makes this file. Naming it as an input takes a rule out of Snakemake's choice.
_UNOBTAINABLE = ".snakemake/warpbench/never"


def default_config(workflow: Any, home: object) -> str:
    """The path of config/config.yaml. A workflow that imports ours may have such a file of its own."""
    if Invocation(workflow).is_module:
        return f"{home}/config/config.yaml"
    return found("config/config.yaml", str(home))


class Plan:
    """The jobs of a run, as its rules see them.

    Args:
        workflow: The Snakefile's `workflow`.
        settings: The Snakefile's `config`.
        home: The Snakefile's folder, where files are looked for that the working directory lacks.

    Attributes:
        results: The folder of results, as the rules write it.
        reports: The folder of reports, likewise.
        retries: How often a job of fits is attempted again.
    """

    def __init__(self, workflow: Any, settings: Mapping[str, Any], home: object) -> None:
        self._invocation = Invocation(workflow)
        self._home = Path(str(home))
        if self._invocation.is_module:
            # Snakemake does not read a module's config file if the module is given a config.
            defaults = documents.read(Path(default_config(workflow, home)))
            settings = documents.merged(defaults, dict(settings))
        self._settings = settings
        self.results = Path(str(settings.get("results", "results"))).as_posix()
        self.reports = Path(str(settings.get("reports", "reports"))).as_posix()
        # Each folder as the rules write it, and as a module's `prefix` makes it.
        self._folders = {name: self._invocation.path(name) for name in (self.results, self.reports)}
        self._tickets: dict[Key, Ticket | None] = {}
        # A spawned job must fail at once, so that the next attempt is submitted with larger limits.
        self.retries = 0 if self._invocation.is_spawned else FITTING_ATTEMPTS
        if not self._invocation.is_spawned:
            self._start_planning()

    def _start_planning(self) -> None:
        from warpbench.study.plan.jobs import Folders
        from warpbench.workflow.planning import Planning

        os.environ[RUN_VARIABLE] = _new_run_name()
        sys.excepthook = _quiet_on_interrupt
        folders = Folders(self._folders[self.results], self._folders[self.reports])
        self._planning = Planning(self._invocation, self._settings, self._home, folders)
        self._invocation.check_deployment()
        # Snakemake has no hook for a dry run, which is when the plan matters most.
        atexit.register(self._end_dry_run)

    def files(self, rule: str, kind: str, *names: str) -> Callable[[Any], list[str]]:
        """An input function for a rule's files of one `kind`, such as "spec" or "data".

        `names` stand for the wildcards of a rule that has none.
        """

        def input_function(wildcards: Any) -> list[str]:
            ticket = self._ticket(rule, wildcards, *names)
            paths = ticket.inputs[kind] if ticket else [_UNOBTAINABLE]
            return [self._as_written(path) for path in paths]

        return input_function

    def limits(self, rule: str) -> dict[str, Any]:
        """A rule's resources: what its job needs, and more at each attempt."""

        def cost(wildcards: Any) -> Cost:
            ticket = self._ticket(rule, wildcards)
            return ticket.cost if ticket else Cost()

        return {
            "runtime": lambda wildcards, attempt: cost(wildcards).minutes(attempt),
            "mem_mb": lambda wildcards, attempt: cost(wildcards).memory_mb(attempt),
            "disk_mb": _DISK_MB,
        }

    def fitting(self, rule: str) -> dict[str, Any]:
        """The resources of a rule that fits: its limits, its `attempt`, and whether it is `forced`.

        Those two are no `params`, because Snakemake would rerun the job when they change.
        """

        def forced(wildcards: Any) -> str:
            ticket = self._ticket(rule, wildcards)
            return ticket.forced if ticket else "no"

        resources = self.limits(rule)
        resources["attempt"] = lambda wildcards, attempt: attempt
        resources["forced"] = forced
        return resources

    def command(self, wildcards: Any, input: Any) -> list[str]:
        """The words that start a job.

        The unused `input` is deliberate. Snakemake does not track a parameter whose function takes it, so
        a change in Python's path reruns nothing.
        """
        return [sys.executable, "-m", "warpbench.cli.jobs"]

    def environment(self, wildcards: Any) -> str | None:
        """A rule's conda environment: the one that runs Snakemake, if conda is asked for."""
        return sys.prefix if self._invocation.wants_conda else None

    def study_targets(self) -> list[str]:
        """The studies that get a rule of their name: all whose name no other rule has."""
        names = study_names(self._settings.get("overrides", {}), self._home)
        free = [name for name in names if not self._invocation.has_rule(name)]
        return [name for name in free if name not in ("all", "index")]

    def refuse_target(self, wildcards: Any) -> list[str]:
        """The input function of a rule that matches any word: exit, and suggest the nearest real target.

        If the word is a file that exists or that another rule can make, this rule stands aside.
        """
        word = self._invocation.path(wildcards.name)
        if Path(word).exists() or self._invocation.n_producers(word) > 1:
            return [_UNOBTAINABLE]
        raise SystemExit(f"error: {unknown('target', word, self._invocation.target_rules())}")

    def start(self) -> None:
        """Print the plan, and begin to show progress. The Snakefile's `onstart` calls this."""
        self._planning.start()

    def finish(self) -> None:
        """Tell of failed and repeated fits. The Snakefile's `onsuccess` calls this."""
        self._planning.finish()

    def _end_dry_run(self) -> None:
        if self._invocation.is_dry_run:
            self._planning.print_plan()

    def _ticket(self, rule: str, wildcards: Any, *names: str) -> Ticket | None:
        """The job's ticket, or None if the job must not run because its stored scores are kept."""
        given = dict(wildcards.items())
        values = [given[name] for name in _WILDCARDS if name in given]
        key = (rule, *names, *values)
        if key not in self._tickets:
            self._tickets[key] = self._new_ticket(key)
        return self._tickets[key]

    def _new_ticket(self, key: Key) -> Ticket | None:
        """In the main Snakemake, plan the job and write its ticket down. On a node, look that up."""
        # A workflow may import ours several times, with other folders.
        file = run_folder() / f"{digest(self._folders)}.tickets"
        if self._invocation.is_spawned:
            return tickets.look_up(file, key)
        from warpbench.study.plan.planner import NoSuchJob

        try:
            ticket = self._planning.ticket(key)
        except NoSuchJob:
            raise  # Snakemake goes on to other rules that could make the file.
        except InputError as error:
            raise SystemExit(f"error: {error}") from None
        if ticket and self._invocation.runs_jobs:
            tickets.issue(file, key, ticket)
        return ticket

    def _as_written(self, path: str) -> Any:
        """Snakemake puts a module's `prefix` before the paths of an input function, so take it off."""
        for written, real in self._folders.items():
            if path.startswith(f"{real}/"):
                return written + path.removeprefix(real)
        from snakemake.io import local

        return local(path)  # Downloads get no prefix, since all runs share them.


@cache
def _new_run_name() -> str:
    """A random name. It is cached, so that all inclusions of our rules in one run share it."""
    return uuid4().hex[:12]


def _quiet_on_interrupt(kind: type[BaseException], *details: Any) -> None:
    """An exception hook that hides the traceback of Ctrl-C. Snakemake does that only once jobs run."""
    if not issubclass(kind, KeyboardInterrupt):
        sys.__excepthook__(kind, *details)
