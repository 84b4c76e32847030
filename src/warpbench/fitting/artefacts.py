"""Values that no method should take for a shape: codes for missing data, and angles that wrap round."""

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.io.values import OVERSHOOT, TURNS
from warpbench.numerics.arrays import Array

# Shorter runs of a wild value are glitches, which screening bridges.
_SHORTEST_RUN = 4
# Data may have a few codes, such as -99 and -999.
_MOST_CODES = 3
# A code lies this share of the other values' range away from them all. A voice that spans an octave
# is a whole range away from a pitch of 0, and one that spans two is a third.
_LEAST_DISTANCE = 0.3
# It also lies this many of their large steps away, unlike the baseline under a coarsely sampled peak.
_LEAST_STEPS = 5
# With fewer distinct values, the rest are states or counts, among which any jump is ordinary.
_FEWEST_LEVELS = 8
# A wrapped angle jumps by at least this share of a turn.
_LEAST_JUMP = 0.75


def check_measurements(curves: Curves) -> None:
    """Refuse curves with codes or wrapped angles, and say what to do."""
    for channel, name in enumerate(curves.channels or [""]):
        values = _observed(curves.channel(channel) if name else curves)
        steps = np.diff(values, axis=1)
        place = f"in channel {name!r}, " if name else ""
        codes = _codes(values, steps)
        if codes:
            shown = ",".join(f"{code:.10g}" for code in codes)
            raise InputError(
                f"{place}runs of the value {shown} lie far outside all other values. If it stands for "
                f"no measurement, give --missing {shown} (missing= of read_curves, or NaN in an "
                "array). If it is real, give --no-screen (screen=False)"
            )
        for unit, turn in TURNS.items():
            if _wraps(values, steps, turn):
                size = "360" if unit == "degrees" else "2π"
                raise InputError(
                    f"{place}the values jump by {size}, as wrapped angles do. Give --unwrap {unit} "
                    "(unwrap= of read_curves, or numpy.unwrap for an array). If the jumps are real, "
                    "give --no-screen (screen=False)"
                )


def _observed(curves: Curves) -> Array:
    """A row of samples for each curve, with NaN for any that were not observed."""
    if curves.own_points is None:
        return curves.observed_values
    values = np.full((len(curves), max(len(t) for t, _ in curves.own_points)), np.nan)
    for row, (_, own) in enumerate(curves.own_points):
        values[row, : len(own)] = own
    return values


def _codes(values: Array, steps: Array) -> list[float]:
    """The values that are held for a while, far below or above all others."""
    is_held = steps == 0
    if not is_held.any():
        return []
    # A constant curve has no timing to spoil, and is left out of the fit.
    varies = (np.abs(steps) > 0).any(axis=1)
    values, steps, is_held = values[varies], steps[varies], is_held[varies]
    if values.shape[1] < _SHORTEST_RUN:
        return []
    windows = np.lib.stride_tricks.sliding_window_view(is_held, _SHORTEST_RUN - 1, axis=1)
    in_runs = set(np.unique(values[:, : windows.shape[1]][windows.all(axis=2)]).tolist())
    if not in_runs:
        return []
    levels = np.unique(values[np.isfinite(values)])
    for count in range(1, min(_MOST_CODES, len(levels) - _FEWEST_LEVELS) + 1):
        for ordered in (levels, levels[::-1]):
            outer = ordered[:count].tolist()
            distance = abs(ordered[count] - outer[-1])
            if in_runs.intersection(outer) and _is_far(distance, values, np.isin(values, outer)):
                return sorted(outer)
    return []


def _is_far(distance: float, values: Array, is_outer: Array) -> bool:
    rest = np.where(is_outer, np.nan, values)
    low, high = np.nanquantile(rest, [0.01, 0.99])
    if distance < _LEAST_DISTANCE * (high - low):
        return False
    steps = np.abs(np.diff(rest, axis=1))
    steps = steps[np.isfinite(steps)]
    # Boxes of different heights on a flat baseline do not move between their edges.
    moves = steps[steps > 0]
    if not moves.size:
        return False
    return bool(distance > _LEAST_STEPS * np.quantile(moves, 0.75))


def _wraps(values: Array, steps: Array, turn: float) -> bool:
    """Whether values within one turn leave it at one end, and carry on from the other as before."""
    sizes = np.abs(steps)
    is_jump = sizes > _LEAST_JUMP * turn
    if not is_jump.any():
        return False
    low, high = np.nanmin(values), np.nanmax(values)
    slack = (OVERSHOOT - 1) * turn
    if not any(start - slack <= low and high <= start + turn + slack for start in (0, -turn / 2)):
        return False
    is_small = sizes < (1 - _LEAST_JUMP) * turn
    # Spikes come in all heights, but angles move either a little or by nearly a turn.
    n_between = np.count_nonzero(np.isfinite(sizes) & ~is_small & ~is_jump)
    if not is_small.any() or n_between > np.count_nonzero(is_jump) / 4:
        return False
    # Without its turn, a jump is a step like those beside it. The edge of a box is not.
    small = np.pad(np.where(is_small, sizes, np.nan), ((0, 0), (1, 1)), constant_values=np.nan)
    beside = np.fmax(small[:, :-2], small[:, 2:])[is_jump]
    usual = np.fmax(beside, np.nanmedian(small))
    carries_on = turn - sizes[is_jump] < 3 * usual
    return bool(carries_on.mean() > 0.5)
