"""Values that are no measurements: codes for missing ones, wrapped angles, and curves with too few."""

from collections.abc import Sequence

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.core.limits import MIN_POINTS
from warpbench.io.notes import LeftOut
from warpbench.io.options import Turn
from warpbench.io.raw import Raw
from warpbench.numerics.arrays import Array

TURNS: dict[Turn, float] = {"degrees": 360.0, "radians": 2 * np.pi}
# Angles that were rounded for a file may span this much more than a turn.
OVERSHOOT = 1.001


def without_codes(raw: Raw, codes: Sequence[float]) -> Raw:
    """With NaN for the values that equal a code, in double or single precision."""
    if not codes:
        return raw
    with np.errstate(over="ignore"):
        spellings = np.r_[codes, np.array(codes, dtype=np.float32)]

    def blanked(values: Array) -> Array:
        return np.where(np.isin(values, spellings), np.nan, values)

    if isinstance(raw.values, np.ndarray):
        return raw._replace(values=blanked(raw.values))
    return raw._replace(values=[blanked(curve) for curve in raw.values])


def unwrapped(raw: Raw, unit: Turn) -> Raw:
    """Angles without their jumps, each curve on the turn nearest to the mean direction of all.

    A channel that spans more than a turn holds no wrapped angles, and stays as it is.
    """
    turn = TURNS[unit]
    curves = [np.array(curve, dtype=float) for curve in raw.values]
    by_channel = [np.atleast_2d(curve.T) for curve in curves]
    for channel in zip(*by_channel, strict=False):
        pooled = np.concatenate([series[np.isfinite(series)] for series in channel])
        if not pooled.size or np.ptp(pooled) > OVERSHOOT * turn:
            continue
        direction = np.angle(np.exp(2j * np.pi * pooled / turn).mean()) * turn / (2 * np.pi)
        for series in channel:
            known = np.isfinite(series)
            if known.any():
                angles = np.unwrap(series[known], period=turn)
                series[known] = angles - turn * np.round((angles.mean() - direction) / turn)
    return raw._replace(values=curves)


def without_short_curves(raw: Raw, notes: list[str]) -> Raw:
    """Set aside the curves that have too few values to be aligned, unless all have."""
    if isinstance(raw.values, np.ndarray) and not np.isnan(raw.values).any():
        return raw
    counts = [_count_of_times(curve) for curve in raw.values]
    kept = [row for row, count in enumerate(counts) if count >= MIN_POINTS]
    if len(kept) in (0, len(counts)):
        return raw
    for each in (raw.names, raw.groups):
        if each and len(each) != len(counts):
            raise InputError(f"there are {len(each)} labels for {len(counts)} curves")
    short = raw.select([row for row, count in enumerate(counts) if count < MIN_POINTS])
    shown = listing([repr(name) for name in short.names], most=20)
    notes.append(LeftOut(f"set aside {shown}, with fewer than {MIN_POINTS} values"))
    return raw.select(kept)


def _count_of_times(curve: Array) -> int:
    is_known = ~np.isnan(curve)
    return int(np.count_nonzero(is_known.any(axis=1) if is_known.ndim > 1 else is_known))
