"""Curves as a file holds them, before they are checked."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from warpbench.core.errors import InputError
from warpbench.io.times import numeric_times
from warpbench.numerics.arrays import Array

OwnTime = Literal["from-start", "percent"]


class Found(NamedTuple):
    """The arguments of `as_curves`. `t` is shared, or a list with one array for each curve."""

    values: Array | list[Array]
    t: Array | list[Array] | None
    names: Sequence[str]
    time_name: str = "t"


def in_own_time(found: Found, kind: OwnTime) -> Found:
    """Count each curve's time from its first value, or in percent of the way to its last."""
    shared = np.linspace(0, 1, len(found.values[0])) if found.t is None else found.t
    own = shared if isinstance(shared, list) else [shared] * len(found.values)
    pooled, calendar = numeric_times(np.concatenate(own))
    values, t = [], []
    for k, (row, times) in enumerate(
        zip(found.values, np.split(pooled, np.cumsum([len(x) for x in own])[:-1]), strict=True)
    ):
        if (
            row.dtype.kind not in "iufb"
            or len(row) != len(times)
            or np.count_nonzero(~np.isnan(row)) < 2
        ):
            name = found.names[k] if k < len(found.names) else k
            raise InputError(f"curve {name!r} needs two numbers or more, and one time for each")
        first, last = np.quantile(times[~np.isnan(row)], [0, 1])
        inside = (times >= first) & (times <= last)
        elapsed = (times[inside] - first) * (100 / (last - first) if kind == "percent" else 1)
        values.append(row[inside])
        # Subtraction leaves equal times a rounding error apart.
        t.append(np.array([float(f"{x:.10g}") for x in elapsed]))
    unit = "percent" if kind == "percent" else calendar.unit if calendar else found.time_name
    return Found(values, t, found.names, unit)
