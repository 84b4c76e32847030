"""The fit on which groups are compared. It keeps the marks, range or excerpts of the user's fit."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import WarpbenchWarning, warn
from warpbench.core.fit import Fit
from warpbench.fitting.pipeline import fit_curves
from warpbench.inference.decomposition import Decomposition, decomposed, left_by_fixed_ends
from warpbench.inference.sharp_peaks import with_peaks_together
from warpbench.inference.usable import usable_curves
from warpbench.io.coercion import as_curves
from warpbench.numerics.arrays import ROUNDING, Array
from warpbench.numerics.resampling import known_mean
from warpbench.numerics.warps import compose

_DETAILS_OF_SCREENING = {"glitches", "blanks", "blank_channels", "inverted"}
# At this share of the range from the nearest mark, all of a delay may be left in the amplitude. Chosen
# for the level of the test on the design with marks in the `inference-full` study.
_MAX_DISTANCE_FROM_MARKS = 0.25
# Excerpts' starts and their mean timing are fitted alternately, this many times. Set by judgement.
_ALTERNATIONS = 50


def refitted(fit: Fit) -> Decomposition:
    """Align the same curves again for the test, and part that fit into amplitude and timing.

    A fit by `landmark` is made again through its marks, and any other fit with marks is kept. Without marks
    the method is `elastic`, which is the least apt to take height for timing. The result is in the common
    time of the user's fit, and within its range.
    """
    if "excerpt_range" in fit.details:
        return _refitted_excerpts(fit)
    fit_range = fit.details.get("fit_range")
    marks = fit.details.get("given_marks")
    if marks is None:
        refit = _fit_by_shape(fit, fit.curves, cyclic=fit.period is not None, fit_range=fit_range)
        note = f"The test made its own fit, by {refit.method}, which did not see the groups."
    elif fit.method == "landmark" and marks.size:
        refit = _fit_quietly(fit, fit.curves, method="landmark", marks=marks, fit_range=fit_range)
        note = "The test made its own fit, through the given marks."
    else:
        refit = fit
        note = f"The warps are those that {fit.method} made from the given marks."

    times = _users_common_time(fit, refit)
    parts = _decomposed_with_peaks(_in_common_time(refit, times), note)
    start, end = fit_range or fit.t[[0, -1]]
    unaligned = parts.unaligned if fit.period else left_by_fixed_ends(times, start, end)
    if marks is not None:
        unaligned = np.maximum(unaligned, _left_between_marks(refit.to_common(marks), times))
    parts = replace(parts, unaligned=unaligned)
    if fit_range is None:
        return parts
    return _within_range(parts, times, start, end)


def _decomposed_with_peaks(refit: Fit, note: str) -> Decomposition:
    """As `decomposed`, with sharp peaks that were taken for glitches brought together: see `sharp_peaks`."""
    parts = decomposed(refit, note)
    aligned = replace(parts.aligned, values=with_peaks_together(refit))
    return replace(parts, aligned=aligned)


def _fit_quietly(users_fit: Fit, curves: Curves, **options: Any) -> Fit:
    """Fit `curves` without warnings, and screen them only if the user's fit screened something out."""
    # If the user's fit screened nothing out, then there was nothing, or the user wanted it kept.
    screen = bool(_DETAILS_OF_SCREENING & users_fit.details.keys())
    with warnings.catch_warnings(action="ignore", category=WarpbenchWarning):
        return fit_curves(curves, screen=screen, **options)


def _fit_by_shape(users_fit: Fit, curves: Curves, **options: Any) -> Fit:
    """Fit by `elastic`. If that fit shows signs of misalignment, fit by `auto` instead."""
    refit = _fit_quietly(users_fit, curves, method="elastic", **options)
    if "doubts" in refit.details:
        refit = _fit_quietly(users_fit, curves, method="auto", **options)
    for doubt in refit.details.get("doubts", ()):
        warn(f"the test's own fit may be wrong: {doubt}")
    return refit


def _users_common_time(fit: Fit, refit: Fit) -> Array:
    """The time points of the user's fit, in the common time of the refit.

    The two differ if the user aligned to a reference or a template. Otherwise this is `fit.t` itself.
    """
    has_timing = usable_curves(fit)
    if refit is fit or not has_timing.any():
        return fit.t
    mean_warp = fit.warps[has_timing].mean(axis=0)
    # The warps of a method without a reference are centred to within a small part of a step.
    is_off_centre = np.abs(mean_warp - fit.t).max() > np.diff(fit.t).min() / 2
    return mean_warp if is_off_centre else fit.t


def _in_common_time(refit: Fit, times: Array) -> Fit:
    """The fit with its common time changed, so that its time points stand for these `times`."""
    if times is refit.t:
        return refit
    moved = replace(refit, warps=compose(refit.t, refit.warps, times, refit.period))
    return replace(moved, aligned=moved.apply(refit.curves))


def _left_between_marks(marks: Array, times: Array) -> Array:
    """The share of a delay that warps through these marks may leave at each time."""
    mean_marks = known_mean(marks)
    distances = np.abs(times - mean_marks[:, None])
    to_nearest = np.fmin.reduce(distances, axis=0, initial=np.inf)
    return np.minimum(to_nearest / (_MAX_DISTANCE_FROM_MARKS * np.ptp(times)), 1)


def _within_range(parts: Decomposition, times: Array, start: float, end: float) -> Decomposition:
    """Drop the times beyond a range. Nothing was aligned there, so timing cannot be told from height."""
    slack = ROUNDING * np.ptp(times)
    is_outside = (times < start - slack) | (times > end + slack)
    observed = parts.aligned.observed_at(parts.aligned.t)
    screened = parts.screened.copy()
    delays = parts.delays.copy()
    observed[:, is_outside] = False
    screened[:, is_outside] = np.nan
    delays[:, is_outside] = np.nan
    note = f"{parts.note} Only the fit's range, from {start:g} to {end:g}, was tested."
    aligned = replace(parts.aligned, observed=observed)
    return replace(parts, aligned=aligned, screened=screened, delays=delays, note=note)


def _refitted_excerpts(fit: Fit) -> Decomposition:
    """As `refitted`, for excerpts, which are sought again in the fit's template.

    Where an excerpt starts is not timing, so it is taken out of the delays. The ends of each excerpt count
    as fixed ends, near which a delay may be left in the amplitude.
    """
    template = Curves(fit.t, fit.template[None], channels=fit.curves.channels)
    refit = _fit_by_shape(fit, _on_own_times(fit.curves), template=template, excerpt=True)
    note = (
        f"The test found the excerpts in the template again, by {refit.method}. "
        "Where an excerpt starts does not count as timing."
    )
    parts = _decomposed_with_peaks(refit, note)
    t = refit.t
    unaligned = np.zeros(len(t))
    for start, end in refit.details["excerpt_range"]:
        is_inside = (t >= start) & (t <= end)
        left_by_excerpt = np.where(is_inside, left_by_fixed_ends(t, start, end), 0.0)
        unaligned = np.maximum(unaligned, left_by_excerpt)
    return replace(parts, delays=_without_starts(parts.delays), unaligned=unaligned)


def _on_own_times(placed: Curves) -> Curves:
    """Excerpts as the user gave them, from the same ones on the template's time points."""
    assert placed.own_points
    times, values = zip(*placed.own_points, strict=True)
    with warnings.catch_warnings(action="ignore", category=WarpbenchWarning):
        excerpts = as_curves(list(values), list(times))
    # Only the placed curves know the gaps. A time is in a gap if neither neighbour was observed.
    after = np.searchsorted(placed.t, excerpts.t).clip(max=len(placed.t) - 1)
    before = (np.searchsorted(placed.t, excerpts.t, side="right") - 1).clip(min=0)
    is_seen = placed.observed_at(placed.t)
    observed = excerpts.observed_at(excerpts.t) & (is_seen[:, before] | is_seen[:, after])
    return replace(
        excerpts,
        observed=None if observed.all() else observed,
        names=placed.names,
        time_name=placed.time_name,
        calendar=placed.calendar,
        channels=placed.channels,
    )


def _without_starts(delays: Array) -> Array:
    """The delays less a constant for each excerpt, which stands for where it starts in the template.

    The constants are fitted by least squares, together with the mean delay at each time. Each excerpt's
    own mean would not do, since they cover different times.
    """
    mean_delay = np.zeros(delays.shape[1])
    for _ in range(_ALTERNATIONS):
        starts = known_mean((delays - mean_delay).T)
        relative = delays - starts[:, None]
        mean_delay = known_mean(relative)
    return relative
