"""Landmark registration (Kneip and Gasser): move marked events to their mean times.

Let tᵢₖ be the time of event k in curve i, such as a peak. The event's target τₖ is the mean of the tᵢₖ
over the curves, or its time in the reference. The warp γᵢ of curve i satisfies γᵢ(τₖ) = tᵢₖ, keeps both
ends, and is interpolated in between.

A shift or a line cannot pass through all the marks. Such a warp minimises Σₖ (γᵢ(τₖ) − tᵢₖ)² instead.

Reference: Kneip, A. and Gasser, T. (1992). Statistical tools to analyze data representing a sample of
curves. Annals of Statistics 20(3), 1266–1305.
"""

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

# A curve's minimum is the maximum of its negative.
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
        task: The standardised curves and any reference, which `register` prepares.
        marks: Times of shape (n_curves, n_marks), with NaN for a missing one, or a way to find them.
            "max", "min" and "max-min" take each curve's highest point, its lowest, or both. "auto"
            takes the prominent peaks and troughs that most curves share, or those of the slopes if
            the curves are monotone. It matches them by where an elastic alignment puts them.
            "by-height" matches them by height, and so can mistake a tall peak for its neighbour.
        n_marks: K, the most marks that "auto" and "by-height" keep, the most prominent first.
        warp: "shift" and "linear" fit the marks by least squares. "nonlinear" passes through them
            and through both ends by monotone cubic interpolation, and "piecewise" by straight lines.
        smooth: Look for marks on denoised curves.

    Returns:
        The warps, or the shifts. The detail `marks` has the times of each curve's marks.

    Raises:
        InputError: If given marks do not have a row for each curve, do not increase, lie outside
            the range of t, or come with a template.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="landmark", marks="max")
        >>> fit.details["marks"].ravel().round(1)
        array([4.5, 5. , 5.5])
        >>> fit.to_common(peaks).round(1)
        array([5., 5., 5.])
    """
    if isinstance(marks, list):
        times = _given_times(task, marks)
    else:
        times = _found_times(task, marks, n_marks, smooth)
    is_in_any_curve = ~np.isnan(times).all(axis=0)
    times = times[:, is_in_any_curve]
    if not times.size:
        warn("landmark found no peak, trough or steepest point to mark, and left the curves alone")

    targets = np.nanmean(times, axis=0)
    if task.reference is not None:
        of_reference = times[task.reference]
        targets = np.where(np.isnan(of_reference), targets, of_reference)
    warps = np.array([_warp_through(task.grid, targets, own, warp) for own in times])
    details = {"marks": task.per_curve(task.user_time(times))}
    if warp == "shift":
        return Estimate(shifts=warps[:, 0], details=details)
    return Estimate(warps, details=details)


def _given_times(task: Task, marks: list[list[float]] | list[float]) -> Array:
    """The user's marks, checked, in unit time and in the task's order."""
    if task.is_template:
        raise InputError(
            "landmark: your marks say nothing of a template's; give a reference instead"
        )
    row_lengths = {np.size(row) for row in marks}
    if len(marks) != len(task.curves) or len(row_lengths) != 1:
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


def _found_times(task: Task, rule: str, n_marks: int | None, smooth: bool) -> Array:
    """The unit times of the marks that a `rule` such as "max" finds, shape (m, marks)."""
    smoothed = task.denoised(smooth)
    if rule in _SIGNS:
        return np.column_stack([extreme_times(sign * smoothed.values) for sign in _SIGNS[rule]])
    guide = pilot_warps(smoothed) if rule == "auto" else None
    return matched_extrema(smoothed, guide, n_marks)


def _warp_through(grid: Array, targets: Array, marks: Array, kind: str) -> Array:
    """One curve's warp, which takes the `targets` to its `marks`. Without a usable mark, the identity.

    A shift or a line does so only by least squares, and a line through one mark is a shift.
    """
    keeps_ends = kind in ("nonlinear", "piecewise")
    x, y = _usable_pairs(targets, marks, keeps_ends)
    if not x:
        return grid
    if kind == "nonlinear":
        return PchipInterpolator([0, *x, 1], [0, *y, 1])(grid)
    if kind == "piecewise":
        return np.interp(grid, [0, *x, 1], [0, *y, 1])
    slope = 1.0
    if kind == "linear" and len(x) > 1:
        slope, _ = np.polyfit(x, y, 1)
    return np.mean(y) + slope * (grid - np.mean(x))


def _usable_pairs(
    targets: Array, marks: Array, keeps_ends: bool
) -> tuple[list[float], list[float]]:
    """The targets and marks that a warp can pass through, both strictly increasing.

    A mark is left out if it is missing, out of order, or at an end that the warp must keep.
    """
    kept_targets: list[float] = []
    kept_marks: list[float] = []
    for target, mark in sorted(zip(targets, marks, strict=True)):
        if np.isnan(mark):
            continue
        if keeps_ends and not (0 < mark < 1 and 0 < target < 1):
            continue
        if not kept_marks or (target > kept_targets[-1] and mark > kept_marks[-1]):
            kept_targets.append(target)
            kept_marks.append(mark)
    return kept_targets, kept_marks
