"""Whether groups of curves differ in timing or in amplitude, where, and by how much.

Each kind gets a permutation test on the greatest |t| over times, channels and pairs of groups. No fit
parts the two kinds perfectly, so a difference counts only beyond an allowance for what the other kind
could have caused.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from warpbench.core.curves import Curves
from warpbench.core.design import Design, averaged
from warpbench.core.errors import listing
from warpbench.core.template import FLOOR, denoised, known_values, spreads
from warpbench.numerics.arrays import Array, midpoints
from warpbench.numerics.resampling import (
    differences,
    known_mean,
    own_order,
    permuted_maxima,
    well_covered,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

LEVEL = 0.05
# Up to these shares of a difference of height, and of timing, are taken to pass for the other kind.
_OF_HEIGHT, _OF_TIMING = 0.2, 0.15
# Fixed ends leave all of a delay in the amplitude. That fades over this share of the range.
_ENDS = 0.1
# In units of the width of the template's features: how far a difference of height pulls on the warps,
# and the stretch over which slopes are averaged.
_PULL, _LOCAL = 1.5, 0.15


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """The test of one kind of difference, in the units of time or of the values.

    Arrays have a row for each of the test's `pairs`, and are NaN where too few curves were observed.

    Attributes:
        p: The p-value, corrected over times, channels and pairs.
        regions: Each (start, end) within which some pair differs, at 5%.
        means: For each group, the mean of warp − t, or of the aligned curves.
        size: The second group's mean less the first's. In timing, positive is later.
        lower: With `upper`, a 95% band for all of `size` at once. It excludes zero in the regions.
        upper: See `lower`.
        statistic: `size` less the allowance, over its standard error.
        threshold: What `statistic` must pass in the regions.
    """

    p: float
    regions: list[tuple[float, float]]
    means: Array
    size: Array
    lower: Array
    upper: Array
    statistic: Array
    threshold: float

    def __repr__(self) -> str:
        return f"Difference(p={self.p:.2g}, regions={self.regions})"


@dataclass(frozen=True, eq=False)
class GroupTest:
    """What `Registration.compare_groups` found.

    Attributes:
        timing: Of the warps.
        amplitude: Of the aligned curves.
        groups: Their names, sorted.
        aligned: The curves as they were aligned for the test. Times are their common time.
        note: What was permuted, who the subjects are, and which fit was tested.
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
        """A row for each region of each pair and channel, with the size where it is clearest.

        A kind of difference without regions has one row, for its clearest place, with no start or end.
        """
        import pandas as pd

        t, rows = self.aligned.t, list[dict[str, Any]]()
        for kind, found in (("timing", self.timing), ("amplitude", self.amplitude)):
            ts = np.nan_to_num(np.abs(np.atleast_3d(found.statistic)), nan=-1)
            places = [
                (pair, first + ts[pair, first:stop, c].argmax(), c, _edges(t, first, stop))
                for pair, c in np.ndindex(len(ts), ts.shape[2])
                for first, stop in _runs(ts[pair, :, c] > found.threshold)
            ]
            names = self.aligned.channels or [""] if found is self.amplitude else [""]
            clearest: Any = *np.unravel_index(ts.argmax(), ts.shape), (np.nan, np.nan)
            for pair, k, c, (start, end) in places or [clearest]:
                against, group = self.pairs[pair]
                row = {"kind": kind, "p": found.p, "group": group, "against": against}
                row |= {"channel": names[c], "start": start, "end": end, "at": t[k]}
                sizes = ("size", "lower", "upper")
                rows.append(row | {x: np.atleast_3d(getattr(found, x))[pair, k, c] for x in sizes})
        return pd.DataFrame(rows)

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the groups' means, their differences, and the statistics with their thresholds.

        `ax` may be your own matplotlib axes: a row of three for timing, and one for each channel.
        """
        from warpbench.plots.groups import plot_groups

        curves = self.aligned
        labels = self.groups, self.pairs, curves.time_label, curves.channels
        return plot_groups(curves.t, self.timing, self.amplitude, *labels, ax)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Curves parted into amplitude and timing, as a test takes them.

    Attributes:
        aligned: Every curve with the values that it had, whatever screening made of them.
        screened: Shape (m, n, c): the same, with NaN for all that did not steer the warps as it stands.
        moves: Shape (m, n): warp − t, with NaN where a curve shows no timing.
        unaligned: Shape (n,): the share of a delay that the kind of warps may leave in the amplitude.
        note: Whose warps these are.
    """

    aligned: Curves
    screened: Array
    moves: Array
    unaligned: Array
    note: str


def left_by_fixed_ends(times: Array, start: float, end: float) -> Array:
    """The share of a delay that warps leave at these times, if they keep `start` and `end`."""
    distance = np.minimum(times - start, end - times).clip(min=0)
    return np.exp(-distance / (_ENDS * (end - start)))


def compare(parts: Decomposition, design: Design, count: int, seed: int) -> GroupTest:
    """Test the amplitude of all curves, and the timing of those that have one."""
    aligned, t = parts.aligned, parts.aligned.t
    is_timed = np.isfinite(parts.moves).sum(axis=1) > 0
    mean = known_mean(parts.screened[design.units >= 0])
    # Time counts in steps, and each channel in its own spread.
    scales = spreads(mean)
    step = np.ptp(t) / (len(t) - 1)
    timed = design.among(is_timed)
    timing = _Kind(parts.moves[..., None], np.array([step]), timed)
    amplitude = _Kind(known_values(aligned), scales, design)

    steepness = np.abs(np.gradient(denoised(t, mean) / scales, t / step, axis=0))
    # A height pulls on the warps only where it steered them.
    pulling = _Kind(parts.screened, scales, timed).size
    is_seen = np.isfinite(mean).sum(axis=1) > 0
    in_time = _allowance_in_time(np.nan_to_num(pulling), steepness, is_seen)
    delay = np.nan_to_num(np.abs(timing.size)).max(axis=1, keepdims=True)
    in_height = (_OF_TIMING + parts.unaligned[:, None]) * delay * steepness

    notes = [design.in_words, parts.note]
    if not is_timed.all():
        untimed = listing([repr(aligned.names[row]) for row in np.flatnonzero(~is_timed)], most=5)
        notes.append(f"Curves without a shape count for amplitude, and have no timing: {untimed}.")
    if np.isnan(timing.size).all():
        notes.append("Too few are left to test timing.")
    return GroupTest(
        timing.tested(t, in_time, t.shape, count, seed),
        amplitude.tested(t, in_height, aligned.values.shape[1:], count, seed),
        design.names,
        aligned,
        " ".join(notes),
    )


def _allowance_in_time(heights: Array, steepness: Array, is_seen: Array) -> Array:
    """A share of the shift that would change the curves as much as their heights differ nearby."""
    squares = np.sum(steepness**2, axis=1) + 1e-12
    usual = squares[is_seen | ~is_seen.any()].mean()
    width = min(np.sqrt(steepness.shape[1] / usual), len(squares))
    near = np.sum(gaussian_filter1d(heights, _LOCAL * width, axis=1) ** 2, axis=2)
    ratios = gaussian_filter1d(near, _PULL * width) / gaussian_filter1d(squares, _LOCAL * width)
    return _OF_HEIGHT * np.sqrt(ratios)[..., None]


class _Kind:
    """Values of shape (m, n, c), averaged by unit, and their groups' differences in units of `scales`."""

    def __init__(self, values: Array, scales: Array, design: Design) -> None:
        self.scales = scales
        self.paired = design.paired
        units = averaged(values / scales, design.units, design.n_units)
        self.means = np.array([known_mean(units[rows]) for rows in design.members])
        in_order = (design.members[k] for k in own_order(self.means))
        self.members = [rows for rows in in_order if len(rows) > 1]
        self.values = _comparable(units, design.members).reshape(len(units), -1)
        found = differences(self.values, [r[None] for r in design.members], self.paired, FLOOR)
        self.size, self.error = found.reshape(2, -1, *values.shape[1:])

    def tested(
        self, t: Array, allowance: Array, shape: tuple[int, ...], count: int, seed: int
    ) -> Difference:
        maxima = np.zeros(1)
        if len(self.members) > 1:
            maxima = permuted_maxima(self.values, self.members, self.paired, FLOOR, count, seed)
        # The given assignment is among them, whatever rounding has done to it.
        maxima = np.sort(maxima)[::-1] * (1 + 1e-9)
        threshold = maxima[int(LEVEL * len(maxima))]
        ts = np.maximum(np.abs(self.size) - allowance, 0) / self.error
        reach = threshold * self.error + allowance
        arrays = self.means, self.size, self.size - reach, self.size + reach
        means, size, lower, upper = ((x * self.scales).reshape(-1, *shape) for x in arrays)
        return Difference(
            float(np.mean(maxima >= np.fmax.reduce(ts, axis=None, initial=0))),
            [_edges(t, *run) for run in _runs((ts > threshold).any(axis=(0, 2)))],
            means,
            size,
            lower,
            upper,
            np.copysign(ts, self.size).reshape(size.shape),
            float(threshold),
        )


def _comparable(units: Array, members: list[Array]) -> Array:
    """The values, with NaN at the times at which a group is poorly covered, or is the only one that is not.

    The t of a group that is down to a few values has heavier tails than permutations would give it.
    """
    kept = np.full(units.shape, np.nan)
    covered = [well_covered(units[rows]) for rows in members]
    has_rivals = np.sum(covered, axis=0) > 1
    for rows, is_covered in zip(members, covered, strict=True):
        kept[rows] = np.where(is_covered & has_rivals, units[rows], np.nan)
    return kept


def _runs(flags: Array) -> Array:
    """The start and the stop of each run of True."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _edges(t: Array, first: int, stop: int) -> tuple[float, float]:
    edges = np.r_[t[0], midpoints(t), t[-1]]
    return float(edges[first]), float(edges[stop])
