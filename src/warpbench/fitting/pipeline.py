"""`register`: from anything that a user has, through a method, to a `Registration`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from inspect import Parameter, signature
from numbers import Integral
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown, warn
from warpbench.core.names import position
from warpbench.core.parameters import checked
from warpbench.core.registration import Registration
from warpbench.fitting import external, screening
from warpbench.fitting.registry import CYCLIC, JOINT, method_module
from warpbench.fitting.solving import Solver
from warpbench.io.coercion import as_curves
from warpbench.io.times import numeric_times
from warpbench.numerics.arrays import Array, observed_mean, shifted
from warpbench.numerics.warps import wrapped

# Tells an option that was left out from one that was given its default, for a user's own method.
_UNSET: Any = type("Unset", (), {"__repr__": lambda _: "..."})()
# A method does not suit curves whose shapes it leaves this many times further apart, in variance.
_WORSE = 1.5


def register(
    curves: Any,
    t: Any = None,
    *,
    method: str | Callable[..., Any] = "elastic",
    reference: int | str | None = None,
    template: Any = _UNSET,
    cyclic: bool = _UNSET,
    screen: bool = _UNSET,
    seed: int = 0,
    **parameters: Any,
) -> Registration:
    """Align curves in time, so that aligned[i](t) = curve_i(warps[i](t)).

    Args:
        curves: `Curves`, an array or list of shape (n_curves, n_points) or (n_curves, n_points,
            n_channels), a mapping from names to curves, or a DataFrame with one curve per column.
        t: The time points, as numbers or dates: shared, or one sequence per curve. For a DataFrame,
            a column's name or by default its index. Otherwise time runs evenly from 0 to 1.
        method: One of `method_names()`, or a function (t, values, **parameters) → warps. A function
            that takes `template`, `cyclic` or `screen` gets them as parameters like any other.
        reference: The row or name of a curve that keeps its timing. Without it or a template, the
            warps average to the identity.
        template: A shape on `t`, or `Curves` on any grid, to align each curve to.
        cyclic: True if the curves are cycles. The period is n steps, unless the last sample repeats
            the first.
        screen: False lets glitches and curves of noise alone count as data.
        seed: Fixes the random numbers of the methods that draw any.
        **parameters: The method's own; none is required.

    Raises:
        InputError: If the curves or a parameter cannot be used.

    >>> t = np.linspace(0, 10, 101)
    >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in (4, 6)]
    >>> register(bumps, t, method="least-squares-shift").details["shifts"].round(3)
    array([-1.,  1.])
    """
    options = {"template": None, "cyclic": False, "screen": True}
    for name, value in {"template": template, "cyclic": cyclic, "screen": screen}.items():
        if value is not _UNSET:
            (parameters if _takes(method, name) else options)[name] = value
    # A function that takes any keyword may not mean to screen, so False is heeded here too.
    options["screen"] = False if screen is False else options["screen"]
    for name in (n for n in ("cyclic", "screen") if not isinstance(options[n], bool | np.bool_)):
        raise InputError(f"{name} must be True or False, not {options[name]!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}")
    solver, curves = _solver(method, parameters, int(seed)), as_curves(curves, t)
    if options["cyclic"]:
        if method not in CYCLIC:
            raise InputError(f"{solver.name} cannot align cycles; use {listing(CYCLIC[1:])}")
        from warpbench.fitting.cycles import period_of

        solver = replace(solver, period=period_of(curves))
    if options["template"] is not None and reference is not None:
        raise InputError("give a reference or a template, not both")
    if options["template"] is not None:
        if isinstance(parameters.get("marks"), list | np.ndarray) and method == "landmark":
            raise InputError(
                "landmark: your marks say nothing of a template's; give a reference instead"
            )
        if not isinstance(options["template"], Curves) and _is_unsorted(t):
            raise InputError(
                "t does not increase, so the order of the template's values is unclear; "
                "give it with its times, as Curves(t, template[None])"
            )
    return _register(solver, curves, reference, options["template"], bool(options["screen"]))


def _register(
    solver: Solver, curves: Curves, reference: int | str | None, template: Any, screen: bool
) -> Registration:
    single = len(curves.channels) == 1
    work, row = curves.channel(0) if single else curves, _reference_row(curves, reference)
    if template is None:
        screened = screening.screen(work, row, screen, solver.period is not None)
        estimate = solver.solve(screened.curves, screened.rows, row)
    else:
        from warpbench.fitting.templates import as_template, solve_each

        shape = as_template(template, curves, solver.period)
        estimate, screened = solve_each(
            replace(solver, is_template=True), work, shape.channel(0) if single else shape, screen
        )
    details = {**estimate.details, **screening.report(screened.glitches, screened.blanks)}
    if estimate.shifts is not None:
        details["shifts"] = estimate.shifts
    if work.channels and not solver.joint:
        from warpbench.fitting.channels import SUMMARY

        details["channel_summary"] = SUMMARY
        warn(f"{solver.name} takes one channel, so it aligned {SUMMARY}")
    if estimate.doubt:
        warn(f"{solver.name} did not converge: {estimate.doubt}")
    warps, period, common = estimate.at(curves.t), solver.period, estimate.template
    times = wrapped(curves.t, warps, period)
    given, clean = (c if period is None else c.closed(period) for c in (work, screened.curves))
    plain = (
        estimate.shifts is not None and period is None and not (work.channels or work.own_points)
    )
    step = np.ptp(curves.t) / (len(curves.t) - 1) if plain else 0.0
    if plain and np.ptp(np.diff(curves.t)) < 1e-10 * step:
        aligned = shifted(clean.values, details["shifts"] / step)
    else:
        aligned = clean.at(times)
    if template is None:
        rows = screened.rows if 0 < len(screened.rows) < len(curves) else slice(None)
        # A method's own template knows nothing of other channels, and takes completed gaps for data.
        if common is None or work.channels or work.observed is not None:
            common = observed_mean(aligned[rows], clean.observed_at(times)[rows])
        if len(screened.rows) > 2:
            _warn_if_worse(solver.name, screened.curves.values[rows], aligned[rows])
    assert common is not None
    aligned = (given.at(times) if screened.glitches else aligned).reshape(curves.values.shape)
    common, converged = common.reshape(aligned.shape[1:]), not estimate.doubt
    return Registration(
        curves, warps, aligned, common, converged, details, solver.name, row, period
    )


def _is_unsorted(t: Any) -> bool:
    """Whether these are shared times that `as_curves` had to put in order."""
    if t is None or isinstance(t, str) or np.ndim(next(iter(t))):
        return False
    return bool((np.diff(numeric_times(t)[0]) < 0).any())


def _takes(method: str | Callable[..., Any], name: str) -> bool:
    """Whether a user's function accepts this keyword."""
    try:
        accepted = signature(method).parameters if callable(method) else {}
    except ValueError:
        return True
    return name in accepted or any(p.kind is Parameter.VAR_KEYWORD for p in accepted.values())


def _solver(method: str | Callable[..., Any], parameters: dict[str, Any], seed: int) -> Solver:
    if callable(method):
        fit = partial(external.fit, function=method, parameters=parameters)
        name, joint = (
            getattr(method, "__name__", "custom"),
            getattr(method, "takes_channels", False),
        )
        return Solver(name, fit, joint, seed)
    ours = import_module(method_module(method)).fit
    return Solver(method, partial(ours, **checked(ours, parameters, method)), method in JOINT, seed)


def _reference_row(curves: Curves, reference: int | str | None) -> int | None:
    if reference is None:
        return None
    row = position(reference, curves.names) if isinstance(reference, str) else reference
    if row is None:
        raise unknown("reference curve", reference, curves.names)
    if not isinstance(row, Integral) or not -len(curves) <= row < len(curves):
        raise InputError(f"reference must be a name or a row below {len(curves)}, not {row!r}")
    if not np.ptp(curves.values[row], axis=0).any() and np.ptp(curves.values, axis=1).any():
        raise InputError(f"the reference {curves.names[row]!r} is constant: it has no timing")
    return int(row) % len(curves)


def _warn_if_worse(method: str, before: Array, after: Array) -> None:
    units = np.ptp(np.atleast_3d(before[:40]), axis=(0, 1))
    units[units == 0] = np.inf

    def spread(values: Array) -> Array:
        some = np.atleast_3d(values[:: -(-len(values) // 40)])
        some = (some - some.mean(axis=1, keepdims=True)) / units
        return some.var(axis=0).mean(axis=0) + 1e-9

    ratio = float(np.median(spread(after) / spread(before)))
    if ratio > _WORSE:
        other = "elastic" if method == "auto" else "auto"
        warn(
            f"{method} left the curves' shapes {ratio:.1f} times further apart, in variance, than they "
            f"were, so it may not suit them; try {other}"
        )
