"""Running one configured method on one data set."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial, update_wrapper
from typing import Any

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, ScreeningWarning, WarpbenchWarning
from warpbench.core.sample import Sample
from warpbench.external import plugins
from warpbench.external.functions import run_command
from warpbench.external.randomness import seeded_globally
from warpbench.registration.registering import register
from warpbench.registration.result import Registration
from warpbench.study.store.packing import true_fit


def run_method(
    method: Mapping[str, Any], sample: Sample, seed: int, **parameters: Any
) -> Registration:
    """Fit a method from the config. It gets the curves, and no more of the sample than its parameters name.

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
        given = {name: _from_sample(value, sample) for name, value in given.items()}
        with seeded_globally(seed):
            fit = register(sample.curves, method=chosen, **{"seed": seed, **given})
    for one in caught:
        if not issubclass(one.category, WarpbenchWarning):
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
    said = [str(one.message) for one in caught if issubclass(one.category, UserWarning)]
    found = {"warned": bool(said)} | ({"warnings": list(dict.fromkeys(said))} if said else {})
    return replace(fit, details={**fit.details, **found})


def _from_sample(value: Any, sample: Sample) -> Any:
    """A parameter's value. "$marks" stands for the sample's marks, and "$template" for its true template."""
    if not isinstance(value, str) or value not in ("$marks", "$template"):
        return value
    if value == "$marks" and sample.marks is not None:
        return sample.marks.tolist()
    if value == "$template" and sample.truth:
        t, template = sample.curves.t, sample.truth.template
        if (fine := sample.truth.fine_template) is not None:
            t, template = fine[0], fine[1:].T.reshape(-1, *template.shape[1:])
        return Curves(t, template[None], channels=sample.curves.channels)
    raise InputError(f"these curves have no {value[1:]}")
