"""The job that draws one experiment's data sets, and the hashes by which those are known."""

from collections.abc import Sequence
from typing import Any

from warpbench.core.grids import cells
from warpbench.sources.snapshot import digest
from warpbench.study.config.experiments import Experiment, Source
from warpbench.study.config.seeds import scenario_name
from warpbench.study.plan import costs, dependencies
from warpbench.study.plan.context import Context
from warpbench.study.plan.jobs import Job
from warpbench.study.run.environment import environment

# These keys of an experiment belong to each data set's own identity, or say where its files lie.
_NOT_IN_ORIGIN = ("name", "params", "grid", "replicates", "options")


class ExperimentPlan:
    """One experiment's data sets, and the job that draws them.

    Attributes:
        sources: The code and the files that the data depend on.
        sizes: For each cell of the grid, roughly how many values a data set holds.
        description: What any job is told of the data. `source` is their config. `origin` is a hash of
            all that a data set depends on, apart from its own parameters and replicate. `identity` is
            a hash of the whole file of data sets.
        job: The `simulate` job.
    """

    def __init__(self, context: Context, study: str, name: str, experiment: Experiment) -> None:
        self.name = name
        self.config = experiment
        self.sources = dependencies.of_source(experiment)
        self.sizes = [costs.size(experiment, cell) for cell in cells(experiment.grid)]
        source = experiment.model_dump(
            include={*Source.model_fields, "replicates"}, exclude={"description"}
        )
        source |= {"name": name, "seed": context.config.seed}
        origin = self._origin(context, study, source)
        layout = [experiment.params, experiment.grid, experiment.replicates]
        identity = digest([origin, layout, experiment.options.get("groups")])
        self.description = {"source": source, "origin": origin, "identity": identity}
        self.job = Job(
            rule="simulate",
            names=(study, name),
            spec=self.description | {"sources": context.snapshot.state(self.sources)},
            spec_folder=context.folders.study_spec(study, "simulate", name),
            inputs={"download": downloads_for([experiment])},
            outputs=[f"{context.folders.results}/{study}/data/{name}.npz"],
            cost=costs.of_drawing(self.sizes, experiment.replicates),
        )

    def _origin(self, context: Context, study: str, source: dict[str, Any]) -> str:
        """A hash of what all the experiment's data sets share: their source, seed, code and files."""
        shared = {key: value for key, value in source.items() if key not in _NOT_IN_ORIGIN}
        shared["scenario_name"] = scenario_name(source)
        if study == context.config.regression.study:
            # The accuracy gate must run again on a new CPU or Python. Other results stay valid.
            shared["environment"] = environment()
        return context.snapshot.identity(shared, self.sources)


def downloads_for(experiments: Sequence[Experiment]) -> list[str]:
    """The files that mark the end of the downloads which these experiments need."""
    datasets = [one.published for one in experiments if one.published and one.needs_download]
    return sorted({dataset.stamp for dataset in datasets})
