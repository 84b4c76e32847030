"""How far means of curves stray by chance, at all times at once. A NaN counts for nothing."""

from itertools import combinations

import numpy as np
from scipy.special import stdtr, stdtrit

from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks

# Resamples are taken in batches of about this many values.
_BATCH = 200_000
_BOOTSTRAPS = 2000
# So many curves show how the times are correlated.
_ENOUGH = 400


def known_mean(values: Array) -> Array:
    """The mean of the rows, which is NaN where none is known."""
    counts = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts, counts, np.nan)


def own_order(values: Array) -> Array:
    """An order of the rows that their values alone decide, so that a seed's draws ignore the given one."""
    flat = np.nan_to_num(values.reshape(len(values), -1))
    return np.argsort(flat @ np.cos(np.arange(flat.shape[1]) ** 1.5), kind="stable")


def well_covered(values: Array) -> Array:
    """The columns with at least half as many values as the fullest. The others would rule a maximum."""
    counts = np.isfinite(values).sum(axis=0)
    return 2 * counts >= max(counts.max(), 1)


def _moments(counts: Array, sums: Array, squares: Array) -> tuple[Array, Array]:
    """A mean and its variance, or NaN for fewer than two values."""
    counts = np.where(counts > 1, counts, np.nan)
    mean = sums / counts
    return mean, np.maximum(squares / counts - mean**2, 0) / (counts - 1)


def _weighted(values: Array, weights: Array) -> tuple[Array, Array]:
    filled, known = np.nan_to_num(values), np.isfinite(values)
    counts = weights.sum(axis=1, keepdims=True) if known.all() else weights @ known
    return _moments(counts, weights @ filled, weights @ filled**2)


def _of_all(values: Array) -> tuple[Array, Array]:
    filled = np.nan_to_num(values)
    return _moments(np.isfinite(values).sum(-2), filled.sum(-2), np.sum(filled**2, -2))


def differences(values: Array, groups: list[Array], paired: bool, floor: float) -> Array:
    """For each pair of groups, the later mean less the earlier; and its standard error, by Welch.

    A group has a row of indices into `values` for each assignment. If they are `paired`, like places
    hold the same subject. The result has shape (2, pairs, assignments, columns).
    """
    values = values - known_mean(values)
    if paired:
        found = [_of_all(values[b] - values[a]) for a, b in combinations(groups, 2)]
    else:
        each = []
        for rows in groups:
            chosen = np.zeros((len(rows), len(values)))
            np.put_along_axis(chosen, rows, 1, axis=1)
            each.append(_weighted(values, chosen))
        found = [(b[0] - a[0], a[1] + b[1]) for a, b in combinations(each, 2)]
    return np.stack([(mean, np.sqrt(variance + floor**2)) for mean, variance in found], axis=1)


def permuted_maxima(
    values: Array, groups: list[Array], paired: bool, floor: float, count: int, seed: int
) -> Array:
    """The greatest |t| over all pairs and columns, for every assignment or for `count` random ones.

    The given assignment is always among them, so that a p-value is the share of them as great.
    """
    from scipy.stats import permutation_test

    def greatest(*rows: Array, axis: int) -> Array:
        indices = [np.atleast_2d(some).astype(int) for some in rows]
        mean, error = differences(values, indices, paired, floor)
        found = np.fmax.reduce(np.abs(mean) / error, axis=(0, 2), initial=0)
        return found if rows[0].ndim > 1 else found[0]

    size = values.shape[1] * (len(values) if paired else len(groups) ** 2) + len(values)
    result = permutation_test(
        groups,
        greatest,
        permutation_type="samples" if paired else "independent",
        vectorized=True,
        n_resamples=count,
        batch=max(_BATCH // size, 16),
        rng=seed,
    )
    maxima = result.null_distribution
    return maxima if len(maxima) < count else np.append(maxima, result.statistic)


def standard_errors(values: Array, floor: float) -> Array:
    """Those of the mean of the rows, which have shape (n,) or (n, c)."""
    return np.sqrt(_of_all((values - known_mean(values)).swapaxes(0, -2))[1] + floor**2)


def multipliers(values: Array, level: float, simultaneous: bool, floor: float, seed: int) -> Array:
    """How many standard errors each column's interval reaches, by Student's t.

    For all columns at once, the level is raised to that of the greatest |t| in the bootstrap.
    """
    counts, tail = np.isfinite(values).sum(axis=0), (1 - level) / 2
    if simultaneous:
        some = values[own_order(values)[:: -(-len(values) // _ENOUGH)]]
        full, size = well_covered(some), len(some)
        residuals = (some - known_mean(some))[:, full]
        draws = np.random.default_rng(seed).multinomial(size, np.ones(size) / size, _BOOTSTRAPS)
        maxima = np.empty(len(draws))
        for part in chunks(len(draws), max(_BATCH // residuals.shape[1], 16)):
            mean, variance = _weighted(residuals, draws[part].astype(float))
            ts = np.abs(mean) / np.sqrt(variance + floor**2)
            maxima[part] = np.fmax.reduce(ts, axis=1, initial=0)
        # The bootstrap of a few curves is wild, but Bonferroni's bound always holds.
        freedom = np.median(np.isfinite(residuals).sum(axis=0)) - 1
        tail = np.clip(stdtr(freedom, -np.quantile(maxima, level)), tail / values.shape[1], tail)
    return -stdtrit(counts - 1, tail)
