"""The jobs that fit one method in one study: its tuning, and its batches of data sets."""

import heapq
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from math import ceil
from pathlib import Path
from statistics import fmean
from typing import Any

from warpbench.core.errors import InputError
from warpbench.core.files import read_json
from warpbench.sources.imports import source_files
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.model import Config, Study
from warpbench.study.config.seeds import cells
from warpbench.study.run import costs, dependencies, records
from warpbench.study.run.costs import Cost
from warpbench.study.run.job import Digests, Job, Sources, Spec, identity_of
from warpbench.study.store.trials import Reuse, Unit, scored_trials, tuning_trials

# These keys of a method say what runs. Its parameters belong to each fit's own key.
_WHAT_RUNS = {"method", "function", "command", "truth", "denoise"}
_BOOKKEEPING = {"seconds", "max_replicates", "labels"}
_EVALUATION = "warpbench.study.run.evaluation"


@dataclass
class Planning:
    """What the jobs of one plan share. `fresh` names this run, for each rule that may reuse no fit."""

    config: Config
    fresh: Mapping[str, str]
    digests: Digests = field(default_factory=Digests)
    _metrics: dict[str, Any] = field(default_factory=dict)

    def metric(self, name: str) -> tuple[tuple[str, str | None], Sources]:
        """A metric as a `Trial` has it, and its code."""
        if name not in self._metrics:
            function = self.config.metrics[name].function if name in self.config.metrics else None
            code = self.digests.of(dependencies.of_metric(name, function))
            self._metrics[name] = (identity_of([name, function], code)[:10], function), code
        return self._metrics[name]


class FitJobs:
    """The jobs, given those that draw the `data`. Their `identity` does not depend on the batching."""

    def __init__(
        self, plan: Planning, study: Study, name: str, data: Mapping[str, Job], after: Sequence[Job]
    ) -> None:
        self.plan, self.name, self.method, self.after = plan, name, study.method(name), after
        self.study = next(iter(data.values())).key[1]
        self.folder = f"{Path(plan.config.results).as_posix()}/{self.study}"
        self.code = plan.digests.of(dependencies.of_method(self.method))
        self.version = identity_of(self.method.model_dump(include=_WHAT_RUNS), self.code)
        self.parts, self.files = dict[str, Any](), dict[str, Sources]()
        self.data, self.sizes, self.tunings = data, dict[Unit, int](), dict[str, Job]()
        for key, experiment in study.experiments.items():
            if name not in experiment.methods:
                continue
            sizes = [costs.size(experiment, cell) for cell in cells(experiment.grid)]
            self.parts[key], self.files[key] = self._part(key, experiment, experiment.metrics)
            self.parts[key]["data"] = data[key].outputs[0]
            if self.method.tune:
                self.tunings[key] = self._tuning(key, experiment, max(sizes))
                self.parts[key]["tuned"] = self.tunings[key].outputs[0]
            replicates = range(experiment.replicates)[: self.method.max_replicates]
            self.sizes |= {(key, k, r): size for k, size in enumerate(sizes) for r in replicates}
        self.identity = self._batch(0, sorted(self.sizes), []).identity
        self.n_rows = len(self.sizes) * len(cells(self.method.grid))

    def _spec(self, rule: str, parts: Spec) -> Spec:
        return {
            "name": self.name,
            "method": self.method.model_dump(exclude=_BOOKKEEPING),
            "experiments": parts,
            "store": f"{self.folder}/fits/{self.name}/{self.version}",
            "retry": self.plan.config.refit == "failed",
            "fresh": self.plan.fresh.get(rule),
        }

    def _part(self, key: str, experiment: Experiment, names: Sequence[str]) -> tuple[Spec, Sources]:
        """What a job is told of one experiment, and the files that its trials depend on."""
        data, metrics = self.data[key], {}
        # A fit may draw its data set again, and then verifies it against the stored checksum.
        files = self.code | {path: x for path, x in data.sources.items() if path.endswith(".py")}
        for name in names:
            metrics[name], code = self.plan.metric(name)
            files |= code
        params = experiment.method_params.get(self.name, {})
        return data.spec | {"params": params, "metrics": metrics}, files

    def _tuning(self, key: str, experiment: Experiment, largest: int) -> Job:
        assert self.method.tune
        limits = experiment.limits.get(self.name, {})
        part, files = self._part(key, experiment, [self.method.tune.minimise, *limits])
        part["source"] = part["source"] | {"replicates": 1}
        spec = self._spec("tune", {key: part}) | {"limits": limits}
        files |= self.plan.digests.of(source_files("warpbench.study.run.tuning", _EVALUATION))
        reuse = Reuse(spec)
        trials = [costs.of_trial(t, reuse, self.method.seconds) for t in tuning_trials(spec)]
        return Job(
            ("tune", self.study, key, self.name),
            [f"{self.folder}/tuned/{key}/{self.name}.json"],
            spec,
            {**files, **self.data[key].sources},
            after=(*self.after, *self.data[key].after),
            cost=costs.of_fits(self.method, trials, largest),
        )

    def _batch(self, number: int, units: list[Unit], trials: Sequence[Cost]) -> Job:
        keys = dict.fromkeys(key for key, _, _ in units)
        files = self.plan.digests.of(source_files("warpbench.study.run.running", _EVALUATION))
        return Job(
            ("fit", self.study, self.name, str(number)),
            [f"{self.folder}/fits/{self.name}/{number}.json"],
            self._spec("fit", {key: self.parts[key] for key in keys}) | {"units": units},
            files | {path: digest for key in keys for path, digest in self.files[key].items()},
            [jobs[key] for key in keys for jobs in (self.data, self.tunings) if key in jobs],
            self.after,
            costs.of_fits(self.method, trials, max(self.sizes[unit] for unit in units)),
        )

    def batches(self) -> list[Job]:
        """Jobs that cover each data set once. Those that are up to date stay, however they were made up."""
        waiting, jobs = dict(self.sizes), {}
        made = Path(self.folder, "fits", self.name).glob("*.json")
        for number, path in sorted((int(p.stem), p) for p in made if p.stem.isdecimal()):
            units = [tuple(unit) for unit in records.read(path).get("units") or ()]
            if units and all(unit in waiting for unit in units):
                job = self._batch(number, units, [Cost(seconds=0)])
                if job.up_to_date:
                    jobs[number] = job
                    for unit in units:
                        del waiting[unit]
        work = self._work_left(waiting)
        seconds = {unit: sum(cost.seconds for cost in trials) for unit, trials in work.items()}
        free = (number for number in count() if number not in jobs)
        for units in balanced(seconds, self.plan.config.batch_seconds):
            number = next(free)
            jobs[number] = self._batch(number, units, [cost for u in units for cost in work[u]])
        return [jobs[number] for number in sorted(jobs)]

    def _work_left(self, sizes: Mapping[Unit, int]) -> dict[Unit, list[Cost]]:
        """A tuning that is still to run is expected to choose as it did before."""
        spec, tuned = self._spec("fit", self.parts), {}
        for key, job in self.tunings.items():
            with suppress(OSError, InputError):
                tuned[key] = read_json(job.outputs[0])
        # `seconds` is the mean over a method's fits, and time grows about as the size of the data.
        reuse, rate = Reuse(spec), self.method.seconds / fmean(self.sizes.values())
        work: dict[Unit, list[Cost]] = {unit: [] for unit in sizes}
        for trial in scored_trials(spec, sizes, tuned):
            unit = trial.experiment, trial.cell, int(trial.replicate)
            work[unit].append(costs.of_trial(trial, reuse, rate * sizes[unit]))
        return work


def balanced(seconds: Mapping[Unit, float], batch_seconds: float) -> list[list[Unit]]:
    """Batches of nearly equal time, each with some of every size: the longest fit goes to the emptiest."""
    number = min(ceil(sum(seconds.values()) / batch_seconds - 1e-9) or 1, len(seconds))
    loads = [(0.0, batch) for batch in range(number)]
    batches: list[list[Unit]] = [[] for _ in range(number)]
    for unit in sorted(seconds, key=lambda unit: -seconds[unit]):
        load, batch = loads[0]
        batches[batch].append(unit)
        heapq.heapreplace(loads, (load + seconds[unit], batch))
    return [sorted(batch) for batch in batches]
