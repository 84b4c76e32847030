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

Batch = dict[str, Array]


def consecutive(first: int, last: int, count: int, size: int) -> list[list[int]]:
    """The numbers from `first` to `last`, of `count` batches, in groups of about this size."""
    if len(numbers := range(first, min(last, count) + 1)) < 2:
        raise InputError(f"first and last must take in two or more of the {count} batches")
    return in_groups(numbers, size)


def stretched(
    file: Path,
    records: Iterable[int],
    n_points: int,
    signals: Sequence[str],
    events: Callable[[Batch], list[float]],
) -> Sample:
    """These batches of the first of the `signals`, each with its own samples, and the others held out.

    `events` gives the sample that follows each marked event, or NaN. The mark is half a step earlier.
    """
    columns, t = read_columns(file.stem, file.parent), unit_grid(n_points)
    rows_of = {f"batch{number}": columns["batch_id"] == number for number in records}
    batches = [{name: x[rows] for name, x in columns.items()} for rows in rows_of.values()]
    pairs = [(unit_grid(len(batch["batch_id"])), batch) for batch in batches]
    values = np.array([[np.interp(t, s, batch[name]) for name in signals] for s, batch in pairs])
    curves = Curves(t, values[:, 0], tuple(rows_of), "share_of_batch")
    return Sample(
        replace(curves, own_points=tuple((s, batch[signals[0]]) for s, batch in pairs)),
        marks=np.array([np.subtract(events(batch), 0.5) * s[1] for s, batch in pairs]),
        held_out=replace(curves, values=values[:, 1:].swapaxes(1, 2), channels=tuple(signals[1:])),
    )


def first_true(condition: Array, after: Array | None = None) -> float:
    """The first sample at which the condition holds, once `after` has held. NaN if there is none."""
    if after is not None:
        condition = condition & np.logical_or.accumulate(after)
    return float(condition.argmax()) if condition.any() else np.nan
