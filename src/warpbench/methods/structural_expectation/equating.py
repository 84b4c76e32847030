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
        structural_scores, structural_distribution: The steps of the average board's distribution.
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

    Args:
        scores, groups: Each candidate's score and group.
        counts: How many candidates each entry stands for. By default one.
        alpha: The level of all pairwise tests together.

    Examples:
        >>> equate_scores([1, 2, 3, 3, 4, 5], list("aaabbb")).rescaled.round(6)
        array([2., 3., 4., 2., 3., 4.])
    """
    scores, groups = np.asarray(scores, dtype=float), np.asarray(groups)
    weights = np.ones(scores.shape) if counts is None else np.asarray(counts, dtype=float)
    if scores.ndim != 1 or not scores.shape == groups.shape == weights.shape:
        raise InputError("scores, groups and counts must be sequences of one length")
    if not np.isfinite(scores + weights).all() or (weights < 0).any() or not 0 < alpha < 1:
        raise InputError("scores must be finite, counts at least 0, and alpha between 0 and 1")
    labels, row = np.unique(groups, return_inverse=True)
    levels, column = np.unique(scores, return_inverse=True)
    limits.check("groups and scores", len(labels) ** 2 * len(levels), limits.VALUES)
    tally = np.zeros((len(labels), len(levels)))
    np.add.at(tally, (row, column), weights)
    if len(labels) < 2 or not tally.sum(axis=1).all():
        raise InputError("equating needs at least two groups, each with a candidate")

    p_values = np.ones((len(labels), len(labels)))
    for i, j in combinations(range(len(labels)), 2):
        p_values[i, j] = p_values[j, i] = _homogeneity(tally[[i, j]])
    differs = p_values < alpha / (len(labels) * (len(labels) - 1) / 2)

    running = tally.cumsum(axis=1)
    distributions = running / running[:, -1:]
    # The generalised inverse: the least score whose share reaches p. It copes with ties and gaps.
    shares = np.unique(distributions[distributions > 0])
    quantiles = [levels[np.searchsorted(own, shares - 1e-12)] for own in distributions]
    average = np.mean(quantiles, axis=0)
    # A score stands for a range of shares, and becomes the average board's mean score over that range.
    # Taking only its upper end, as the paper does, would raise every score by about half a point.
    totals = integral_from_start(average * np.diff(shares, prepend=0))
    gains = np.diff(np.interp(distributions, [0, *shares], totals), prepend=0)
    table = average[np.searchsorted(shares, distributions)]
    np.divide(gains, np.diff(distributions, prepend=0), out=table, where=tally > 0)
    return Equating(
        labels, levels, distributions, p_values, differs, average, shares, table, table[row, column]
    )


def _homogeneity(pair: Array) -> float:
    """The χ² test's p-value. A score that neither group gave is no degree of freedom."""
    pair = pair[:, pair.sum(axis=0) > 0]
    expected = np.outer(pair.sum(axis=1), pair.sum(axis=0)) / pair.sum()
    statistic = np.sum((pair - expected) ** 2 / expected)
    return float(chdtrc(pair.shape[1] - 1, statistic)) if pair.shape[1] > 1 else 1.0
