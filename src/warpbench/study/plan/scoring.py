"""The jobs that lead to one study's scores: simulate, tune, fit and summarise."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError
from warpbench.sources.snapshot import digest
from warpbench.study.config.model import Study
from warpbench.study.plan import costs, dependencies
from warpbench.study.plan.context import Context
from warpbench.study.plan.experiments import ExperimentPlan
from warpbench.study.plan.jobs import Job, outputs_of
from warpbench.study.plan.methods import MethodPlan
from warpbench.study.run.specs import spec_path
from warpbench.study.store.provenance import read_provenance


class StudyPlan:
    """The jobs that lead to one study's scores.

    Attributes:
        data: The plan of each experiment.
        methods: The plan of each method that is to run.
        identity: A hash of all that the scores depend on.
        n_scores: About how many rows the scores will have, to estimate the cost of reading them.
    """

    def __init__(self, context: Context, name: str, study: Study) -> None:
        self.context = context
        self.name = name
        self.study = study
        self.data = [
            ExperimentPlan(context, name, key, experiment)
            for key, experiment in study.experiments.items()
        ]
        self.methods = self._plan_methods()
        method_identities = sorted(method.identity for method in self.methods)
        self.identity = digest([method_identities, study.families])
        self.n_fits = sum(method.n_fits for method in self.methods)
        most_metrics = max((len(one.config.metrics) for one in self.data), default=0)
        self.n_scores = self.n_fits * most_metrics

    def _plan_methods(self) -> list[MethodPlan]:
        only_methods = self.context.config.only_methods
        names = dict.fromkeys(name for one in self.data for name in one.config.methods)
        plans = []
        for name in names:
            if only_methods and name not in only_methods:
                continue
            data = [experiment for experiment in self.data if name in experiment.config.methods]
            plans.append(MethodPlan(self.context, self.name, name, self.study.method(name), data))
        return plans

    @cached_property
    def stored(self) -> dict[str, Any]:
        """The provenance of the scores that the study has. It is empty if none can be read."""
        if not self.context.folders.has_scores(self.name):
            return {}
        try:
            return read_provenance(self.context.folders.scores(self.name))
        except InputError:
            return {}

    @property
    def is_current(self) -> bool:
        """Whether the study has the scores that this plan would give."""
        return self.stored.get("identity") == self.identity

    @property
    def is_taken_as_found(self) -> bool:
        """Whether `refit=never` keeps its stored scores. It never keeps those of the accuracy gate."""
        config = self.context.config
        may_keep = config.refit == "never" and self.name != config.regression.study
        return may_keep and bool(self.stored)

    @cached_property
    def absent(self) -> list[str]:
        """If the stored scores are taken as found, the planned methods that they lack."""
        if not self.is_taken_as_found or self.is_current:
            return []
        from warpbench.study.store.scores import absent_methods

        wanted = (method.name for method in self.methods)
        return absent_methods(self.context.folders.scores(self.name), wanted)

    @cached_property
    def jobs(self) -> list[Job]:
        """All the study's jobs, each after those that it needs."""
        batch_seconds = self.context.config.batch_seconds
        if self.is_current:
            # Other batches would give the same scores, so another number of cores reruns nothing.
            batch_seconds = self.stored["batch_seconds"]
        simulations = [experiment.job for experiment in self.data]
        tunings = [job for method in self.methods for job in method.tunings.values()]
        batches = [job for method in self.methods for job in method.batches(batch_seconds)]
        summary = self._summary(batches, batch_seconds)
        jobs = [*simulations, *tunings, *batches, summary]
        if self._only_looks_current(summary):
            # No earlier spec has this run's name, so Snakemake runs each of these jobs.
            jobs = [replace(job, spec=job.spec | {"again": self.context.run}) for job in jobs]
        return jobs

    def _summary(self, batches: list[Job], batch_seconds: float) -> Job:
        """The job that gathers the batches into the file of scores."""
        spec = {
            "identity": self.identity,
            "methods": {method.name: method.identity for method in self.methods},
            "n_fits": self.n_fits,
            "families": self.study.families,
            "batch_seconds": batch_seconds,
            "sources": self.context.snapshot.state(dependencies.COMMON),
        }
        return Job(
            rule="summarise",
            names=(self.name,),
            spec=spec,
            spec_folder=self.context.folders.study_spec(self.name, "summarise"),
            inputs={"batches": outputs_of(batches)},
            outputs=[self.context.folders.scores(self.name)],
            cost=costs.of_reading(self.n_scores),
        )

    def _only_looks_current(self, summary: Job) -> bool:
        """Whether Snakemake would take the scores for current by their date, though this plan's differ.

        That follows --touch, damage to the file, or copying another run's results over these.
        """
        scores = Path(summary.outputs[0])
        spec = spec_path(summary.spec_folder, summary.spec)
        if self.is_current or not scores.is_file() or not spec.is_file():
            return False
        return spec.stat().st_mtime <= scores.stat().st_mtime
