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
from warpbench.fitting import excerpts
from warpbench.fitting.screening.findings import Screened
from warpbench.fitting.screening.steps import screen_curves
from warpbench.fitting.solving import Solver
from warpbench.io.arrays import real_numbers
from warpbench.io.coercion import as_curves
from warpbench.io.times import numeric_times
from warpbench.numerics.arrays import Array

# The rows of a pair.
_TEMPLATE_ROW = 0
_CURVE_ROW = 1
# A detail of length two is taken to have an entry for each row of the pair, unless it is one of these.
_DETAILS_OF_THE_PAIR = (
    "cost_history",
    "features",
    "inverse_band",
    "landmarks",
    "log_likelihood",
    "taper",
)
# A template is on the curves' clock if their times overlap by these shares of the curves' range and
# of the template's. Set by judgement.
_MIN_OVERLAP_OF_CURVES = 0.5
_MIN_OVERLAP_OF_TEMPLATE = 0.1


def as_template(template: Any, curves: Curves, given_t: Any = None) -> Curves:
    """The user's template as one curve, with the channels of `curves` and any dates in their units.

    A template of bare values takes the curves' time points. `given_t` is those as the user gave them,
    and serves only to check that they were in order.
    """
    if not isinstance(template, Curves):
        template = _from_bare_values(template, curves, given_t)
    template = as_curves(template)
    if len(template) != 1:
        raise InputError(f"a template is one curve, not {len(template)}")
    if not np.ptp(template.values, axis=1).any():
        raise InputError("the template is constant: it has no timing")
    order = _channel_order(template, curves)
    t = template.t
    if template.calendar and curves.calendar:
        t = curves.calendar.numbers(template.calendar.dates(t))

    def reordered(array: Array) -> Array:
        return np.atleast_3d(array)[..., order].reshape(1, -1, *curves.values.shape[2:])

    observed = None if template.observed is None else reordered(template.observed)
    return Curves(t, reordered(template.values), observed=observed)


def _from_bare_values(template: Any, curves: Curves, given_t: Any) -> Curves:
    """A template that came without times, on those of the curves."""
    if _is_unsorted(given_t):
        raise InputError(
            "t does not increase, so the order of the template's values is unclear; "
            "give it with its times, as Curves(t, template[None])"
        )
    values = real_numbers(template, "the template")
    shape = curves.values.shape[1:]
    if values.shape not in (shape, (1, *shape)):
        raise InputError(
            f"the template has shape {values.shape}, but a curve has {shape}; "
            "for a template on other times, give it as Curves"
        )
    one_curve = replace(curves.select([0]), names=("template",), observed=None, own_points=None)
    return replace(one_curve, values=values.reshape(shape)[None])


def _is_unsorted(t: Any) -> bool:
    """Whether these are shared times that `as_curves` had to put in order."""
    if t is None or isinstance(t, str):
        return False
    has_times_for_each_curve = np.ndim(next(iter(t))) > 0
    if has_times_for_each_curve:
        return False
    times, _ = numeric_times(t)
    return bool((np.diff(times) < 0).any())


def _channel_order(template: Curves, curves: Curves) -> list[int]:
    """For each channel of the curves, its index in the template: by name, or if unnamed by order."""
    wanted = curves.channels or ("",)
    available = template.channels or ("",)
    is_either_unnamed = any(names[0] in ("", "channel_0") for names in (wanted, available))
    if len(wanted) == len(available) and (is_either_unnamed or len(wanted) == 1):
        return list(range(len(wanted)))
    order = []
    for name in wanted:
        index = position(name, available)
        if index is None:
            raise InputError(
                f"the template's channels are {_listed_channels(template)}, "
                f"but the curves' are {_listed_channels(curves)}"
            )
        order.append(index)
    return order


def _listed_channels(curves: Curves) -> str:
    return listing([repr(name) for name in curves.channels]) or "none"


def on_curve_times(template: Curves, curves: Curves, period: float | None) -> Curves:
    """The template at the time points of `curves`, whose clock it must share."""
    t = curves.t
    overlap = min(t[-1], template.t[-1]) - max(t[0], template.t[0])
    min_overlap = max(
        _MIN_OVERLAP_OF_CURVES * np.ptp(t), _MIN_OVERLAP_OF_TEMPLATE * np.ptp(template.t)
    )
    if overlap < min_overlap:
        raise InputError(
            f"the template runs from {template.t[0]:g} to {template.t[-1]:g}, and the curves from "
            f"{t[0]:g} to {t[-1]:g}; give both the same units and origin of time, or if the curves "
            "show only part of it, excerpt=True (--excerpt)"
        )
    if period is None:
        excerpts.check_not_excerpts(curves, template)
    elif np.ptp(template.t) < period:
        # The template is one cycle, so times beyond its ends wrap round into it.
        template = template.closed(period)
        t = template.t[0] + (t - template.t[0]) % period
    return _stretches(template, t[None], curves.t)


def _stretches(template: Curves, times: Array, t: Array) -> Curves:
    """The template at each row of `times`, as curves on `t`."""
    values = np.vstack([template.at(row) for row in times])
    observed = np.vstack([template.observed_at(row) for row in times])
    return Curves(t, values, observed=None if observed.all() else observed)


def solve_excerpts(
    solver: Solver, curves: Curves, template: Curves, screen: bool
) -> tuple[Curves, Estimate, Screened]:
    """Find each curve within the template, and align it to that stretch.

    Returns:
        The curves and their estimate, both on the template's time points, and what screening found.
    """
    if np.ptp(template.t) < np.ptp(curves.t):
        raise InputError(
            f"an excerpt cannot last longer than its template: {np.ptp(curves.t):g} against "
            f"{np.ptp(template.t):g}; give both the same units of time"
        )
    located = excerpts.locate_excerpts(curves, template)
    stretches = _stretches(template, located, curves.t)
    estimate, screened = solve_each(solver, curves, stretches, screen)
    resampled, estimate = excerpts.on_template_times(curves, template, located, estimate)
    return resampled, estimate, replace(screened, curves=resampled)


def solve_each(
    solver: Solver, curves: Curves, templates: Curves, screen: bool
) -> tuple[Estimate, Screened]:
    """Every curve's warp to its template, and what screening found.

    `templates` has either one row for all curves, or a row for each. Each pair is screened by itself,
    so the `Screened` that is returned collects their findings, but holds the curves as they were given.
    """
    estimates = []
    fitted_rows = []
    glitches = {}
    blanks = []
    blank_channels = {}
    inverted = []
    cyclic = solver.period is not None
    for row, name in enumerate(curves.names):
        template = templates.select([0 if len(templates) == 1 else row])
        pair = _paired(template, curves.select([row]))
        found = screen_curves(pair, _TEMPLATE_ROW, enabled=screen, cyclic=cyclic, is_template=True)
        with progress.part(row, len(curves)):
            estimates.append(solver.solve(found.curves, found.rows, _TEMPLATE_ROW))
        if _CURVE_ROW in found.rows:
            fitted_rows.append(row)
        # A template is never screened, so all findings are about the curve.
        if found.glitches:
            glitches[name] = found.glitches["curve"]
        if found.blanks:
            blanks.append(name)
        if found.blank_channels:
            blank_channels[name] = found.blank_channels["curve"]
        if found.inverted:
            inverted.append(name)
    rows = np.array(fitted_rows, dtype=int)
    screened = Screened(curves, rows, glitches, blanks, blank_channels, inverted)
    return _combined(estimates, curves, templates.values[0]), screened


def _paired(template: Curves, curve: Curves) -> Curves:
    """The template and one curve as a set of two curves, in that order."""
    observed = np.concatenate([template.observed_at(curve.t), curve.observed_at(curve.t)])
    own_points = curve.own_points
    if own_points:
        own_points = (template.points(0), *own_points)
    return replace(
        curve,
        values=np.concatenate([template.values, curve.values]),
        names=("template", "curve"),
        own_points=own_points,
        observed=None if observed.all() else observed,
        groups=None,
        labels=None,
    )


def _combined(estimates: Sequence[Estimate], curves: Curves, template: Array) -> Estimate:
    """One estimate for all curves, from the estimate of each curve's pair."""
    keys = dict.fromkeys(key for estimate in estimates for key in estimate.details)
    warps = np.array([estimate.at(curves.t)[_CURVE_ROW] for estimate in estimates])
    combined = Estimate(
        warps=warps,
        template=template,
        details={key: _combined_detail(estimates, key) for key in keys},
        warning=_combined_warning(estimates, curves.names),
        doubts=_combined_doubts(estimates, curves.names),
        disagreement=_combined_disagreement(estimates, len(curves.t)),
    )
    are_all_shifts = all(estimate.warps is None for estimate in estimates)
    if are_all_shifts:
        return replace(combined, warps=None, shifts=warps[:, 0] - curves.t[0])
    return combined


def _combined_detail(estimates: Sequence[Estimate], key: str) -> Any:
    """One detail, collected from the estimates of all pairs.

    Floats, or NumPy values of one shape, become an array with a row for each curve. A text or a whole
    number that all pairs share is given once. Anything else becomes a list.
    """
    values = [_detail_of_curve(estimate, key) for estimate in estimates]
    if all(isinstance(value, np.ndarray | np.number | float) for value in values):
        arrays = [np.asarray(value) for value in values]
        if len({array.shape for array in arrays}) == 1:
            return np.array(arrays)
    if all(isinstance(value, str | int) and value == values[0] for value in values):
        return values[0]
    return values


def _detail_of_curve(estimate: Estimate, key: str) -> Any:
    """One detail of a pair's estimate. If it has an entry for each of the two rows, only the curve's."""
    value = estimate.details.get(key)
    if key in _DETAILS_OF_THE_PAIR:
        return value
    if isinstance(value, np.ndarray | list | tuple) and len(value) == 2:
        return value[_CURVE_ROW]
    return value


def _combined_warning(estimates: Sequence[Estimate], names: Sequence[str]) -> str | None:
    """Up to three different warnings, each with a curve for which it was given."""
    example_of = {}
    for name, estimate in zip(names, estimates, strict=True):
        if estimate.warning:
            example_of[estimate.warning] = name
    messages = [f"{warning}, as for {name!r}" for warning, name in example_of.items()]
    return "; ".join(messages[:3]) or None


def _combined_doubts(estimates: Sequence[Estimate], names: Sequence[str]) -> tuple[str, ...]:
    """Each sign of misalignment once, with the curves that showed it."""
    names_by_doubt: dict[str, list[str]] = {}
    for name, estimate in zip(names, estimates, strict=True):
        for doubt in estimate.doubts:
            names_by_doubt.setdefault(doubt, []).append(repr(name))
    return tuple(
        f"for {listing(quoted, most=3)}, {doubt}" for doubt, quoted in names_by_doubt.items()
    )


def _combined_disagreement(estimates: Sequence[Estimate], n_points: int) -> Array | None:
    """A row for each curve, which is NaN if its pair gave none. None if no pair did."""
    if all(estimate.disagreement is None for estimate in estimates):
        return None
    disagreement = np.full((len(estimates), n_points), np.nan)
    for row, estimate in enumerate(estimates):
        if estimate.disagreement is not None:
            disagreement[row] = estimate.disagreement[_CURVE_ROW]
    return disagreement
