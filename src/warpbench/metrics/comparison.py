"""A fit beside the truth, with the common warp removed from both."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from warpbench.core.registration import Registration
from warpbench.core.sample import Truth
from warpbench.numerics import warps as algebra
from warpbench.numerics.arrays import Array, time_average


@dataclass(frozen=True, eq=False)
class Comparison:
    """What the scores against the truth share. Only curves that have a true warp take part."""

    fit: Registration
    truth: Truth

    @cached_property
    def scored(self) -> Array | slice:
        """The index of the curves that are scored."""
        return (
            slice(None) if self.truth.scored is None else np.asarray(self.truth.scored, dtype=bool)
        )

    @cached_property
    def anchors(self) -> tuple[Array, Array]:
        """The common warps that centre the estimated and the true warps."""
        t = self.fit.t
        return algebra.anchor(t, self.fit.warps[self.scored]), algebra.anchor(
            t, self.truth.warps[self.scored]
        )

    @cached_property
    def warps(self) -> tuple[Array, Array]:
        """The estimated and the true warps, each averaging to the identity."""
        ours, true = self.anchors
        return (
            algebra.compose(self.fit.t, self.fit.warps[self.scored], ours),
            algebra.compose(self.fit.t, self.truth.warps[self.scored], true),
        )

    @cached_property
    def template(self) -> Array:
        """The estimated template, in centred time."""
        return np.interp(self.anchors[0], self.fit.t, self.fit.template)

    @cached_property
    def true_template(self) -> Array:
        """The sample's own template: the population's, at the mean timing of these curves."""
        fine = self.truth.fine_template
        times, values = (self.fit.t, self.truth.template) if fine is None else fine
        return np.interp(self.anchors[1], times, values)

    @cached_property
    def shift_errors(self) -> Array:
        """Estimated less true shifts, without the common shift: their median.

        A warp that is no shift counts by how far it moves the steep parts of the template.
        """
        assert self.truth.shifts is not None
        shifts = self.fit.details.get("shifts")
        if shifts is None:
            weights = np.gradient(self.fit.template, self.fit.t) ** 2 + 1e-300
            moves = self.fit.warps - self.fit.t
            shifts = time_average(self.fit.t, moves * weights) / time_average(self.fit.t, weights)
        errors = (shifts - self.truth.shifts)[self.scored]
        return errors - np.median(errors)
