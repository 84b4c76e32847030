"""Columns beside a table's curves that are no measurements: their mean or total, and counters."""

import numpy as np

from warpbench.core.errors import listing, warn
from warpbench.io import arrays
from warpbench.io.arrays import is_even
from warpbench.io.notes import LeftOut
from warpbench.io.raw import Raw, is_nested
from warpbench.numerics.arrays import Array

_SUMMARIES = ("total", "sum", "mean", "average", "avg", "median")
# A spreadsheet may have rounded a summary by this share of its range.
_ROUNDED = 0.01


def without_summaries(found: Raw, notes: list[str]) -> Raw:
    """Less any curve that is named like the mean, median or sum of the others, and is that."""
    named = [k for k, name in enumerate(found.names) if name.lower() in _SUMMARIES]
    if not named or len(found.names) - len(named) < 2 or is_nested(found.t):
        return found
    if len({np.shape(curve) for curve in found.values}) > 1:
        return found
    values = np.ma.masked_invalid(np.asarray(found.values, dtype=float))
    others = values[np.setdiff1d(range(len(values)), named)]
    summaries = others.mean(axis=0), others.sum(axis=0), np.ma.median(others, axis=0)
    derived = [k for k in named if any(_agree(values[k], summary) for summary in summaries)]
    if not derived:
        return found
    shown = listing([repr(found.names[k]) for k in derived])
    notes.append(
        LeftOut(f"left out {shown}, computed from the other curves; --skip none keeps all")
    )
    return found.select([k for k in range(len(values)) if k not in derived])


def _agree(curve: Array, summary: Array) -> bool:
    misses = np.ma.compressed(np.abs(curve - summary))
    return bool(misses.size and misses.max() <= _ROUNDED * np.ptp(np.ma.compressed(summary)))


def warn_of_strays(found: Raw) -> None:
    """Warn of counters, times and totals that are about to be aligned as curves."""
    # Strays sit at a table's edges, and its middle may be very long.
    edges = [k for k in range(len(found.names)) if not 20 <= k < len(found.names) - 20]
    even = {found.names[k]: is_even(arrays.finite(found.values[k]), 0.02) for k in edges}
    strays = [repr(name) for name in even if even[name] and not all(even.values())]
    strays += [repr(name) for name in even if name.lower() in _SUMMARIES and len(even) > 2]
    if strays:
        warn(f"{listing(strays)} may be a count, time or total; if so, choose with --columns")
