"""Examination boards that mark equally able candidates with known severities."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from warpbench.core.curves import Curves
from warpbench.core.sample import Sample, Truth
from warpbench.methods.structural_expectation.equating import equate_scores
from warpbench.numerics.arrays import Array, midpoints

_MEAN, _SD, _TOP = 10.0, 3.0, 20


@dataclass(frozen=True, eq=False)
class Examination:
    """Per candidate: the board, its score, and the unrounded score of the average board."""

    boards: Array
    scores: Array
    fair_scores: Array
    offsets: Array
    spreads: Array


def examine(
    rng: np.random.Generator, n_boards: int = 13, n_candidates: int = 4000, effect: float = 1.0
) -> Examination:
    """A board gives 10 + offset + spread·(merit − 10), rounded into 0 to 20. `effect` 0 is no bias."""
    offsets = effect * rng.normal(0, 1.2, n_boards)
    spreads = 1 + effect * rng.uniform(-0.2, 0.2, n_boards)
    offsets, spreads = offsets - offsets.mean(), spreads / spreads.mean()
    boards, merit = np.arange(n_candidates) % n_boards, rng.normal(_MEAN, _SD, n_candidates)
    scores = np.clip(np.rint(_MEAN + offsets[boards] + spreads[boards] * (merit - _MEAN)), 0, _TOP)
    return Examination(boards, scores, merit, offsets, spreads)


def generate(rng: np.random.Generator, *, n_boards: int = 13, n_candidates: int = 4000) -> Sample:
    """Each board's distribution function, at the boundaries between scores."""
    exam, t = examine(rng, n_boards, n_candidates), np.arange(_TOP + 2) - 0.5
    shares = [(exam.scores[exam.boards == k, None] < t).mean(axis=0) for k in range(n_boards)]
    warps = _MEAN + exam.offsets[:, None] + exam.spreads[:, None] * (t - _MEAN)
    curves = Curves(t, np.array(shares), time_name="score")
    return Sample(curves, Truth(warps, ndtr((t - _MEAN) / _SD)))


def equate(t: Array, values: Array) -> Array:
    """`equate_scores` as a method: from distribution functions, the warps that its table implies."""
    scores, counts = midpoints(t), np.diff(values)
    boards, levels = np.indices(counts.shape)
    table = equate_scores(scores[levels].ravel(), boards.ravel(), counts.ravel()).table
    # Only the scores that a board gave say how it marks. Beyond them its offset is held.
    rows = zip(table, counts > 0, strict=True)
    return t + np.array([np.interp(t, fair[given], (scores - fair)[given]) for fair, given in rows])
