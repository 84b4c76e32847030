"""A study's methods section, made from its config.

It follows the order ADEMP of Morris, White and Crowther (2019): aims, data, estimands, methods and
performance measures. In its texts, `backticks` mark names from the config.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from warpbench import __version__
from warpbench.catalogue import entries
from warpbench.catalogue.docstrings import parsed
from warpbench.catalogue.entries import Entry, as_text
from warpbench.core.files import write_text
from warpbench.core.grids import cells
from warpbench.external import plugins
from warpbench.metrics import BY_CURVE, DETAIL_PREFIX, known_metrics
from warpbench.report.latex import escape
from warpbench.report.study_order import methods_in_order
from warpbench.scenarios import SHARED_PARAMETERS
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.methods import Method
from warpbench.study.config.model import Study

# A name in a definition. A scenario or a metric may refer to another, which must then be defined too.
_NAME_IN_BACKTICKS = re.compile(r"`([\w-]+)`")
# For each kind of table, a sentence on the analysis behind it.
_ANALYSES = {
    "contrast": (
        "Two methods are compared by the geometric mean of the ratio of their errors on the same data sets, "
        "with Student's 95% interval, and a paired t-test with Holm's correction."
    ),
    "overall": (
        "Methods are ranked by the mean log ratio of their errors on the same data sets. Each family of "
        "scenarios counts once, and the 95% interval is over the families."
    ),
    "sensitivity": (
        "A default is compared with the setting that has the least mean log error on the other data sets of "
        "the same scenario and noise, by the geometric mean of the ratio of their errors."
    ),
    "slopes": (
        "A rate is the least-squares slope of the log error against the log of a parameter, with an "
        "intercept for each combination of the other parameters, and Student's 95% interval."
    ),
}


@dataclass(frozen=True)
class Part:
    """A heading, paragraphs, and a list of (name, text)."""

    heading: str
    paragraphs: list[str]
    items: list[tuple[str, str]]


def methods_section(
    study: Study, seed: int, only_methods: Iterable[str] | None = None
) -> list[Part]:
    """The five parts. If the run had `only_methods`, the others are left out."""
    methods = methods_in_order(study)
    if only_methods:
        methods = [name for name in methods if name in only_methods]
    metrics = _metrics_in_order(study)
    return [
        _aims(study),
        _data(study, seed),
        _estimands(metrics),
        _methods(study, methods),
        _measures(study, metrics),
    ]


def _metrics_in_order(study: Study) -> list[str]:
    names = []
    for experiment in study.experiments.values():
        names += [name.removesuffix(BY_CURVE) for name in experiment.metrics]
    return list(dict.fromkeys(names))


def _aims(study: Study) -> Part:
    paragraphs = [study.summary or f"{study.title.rstrip('.')}."]
    if study.paper:
        paragraphs.append(f"The study tests the claims of {study.paper}.")
    return Part("Aims", paragraphs, [])


def _data(study: Study, seed: int) -> Part:
    paragraphs = [
        f"The study ran in warpbench {__version__}. Methods are compared on the same data sets."
    ]
    if any(one.scenario or one.function for one in study.experiments.values()):
        paragraphs.append(
            f"Each random data set has a seed of its own, which is derived from the root seed {seed}, its "
            "source, its parameters and its replicate."
        )
    items = [(name, _design(one)) for name, one in study.experiments.items()]
    used = [one.scenario for one in study.experiments.values() if one.scenario]
    scenarios = _with_those_they_name(used, entries.KINDS["scenarios"])
    if scenarios:
        shared = (f"`{name}`: {meaning}" for name, meaning in SHARED_PARAMETERS.items())
        paragraphs += [
            scenarios[0].notation,
            _joined(["Every scenario has four parameters.", *shared]),
        ]
    items += [(f"The scenario `{one.name}`", _scenario_text(one)) for one in scenarios]
    return Part("Data", paragraphs, items)


def _design(experiment: Experiment) -> str:
    """An experiment in sentences: the source of its curves, its parameters, and its number of data sets."""
    sentences = [_source(experiment), experiment.description]
    if experiment.params:
        sentences.append(f"It fixes {_assignments(experiment.params)}.")
    if experiment.grid:
        sentences.append(f"It crosses {_ranges(experiment.grid)}.")
    n_cells = len(cells(experiment.grid))
    data_sets = _counted(experiment.replicates, "data set")
    if n_cells > 1:
        sentences.append(f"Each of its {n_cells} cells has {data_sets}.")
    else:
        sentences.append(f"It has {data_sets}.")
    return _joined(sentences)


def _source(experiment: Experiment) -> str:
    if experiment.scenario:
        return f"Curves of the scenario `{experiment.scenario}`."
    if experiment.function:
        return _joined(
            [f"Curves from `{experiment.function}`.", _our_docstring(experiment.function)]
        )
    if experiment.file:
        return f"The curves in `{experiment.file}`."
    assert experiment.dataset
    sentences = [f"The data set `{experiment.dataset}`."]
    if experiment.dataset in entries.KINDS["datasets"].names():
        sentences.append(_text(entries.dataset_entry(experiment.dataset)))
    return _joined(sentences)


def _scenario_text(scenario: Entry) -> str:
    """A scenario's definition, the meanings of its own parameters, and the defaults of all."""
    own = [setting for setting in scenario.parameters if setting.name not in SHARED_PARAMETERS]
    meanings = [f"`{setting.name}`: {setting.meaning}" for setting in own]
    defaults = ", ".join(f"`{setting.name}` = {setting.default}" for setting in scenario.parameters)
    return _joined([_text(scenario), *meanings, f"By default {defaults}."])


def _estimands(metrics: list[str]) -> Part:
    """The part that says what the methods estimate, and which of the `metrics` judge each thing."""
    metrics_by_estimand = defaultdict(list)
    for name in metrics:
        metric = known_metrics().get(name)
        if metric and metric.estimand:
            metrics_by_estimand[metric.estimand].append(f"`{name}`")
    items = []
    for estimand, names in metrics_by_estimand.items():
        title = estimand[0].upper() + estimand[1:]
        items.append((title, f"Judged by {', '.join(names)}."))
    opening = (
        "A method estimates a warp for each curve, the increasing map from common time to the curve's own, "
        "and the template, the shape that the aligned curves share."
    )
    return Part("Estimands", [opening], items)


def _methods(study: Study, names: list[str]) -> Part:
    opening = "A parameter that is not named has its default."
    if study.crosses_axes:
        opening += " Each method runs at its defaults, and at every pair of its K and λ where it has those."
    items = [(name, _method_text(study, name)) for name in names]
    return Part("Methods", [opening], items)


def _method_text(study: Study, name: str) -> str:
    method = study.method(name)
    sentences = [method.description or _what_runs(method)]
    if method.denoise:
        sentences.append("It is given curves that a smoothing spline has denoised.")
    if method.params:
        sentences.append(f"It has {_assignments(method.params)}.")
    if method.grid:
        sentences.append(f"It runs at each of {_ranges(method.grid)}.")
    sentences += entries.axis_sentences(method.axes)
    if method.tune:
        sentences.append(
            f"In each cell it is tuned over {_ranges(method.tune.grid)}, for the least mean "
            f"`{method.tune.minimise}` on {_counted(method.tune.data_sets, 'further data set')}, "
            "which no score uses."
        )
    sentences += _on_use_in_experiments(study, name)
    return _joined(sentences)


def _on_use_in_experiments(study: Study, name: str) -> list[str]:
    """Sentences on which experiments run a method, and on what they change about it."""
    method = study.method(name)
    runs = {key: one for key, one in study.experiments.items() if name in one.methods}
    sentences = []
    for key, experiment in runs.items():
        own = experiment.method_params.get(name)
        if own:
            sentences.append(f"In `{key}` it has {_assignments(own)}.")
        limits = experiment.limits.get(name)
        if method.tune and limits:
            bounds = ", ".join(f"`{score}` ≤ {as_text(most)}" for score, most in limits.items())
            sentences.append(f"In `{key}` the tuning keeps {bounds}.")
    if len(runs) < len(study.experiments):
        listed = ", ".join(f"`{key}`" for key in runs)
        sentences.append(f"It runs on {listed}.")
    most = method.max_replicates
    if most and any(most < one.replicates for one in runs.values()):
        sentences.append(f"It takes only the first {_counted(most, 'data set')} of each cell.")
    return sentences


def _what_runs(method: Method) -> str:
    """What a configured method runs. This stands in for a `description` that the config lacks."""
    if method.truth:
        return "The true warps, as a floor."
    if method.method:
        return f"The method `{method.method}`. {entries.method_entry(method.method).summary}"
    if method.function:
        return _joined([f"The function `{method.function}`.", _our_docstring(method.function)])
    return f"The command `{' '.join(method.command or [])}`."


def _measures(study: Study, names: list[str]) -> Part:
    """The part that defines each metric in `names`, and the analyses behind the study's tables."""
    catalogue = entries.KINDS["metrics"]
    built_in = [name for name in names if name in catalogue.names()]
    ours = _with_those_they_name(built_in, catalogue)
    items = [(f"`{metric.name}`", _text(metric)) for metric in ours]
    for name in names:
        if name.startswith(DETAIL_PREFIX):
            detail = name.removeprefix(DETAIL_PREFIX)
            items.append((f"`{name}`", f"The mean of the fit's detail `{detail}`."))
        elif name not in built_in:
            items.append((f"`{name}`", "A function that the config names."))
    paragraphs = [
        "Each measure is taken on each fit, and averaged over the data sets. A mean's Monte Carlo standard "
        "error is from the spread within cells. Failed fits are counted beside the means.",
    ]
    notations = [metric.notation for metric in ours if metric.notation]
    paragraphs += list(dict.fromkeys(notations))
    kinds = dict.fromkeys(table.kind for table in study.tables.values())
    paragraphs += [_ANALYSES[kind] for kind in kinds if kind in _ANALYSES]
    return Part("Performance measures", paragraphs, items)


def _with_those_they_name(names: list[str], kind: entries.Category) -> list[Entry]:
    """The catalogue's entries for these names, and for all that their definitions refer to in turn."""
    found: dict[str, Entry] = {}
    waiting = list(names)
    while waiting:
        name = waiting.pop(0)
        if name not in found:
            found[name] = kind.entry(name)
            mentioned = _NAME_IN_BACKTICKS.findall(_text(found[name]))
            waiting += [other for other in mentioned if other in kind.names()]
    return list(found.values())


def _our_docstring(reference: str) -> str:
    """The docstring of a function of warpbench, or "" for any other.

    A user's code is not imported for its docstring. The config's `description` serves instead.
    """
    if not reference.startswith("warpbench."):
        return ""
    own = parsed(plugins.load(reference).__doc__)
    return _joined([own.summary, *own.paragraphs])


def _text(entry: Entry) -> str:
    return _joined([entry.summary, *entry.paragraphs])


def _joined(sentences: Iterable[str]) -> str:
    return " ".join(filter(None, sentences))


def _assignments(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"`{name}` = {as_text(value)}" for name, value in parameters.items())


def _ranges(grid: Mapping[str, list[Any]]) -> str:
    return " × ".join(f"`{name}` in {as_text(values)}" for name, values in grid.items())


def _counted(count: int, thing: str) -> str:
    return f"one {thing}" if count == 1 else f"{count:,} {thing}s"


def write_latex(path: str, parts: list[Part]) -> None:
    """Write the section as LaTeX for a paper to include. It needs no package."""
    lines = ["% A methods section, to \\input into a paper. It needs no package."]
    for part in parts:
        lines.append(rf"\subsection*{{{escape(part.heading)}}}")
        lines += [_as_latex(paragraph) for paragraph in part.paragraphs]
        if part.items:
            lines.append(r"\begin{itemize}\raggedright")
            for name, text in part.items:
                lines.append(rf"\item \textbf{{{_as_latex(name)}.}} {_as_latex(text)}")
            lines.append(r"\end{itemize}")
    write_text(path, "\n\n".join(lines) + "\n")


def _as_latex(text: str) -> str:
    pieces = [escape(piece) for piece in text.split("`")]
    # Every second piece lies between backticks.
    pieces[1::2] = [rf"\texttt{{{piece}}}" for piece in pieces[1::2]]
    return "".join(pieces)
