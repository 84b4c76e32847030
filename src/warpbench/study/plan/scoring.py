"""The jobs that lead to one study's scores: simulate, tune, fit and summarise."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError
from warpbench.core.grids import cells
from warpbench.sources.snapshot import Snapshot, Sources, digest
from warpbench.study.config.experiments import Experiment, Source
from warpbench.study.config.methods import Method
from warpbench.study.config.model import Config, Study
from warpbench.study.config.seeds import scenario_name
from warpbench.study.plan import costs, dependencies
from warpbench.study.plan.batches import divide
from warpbench.study.plan.jobs import Folders, Job, outputs_of
from warpbench.study.run.environment import environment
from warpbench.study.run.specs import Spec, spec_path
from warpbench.study.store.provenance import read_provenance

# These keys of an experiment belong to each data set's own identity, or say where its files lie.
_OF_EACH_DATA_SET = ("name", "params", "grid", "replicates", "options")
# These keys of a method say what runs. Its parameters belong to each fit's own identity.
_WHAT_RUNS = {"method", "function", "command", "truth", "denoise"}
# These change no fit.
_BOOKKEEPING = {"seconds", "max_replicates", "labels", "requires", "description"}


class Context:
    """What all the jobs of one plan share. `run` is a name that no other run has."""

    def __init__(self, config: Config, folders: Folders, run: str) -> None:
        self.config = config
        self.folders = folders
        self.run = run
        self.snapshot = Snapshot()
        self.metric: Callable[[str], _Metric] = cache(self._metric)

    def kernels(self, method: Method) -> list[str]:
        """Our methods are compiled once, by a job whose output the others wait for."""
        return [f"{self.folders.results}/compiled/{method.method}.txt"] if method.method else []

    def _metric(self, name: str) -> "_Metric":
        added = self.config.metrics.get(name)
        function = added.function if added else None
        sources = dependencies.of_metric(name, function)
        identity = self.snapshot.identity([name, function], sources)
        return _Metric(identity[:10], function, sources)


@dataclass(frozen=True)
class _Metric:
    identity: str
    function: str | None
    sources: Sources


class ExperimentPlan:
    """One experiment's data sets, and the `job` that draws them."""

    def __init__(self, context: Context, study: str, name: str, experiment: Experiment) -> None:
        self.name = name
        self.config = experiment
        self.sources = dependencies.of_source(experiment)
        self.sizes = [costs.size(experiment, cell) for cell in cells(experiment.grid)]
        source = experiment.model_dump(
            include={*Source.model_fields, "replicates"}, exclude={"description"}
        )
        source |= {"name": name, "seed": context.config.seed}
        recipe = {key: value for key, value in source.items() if key not in _OF_EACH_DATA_SET}
        recipe["scenario_name"] = scenario_name(source)
        if study == context.config.regression.study:
            # The gate is there to notice a new CPU or Python. Other results outlast one.
            recipe["environment"] = environment()
        # All that a data set depends on beyond its own parameters and replicate.
        origin = context.snapshot.identity(recipe, self.sources)
        layout = [experiment.params, experiment.grid, experiment.replicates]
        identity = digest([origin, layout, experiment.options.get("groups")])
        self.description = {"source": source, "origin": origin, "identity": identity}
        self.job = Job(
            "simulate",
            (study, name),
            self.description | {"sources": context.snapshot.state(self.sources)},
            context.folders.study_spec(study, "simulate", name),
            inputs={"download": downloads_for([experiment])},
            outputs=[f"{context.folders.results}/{study}/data/{name}.npz"],
            cost=costs.of_drawing(self.sizes, experiment.replicates),
        )


def downloads_for(experiments: Sequence[Experiment]) -> list[str]:
    """The files that end the downloads which these experiments need."""
    datasets = [one.published for one in experiments if one.published and one.needs_download]
    return sorted({dataset.stamp for dataset in datasets})


class MethodPlan:
    """The jobs of one method in one study. Its `identity` does not depend on how fits are batched."""

    def __init__(
        self,
        context: Context,
        study: str,
        name: str,
        method: Method,
        data: Sequence[ExperimentPlan],
    ) -> None:
        self.context = context
        self.study = study
        self.name = name
        self.method = method
        self.data = {experiment.name: experiment for experiment in data}
        self.sources = dependencies.of_method(method)
        # The name of its folder in the store of fits.
        self.version = context.snapshot.identity(
            method.model_dump(include=_WHAT_RUNS), self.sources
        )
        self.replicates = {
            one.name: min(one.config.replicates, method.max_replicates or one.config.replicates)
            for one in data
        }
        self.tunings = {one.name: self._tuning(one) for one in data if method.tune}
        self._parts = {one.name: self._part(one, one.config.metrics) for one in data}
        for key, tuning in self.tunings.items():
            self._parts[key]["tuning"] = tuning.spec["identity"]
        self.identity = self._identity(self._parts, self.replicates)
        n_data_sets = sum(len(one.sizes) * self.replicates[one.name] for one in data)
        self.n_fits = n_data_sets * method.n_settings

    def batches(self, batch_seconds: float) -> list[Job]:
        """The `fit` jobs, which together cover each data set once."""
        seconds = self.n_fits * costs.seconds_per_fit(self.method)
        sizes = {key: experiment.sizes for key, experiment in self.data.items()}
        batches = divide(sizes, self.replicates, seconds / batch_seconds)
        return [
            self._batch(str(number), batch.data_sets, seconds * batch.share)
            for number, batch in enumerate(batches)
        ]

    def _batch(self, number: str, data_sets: dict[str, range], seconds: float) -> Job:
        parts = {}
        sources = self.sources
        largest = 0
        for key, numbers in data_sets.items():
            experiment = self.data[key]
            parts[key] = self._parts[key] | {"data_sets": [numbers.start, numbers.stop]}
            sources |= self._sources_of(experiment, experiment.config.metrics)
            n_cells = len(experiment.sizes)
            largest = max(largest, *(experiment.sizes[k % n_cells] for k in numbers[:n_cells]))
        n_fits = sum(map(len, data_sets.values())) * self.method.n_settings
        folders = self.context.folders
        return Job(
            "fit",
            (self.study, self.name, number),
            self._spec(parts, sources) | {"identity": self.identity},
            folders.study_spec(self.study, "fit", self.name, number),
            inputs={
                "data": outputs_of(self.data[key].job for key in parts),
                "tuned": outputs_of(self.tunings[key] for key in parts if key in self.tunings),
                "kernels": self.context.kernels(self.method),
            },
            outputs=[f"{folders.results}/{self.study}/fits/{self.name}/{number}.json"],
            cost=costs.of_fits(self.method, n_fits, seconds, largest),
        )

    def _tuning(self, experiment: ExperimentPlan) -> Job:
        search = self.method.tune
        assert search
        limits = experiment.config.limits.get(self.name, {})
        metrics = [search.minimise, *limits]
        part = self._part(experiment, metrics)
        # Tuning draws data sets of its own, so the number of replicates plays no part.
        part["source"] = part["source"] | {"replicates": 1}
        part["identity"] = digest(
            [part["origin"], experiment.config.params, experiment.config.grid]
        )
        parts = {experiment.name: part}
        sources = self.sources | self._sources_of(experiment, metrics)
        identity = self._identity(parts, [limits, experiment.config.options.get("groups")])
        n_fits = len(experiment.sizes) * len(cells(search.grid)) * search.data_sets
        seconds = n_fits * costs.seconds_per_fit(self.method)
        folders = self.context.folders
        return Job(
            "tune",
            (self.study, experiment.name, self.name),
            self._spec(parts, sources) | {"limits": limits, "identity": identity},
            folders.study_spec(self.study, "tune", experiment.name, self.name),
            inputs=experiment.job.inputs | {"kernels": self.context.kernels(self.method)},
            outputs=[f"{folders.results}/{self.study}/tuned/{experiment.name}/{self.name}.json"],
            cost=costs.of_fits(self.method, n_fits, seconds, max(experiment.sizes)),
        )

    def _part(self, experiment: ExperimentPlan, metric_names: Sequence[str]) -> Spec:
        """What a job is told of one experiment."""
        metrics = {name: self.context.metric(name) for name in metric_names}
        return experiment.description | {
            "params": experiment.config.method_params.get(self.name, {}),
            "metrics": {name: (one.identity, one.function) for name, one in metrics.items()},
            "sizes": experiment.sizes,
        }

    def _sources_of(self, experiment: ExperimentPlan, metric_names: Sequence[str]) -> Sources:
        """Those of the data, which a job may draw again, and of the scores."""
        sources = experiment.sources
        for of_metric in {self.context.metric(name).sources for name in metric_names}:
            sources |= of_metric
        return sources

    def sources_of_scores(self) -> Sources:
        """All that any of the method's scores depends on."""
        sources = self.sources
        for experiment in self.data.values():
            sources |= self._sources_of(experiment, experiment.config.metrics)
        return sources

    def _spec(self, parts: Spec, sources: Sources) -> Spec:
        wants_retry = self.context.config.refit == "failed"
        return {
            "name": self.name,
            "method": self.method.model_dump(exclude=_BOOKKEEPING),
            "version": self.version,
            "experiments": parts,
            # No earlier spec has this run's name, so Snakemake runs the job.
            "retry": self.context.run if wants_retry else None,
            "sources": self.context.snapshot.state(sources),
        }

    def _identity(self, parts: Spec, further: Any) -> str:
        settings = self.method.model_dump(exclude=_BOOKKEEPING | _WHAT_RUNS | {"depends_on"})
        experiments = {}
        for key, part in parts.items():
            metrics = [identity for identity, _ in part["metrics"].values()]
            experiments[key] = [part["identity"], part["params"], metrics, part.get("tuning")]
        return digest([self.name, self.version, settings, experiments, further])


class StudyPlan:
    """The jobs that lead to one study's scores, and the `identity` of those."""

    def __init__(self, context: Context, name: str, study: Study) -> None:
        self.context = context
        self.name = name
        self.study = study
        self.data = [ExperimentPlan(context, name, *item) for item in study.experiments.items()]
        self.methods = []
        wanted = context.config.only_methods
        for method in dict.fromkeys(m for one in self.data for m in one.config.methods):
            if not wanted or method in wanted:
                data = [one for one in self.data if method in one.config.methods]
                self.methods.append(MethodPlan(context, name, method, study.method(method), data))
        self.identity = digest([sorted(one.identity for one in self.methods), study.families])
        self.n_fits = sum(method.n_fits for method in self.methods)
        most_metrics = max((len(one.config.metrics) for one in self.data), default=0)
        self.n_scores = self.n_fits * most_metrics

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
        """Whether it has scores that are to be used as they are. The gate's never are."""
        config = self.context.config
        may_keep = config.refit == "never" and self.name != config.regression.study
        return may_keep and bool(self.stored)

    @cached_property
    def absent(self) -> list[str]:
        """The methods that scores which are taken as found lack."""
        if not self.is_taken_as_found or self.is_current:
            return []
        from warpbench.study.store.scores import absent_methods

        wanted = (method.name for method in self.methods)
        return absent_methods(self.context.folders.scores(self.name), wanted)

    @cached_property
    def jobs(self) -> list[Job]:
        """All of them, each after those that it needs."""
        # Other batches would give the same scores, so another number of cores reruns nothing.
        size = (
            self.stored["batch_seconds"] if self.is_current else self.context.config.batch_seconds
        )
        tunings = [job for method in self.methods for job in method.tunings.values()]
        batches = [job for method in self.methods for job in method.batches(size)]
        spec = {
            "identity": self.identity,
            "methods": {method.name: method.identity for method in self.methods},
            "n_fits": self.n_fits,
            "families": self.study.families,
            "batch_seconds": size,
            "sources": self.context.snapshot.state(dependencies.COMMON),
        }
        summary = Job(
            "summarise",
            (self.name,),
            spec,
            self.context.folders.study_spec(self.name, "summarise"),
            inputs={"batches": outputs_of(batches)},
            outputs=[self.context.folders.scores(self.name)],
            cost=costs.of_reading(self.n_scores),
        )
        jobs = [*(one.job for one in self.data), *tunings, *batches, summary]
        if self._only_looks_current(summary):
            # No earlier spec has this run's name, so Snakemake runs each of these jobs.
            jobs = [replace(job, spec=job.spec | {"again": self.context.run}) for job in jobs]
        return jobs

    def _only_looks_current(self, summary: Job) -> bool:
        """Whether the scores are newer than the planned spec, and yet not its result.

        That follows --touch, damage to the file, or copying another run's results over these.
        """
        scores = Path(summary.outputs[0])
        spec = spec_path(summary.spec_folder, summary.spec)
        if self.is_current or not scores.is_file() or not spec.is_file():
            return False
        return spec.stat().st_mtime <= scores.stat().st_mtime
