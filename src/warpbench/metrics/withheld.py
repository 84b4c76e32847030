"""Scores of real curves, from marks or signals that the method never saw.

Both predict each curve from the others, and measure the miss in that curve's own time. A warp that
pinches time brings events together in common time, but the way back magnifies their differences as much.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.datasets.marks import as_held_out, as_marks
from warpbench.metrics import Metric
from warpbench.numerics.arrays import Array
from warpbench.numerics.warps import whole_turns, wrapped
from warpbench.registration.result import Registration


@dataclass(frozen=True, eq=False)
class Ratio:
    """A score of the form Σ misses / Σ sizes, with one term of each for every curve."""

    misses: Array
    sizes: Array

    @property
    def value(self) -> float:
        """The score."""
        return float(self.misses.sum() / self.sizes.sum())

    @property
    def by_curve(self) -> Array:
        """A value for each curve, whose mean over resampled curves is their score, to first order.

        With equal sizes they are the curves' own scores. NaN for a curve that takes no part.
        """
        counted = self.sizes > 0
        influence = (self.misses - self.value * self.sizes) / self.sizes[counted].mean()
        return np.where(counted, self.value + influence, np.nan)


def mark_error(fit: Registration, marks: Any) -> float:
    """How far the fit misses marked events, on average, in the units of `t`.

    Each curve's mark is predicted by the median of the other curves' marks in common time, carried to
    its own time.

    Args:
        fit: The result of `register`.
        marks: The times of k events in each curve, in order: an array of shape (m, k), or a mapping or
            DataFrame by the curves' names. NaN is a missing mark, and is skipped.

    Returns:
        The mean absolute difference between the predicted and the marked times.

    Raises:
        InputError: If a mark is outside the range, out of order, or for an unknown curve.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.0, 5.0, 6.0]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> round(wb.mark_error(wb.register(bumps, t, method="none"), peaks), 2)
        1.0
        >>> round(wb.mark_error(wb.register(bumps, t, method="landmark"), peaks), 2)
        0.0
    """
    return mark_misses(fit, marks).value


@Metric(name="mark_error", label="mark error", needs="marks", estimand="the times of marked events")
def mark_misses(fit: Registration, marks: Any) -> Ratio:
    """How well the warps predict the times of marked events, in the units of t.

    Error = mean of |hᵢ(cᵢₖ) − mᵢₖ| over the known marks mᵢₖ of event k in curve i. cᵢₖ is the median of
    hⱼ⁻¹(mⱼₖ) over the other curves j.

    Returns:
        For each curve, the sum of its absolute misses and the number of its marks.
    """
    times = as_marks(marks, fit.curves, fit.period)
    common = fit.to_common(times)
    predicted = [_median_of_others(event - whole_turns(event, fit.period)) for event in common.T]
    misses = fit.to_own(np.column_stack(predicted)) - times
    if fit.period:
        misses -= fit.period * np.round(misses / fit.period)
    return Ratio(np.nansum(np.abs(misses), axis=1), np.isfinite(misses).sum(axis=1))


@Metric(
    name="held_out_error", label="held-out error", needs="held_out", estimand="held-out signals"
)
def held_out_misses(fit: Registration, signals: Any) -> Ratio:
    """How well the warps predict signals that the method did not see, relative to no alignment.

    Error = Σᵢ ‖zᵢ − aᵢ − bᵢ·pᵢ‖² / the same sum with the identity for all warps. zᵢ is the held-out
    signal of curve i. pᵢ is the mean of the other curves' aligned signals, carried to curve i's own
    time. The level aᵢ and the height bᵢ are fitted by least squares. Several channels count equally.

    Returns:
        For each curve, its sums of squares with the warps and without them.

    Raises:
        InputError: If the signals differ only in level and height.
    """
    held = as_held_out(signals, fit.curves)
    identity = np.broadcast_to(fit.t, fit.warps.shape)
    inverses = fit.to_common(identity)
    channels = [held]
    if held.channels:
        channels = [held.channel(index) for index in range(len(held.channels))]
    before = []
    after = []
    for channel in channels:
        unaligned = _residual_squares(channel, identity, identity, fit.period)
        total = unaligned.sum()
        # A channel that is predicted to rounding as it stands has nothing to say about timing.
        if total > 1e-20 * np.sum(channel.values**2):
            before.append(unaligned / total)
            after.append(_residual_squares(channel, fit.warps, inverses, fit.period) / total)
    if not before:
        raise InputError(
            "the held-out signals differ only in level and height: they show no timing"
        )
    return Ratio(np.sum(after, axis=0), np.sum(before, axis=0))


def _median_of_others(times: Array) -> Array:
    """For each known entry, the median of the other known ones. NaN for the rest."""
    medians = np.full(len(times), np.nan)
    count = np.isfinite(times).sum()
    if count < 2:
        return medians
    order = np.argsort(times)[:count]
    # The ranks of the middle two among the count − 1 others. They are equal if that number is odd.
    middle = np.array([[(count - 2) // 2], [(count - 1) // 2]])
    # Among all entries, a rank is one higher if the entry that is left out comes at or before it.
    left_out = np.arange(count)
    ranks = np.where(left_out <= middle, middle + 1, middle)
    medians[order] = times[order][ranks].mean(axis=0)
    return medians


def _residual_squares(
    signals: Curves, warps: Array, inverses: Array, period: float | None
) -> Array:
    """Each signal's residual sum of squares, after a regression on its prediction from the others."""
    # The prediction is the mean of the other signals, aligned by `warps`, and then carried back to this
    # signal's own time by `inverses`.
    t = signals.t
    closed = signals.closed(period)
    own_times = wrapped(t, warps, period)
    aligned_observed = closed.observed_at(own_times)
    aligned = np.where(aligned_observed, closed.at(own_times), 0.0)
    other_sums = aligned.sum(axis=0) - aligned
    other_counts = aligned_observed.sum(axis=0) - aligned_observed

    observed = signals.observed_at(t)
    squares = np.zeros(len(signals))
    for row in np.flatnonzero(observed.any(axis=1)):
        values = signals.values[row, observed[row]]
        prediction = np.zeros_like(values)
        has_others = other_counts[row] > 0
        if has_others.any():
            other_mean = other_sums[row, has_others] / other_counts[row, has_others]
            common_times = inverses[row, observed[row]]
            prediction = np.interp(common_times, t[has_others], other_mean, period=period)
        squares[row] = _squares_about_line(prediction, values)
    return squares


def _squares_about_line(x: Array, y: Array) -> float:
    """The residual sum of squares of the least-squares line of y on x."""
    x = x - x.mean()
    y = y - y.mean()
    fitted = x * (x @ y) / (x @ x or 1.0)
    return np.sum((y - fitted) ** 2)
