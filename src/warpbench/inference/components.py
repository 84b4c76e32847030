"""What varies between the curves of a fit: amplitude and phase, and their principal components."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import unknown
from warpbench.core.fit import Fit
from warpbench.inference.usable import aligned_curves, usable_aligned, usable_curves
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
        curves: The aligned curves, for their times, names and groups.
        amplitude: The components of the aligned curves. Its variance is theirs, noise included.
        phase: The components of the warps, in the units of time. Its variance is that of the mean
            aligned curve, carried to each curve's own time.
        period: For cycles, their length.

    Examples:
        >>> import warpbench as wb
        >>> variation = wb.register(wb.load_dataset("pinch")).variation()
        >>> round(variation.amplitude.share + variation.phase.share, 6)
        1.0
    """

    curves: Curves
    amplitude: Components
    phase: Components
    period: float | None = None

    def plot(self, ax: Any = None) -> "Figure":
        """Draw what the two leading components of each kind do to the mean curve, and the scores.

        Args:
            ax: Matplotlib axes of your own: two rows of three.

        Returns:
            The matplotlib figure.

        Examples:
            >>> import warpbench as wb
            >>> figure = wb.register(wb.load_dataset("pinch")).variation().plot()
        """
        from warpbench.plots.variation import plot_variation

        return plot_variation(
            self.curves.t,
            self.amplitude,
            self.phase,
            period=self.period,
            time_label=self.curves.time_label,
            channels=self.curves.channels,
            groups=self.curves.groups,
            own_axes=ax,
        )


@dataclass(frozen=True, eq=False)
class _Coordinates:
    """The curves as vectors, in which principal components are sought.

    Attributes:
        rows: A centred row for each curve. Their dot products are the inner products of the space.
        unit: The factor that takes a score to the units of time or of the values.
    """

    rows: Array
    unit: float = 1.0


def variation_of(fit: Fit, n_components: int, space: Space) -> Variation:
    """The variation among the usable curves of a fit, or among all if none is usable."""
    if space not in get_args(Space):
        raise unknown("space", space, get_args(Space))
    is_used = usable_curves(fit)
    aligned = usable_aligned(fit)
    if not is_used.any():
        is_used = ~is_used
        aligned = aligned_curves(fit, fit.observed)
    assert aligned.observed is not None

    t = fit.t
    weights = time_weights(t, fit.period)
    warps = fit.warps[is_used]
    values = np.atleast_3d(aligned.values[is_used])
    observed = np.atleast_3d(aligned.observed[is_used])
    mean = observed_mean(values, observed)
    mean_warp = warps.mean(axis=0)
    heights = np.where(observed, values - mean, 0.0)
    delays = warps - mean_warp

    amplitude_variance = (heights**2).sum(axis=0) / np.maximum(observed.sum(axis=0) - 1, 1)
    phase_variance = _variance_from_timing(t, mean, warps, fit.period)
    variances = weights @ np.array([amplitude_variance, phase_variance])
    # Each channel counts in units of its own spread, over time and between curves.
    variance_over_time = weights @ (mean - weights @ mean) ** 2
    spreads = np.sqrt(variances[0] + variance_over_time)
    spreads[np.ptp(values, axis=(0, 1)) == 0] = 0
    scales = np.where(spreads > 0, spreads, np.inf)
    amplitude_share, phase_share = _shares((variances / scales**2).sum(axis=1))

    if space == "srsf":
        of_amplitude = _srsf_coordinates((mean + heights) / scales)
        of_phase = _tangent_coordinates(warps)
    else:
        # Dot products are means over time and channels.
        weighted = heights / scales * np.sqrt(weights / len(scales))[:, None]
        # Scores keep the units of time, and without channels those of the values.
        height_unit = 1.0 if len(scales) > 1 else spreads[0]
        of_amplitude = _Coordinates(weighted.reshape(len(warps), -1), height_unit)
        of_phase = _Coordinates(delays / np.ptp(t) * np.sqrt(weights), np.ptp(t))

    def components(
        coordinates: _Coordinates, departures: Array, centre: Array, share: float
    ) -> Components:
        """The components of one kind, with a row of NaN scores for each curve that took no part."""
        directions, used_scores, explained = principal(coordinates.rows, departures, n_components)
        scores = np.full((len(is_used), len(explained)), np.nan)
        scores[is_used] = used_scores * coordinates.unit
        directions = directions.reshape(-1, *centre.shape) / coordinates.unit
        return Components(float(share), centre, directions, scores, explained)

    mean_curve = mean.reshape(aligned.values.shape[1:])
    amplitude = components(of_amplitude, heights, mean_curve, amplitude_share)
    phase = components(of_phase, delays, mean_warp, phase_share)
    return Variation(aligned, amplitude, phase, fit.period)


def _variance_from_timing(t: Array, mean: Array, warps: Array, period: float | None) -> Array:
    """The variance of curves that all have the mean shape, each with the timing of one warp."""
    common_times = wrapped(t, invert(t, warps, period), period)
    copies = Curves(t, np.broadcast_to(mean, (len(warps), *mean.shape)))
    retimed = copies.closed(period).at(common_times)
    return retimed.var(axis=0, ddof=min(len(warps) - 1, 1))


def _shares(variances: Array) -> Array:
    """Each variance over their sum, or zeros if that is only rounding error."""
    total = variances.sum()
    if total > np.finfo(float).eps:
        return variances / total
    return np.zeros(len(variances))


def _srsf_coordinates(values: Array) -> _Coordinates:
    """The square-root slope functions of curves with shape (m, n, c)."""
    slopes = srsf(np.moveaxis(values, 1, 2)).reshape(len(values), -1)
    return _Coordinates(slopes - slopes.mean(axis=0))


def _tangent_coordinates(warps: Array) -> _Coordinates:
    """The warps' square-root slopes, which lie on a sphere, in its tangent space at their mean."""
    points = sphere.to_srd(warps)
    tangents = sphere.log_map(sphere.karcher_mean(points), points) / np.sqrt(points.shape[1])
    return _Coordinates(tangents - tangents.mean(axis=0))
