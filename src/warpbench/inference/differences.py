"""The permutation test of one kind of difference between groups, and its result."""

from dataclasses import dataclass

import numpy as np

from warpbench.inference.design import Design, averaged_by_unit
from warpbench.inference.mean_curve import MIN_STANDARD_ERROR
from warpbench.numerics.arrays import Array, midpoints
from warpbench.numerics.resampling import (
    differences,
    known_mean,
    own_order,
    permuted_maxima,
    well_covered,
)

# The significance level of the regions and of the bands.
LEVEL = 0.05
# The given assignment is among the permutations. This margin keeps it so, whatever rounding does to it.
_ROUNDING_MARGIN = 1e-9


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
        statistic: `size`, less an allowance for what the other kind of difference could have caused,
            over its standard error.
        threshold: What `statistic` must pass in the regions.

    Examples:
        >>> import warpbench as wb
        >>> fit = wb.register(wb.load_dataset("growth-velocity"))
        >>> timing = fit.compare_groups().timing
        >>> bool(timing.size.min() < -1)  # Girls are over a year earlier than boys.
        True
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


class GroupMeans:
    """The groups' means of some values with shape (m, n, c), and the differences between them.

    Attributes:
        means: A row for each group. Like the next two, it is in units of each channel's scale.
        differences: A row for each pair of groups.
        errors: The standard errors of `differences`.
    """

    def __init__(self, values: Array, scales: Array, design: Design) -> None:
        self._scales = scales
        self._paired = design.paired
        units = averaged_by_unit(values / scales, design.units, design.n_units)
        self.means = np.array([known_mean(units[members]) for members in design.members])
        # Groups are permuted in an order that their values decide, so that their names do not matter.
        in_order = [design.members[group] for group in own_order(self.means)]
        self._testable_groups = [members for members in in_order if len(members) > 1]
        self._units = _where_comparable(units, design.members).reshape(len(units), -1)

        as_given = [members[None] for members in design.members]
        found = differences(self._units, as_given, self._paired, MIN_STANDARD_ERROR)
        self.differences, self.errors = found.reshape(2, -1, *values.shape[1:])

    def test(
        self, t: Array, allowance: Array, shape: tuple[int, ...], n_permutations: int, seed: int
    ) -> Difference:
        """Test the differences beyond an `allowance`. Each row of the result's arrays has this `shape`."""
        # The allowance is what the other kind of difference could have caused. It is taken off the
        # observed differences alone, and not off the permuted ones, so it only makes the test stricter.
        maxima = self._null_maxima(n_permutations, seed)
        threshold = maxima[int(LEVEL * len(maxima))]
        statistics = np.maximum(np.abs(self.differences) - allowance, 0) / self.errors
        greatest = np.fmax.reduce(statistics, axis=None, initial=0)
        is_significant = (statistics > threshold).any(axis=(0, 2))
        margin = threshold * self.errors + allowance

        def in_own_units(array: Array) -> Array:
            return (array * self._scales).reshape(-1, *shape)

        return Difference(
            p=float(np.mean(maxima >= greatest)),
            regions=[region_of(t, first, stop) for first, stop in runs_of(is_significant)],
            means=in_own_units(self.means),
            size=in_own_units(self.differences),
            lower=in_own_units(self.differences - margin),
            upper=in_own_units(self.differences + margin),
            statistic=np.copysign(statistics, self.differences).reshape(-1, *shape),
            threshold=float(threshold),
        )

    def _null_maxima(self, n_permutations: int, seed: int) -> Array:
        """The greatest |t| under each permutation, descending. Without two groups to test, one zero."""
        if len(self._testable_groups) < 2:
            return np.zeros(1)
        maxima = permuted_maxima(
            self._units,
            self._testable_groups,
            self._paired,
            MIN_STANDARD_ERROR,
            n_permutations,
            seed,
        )
        return np.sort(maxima)[::-1] * (1 + _ROUNDING_MARGIN)


def _where_comparable(units: Array, groups: list[Array]) -> Array:
    """The values, with NaN where a group is poorly covered, or is the only one that is well covered."""
    # The t of a group that is down to a few values has heavier tails than permutations would give it.
    kept = np.full(units.shape, np.nan)
    coverage = [well_covered(units[members]) for members in groups]
    are_several_covered = np.sum(coverage, axis=0) > 1
    for members, is_covered in zip(groups, coverage, strict=True):
        kept[members] = np.where(is_covered & are_several_covered, units[members], np.nan)
    return kept


def runs_of(flags: Array) -> Array:
    """A row for each run of True: its first index, and the index after its last."""
    changes = np.diff(flags, prepend=False, append=False)
    return np.flatnonzero(changes).reshape(-1, 2)


def region_of(t: Array, first: int, stop: int) -> tuple[float, float]:
    """The start and the end of the time that the samples first:stop stand for."""
    edges = np.r_[t[0], midpoints(t), t[-1]]
    return float(edges[first]), float(edges[stop])
