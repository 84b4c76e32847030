"""Aligning to a given shape. Each curve is paired with it alone, so no other curve changes its warp."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from warpbench.core import progress
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing
from warpbench.core.names import position
from warpbench.core.task import Estimate
from warpbench.fitting import parts
from warpbench.fitting.screening import Screened, screen
from warpbench.fitting.solving import Solver
from warpbench.io.arrays import real_numbers
from warpbench.io.coercion import as_curves
from warpbench.io.times import numeric_times
from warpbench.numerics.arrays import Array

# Details that are not one for each curve, even when they happen to be two long.
_OF_THE_PAIR = ("cost_history", "features", "inverse_band", "landmarks", "log_likelihood", "taper")


def as_template(template: Any, curves: Curves, given_t: Any = None) -> Curves:
    """The shape as one curve on the clock and channels of `curves`, which came with `given_t`."""
    if not isinstance(template, Curves):
        if _is_unsorted(given_t):
            raise InputError(
                "t does not increase, so the order of the template's values is unclear; "
                "give it with its times, as Curves(t, template[None])"
            )
        values, shape = real_numbers(template, "the template"), curves.values.shape[1:]
        if values.shape not in (shape, (1, *shape)):
            raise InputError(
                f"the template has shape {values.shape}, but a curve has {shape}; "
                "for a template on other times, give it as Curves"
            )
        blank = replace(curves.select([0]), names=("template",), observed=None, own_points=None)
        template = replace(blank, values=values.reshape(1, *shape))
    template = as_curves(template)
    if len(template) != 1:
        raise InputError(f"a template is one curve, not {len(template)}")
    if not np.ptp(template.values, axis=1).any():
        raise InputError("the template is constant: it has no timing")
    t, order = template.t, _channel_order(template, curves)
    if template.calendar and curves.calendar:
        t = curves.calendar.numbers(template.calendar.dates(t))

    def ordered(x: Array) -> Array:
        return np.atleast_3d(x)[..., order].reshape(1, -1, *curves.values.shape[2:])

    observed = None if template.observed is None else ordered(template.observed)
    return Curves(t, ordered(template.values), observed=observed)


def in_place(template: Curves, curves: Curves, period: float | None) -> Curves:
    """The template at the time points of `curves`, whose clock it must share."""
    t = curves.t
    overlap = min(t[-1], template.t[-1]) - max(t[0], template.t[0])
    if overlap < 0.5 * np.ptp(t) or overlap < 0.1 * np.ptp(template.t):
        raise InputError(
            f"the template runs from {template.t[0]:g} to {template.t[-1]:g}, and the curves from "
            f"{t[0]:g} to {t[-1]:g}; give both the same units and origin of time, or if the curves "
            "show only part of it, excerpt=True (--excerpt)"
        )
    if period is None:
        parts.check_placed(curves, template)
    elif np.ptp(template.t) < period:
        template = template.closed(period)
        t = template.t[0] + (t - template.t[0]) % period
    return _stretches(template, t[None], curves.t)


def solve_excerpts(
    solver: Solver, curves: Curves, template: Curves, screening: bool
) -> tuple[Curves, Estimate, Screened]:
    """Find each curve within the template, and align it to that stretch."""
    if np.ptp(template.t) < np.ptp(curves.t):
        raise InputError(
            f"an excerpt cannot last longer than its template: {np.ptp(curves.t):g} against "
            f"{np.ptp(template.t):g}; give both the same units of time"
        )
    found = parts.places(curves, template)
    stretches = _stretches(template, found, curves.t)
    estimate, screened = solve_each(solver, curves, stretches, screening)
    spread, estimate = parts.on_template_times(curves, template, found, estimate)
    return spread, estimate, replace(screened, curves=spread)


def _stretches(template: Curves, times: Array, t: Array) -> Curves:
    """The template at each row of `times`, as curves on `t`."""
    values = np.vstack([template.at(at) for at in times])
    observed = np.vstack([template.observed_at(at) for at in times])
    return Curves(t, values, observed=None if observed.all() else observed)


def _is_unsorted(t: Any) -> bool:
    """Whether these are shared times that `as_curves` had to put in order."""
    if t is None or isinstance(t, str) or np.ndim(next(iter(t))):
        return False
    return bool((np.diff(numeric_times(t)[0]) < 0).any())


def _channel_order(template: Curves, curves: Curves) -> list[int]:
    """For each channel of the curves, the template's. Unnamed channels go by their order."""
    ours, theirs = curves.channels or ("",), template.channels or ("",)
    unnamed = any(names[0] in ("", "channel_0") for names in (ours, theirs))
    if len(ours) == len(theirs) and (unnamed or len(ours) == 1):
        return list(range(len(ours)))
    found = [position(name, theirs) for name in ours]
    if None in found:
        have, need = (listing([repr(n) for n in c.channels]) or "none" for c in (template, curves))
        raise InputError(f"the template's channels are {have}, but the curves' are {need}")
    return [k for k in found if k is not None]


def solve_each(
    solver: Solver, curves: Curves, template: Curves, screening: bool
) -> tuple[Estimate, Screened]:
    """Every curve's warp to the template, or to its own row of that, and what screening found."""
    glitches: dict[str, list[float]] = {}
    drowned: dict[str, list[str]] = {}
    doubted: dict[str, list[str]] = {}
    estimates, blanks, inverted, rows = [], [], [], []
    for row, name in enumerate(curves.names):
        both = _paired(template.select([row % len(template)]), curves.select([row]))
        pair = screen(both, 0, screening, solver.period is not None, True)
        with progress.part(row, len(curves)):
            estimates.append(solver.solve(pair.curves, pair.rows, 0))
        glitches |= {name: pair.glitches["curve"]} if "curve" in pair.glitches else {}
        drowned |= {name: pair.drowned["curve"]} if pair.drowned else {}
        blanks += [name for _ in pair.blanks]
        inverted += [name for _ in pair.inverted]
        rows += [row] * (1 in pair.rows)
        for doubt in estimates[-1].doubts:
            doubted.setdefault(doubt, []).append(repr(name))
    details = {
        key: _gathered(key, [estimate.details.get(key) for estimate in estimates])
        for key in dict.fromkeys(key for estimate in estimates for key in estimate.details)
    }
    said = {e.warning: name for name, e in zip(curves.names, estimates, strict=True) if e.warning}
    warning = "; ".join(f"{text}, as for {name!r}" for text, name in list(said.items())[:3])
    doubts = tuple(f"for {listing(names, most=3)}, {doubt}" for doubt, names in doubted.items())
    warps = np.array([estimate.at(curves.t)[1] for estimate in estimates])
    whole = Estimate(warps, None, template.values[0], details, warning or None, doubts)
    if any(estimate.disagreement is not None for estimate in estimates):
        unknown = np.full((2, len(curves.t)), np.nan)
        of_pairs = [unknown if one.disagreement is None else one.disagreement for one in estimates]
        whole = replace(whole, disagreement=np.array(of_pairs)[:, 1])
    if all(estimate.warps is None for estimate in estimates):
        whole = replace(whole, warps=None, shifts=warps[:, 0] - curves.t[0])
    return whole, Screened(curves, np.array(rows, dtype=int), glitches, blanks, drowned, inverted)


def _paired(template: Curves, curve: Curves) -> Curves:
    observed = np.concatenate([one.observed_at(curve.t) for one in (template, curve)])
    return replace(
        curve,
        values=np.concatenate([template.values, curve.values]),
        names=("template", "curve"),
        own_points=curve.own_points and (template.points(0), *curve.own_points),
        observed=None if observed.all() else observed,
        groups=None,
        labels=None,
    )


def _gathered(key: str, found: Sequence[Any]) -> Any:
    """One detail from every pair: an array with a row for each curve if it can be, or else a list."""
    own = list(found)
    if key not in _OF_THE_PAIR:
        own = [x[1] if isinstance(x, np.ndarray | list | tuple) and len(x) == 2 else x for x in own]
    numbers = [np.asarray(x) for x in own if isinstance(x, np.ndarray | np.number | float)]
    if len(numbers) == len(own) and len({x.shape for x in numbers}) == 1:
        return np.array(numbers)
    return own[0] if all(isinstance(x, str | int) and x == own[0] for x in own) else own
