"""What `warpbench describe`, the manual's catalogue and a study's methods section say of each name."""

import json
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from warpbench import metrics, scenarios
from warpbench.catalogue.docstrings import parsed
from warpbench.core.errors import unknown
from warpbench.core.parameters import keywords
from warpbench.datasets import published
from warpbench.datasets.catalogue import BUNDLED
from warpbench.methods import built_in, method_names

SYMBOLS = {"K": "K", "lambda": "λ"}


class Setting(NamedTuple):
    """A parameter, with its default as it is written in a config."""

    name: str
    default: str
    meaning: str


@dataclass(frozen=True)
class Entry:
    """One definition. Its `notation` defines the symbols that all of its kind share."""

    name: str
    summary: str
    paragraphs: tuple[str, ...] = ()
    parameters: list[Setting] = field(default_factory=list)
    notation: str = ""


def method_entry(name: str) -> Entry:
    """A method's model is in the docstring of its module, and its parameters in that of its function."""
    method = built_in(name)
    model = parsed(sys.modules[method.module].__doc__)
    parameters = _settings(method.function, parsed(method.function.__doc__).arguments)
    paragraphs = (*model.paragraphs, *axis_sentences(method.axes))
    return Entry(name, model.summary, paragraphs, parameters)


def axis_sentences(axes: Mapping[Any, Mapping[str, list[Any]]]) -> list[str]:
    """Which parameters are the size K and the weight λ that a study may vary, and their values."""
    sentences = []
    for symbol, axis in axes.items():
        for parameter, values in axis.items():
            sentences.append(f"Its {SYMBOLS[symbol]} is `{parameter}`, over {as_text(values)}.")
    return sentences


def scenario_entry(name: str) -> Entry:
    """A scenario, with its own parameters and those that all take."""
    generate = scenarios.SCENARIOS.get(name).function
    own = parsed(generate.__doc__)
    parameters = _settings(generate, scenarios.SHARED_PARAMETERS | own.arguments)
    notation = parsed(scenarios.NOTATION).summary
    return Entry(name, own.summary, own.paragraphs, parameters, notation)


def metric_entry(name: str) -> Entry:
    """A metric, or "cpu_time"."""
    if name == "cpu_time":
        own = parsed(metrics.CPU_TIME)
        return Entry(name, own.summary, own.paragraphs)
    own = parsed(metrics.known_metrics()[name].function.__doc__)
    return Entry(name, own.summary, own.paragraphs, notation=parsed(metrics.NOTATION).summary)


def dataset_entry(name: str) -> Entry:
    """A bundled data set, or one that a study downloads."""
    if name not in published():
        return Entry(name, BUNDLED[name].summary)
    dataset = published()[name]
    own = parsed(dataset.function.__doc__)
    about = parsed(sys.modules[dataset.module].__doc__)
    paragraphs = (*about.paragraphs, own.summary, *own.paragraphs, f"{dataset.credit}.")
    return Entry(name, about.summary, paragraphs, _settings(dataset.function, own.arguments))


class Category(NamedTuple):
    """The names of one kind of thing, and the way to each one's entry."""

    names: Callable[[], list[str]]
    entry: Callable[[str], Entry]


KINDS = {
    "methods": Category(method_names, method_entry),
    "scenarios": Category(scenarios.scenario_names, scenario_entry),
    "metrics": Category(lambda: [*metrics.metric_names(), "cpu_time"], metric_entry),
    "datasets": Category(lambda: list(dict.fromkeys([*BUNDLED, *published()])), dataset_entry),
}


def entry(name: str) -> Entry:
    """The definition of a name of any kind.

    Raises:
        InputError: If nothing has that name.
    """
    for kind in KINDS.values():
        if name in kind.names():
            return kind.entry(name)
    all_names = [known for kind in KINDS.values() for known in kind.names()]
    raise unknown("name", name, all_names)


def as_text(value: Any) -> str:
    """A value as a config would have it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, default=str)


def _settings(function: Callable[..., Any], meanings: Mapping[str, str]) -> list[Setting]:
    """A function's parameters, apart from the `records` by which a data set is read in part."""
    defaults = keywords(function)
    return [
        Setting(name, as_text(default), meanings.get(name, ""))
        for name, default in defaults.items()
        if name != "records"
    ]
