"""Examination boards that mark equally able candidates with known severities."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from warpbench.core.curves import Curves
from warpbench.core.sample import Sample, Truth
from warpbench.methods.structural_expectation.equating import equate_scores
from warpbench.numerics.arrays import Array, midpoints

# A candidate's merit is normal with this mean and sd. Scores are whole numbers from 0 to the maximum.
_MEAN = 10.0
_SD = 3.0
_MAX_SCORE = 20


@dataclass(frozen=True, eq=False)
class Examination:
    """The scores of one examination, with the truth behind them.

    Attributes:
        boards: The board that marked each candidate.
        scores: The score that each candidate got.
        fair_scores: Each candidate's merit, which is the unrounded score of the average board.
        offsets: What each board adds to a score.
        spreads: The factor by which each board spreads the scores about their mean.
    """

    boards: Array
    scores: Array
    fair_scores: Array
    offsets: Array
    spreads: Array


def examine(
    rng: np.random.Generator, n_boards: int = 13, n_candidates: int = 4000, effect: float = 1.0
) -> Examination:
    """Draw candidates of normal merit, and share them among boards that each have a bias of their own.

    A board gives 10 + offset + spread·(merit − 10), rounded to a whole score from 0 to 20. `effect`
    scales the biases, so that 0 makes all boards fair.
    """
    offsets = effect * rng.normal(0, 1.2, n_boards)
    spreads = 1 + effect * rng.uniform(-0.2, 0.2, n_boards)
    offsets = offsets - offsets.mean()
    spreads = spreads / spreads.mean()
    boards = np.arange(n_candidates) % n_boards
    merit = rng.normal(_MEAN, _SD, n_candidates)
    unrounded = _MEAN + offsets[boards] + spreads[boards] * (merit - _MEAN)
    scores = np.clip(np.rint(unrounded), 0, _MAX_SCORE)
    return Examination(boards, scores, merit, offsets, spreads)


def generate(rng: np.random.Generator, *, n_boards: int = 13, n_candidates: int = 4000) -> Sample:
    """Each board's distribution function, at the boundaries between scores."""
    exam = examine(rng, n_boards, n_candidates)
    t = np.arange(_MAX_SCORE + 2) - 0.5
    shares_below = []
    for board in range(n_boards):
        scores = exam.scores[exam.boards == board]
        shares_below.append((scores[:, None] < t).mean(axis=0))
    curves = Curves(t, np.array(shares_below), time_name="score")
    warps = _MEAN + exam.offsets[:, None] + exam.spreads[:, None] * (t - _MEAN)
    normal_distribution = ndtr((t - _MEAN) / _SD)
    return Sample(curves, Truth(warps, normal_distribution))


def equate(t: Array, values: Array) -> Array:
    """`equate_scores` as a method: from distribution functions, the warps that its table implies."""
    scores = midpoints(t)
    frequencies = np.diff(values)
    boards, levels = np.indices(frequencies.shape)
    table = equate_scores(scores[levels].ravel(), boards.ravel(), frequencies.ravel()).table
    offsets = []
    for fair_scores, was_given in zip(table, frequencies > 0, strict=True):
        # Only the scores that a board gave say how it marks. Beyond them its offset is held.
        known_offsets = (scores - fair_scores)[was_given]
        offsets.append(np.interp(t, fair_scores[was_given], known_offsets))
    return t + np.array(offsets)
