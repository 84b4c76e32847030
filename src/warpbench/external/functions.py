"""A user's function as a method, or a command in any language that reads and writes CSV."""

import subprocess
from collections.abc import Callable, Mapping, Sequence
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from warpbench.core.errors import InputError
from warpbench.core.task import Estimate, Task
from warpbench.external.randomness import random_arguments
from warpbench.numerics.arrays import Array
from warpbench.numerics.smoothing import smooth
from warpbench.numerics.warps import non_decreasing

# A warp may fall by this share of the range from one point to the next, which is put down to
# rounding. Set by judgement.
_MAX_BACKWARD_STEP = 1e-6
# A message shows this many characters from the end of a failed command's error output.
_MAX_ERROR_CHARACTERS = 300


def fit(task: Task, *, function: Callable[..., Any], parameters: Mapping[str, Any]) -> Estimate:
    """Call function(t, values, **parameters) on an even grid in the user's units, and check its warps."""
    t = task.user_time(task.grid)
    passed_rows, values = _curves_to_pass(task, t)
    if getattr(function, "takes_denoised", False):
        values = _denoised(t, values)
    keywords = {**random_arguments(function, task.seed), **parameters}
    answer = function(t.copy(), values, **keywords)

    try:
        warps = task.unit_time(answer)
    except (TypeError, ValueError):
        raise InputError(f"the method returned {type(answer).__name__}, not an array") from None
    expected_shape = values.shape[:2]
    if warps.shape != expected_shape:
        raise InputError(f"the method returned warps of shape {warps.shape}, not {expected_shape}")
    warps = warps[np.searchsorted(passed_rows, task.rows)]
    _check_warps(warps, task)
    return Estimate(non_decreasing(warps))


def _curves_to_pass(task: Task, t: Array) -> tuple[Array, Array]:
    """The rows of the curves that the function is given, and their values at `t`.

    The user may have given a parameter with one entry for each curve. So that those still match, a
    curve that screening left out keeps its row, and the mean of the fitted curves stands in for it.
    Only constant curves are dropped.
    """
    varying_rows = np.flatnonzero(np.ptp(task.curves.values, axis=1) > 0)
    rows = np.union1d(varying_rows, task.rows)
    values = (task.channels or task.curves).at(t)
    left_out = np.setdiff1d(rows, task.rows)
    values[left_out] = values[task.rows].mean(axis=0)
    return rows, values[rows]


def _check_warps(warps: Array, task: Task) -> None:
    """Refuse warps, in unit time, that cannot be right."""
    starts = warps[:, 0]
    ends = warps[:, -1]
    faults = {
        "is not finite": ~np.isfinite(warps).all(axis=1),
        "runs backwards": (np.diff(warps) < -_MAX_BACKWARD_STEP).any(axis=1),
        "does not advance": ends <= starts,
        "misses the time range; warps are in the units of t": (starts >= 1) | (ends <= 0),
    }
    for fault, has_fault in faults.items():
        if has_fault.any():
            name = task.curves.names[task.rows[has_fault].min()]
            raise InputError(f"the method's warp for {name!r} {fault}")


def _denoised(t: Array, values: Array) -> Array:
    """The curves without their noise, in the user's units. They are smoothed as in `peers`."""
    if values.ndim == 3:
        return np.stack([_denoised(t, channel) for channel in np.moveaxis(values, 2, 0)], axis=2)
    mean = values.mean()
    scale = values.std() or 1.0
    return mean + scale * smooth(t, (values - mean) / scale).values


def column_names(n_curves: int) -> list[str]:
    """What the curves are called in a file for another language."""
    return [f"curve_{row}" for row in range(n_curves)]


def as_csv(t: Array, values: Array) -> str:
    """Curves for another language, with all their digits: a header, then time and a column for each."""
    header = ",".join(["t", *column_names(len(values))])
    text = StringIO()
    table = np.vstack([t, values]).T
    np.savetxt(text, table, fmt="%.17g", delimiter=",", header=header, comments="")
    return text.getvalue()


def run_command(
    t: Array, values: Array, *, command: Sequence[str], seed: int = 0, **parameters: Any
) -> Array:
    """Run a command, without a shell, and return the warps that it wrote.

    In its words, {curves} and {warps} stand for two CSV files, {seed} for the fit's seed, and {name}
    for each parameter.
    Both files have a header, time in the first column, and one column for each curve.
    """
    with TemporaryDirectory(prefix="warpbench-") as folder:
        curves_file = Path(folder, "curves.csv")
        warps_file = Path(folder, "warps.csv")
        curves_file.write_text(as_csv(t, values), encoding="utf-8")
        placeholders = {**parameters, "seed": seed, "curves": curves_file, "warps": warps_file}
        words = list(command)
        for name, value in placeholders.items():
            words = [word.replace("{" + name + "}", str(value)) for word in words]

        process = subprocess.run(
            words, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
        if process.returncode:
            complaint = " ".join(process.stderr.split())[-_MAX_ERROR_CHARACTERS:]
            raise RuntimeError(f"{words[0]} ended with status {process.returncode}: {complaint}")
        if not warps_file.exists():
            raise RuntimeError(f"{words[0]} wrote no warps file")
        table = np.loadtxt(warps_file, delimiter=",", skiprows=1, ndmin=2, quotechar='"')
        return table[:, 1:].T
