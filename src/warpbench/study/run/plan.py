"""Every job of a run: what it reads, what it writes, and all that it needs to know.

The Snakemake rules only look jobs up here, through `warpbench.workflow`.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

from warpbench import __version__
from warpbench.core.errors import InputError
from warpbench.datasets import downloads
from warpbench.methods import built_ins
from warpbench.metrics import known_metrics
from warpbench.sources.imports import SOURCE_ROOT, source_files
from warpbench.study.config.experiments import Experiment, Source
from warpbench.study.config.loading import load
from warpbench.study.config.methods import Method
from warpbench.study.config.model import Study
from warpbench.study.config.seeds import cells, scenario_name
from warpbench.study.run import costs, dependencies, records
from warpbench.study.run.batches import FitJobs, Planning
from warpbench.study.run.costs import Cost
from warpbench.study.run.environment import environment
from warpbench.study.run.job import Job, Key, Spec, identity_of

_OF_THE_CELLS = ("name", "params", "grid", "replicates", "options")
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
        forced: Collection[str] = (),
        may_summarise: bool = True,
    ) -> None:
        """`forced` rules reuse no fit. Unless a run `may_summarise`, it takes earlier releases' scores."""
        self.config, self.studies = load(settings, files, home, targets)
        self.results = Path(self.config.results).as_posix()
        self.reports = Path(self.config.reports).as_posix()
        self.jobs: dict[Key, Job] = {}
        # Data that are drawn again by force may differ, so no fit of them is trusted.
        forced = ("fit", "tune") if "simulate" in forced else forced
        self._planning = Planning(self.config, dict.fromkeys(forced, uuid4().hex[:8]))
        self._environment, self._may_summarise = environment(), may_summarise
        self._n_scores: dict[str, int] = {}
        # The studies whose scores are used as they are, though this run would give others.
        self.as_found: list[str] = []
        for name, dataset in downloads().items():
            spec = {"kind": "download", "dataset": dataset}
            self._add(Job((f"download_{name}",), [dataset.stamp], spec))
        for name, study in self.studies.items():
            self._add_scores(name, study)
        for name, study in self.studies.items():
            self._add_displays(name, study)
        self._add_conclusions(self.config.studies)
        for name in self.studies:
            if name != "index":  # That page is the whole run's.
                self._add_conclusions([name], alone=True)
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

    def _add(self, job: Job, files: Iterable[Any] = (), **changes: Any) -> Job:
        self.jobs[job.key] = replace(job, sources=self._planning.digests.of(files), **changes)
        return self.jobs[job.key]

    def _compiled(self, method: Method) -> list[Job]:
        """Our methods are compiled once, by a job that the others wait for."""
        if not method.method:
            return []
        key, stamp = ("compile", method.method), f"{self.results}/compiled/{method.method}.txt"
        job = Job(key, [stamp], {"method": method.method}, cost=_COMPILING)
        return [self.jobs.get(key) or self._add(job, dependencies.of_method(method))]

    def _downloaded(self, experiments: Iterable[Experiment]) -> list[Job]:
        """A data set is fetched once, if the config names no folder that has it."""
        published = (e for e in experiments if e.dataset in downloads() and not e.options["folder"])
        return [self.jobs[(key,)] for key in {f"download_{e.dataset}" for e in published}]

    def _add_data(self, study: str, name: str, experiment: Experiment) -> Job:
        # All of an experiment that its data sets depend on.
        source = experiment.model_dump(include={*Source.model_fields, "replicates"})
        spec: Spec = {"source": source | {"name": name, "seed": self.config.seed}}
        if study == self.config.regression.study:
            # The gate is there to notice a new library or CPU. Other results outlast one.
            spec["environment"] = self._environment
        files = dependencies.of_source(experiment)
        # All that a data set depends on beyond its own parameters and replicate.
        recipe = {k: v for k, v in spec["source"].items() if k not in _OF_THE_CELLS}
        made_by = [spec | {"source": recipe}, scenario_name(spec["source"])]
        spec["origin"] = identity_of(made_by, self._planning.digests.of(files))
        job = Job(("simulate", study, name), [f"{self.results}/{study}/data/{name}.npz"], spec)
        sizes = [costs.size(experiment, cell) for cell in cells(experiment.grid)]
        cost = costs.of_drawing(sizes, experiment.replicates)
        return self._add(job, files, after=self._downloaded([experiment]), cost=cost)

    def _add_scores(self, name: str, study: Study) -> None:
        data = {key: self._add_data(name, key, e) for key, e in study.experiments.items()}
        wanted, fits = self.config.only_methods, []
        for method in dict.fromkeys(m for e in study.experiments.values() for m in e.methods):
            if not wanted or method in wanted:
                after = self._compiled(study.method(method))
                fits.append(FitJobs(self._planning, study, method, data, after))
        batches, rows = [job for f in fits for job in f.batches()], sum(f.n_rows for f in fits)
        self.jobs |= {job.key: job for f in fits for job in f.tunings.values()}
        self.jobs |= {job.key: job for job in batches}
        self._n_scores[name] = rows * max(len(e.metrics) for e in study.experiments.values())
        paths = [job.outputs[0] for job in batches]
        spec = {"batches": paths, "planned": rows, "families": study.families}
        summary = self._add(
            Job(("summarise", name), [self.scores(name)], spec, parents=batches),
            source_files("warpbench.study.store.scores"),
            cost=costs.of_reading(self._n_scores[name]),
            hashed=[*sorted(f.identity for f in fits), study.families],
        )
        if summary.stale and name != self.config.regression.study:
            is_earlier = records.read(self.scores(name)).get("release") != __version__
            if self.config.refit == "never" or (is_earlier and not self._may_summarise):
                self.as_found.append(name)
                del self.jobs[summary.key]

    def _add_displays(self, name: str, study: Study) -> None:
        for kind, keys in (("table", study.tables), ("figure", study.figures)):
            if taken := [key for key in keys if (kind, key) in self.jobs]:
                raise InputError(f"two studies have a {kind} named {taken[0]!r}")
        common: Spec = {"scores": self.scores(name)}
        for key in study.tables:
            outputs = [f"{self.reports}/tables/{key}.{suffix}" for suffix in ("csv", "tex")]
            job = Job(("table", key), outputs, common | {"name": key, "study": study})
            self._add_reader(job, [name], source_files("warpbench.report.tables"))
        for key, figure in study.figures.items():
            outputs = [f"{self.reports}/figures/{key}.{suffix}" for suffix in ("png", "pdf")]
            needed = study.model_copy(update={"claims": [], "figures": {key: figure}})
            spec = common | {"name": key, "study": needed, "seed": self.config.seed}
            read = [name, *filter(None, [figure.options.get("beside")])]
            after = [job for m in figure.methods or () for job in self._compiled(study.method(m))]
            if figure.methods is not None:  # It makes its own fits, and reads no scores.
                read = []
                after += self._downloaded(study.experiments.values())
            job = Job(("figure", key), outputs, spec, after=list(dict.fromkeys(after)))
            self._add_reader(job, read, dependencies.of_figure(figure, study))

    def _add_reader(self, job: Job, studies: Sequence[str], files: Iterable[Any] = ()) -> Job:
        """A job that reads the scores of these studies, besides the outputs of its own parents."""
        found = [name for name in studies if name in self.as_found]
        parents = [*(self.jobs["summarise", n] for n in studies if n not in found), *job.parents]
        seconds = _FIGURE_SECONDS if job.kind == "figure" else 1
        cost = costs.of_reading(sum(self._n_scores[name] for name in studies), seconds)
        spec = job.spec | {"as_found": found, "declared": _declared()}
        files = [*files, *map(self.scores, found)]
        return self._add(job, files, spec=spec, parents=parents, cost=cost)

    def _add_conclusions(self, names: Sequence[str], alone: bool = False) -> None:
        """The verdicts and the page of the whole run, or those and the target of one study `alone`."""
        chosen = {name: self.studies[name] for name in names}
        keys: list[Key] = [("claims",), ("report",)]
        paths = [f"{self.reports}/claims.csv", f"{self.reports}/index.html"]
        if alone:
            keys = [("study_claims", *names), ("study_report", *names)]
            paths = [f"{self.reports}/claims/{names[0]}.csv", f"{self.reports}/{names[0]}.html"]
        spec: Spec = {"studies": chosen, "scores": {name: self.scores(name) for name in chosen}}
        claims = Job(keys[0], paths[:1], spec | {"kind": "claims"})
        shown = [self._add_reader(claims, names, source_files("warpbench.report.tables"))]
        shown += [self.jobs["table", key] for s in chosen.values() for key in s.tables]
        shown += [self.jobs["figure", key] for s in chosen.values() for key in s.figures]
        templates = SOURCE_ROOT.glob("warpbench/report/templates/*")
        code = [*source_files("warpbench.report.page"), *templates]
        spec |= {"kind": "report", "alone": alone, "claims_file": Path(paths[0])}
        spec["config"] = self.config.model_dump(exclude_unset=True)
        page = self._add_reader(Job(keys[1], paths[1:], spec, parents=shown), names, code)
        # The page is the same page wherever it lies, and however its fits were batched.
        settings = self.config.model_dump(exclude={"results", "reports", "batch_seconds", "refit"})
        identities = [job.identity for job in page.parents]
        page = self.jobs[page.key] = replace(page, hashed=[settings, identities])
        if alone:
            spec = page.spec | {"kind": "study_target", "name": names[0], "page": Path(paths[1])}
            self._add(Job(("study_target", *names), [], spec, parents=[page]))

    def _add_checks(self) -> None:
        chosen, regression = self.config.studies, self.config.regression
        scores = {name: self.scores(name) for name in chosen}
        self._add_reader(Job(("no_failures",), [], {"scores": scores}), chosen)
        code: dict[str, dict[str, str]] = {}
        for batch in self.jobs["summarise", regression.study].parents:
            effects = {path: digest.effect for path, digest in batch.sources.items()}
            code.setdefault(batch.spec["name"], {}).update(effects)
        spec = {
            "scores": self.scores(regression.study),
            "only_methods": self.config.only_methods,
            "environment": self._environment,
            "code": code,
            "summaries": [f"{self.reports}/regression.{suffix}" for suffix in ("xml", "md")],
        }
        for kind in ("regression", "renew_baseline"):
            self._add_reader(Job((kind,), [], spec | regression.model_dump()), [regression.study])


@cache
def _declared() -> str:
    """The looks of the methods and the labels of the metrics, which their code's digests leave out."""
    looks = {name: method.look for name, method in built_ins().items()}
    labels = [(m.name, m.label, m.ideal, m.floor) for m in known_metrics().values()]
    return records.digest([looks, labels])
