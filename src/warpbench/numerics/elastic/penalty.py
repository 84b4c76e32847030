"""The penalty that a set of curves asks for, learnt from how far they have to move.

Some pairs are matched at a supple, a firm and a stiff penalty. Each leaves a misfit M = ‖q₁ − (q₂, γ)‖²
and takes a strain S = ∫(√γ′ − 1)². Were both sums of Gaussian squares with unknown variances, the
likeliest match would have the least M·Sᵏ, and the penalty would be proportional to M/S. So a match that
goes ten times further must fit several times better, which a jump to the next peak does not.
"""

import numpy as np

from warpbench.numerics.arrays import Array, midpoints, unit_grid
from warpbench.numerics.elastic.costs import costs
from warpbench.numerics.elastic.search import best_warp, best_warps

_TRIALS = np.array([0.3, 3.0, 30.0])
# The exponent k, and the penalty for each unit of M/S.
_EXPONENT, _RATIO = 0.7, 0.3
# The search's grid alone causes about this much misfit and strain.
_LEAST_MISFIT, _LEAST_STRAIN = 0.01, 0.004
# A trial that leaves this many times the supplest one's misfit has failed, however little it moved.
_FAILED = 5.5
# Misfit beyond this is a difference of shape, and no reason to move less.
_MOST_MISFIT = 0.4
# Small waves cannot move under more than this. Narrow peaks need more, since a jump between them is
# short: one for so many cells.
_STIFFEST, _CELLS_PER_UNIT = 8.0, 25
# If the stiffest trial misfits this much, noise may rule. It does as the inconsistency of the matches
# rises over this range, and the penalty then rises to that trial's.
_POOR, _INCONSISTENT = 0.6, (1.2, 1.6)
# Trials are averaged, with weights of M·Sᵏ to minus this power, so that no close call decides.
_SHARPNESS = 20


def learnt_penalty(targets: Array, qs: Array) -> float:
    """The penalty for matching pairs like these, whose SRSFs have shape (pairs, channels, cells)."""
    targets, qs = unit(targets), unit(qs)
    trials = zip(targets, qs[:, None].repeat(len(_TRIALS), axis=1), strict=True)
    misfit, strain = sum(match(*trial, _TRIALS) for trial in trials) / np.array(len(qs))
    strain += _LEAST_STRAIN
    left = misfit + _LEAST_MISFIT
    failure = np.maximum(left / (_FAILED * left[0]), 1) ** 3
    weights = (left * strain**_EXPONENT * failure) ** -_SHARPNESS
    most = max(_STIFFEST, qs.shape[2] / _CELLS_PER_UNIT)
    penalties = np.clip(_RATIO * np.minimum(misfit, _MOST_MISFIT) / strain, 1e-9, most)
    if misfit[-1] > _POOR and len(qs) > 1:
        noise = np.interp(_inconsistency(targets, qs), _INCONSISTENT, (0, _TRIALS[-1]))
        penalties[-1] = max(penalties[-1], noise)
    return float(np.exp(np.log(penalties) @ weights / weights.sum()))


def _inconsistency(targets: Array, qs: Array) -> float:
    """How far supple matches miss round triples of curves, over how far they stray from stiff ones.

    Features that the curves share match alike by way of a third curve. Noise does not.
    """
    grid, sums = unit_grid(qs.shape[2] + 1), np.zeros(2)
    for a, b, c in zip(targets, np.roll(qs, -1, axis=0), qs, strict=True):
        ab, bc, ac = (best_warp(*pair, 1.0, "quick") for pair in ((a, b), (b, c), (a, c)))
        others = np.array([np.interp(ab, grid, bc), best_warp(a, c, _TRIALS[-1], "quick")])
        sums += midpoints(np.abs(others - ac)) @ np.sum(a**2, axis=0)
    return float(sums[0] / (sums[1] + 1e-12))


def unit(x: Array) -> Array:
    """SRSFs of shape (m, channels, cells), each scaled to norm one."""
    return x / (np.sqrt((x * x).sum(axis=(1, 2), keepdims=True)) + 1e-300)


def match(target: Array, qs: Array, penalties: Array) -> Array:
    """Two rows: the misfits and the strains of the best matches of SRSFs of norm one."""
    return costs(target, qs, best_warps(target, qs, penalties, "quick"))[1:]
