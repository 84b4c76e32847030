"""Preparing cycles for a method: their period, a common start, and their phases despite gaps.

A closed cycle is one whose last sample repeats its first. A cell is the step between two samples.
"""

from dataclasses import replace

import numpy as np
from numpy import fft

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.task import even_grid
from warpbench.methods.shared.circle import at_columns
from warpbench.numerics.arrays import Array, is_regular, observed_mean

# All of these were set by judgement.
# The last sample repeats the first if their difference is this many times less than a step at the ends.
_MIN_REPEAT_RATIO = 1000
# A curve is flat at its ends if its step there is below this share of the upper quartile of all curves'.
_MIN_END_STEP_SHARE = 0.01
# The lags of cycles with gaps are found in this many rounds.
_LAG_ROUNDS = 3
# A stretch whose squares sum to less than this, for values of range one, has no shape to match.
_MIN_SUM_OF_SQUARES = 1e-6
# Cycles differ by their warps too, so a closer match than this share of the variance proves no more.
_MIN_MISFIT = 0.05


def period_of(curves: Curves) -> float:
    """The span if the last sample repeats the first, and otherwise one mean step more."""
    span = float(np.ptp(curves.t))
    if _are_closed(curves):
        return span
    return span * (len(curves.t) / (len(curves.t) - 1))


def _are_closed(curves: Curves) -> bool:
    """Whether the last sample repeats the first, in most of the curves that can show it."""
    first = curves.values[:, 0]
    last = curves.values[:, -1]
    first_steps = np.abs(curves.values[:, 1] - first)
    last_steps = np.abs(last - curves.values[:, -2])
    steps = np.maximum(first_steps, last_steps)
    if curves.observed is not None:
        has_both_ends = curves.observed[:, 0] & curves.observed[:, -1]
        steps = np.where(has_both_ends, steps, 0.0)
    # Curves that are flat at their ends repeat there by chance, so only those that move count.
    moves = steps > _MIN_END_STEP_SHARE * np.quantile(steps, 0.75, axis=0, method="higher")
    repeats = _MIN_REPEAT_RATIO * np.abs(last - first) <= steps
    return bool(np.sum(moves & repeats) > moves.sum() / 2)


def check_lengths(curves: Curves) -> None:
    """Refuse cycles that start together and mostly stop short, as those of different lengths do."""
    if curves.observed is None:
        return
    observed = np.atleast_3d(curves.observed).max(axis=2)
    reaches_end = observed[:, -2:].any(axis=1)
    n_short = np.count_nonzero(~reaches_end)
    if observed[:, 0].all() and n_short > len(curves) / 2:
        raise InputError(
            f"{n_short} of the {len(curves)} cycles end early, so they share no period. Give --own-time "
            "percent (own_time= of read_curves). If they are parts of one period, give --no-screen "
            "(screen=False)"
        )


def evenly_closed(curves: Curves, period: float) -> Curves:
    """The cycles on an even grid whose last sample repeats the first."""
    closed = curves.closed(period)
    if is_regular(closed.t):
        return replace(closed, own_points=None)
    t = closed.t[0] + period * even_grid((closed.t - closed.t[0]) / period)
    observed = None if closed.observed is None else closed.observed_at(t)
    return replace(closed, t=t, values=closed.at(t), own_points=None, observed=observed)


def natural_start(curves: Curves, rows: Array) -> int:
    """The index of a sample at which to start closed cycles, chosen from the values of `rows` alone.

    It marks no particular feature. But if all cycles are rotated it moves with them, so a result that
    is computed from this start does not depend on where the user started them.
    """
    shapes = np.atleast_3d(curves.values)[rows, :-1]
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    channel_variances = np.mean(shapes**2, axis=(0, 1)) + 1e-300
    power = np.sum(shapes**2 / channel_variances, axis=(0, 2))
    # An irregular filter breaks the ties of symmetric shapes.
    weights = np.sin(np.arange(len(power)) ** 2)
    filtered = fft.irfft(fft.rfft(power) * fft.rfft(weights), len(power))
    return int(filtered.argmax())


def rotated(curves: Curves, samples: Array | int) -> Curves:
    """Closed cycles that start `samples` later: all alike, or each by its own number."""
    n_cells = len(curves.t) - 1
    columns = (np.reshape(samples, (-1, 1)) + np.arange(n_cells + 1)) % n_cells
    return at_columns(curves, curves.t, columns)


def observed_lags(values: Array, observed: Array) -> Array:
    """By how many samples to rotate each closed cycle so that all match, judged on what was observed.

    Each is matched to the most complete cycle, and then to the mean of what they all observed.
    """
    observed = np.atleast_3d(observed)[:, :-1]
    values = np.atleast_3d(values)[:, :-1]
    values = np.where(observed, values - _levels(values, observed), 0.0) / np.ptp(values)
    rows = np.arange(len(values))[:, None]
    n_cells = values.shape[1]

    most_complete = observed.sum(axis=(1, 2)).argmax()
    target = values[most_complete]
    target_observed = observed[most_complete]
    for _ in range(_LAG_ROUNDS):
        ratios = _log_likelihood_ratios(values, observed, target, target_observed)
        lags = np.round(ratios, 6).argmax(axis=1)
        columns = (lags[:, None] + np.arange(n_cells)) % n_cells
        aligned = values[rows, columns]
        aligned_observed = observed[rows, columns]
        offsets = _levels(aligned - target, aligned_observed & target_observed)
        target = observed_mean(aligned - offsets, aligned_observed)
        target_observed = aligned_observed.any(axis=0)
    return lags


def _levels(values: Array, observed: Array) -> Array:
    """Each curve's mean in each channel, over the observed samples."""
    counts = np.maximum(observed.sum(axis=1, keepdims=True), 1)
    return np.sum(np.where(observed, values, 0.0), axis=1, keepdims=True) / counts


def _log_likelihood_ratios(
    values: Array, observed: Array, target: Array, target_observed: Array
) -> Array:
    """For each curve and lag, −n·log(1 − r²) for the correlation r over the n samples that both have.

    That is twice the log-likelihood ratio for a regression of the curve on the target. A sample in a gap
    counts neither for a lag nor against it. A negative r counts as zero, and r² is reduced by the share
    `_MIN_MISFIT`.
    """

    def lagged_sums(of_curves: Array, of_target: Array) -> Array:
        """At each lag, the sum of the products over the samples that both have."""
        spectra = fft.rfft(np.where(observed, of_curves, 0.0), axis=1)
        target_spectrum = fft.rfft(np.where(target_observed, of_target, 0.0), axis=0)
        return fft.irfft(spectra * np.conj(target_spectrum), len(target), axis=1)

    # Here x is a curve, and y is the target.
    ones = np.ones_like(target)
    counts = np.rint(lagged_sums(ones, ones))
    sum_x = lagged_sums(values, ones)
    sum_y = lagged_sums(ones, target)
    divisors = np.maximum(counts, 1)
    centred_xy = np.sum(lagged_sums(values, target) - sum_x * sum_y / divisors, axis=2)
    centred_xx = np.sum(lagged_sums(values**2, ones) - sum_x * sum_x / divisors, axis=2)
    centred_yy = np.sum(lagged_sums(ones, target**2) - sum_y * sum_y / divisors, axis=2)
    squared_norms = (centred_xx + _MIN_SUM_OF_SQUARES) * (centred_yy + _MIN_SUM_OF_SQUARES)
    r_squared = np.maximum(centred_xy, 0) ** 2 / squared_norms
    return -counts.sum(axis=2) * np.log1p(-(1 - _MIN_MISFIT) * r_squared)
