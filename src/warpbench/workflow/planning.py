"""The part of a run that only the main Snakemake does: planning jobs, and telling of their progress."""

import gc
import os
import shlex
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

from warpbench.core.waiting import SECONDS_BETWEEN_LINES, showing
from warpbench.study.config.loading import load
from warpbench.study.config.model import Study
from warpbench.study.config.places import study_names
from warpbench.study.plan import outline
from warpbench.study.plan.jobs import Folders, Job
from warpbench.study.plan.planner import Planner
from warpbench.study.run.attempts import Journal, run_name
from warpbench.study.run.specs import write_spec
from warpbench.study.store.provenance import copy_if_of_another_release
from warpbench.study.store.reuse import Forced
from warpbench.workflow.invocation import Invocation
from warpbench.workflow.targets import studies_making
from warpbench.workflow.tickets import Key, Ticket

# Clocks of nodes and file servers may differ by so many seconds. Set by judgement.
_CLOCK_SKEW = 60


class Planning:
    """Plans each job that Snakemake asks about, and writes its spec.

    Raises:
        InputError: If the config has a mistake.
    """

    def __init__(
        self, invocation: Invocation, settings: Mapping[str, Any], home: Path, folders: Folders
    ) -> None:
        self._invocation = invocation
        self._home = home
        self._folders = folders
        self._settings = dict(settings)
        self._config, self._studies = load(settings, invocation.config_files, home, None)
        # The jobs that Snakemake has asked about, by the paths of their specs.
        self._jobs: dict[str, Job] = {}
        self._display = ExitStack()

    @cached_property
    def _planner(self) -> Planner:
        """The planner, with any further studies that the targets ask for.

        It is made when a rule first asks, since only then does Snakemake tell its targets and executor.
        """
        config = self._config
        studies = self._studies
        targets = self._invocation.targeted(study_names(config.overrides, self._home))
        target_files = self._invocation.target_files()
        targets += studies_making(target_files, config, self._folders, self._home)
        has_unloaded_target = any(name not in studies for name in targets)
        if config.only_methods or has_unloaded_target:
            files = self._invocation.config_files
            config, studies = load(self._settings, files, self._home, targets)
        _tell_of_missing_methods(studies.values())
        if "batch_seconds" not in config.model_fields_set:
            config.batch_seconds = self._invocation.batch_seconds()
        if self._invocation.runs_jobs:
            self._invocation.lift_default_rate_limit()
        return Planner(config, studies, self._folders, run_name())

    def ticket(self, key: Key) -> Ticket | None:
        """Plan a job, write its spec, and return what its rule needs to know.

        It is None for the `summarise` job of a study whose stored scores `refit=never` keeps.
        """
        gc.disable()  # Collecting garbage among the parsed source would double the time of planning.
        try:
            job = self._planner.job(*key)
        finally:
            gc.enable()
        if job.rule == "summarise":
            study = self._planner.study(job.names[0])
            if study.absent:
                _warn_of_absent_methods(study.name, study.absent)
            if study.is_taken_as_found:
                return None
            if study.stored and self._invocation.runs_jobs:
                copy_if_of_another_release(job.outputs[0], study.stored["release"])
        spec_path = write_spec(job.spec_folder, job.spec)
        _mend_future_dates(spec_path, job.outputs)
        self._jobs[spec_path] = job
        return Ticket({"spec": [spec_path], **job.inputs}, job.cost, self._forced(job))

    def _forced(self, job: Job) -> Forced:
        return self._invocation.forced(job.rule, job.outputs)

    @cached_property
    def _workloads(self) -> list[outline.Workload]:
        paths = [path for path in self._invocation.specs_to_run() if path in self._jobs]
        jobs_to_run = {path: self._jobs[path] for path in paths}
        return outline.workloads(jobs_to_run, run_name(), self._forced)

    def print_plan(self) -> None:
        """Say what the run will do."""
        if not self._invocation.is_silent and self._workloads:
            print(outline.outline(self._workloads), file=sys.stderr, flush=True)

    def start(self) -> None:
        """Print the plan, and from then on the progress."""
        self.print_plan()
        if not self._invocation.is_silent and self._workloads:
            started = time.time()
            # A bar would be torn up by Snakemake's own messages.
            display = showing(
                lambda: outline.status(self._workloads, started),
                bar=False,
                patience=SECONDS_BETWEEN_LINES,
            )
            self._display.enter_context(display)

    def finish(self) -> None:
        """Warn of failed fits, and tell of any that had to run again."""
        from warpbench.study.store.scores import failure_notices

        self._display.close()
        for spec_path in self._jobs:
            notes = Journal.of(spec_path).path.with_suffix(".notes")
            if notes.is_file() and not self._invocation.is_silent:
                print(notes.read_text(encoding="utf-8"), end="", file=sys.stderr)
        warnings: list[str] = []
        for job in self._jobs.values():
            if job.rule == "summarise" and Path(job.outputs[0]).is_file():
                warnings.extend(failure_notices(job.outputs[0]))
        for line in warnings:
            print(f"warning: {line}", file=sys.stderr)
        if warnings:
            print("To try only the failed fits again, add --config refit=failed", file=sys.stderr)


def _warn_of_absent_methods(study_name: str, methods: Iterable[str]) -> None:
    print(
        f"warning: the stored scores of {study_name} have none of {', '.join(methods)}, "
        "which its tables and figures therefore lack. To fit them, leave out refit=never",
        file=sys.stderr,
    )


def _tell_of_missing_methods(studies: Iterable[Study]) -> None:
    required = {name: study.methods[name].requires for study in studies for name in study.left_out}
    for name, command in required.items():
        print(f"note: {name} is left out, since `{shlex.join(command)}` fails", file=sys.stderr)


def _mend_future_dates(spec: str, outputs: list[str]) -> None:
    """Correct files that are dated in the future, as those from an archive of another time zone may be.

    Snakemake would take such an output for newer than any changed spec. So such a spec is dated now, and
    such an output just before its spec, which makes it stale.
    """
    future = time.time() + _CLOCK_SKEW
    if Path(spec).stat().st_mtime > future:
        Path(spec).touch()
    before_spec = Path(spec).stat().st_mtime - 1
    for output in map(Path, outputs):
        if output.is_file() and output.stat().st_mtime > future:
            os.utime(output, (before_spec, before_spec))
