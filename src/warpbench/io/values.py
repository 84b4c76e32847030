"""Cleaning values: codes for missing ones, angles that wrap round, and curves with too few values."""

from collections.abc import Sequence

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.core.limits import MIN_POINTS
from warpbench.io.notes import LeftOut
from warpbench.io.options import Turn
from warpbench.io.raw import Raw
from warpbench.numerics.arrays import Array

# A full turn in each unit.
TURNS: dict[Turn, float] = {"degrees": 360.0, "radians": 2 * np.pi}
# Angles that were rounded for a file may span up to this many turns. Set by judgement.
MAX_TURNS_SPANNED = 1.001


def without_codes(raw: Raw, codes: Sequence[float]) -> Raw:
    """Replace by NaN the values that equal a code for "missing", in double or single precision."""
    if not codes:
        return raw
    with np.errstate(over="ignore"):
        in_both_precisions = np.r_[codes, np.array(codes, dtype=np.float32)]

    def blanked(values: Array) -> Array:
        return np.where(np.isin(values, in_both_precisions), np.nan, values)

    if isinstance(raw.values, np.ndarray):
        return raw._replace(values=blanked(raw.values))
    return raw._replace(values=[blanked(curve) for curve in raw.values])


def unwrapped(raw: Raw, unit: Turn) -> Raw:
    """Angles without their jumps, each curve on the turn nearest to the mean direction of all.

    A channel that spans more than a turn holds no wrapped angles, and stays as it is.
    """
    curves = [np.array(curve, dtype=float) for curve in raw.values]
    # These are views with one row for each channel, through which the curves are changed.
    views = [np.atleast_2d(curve.T) for curve in curves]
    for channel in zip(*views, strict=False):
        _unwrap_in_place(channel, TURNS[unit])
    return raw._replace(values=curves)


def _unwrap_in_place(channel: Sequence[Array], turn: float) -> None:
    """Unwrap one channel, which is given as its series in each curve."""
    pooled = np.concatenate([series[np.isfinite(series)] for series in channel])
    if not pooled.size or np.ptp(pooled) > MAX_TURNS_SPANNED * turn:
        return
    on_unit_circle = np.exp(2j * np.pi * pooled / turn)
    mean_direction = np.angle(on_unit_circle.mean()) * turn / (2 * np.pi)
    for series in channel:
        is_known = np.isfinite(series)
        if is_known.any():
            angles = np.unwrap(series[is_known], period=turn)
            extra_turns = np.round((angles.mean() - mean_direction) / turn)
            series[is_known] = angles - turn * extra_turns


def without_short_curves(raw: Raw, notes: list[str]) -> Raw:
    """Set aside the curves that have too few values to be aligned, unless all have too few."""
    if isinstance(raw.values, np.ndarray) and not np.isnan(raw.values).any():
        return raw
    counts = [_count_times_with_values(curve) for curve in raw.values]
    kept = [row for row, count in enumerate(counts) if count >= MIN_POINTS]
    short = [row for row, count in enumerate(counts) if count < MIN_POINTS]
    if not kept or not short:
        return raw
    for labels in (raw.names, raw.groups):
        if labels and len(labels) != len(counts):
            raise InputError(f"there are {len(labels)} labels for {len(counts)} curves")
    shown = listing([repr(name) for name in raw.select(short).names], most=20)
    notes.append(LeftOut(f"set aside {shown}, with fewer than {MIN_POINTS} values"))
    return raw.select(kept)


def _count_times_with_values(curve: Array) -> int:
    has_value = ~np.isnan(curve)
    in_any_channel = has_value.any(axis=1) if has_value.ndim > 1 else has_value
    return int(np.count_nonzero(in_any_channel))
