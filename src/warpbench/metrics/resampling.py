"""Bootstrap intervals over subjects. The fits are held fixed: only who is scored is drawn again.

In every array of counts or draws, row 0 is the sample itself, and each later row is one resampling.
"""

import numpy as np

from warpbench.numerics.arrays import Array

# With this many draws, the ends of a 95% interval are good to about 3% of its half-width.
_MAX_DRAWS = 2000
# Very many subjects get fewer draws, so that the counts stay within about 80 MB.
_MAX_COUNTS = 10**7
# They still get this many. Set by judgement.
_MIN_DRAWS = 200


def resampled_counts(strata: Array) -> Array:
    """How often each subject is drawn, within its stratum: one row per draw. Row 0 is the sample itself."""
    draws = int(np.clip(_MAX_COUNTS // len(strata), _MIN_DRAWS, _MAX_DRAWS))
    counts = np.ones((1 + draws, len(strata)))
    for seed, stratum in enumerate(np.unique(strata)):
        rng = np.random.default_rng(seed)
        members = np.flatnonzero(strata == stratum)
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
    of_sample = draws[0]
    resampled = np.where(np.isnan(draws[1:]), of_sample, draws[1:])
    return np.quantile(resampled, [0.025, 0.975], axis=0)


def ranks(draws: Array) -> Array:
    """Each column's rank: one more than the number of others that are lower, at the 95% level."""
    differences = draws[:, :, None] - draws[:, None, :]
    lower_ends, _ = interval(differences)
    # Differences of rounding alone are ties.
    n_lower = np.sum(lower_ends > 1e-9 * draws[0], axis=1)
    return np.where(np.isnan(draws[0]), np.nan, 1 + n_lower)
