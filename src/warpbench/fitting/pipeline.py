"""From anything that a user has, through a method, to a `Fit`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from inspect import Parameter, signature
from numbers import Integral
from typing import Any

import numpy as np

from warpbench.core.curves import Curves, is_varying
from warpbench.core.errors import InputError, listing, unknown
from warpbench.core.fit import Fit
from warpbench.core.names import position
from warpbench.core.parameters import checked, keywords
from warpbench.external import functions
from warpbench.fitting.cycles import check_lengths, period_of
from warpbench.fitting.retiming import assemble_fit
from warpbench.fitting.screening.artefacts import check_measurements
from warpbench.fitting.screening.steps import screen_curves
from warpbench.fitting.solving import Solver
from warpbench.io.coercion import as_curves
from warpbench.methods import built_in, built_ins


def fit_curves(
    curves: Any,
    t: Any = None,
    *,
    method: str | Callable[..., Any] = "auto",
    reference: int | str | None = None,
    template: Any = None,
    cyclic: bool = False,
    screen: bool = True,
    fit_range: Any = None,
    excerpt: bool = False,
    seed: int = 0,
    **parameters: Any,
) -> Fit:
    """Screen the curves, run a method on them and re-time them. `register` describes the arguments."""
    _check_flags(cyclic=cyclic, screen=screen, excerpt=excerpt)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}")
    solver = _solver(method, parameters, int(seed))
    curves = as_curves(curves, t)
    if screen:
        check_measurements(curves)

    if np.count_nonzero([cyclic, excerpt, fit_range is not None]) > 1:
        raise InputError("cycles, excerpts and a range to fit on cannot be combined")
    if fit_range is not None:
        from warpbench.fitting.fit_range import columns_in_range

        solver = replace(solver, columns=columns_in_range(fit_range, curves))
    if cyclic:
        check_cycles(method, solver.name)
        if screen:
            check_lengths(curves)
        solver = replace(solver, period=period_of(curves))

    _check_target(reference, template, excerpt)
    if template is None:
        fit = _fit_to_each_other(solver, curves, _reference_row(curves, reference), bool(screen))
    else:
        fit = _fit_to_template(solver, curves, template, t, bool(screen), bool(excerpt))
    given = _given_details(curves, solver.columns, parameters.get("marks"))
    return replace(fit, details={**fit.details, **given})


def _check_flags(**flags: Any) -> None:
    for name, flag in flags.items():
        if not isinstance(flag, bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {flag!r}")


def _check_target(reference: int | str | None, template: Any, excerpt: bool) -> None:
    """Refuse options that conflict about what the curves are aligned to."""
    if template is None and excerpt:
        raise InputError("excerpts need a template to be found in")
    if template is not None and reference is not None:
        raise InputError("give a reference or a template, not both")


def _given_details(curves: Curves, columns: slice | None, marks: Any) -> dict[str, Any]:
    """The range and the marks that the user gave, as details. A test of groups refits with them."""
    details: dict[str, Any] = {}
    if columns is not None:
        details["fit_range"] = curves.t[columns][[0, -1]].tolist()
    if marks is not None and not isinstance(marks, str):
        try:
            details["given_marks"] = np.array(marks, dtype=float).reshape(len(curves), -1)
        except (TypeError, ValueError):  # A user's method may take marks in any form.
            details["given_marks"] = np.empty((len(curves), 0))
    return details


def _fit_to_template(
    solver: Solver, curves: Curves, template: Any, t: Any, screen: bool, excerpt: bool
) -> Fit:
    """Align each curve to a given template. `t` is the curves' times as the user gave them."""
    from warpbench.fitting import templates

    solver = replace(solver, is_template=True)
    shape = templates.as_template(template, curves, t)
    if excerpt:
        resampled, estimate, screened = templates.solve_excerpts(solver, curves, shape, screen)
        return assemble_fit(solver, resampled, screened, estimate, reference=None)
    shape = templates.on_curve_times(shape, curves, solver.period)
    if solver.period is not None:
        # The period is one step shorter if the last sample repeats the first. Noise can hide that in
        # the curves, but the template may show it.
        solver = replace(solver, period=min(solver.period, period_of(shape)))
    estimate, screened = templates.solve_each(solver, _squeezed(curves), _squeezed(shape), screen)
    return assemble_fit(solver, curves, screened, estimate, reference=None)


def _fit_to_each_other(solver: Solver, curves: Curves, reference: int | None, screen: bool) -> Fit:
    cyclic = solver.period is not None
    screened = screen_curves(_squeezed(curves), reference, enabled=screen, cyclic=cyclic)
    estimate = solver.solve(screened.curves, screened.rows, reference)
    return assemble_fit(solver, curves, screened, estimate, reference)


def _squeezed(curves: Curves) -> Curves:
    """Curves of a single channel as curves without channels, so that both give the same fit."""
    return curves.channel(0) if len(curves.channels) == 1 else curves


def check_cycles(method: str | Callable[..., Any], name: str) -> None:
    """Refuse a method that cannot take cycles."""
    if callable(method) or not built_in(method).cycles:
        able = [one.name for one in built_ins().values() if one.cycles and one.name != "none"]
        raise InputError(f"{name} cannot align cycles; use {listing(able)}")


def takes_keyword(method: str | Callable[..., Any], name: str) -> bool:
    """Whether `method` is a user's function that accepts this keyword. False for a method's name."""
    if not callable(method):
        return False
    try:
        accepted = signature(method).parameters
    except ValueError:  # Some compiled functions do not tell their signatures.
        return True
    takes_any = any(parameter.kind is Parameter.VAR_KEYWORD for parameter in accepted.values())
    return name in accepted or takes_any


def _solver(method: str | Callable[..., Any], parameters: dict[str, Any], seed: int) -> Solver:
    """A solver for a user's function or for one of our methods, with the parameters bound to it."""
    if callable(method):
        fit = partial(functions.fit, function=method, parameters=parameters)
        takes_channels = getattr(method, "takes_channels", False)
        return Solver(getattr(method, "__name__", "custom"), fit, takes_channels, seed)
    ours = built_in(method)
    fit = partial(ours.function, **check_parameters(method, parameters))
    return Solver(method, fit, ours.channels, seed)


def check_parameters(method: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """The parameters of one of our methods, in the types that it declares."""
    if method == "auto" and parameters:
        raise _parameter_of_auto_error(next(iter(parameters)))
    return checked(built_in(method).function, parameters, method)


def _parameter_of_auto_error(name: str) -> InputError:
    """The error for giving a parameter to `auto`, which has none. It suggests what may have been meant."""
    owners = [one.name for one in built_ins().values() if name in keywords(one.function)]
    if not owners:
        known = [*keywords(fit_curves), *keywords(built_in("elastic").function)]
        return unknown("parameter of auto:", name, known)
    meant = "elastic" if "elastic" in owners else owners[0]
    return InputError(
        f"auto, the default method, has no parameters; {name} is one of {listing(owners)}, so add "
        f'method="{meant}" (--method {meant})'
    )


def _reference_row(curves: Curves, reference: int | str | None) -> int | None:
    """The row of the reference, which is given by its name or by an index that may be negative."""
    if reference is None:
        return None
    row = position(reference, curves.names) if isinstance(reference, str) else reference
    if row is None:
        raise unknown("reference curve", reference, curves.names)
    if not isinstance(row, Integral) or not -len(curves) <= row < len(curves):
        raise InputError(f"reference must be a name or a row below {len(curves)}, not {row!r}")
    is_constant = not np.ptp(curves.values[row], axis=0).any()
    if is_constant and is_varying(curves).any():
        raise InputError(f"the reference {curves.names[row]!r} is constant: it has no timing")
    return int(row) % len(curves)
