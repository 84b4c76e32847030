"""Values that no method should take for a shape: codes for missing data, and angles that wrap round.

These stop the fit with an error, since only the user knows what the values mean.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.io.values import MAX_TURNS_SPANNED, TURNS
from warpbench.numerics.arrays import Array

# A code is held for at least this many samples. Shorter runs are glitches, which are bridged.
_MIN_RUN_LENGTH = 4
# A code lies this share of the other values' range away from them all. A voice that spans an octave
# is a whole range away from a pitch of 0, and one that spans two is a third.
_MIN_DISTANCE_IN_RANGES = 0.3

# The rest were set by judgement.
# A code also lies this many large steps away, unlike the baseline under a coarsely sampled peak.
_MIN_DISTANCE_IN_STEPS = 5
# A large step is one at this quantile of the steps between the other values.
_LARGE_STEP_QUANTILE = 0.75
# The range of the other values lies between these quantiles, so that outliers do not widen it.
_RANGE_QUANTILES = (0.01, 0.99)
# Data may have a few codes, such as -99 and -999.
_MAX_CODES = 3
# With fewer distinct values, the rest are states or counts, among which any jump is ordinary.
_MIN_DISTINCT_VALUES = 8
# A wrapped angle jumps by at least this share of a turn.
_MIN_JUMP_IN_TURNS = 0.75
# Wrapped angles have at most this many steps of a middle size for each jump.
_MAX_MIDDLE_STEPS_PER_JUMP = 0.25
# Without its turn, a jump of a wrapped angle is less than this many usual steps.
_MAX_REMAINDER_IN_STEPS = 3


def check_measurements(curves: Curves) -> None:
    """Refuse curves with codes or wrapped angles, and say what to do."""
    for channel, name in enumerate(curves.channels or [""]):
        values = _observed_values(curves.channel(channel) if name else curves)
        steps = np.diff(values, axis=1)
        place = f"in channel {name!r}, " if name else ""
        codes = _find_codes(values, steps)
        if codes:
            shown = ",".join(f"{code:.10g}" for code in codes)
            raise InputError(
                f"{place}runs of the value {shown} lie far outside all other values. If it stands for "
                f"no measurement, give --missing {shown} (missing= of read_curves, or NaN in an "
                "array). If it is real, give --no-screen (screen=False)"
            )
        for unit, turn in TURNS.items():
            if _are_wrapped_angles(values, steps, turn):
                size = "360" if unit == "degrees" else "2π"
                raise InputError(
                    f"{place}the values jump by {size}, as wrapped angles do. Give --unwrap {unit} "
                    "(unwrap= of read_curves, or numpy.unwrap for an array). If the jumps are real, "
                    "give --no-screen (screen=False)"
                )


def _observed_values(curves: Curves) -> Array:
    """A row of samples for each curve, with NaN for any that were not observed."""
    if curves.own_points is None:
        return curves.observed_values
    longest = max(len(t) for t, _ in curves.own_points)
    values = np.full((len(curves), longest), np.nan)
    for row, (_, own_values) in enumerate(curves.own_points):
        values[row, : len(own_values)] = own_values
    return values


def _find_codes(values: Array, steps: Array) -> list[float]:
    """The values that seem to be codes for missing data. `steps` has the differences along each row.

    Codes are the few lowest or the few highest values. They lie far from all the rest, and some curve
    holds at least one of them for several samples in a row.
    """
    is_repeat = steps == 0
    if not is_repeat.any() or values.shape[1] < _MIN_RUN_LENGTH:
        return []
    # A constant curve has no timing to spoil, and is left out of the fit.
    varies = (np.abs(steps) > 0).any(axis=1)
    values = values[varies]
    held = _held_values(values, is_repeat[varies])
    if not held:
        return []
    distinct = np.unique(values[np.isfinite(values)])
    max_codes = min(_MAX_CODES, len(distinct) - _MIN_DISTINCT_VALUES)
    for n_codes in range(1, max_codes + 1):
        # The lowest values are tried first, and then the highest.
        for ordered in (distinct, distinct[::-1]):
            outermost = ordered[:n_codes].tolist()
            if held.isdisjoint(outermost):
                continue
            distance = abs(ordered[n_codes] - outermost[-1])
            other_values = np.where(np.isin(values, outermost), np.nan, values)
            if _is_far_from(other_values, distance):
                return sorted(outermost)
    return []


def _held_values(values: Array, is_repeat: Array) -> set[float]:
    """The values that some curve keeps for `_MIN_RUN_LENGTH` samples in a row."""
    starts_a_run = sliding_window_view(is_repeat, _MIN_RUN_LENGTH - 1, axis=1).all(axis=2)
    at_starts = values[:, : starts_a_run.shape[1]][starts_a_run]
    return set(np.unique(at_starts).tolist())


def _is_far_from(values: Array, distance: float) -> bool:
    """Whether the distance is large beside both the range of the values and their steps."""
    low, high = np.nanquantile(values, _RANGE_QUANTILES)
    if distance < _MIN_DISTANCE_IN_RANGES * (high - low):
        return False
    steps = np.abs(np.diff(values, axis=1))
    steps = steps[np.isfinite(steps)]
    # Boxes of different heights on a flat baseline do not move between their edges.
    moves = steps[steps > 0]
    if not moves.size:
        return False
    return bool(distance > _MIN_DISTANCE_IN_STEPS * np.quantile(moves, _LARGE_STEP_QUANTILE))


def _are_wrapped_angles(values: Array, steps: Array, turn: float) -> bool:
    """Whether the values are angles that wrap round, where `turn` is a full circle in their units.

    They must stay within one turn, jump from one end of it to the other, and then carry on as before.
    """
    sizes = np.abs(steps)
    is_jump = sizes > _MIN_JUMP_IN_TURNS * turn
    if not is_jump.any() or not _are_within_one_turn(values, turn):
        return False
    is_small = sizes < (1 - _MIN_JUMP_IN_TURNS) * turn
    # Spikes come in all heights, but angles move either a little or by nearly a turn.
    n_middle = np.count_nonzero(np.isfinite(sizes) & ~is_small & ~is_jump)
    if not is_small.any() or n_middle > _MAX_MIDDLE_STEPS_PER_JUMP * np.count_nonzero(is_jump):
        return False
    # Without its turn, a jump is a step like those beside it. The edge of a box is not.
    small_steps = np.where(is_small, sizes, np.nan)
    padded = np.pad(small_steps, ((0, 0), (1, 1)), constant_values=np.nan)
    beside_jumps = np.fmax(padded[:, :-2], padded[:, 2:])[is_jump]
    usual_steps = np.fmax(beside_jumps, np.nanmedian(padded))
    carries_on = turn - sizes[is_jump] < _MAX_REMAINDER_IN_STEPS * usual_steps
    return bool(carries_on.mean() > 0.5)


def _are_within_one_turn(values: Array, turn: float) -> bool:
    """Whether the values lie between 0 and a turn, or within half a turn of 0."""
    low = np.nanmin(values)
    high = np.nanmax(values)
    slack = (MAX_TURNS_SPANNED - 1) * turn
    return any(start - slack <= low and high <= start + turn + slack for start in (0, -turn / 2))
