"""Running one configured method on one data set."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from warpbench.core.errors import InputError
from warpbench.core.registration import Registration
from warpbench.core.sample import Sample
from warpbench.external import plugins
from warpbench.external.commands import run_command
from warpbench.fitting.pipeline import register
from warpbench.numerics.arrays import Array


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
        return _TrueFit(sample)
    chosen = method.get("method")
    if method.get("function"):
        chosen = plugins.load(method["function"])
    elif method.get("command"):
        chosen = partial(run_command, command=method["command"])
    assert chosen
    return register(
        sample.curves, method=chosen, seed=seed, **(method.get("params", {}) | parameters)
    )


class _TrueFit(Registration):
    """What a perfect method would return: the floor for every score.

    The curves are re-timed only if a score asks for them, and the scores of shifts do not.
    """

    def __init__(self, sample: Sample) -> None:
        if sample.truth is None:
            raise InputError("these curves have no true warps")
        shifts, self._scored = sample.truth.shifts, sample.truth.scored
        details = {} if shifts is None else {"shifts": shifts}
        known = {"curves": sample.curves, "warps": sample.truth.warps, "details": details}
        vars(self).update(known, converged=True, method="truth")

    @cached_property
    def aligned(self) -> Array:
        return self.curves.at(self.warps)

    @cached_property
    def template(self) -> Array:
        return np.mean(self.aligned if self._scored is None else self.aligned[self._scored], axis=0)
