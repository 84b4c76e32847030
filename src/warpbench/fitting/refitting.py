"""The fit on which groups are compared. It keeps what the user's fit was told, and not its method."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import WarpbenchWarning, warn
from warpbench.core.groups import Decomposition, left_by_fixed_ends
from warpbench.core.registration import Registration
from warpbench.fitting.pipeline import register
from warpbench.fitting.sharp_peaks import with_peaks_together
from warpbench.io.coercion import as_curves
from warpbench.numerics.arrays import ROUNDING, Array
from warpbench.numerics.resampling import known_mean
from warpbench.numerics.warps import compose

_SCREENED = {"glitches", "blanks", "blank_channels", "inverted"}
# At this share of the range from the nearest mark, all of a delay may be left in the amplitude.
_BEYOND_MARKS = 0.25
# Excerpts' starts and their mean timing are fitted in so many turns.
_TURNS = 50


def refitted(fit: Registration) -> Decomposition:
    """The same curves by their marks, or else by `elastic`, which height sways least."""
    if "excerpt_range" in fit.details:
        return _of_excerpts(fit)
    fit_range = fit.details.get("fit_range")
    marks = fit.details.get("given_marks")
    if marks is None:
        own = _by_shape(fit, fit.curves, cyclic=fit.period is not None, fit_range=fit_range)
        note = f"The test made its own fit, by {own.method}, which did not see the groups."
    elif fit.method == "landmark" and marks.size:
        own = _quietly(fit, fit.curves, method="landmark", marks=marks, fit_range=fit_range)
        note = "The test made its own fit, through the given marks."
    else:
        own = fit
        note = f"The warps are those that {fit.method} made from the given marks."
    own_time = _time_of(own, fit)
    parts = _parts(_at(own, own_time), note)
    start, end = fit_range or fit.t[[0, -1]]
    unaligned = parts.unaligned if fit.period else left_by_fixed_ends(own_time, start, end)
    if marks is not None:
        unaligned = np.maximum(unaligned, _left_between(own.to_common(marks), own_time))
    parts = replace(parts, unaligned=unaligned)
    return parts if fit_range is None else _within(parts, own_time, start, end)


def _parts(own: Registration, note: str) -> Decomposition:
    parts = own._decomposed(note)
    return replace(parts, aligned=replace(parts.aligned, values=with_peaks_together(own)))


def _quietly(fit: Registration, curves: Curves, **options: Any) -> Registration:
    # If the fit screened nothing out, then there was nothing, or the user wanted it kept.
    screen = bool(_SCREENED & fit.details.keys())
    with warnings.catch_warnings(action="ignore", category=WarpbenchWarning):
        return register(curves, screen=screen, **options)


def _by_shape(fit: Registration, curves: Curves, **options: Any) -> Registration:
    """By `elastic`; or by `auto`, if that is in doubt."""
    own = _quietly(fit, curves, method="elastic", **options)
    if "doubts" in own.details:
        own = _quietly(fit, curves, method="auto", **options)
    for doubt in own.details.get("doubts", ()):
        warn(f"the test's own fit may be wrong: {doubt}")
    return own


def _time_of(own: Registration, fit: Registration) -> Array:
    """The user's common time in that of the test's `own` fit. They differ by a reference or a template."""
    is_timed = fit._counted()[1]
    if own is fit or not is_timed.any():
        return fit.t
    mean = fit.warps[is_timed].mean(axis=0)
    # The warps of a method without a reference are centred to within a small part of a step.
    return mean if np.abs(mean - fit.t).max() > np.diff(fit.t).min() / 2 else fit.t


def _at(own: Registration, times: Array) -> Registration:
    if times is own.t:
        return own
    moved = replace(own, warps=compose(own.t, own.warps, times, own.period))
    return replace(moved, aligned=moved.apply(own.curves))


def _left_between(marks: Array, times: Array) -> Array:
    """The share of a delay that warps through these marks may leave at each time."""
    places = known_mean(marks)
    distance = np.fmin.reduce(np.abs(times - places[:, None]), axis=0, initial=np.inf)
    return np.minimum(distance / (_BEYOND_MARKS * np.ptp(times)), 1)


def _within(parts: Decomposition, times: Array, start: float, end: float) -> Decomposition:
    """Beyond the range nothing was aligned, so timing could not be told from amplitude there."""
    slack = ROUNDING * np.ptp(times)
    is_outside = (times < start - slack) | (times > end + slack)
    observed = parts.aligned.observed_at(parts.aligned.t)
    screened = parts.screened.copy()
    moves = parts.moves.copy()
    observed[:, is_outside] = False
    screened[:, is_outside] = np.nan
    moves[:, is_outside] = np.nan
    note = f"{parts.note} Only the fit's range, from {start:g} to {end:g}, was tested."
    aligned = replace(parts.aligned, observed=observed)
    return replace(parts, aligned=aligned, screened=screened, moves=moves, note=note)


def _of_excerpts(fit: Registration) -> Decomposition:
    template = Curves(fit.t, fit.template[None], channels=fit.curves.channels)
    own = _by_shape(fit, _as_cut(fit.curves), template=template, excerpt=True)
    note = (
        f"The test found the excerpts in the template again, by {own.method}. "
        "Where an excerpt starts does not count as timing."
    )
    parts = _parts(own, note)
    at_ends = [
        left_by_fixed_ends(own.t, start, end) * (own.t >= start) * (own.t <= end)
        for start, end in own.details["excerpt_range"]
    ]
    return replace(parts, moves=_without_starts(parts.moves), unaligned=np.max(at_ends, axis=0))


def _as_cut(spread: Curves) -> Curves:
    """Excerpts on their own times again, from those on the template's."""
    assert spread.own_points
    times, values = zip(*spread.own_points, strict=True)
    with warnings.catch_warnings(action="ignore", category=WarpbenchWarning):
        own = as_curves(list(values), list(times))
    # Only here are the gaps known. They lie between time points that were not observed.
    after = np.searchsorted(spread.t, own.t).clip(max=len(spread.t) - 1)
    before = (np.searchsorted(spread.t, own.t, side="right") - 1).clip(min=0)
    is_seen = spread.observed_at(spread.t)
    observed = own.observed_at(own.t) & (is_seen[:, before] | is_seen[:, after])
    about = {name: getattr(spread, name) for name in ("names", "time_name", "calendar", "channels")}
    return replace(own, observed=None if observed.all() else observed, **about)


def _without_starts(moves: Array) -> Array:
    """Less a constant for each excerpt, fitted by least squares together with their mean at each time."""
    mean = np.zeros(moves.shape[1])
    for _ in range(_TURNS):
        relative = moves - known_mean((moves - mean).T)[:, None]
        mean = known_mean(relative)
    return relative
