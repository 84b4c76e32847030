"""A fit beside the truth, with the common warp removed from both."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from warpbench.core.registration import Registration
from warpbench.core.sample import Truth
from warpbench.datasets.marks import in_any_channel
from warpbench.numerics import warps as algebra
from warpbench.numerics.arrays import Array, time_average


@dataclass(frozen=True, eq=False)
class Comparison:
    """What the scores against the truth share. Only curves that have a true warp take part.

    Templates have shape (n, c) here, with or without channels.
    """

    fit: Registration
    truth: Truth

    @cached_property
    def scored(self) -> Array | slice:
        """The index of the curves that are scored."""
        return (
            slice(None) if self.truth.scored is None else np.asarray(self.truth.scored, dtype=bool)
        )

    @property
    def period(self) -> float | None:
        """The length of a cycle, if either the truth or the fit says that these are cycles."""
        return self.truth.period or self.fit.period

    @cached_property
    def seen(self) -> Array:
        """Booleans like each of `warps`: where the true warp points at something that was observed.

        The truth decides, so that no method can excuse an error by pushing it out of the range.
        """
        t, period, curves = self.fit.t, self.period, self.fit.curves
        true = algebra.compose(t, self.truth.warps, self._true_anchor, period)
        whole = curves if period is None else curves.closed(period)
        seen = whole.observed_at(algebra.wrapped(t, true, period))
        return in_any_channel(seen)[self.scored]

    @cached_property
    def anchors(self) -> tuple[Array, Array]:
        """The common warps that centre the estimated and the true warps."""
        t, period, ours = self.fit.t, self.period, self._our_warps
        anchor = algebra.anchor(t, ours, None, period)
        if self.fit.curves.observed is None:
            return anchor, self._true_anchor
        # At each time, the curves observed there must average to what their true warps do.
        sets, which = np.unique(self.seen, axis=1, return_inverse=True)
        for k, rows in enumerate(sets.T):
            if rows.any():
                times, mean = which.ravel() == k, ours[rows].mean(axis=0, keepdims=True)
                goal = self._true_warps[rows][:, times].mean(axis=0, keepdims=True)
                anchor[times] = algebra.carry(t, mean, goal, True, period)[0]
        return anchor, self._true_anchor

    @cached_property
    def warps(self) -> tuple[Array, Array]:
        """The estimated and the true warps, each averaging to the identity."""
        ours = algebra.compose(self.fit.t, self._our_warps, self.anchors[0], self.period)
        return ours, self._true_warps

    @cached_property
    def template(self) -> Array:
        """The estimated template, in centred time."""
        return self._at(self.anchors[0], self.fit.t, self.fit.template, self.period)

    @cached_property
    def true_template(self) -> Array:
        """The sample's own template: the population's, at the mean timing of these curves."""
        fine = self.truth.fine_template
        if fine is None:
            return self._at(self._true_anchor, self.fit.t, self.truth.template, self.period)
        return self._at(self._true_anchor, fine[0], fine[1:].T)

    @cached_property
    def weights(self) -> Array:
        """How much timing counts at each centred time: by default, the true template's |slope|."""
        if self.truth.weights is not None:
            return self._at(self._true_anchor, self.fit.t, self.truth.weights, self.period)[:, 0]
        return _steepness(self.fit.t, self.true_template)

    @cached_property
    def shift_errors(self) -> Array:
        """Estimated less true shifts, without the common shift: their median.

        A warp that is no shift counts by how far it moves the steep parts of the template.
        """
        assert self.truth.shifts is not None
        t, shifts = self.fit.t, self.fit.details.get("shifts")
        if shifts is None:
            weights = _steepness(t, columns(self.fit.template)) ** 2 + 1e-300
            shifts = time_average(t, (self.fit.warps - t) * weights) / time_average(t, weights)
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
    def _true_anchor(self) -> Array:
        return algebra.anchor(self.fit.t, self.truth.warps[self.scored], None, self.period)

    @cached_property
    def _true_warps(self) -> Array:
        true = self.truth.warps[self.scored]
        return algebra.compose(self.fit.t, true, self._true_anchor, self.period)

    @staticmethod
    def _at(at: Array, t: Array, values: Array, period: float | None = None) -> Array:
        return np.column_stack([np.interp(at, t, y, period=period) for y in columns(values).T])


def _steepness(t: Array, template: Array) -> Array:
    """|slope|, summed over the channels, each in units of its own range."""
    ranges = np.ptp(template, axis=0)
    return np.abs(np.gradient(template, t, axis=0)) @ (1 / np.where(ranges > 0, ranges, np.inf))


def columns(template: Array) -> Array:
    """A template with one column for each channel, even if it has only one."""
    return template.reshape(len(template), -1)
