"""Whether groups of curves differ in timing or in amplitude, where, and by how much.

Each kind gets a permutation test on the greatest |t| over times, channels and pairs of groups. No fit
parts the two kinds perfectly, so a difference counts only beyond an allowance for what the other kind
could have caused.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from warpbench.core.curves import Curves
from warpbench.core.errors import listing
from warpbench.core.fit import Fit
from warpbench.inference.decomposition import Decomposition, decomposed
from warpbench.inference.design import Design, design_of
from warpbench.inference.differences import Difference, GroupMeans, region_of, runs_of
from warpbench.inference.mean_curve import denoised, spreads
from warpbench.inference.usable import known_values
from warpbench.numerics.arrays import Array
from warpbench.numerics.resampling import known_mean

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

# These four were chosen for the level of the test on the families and designs of the `inference-full`
# study, and on eight more families, with other seeds than the study's.
# Up to this share of a difference of height is taken to pass for timing.
_HEIGHT_TAKEN_FOR_TIMING = 0.2
# Up to this share of a difference of timing is taken to pass for height.
_TIMING_TAKEN_FOR_HEIGHT = 0.15
# A difference of height pulls on the warps over this many widths of the template's features.
_PULL_WIDTH = 1.5
# Heights and slopes are averaged over this many widths of the template's features.
_LOCAL_WIDTH = 0.15


@dataclass(frozen=True, eq=False)
class GroupTest:
    """What `Registration.compare_groups` found.

    Attributes:
        timing: The test of the warps.
        amplitude: The test of the aligned curves.
        groups: Their names, sorted.
        aligned: The curves as they were aligned for the test. Times are their common time.
        note: What was permuted, who the subjects are, and which fit was tested.

    Examples:
        >>> import warpbench as wb
        >>> test = wb.register(wb.load_dataset("growth-velocity")).compare_groups()
        >>> len(test.groups), len(test.pairs)
        (2, 1)
    """

    timing: Difference
    amplitude: Difference
    groups: tuple[str, ...]
    aligned: Curves
    note: str

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The groups that each row of a difference compares."""
        return list(combinations(self.groups, 2))

    def table(self) -> "DataFrame":
        """List the regions in which the groups differ.

        Returns:
            A row for each region of each pair and channel, with the size of the difference and its
            interval `at` the time where it is clearest. A kind of difference without regions has
            one row, for its clearest time, with no `start` or `end`.

        Examples:
            >>> import warpbench as wb
            >>> test = wb.register(wb.load_dataset("growth-velocity")).compare_groups()
            >>> test.table()["kind"].unique().tolist()
            ['timing', 'amplitude']
        """
        import pandas as pd

        rows = self._rows("timing", self.timing, channels=("",))
        rows += self._rows("amplitude", self.amplitude, channels=self.aligned.channels or ("",))
        return pd.DataFrame(rows)

    def _rows(
        self, kind: str, difference: Difference, channels: tuple[str, ...]
    ) -> list[dict[str, Any]]:
        """The rows of `table` for one kind of difference."""
        t = self.aligned.t
        rows = []
        for place in _clearest_places(t, difference):
            against, group = self.pairs[place.pair]
            index = (place.pair, place.sample, place.channel)
            row = {
                "kind": kind,
                "p": difference.p,
                "group": group,
                "against": against,
                "channel": channels[place.channel],
                "start": place.start,
                "end": place.end,
                "at": t[place.sample],
                "size": np.atleast_3d(difference.size)[index],
                "lower": np.atleast_3d(difference.lower)[index],
                "upper": np.atleast_3d(difference.upper)[index],
            }
            rows.append(row)
        return rows

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the groups' means, their differences, and the statistics with their thresholds.

        Args:
            ax: Matplotlib axes of your own: a row of three for timing, and one for each channel.

        Returns:
            The matplotlib figure.

        Examples:
            >>> import warpbench as wb
            >>> figure = wb.register(wb.load_dataset("growth-velocity")).compare_groups().plot()
        """
        from warpbench.plots.groups import plot_groups

        return plot_groups(
            self.aligned.t,
            self.timing,
            self.amplitude,
            groups=self.groups,
            pairs=self.pairs,
            time_label=self.aligned.time_label,
            channels=self.aligned.channels,
            own_axes=ax,
        )


class _Place(NamedTuple):
    """An index into a difference's arrays, and the region that it lies in."""

    pair: int
    sample: int
    channel: int
    start: float = np.nan
    end: float = np.nan


def _clearest_places(t: Array, difference: Difference) -> list[_Place]:
    """Where the statistic is greatest in each region, or overall if there is no region."""
    strengths = np.nan_to_num(np.abs(np.atleast_3d(difference.statistic)), nan=-1)
    n_pairs, _, n_channels = strengths.shape
    places = []
    for pair, channel in np.ndindex(n_pairs, n_channels):
        strength = strengths[pair, :, channel]
        for first, stop in runs_of(strength > difference.threshold):
            sample = first + strength[first:stop].argmax()
            start, end = region_of(t, first, stop)
            places.append(_Place(pair, sample, channel, start, end))
    if places:
        return places
    pair, sample, channel = map(int, np.unravel_index(strengths.argmax(), strengths.shape))
    return [_Place(pair, sample, channel)]


def compare_groups(
    fit: Fit, groups: Any, subjects: Any, *, refit: bool, n_permutations: int, seed: int
) -> GroupTest:
    """Do `Registration.compare_groups`. Constant and blank curves count for amplitude alone."""
    design = design_of(fit.curves, groups, subjects)
    if refit:
        # Only this needs the methods, which take long to load.
        from warpbench.inference.refitting import refitted

        parts = refitted(fit)
    else:
        parts = decomposed(fit, f"The warps are those of {fit.method}, as they stand.")
    return _compare(parts, design, n_permutations, seed)


def _compare(parts: Decomposition, design: Design, n_permutations: int, seed: int) -> GroupTest:
    """Test timing and amplitude, each beyond an allowance for what the other could have caused."""
    aligned = parts.aligned
    t = aligned.t
    has_timing = np.isfinite(parts.delays).sum(axis=1) > 0
    design_of_timing = design.among(has_timing)
    mean = known_mean(parts.screened[design.units >= 0])
    # Time counts in steps, and each channel in its own spread.
    step = np.ptp(t) / (len(t) - 1)
    scales = spreads(mean)
    timing = GroupMeans(parts.delays[..., None], np.array([step]), design_of_timing)
    amplitude = GroupMeans(known_values(aligned), scales, design)

    steepness = np.abs(np.gradient(denoised(t, mean) / scales, t / step, axis=0))
    # A height pulls on the warps only where it steered them.
    steering_heights = GroupMeans(parts.screened, scales, design_of_timing).differences
    is_seen = np.isfinite(mean).sum(axis=1) > 0
    timing_allowance = _timing_allowance(np.nan_to_num(steering_heights), steepness, is_seen)
    # A delay that stays unaligned changes the height by about that delay times the slope.
    largest_delay = np.nan_to_num(np.abs(timing.differences)).max(axis=1, keepdims=True)
    share_left = _TIMING_TAKEN_FOR_HEIGHT + parts.unaligned[:, None]
    amplitude_allowance = share_left * largest_delay * steepness

    notes = [design.in_words, parts.note]
    if not has_timing.all():
        names = listing([repr(aligned.names[row]) for row in np.flatnonzero(~has_timing)], most=5)
        notes.append(f"Curves without a shape count for amplitude, and have no timing: {names}.")
    if np.isnan(timing.differences).all():
        notes.append("Too few are left to test timing.")
    curve_shape = aligned.values.shape[1:]
    return GroupTest(
        timing=timing.test(t, timing_allowance, t.shape, n_permutations, seed),
        amplitude=amplitude.test(t, amplitude_allowance, curve_shape, n_permutations, seed),
        groups=design.names,
        aligned=aligned,
        note=" ".join(notes),
    )


def _timing_allowance(heights: Array, steepness: Array, is_seen: Array) -> Array:
    """A share of the shift that would change the curves as much as their heights differ nearby.

    Args:
        heights: Shape (pairs, n, c): the differences of height between the groups.
        steepness: Shape (n, c): the size of the mean curve's slope.
        is_seen: Shape (n,): whether any curve was observed at each time.

    Returns:
        Shape (pairs, n, 1), in time steps.
    """
    n_points, n_channels = steepness.shape
    squared_slopes = np.sum(steepness**2, axis=1) + 1e-12
    usual = squared_slopes[is_seen].mean() if is_seen.any() else squared_slopes.mean()
    # Over this many steps, a usual slope crosses one standard deviation of the mean curve.
    feature_width = min(np.sqrt(n_channels / usual), n_points)
    local_heights = gaussian_filter1d(heights, _LOCAL_WIDTH * feature_width, axis=1)
    squared_heights = np.sum(local_heights**2, axis=2)
    nearby_heights = gaussian_filter1d(squared_heights, _PULL_WIDTH * feature_width)
    local_slopes = gaussian_filter1d(squared_slopes, _LOCAL_WIDTH * feature_width)
    equivalent_shift = np.sqrt(nearby_heights / local_slopes)
    return _HEIGHT_TAKEN_FOR_TIMING * equivalent_shift[..., None]
