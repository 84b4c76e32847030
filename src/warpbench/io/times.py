"""Turning times into sorted numbers."""

import datetime
from typing import Any

import numpy as np

from warpbench.core.curves import Calendar
from warpbench.core.errors import InputError
from warpbench.io.arrays import real_numbers
from warpbench.numerics.arrays import Array


def numeric_times(t: Any) -> tuple[Array, Calendar | None]:
    """Times as numbers, and their calendar if they were dates.

    Durations become seconds. Dates count from the first, in days, or in seconds if they span less
    than two days.
    """
    times = np.asarray(t).ravel()
    if times.dtype == object and times.size and isinstance(times[0], datetime.date):
        import pandas as pd

        times = pd.to_datetime(times, utc=True).tz_localize(None).to_numpy()
    if times.dtype.kind == "m":
        return times / np.timedelta64(1, "s"), None
    if times.dtype.kind != "M":
        return real_numbers(times, "times"), None
    dates = times.astype("datetime64[us]")
    if np.isnat(dates).any():
        raise InputError(f"the date in row {np.isnat(dates).argmax() + 1} is missing")
    spans_days = dates.max() - dates.min() >= np.timedelta64(2, "D")
    calendar = Calendar(dates.min(), "days" if spans_days else "seconds")
    return calendar.numbers(dates), calendar


def time_order(t: Array, owner: str = "") -> Array | slice:
    """The index that sorts `t`, which must be finite and free of repeats. Messages name its `owner`."""
    # Rising times with finite ends are finite throughout.
    if len(t) and -np.inf < t[0] and t[-1] < np.inf and (t[1:] > t[:-1]).all():
        return slice(None)
    if not np.isfinite(t).all():
        raise InputError(f"the time in row {np.isfinite(t).argmin() + 1}{owner} is not finite")
    order = np.argsort(t, kind="stable")
    is_repeat = np.diff(t[order]) == 0
    if is_repeat.any():
        rank = is_repeat.argmax()
        first, second = order[rank : rank + 2]
        raise InputError(
            f"time {t[first]:g} is repeated in rows {first + 1} and {second + 1}{owner}"
        )
    return order
