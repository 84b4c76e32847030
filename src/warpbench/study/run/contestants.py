"""Running one configured method on one data set."""

from collections.abc import Mapping
from functools import partial, update_wrapper
from typing import Any

from warpbench.core.registration import Registration
from warpbench.core.sample import Sample
from warpbench.external import plugins
from warpbench.external.commands import run_command
from warpbench.fitting.pipeline import register
from warpbench.study.store.packing import true_fit


def run_method(
    method: Mapping[str, Any], sample: Sample, seed: int, **parameters: Any
) -> Registration:
    """Fit a method from the config. Only the curves are passed on, unless the method is the truth."""
    if method.get("truth"):
        return true_fit(sample)
    chosen = method.get("method")
    if method.get("function"):
        chosen = plugins.load(method["function"])
    elif method.get("command"):
        chosen = partial(run_command, command=method["command"])
    assert chosen
    if method.get("denoise") and callable(chosen):
        chosen = update_wrapper(partial(chosen), chosen)
        chosen.takes_denoised = True  # type: ignore[attr-defined]
    return register(
        sample.curves, method=chosen, seed=seed, **(method.get("params", {}) | parameters)
    )
