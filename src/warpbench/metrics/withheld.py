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
        """The score to first order, as a mean over curves: resampling these resamples the score.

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
        marks: The times of k events in each curve, in order: an array of shape (m, k), or a mapping or
            DataFrame by the curves' names. NaN is a missing mark, and is skipped.

    Raises:
        InputError: If a mark is outside the range, out of order, or for an unknown curve.

    Examples:
        >>> import warpbench as wb
        >>> t, peaks = np.linspace(0, 10, 101), np.array([4.0, 5.0, 6.0])
        >>> bumps = np.exp(-((t - peaks[:, None]) ** 2))
        >>> [round(mark_error(wb.register(bumps, t, method=m), peaks), 2) for m in ("none", "landmark")]
        [1.0, 0.0]
    """
    return mark_misses(fit, marks).value


@Metric(name="mark_error", label="mark error", needs="marks", estimand="the times of marked events")
def mark_misses(fit: Registration, marks: Any) -> Ratio:
    """How well the warps predict the times of marked events, in the units of t.

    Error = mean of |hᵢ(cᵢₖ) − mᵢₖ| over the known marks mᵢₖ of event k in curve i. cᵢₖ is the median of
    hⱼ⁻¹(mⱼₖ) over the other curves j.
    """
    times = as_marks(marks, fit.curves, fit.period)
    common = fit.to_common(times)
    expected = [_median_of_others(one - whole_turns(one, fit.period)) for one in common.T]
    misses = fit.to_own(np.column_stack(expected)) - times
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
    """
    held = as_held_out(signals, fit.curves)
    identity = np.broadcast_to(fit.t, fit.warps.shape)
    inverses = fit.to_common(identity)
    after, before = [], []
    for one in [held.channel(k) for k in range(len(held.channels))] or [held]:
        plain = _residuals(one, identity, identity, fit.period)
        # A channel that is predicted to rounding as it stands has nothing to say about timing.
        if plain.sum() > 1e-20 * np.sum(one.values**2):
            before.append(plain / plain.sum())
            after.append(_residuals(one, fit.warps, inverses, fit.period) / plain.sum())
    if not before:
        raise InputError(
            "the held-out signals differ only in level and height: they show no timing"
        )
    return Ratio(np.sum(after, axis=0), np.sum(before, axis=0))


def _median_of_others(times: Array) -> Array:
    """For each known entry, the median of the other known ones. NaN for the rest."""
    order = np.argsort(times)[: np.isfinite(times).sum()]
    medians, count = np.full(len(times), np.nan), len(order)
    if count > 1:
        # The middle two of the others; those at or after the entry that is left out move up by one.
        middle = np.array([[(count - 2) // 2], [(count - 1) // 2]])
        medians[order] = times[order][middle + (middle >= np.arange(count))].mean(axis=0)
    return medians


def _residuals(signals: Curves, warps: Array, inverses: Array, period: float | None) -> Array:
    """What each curve's observed samples leave, after a line fitted on the others' mean."""
    t, whole = signals.t, signals.closed(period)
    at = wrapped(t, warps, period)
    seen = whole.observed_at(at)
    aligned = whole.at(at) * seen
    sums, counts = aligned.sum(axis=0) - aligned, seen.sum(axis=0) - seen
    real, left = signals.observed_at(t), np.zeros(len(signals))
    for row in np.flatnonzero(real.any(axis=1)):
        y, known = signals.values[row, real[row]], counts[row] > 0
        x = np.zeros_like(y)
        if known.any():
            others = sums[row, known] / counts[row, known]
            x = np.interp(inverses[row, real[row]], t[known], others, period=period)
        x, y = x - x.mean(), y - y.mean()
        left[row] = np.sum((y - x * (x @ y) / (x @ x or 1.0)) ** 2)
    return left
