"""Columns beside a table's curves that are no measurements: their mean or total, and counters."""

import numpy as np

from warpbench.core.errors import listing, warn
from warpbench.io.arrays import finite
from warpbench.io.notes import LeftOut
from warpbench.io.raw import Raw, is_nested
from warpbench.io.tables.columns import has_equal_steps
from warpbench.numerics.arrays import Array

_SUMMARY_NAMES = ("total", "sum", "mean", "average", "avg", "median")

# These two were set by judgement.
# A spreadsheet may have rounded a summary by this share of its range.
_MAX_ROUNDING = 0.01
# Counters and totals stand at a table's edges, so only this many curves at each edge are checked.
_MAX_CURVES_SEEN = 20


def without_summaries(found: Raw, notes: list[str]) -> Raw:
    """Leave out any curve that is named like the mean, median or sum of the others, and is that."""
    named = [k for k, name in enumerate(found.names) if name.lower() in _SUMMARY_NAMES]
    n_others = len(found.names) - len(named)
    if not named or n_others < 2 or is_nested(found.t):
        return found
    if len({np.shape(curve) for curve in found.values}) > 1:
        return found
    values = np.ma.masked_invalid(np.asarray(found.values, dtype=float))
    others = values[np.setdiff1d(range(len(values)), named)]
    summaries = [others.mean(axis=0), others.sum(axis=0), np.ma.median(others, axis=0)]
    derived = [k for k in named if any(_agree(values[k], summary) for summary in summaries)]
    if not derived:
        return found
    shown = listing([repr(found.names[k]) for k in derived])
    notes.append(
        LeftOut(f"left out {shown}, computed from the other curves; --skip none keeps all")
    )
    return found.select([k for k in range(len(values)) if k not in derived])


def _agree(curve: Array, summary: Array) -> bool:
    """Whether two masked arrays are equal but for rounding, wherever both have values."""
    errors = np.ma.compressed(np.abs(curve - summary))
    if errors.size == 0:
        return False
    return bool(errors.max() <= _MAX_ROUNDING * np.ptp(np.ma.compressed(summary)))


def warn_of_strays(found: Raw) -> None:
    """Warn of counters, times and totals that are about to be aligned as curves."""
    n_curves = len(found.names)
    rises_evenly = {}
    for row, name in enumerate(found.names):
        if row < _MAX_CURVES_SEEN or row >= n_curves - _MAX_CURVES_SEEN:
            rises_evenly[name] = has_equal_steps(finite(found.values[row]))

    strays = []
    # If all the curves are straight lines, being one does not mark a counter.
    if not all(rises_evenly.values()):
        strays += [name for name, is_even in rises_evenly.items() if is_even]
    if len(rises_evenly) > 2:
        strays += [name for name in rises_evenly if name.lower() in _SUMMARY_NAMES]
    if strays:
        shown = listing([repr(name) for name in strays])
        warn(f"{shown} may be a count, time or total; if so, choose with --columns")
