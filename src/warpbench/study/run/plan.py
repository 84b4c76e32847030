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
from warpbench.sources.imports import module_file, source_files
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.loading import load
from warpbench.study.config.methods import Method
from warpbench.study.config.model import Study
from warpbench.study.config.seeds import cells, scenario_name
from warpbench.study.run import costs, dependencies, records
from warpbench.study.run.batches import FitJobs, Planning
from warpbench.study.run.costs import Cost
from warpbench.study.run.environment import environment
from warpbench.study.run.job import Job, Key, identity_of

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
        self.jobs[key] = Job(key, outputs, spec, self._planning.digests.of(files), **more)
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
        names = {
            e.dataset for e in experiments if e.dataset in downloads() and not e.options["folder"]
        }
        return tuple(self.jobs[(f"download_{name}",)] for name in names)

    def _add_scores(self, name: str, study: Study) -> None:
        wanted = self.config.only_methods
        methods = dict.fromkeys(
            m for e in study.experiments.values() for m in e.methods if not wanted or m in wanted
        )
        for key, experiment in study.experiments.items():
            spec: dict[str, Any] = {
                "source": dependencies.source(key, experiment, self.config.seed)
            }
            if name == self.config.regression.study:
                # The gate is there to notice a new library or CPU. Other results outlast one.
                spec["environment"] = self._environment
            files = dependencies.of_source(experiment)
            # All that a data set depends on beyond its own parameters and replicate.
            recipe = {k: v for k, v in spec["source"].items() if k not in _OF_THE_CELLS}
            made_by = [spec | {"source": recipe}, scenario_name(spec["source"])]
            spec["origin"] = identity_of(made_by, self._planning.digests.of(files))
            sizes = [costs.size(experiment, cell) for cell in cells(experiment.grid)]
            self._add(
                ("simulate", name, key),
                [f"{self.results}/{name}/data/{key}.npz"],
                spec,
                files,
                after=self._downloaded([experiment]),
                cost=costs.of_drawing(sizes, experiment.replicates),
            )
        data = {key: self.jobs["simulate", name, key] for key in study.experiments}
        fits = [
            FitJobs(self._planning, study, m, data, self._compiled(study.method(m)))
            for m in methods
        ]
        batches, rows = [job for f in fits for job in f.batches()], sum(f.n_rows for f in fits)
        self.jobs |= {
            job.key: job for job in (*(job for f in fits for job in f.tunings.values()), *batches)
        }
        self._n_scores[name] = rows * max(len(e.metrics) for e in study.experiments.values())
        summary = self._add(
            ("summarise", name),
            [self.scores(name)],
            {
                "batches": [job.outputs[0] for job in batches],
                "planned": rows,
                "families": study.families,
            },
            source_files("warpbench.study.store.scores"),
            parents=tuple(batches),
            cost=costs.of_reading(self._n_scores[name]),
            hashed=[*sorted(f.identity for f in fits), study.families],
        )
        if summary.stale and name != self.config.regression.study and self._keeps(summary):
            self.as_found.append(name)
            del self.jobs[summary.key]

    def _keeps(self, summary: Job) -> bool:
        is_earlier = records.read(summary.outputs[0]).get("release") != __version__
        return self.config.refit == "never" or (is_earlier and not self._may_summarise)

    def _add_displays(self, name: str, study: Study) -> None:
        for kind, keys in (("table", study.tables), ("figure", study.figures)):
            if taken := [key for key in keys if (kind, key) in self.jobs]:
                raise InputError(f"two studies have a {kind} named {taken[0]!r}")
        for key in study.tables:
            outputs = [f"{self.reports}/tables/{key}.{suffix}" for suffix in ("csv", "tex")]
            spec = {"name": key, "study": study, "scores": self.scores(name)}
            self._add_reader(
                ("table", key), outputs, spec, source_files("warpbench.report.tables"), [name]
            )
        for key, figure in study.figures.items():
            outputs = [f"{self.reports}/figures/{key}.{suffix}" for suffix in ("png", "pdf")]
            needed = study.model_copy(update={"claims": [], "figures": {key: figure}})
            spec = {
                "name": key,
                "study": needed,
                "seed": self.config.seed,
                "scores": self.scores(name),
            }
            given = (
                ("figure", key),
                outputs,
                spec | {"declared": _declared()},
                dependencies.of_figure(figure, study),
            )
            if figure.methods is None:
                self._add_reader(*given, [name, *filter(None, [figure.options.get("beside")])])
                continue
            after = [job for m in figure.methods for job in self._compiled(study.method(m))]
            after += self._downloaded(study.experiments.values())
            self._add(
                *given, after=tuple(dict.fromkeys(after)), cost=costs.of_reading(0, _FIGURE_SECONDS)
            )

    def _add_reader(
        self,
        key: Key,
        outputs: list[str],
        spec: dict[str, Any],
        files: Iterable[Any],
        studies: Sequence[str],
        shown: Sequence[Job] = (),
    ) -> Job:
        """A job that reads the scores of these studies, and perhaps the outputs of jobs that it shows."""
        found = [name for name in studies if name in self.as_found]
        parents = (*(self.jobs["summarise", name] for name in studies if name not in found), *shown)
        seconds = _FIGURE_SECONDS if key[0] == "figure" else 1
        cost = costs.of_reading(sum(self._n_scores[name] for name in studies), seconds)
        spec = spec | {"as_found": found, "declared": _declared()}
        return self._add(
            key, outputs, spec, [*files, *map(self.scores, found)], parents=parents, cost=cost
        )

    def _add_conclusions(self, names: Sequence[str], alone: bool = False) -> Job:
        """The verdicts and the page of the whole run, or of one study `alone`."""
        chosen = {name: self.studies[name] for name in names}
        keys: list[Key] = [("claims",), ("report",)]
        paths = [f"{self.reports}/claims.csv", f"{self.reports}/index.html"]
        if alone:
            keys = [("study_claims", *names), ("study_report", *names)]
            paths = [f"{self.reports}/claims/{names[0]}.csv", f"{self.reports}/{names[0]}.html"]
        spec = {"studies": chosen, "scores": {name: self.scores(name) for name in chosen}}
        code = source_files("warpbench.report.tables")
        claims = self._add_reader(keys[0], paths[:1], spec | {"kind": "claims"}, code, names)
        shown = [self.jobs["table", key] for s in chosen.values() for key in s.tables]
        shown += [self.jobs["figure", key] for s in chosen.values() for key in s.figures]
        package = module_file("warpbench.report")
        assert package
        code = [*source_files("warpbench.report.page"), *package.parent.glob("templates/*")]
        told: dict[str, Any] = {
            "config": self.config.model_dump(exclude_unset=True),
            "claims_file": Path(paths[0]),
        }
        told |= {"kind": "report", "alone": alone}
        page = self._add_reader(keys[1], paths[1:], spec | told, code, names, [claims, *shown])
        # The page is the same page wherever it lies, and however its fits were batched.
        settings = self.config.model_dump(exclude={"results", "reports", "batch_seconds", "refit"})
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
        self._add_reader(("no_failures",), [], {"scores": scores}, [], chosen)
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
            self._add_reader((kind,), [], spec | regression.model_dump(), [], [regression.study])


@cache
def _declared() -> str:
    """The looks of the methods and the labels of the metrics, which their code's digests leave out."""
    looks = {name: method.look for name, method in built_ins().items()}
    return records.digest(
        [looks, [(m.name, m.label, m.ideal, m.floor) for m in known_metrics().values()]]
    )
