"""Bootstrap intervals over subjects. The fits are held fixed: only who is scored is drawn again."""

import numpy as np

from warpbench.numerics.arrays import Array

# With this many draws, the ends of a 95% interval are good to about 3% of its half-width.
_DRAWS = 2000
# Very many subjects get fewer draws, so that the counts stay within about 80 MB.
_MOST_COUNTS, _FEWEST_DRAWS = 10**7, 200


def resampled_counts(strata: Array) -> Array:
    """How often each subject is drawn, within its stratum: one row per draw. Row 0 is the sample itself."""
    draws = int(np.clip(_MOST_COUNTS // len(strata), _FEWEST_DRAWS, _DRAWS))
    counts = np.ones((1 + draws, len(strata)))
    for k, stratum in enumerate(np.unique(strata)):
        members, rng = np.flatnonzero(strata == stratum), np.random.default_rng(k)
        size = len(members)
        counts[1:, members] = rng.multinomial(size, np.ones(size) / size, draws)
    return counts


def resampled_means(counts: Array, values: Array) -> Array:
    """Each draw's mean of each column of `values`, which has a row per subject. NaN is skipped."""
    with np.errstate(invalid="ignore"):
        return (counts @ np.nan_to_num(values)) / (counts @ np.isfinite(values))


def interval(draws: Array) -> Array:
    """The ends of the 95% percentile interval of each column. NaN where the sample has no value."""
    # A draw that holds none of a column's subjects says nothing new about it.
    return np.quantile(np.where(np.isnan(draws), draws[0], draws)[1:], [0.025, 0.975], axis=0)


def ranks(draws: Array) -> Array:
    """For each column: one more than the number of others that are lower, at the 95% level."""
    low, _ = interval(draws[:, :, None] - draws[:, None, :])
    # Differences of rounding alone are ties.
    return np.where(np.isnan(draws[0]), np.nan, 1 + np.sum(low > 1e-9 * draws[0], axis=1))
