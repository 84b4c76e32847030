"""Every job of a run: what it reads, what it writes, and all that it needs to know.

The Snakemake rules only look jobs up here, through `warpbench.workflow`.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

from warpbench.core.errors import InputError
from warpbench.datasets import published
from warpbench.external import plugins
from warpbench.metrics import known_metrics
from warpbench.sources.imports import module_file, source_files
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.loading import load
from warpbench.study.config.methods import Method
from warpbench.study.config.model import Study
from warpbench.study.config.seeds import cells
from warpbench.study.run import costs, dependencies
from warpbench.study.run.batches import Unit, batched
from warpbench.study.run.costs import Cost
from warpbench.study.run.environment import environment
from warpbench.study.run.job import Digests, Job, Key

# These keys of a method change none of its scores.
_BOOKKEEPING = {"seconds", "max_replicates", "memory_mb", "labels"}
_COMPILING = Cost(seconds=4, megabytes=400, patience=600)
_FIGURE_SECONDS = 3


class JobGraph:
    """The jobs that a config asks for, by rule and wildcards. Each comes after those that it needs."""

    def __init__(
        self,
        settings: Mapping[str, Any],
        files: Iterable[Any] = (),
        home: Path = Path(),
        targets: Collection[str] = (),
    ) -> None:
        self.config, self.studies = load(settings, files, home, targets)
        self.results = Path(self.config.results).as_posix()
        self.reports = Path(self.config.reports).as_posix()
        self.jobs: dict[Key, Job] = {}
        self._digests, self._environment = Digests(), environment()
        self._n_scores: dict[str, int] = {}
        for name, dataset in published().items():
            spec = {"kind": "download", "dataset": dataset}
            self._add((f"download_{name}",), [dataset.stamp], spec, [])
        for name, study in self.studies.items():
            self._add_scores(name, study)
        for name, study in self.studies.items():
            self._add_displays(name, study)
        self._add_conclusions(self.config.studies)
        for name in self.studies:
            if name != "index":  # That page is the whole run's.
                self._add_target(name)
        self._add_checks()

    def job(self, kind: str, wildcards: Iterable[str] = ()) -> Job:
        """The job of a rule, for its wildcards in the order that its output has them."""
        key = (kind, *wildcards)
        if key not in self.jobs:
            raise InputError(f"this config has no {kind} job for {'/'.join(key[1:])}")
        return self.jobs[key]

    def scores(self, study: str) -> str:
        """The path of a study's scores."""
        return f"{self.results}/{study}/scores.parquet"

    def _add(
        self, key: Key, outputs: list[str], spec: dict[str, Any], files: Iterable[Any], **more: Any
    ) -> Job:
        self.jobs[key] = Job(key, outputs, spec, self._digests.of(files), **more)
        return self.jobs[key]

    def _compiled(self, method: Method) -> tuple[Job, ...]:
        """Our methods are compiled once, by a job that the others wait for."""
        if not method.method:
            return ()
        key, stamp = ("compile", method.method), f"{self.results}/compiled/{method.method}.txt"
        if key not in self.jobs:
            files = dependencies.of_method(method)
            self._add(key, [stamp], {"method": method.method}, files, cost=_COMPILING)
        return (self.jobs[key],)

    def _downloaded(self, experiments: Iterable[Experiment]) -> tuple[Job, ...]:
        """A data set is fetched once, if the config names no folder that has it."""
        names = {e.dataset for e in experiments if e.published and not e.options["folder"]}
        return tuple(self.jobs[(f"download_{name}",)] for name in names)

    def _add_scores(self, name: str, study: Study) -> None:
        wanted = self.config.only_methods
        methods = dict.fromkeys(
            m for e in study.experiments.values() for m in e.methods if not wanted or m in wanted
        )
        for key, experiment in study.experiments.items():
            spec = {"source": dependencies.source(key, experiment, self.config.seed)}
            if name == self.config.regression.study:
                # The gate is there to notice a new library or CPU. Other results outlast one.
                spec["environment"] = self._environment
            sizes = [costs.size(experiment, cell) for cell in cells(experiment.grid)]
            self._add(
                ("simulate", name, key),
                [f"{self.results}/{name}/data/{key}.npz"],
                spec,
                dependencies.of_source(experiment),
                after=self._downloaded([experiment]),
                cost=costs.of_drawing(sizes, experiment.replicates),
            )
        batches, identities = [], []
        for method in methods:
            jobs, identity = self._add_fits(name, study, method)
            batches += jobs
            identities.append(identity)
        fits = sum(job.cost.fits for job in batches)
        self._n_scores[name] = fits * max(len(e.metrics) for e in study.experiments.values())
        self._add(
            ("summarise", name),
            [self.scores(name)],
            {"batches": [job.outputs[0] for job in batches], "planned": fits},
            source_files("warpbench.study.run.scores"),
            parents=tuple(batches),
            cost=costs.of_reading(self._n_scores[name]),
            hashed=sorted(identities),
        )

    def _add_fits(self, study_name: str, study: Study, name: str) -> tuple[list[Job], str]:
        """A method's batches, and an identity of them all that does not depend on the batching."""
        method, folder = study.method(name), f"{self.results}/{study_name}/fits/{name}"
        metrics = (metric.module for metric in known_metrics().values())
        code = dependencies.of_method(method) + source_files(
            "warpbench.study.run.running", *metrics
        )
        spec = {"name": name, "method": method.model_dump(exclude=_BOOKKEEPING)}
        parts, parents, files, sizes = {}, {}, {}, dict[Unit, int]()
        for key, experiment in study.experiments.items():
            if name not in experiment.methods:
                continue
            data = self.jobs["simulate", study_name, key]
            plugged = {
                m: a.function for m, a in self.config.metrics.items() if m in experiment.metrics
            }
            metric_code = [file for ref in plugged.values() for file in plugins.files_of(ref)]
            # A fit may draw its data set again, and then verifies it against the stored checksum.
            drawing_code = [file for file in data.sources if file.endswith(".py")]
            files[key] = self._digests.of([*code, *drawing_code, *metric_code])
            parents[key] = [data]
            parts[key] = {
                "source": data.spec["source"],
                "data": data.outputs[0],
                "metrics": experiment.metrics,
                "metric_functions": plugged,
                "params": experiment.method_params.get(name, {}),
            }
            if method.tune:
                parents[key].append(self._add_tuning(study_name, key, spec, files[key]))
                parts[key]["tuned"] = parents[key][-1].outputs[0]
            replicates = min(experiment.replicates, method.max_replicates or experiment.replicates)
            for number, cell in enumerate(cells(experiment.grid)):
                size = costs.size(experiment, cell)
                sizes |= {(key, number, replicate): size for replicate in range(replicates)}

        # `seconds` is the mean over a method's fits, and time grows about as the size of the data.
        settings = len(cells(method.grid))
        rate = settings * method.seconds / fmean(sizes.values())
        seconds = {unit: rate * size for unit, size in sizes.items()}

        def job_for(number: int, units: list[Unit]) -> Job:
            keys = dict.fromkeys(key for key, _, _ in units)
            time, largest = sum(seconds[unit] for unit in units), max(sizes[unit] for unit in units)
            return Job(
                ("fit", study_name, name, str(number)),
                [f"{folder}/{number}.json"],
                spec | {"experiments": {key: parts[key] for key in keys}, "units": units},
                {path: digest for key in keys for path, digest in files[key].items()},
                tuple(job for key in keys for job in parents[key]),
                self._compiled(method),
                costs.of_fits(method, len(units) * settings, time, largest),
            )

        jobs = batched(Path(folder), seconds, self.config.batch_seconds, job_for)
        self.jobs |= {job.key: job for job in jobs}
        return jobs, job_for(0, sorted(sizes)).identity

    def _add_tuning(
        self, study_name: str, key: str, spec: dict[str, Any], files: Iterable[str]
    ) -> Job:
        study, name = self.studies[study_name], spec["name"]
        method, experiment = study.method(name), study.experiments[key]
        assert method.tune
        sizes = [costs.size(experiment, cell) for cell in cells(experiment.grid)]
        fits = len(sizes) * len(cells(method.tune.grid)) * method.tune.data_sets
        data = self.jobs["simulate", study_name, key]
        return self._add(
            ("tune", study_name, key, name),
            [f"{self.results}/{study_name}/tuned/{key}/{name}.json"],
            {
                **spec,
                **data.spec,
                "source": data.spec["source"] | {"replicates": 1},
                "params": experiment.method_params.get(name, {}),
                "limits": experiment.limits.get(name, {}),
            },
            [*files, *data.sources, *source_files("warpbench.study.run.tuning")],
            after=(*self._compiled(method), *data.after),
            cost=costs.of_fits(method, fits, fits * method.seconds, max(sizes)),
        )

    def _add_displays(self, name: str, study: Study) -> None:
        scores = self.jobs["summarise", name]
        for kind, keys in (("table", study.tables), ("figure", study.figures)):
            if taken := [key for key in keys if (kind, key) in self.jobs]:
                raise InputError(f"two studies have a {kind} named {taken[0]!r}")
        for key in study.tables:
            self._add(
                ("table", key),
                [f"{self.reports}/tables/{key}.{suffix}" for suffix in ("csv", "tex")],
                {"name": key, "study": study, "scores": self.scores(name)},
                source_files("warpbench.report.tables"),
                parents=(scores,),
                cost=scores.cost,
            )
        for key, figure in study.figures.items():
            needed = study.model_copy(update={"claims": [], "figures": {key: figure}})
            spec = {"name": key, "study": needed, "seed": self.config.seed}
            if figure.methods is None:
                beside = figure.options.get("beside")
                more = self._reading([name, beside] if beside else [name], _FIGURE_SECONDS)
            else:
                after = [job for m in figure.methods for job in self._compiled(study.method(m))]
                after += self._downloaded(study.experiments.values())
                cost = costs.of_reading(0, _FIGURE_SECONDS)
                more = {"after": tuple(dict.fromkeys(after)), "cost": cost}
            self._add(
                ("figure", key),
                [f"{self.reports}/figures/{key}.{suffix}" for suffix in ("png", "pdf")],
                spec | {"scores": self.scores(name)},
                dependencies.of_figure(figure, study),
                **more,
            )

    def _reading(self, studies: Sequence[str], seconds: float = 1) -> dict[str, Any]:
        """The parents and the cost of a job that reads the scores of these studies."""
        return {
            "parents": tuple(self.jobs["summarise", name] for name in studies),
            "cost": costs.of_reading(sum(self._n_scores[name] for name in studies), seconds),
        }

    def _add_conclusions(self, names: Sequence[str], alone: bool = False) -> Job:
        """The verdicts and the page of the whole run, or of one study `alone`."""
        chosen = {name: self.studies[name] for name in names}
        keys: list[Key] = [("claims",), ("report",)]
        paths = [f"{self.reports}/claims.csv", f"{self.reports}/index.html"]
        if alone:
            keys = [("study_claims", *names), ("study_report", *names)]
            paths = [f"{self.reports}/claims/{names[0]}.csv", f"{self.reports}/{names[0]}.html"]
        spec = {"studies": chosen, "scores": {name: self.scores(name) for name in chosen}}
        reading = self._reading(list(chosen))
        code = source_files("warpbench.report.tables")
        claims = self._add(keys[0], paths[:1], spec | {"kind": "claims"}, code, **reading)
        shown = [self.jobs["table", key] for s in chosen.values() for key in s.tables]
        shown += [self.jobs["figure", key] for s in chosen.values() for key in s.figures]
        package = module_file("warpbench.report")
        assert package
        code = [*source_files("warpbench.report.page"), *package.parent.glob("templates/*")]
        told = {"config": self.config.model_dump(exclude_unset=True), "claims_file": Path(paths[0])}
        page = self._add(
            keys[1],
            paths[1:],
            spec | told | {"kind": "report", "alone": alone},
            sorted(code),
            parents=(claims, *reading["parents"], *shown),
            cost=reading["cost"],
        )
        # The page is the same page wherever it lies, and however its fits were batched.
        settings = self.config.model_dump(exclude={"results", "reports", "batch_seconds"})
        identities = [job.identity for job in page.parents]
        self.jobs[page.key] = replace(page, hashed=[settings, identities])
        return self.jobs[page.key]

    def _add_target(self, name: str) -> None:
        page = self._add_conclusions([name], alone=True)
        spec = page.spec | {"kind": "study_target", "name": name, "page": Path(page.outputs[0])}
        self._add(("study_target", name), [], spec, [], parents=(page,))

    def _add_checks(self) -> None:
        chosen, regression = self.config.studies, self.config.regression
        scores = {name: self.scores(name) for name in chosen}
        self._add(("no_failures",), [], {"scores": scores}, [], **self._reading(chosen))
        code: dict[str, dict[str, str]] = {}
        for batch in self.jobs["summarise", regression.study].parents:
            code.setdefault(batch.spec["name"], {}).update(batch.sources)
        spec = {
            "scores": self.scores(regression.study),
            "only_methods": self.config.only_methods,
            "environment": self._environment,
            "code": code,
            "summaries": [f"{self.reports}/regression.{suffix}" for suffix in ("xml", "md")],
        }
        for kind in ("regression", "renew_baseline"):
            reading = self._reading([regression.study])
            self._add((kind,), [], spec | regression.model_dump(), [], **reading)
