"""Running one configured method on one data set."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial, update_wrapper
from typing import Any

from warpbench.core.errors import ScreeningWarning, WarpbenchWarning
from warpbench.core.registration import Registration
from warpbench.core.sample import Sample
from warpbench.external import plugins
from warpbench.external.functions import run_command
from warpbench.fitting.pipeline import register
from warpbench.study.store.packing import true_fit


def run_method(
    method: Mapping[str, Any], sample: Sample, seed: int, **parameters: Any
) -> Registration:
    """Fit a method from the config. Only the curves are passed on, unless the method is the truth.

    What it warns of is kept in the details, as `warnings` and `warned`.
    """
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
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", ScreeningWarning)
        warnings.filterwarnings("ignore", module="warpbench.numerics.jit")
        given = method.get("params", {}) | parameters
        fit = register(sample.curves, method=chosen, seed=seed, **given)
    for one in caught:
        if not issubclass(one.category, WarpbenchWarning):
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
    said = [str(one.message) for one in caught if issubclass(one.category, UserWarning)]
    found = {"warned": bool(said)} | ({"warnings": list(dict.fromkeys(said))} if said else {})
    return replace(fit, details={**fit.details, **found})
