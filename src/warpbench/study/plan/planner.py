"""Any job of a run, by its rule and wildcards. A study is planned when one of its jobs is asked for."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module

from warpbench.core.errors import InputError
from warpbench.core.grids import cells
from warpbench.datasets import downloads
from warpbench.methods import method_names
from warpbench.sources.snapshot import Sources, checksum
from warpbench.study.config.model import Config, Study
from warpbench.study.plan import costs, dependencies
from warpbench.study.plan.context import Context
from warpbench.study.plan.experiments import downloads_for
from warpbench.study.plan.figures import check_figure
from warpbench.study.plan.jobs import SCORING_RULES, Folders, Job, outputs_of
from warpbench.study.plan.scoring import StudyPlan
from warpbench.study.run.environment import environment
from warpbench.study.run.specs import Spec
from warpbench.study.store.provenance import origin_of

# The expected CPU time of drawing a figure, and of any other job that reads scores. Set by judgement.
_FIGURE_SECONDS = 3
_OTHER_READER_SECONDS = 1


class NoSuchJob(InputError):
    """A path fits a rule's pattern, but the config has no such job."""


class Planner:
    """The jobs that a config asks for.

    The jobs that lead to a study's scores are planned together, by a `StudyPlan`. The job of any other
    rule is planned by the method that has the rule's name, such as `_table` for the rule `table`.

    Attributes:
        study: Gives the `StudyPlan` of a study, by its name.
    """

    def __init__(
        self, config: Config, studies: Mapping[str, Study], folders: Folders, run: str = ""
    ) -> None:
        self.config = config
        self.studies = studies
        self.folders = folders
        self._context = Context(config, folders, run)
        self._jobs: dict[tuple[str, ...], Job] = {}
        self.study: Callable[[str], StudyPlan] = cache(self._plan_study)
        self._study_of = {"table": self._owners("table"), "figure": self._owners("figure")}

    def job(self, rule: str, *names: str) -> Job:
        """The job of a rule, for its wildcards in the order in which its output has them."""
        key = (rule, *names)
        if key in self._jobs:
            return self._jobs[key]
        if rule in SCORING_RULES:
            for job in self.study(names[0]).jobs:
                self._jobs[job.rule, *job.names] = job
        else:
            plan_job = getattr(self, f"_{rule}")
            self._jobs[key] = plan_job(*names)
        if key not in self._jobs:
            raise NoSuchJob(f"this config has no {rule} job for {'/'.join(names)}")
        return self._jobs[key]

    def _plan_study(self, name: str) -> StudyPlan:
        if name not in self.studies:
            raise NoSuchJob(f"this config has no study {name!r}")
        return StudyPlan(self._context, name, self.studies[name])

    def _owners(self, kind: str) -> dict[str, str]:
        """The study of each table, or of each figure."""
        owners = {}
        for name, study in self.studies.items():
            displays = study.tables if kind == "table" else study.figures
            for key in displays:
                if key in owners:
                    raise InputError(f"two studies have a {kind} named {key!r}")
                owners[key] = name
        return owners

    def _owner(self, kind: str, name: str) -> str:
        if name not in self._study_of[kind]:
            raise NoSuchJob(f"this config has no {kind} {name!r}")
        return self._study_of[kind][name]

    def _compile(self, method: str) -> Job:
        if method not in method_names():
            raise NoSuchJob(f"there is no method {method!r}")
        folder = f"{self.folders.results}/compiled"
        return Job(
            rule="compile",
            names=(method,),
            spec={"method": method, "sources": self._context.snapshot.state(dependencies.METHODS)},
            spec_folder=f"{folder}/specs/{method}",
            outputs=[f"{folder}/{method}.txt"],
            cost=costs.COMPILING,
        )

    def _download(self, name: str) -> Job:
        if name not in downloads():
            raise NoSuchJob(f"there is no data set {name!r} to download")
        dataset = downloads()[name]
        spec = {
            "dataset": name,
            "files": self._files_to_read(name),
            "sources": self._context.snapshot.state(Sources()),
        }
        spec_folder = f"{dataset.folder.as_posix()}/.specs"
        return Job("download", (name,), spec, spec_folder, outputs=[dataset.stamp])

    def _files_to_read(self, name: str) -> list[str] | None:
        """The files of a download that the studies read, or None for all."""
        files_of = getattr(import_module(downloads()[name].module), "files", None)
        experiments = [one for study in self.studies.values() for one in study.experiments.values()]
        readers = [one for one in experiments if one.dataset == name and one.needs_download]
        if not files_of or not readers:
            return None
        files = set()
        for experiment in readers:
            for cell in cells(experiment.grid):
                parameters = experiment.params | cell
                group = parameters.pop("group")
                records = experiment.options["groups"][group]
                files.update(files_of(records, **parameters))
        return sorted(files)

    def _reader(
        self,
        rule: str,
        names: Sequence[str],
        studies: Sequence[str],
        spec: Spec,
        *,
        outputs: Sequence[str] = (),
        inputs: Mapping[str, list[str]] | None = None,
        sources: Sources = dependencies.EVERYTHING,
    ) -> Job:
        """A job that reads the scores of these `studies`, besides its other `inputs`."""
        plans = [self.study(name) for name in studies]
        paths = [self.folders.scores(name) for name in studies]
        # `refit=never` may keep scores that this run would not give. The report labels those, and the
        # spec holds their checksums, since the planned identity does not describe them.
        labels = {}
        for plan in plans:
            if plan.is_taken_as_found and not plan.is_current:
                labels[plan.name] = origin_of(self.folders.scores(plan.name), plan.absent)
        expected = {
            "scores": {plan.name: plan.identity for plan in plans},
            "as_found": labels,
            "checksums": [checksum(self.folders.scores(name)) for name in labels],
            "sources": self._context.snapshot.state(sources),
        }
        n_scores = sum(plan.n_scores for plan in plans)
        seconds = _FIGURE_SECONDS if rule == "figure" else _OTHER_READER_SECONDS
        return Job(
            rule=rule,
            names=tuple(names),
            spec=spec | expected,
            spec_folder=self.folders.report_spec(rule, *names),
            inputs={"scores": paths, **(inputs or {})},
            outputs=list(outputs),
            cost=costs.of_reading(n_scores, seconds),
        )

    def _table(self, name: str) -> Job:
        owner = self._owner("table", name)
        # The spec leaves out the claims and figures, so that an edit to those does not remake the table.
        needed = self.studies[owner].model_copy(update={"claims": [], "figures": {}})
        spec = {"name": name, "study": needed.model_dump(exclude_unset=True)}
        outputs = [f"{self.folders.reports}/tables/{name}.{suffix}" for suffix in ("csv", "tex")]
        return self._reader("table", names=[name], studies=[owner], spec=spec, outputs=outputs)

    def _figure(self, name: str) -> Job:
        owner = self._owner("figure", name)
        study = self.studies[owner]
        figure = study.figures[name]
        try:
            check_figure(figure, study)
        except InputError as error:
            raise InputError(f"in the study {owner}, at figures.{name}: {error}") from None
        needed = study.model_copy(update={"claims": [], "figures": {name: figure}})
        described = needed.model_dump(exclude_unset=True)
        studies = []
        kernels: set[str] = set()
        data = []
        if figure.methods is None:
            studies.append(owner)
            if figure.options.get("beside"):
                studies.append(figure.options["beside"])
        else:  # It makes its own fits, and reads no scores.
            for method in figure.methods:
                kernels.update(self._context.kernels(study.method(method)))
            data = downloads_for(list(study.experiments.values()))
        return self._reader(
            "figure",
            names=[name],
            studies=studies,
            spec={"name": name, "study": described, "seed": self.config.seed},
            outputs=[f"{self.folders.reports}/figures/{name}.{end}" for end in ("png", "pdf")],
            inputs={"kernels": sorted(kernels), "download": data},
            sources=dependencies.of_figure(figure, study),
        )

    def _described(self, studies: Sequence[str]) -> Spec:
        """The part of a spec that holds the config of these studies."""
        dumps = {name: self.study(name).study.model_dump(exclude_unset=True) for name in studies}
        return {"studies": dumps}

    def _claims(self) -> Job:
        studies = self.config.studies
        spec = self._described(studies)
        outputs = [f"{self.folders.reports}/claims.csv"]
        return self._reader("claims", names=[], studies=studies, spec=spec, outputs=outputs)

    def _study_claims(self, name: str) -> Job:
        spec = self._described([name])
        outputs = [f"{self.folders.reports}/claims/{name}.csv"]
        return self._reader(
            "study_claims", names=[name], studies=[name], spec=spec, outputs=outputs
        )

    def _methods_section(self, name: str) -> Job:
        spec = self._described([name])
        spec["seed"] = self.config.seed
        spec["only_methods"] = self.config.only_methods
        outputs = [f"{self.folders.reports}/methods/{name}.tex"]
        return self._reader("methods_section", names=[name], studies=[], spec=spec, outputs=outputs)

    def _report(self) -> Job:
        claims = self.job("claims")
        return self._page("report", names=[], studies=self.config.studies, claims=claims)

    def _study_report(self, name: str) -> Job:
        claims = self.job("study_claims", name)
        return self._page("study_report", names=[name], studies=[name], claims=claims)

    def _page(self, rule: str, names: Sequence[str], studies: Sequence[str], claims: Job) -> Job:
        """The page of the whole run, or with a study in `names` that of the study alone."""
        tables = [self.job("table", key) for name in studies for key in self.studies[name].tables]
        figures = [
            self.job("figure", key) for name in studies for key in self.studies[name].figures
        ]
        inputs = {
            "claims": claims.outputs,
            "tables": outputs_of(tables),
            "figures": outputs_of(figures),
            "sections": outputs_of(self.job("methods_section", name) for name in studies),
        }
        spec = self._described(studies)
        # The page is the same page however its fits were batched.
        spec["config"] = self.config.model_dump(
            by_alias=True, exclude_unset=True, exclude={"batch_seconds", "refit"}
        )
        spec["alone"] = bool(names)
        spec["results"] = self.folders.results
        stem = names[0] if names else "index"
        outputs = [f"{self.folders.reports}/{stem}.html"]
        return self._reader(rule, names, studies, spec, outputs=outputs, inputs=inputs)

    def _study_target(self, name: str) -> Job:
        """The job behind `snakemake STUDY`. It needs the study's page, and prints the study's results."""
        claims = self.job("study_claims", name)
        page = self.job("study_report", name)
        inputs = {"claims": claims.outputs, "page": page.outputs, "tables": page.inputs["tables"]}
        spec = self._described([name])
        return self._reader("study_target", names=[name], studies=[name], spec=spec, inputs=inputs)

    def _no_failures(self) -> Job:
        return self._reader("no_failures", names=[], studies=self.config.studies, spec={})

    def _regression(self) -> Job:
        return self._gate_job("regression")

    def _renew_baseline(self) -> Job:
        return self._gate_job("renew_baseline")

    def _gate_job(self, rule: str) -> Job:
        """A job of the accuracy gate, which compares scores with the baseline or renews that.

        Its spec also has the environment and the hash of each file behind each method's scores, so that
        the job can say what has changed since the baseline was made.
        """
        study = self.config.regression.study
        snapshot = self._context.snapshot
        made_in = environment()
        code = {}
        for method in self.study(study).methods:
            code[method.name] = snapshot.fingerprints(method.sources_of_scores())
            for library, version in snapshot.versions(method.sources).items():
                made_in[library] = str(version)
        spec = self.config.regression.model_dump() | {
            "only_methods": self.config.only_methods,
            "environment": made_in,
            "code": code,
            "summaries": [f"{self.folders.reports}/regression.{end}" for end in ("xml", "md")],
        }
        return self._reader(rule, names=[], studies=[study], spec=spec)
