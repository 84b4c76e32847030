"""A fit beside the truth, with the common warp removed from both."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from warpbench.core.sample import Truth
from warpbench.datasets.marks import in_any_channel
from warpbench.numerics import warps as algebra
from warpbench.numerics.arrays import Array
from warpbench.numerics.variation import time_weights
from warpbench.registration.result import Registration


@dataclass(frozen=True, eq=False)
class Comparison:
    """What the scores against the truth share. Only curves that have a true warp take part.

    Templates have shape (n, c) here, with or without channels.
    """

    fit: Registration
    truth: Truth

    @property
    def scored(self) -> Array | slice:
        """The index of the curves that are scored."""
        return self.truth.scored_rows

    @property
    def period(self) -> float | None:
        """The length of a cycle, if either the truth or the fit says that these are cycles."""
        return self.truth.period or self.fit.period

    @cached_property
    def seen(self) -> Array:
        """Booleans like `warps`: where the true warp points at something that was observed.

        The truth decides, so that no method can excuse an error by pushing it out of the range.
        """
        times = algebra.wrapped(self.fit.t, self._all_true_warps, self.period)
        return in_any_channel(self.fit.curves.closed(self.period).observed_at(times))[self.scored]

    @cached_property
    def anchor(self) -> Array:
        """The common warp that centres the estimated warps."""
        t, period, ours = self.fit.t, self.period, self._our_warps
        anchor = algebra.anchor(t, ours, None, period)
        if self.fit.curves.observed is None:
            return anchor
        # At each time, the curves observed there must average to what their true warps do.
        sets, which = np.unique(self.seen, axis=1, return_inverse=True)
        for k, rows in enumerate(sets.T):
            if rows.any():
                times, mean = which.ravel() == k, ours[rows].mean(axis=0, keepdims=True)
                goal = self.true_warps[rows][:, times].mean(axis=0, keepdims=True)
                anchor[times] = algebra.carry(t, mean, goal, True, period)[0]
        return anchor

    @cached_property
    def true_anchor(self) -> Array:
        """The common warp that centres the true warps."""
        return algebra.anchor(self.fit.t, self.truth.warps[self.scored], None, self.period)

    @cached_property
    def warps(self) -> Array:
        """The estimated warps, averaging to the identity."""
        return algebra.compose(self.fit.t, self._our_warps, self.anchor, self.period)

    @cached_property
    def true_warps(self) -> Array:
        """The true warps, averaging to the identity."""
        return self._all_true_warps[self.scored]

    @cached_property
    def true_template(self) -> Array:
        """The sample's own template: the population's, at the mean timing of these curves."""
        fine = self.truth.fine_template
        if fine is None:
            return columns_at(self.true_anchor, self.fit.t, self.truth.template, self.period)
        return columns_at(self.true_anchor, fine[0], fine[1:].T)

    @cached_property
    def weights(self) -> Array:
        """How much timing counts at each centred time: by default, the true template's |slope|."""
        if self.truth.weights is not None:
            return columns_at(self.true_anchor, self.fit.t, self.truth.weights, self.period)[:, 0]
        return _steepness(self.fit.t, self.true_template)

    @cached_property
    def shift_errors(self) -> Array:
        """Estimated less true shifts, without the common shift: their median.

        A warp that is no shift counts by how far it moves the steep parts of the template.
        """
        assert self.truth.shifts is not None
        t, shifts = self.fit.t, self.fit.details.get("shifts")
        if shifts is None:
            weights = (_steepness(t, columns(self.fit.template)) ** 2 + 1e-300) * time_weights(t)
            shifts = (self.fit.warps - t) @ (weights / weights.sum())
        errors = (shifts - self.truth.shifts)[self.scored]
        errors = errors - algebra.whole_turns(errors, self.period)
        return errors - np.median(errors)

    @cached_property
    def _our_warps(self) -> Array:
        """On the circle a warp is known up to whole turns. Each takes the turn nearest to the truth."""
        ours = self.fit.warps[self.scored]
        gaps = np.mean(ours - self.truth.warps[self.scored], axis=1)
        return ours - algebra.whole_turns(gaps, self.period)[:, None]

    @cached_property
    def _all_true_warps(self) -> Array:
        return algebra.compose(self.fit.t, self.truth.warps, self.true_anchor, self.period)


def _steepness(t: Array, template: Array) -> Array:
    """|slope|, summed over the channels, each in units of its own range."""
    ranges = np.ptp(template, axis=0)
    return np.abs(np.gradient(template, t, axis=0)) @ (1 / np.where(ranges > 0, ranges, np.inf))


def columns(template: Array) -> Array:
    """A template with one column for each channel, even if it has only one."""
    return template.reshape(len(template), -1)


def columns_at(times: Array, t: Array, values: Array, period: float | None = None) -> Array:
    """The `columns` of one function on `t`, interpolated at `times`."""
    return np.array([np.interp(times, t, y, period=period) for y in columns(values).T]).T
