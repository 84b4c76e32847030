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
    answer = function(t.copy(), values, **{**random_arguments(function, task.seed), **parameters})
    try:
        warps = task.unit_time(answer)
    except (TypeError, ValueError):
        raise InputError(f"the method returned {type(answer).__name__}, not an array") from None
    if warps.shape != (shape := values.shape[:2]):
        raise InputError(f"the method returned warps of shape {warps.shape}, not {shape}")
    warps = warps[np.searchsorted(rows, task.rows)]
    starts, ends = warps[:, 0], warps[:, -1]
    faults = {
        "is not finite": ~np.isfinite(warps).all(axis=1),
        "runs backwards": (np.diff(warps) < -1e-6).any(axis=1),
        "does not advance": ends <= starts,
        "misses the time range; warps are in the units of t": (starts >= 1) | (ends <= 0),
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


def column_names(n_curves: int) -> list[str]:
    """What the curves are called in a file for another language."""
    return [f"curve_{row}" for row in range(n_curves)]


def as_csv(t: Array, values: Array) -> str:
    """Curves for another language, with all their digits: a header, then time and a column for each."""
    header = ",".join(["t", *column_names(len(values))])
    text = StringIO()
    np.savetxt(text, np.vstack([t, values]).T, "%.17g", ",", header=header, comments="")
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
        curves, warps = Path(folder, "curves.csv"), Path(folder, "warps.csv")
        curves.write_text(as_csv(t, values), encoding="utf-8")
        words = list(command)
        for name, value in {**parameters, "seed": seed, "curves": curves, "warps": warps}.items():
            words = [word.replace(f"{{{name}}}", str(value)) for word in words]
        done = subprocess.run(
            words, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            said = " ".join(done.stderr.split())[-300:]
            raise RuntimeError(f"{words[0]} ended with status {done.returncode}: {said}")
        if not warps.exists():
            raise RuntimeError(f"{words[0]} wrote no warps file")
        return np.loadtxt(warps, delimiter=",", skiprows=1, ndmin=2, quotechar='"')[:, 1:].T
