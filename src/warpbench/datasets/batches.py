"""Batches of two industrial processes. They differ in length, so each one's time runs from 0 to 1."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.sample import Sample
from warpbench.datasets import in_groups
from warpbench.datasets.bundle import read_columns
from warpbench.numerics.arrays import Array, unit_grid

# The samples of one batch, by the name of each signal.
Batch = dict[str, Array]


def consecutive(first: int, last: int, count: int, size: int) -> list[list[int]]:
    """The batch numbers from `first` to `last`, in groups of about `size`. Only `count` batches exist."""
    numbers = range(first, min(last, count) + 1)
    if len(numbers) < 2:
        raise InputError(f"first and last must take in two or more of the {count} batches")
    return in_groups(numbers, size)


def stretched(
    file: Path,
    records: Iterable[int],
    n_points: int,
    signals: Sequence[str],
    events: Callable[[Batch], list[float]],
) -> Sample:
    """These batches, each stretched from 0 to 1. The first signal is fitted, and the others held out.

    For each event, `events` gives the index of the first sample after it, or NaN. The event's mark is
    half a step before that sample.
    """
    columns = read_columns(file.stem, file.parent)
    rows_by_name = {f"batch{number}": columns["batch_id"] == number for number in records}
    t = unit_grid(n_points)
    resampled = []
    own_points = []
    marks = []
    for rows in rows_by_name.values():
        batch = {name: column[rows] for name, column in columns.items()}
        own_t = unit_grid(len(batch["batch_id"]))
        resampled.append([np.interp(t, own_t, batch[name]) for name in signals])
        own_points.append((own_t, batch[signals[0]]))
        step = own_t[1]
        marks.append(np.subtract(events(batch), 0.5) * step)

    values = np.array(resampled)  # By batch, signal and time.
    curves = Curves(t, values[:, 0], tuple(rows_by_name), "share_of_batch")
    held_out = replace(curves, values=values[:, 1:].swapaxes(1, 2), channels=tuple(signals[1:]))
    curves = replace(curves, own_points=tuple(own_points))
    return Sample(curves, marks=np.array(marks), held_out=held_out)


def first_true(condition: Array, after: Array | None = None) -> float:
    """The first sample at which the condition holds, once `after` has held. NaN if there is none."""
    if after is not None:
        condition = condition & np.logical_or.accumulate(after)
    return float(condition.argmax()) if condition.any() else np.nan
