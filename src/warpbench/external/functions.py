"""A user's function as a method."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from warpbench.core.errors import InputError
from warpbench.core.task import Estimate, Task
from warpbench.numerics.arrays import Array
from warpbench.numerics.smoothing import smooth
from warpbench.numerics.warps import non_decreasing


def fit(task: Task, *, function: Callable[..., Any], parameters: Mapping[str, Any]) -> Estimate:
    """Call function(t, values, **parameters) on an even grid in the user's units, and vet its warps."""
    t = task.user_time(task.grid)
    rows = np.flatnonzero(np.ptp(task.curves.values, axis=1) > 0)
    rows, values = np.union1d(rows, task.rows), (task.channels or task.curves).at(t)
    # A parameter may have one entry for each curve, so a blank keeps its place. The mean stands in for it.
    values[np.setdiff1d(rows, task.rows)] = values[task.rows].mean(axis=0)
    values = values[rows]
    if getattr(function, "takes_denoised", False):
        values = _denoised(t, values)
    answer = function(t.copy(), values, **parameters)
    try:
        warps = task.unit_time(answer)
    except (TypeError, ValueError):
        raise InputError(f"the method returned {type(answer).__name__}, not an array") from None
    if warps.shape != values.shape[:2]:
        raise InputError(
            f"the method returned warps of shape {warps.shape}, not {values.shape[:2]}"
        )
    warps = warps[np.searchsorted(rows, task.rows)]
    faults = {
        "is not finite": ~np.isfinite(warps).all(axis=1),
        "runs backwards": (np.diff(warps) < -1e-6).any(axis=1),
        "does not advance": warps[:, -1] <= warps[:, 0],
        "misses the time range; warps are in the units of t": (warps[:, 0] >= 1)
        | (warps[:, -1] <= 0),
    }
    for fault, broken in faults.items():
        if broken.any():
            name = task.curves.names[task.rows[broken].min()]
            raise InputError(f"the method's warp for {name!r} {fault}")
    return Estimate(non_decreasing(warps))


def _denoised(t: Array, values: Array) -> Array:
    """As the peers get them, but in the user's units."""
    if values.ndim == 3:
        return np.stack([_denoised(t, one) for one in np.moveaxis(values, 2, 0)], axis=2)
    level, scale = values.mean(), values.std() or 1.0
    return level + scale * smooth(t, (values - level) / scale).values
