"""Every job of a run: what it reads, what it writes, and all that it needs to know.

The Snakemake rules only look jobs up here. A job's spec is stored under its own hash, so that
Snakemake sees a change of config as a change of that one job's parameters.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import version
from math import ceil
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError
from warpbench.core.files import write_text
from warpbench.fitting import plugins
from warpbench.fitting.registry import method_module
from warpbench.numerics.sources import module_file, source_files
from warpbench.scenarios import scenario_module
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.loading import load
from warpbench.study.config.methods import Method
from warpbench.study.config.model import Study
from warpbench.study.config.seeds import cells

_SPEC_FOLDER = Path(".snakemake/warpbench")
_LIBRARIES = ("numpy", "scipy", "numba")
_SOURCE_KEYS = {"scenario", "function", "file", "dataset", "params", "grid", "replicates"}


@dataclass(frozen=True)
class Job:
    """One run of `warpbench.cli.jobs`."""

    kind: str
    outputs: list[str]
    inputs: list[str]
    spec: dict[str, Any]

    def spec_file(self) -> str:
        """Store the spec, and return the path."""
        text = json.dumps({"kind": self.kind, "outputs": self.outputs, **self.spec}, default=str)
        path = _SPEC_FOLDER / f"{self.kind}-{sha256(text.encode()).hexdigest()[:20]}.json"
        if not path.exists():
            write_text(path, text)
        return str(path)


class Plan:
    """The jobs that a config asks for, by rule and wildcards."""

    def __init__(self, settings: Mapping[str, Any], files: Iterable[Any] = ()) -> None:
        self.config, self.studies = load(settings, files)
        self.results, self.reports = (
            Path(self.config.results).as_posix(),
            Path(self.config.reports).as_posix(),
        )
        self.jobs: dict[tuple[str, ...], Job] = {}
        self._libraries = {name: version(name) for name in _LIBRARIES}
        for name, study in self.studies.items():
            self._add_scores(name, study)
            self._add_displays(name, study)
        self._add_conclusions()

    def job(self, kind: str, wildcards: Iterable[str] = ()) -> Job:
        """The job of a rule, for its wildcards in the order that its output has them."""
        key = (kind, *wildcards)
        if key not in self.jobs:
            raise InputError(f"this config has no {kind} job for {'/'.join(key[1:])}")
        return self.jobs[key]

    def scores(self, study: str) -> str:
        """The path of a study's scores."""
        return f"{self.results}/{study}/scores.parquet"

    def failure_notices(self) -> list[str]:
        """What failed in the studies that have scores so far."""
        from warpbench.study.run.scores import failure_notices

        notices = []
        for path in filter(Path.exists, (Path(self.scores(name)) for name in self.studies)):
            try:
                notices += failure_notices(str(path))
            except InputError as error:
                notices.append(str(error))
        return notices

    def _add(
        self, key: tuple[str, ...], outputs: list[str], inputs: Iterable[Any], **spec: Any
    ) -> str:
        self.jobs[key] = Job(key[0], outputs, list(dict.fromkeys(map(str, inputs))), spec)
        return outputs[0]

    def _method_files(self, method: Method) -> list[Any]:
        """What a method's jobs depend on. Ours are compiled once, by a job that the others wait for."""
        if method.function:
            return list(plugins.files_of(method.function))
        if method.command:
            return [word for word in method.command if len(word) < 250 and Path(word).is_file()]
        if not method.method:
            return []
        sources = source_files(method_module(method.method))
        stamp = f"{self.results}/compiled/{method.method}.txt"
        return [
            *sources,
            self._add(("compile", method.method), [stamp], sources, method=method.method),
        ]

    def _source(self, name: str, experiment: Experiment) -> dict[str, Any]:
        return experiment.model_dump(include=_SOURCE_KEYS) | {
            "name": name,
            "seed": self.config.seed,
        }

    def _add_scores(self, name: str, study: Study) -> None:
        data = {}
        for key, experiment in study.experiments.items():
            path = f"{self.results}/{name}/data/{key}.npz"
            spec = {"source": self._source(key, experiment), "libraries": self._libraries}
            data[key] = self._add(
                ("simulate", name, key), [path], _source_files(experiment), **spec
            )
        wanted = self.config.only_methods
        methods = dict.fromkeys(
            m for e in study.experiments.values() for m in e.methods if not wanted or m in wanted
        )
        batches = [path for method in methods for path in self._add_fits(name, study, method, data)]
        inputs = [*batches, *source_files("warpbench.study.run.scores")]
        self._add(("summarise", name), [self.scores(name)], inputs, study=name, batches=batches)

    def _add_fits(
        self, study_name: str, study: Study, name: str, data: Mapping[str, str]
    ) -> list[str]:
        """Deal a method's fits out to batches of about `batch_seconds`, each with some of every size."""
        method, folder = study.method(name), f"{self.results}/{study_name}"
        code = [*self._method_files(method), *source_files("warpbench.study.run.running")]
        spec = {"name": name, "method": method.model_dump(exclude={"seconds", "max_replicates"})}
        experiments, units = {}, []
        for key, experiment in study.experiments.items():
            if name not in experiment.methods:
                continue
            plugged = {
                m: self.config.metrics[m].function
                for m in experiment.metrics
                if m in self.config.metrics
            }
            code += [file for reference in plugged.values() for file in plugins.files_of(reference)]
            part = experiments[key] = {
                "source": self._source(key, experiment),
                "data": data[key],
                "metrics": experiment.metrics,
                "metric_functions": plugged,
                "params": experiment.method_params.get(name, {}),
            }
            if method.tune:
                part["tuned"] = self._add(
                    ("tune", study_name, key, name),
                    [f"{folder}/tuned/{key}/{name}.json"],
                    [
                        *code,
                        *_source_files(experiment),
                        *source_files("warpbench.study.run.tuning"),
                    ],
                    **spec,
                    source={**part["source"], "replicates": 1},  # type: ignore[dict-item]
                    params=part["params"],
                    limits=experiment.limits.get(name, {}),
                )
            replicates = min(experiment.replicates, method.max_replicates or experiment.replicates)
            units += [
                (key, cell, r)
                for cell in range(len(cells(experiment.grid)))
                for r in range(replicates)
            ]

        seconds = len(units) * len(cells(method.grid)) * method.seconds
        count = min(ceil(seconds / self.config.batch_seconds), len(units))
        batches = []
        for batch in range(count):
            parts = {key: experiments[key] for key, _, _ in units[batch::count]}
            inputs = [
                part[file] for part in parts.values() for file in ("data", "tuned") if file in part
            ]
            path = f"{folder}/fits/{name}/{batch}.json"
            key_parts = ("fit", study_name, name, str(batch))
            batches.append(
                self._add(
                    key_parts,
                    [path],
                    [*inputs, *code],
                    **spec,
                    experiments=parts,
                    units=units[batch::count],
                )
            )
        return batches

    def _add_displays(self, name: str, study: Study) -> None:
        whole, scores = study.model_dump(exclude_unset=True), self.scores(name)
        for kind, keys in (("table", study.tables), ("figure", study.figures)):
            for key in (key for key in keys if (kind, key) in self.jobs):
                raise InputError(f"two studies have a {kind} named {key!r}")
        for key in study.tables:
            outputs = [f"{self.reports}/tables/{key}.{suffix}" for suffix in ("csv", "tex")]
            inputs = [scores, *source_files("warpbench.report.tables")]
            self._add(("table", key), outputs, inputs, name=key, study=whole, scores=scores)
        for key, figure in study.figures.items():
            module = f"warpbench.report.figures.{figure.draw.partition('.')[0]}"
            inputs = [*source_files(module, "warpbench.report.drawing")]
            if figure.methods is None:
                inputs.append(scores)
            inputs += [
                file
                for method in figure.methods or []
                for file in self._method_files(study.method(method))
            ]
            if "experiment" in figure.options:
                inputs += _source_files(study.experiments[figure.options["experiment"]])
            outputs = [f"{self.reports}/figures/{key}.{suffix}" for suffix in ("png", "pdf")]
            needed = whole | {"claims": [], "figures": {key: whole["figures"][key]}}
            self._add(
                ("figure", key),
                outputs,
                inputs,
                name=key,
                study=needed,
                scores=scores,
                seed=self.config.seed,
            )

    def _add_conclusions(self) -> None:
        chosen = {name: self.studies[name] for name in self.config.studies}
        studies = {name: study.model_dump(exclude_unset=True) for name, study in chosen.items()}
        scores = {name: self.scores(name) for name in chosen}
        inputs = [*scores.values(), *source_files("warpbench.study.analysis.claims")]
        claims = self._add(
            ("claims",), [f"{self.reports}/claims.csv"], inputs, studies=studies, scores=scores
        )
        shown = [("table", t) for s in chosen.values() for t in s.tables]
        shown += [("figure", f) for s in chosen.values() for f in s.figures]
        package = module_file("warpbench.report")
        assert package
        code = [
            *source_files("warpbench.report.page"),
            *sorted((package.parent / "templates").iterdir()),
        ]
        self._add(
            ("report",),
            [f"{self.reports}/index.html"],
            [
                claims,
                *scores.values(),
                *(path for key in shown for path in self.jobs[key].outputs),
                *code,
            ],
            studies=studies,
            scores=scores,
            config=self.config.model_dump(exclude_unset=True),
        )
        self._add(("no_failures",), [""], scores.values(), scores=scores)
        regression = self.config.regression
        guarded = self.scores(regression.study)
        for kind in ("regression", "renew_baseline"):
            self._add(
                (kind,),
                [""],
                [guarded],
                scores=guarded,
                only_methods=self.config.only_methods,
                **regression.model_dump(),
            )


def _source_files(experiment: Experiment) -> list[Path]:
    code = source_files("warpbench.study.run.datasets")
    if experiment.scenario:
        return [*code, *source_files(scenario_module(experiment.scenario))]
    if experiment.function:
        return [*code, *plugins.files_of(experiment.function)]
    if experiment.file:
        return [*code, Path(experiment.file), *source_files("warpbench.io.reading")]
    return [*code, *source_files("warpbench.datasets.catalogue")]
