"""Curves together with what is known about how they were made."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.names import positions
from warpbench.numerics.arrays import Array
from warpbench.numerics.warps import anchor, compose, whole_turns

# Curves are the same if they agree to this share of their range, as they do after a trip through a file.
_SAME = 1e-4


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
        truth: Known for simulated curves only.
        marks: Shape (m, k): the times of k events in each curve's own time, NaN where missing.
        held_out: Other signals of the same subjects, on the same time points.
    """

    curves: Curves
    truth: Truth | None = None
    marks: Array | None = None
    held_out: Curves | None = None

    def matched(self, fit: Any) -> "Sample":
        """The sample with its curves in the order of a fit's, which are matched by name.

        Raises:
            InputError: If the fit is of other curves.
        """
        ours, theirs = self.curves, fit.curves
        if theirs is ours:
            return self
        # Excerpts are fitted on their template's times. Marks do not mind that.
        is_spread = "excerpt_range" in fit.details and self.truth is None
        if len(ours) != len(theirs) or not (is_spread or _agree(ours.t, theirs.t)):
            raise InputError(f"this fit is not of this sample: it has {theirs!r}, not {ours!r}")
        order = positions(theirs.names, ours.names)
        candidates = [self] if order is None else [self._reordered(order), self]
        for sample in candidates:
            if is_spread or _same_values(sample.curves, theirs):
                return sample
        raise InputError(
            "this fit is not of this sample: its curves have other values, or another order without "
            "the sample's names. If you changed them on purpose, give "
            "dataclasses.replace(sample, curves=fit.curves)"
        )

    def _reordered(self, order: list[int]) -> "Sample":
        def rows(array: Array | None) -> Any:
            return None if array is None else np.asarray(array)[order]

        truth = self.truth and replace(
            self.truth,
            warps=rows(self.truth.warps),
            shifts=rows(self.truth.shifts),
            scored=rows(self.truth.scored),
        )
        held_out = self.held_out and self.held_out.select(order)
        return Sample(self.curves.select(order), truth, rows(self.marks), held_out)

    def centred_truth(self, fit: Any = None) -> Truth:
        """The truth in the common time of a fit, so that its warps and template can be subtracted.

        No method can know a warp that all curves share, so a fit's warps average to the identity,
        and those of `truth` do not. These do. Given the `fit`, they average to what its warps do,
        which also serves a fit to a reference, one with outliers, and cycles. They are then in the
        order of the fit's curves.
        """
        truth = self.truth if fit is None else self.matched(fit).truth
        if truth is None:
            raise InputError("these curves have no true warps")
        t, period, true = self.curves.t, truth.period, np.asarray(truth.warps, dtype=float)
        if fit is not None and period:  # On the circle a warp is known up to whole turns.
            true = true + whole_turns(np.mean(fit.warps - true, axis=1), period)[:, None]
        common = anchor(t, true[truth.scored_rows], None, period)
        if fit is not None:
            common = compose(t, common, fit.warps[truth.scored_rows].mean(axis=0), period)
        warps, fine = compose(t, true, common, period), truth.fine_template
        if fine is None or period:
            fine = np.vstack([t, np.reshape(truth.template, (len(t), -1)).T])
        template = np.stack([np.interp(common, fine[0], y, period=period) for y in fine[1:]], -1)
        template = template.reshape(truth.template.shape)
        shifts = None if truth.shifts is None else np.mean(warps - t, axis=1)
        return Truth(warps, template, truth.noise_sd, shifts, scored=truth.scored, period=period)


def _same_values(ours: Curves, theirs: Curves) -> bool:
    """Whether each of their channels is one of ours, wherever both were observed."""
    own, other = (np.moveaxis(np.atleast_3d(x.observed_values), 2, 0) for x in (ours, theirs))
    return all(any(_agree(one, channel) for one in own) for channel in other)


def _agree(ours: Array, theirs: Array) -> bool:
    if ours.shape != theirs.shape:
        return False
    extent = np.fmax.reduce(ours, axis=None) - np.fmin.reduce(ours, axis=None)
    return not (np.abs(ours - theirs) > _SAME * extent).any()
