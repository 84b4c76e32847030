"""`register`: the steps before and after a method that are the same for all of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from numbers import Integral
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, unknown, warn
from warpbench.core.parameters import checked
from warpbench.core.registration import Registration
from warpbench.fitting import external
from warpbench.fitting.registry import method_module
from warpbench.fitting.task import Estimate, Task
from warpbench.io.coercion import as_curves
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.numerics.warps import compose


def register(
    curves: Any,
    t: Any = None,
    *,
    method: str | Callable[..., Any] = "elastic",
    reference: int | str | None = None,
    seed: int = 0,
    **parameters: Any,
) -> Registration:
    """Align curves in time, so that aligned[i](t) = curve_i(warps[i](t)).

    Args:
        curves: `Curves`, an array or list of shape (n_curves, n_points), a mapping from names to
            curves, or a DataFrame with one curve per column.
        t: The time points, as numbers or dates: shared, or one sequence per curve. For a DataFrame,
            a column's name or by default its index. Otherwise time runs evenly from 0 to 1.
        method: One of `method_names()`, or a function (t, values, **parameters) → warps.
        reference: The row or name of a curve that keeps its timing. Without it, the warps average
            to the identity.
        seed: Fixes the random numbers of the methods that draw any.
        **parameters: The method's own; none is required.

    Raises:
        InputError: If the curves or a parameter cannot be used.

    >>> t = np.linspace(0, 10, 101)
    >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in (4, 6)]
    >>> register(bumps, t, method="least-squares-shift").details["shifts"].round(3)
    array([-1.,  1.])
    """
    name, fit = _resolve(method, parameters)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}")
    curves = as_curves(curves, t)
    varying = curves.values.max(axis=1) > curves.values.min(axis=1)
    row = _reference_row(curves, reference, varying)
    rows = np.flatnonzero(varying)
    if all(np.array_equal(curves.values[other], curves.values[rows[0]]) for other in rows[1:]):
        estimate = Estimate(shifts=np.zeros(len(curves)))
    else:
        estimate = _solve(fit, Task(curves, rows, row, int(seed)))
    if estimate.doubt:
        warn(f"{name} did not converge: {estimate.doubt}")

    details = dict(estimate.details)
    if estimate.shifts is None:
        assert estimate.warps is not None
        warps = estimate.warps
    else:
        details["shifts"] = estimate.shifts
        warps = curves.t + estimate.shifts[:, None]
    aligned = curves.at(warps)
    template = estimate.template
    if template is None:
        template = aligned.mean(axis=0, where=varying[:, None] if varying.any() else True)
    return Registration(curves, warps, aligned, template, not estimate.doubt, details, name, row)


def _resolve(
    method: str | Callable[..., Any], parameters: dict[str, Any]
) -> tuple[str, Callable[[Task], Estimate]]:
    if callable(method):
        name = getattr(method, "__name__", "custom")
        return name, partial(external.fit, function=method, parameters=parameters)
    fit = import_module(method_module(method)).fit
    return method, partial(fit, **checked(fit, parameters, method))


def _reference_row(curves: Curves, reference: int | str | None, varying: Array) -> int | None:
    if reference is None:
        return None
    if isinstance(reference, str):
        if reference not in curves.names:
            raise unknown("reference curve", reference, curves.names)
        reference = curves.names.index(reference)
    if not isinstance(reference, Integral) or not -len(curves) <= reference < len(curves):
        raise InputError(
            f"reference must be a name or a row below {len(curves)}, not {reference!r}"
        )
    if varying.any() and not varying[reference]:
        raise InputError(f"the reference {curves.names[reference]!r} is constant: it has no timing")
    return int(reference) % len(curves)


def _solve(fit: Callable[[Task], Estimate], task: Task) -> Estimate:
    """Run a method, anchor its warps, and return its estimate in the user's units and order."""
    estimate = fit(task)
    if estimate.shifts is not None:
        shifts = estimate.shifts
        common = shifts.mean() if task.reference is None else shifts[task.reference]
        return replace(estimate, shifts=task.per_curve((shifts - common) * task.span, 0.0))
    assert estimate.warps is not None
    if not np.isfinite(estimate.warps).all():
        raise FloatingPointError("the method returned warps that are not finite")
    common = task.anchor(estimate.warps)
    warps = compose(task.grid, estimate.warps, common)
    if task.reference is not None:
        warps[task.reference] = task.grid
    template = estimate.template
    if template is not None:
        template = np.interp(task.on_user_grid(common), unit_grid(len(template)), template)
        template = task.user_values(template)
    user_warps = task.per_curve(task.user_warps(warps), task.curves.t)
    return replace(estimate, warps=user_warps, template=template)
