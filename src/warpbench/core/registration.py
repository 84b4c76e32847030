"""The result of every method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Registration:
    """Curves brought to a common timing: aligned[i](t) = curve_i(warps[i](t)).

    Attributes:
        curves: The input.
        warps: Shape (m, n), non-decreasing, in the units of `t`. A shift θ is the warp t + θ.
        aligned: Shape (m, n): the observed curves at the warps, by linear interpolation. Where a
            warp leaves the observed range, the curve's end value is held.
        template: Shape (n,): the method's estimate of the common shape.
        converged: False if the method stopped at its iteration limit or distrusts its result.
        details: What else the method found, such as `shifts` or `warp_draws`.
        method: The method's name.
        reference: The curve whose timing the others took, or None if the warps are centred.
    """

    curves: Curves
    warps: Array
    aligned: Array
    template: Array
    converged: bool
    details: Mapping[str, Any]
    method: str
    reference: int | None = None

    @property
    def t(self) -> Array:
        """The time points, shape (n,)."""
        return self.curves.t

    @property
    def names(self) -> tuple[str, ...]:
        """The curves' names."""
        return self.curves.names

    def __repr__(self) -> str:
        return f"Registration({self.method!r}, {self.curves!r}, converged={self.converged})"

    def plot(self) -> "Figure":
        """Draw the curves before and after, and the warps. Returns the matplotlib figure."""
        from warpbench.plots.fit import plot_registration

        return plot_registration(
            self.t,
            self.curves.values,
            self.aligned,
            self.template,
            self.warps,
            self.method,
            self.curves.time_label,
        )

    def plot_modes(self, curve: int = -1) -> "Figure":
        """Draw each posterior mode of one curve's warp, for the Bayesian methods."""
        from warpbench.plots.fit import plot_modes

        if "modes" not in self.details:
            raise InputError(
                f"{self.method} has no posterior modes; use bayes-smc or bayes-importance"
            )
        if curve == -1 and self.reference == len(self.warps) - 1:
            curve = 0
        values, modes = self.curves.values, self.details["modes"][curve]
        target = self.template if self.reference is None else values[self.reference]
        return plot_modes(self.t, values[curve], target, modes, self.curves.time_label)
