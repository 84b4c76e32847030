"""Fits that only a range of the time steers: the option `fit_range` of `register`."""

from dataclasses import replace
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.limits import MIN_POINTS
from warpbench.core.task import Estimate
from warpbench.io.times import numeric_times
from warpbench.numerics.arrays import ROUNDING, Array, evaluate


def columns_in_range(given: Any, curves: Curves) -> slice:
    """The columns of the curves from the given start to the given end."""
    if np.shape(given) != (2,):
        raise InputError(f"the range must be a start and an end, not {given!r}")
    times, calendar = numeric_times(given)
    if calendar:
        if not curves.calendar:
            raise InputError("the range is in dates, and the curves' times are not")
        times = curves.calendar.numbers(calendar.dates(times))
    start, end = times
    slack = ROUNDING * np.ptp(curves.t)
    inside = np.flatnonzero((curves.t >= start - slack) & (curves.t <= end + slack))
    if len(inside) < MIN_POINTS:
        raise InputError(
            f"the range from {start:g} to {end:g} holds {len(inside)} time points, and needs "
            f"{MIN_POINTS}; {curves.time_label} runs from {curves.t[0]:g} to {curves.t[-1]:g}"
        )
    return slice(inside[0], inside[-1] + 1)


def cropped(curves: Curves, columns: Array | slice) -> Curves:
    """The curves at some of their shared time points."""
    return replace(
        curves,
        t=curves.t[columns],
        values=curves.values[:, columns],
        observed=None if curves.observed is None else curves.observed[:, columns],
        own_points=None,
    )


def extended(estimate: Estimate, fitted_times: Array, t: Array) -> Estimate:
    """Extend an estimate from `fitted_times` to all of `t`.

    Outside the fitted range, each warp keeps the displacement that it has at the nearer end, and
    `disagreement` keeps its value there. The template is dropped, and so are the details that are
    functions of time, since they cover that range alone.
    """
    warps = estimate.warps
    if warps is not None:
        warps = t + evaluate(fitted_times, warps - fitted_times, t)
    disagreement = estimate.disagreement
    if disagreement is not None:
        disagreement = evaluate(fitted_times, disagreement, t)
    details = details_without_functions(estimate, len(fitted_times))
    return replace(estimate, warps=warps, template=None, details=details, disagreement=disagreement)


def details_without_functions(estimate: Estimate, n_points: int) -> dict[str, Any]:
    """The details that stay valid when an estimate is moved to other time points.

    Those that are functions of time are left out: a sampler's "modes", and any array that has an axis
    of length `n_points` after its first.
    """
    details = {}
    for key, value in estimate.details.items():
        shape = getattr(value, "shape", ())
        is_function_of_time = key == "modes" or n_points in shape[1:]
        if not is_function_of_time:
            details[key] = value
    return details
