"""Curves together with what is known about how they were made."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.names import positions
from warpbench.numerics.arrays import Array
from warpbench.numerics.warps import anchor, compose, whole_turns

# Curves are the same if they agree to this share of their range, as they do after a trip through a file
# with a few decimals. Set by judgement.
_MAX_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class Truth:
    """What a scenario knows and a method does not. Arrays are on the curves' time points.

    Attributes:
        warps: Shape (m, n). Curve i at `warps[i]` is the template, apart from height and noise.
        template: The population's template, shape (n,), or (n, c) with channels.
        noise_sd: The standard deviation of the noise that was added.
        shifts: Shape (m,), if every warp is t + shift.
        shift_support: The two ends of the uniform distribution that the shifts were drawn from.
        scored: Shape (m,), False for curves that have no true warp, such as outliers.
        fine_template: A row of times and a row of values for each channel, for scoring between and
            beyond the time points.
        period: For cycles, their length: the warps are then maps of the circle.
        weights: Shape (n,): how much timing counts at each time, if not by the template's slope.

    Examples:
        >>> import warpbench as wb
        >>> truth = wb.simulate("gaussian-bumps", n_curves=5, n_points=50).truth
        >>> truth.warps.shape, truth.template.shape
        ((5, 50), (50,))
    """

    warps: Array
    template: Array
    noise_sd: float = 0.0
    shifts: Array | None = None
    shift_support: Array | None = None
    scored: Array | None = None
    fine_template: Array | None = None
    period: float | None = None
    weights: Array | None = None

    @property
    def scored_rows(self) -> Array | slice:
        """The index of the curves that are scored."""
        return slice(None) if self.scored is None else np.asarray(self.scored, dtype=bool)


@dataclass(frozen=True, eq=False)
class Sample:
    """One data set. A method sees its `curves`, and nothing else.

    Attributes:
        curves: What is to be aligned.
        truth: Known for simulated curves only.
        marks: Shape (m, k): the times of k events in each curve's own time, NaN where missing.
        held_out: Other signals of the same subjects, on the same time points.

    Examples:
        >>> import warpbench as wb
        >>> curves = wb.load_dataset("pinch")
        >>> peak_times = curves.t[curves.values.argmax(axis=1)]
        >>> sample = wb.Sample(curves, marks=peak_times[:, None])
        >>> "mark_error" in wb.score(wb.register(curves), sample)
        True
    """

    curves: Curves
    truth: Truth | None = None
    marks: Array | None = None
    held_out: Curves | None = None

    def matched(self, fit: Any) -> "Sample":
        """Put the sample's curves in the order of a fit's, matching them by name.

        Args:
            fit: A `Registration` of these curves.

        Returns:
            The sample, with its truth, marks and held-out signals in the same order.

        Raises:
            InputError: If the fit is of other curves.

        Examples:
            >>> import warpbench as wb
            >>> sample = wb.simulate("gaussian-bumps", n_curves=3)
            >>> fit = wb.register(sample.curves.select([2, 0, 1]))
            >>> sample.matched(fit).curves.names == fit.names
            True
        """
        if fit.curves is self.curves:
            return self
        # Excerpts are fitted on their template's times. That matters to a truth, but not to marks.
        may_differ = "excerpt_range" in fit.details and self.truth is None
        are_times_fine = may_differ or _agree(self.curves.t, fit.t)
        if len(self.curves) != len(fit.curves) or not are_times_fine:
            raise InputError(
                f"this fit is not of this sample: it has {fit.curves!r}, not {self.curves!r}"
            )
        # The order by name is tried first. Names may be mere numbering, so the given order is tried too.
        order = positions(fit.names, self.curves.names)
        candidates = [self] if order is None else [self._reordered(order), self]
        for sample in candidates:
            if may_differ or _same_values(sample.curves, fit.curves):
                return sample
        raise InputError(
            "this fit is not of this sample: its curves have other values, or another order without "
            "the sample's names. If you changed them on purpose, give "
            "dataclasses.replace(sample, curves=fit.curves)"
        )

    def _reordered(self, order: list[int]) -> "Sample":
        def rows(array: Array | None) -> Any:
            return None if array is None else np.asarray(array)[order]

        truth = self.truth
        if truth is not None:
            truth = replace(
                truth, warps=rows(truth.warps), shifts=rows(truth.shifts), scored=rows(truth.scored)
            )
        held_out = None if self.held_out is None else self.held_out.select(order)
        return Sample(self.curves.select(order), truth, rows(self.marks), held_out)

    def centred_truth(self, fit: Any = None) -> Truth:
        """Express the truth in the common time of a fit, so that the two can be subtracted.

        No method can know a warp that all curves share. So a fit's warps average to the identity,
        whereas those of `truth` do not.

        Args:
            fit: A `Registration` of these curves. The true warps then average to what its warps do,
                which also serves a fit to a reference, one with outliers, and cycles.

        Returns:
            The truth, in the order of the fit's curves. Without a fit, its warps average to the
            identity.

        Raises:
            InputError: If the sample has no truth, or the fit is of other curves.

        Examples:
            >>> import numpy as np
            >>> import warpbench as wb
            >>> sample = wb.simulate("peak-trough")
            >>> np.allclose(sample.centred_truth().warps.mean(axis=0), sample.curves.t)
            True
        """
        truth = self.truth if fit is None else self.matched(fit).truth
        if truth is None:
            raise InputError("these curves have no true warps")
        t = self.curves.t
        period = truth.period
        true_warps = np.asarray(truth.warps, dtype=float)
        if fit is not None and period:  # On the circle a warp is known up to whole turns.
            offsets = np.mean(fit.warps - true_warps, axis=1)
            true_warps = true_warps + whole_turns(offsets, period)[:, None]
        common_warp = anchor(t, true_warps[truth.scored_rows], None, period)
        if fit is not None:
            mean_fitted_warp = fit.warps[truth.scored_rows].mean(axis=0)
            common_warp = compose(t, common_warp, mean_fitted_warp, period)
        warps = compose(t, true_warps, common_warp, period)
        return Truth(
            warps=warps,
            template=_template_at(common_warp, t, truth),
            noise_sd=truth.noise_sd,
            shifts=None if truth.shifts is None else np.mean(warps - t, axis=1),
            scored=truth.scored,
            period=period,
        )


def _template_at(times: Array, t: Array, truth: Truth) -> Array:
    """The true template at `times`, shaped like `t`. It comes from any `fine_template`, except for cycles."""
    if truth.fine_template is None or truth.period:
        knots = t
        channels = np.reshape(truth.template, (len(t), -1)).T
    else:
        knots = truth.fine_template[0]
        channels = truth.fine_template[1:]
    values = [np.interp(times, knots, channel, period=truth.period) for channel in channels]
    return np.stack(values, axis=-1).reshape(truth.template.shape)


def _same_values(own: Curves, fitted: Curves) -> bool:
    """Whether each fitted channel is one of the sample's own, wherever both were observed."""
    own_channels = _by_channel(own)
    return all(
        any(_agree(own_channel, channel) for own_channel in own_channels)
        for channel in _by_channel(fitted)
    )


def _by_channel(curves: Curves) -> Array:
    """The observed values, with shape (c, m, n)."""
    return np.moveaxis(np.atleast_3d(curves.observed_values), 2, 0)


def _agree(ours: Array, theirs: Array) -> bool:
    """Whether two arrays have one shape and are equal but for rounding. A NaN agrees with anything."""
    if ours.shape != theirs.shape:
        return False
    extent = np.fmax.reduce(ours, axis=None) - np.fmin.reduce(ours, axis=None)
    return not (np.abs(ours - theirs) > _MAX_ROUNDING * extent).any()
