"""What varies between the curves of a fit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import unknown
from warpbench.numerics import sphere
from warpbench.numerics.arrays import Array, observed_mean
from warpbench.numerics.srsf import srsf
from warpbench.numerics.variation import Components, principal, time_weights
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

    def plot(self, ax: Any = None) -> "Figure":
        """Draw what the two leading components of each kind do to the mean curve, and the scores.

        `ax` may be your own matplotlib axes: two rows of three.
        """
        from warpbench.plots.variation import plot_variation

        curves = self.curves
        labels = curves.time_label, curves.channels, curves.groups
        return plot_variation(curves.t, self.amplitude, self.phase, self.period, *labels, ax)


def split(
    aligned: Curves, warps: Array, used: Array, count: int, space: Space, period: float | None
) -> Variation:
    """The variation among the `used` rows of the aligned curves, in their observed values."""
    if space not in get_args(Space):
        raise unknown("space", space, get_args(Space))
    assert aligned.observed is not None
    t, weights, shape = aligned.t, time_weights(aligned.t, period), aligned.values.shape[1:]
    values, real = np.atleast_3d(aligned.values[used], aligned.observed[used])
    warps, mean = warps[used], observed_mean(values, real)
    heights, centre = np.where(real, values - mean, 0.0), warps.mean(axis=0)

    own_times = wrapped(t, invert(t, warps, period), period)
    retimed = Curves(t, np.broadcast_to(mean, values.shape)).closed(period).at(own_times)
    of_amplitude = (heights**2).sum(axis=0) / np.maximum(real.sum(axis=0) - 1, 1)
    of_phase = retimed.var(axis=0, ddof=min(len(warps) - 1, 1))
    parts = weights @ np.array([of_amplitude, of_phase])
    # Each channel counts in units of its own spread, over time and between curves.
    spreads = np.sqrt(parts[0] + weights @ (mean - weights @ mean) ** 2)
    spreads *= np.ptp(values, axis=(0, 1)) > 0
    scales = np.where(spreads > 0, spreads, np.inf)
    sums = (parts / scales**2).sum(axis=1)
    shares = sums / sums.sum() if sums.sum() > np.finfo(float).eps else np.zeros(2)

    # Each kind becomes centred rows, whose dot products are those of the space, and a unit of scores.
    moves = warps - centre
    if space == "srsf":
        slopes = srsf(np.moveaxis((mean + heights) / scales, 1, 2)).reshape(len(warps), -1)
        psis = sphere.to_srd(warps)
        tangents = sphere.log_map(sphere.karcher_mean(psis), psis) / np.sqrt(psis.shape[1])
        kinds = [(rows - rows.mean(axis=0), 1.0) for rows in (slopes, tangents)]
    else:
        # Dot products are means over time and channels.
        weighted = heights / scales * np.sqrt(weights / len(scales))[:, None]
        # Scores keep the units of time, and without channels those of the values.
        kinds = [
            (weighted.reshape(len(warps), -1), 1.0 if len(scales) > 1 else spreads[0]),
            (moves / np.ptp(t) * np.sqrt(weights), np.ptp(t)),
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
