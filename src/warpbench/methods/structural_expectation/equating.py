"""Making the scores of several examination boards comparable (Dupuy, Loubes and Maza, Section 4.2).

If boards judge equally able candidates, their score distributions are warps of one another. The
structural expectation of those distributions is the average board, whose scores replace the given ones.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from warpbench.core import limits
from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array, integral_from_start


@dataclass(frozen=True, eq=False)
class Equating:
    """The result of `equate_scores`, for g groups and k distinct scores.

    Attributes:
        groups: The groups' labels, (g,).
        levels: The distinct scores, (k,).
        distributions: Each group's distribution function at `levels`, (g, k).
        p_values: Of the χ² homogeneity test of each pair of groups, (g, g).
        differs: Whether a pair differs after Bonferroni's correction, (g, g).
        structural_scores: The scores at which the average board's distribution function steps up.
        structural_distribution: Its values at those scores.
        table: What each score of each group becomes, (g, k).
        rescaled: The new score for each entry of the input.
    """

    groups: Array
    levels: Array
    distributions: Array
    p_values: Array
    differs: Array
    structural_scores: Array
    structural_distribution: Array
    table: Array
    rescaled: Array

    @property
    def homogeneous(self) -> bool:
        """Whether the groups could all have one distribution."""
        return not self.differs.any()


def equate_scores(
    scores: ArrayLike, groups: ArrayLike, counts: ArrayLike | None = None, alpha: float = 0.05
) -> Equating:
    """Test whether groups were scored alike, and rescale their scores to the average board.

    Each pair of groups gets a χ² test of homogeneity. The average board is the distribution whose
    quantile function is the mean of the groups' quantile functions.

    Args:
        scores: Each candidate's score.
        groups: Each candidate's group, such as an examination board.
        counts: How many candidates each entry stands for. By default one.
        alpha: The level of all pairwise tests together.

    Returns:
        The tests and the new scores. `homogeneous` says whether no pair of groups differs, `p_values`
        has each pair's test, and `rescaled` has the new score for each entry of `scores`.

    Raises:
        InputError: If the lengths differ, a score is not finite, a count is negative, or `alpha` is not
            between 0 and 1. Also if there are fewer than two groups, or a group has no candidate.

    Examples:
        >>> import warpbench as wb
        >>> result = wb.equate_scores([1, 2, 3, 3, 4, 5], list("aaabbb"))
        >>> result.rescaled.round(6)
        array([2., 3., 4., 2., 3., 4.])
    """
    scores = np.asarray(scores, dtype=float)
    groups = np.asarray(groups)
    weights = np.ones(scores.shape) if counts is None else np.asarray(counts, dtype=float)
    if scores.ndim != 1 or not scores.shape == groups.shape == weights.shape:
        raise InputError("scores, groups and counts must be sequences of one length")
    if not np.isfinite(scores + weights).all() or (weights < 0).any() or not 0 < alpha < 1:
        raise InputError("scores must be finite, counts at least 0, and alpha between 0 and 1")
    labels, rows = np.unique(groups, return_inverse=True)
    levels, columns = np.unique(scores, return_inverse=True)
    limits.check("groups and scores", len(labels) ** 2 * len(levels), limits.VALUES)
    tally = np.zeros((len(labels), len(levels)))
    np.add.at(tally, (rows, columns), weights)
    if len(labels) < 2 or not tally.sum(axis=1).all():
        raise InputError("equating needs at least two groups, each with a candidate")

    p_values = _pairwise_p_values(tally)
    n_pairs = len(labels) * (len(labels) - 1) / 2
    cumulative = tally.cumsum(axis=1)
    distributions = cumulative / cumulative[:, -1:]
    shares, average_scores = _average_quantiles(levels, distributions)
    table = _new_scores(tally, distributions, shares, average_scores)
    return Equating(
        groups=labels,
        levels=levels,
        distributions=distributions,
        p_values=p_values,
        differs=p_values < alpha / n_pairs,
        structural_scores=average_scores,
        structural_distribution=shares,
        table=table,
        rescaled=table[rows, columns],
    )


def _pairwise_p_values(tally: Array) -> Array:
    p_values = np.ones((len(tally), len(tally)))
    for i, j in combinations(range(len(tally)), 2):
        p_values[i, j] = _homogeneity(tally[[i, j]])
        p_values[j, i] = p_values[i, j]
    return p_values


def _homogeneity(pair: Array) -> float:
    """The χ² test's p-value for two groups' rows of counts. Scores that neither gave are left out."""
    pair = pair[:, pair.sum(axis=0) > 0]
    degrees_of_freedom = pair.shape[1] - 1
    if degrees_of_freedom == 0:
        return 1.0
    expected = np.outer(pair.sum(axis=1), pair.sum(axis=0)) / pair.sum()
    statistic = np.sum((pair - expected) ** 2 / expected)
    return float(chdtrc(degrees_of_freedom, statistic))


def _average_quantiles(levels: Array, distributions: Array) -> tuple[Array, Array]:
    """The positive values of all the distribution functions, and the groups' mean quantile at each."""
    shares = np.unique(distributions[distributions > 0])
    # A quantile is the least score whose share reaches p. This copes with ties and with unused scores.
    quantiles = [levels[np.searchsorted(own, shares - 1e-12)] for own in distributions]
    return shares, np.mean(quantiles, axis=0)


def _new_scores(tally: Array, distributions: Array, shares: Array, average_scores: Array) -> Array:
    """Convert each score of each group to the average board.

    A score covers a range of shares of its group, and becomes the average board's mean score over that
    range. Taking only its upper end, as the paper does, would raise every score by about half a point.

    Returns:
        The new scores, with a row for each group.
    """
    # The integral of the average board's quantile function, from zero up to each share.
    integrals = integral_from_start(average_scores * np.diff(shares, prepend=0))
    over_ranges = np.diff(np.interp(distributions, [0, *shares], integrals), prepend=0)
    widths = np.diff(distributions, prepend=0)
    # A score that a group never gave has an empty range, and keeps the quantile at that point.
    table = average_scores[np.searchsorted(shares, distributions)]
    np.divide(over_ranges, widths, out=table, where=tally > 0)
    return table
