"""How far means of curves stray by chance, at all times at once. A NaN counts for nothing.

`values` has a row for each curve and a column for each time. A `floor` is added in quadrature to every
standard error, so that a column without variance has a finite t statistic.
"""

from itertools import combinations
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks

# These were set by judgement.
# Resamples are taken in batches of about this many values,
_VALUES_PER_BATCH = 200_000
# but at least this many at once.
_MIN_RESAMPLES_PER_BATCH = 16
# The number of bootstrap resamples behind a simultaneous band.
_N_BOOTSTRAPS = 2000
# The bootstrap takes at most this many curves, which are enough to show how the times are correlated.
_MAX_BOOTSTRAP_CURVES = 400


class _Mean(NamedTuple):
    """A mean and its sampling variance. Both are NaN for fewer than two values."""

    value: Array
    variance: Array


def known_mean(values: Array) -> Array:
    """The mean of the rows, which is NaN where none is known."""
    counts = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan)


def own_order(values: Array) -> Array:
    """An order of the rows that their values alone decide.

    Random draws that use it give the same result for a seed, whatever order the rows came in.
    """
    flat = np.nan_to_num(values.reshape(len(values), -1))
    # Each row's key is its dot product with a fixed, irregular vector.
    probe = np.cos(np.arange(flat.shape[1]) ** 1.5)
    return np.argsort(flat @ probe, kind="stable")


def well_covered(values: Array) -> Array:
    """Which columns have at least half as many known values as the fullest.

    The t statistics of the others have heavy tails, and would dominate a maximum over the columns.
    """
    counts = np.isfinite(values).sum(axis=0)
    return 2 * counts >= max(counts.max(), 1)


def _mean_from_sums(counts: Array, sums: Array, squares: Array) -> _Mean:
    """The mean and its sampling variance, from the count, the sum and the sum of squares of the values."""
    counts = np.where(counts > 1, counts, np.nan)
    mean = sums / counts
    return _Mean(mean, np.maximum(squares / counts - mean**2, 0) / (counts - 1))


def _resampled_means(values: Array, repeats: Array) -> _Mean:
    """A mean for each row of `repeats`, which says how often each row of `values` is taken."""
    filled = np.nan_to_num(values)
    is_known = np.isfinite(values)
    counts = repeats.sum(axis=1, keepdims=True) if is_known.all() else repeats @ is_known
    return _mean_from_sums(counts, repeats @ filled, repeats @ filled**2)


def _mean_of_rows(values: Array) -> _Mean:
    """The mean along the last axis but one."""
    filled = np.nan_to_num(values)
    counts = np.isfinite(values).sum(axis=-2)
    return _mean_from_sums(counts, filled.sum(axis=-2), np.sum(filled**2, axis=-2))


def differences(values: Array, groups: list[Array], paired: bool, floor: float) -> Array:
    """For each pair of groups, the later mean less the earlier; and its standard error, by Welch.

    An assignment is one way to put the curves in groups. Each of `groups` has a row of indices into
    `values` for each assignment. If they are `paired`, position i is the same subject in every group.
    The result has shape (2, pairs, assignments, columns).
    """
    values = values - known_mean(values)
    if paired:
        contrasts = [_mean_of_rows(values[b] - values[a]) for a, b in combinations(groups, 2)]
    else:
        means = [_group_means(values, rows) for rows in groups]
        contrasts = [
            _Mean(b.value - a.value, a.variance + b.variance) for a, b in combinations(means, 2)
        ]
    return np.stack([(mean, np.sqrt(variance + floor**2)) for mean, variance in contrasts], axis=1)


def _group_means(values: Array, rows: Array) -> _Mean:
    """The mean of one group under each assignment."""
    membership = np.zeros((len(rows), len(values)))
    np.put_along_axis(membership, rows, 1, axis=1)
    return _resampled_means(values, membership)


def permuted_maxima(
    values: Array, groups: list[Array], paired: bool, floor: float, count: int, seed: int
) -> Array:
    """The greatest |t| over all pairs and columns, for every assignment or for `count` random ones.

    The given assignment is always among them, so a p-value is the share that reach its statistic.
    """
    from scipy.stats import permutation_test

    def greatest_t(*group_rows: Array, axis: int) -> Array:
        # SciPy passes either one assignment or a batch of them.
        is_batch = group_rows[0].ndim > 1
        indices = [np.atleast_2d(rows).astype(int) for rows in group_rows]
        mean, error = differences(values, indices, paired, floor)
        greatest = np.fmax.reduce(np.abs(mean) / error, axis=(0, 2), initial=0)
        return greatest if is_batch else greatest[0]

    rows_per_resample = len(values) if paired else len(groups) ** 2
    values_per_resample = values.shape[1] * rows_per_resample + len(values)
    result = permutation_test(
        groups,
        greatest_t,
        permutation_type="samples" if paired else "independent",
        vectorized=True,
        n_resamples=count,
        batch=_batch_size(values_per_resample),
        rng=seed,
    )
    maxima = result.null_distribution
    has_every_assignment = len(maxima) < count
    return maxima if has_every_assignment else np.append(maxima, result.statistic)


def _batch_size(values_per_resample: int) -> int:
    return max(_VALUES_PER_BATCH // values_per_resample, _MIN_RESAMPLES_PER_BATCH)


def standard_errors(values: Array, floor: float) -> Array:
    """The standard errors of the mean of the rows, each of which has shape (n,) or (n, c)."""
    residuals = values - known_mean(values)
    mean = _mean_of_rows(residuals.swapaxes(0, -2))
    return np.sqrt(mean.variance + floor**2)


def multipliers(values: Array, level: float, simultaneous: bool, floor: float, seed: int) -> Array:
    """For each column, the half-width of its confidence interval in standard errors, by Student's t.

    If the intervals are to be `simultaneous`, each gets the higher level at which a bootstrap finds that
    all of them hold at once with the probability `level`.
    """
    counts = np.isfinite(values).sum(axis=0)
    tail = (1 - level) / 2
    if simultaneous:
        # The bootstrap of a few curves is wild, but Bonferroni's bound always holds.
        bonferroni_tail = tail / values.shape[1]
        tail = np.clip(_bootstrap_tail(values, level, floor, seed), bonferroni_tail, tail)
    return -stdtrit(counts - 1, tail)


def _bootstrap_tail(values: Array, level: float, floor: float, seed: int) -> float:
    """The probability that one t statistic exceeds the `level` quantile of the greatest |t|."""
    stride = ceil(len(values) / _MAX_BOOTSTRAP_CURVES)
    some = values[own_order(values)[::stride]]
    residuals = (some - known_mean(some))[:, well_covered(some)]
    count = len(some)
    repeats = np.random.default_rng(seed).multinomial(count, np.ones(count) / count, _N_BOOTSTRAPS)
    maxima = np.empty(_N_BOOTSTRAPS)
    for batch in chunks(_N_BOOTSTRAPS, _batch_size(residuals.shape[1])):
        mean, variance = _resampled_means(residuals, repeats[batch].astype(float))
        t_sizes = np.abs(mean) / np.sqrt(variance + floor**2)
        maxima[batch] = np.fmax.reduce(t_sizes, axis=1, initial=0)
    degrees_of_freedom = np.median(np.isfinite(residuals).sum(axis=0)) - 1
    return stdtr(degrees_of_freedom, -np.quantile(maxima, level))
