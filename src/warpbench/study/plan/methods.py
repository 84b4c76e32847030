"""The jobs of one method in one study: its tuning, and its batches of fits."""

from collections.abc import Sequence
from typing import Any

from warpbench.core.grids import cells
from warpbench.sources.snapshot import Sources, digest
from warpbench.study.config.methods import Method, Tuning
from warpbench.study.plan import costs, dependencies
from warpbench.study.plan.batches import divide
from warpbench.study.plan.context import Context
from warpbench.study.plan.experiments import ExperimentPlan
from warpbench.study.plan.jobs import Job, outputs_of
from warpbench.study.run.specs import Spec

# These keys of a method say what runs. Its parameters belong to each fit's own identity.
_WHAT_RUNS = {"method", "function", "command", "truth", "denoise"}
# These keys of a method change no fit.
_BOOKKEEPING = {"seconds", "max_replicates", "labels", "requires", "description"}


class MethodPlan:
    """The jobs of one method in one study.

    A job's spec has a "part" for each experiment that the job works on.

    Attributes:
        data: The experiments that run the method, by name.
        sources: The code and the files that the method depends on.
        version: A hash of the method's code. It names the method's folder in the store of fits.
        replicates: For each experiment, how many of its replicates the method fits.
        tunings: The `tune` job for each experiment, if the method is tuned.
        identity: A hash of all that the method's scores depend on. Batching does not affect it.
    """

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
        what_runs = method.model_dump(include=_WHAT_RUNS)
        self.version = context.snapshot.identity(what_runs, self.sources)
        self.replicates: dict[str, int] = {}
        self.tunings: dict[str, Job] = {}
        self._parts: dict[str, Spec] = {}
        n_data_sets = 0
        for key, experiment in self.data.items():
            drawn = experiment.config.replicates
            self.replicates[key] = min(drawn, method.max_replicates or drawn)
            n_data_sets += len(experiment.sizes) * self.replicates[key]
            self._parts[key] = self._part(experiment, experiment.config.metrics)
            if method.tune:
                self.tunings[key] = self._tuning(experiment, method.tune)
                self._parts[key]["tuning"] = self.tunings[key].spec["identity"]
        self.identity = self._identity(self._parts, self.replicates)
        self.n_fits = n_data_sets * method.n_settings

    def batches(self, batch_seconds: float) -> list[Job]:
        """The `fit` jobs, which together cover each data set once."""
        seconds = self.n_fits * costs.seconds_per_fit(self.method)
        sizes = {key: experiment.sizes for key, experiment in self.data.items()}
        batches = divide(sizes, self.replicates, wanted=seconds / batch_seconds)
        return [
            self._batch(str(number), batch.data_sets, seconds * batch.share)
            for number, batch in enumerate(batches)
        ]

    def _batch(self, number: str, data_sets: dict[str, range], seconds: float) -> Job:
        """The `fit` job for these ranges of each experiment's data sets, expected to take `seconds`."""
        parts = {}
        sources = self.sources
        largest = 0
        for key, numbers in data_sets.items():
            experiment = self.data[key]
            parts[key] = self._parts[key] | {"data_sets": [numbers.start, numbers.stop]}
            sources |= self._sources_of(experiment, experiment.config.metrics)
            n_cells = len(experiment.sizes)
            for data_set in numbers[:n_cells]:  # After that many, the cells repeat.
                largest = max(largest, experiment.sizes[data_set % n_cells])
        n_data_sets = sum(len(numbers) for numbers in data_sets.values())
        n_fits = n_data_sets * self.method.n_settings
        folders = self.context.folders
        return Job(
            rule="fit",
            names=(self.study, self.name, number),
            spec=self._spec(parts, sources) | {"identity": self.identity},
            spec_folder=folders.study_spec(self.study, "fit", self.name, number),
            inputs={
                "data": outputs_of(self.data[key].job for key in parts),
                "tuned": outputs_of(self.tunings[key] for key in parts if key in self.tunings),
                "kernels": self.context.kernels(self.method),
            },
            outputs=[f"{folders.results}/{self.study}/fits/{self.name}/{number}.json"],
            cost=costs.of_fits(self.method, n_fits, seconds, largest),
        )

    def _tuning(self, experiment: ExperimentPlan, search: Tuning) -> Job:
        """The `tune` job for one experiment. It scores the metric to minimise, and those that have limits."""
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
            rule="tune",
            names=(self.study, experiment.name, self.name),
            spec=self._spec(parts, sources) | {"limits": limits, "identity": identity},
            spec_folder=folders.study_spec(self.study, "tune", experiment.name, self.name),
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
        """What these metrics depend on, and what the data do, since a job may draw them again."""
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
        """What the specs of `fit` and `tune` jobs have in common."""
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
        """A hash of the method, its settings, these experiments' data and metrics, and `further`.

        `further` is whatever else the result depends on, such as the numbers of replicates.
        """
        settings = self.method.model_dump(exclude=_BOOKKEEPING | _WHAT_RUNS | {"depends_on"})
        experiments = {}
        for key, part in parts.items():
            metrics = [identity for identity, _ in part["metrics"].values()]
            experiments[key] = [part["identity"], part["params"], metrics, part.get("tuning")]
        return digest([self.name, self.version, settings, experiments, further])
