"""Running one configured method on one data set."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial, update_wrapper
from typing import Any

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, ScreeningWarning, WarpbenchWarning
from warpbench.core.sample import Sample, Truth
from warpbench.external import plugins
from warpbench.external.functions import run_command
from warpbench.external.randomness import seeded_globally
from warpbench.registration.registering import register
from warpbench.registration.result import Registration
from warpbench.study.store.packing import true_fit


def run_method(
    method: Mapping[str, Any], sample: Sample, seed: int, **parameters: Any
) -> Registration:
    """Fit a method from the config to a sample's curves.

    The method sees no more of the sample than its parameters ask for, as "$marks" or "$template".
    What it warns of is kept in the fit's details, as `warnings` and `warned`.
    """
    if method.get("truth"):
        return true_fit(sample)
    chosen = _name_or_function(method)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", ScreeningWarning)
        warnings.filterwarnings("ignore", module="warpbench.numerics.jit")
        arguments: dict[str, Any] = {"seed": seed}
        for name, value in (method.get("params", {}) | parameters).items():
            arguments[name] = _from_sample(value, sample)
        with seeded_globally(seed):
            fit = register(sample.curves, method=chosen, **arguments)
    for warning in caught:
        if not issubclass(warning.category, WarpbenchWarning):  # Those of other code still show.
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
    return _with_warnings(fit, caught)


def _name_or_function(method: Mapping[str, Any]) -> str | Callable[..., Any]:
    """What to pass to `register` as its method."""
    chosen = method.get("method")
    if method.get("function"):
        chosen = plugins.load(method["function"])
    elif method.get("command"):
        chosen = partial(run_command, command=method["command"])
    assert chosen
    if method.get("denoise") and callable(chosen):
        # The mark goes on a wrapper, since another configuration may use the function without it.
        chosen = update_wrapper(partial(chosen), chosen)
        chosen.takes_denoised = True  # type: ignore[attr-defined]
    return chosen


def _with_warnings(fit: Registration, caught: Sequence[warnings.WarningMessage]) -> Registration:
    """The fit, with the details `warned` and, if there were any, the distinct messages as `warnings`."""
    messages = [str(one.message) for one in caught if issubclass(one.category, UserWarning)]
    details = {**fit.details, "warned": bool(messages)}
    if messages:
        details["warnings"] = list(dict.fromkeys(messages))
    return replace(fit, details=details)


def _from_sample(value: Any, sample: Sample) -> Any:
    """A parameter's value. "$marks" stands for the sample's marks, and "$template" for its true template."""
    if not isinstance(value, str) or value not in ("$marks", "$template"):
        return value
    if value == "$marks" and sample.marks is not None:
        return sample.marks.tolist()
    if value == "$template" and sample.truth:
        return _true_template(sample.truth, sample.curves)
    raise InputError(f"these curves have no {value.removeprefix('$')}")


def _true_template(truth: Truth, curves: Curves) -> Curves:
    """The true template as one curve, on its fine grid if it has one."""
    if truth.fine_template is None:
        return Curves(curves.t, truth.template[None], channels=curves.channels)
    # The first row holds the times, and each further row a channel.
    t = truth.fine_template[0]
    by_channel = truth.fine_template[1:]
    template = by_channel.T.reshape(-1, *truth.template.shape[1:])
    return Curves(t, template[None], channels=curves.channels)
