"""The result of every method."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array
from warpbench.numerics.warps import carry, wrapped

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
        period: For cycles, their length: warps then run on past the ends, and values wrap round.

    With channels, `aligned` has shape (m, n, c) and `template` (n, c).
    """

    curves: Curves
    warps: Array
    aligned: Array
    template: Array
    converged: bool
    details: Mapping[str, Any]
    method: str
    reference: int | None = None
    period: float | None = None

    @property
    def t(self) -> Array:
        """The time points, shape (n,)."""
        return self.curves.t

    @property
    def names(self) -> tuple[str, ...]:
        """The curves' names."""
        return self.curves.names

    @cached_property
    def observed(self) -> Array:
        """Booleans like `aligned`: False where a value was filled in or held."""
        return self._whole(self.curves).observed_at(wrapped(self.t, self.warps, self.period))

    def apply(self, values: ArrayLike | Curves) -> Array:
        """Re-time other signals on the same time points, shape (m, n) or (m, n, c), by the warps."""
        if isinstance(values, Curves):
            if values.t.shape != self.t.shape or not np.allclose(values.t, self.t, rtol=1e-9):
                raise InputError("these signals are not on the time points of the fit")
            values = values.values
        signals = _numbers(values, "signals")
        if signals.ndim not in (2, 3) or signals.shape[:2] != self.warps.shape:
            m, n = self.warps.shape
            raise InputError(
                f"signals need shape ({m}, {n}) or ({m}, {n}, channels), not {signals.shape}"
            )
        return self._whole(Curves(self.t, signals)).at(wrapped(self.t, self.warps, self.period))

    def to_common(self, times: ArrayLike) -> Array:
        """Event times on each curve's own clock, shape (m,) or (m, k), in common time. NaN stays NaN."""
        return self._carry(times, backwards=True)

    def to_own(self, times: ArrayLike) -> Array:
        """Common times, shape (m,) or (m, k), on each curve's own clock: the reverse of `to_common`."""
        return self._carry(times, backwards=False)

    def _carry(self, times: ArrayLike, backwards: bool) -> Array:
        if self.curves.calendar and np.asarray(times).dtype.kind == "M":
            times = self.curves.calendar.numbers(np.asarray(times))
        events = _numbers(times, "times")
        if events.ndim not in (1, 2) or len(events) != len(self.warps):
            raise InputError(
                f"times need one row for each of {len(self.warps)} curves, not shape {events.shape}"
            )
        return carry(self.t, self.warps, events, backwards, self.period)

    def _whole(self, curves: Curves) -> Curves:
        return curves if self.period is None else curves.closed(self.period)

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


def _numbers(data: ArrayLike, what: str) -> Array:
    try:
        return np.asarray(data, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from None
