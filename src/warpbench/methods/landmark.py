"""Landmark registration (Kneip and Gasser): move marked events to their mean times."""

from typing import Literal

import numpy as np
from scipy.interpolate import PchipInterpolator

from warpbench.core.errors import InputError, warn
from warpbench.core.parameters import Count
from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn
from warpbench.methods.shared.extrema import extreme_times, matched_extrema
from warpbench.numerics.arrays import Array
from warpbench.numerics.elastic.matching import pilot_warps

_SIGNS = {"max": [1], "min": [-1], "max-min": [1, -1]}


@BuiltIn(look=("#999933", "^"), seconds=0.02, axes={"K": {"n_marks": [1, 2, 4]}})
def fit(
    task: Task,
    *,
    marks: list[list[float]]
    | list[float]
    | Literal["auto", "by-height", "max", "min", "max-min"] = "auto",
    n_marks: Count | None = None,
    warp: Literal["shift", "linear", "piecewise", "nonlinear"] = "nonlinear",
    smooth: bool = True,
) -> Estimate:
    """Warp each curve so that its marks fall on the mean marks.

    Args:
        marks: Times of shape (n_curves, n_marks), with NaN for a missing one. Or found: each
            curve's highest point, its lowest, both, or with "auto" the prominent peaks and troughs
            that most curves share, matched where an elastic alignment puts them. "by-height" matches
            those by their heights, and so mistakes a peak that is taller than usual for another.
        n_marks: K, the most marks that "auto" and "by-height" keep, the most prominent first.
        warp: "shift" and "linear" fit the marks by least squares. "nonlinear" passes through them
            and through both ends, by monotone cubic interpolation, and "piecewise" by straight lines.
        smooth: Look for marks on denoised curves.
    """
    if isinstance(marks, list):
        times = _given(task, marks)
    elif marks in ("auto", "by-height"):
        smoothed = task.denoised(smooth)
        guide = pilot_warps(smoothed) if marks == "auto" else None
        times = matched_extrema(smoothed, guide, n_marks)
    else:
        values = task.denoised(smooth).values
        times = np.column_stack([extreme_times(sign * values) for sign in _SIGNS[marks]])
    times = times[:, ~np.isnan(times).all(axis=0)]
    if not times.size:
        warn("landmark found no peak, trough or steepest point to mark, and left the curves alone")
    targets = np.nanmean(times, axis=0)
    if task.reference is not None:
        targets = np.where(np.isnan(times[task.reference]), targets, times[task.reference])
    warps = np.array([_warp_through(task.grid, targets, own, warp) for own in times])
    details = {"marks": task.per_curve(task.user_time(times))}
    if warp == "shift":
        return Estimate(shifts=warps[:, 0], details=details)
    return Estimate(warps, details=details)


def _given(task: Task, marks: list[list[float]] | list[float]) -> Array:
    if task.is_template:
        raise InputError(
            "landmark: your marks say nothing of a template's; give a reference instead"
        )
    if len(marks) != len(task.curves) or len({np.size(row) for row in marks}) != 1:
        raise InputError(
            f"landmark: marks needs {len(task.curves)} rows of equal length, one per curve"
        )
    times = task.unit_time(marks).reshape(len(marks), -1)
    for name, row in zip(task.curves.names, times, strict=True):
        known = row[~np.isnan(row)]
        if (known < 0).any() or (known > 1).any() or (np.diff(known) <= 0).any():
            raise InputError(
                f"landmark: the marks of {name!r} must increase, within the range of t"
            )
    return times[task.rows]


def _warp_through(grid: Array, targets: Array, marks: Array, kind: str) -> Array:
    """One curve's warp. Marks that are missing or out of order take no part."""
    x: list[float] = []
    y: list[float] = []
    for target, mark in sorted(zip(targets, marks, strict=True)):
        inside = kind in ("shift", "linear") or (0 < mark < 1 and 0 < target < 1)
        if inside and not np.isnan(mark) and (not x or (target > x[-1] and mark > y[-1])):
            x.append(target)
            y.append(mark)
    if not x:
        return grid
    if kind == "nonlinear":
        return PchipInterpolator([0, *x, 1], [0, *y, 1])(grid)
    if kind == "piecewise":
        return np.interp(grid, [0, *x, 1], [0, *y, 1])
    slope = np.polyfit(x, y, 1)[0] if kind == "linear" and len(x) > 1 else 1.0
    return np.mean(y) + slope * (grid - np.mean(x))
