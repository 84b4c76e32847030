"""Fits on part of the time: a range of the curves, or the stretch of a template that an excerpt shows."""

from dataclasses import replace
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.limits import MIN_POINTS
from warpbench.core.task import Estimate
from warpbench.io.times import numeric_times
from warpbench.numerics.arrays import ROUNDING, Array, evaluate, unit_grid
from warpbench.numerics.parallel import chunks
from warpbench.numerics.warps import carry

# An excerpt is sought at this many points, and at these multiples of its own duration.
_POINTS, _STRETCHES = 200, np.exp(np.linspace(-0.36, 0.36, 19))
# A template this many times longer than the curves may be meant for excerpts. It is, if they correlate
# over the second figure with some stretch of it, and misfit so many times more near their own times.
_LONGER, _FOUND, _WORSE = 1.5, 0.93, 3.0
# So many excerpts are sought at once.
_BATCH = 16


def checked_range(given: Any, curves: Curves) -> slice:
    """The columns of the curves from one time to another."""
    if np.shape(given) != (2,):
        raise InputError(f"the range must be a start and an end, not {given!r}")
    times, calendar = numeric_times(given)
    if calendar and not curves.calendar:
        raise InputError("the range is in dates, and the curves' times are not")
    if calendar and curves.calendar:
        times = curves.calendar.numbers(calendar.dates(times))
    slack = ROUNDING * np.ptp(curves.t)
    inside = np.flatnonzero((curves.t >= times[0] - slack) & (curves.t <= times[1] + slack))
    if len(inside) < MIN_POINTS:
        raise InputError(
            f"the range from {times[0]:g} to {times[1]:g} holds {len(inside)} time points, and needs "
            f"{MIN_POINTS}; {curves.time_label} runs from {curves.t[0]:g} to {curves.t[-1]:g}"
        )
    return slice(inside[0], inside[-1] + 1)


def cropped(curves: Curves, columns: slice) -> Curves:
    """The curves at some of their shared time points."""
    observed = None if curves.observed is None else curves.observed[:, columns]
    t, values = curves.t[columns], curves.values[:, columns]
    return replace(curves, t=t, values=values, observed=observed, own_points=None)


def extended(estimate: Estimate, part: Array, t: Array) -> Estimate:
    """An estimate at the times `part`, carried on to all of `t` as shifts.

    The details that are functions of time cannot be, and are left out.
    """
    details = {
        key: value
        for key, value in estimate.details.items()
        if key != "modes" and len(part) not in getattr(value, "shape", ())[1:]
    }
    warps = None if estimate.warps is None else t + evaluate(part, estimate.warps - part, t)
    disagreement = estimate.disagreement
    if disagreement is not None:
        disagreement = evaluate(part, disagreement, t)
    return replace(estimate, warps=warps, template=None, details=details, disagreement=disagreement)


def places(curves: Curves, template: Curves) -> Array:
    """For each curve, the template's times that match its own best, by a shift and a stretch."""
    u = (curves.t - curves.t[0]) / np.ptp(curves.t)
    batches = (curves.select(np.arange(len(curves))[part]) for part in chunks(len(curves), _BATCH))
    best = np.vstack([_best_matches(batch, template) for batch in batches])
    return best[:, [1]] + best[:, [2]] * u


def check_placed(curves: Curves, template: Curves) -> None:
    """Refuse curves that clearly show another stretch of a long template than their times say."""
    span = np.ptp(curves.t)
    if np.ptp(template.t) < _LONGER * span:
        return
    first = curves.select([np.ptp(np.atleast_3d(curves.values), axis=1).sum(axis=1).argmax()])
    best, start, _ = _best_matches(first, template)[0]
    near = _best_matches(first, template, span / 4)[0, 0]
    if best > _FOUND and np.isfinite(near) and 1 - near > _WORSE * (1.01 - best):
        raise InputError(
            f"{first.names[0]!r} starts at {curves.t[0]:g}, but is like the template from {start:.4g} on; to "
            "find the curves within it, give excerpt=True (--excerpt), or else cut it to their range"
        )


def _best_matches(curves: Curves, template: Curves, reach: float = np.inf) -> Array:
    """For each curve, its best correlation, the template's time at the start of that, and its duration."""
    from scipy.signal import fftconvolve

    def sums(long: Array, short: Array) -> Array:
        return fftconvolve(long, short[:, ::-1], "valid", axes=1)

    span = np.ptp(curves.t)
    size = min(max(len(curves.t), _POINTS // 4), _POINTS)
    scale = np.ptp(np.atleast_3d(template.values)[0], axis=0) + 1e-300
    shapes = np.atleast_3d(curves.at(curves.t[0] + span * unit_grid(size))) / scale
    shapes -= shapes.mean(axis=1, keepdims=True)
    energies = np.sum(shapes**2, axis=(1, 2))[:, None]
    ones = np.ones_like(shapes[:1])
    best = [(-np.inf, np.nan, np.nan)] * len(curves)
    for duration in np.minimum(span * _STRETCHES, np.ptp(template.t)):
        step = duration / (size - 1)
        t = template.t[0] + step * np.arange(int(np.ptp(template.t) / step + 1e-6) + 1)
        y = np.atleast_3d(template.at(t)) / scale
        y -= y.mean(axis=1)
        # A flat stretch would correlate by its rounding.
        squares = np.sum(sums(y**2, ones) - sums(y, ones) ** 2 / size, axis=2) + 1e-6 * size
        fits = np.round(sums(y, shapes).sum(axis=2) / np.sqrt(squares * energies + 1e-300), 9)
        near = np.flatnonzero(np.abs(t[: fits.shape[1]] - curves.t[0]) <= reach)
        if len(near):
            for row, k in enumerate(near[fits[:, near].argmax(axis=1)]):
                best[row] = max(best[row], (fits[row, k], t[k], duration))
    return np.array(best)


def on_template_times(
    curves: Curves, template: Curves, found: Array, estimate: Estimate
) -> tuple[Curves, Estimate]:
    """Excerpts and their warps on the template's time points, and on their own beyond those."""
    own, whole = curves.t, template.t
    t = np.concatenate([own[own < whole[0]], whole, own[own > whole[-1]]])
    points = tuple(curves.points(row) for row in range(len(curves)))
    values, observed = curves.at(t), curves.observed_at(t)
    spread = replace(curves, t=t, values=values, observed=observed, own_points=points)
    pairs = zip(found, estimate.at(own), strict=True)
    warps = np.array([carry(at, warp[None], t[None])[0] for at, warp in pairs])
    details = {**extended(estimate, own, t).details, "excerpt_range": found[:, [0, -1]]}
    details.pop("shifts", None)
    shape = template.at(t)[0]
    disagreement = estimate.disagreement
    if disagreement is not None:
        disagreement = np.array(
            [np.interp(t, *row) for row in zip(found, disagreement, strict=True)]
        )
    estimate = replace(estimate, warps=warps, shifts=None, template=shape, details=details)
    return spread, replace(estimate, disagreement=disagreement)
