"""`benchmark`: from a method to its card."""

import json
from collections.abc import Callable, Mapping
from inspect import signature
from math import inf
from numbers import Integral, Real
from typing import Any

from warpbench.core.errors import InputError, warn
from warpbench.core.parameters import keywords
from warpbench.external import plugins
from warpbench.external.randomness import random_arguments
from warpbench.fitting.pipeline import check_parameters
from warpbench.numerics.parallel import thread_count
from warpbench.registration.registering import register
from warpbench.scorecard import TIMEOUT
from warpbench.scorecard.card import Card
from warpbench.scorecard.records import Record, own_versions, published_records
from warpbench.scorecard.running import MethodFor, run_suite
from warpbench.scorecard.suites import load_suite
from warpbench.study.run.supervision import Failure

# In a study, these values of a parameter stand for the sample's marks and its true template. A suite
# scores against those, so a method may not have them.
_WITHHELD = ("$marks", "$template")

Method = str | Callable[..., Any]


def benchmark(
    method: Method,
    suite: str = "quick",
    *,
    name: str | None = None,
    denoise: bool = False,
    timeout: float = TIMEOUT,
    cores: int | None = None,
    **parameters: Any,
) -> Card:
    """Score a method on a frozen suite of data sets, and rank it among the published results.

    Args:
        method: A function (t, values, **parameters) → warps, as `register` takes it; "file.py:function";
            or one of `method_names()`.
        suite: "quick", or "standard", which can tell apart errors that differ by 10%.
        name: What the card calls the method. By default the function's name.
        denoise: True hands a function smoothed curves, as the published peers got.
        timeout: The seconds that one fit may take. A fit that overruns, raises or crashes counts as no
            alignment.
        cores: How many fits run at once. By default one for each core.
        **parameters: The method's own.

    Returns:
        The card, with its `ranking` and its `scores`.

    Raises:
        InputError: If the method, the suite or a parameter is unknown.

    Examples:
        A method that leaves the curves alone has the error of no alignment, which is 1.

        >>> import numpy as np
        >>> import warpbench as wb
        >>> def identity(t, values):
        ...     return np.tile(t, (len(values), 1))
        >>> card = wb.benchmark(identity)
        >>> round(float(card.ranking.loc["identity", "error"]), 2)
        1.0
    """
    chosen = _loaded(method) if isinstance(method, str) else method
    _check(chosen, parameters, denoise)
    settings = _described(chosen, parameters, denoise)
    config = {"method": chosen, "params": parameters, "denoise": denoise}
    return make_card(
        lambda _: config,
        suite,
        name=name or _default_name(chosen, parameters),
        settings=settings,
        timeout=timeout,
        cores=cores,
        is_timed=True,
    )


def make_card(
    method_for: MethodFor,
    suite_name: str,
    *,
    name: str,
    settings: Mapping[str, Any],
    timeout: float,
    cores: int | None,
    is_timed: bool,
) -> Card:
    """Run a suite and make the card. The name of a published method with other settings gains "(yours)"."""
    if not isinstance(timeout, Real) or not 0 < timeout < inf:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}")
    if cores is not None and (not isinstance(cores, Integral) or cores < 1):
        raise InputError(f"cores must be a whole number of at least 1, not {cores!r}")
    suite = load_suite(suite_name)
    name = " ".join(str(name).split())
    published = published_records(suite.name).get(name)
    if published is not None and published.settings != settings:
        name = f"{name} (yours)"
    run = run_suite(
        suite,
        method_for,
        title=f"{name} on the {suite.name} suite",
        timeout=timeout,
        cores=cores or thread_count(),
        is_timed=is_timed,
    )
    # A built-in method was designed on the same data, whatever its parameters and its name are here.
    built_in = published_records("quick").get(settings.get("method", ""))
    record = Record(
        method=name,
        suite=suite.name,
        suite_version=suite.version,
        settings=settings,
        versions=own_versions(),
        outcomes=run.outcomes,
        designed_on=() if built_in is None else built_in.designed_on,
    )
    _warn_of_failures(record)
    return Card(record, run.warps)


def _loaded(name: str) -> Method:
    """A method of ours, or a function as its file has it now, after any edits."""
    if name.endswith(".py"):
        raise InputError(f"name the function too, as in {name}:align")
    plugins.load.cache_clear()
    try:
        return plugins.method(name)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name} cannot be loaded: {Failure.of(error)}") from error


def _check(method: Method, parameters: Mapping[str, Any], denoise: bool) -> None:
    """Refuse now what would otherwise fail in every fit."""
    if not (isinstance(method, str) or callable(method)):
        raise InputError(f"the method must be a function or a name, not {type(method).__name__}")
    for key, value in parameters.items():
        if isinstance(value, str) and value in _WITHHELD:
            raise InputError(f"{key}={value} would show the method what it is scored against")
    # `register` keeps its own keywords, and passes the others on to the method.
    own = {key: value for key, value in parameters.items() if key not in keywords(register)}
    if isinstance(method, str):
        if denoise:
            raise InputError("denoise goes with a function; our methods smooth for themselves")
        check_parameters(method, own)
    else:
        _check_signature(method, parameters, own)


def _check_signature(
    function: Callable[..., Any], parameters: Mapping[str, Any], own: dict[str, Any]
) -> None:
    """Refuse a function that cannot take its `own` parameters, or whose other ones `register` would keep."""
    try:
        accepted = signature(function)
    except ValueError:  # Compiled code may have no signature.
        return
    # The seed is the exception: a function that names it is given one.
    taken_by_register = parameters.keys() - own.keys() - {"seed"}
    for key in taken_by_register:
        if key in accepted.parameters:
            raise InputError(
                f"{key} is a keyword of warpbench's own; rename the method's parameter"
            )
    try:
        arguments = random_arguments(function, 0) | own
        accepted.bind("t", "values", **arguments)
    except TypeError as error:
        call = ", ".join(["t", "values", *(f"{key}=…" for key in own)])
        raise InputError(f"the method cannot be called with ({call}): {error}") from None


def _described(method: Method, parameters: Mapping[str, Any], denoise: bool) -> dict[str, Any]:
    """What was run, for a card that will be shared. A function is named without the path of its file."""
    settings: dict[str, Any] = {}
    if isinstance(method, str):
        settings["method"] = method
    else:
        settings["function"] = _function_name(method)
        settings["denoise"] = bool(denoise or getattr(method, "takes_denoised", False))
    if parameters:
        settings["params"] = {key: _as_json(value) for key, value in parameters.items()}
    return settings


def _as_json(value: Any) -> Any:
    """The value as it would come back from a JSON file, or its `repr` if JSON cannot hold it."""
    plain = value.tolist() if hasattr(value, "tolist") else value
    try:
        return json.loads(json.dumps(plain, allow_nan=False))
    except (TypeError, ValueError):
        return repr(value)


def _default_name(method: Method, parameters: Mapping[str, Any]) -> str:
    if not isinstance(method, str):
        return _function_name(method)
    changed = ", ".join(f"{key}={value}" for key, value in parameters.items())
    return f"{method} ({changed})" if changed else method


def _function_name(function: Callable[..., Any]) -> str:
    # A `partial` keeps its function in `func`. A lambda's name is no identifier.
    unwrapped = getattr(function, "func", function)
    name = getattr(unwrapped, "__name__", "")
    return name if name.isidentifier() else "my-method"


def _warn_of_failures(record: Record) -> None:
    failed = {name: one.failure for name, one in record.outcomes.items() if one.failure}
    if failed:
        data_set, reason = next(iter(failed.items()))
        warn(
            f"{len(failed)} of {len(record.outcomes)} fits failed, and count as no alignment. "
            f"On {data_set}: {reason}"
        )
