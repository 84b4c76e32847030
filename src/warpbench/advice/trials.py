"""Trying methods on a user's curves: quickly, and so that one failure does not stop the rest."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from warpbench.core.curves import Curves, is_varying
from warpbench.core.errors import InputError, WarpbenchWarning
from warpbench.external import plugins
from warpbench.fitting.fit_range import cropped
from warpbench.fitting.pipeline import check_cycles
from warpbench.methods import built_in, method_names
from warpbench.numerics.arrays import Array
from warpbench.registration.registering import register
from warpbench.registration.result import Registration

# Each method's fit, or why it failed.
Fits = dict[str, Registration | str]
# A function that is called with "stage: method" before each fit starts.
Progress = Callable[[str], None]

# The confidence is high, or moderate, if the advised method is near the best this often. Set by judgement.
_MIN_SHARE_FOR_HIGH = 0.8
_MIN_SHARE_FOR_MODERATE = 0.6


def checked_methods(methods: Sequence[str], cyclic: bool) -> list[str]:
    """The methods, each once. One that is unknown, or cannot take these curves, is refused."""
    for name in methods:
        method = plugins.method(name)
        if cyclic:
            check_cycles(method, name)
    return list(dict.fromkeys(methods))


def varying_rows(curves: Curves) -> Array:
    """The rows of the curves that are not constant. At least two of them must differ."""
    rows = np.flatnonzero(is_varying(curves))
    if len(np.unique(curves.values[rows], axis=0)) < 2:
        raise InputError(
            "comparing methods needs at least two different curves that are not constant"
        )
    return rows


def attempt(
    curves: Curves, method: str, seed: int, cyclic: bool = False, **parameters: Any
) -> Registration | str:
    """The method's fit, or else a text that says why it failed. Our own warnings are silenced."""
    with warnings.catch_warnings(action="ignore", category=WarpbenchWarning):
        try:
            chosen = plugins.method(method)
            budget = built_in(method).budget if method in method_names() else {}
            return register(curves, method=chosen, seed=seed, cyclic=cyclic, **budget, **parameters)
        except Exception as error:  # One method's failure is a finding, and the others go on.
            return f"{type(error).__name__}: {error}"


def attempt_all(
    methods: Sequence[str], seed: int, cyclic: bool, progress: Progress, curves: Curves, stage: str
) -> Fits:
    """Attempt each method once. `stage` says in the reports of progress which curves these are."""
    fits: Fits = {}
    for name in dict.fromkeys(methods):
        progress(f"{stage}: {name}")
        fits[name] = attempt(curves, name, seed, cyclic)
    return fits


def spread_indices(size: int, most: int) -> Array:
    """Up to `most` of the indices below `size`, evenly spread from the first to the last."""
    return np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(int))


def thinned(curves: Curves, rows: Array, most_points: int) -> Curves:
    """Some of the curves, at no more than `most_points` of their times."""
    some = curves.select(rows)
    columns = spread_indices(len(curves.t), most_points)
    return some if len(columns) == len(curves.t) else cropped(some, columns)


def confidence_in(share: float) -> str:
    """A word for how often the advised method was near the best."""
    if share >= _MIN_SHARE_FOR_HIGH:
        return "high"
    if share >= _MIN_SHARE_FOR_MODERATE:
        return "moderate"
    return "low"
