"""What varies between the curves of a fit."""

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, unknown
from warpbench.numerics.arrays import Array
from warpbench.numerics.variation import (
    Components,
    deviations,
    in_slopes,
    in_values,
    on_the_sphere,
    principal,
    time_weights,
    variance,
)
from warpbench.numerics.warps import invert, wrapped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Space = Literal["values", "srsf"]


@dataclass(frozen=True, eq=False)
class Variation:
    """The variance between curves, in two parts whose shares add to 1, or are 0 if nothing varies.

    Attributes:
        curves: The input, for its times, names and groups.
        amplitude: Of the aligned curves. Its variance is theirs, noise included.
        phase: Of the warps, in the units of time. Its variance is that of the mean aligned curve,
            carried to each curve's own time.
        period: For cycles, their length.
    """

    curves: Curves
    amplitude: Components
    phase: Components
    period: float | None = None

    def plot(self) -> "Figure":
        """Draw what the two leading components of each kind do to the mean curve, and the scores."""
        from warpbench.plots.variation import plot_variation

        curves = self.curves
        labels = curves.time_label, curves.channels, curves.groups
        return plot_variation(curves.t, self.amplitude, self.phase, self.period, *labels)


def split(
    aligned: Curves, warps: Array, used: Array, count: int, space: Space, period: float | None
) -> Variation:
    """The variation among the `used` rows of the aligned curves, in their observed values."""
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"n_components must be a whole number of at least 1, not {count!r}")
    if space not in get_args(Space):
        raise unknown("space", space, get_args(Space))
    assert aligned.observed is not None
    t, weights, shape = aligned.t, time_weights(aligned.t, period), aligned.values.shape[1:]
    values, real, warps = np.atleast_3d(aligned.values[used], aligned.observed[used], warps[used])
    mean, heights = deviations(values, real)

    own_times = wrapped(t, invert(t, warps[..., 0], period), period)
    copies = Curves(t, np.broadcast_to(mean, values.shape))
    retimed = (copies if period is None else copies.closed(period)).at(own_times)
    everywhere = np.ones_like(real)
    parts = np.array([variance(values, real, weights), variance(retimed, everywhere, weights)])
    # Each channel counts in units of its own spread, over time and between curves.
    spreads = np.sqrt(parts[0] + weights @ (mean - weights @ mean) ** 2)
    spreads *= np.ptp(values, axis=(0, 1)) > 0
    scales = np.where(spreads > 0, spreads, np.inf)
    sums = (parts / scales**2).sum(axis=1)
    shares = sums / sums.sum() if sums.sum() > np.finfo(float).eps else np.zeros(2)

    centre, moves = deviations(warps[..., 0], everywhere[..., 0])
    if space == "srsf":
        kinds = [(in_slopes((mean + heights) / scales), 1.0), (on_the_sphere(warps[..., 0]), 1.0)]
    else:
        # Scores keep the units of time, and without channels those of the values.
        kinds = [
            (in_values(heights / scales, weights), 1.0 if len(scales) > 1 else spreads[0]),
            (in_values(moves[..., None] / np.ptp(t), weights), np.ptp(t)),
        ]
    found = []
    for (rows, unit), share, middle, departures in zip(
        kinds, shares, (mean.reshape(shape), centre), (heights, moves), strict=True
    ):
        forms, own, explained = principal(rows, departures, count)
        scores = np.full((len(used), len(explained)), np.nan)
        scores[used] = own * unit
        forms = forms.reshape(-1, *middle.shape) / unit
        found.append(Components(float(share), middle, forms, scores, explained))
    return Variation(aligned, found[0], found[1], period)
