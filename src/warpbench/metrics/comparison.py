"""A fit beside the truth, with the common warp removed from both.

No method can know a warp that all curves share. So each set of warps is centred: it is composed with
its anchor, which is the inverse of its mean.
"""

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
    def t(self) -> Array:
        """The time points."""
        return self.fit.t

    @property
    def span(self) -> float:
        """The length of the range of time."""
        return np.ptp(self.t)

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
        times = algebra.wrapped(self.t, self._all_true_warps, self.period)
        observed = self.fit.curves.closed(self.period).observed_at(times)
        return in_any_channel(observed)[self.scored]

    @cached_property
    def anchor(self) -> Array:
        """The common warp that centres the estimated warps."""
        estimated = self._uncentred_warps
        anchor = algebra.anchor(self.t, estimated, None, self.period)
        if self.fit.curves.observed is None:
            return anchor
        # At each time, the curves observed there must average to what their true warps do.
        # Times at which the same curves were observed are handled together.
        patterns, pattern_at_time = np.unique(self.seen, axis=1, return_inverse=True)
        for pattern, rows in enumerate(patterns.T):
            if not rows.any():
                continue
            times = pattern_at_time.ravel() == pattern
            mean_warp = estimated[rows].mean(axis=0, keepdims=True)
            true_mean = self.true_warps[rows][:, times].mean(axis=0, keepdims=True)
            anchor[times] = algebra.carry(
                self.t, mean_warp, true_mean, backwards=True, period=self.period
            )[0]
        return anchor

    @cached_property
    def true_anchor(self) -> Array:
        """The common warp that centres the true warps."""
        return algebra.anchor(self.t, self.truth.warps[self.scored], None, self.period)

    @cached_property
    def warps(self) -> Array:
        """The estimated warps, centred by `anchor`. Without gaps, they average to the identity."""
        return algebra.compose(self.t, self._uncentred_warps, self.anchor, self.period)

    @cached_property
    def true_warps(self) -> Array:
        """The true warps, averaging to the identity."""
        return self._all_true_warps[self.scored]

    @cached_property
    def true_template(self) -> Array:
        """The sample's own template: the population's, at the mean timing of these curves."""
        fine = self.truth.fine_template
        if fine is None:
            return columns_at(self.true_anchor, self.t, self.truth.template, self.period)
        return columns_at(self.true_anchor, t=fine[0], values=fine[1:].T)

    @cached_property
    def weights(self) -> Array:
        """How much timing counts at each centred time: by default, the true template's |slope|."""
        if self.truth.weights is not None:
            return columns_at(self.true_anchor, self.t, self.truth.weights, self.period)[:, 0]
        return _steepness(self.t, self.true_template)

    @cached_property
    def shift_errors(self) -> Array:
        """Estimated less true shifts, without the common shift: their median.

        A warp that is no shift counts by how far it moves the steep parts of the template.
        """
        assert self.truth.shifts is not None
        t = self.t
        shifts = self.fit.details.get("shifts")
        if shifts is None:
            steepness = _steepness(t, columns(self.fit.template))
            weights = (steepness**2 + 1e-300) * time_weights(t)
            shifts = (self.fit.warps - t) @ (weights / weights.sum())
        errors = (shifts - self.truth.shifts)[self.scored]
        errors = errors - algebra.whole_turns(errors, self.period)
        return errors - np.median(errors)

    @cached_property
    def _uncentred_warps(self) -> Array:
        """The estimated warps. On cycles, whole turns are removed so that they lie nearest the truth."""
        estimated = self.fit.warps[self.scored]
        mean_errors = np.mean(estimated - self.truth.warps[self.scored], axis=1)
        return estimated - algebra.whole_turns(mean_errors, self.period)[:, None]

    @cached_property
    def _all_true_warps(self) -> Array:
        """The centred true warps of all curves, including those that are not scored."""
        return algebra.compose(self.t, self.truth.warps, self.true_anchor, self.period)


def _steepness(t: Array, template: Array) -> Array:
    """|slope|, summed over the channels, each in units of its own range."""
    ranges = np.ptp(template, axis=0)
    channel_weights = 1 / np.where(ranges > 0, ranges, np.inf)
    return np.abs(np.gradient(template, t, axis=0)) @ channel_weights


def columns(template: Array) -> Array:
    """A template with one column for each channel, even if it has only one."""
    return template.reshape(len(template), -1)


def columns_at(times: Array, t: Array, values: Array, period: float | None = None) -> Array:
    """The `columns` of one function on `t`, interpolated at `times`."""
    return np.array([np.interp(times, t, y, period=period) for y in columns(values).T]).T
