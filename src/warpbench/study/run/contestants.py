"""Running one configured method on one data set."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from warpbench.core.errors import InputError
from warpbench.core.registration import Registration
from warpbench.core.sample import Sample
from warpbench.fitting import plugins
from warpbench.fitting.external import run_command
from warpbench.fitting.pipeline import register


def bound(parameters: Mapping[str, Any], cell: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters with each "$name" replaced by the scenario's parameter of that name."""
    return {
        key: cell.get(value[1:], value)
        if isinstance(value, str) and value.startswith("$")
        else value
        for key, value in parameters.items()
    }


def run_method(
    method: Mapping[str, Any], sample: Sample, seed: int, **parameters: Any
) -> Registration:
    """Fit a method from the config. Only the curves are passed on, unless the method is the truth."""
    if method.get("truth"):
        return _true_fit(sample)
    chosen = method.get("method")
    if method.get("function"):
        chosen = plugins.load(method["function"])
    elif method.get("command"):
        chosen = partial(run_command, command=method["command"])
    assert chosen
    return register(
        sample.curves, method=chosen, seed=seed, **(method.get("params", {}) | parameters)
    )


def _true_fit(sample: Sample) -> Registration:
    """What a perfect method would return: the floor for every score."""
    truth = sample.truth
    if truth is None:
        raise InputError("these curves have no true warps")
    aligned = sample.curves.at(truth.warps)
    template = np.mean(aligned if truth.scored is None else aligned[truth.scored], axis=0)
    details = {} if truth.shifts is None else {"shifts": truth.shifts}
    return Registration(sample.curves, truth.warps, aligned, template, True, details, "truth")
