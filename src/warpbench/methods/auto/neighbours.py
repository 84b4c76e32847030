"""Curves that share no one shape, aligned by way of those that they resemble.

Each curve is matched to others in pairs. Every match, followed by that other curve's own warp,
proposes a warp for it. It takes their weighted median, which a few wrong matches cannot move.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from warpbench.core import progress
from warpbench.numerics.arrays import Array, evaluate, resample, unit_grid
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.elastic.search import best_warp
from warpbench.numerics.parallel import parallel_map
from warpbench.numerics.srsf import velocity_function
from warpbench.numerics.warps import centre, invert, non_decreasing

# All pairs of this many curves are matched. Any others go to their nearest few among those, which
# keeps the cost linear.
_ANCHORS, _NEAREST = 24, 8
# As in `elastic`. The median undoes the wrong matches of so low a penalty.
_PENALTY = 0.6
# The search has at least this many cells, however the curves were sampled.
_CELLS = 100
# Heights are compressed beyond this many of their sds.
_KNEE = 0.5
# A match weighs 1/(1 + this − its correlation), so that no twin takes all the weight.
_CLOSEST = 0.02
# The median is local over this share of the range, and is a mean among proposals this close.
_WINDOW, _AGREEING = 0.05, 0.005


def pairwise_warps(matcher: Matcher, pilot: Array) -> Array:
    """Centred warps on the grid of `pilot`."""
    grid = unit_grid(max(matcher.search_cells // 2, _CELLS) + 1)
    curves, qs = _prepared(matcher, grid)
    count = len(curves)
    anchors = matcher.by_size[np.linspace(0, count - 1, min(count, _ANCHORS)).round().astype(int)]

    def matches(row: int, others: Array) -> tuple[Array, Array]:
        """The curve's time at each time of each of the others, and the matches' weights."""
        warps = np.array(
            [best_warp(qs[other].T, qs[row].T, _PENALTY, "gentle") for other in others]
        )
        moved = evaluate(
            grid, np.broadcast_to(curves[row], (len(others), *curves.shape[1:])), warps
        )
        likeness = np.sum(_unit(moved) * _unit(curves[others]), axis=1)
        return warps, 1 / (1 + _CLOSEST - likeness)

    pairs, weights = np.tile(grid, (len(anchors), len(anchors), 1)), np.zeros((len(anchors),) * 2)
    found = parallel_map(lambda k: matches(anchors[k], anchors[:k]), range(1, len(anchors)))
    for k, (warps, strengths) in enumerate(found, start=1):
        pairs[k, :k], pairs[:k, k] = warps, invert(grid, warps)
        weights[k, :k] = weights[:k, k] = strengths
    theirs = pairs.mean(axis=1)
    wanted = np.array([_consensus(*own, theirs) for own in zip(pairs, weights, strict=True)])
    # All curves move at once, so each goes only its share of the way to the others.
    theirs = centre(grid, wanted + (theirs - wanted) / len(anchors))
    warps = np.empty((count, len(grid)))
    warps[anchors] = theirs
    shapes = _unit(evaluate(grid, curves, resample(pilot, len(grid))))
    for row in np.setdiff1d(np.arange(count), anchors):
        progress.step(row, count)
        near = np.argsort(-shapes[anchors] @ shapes[row], kind="stable")[:_NEAREST]
        warps[row] = _consensus(*matches(row, anchors[near]), theirs[near])
    return resample(centre(grid, warps), pilot.shape[1])


def compressed(curves: Array) -> Array:
    """Curves, as (m, n, c), on a scale that turns logarithmic away from rest. No tall part then rules."""
    away = np.atleast_3d(curves) - np.median(np.atleast_3d(curves), axis=1, keepdims=True)
    away = np.arcsinh(away / (_KNEE * away.std() + 1e-300))
    return away / _lengths(away).mean()


def _prepared(matcher: Matcher, grid: Array) -> tuple[Array, Array]:
    """The curves on the search's grid, shape (m, n, c), and their SRSFs, each of unit norm."""
    curves = compressed(matcher.curves)
    coarser = (curves.shape[1] - 1) / (len(grid) - 1)
    if coarser > 1:
        curves = gaussian_filter1d(curves, 0.4 * coarser, axis=1, mode="nearest")
    curves = evaluate(unit_grid(curves.shape[1]), curves, grid)
    softness = matcher.softness * coarser / 2
    qs = velocity_function(curves / _lengths(curves), softness)
    if curves.shape[2] > 1:
        # The distance from rest rises with a wave, whichever way that points.
        away = np.linalg.norm(curves - np.median(curves, axis=1, keepdims=True), axis=2)[..., None]
        qs = np.dstack([qs, velocity_function(away / _lengths(away), softness)])
    return curves, qs / np.sqrt(np.sum(qs**2, axis=(1, 2), keepdims=True) + 1e-300)


def _lengths(curves: Array) -> Array:
    return np.linalg.norm(np.diff(curves, axis=1), axis=2).sum(axis=1)[:, None, None] + 1e-300


def _unit(curves: Array) -> Array:
    """Rows whose dot products are the curves' correlations."""
    shapes = (curves - curves.mean(axis=1, keepdims=True)).reshape(len(curves), -1)
    return shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-300)


def _consensus(matches: Array, weights: Array, theirs: Array) -> Array:
    """The weighted median, by Weiszfeld's iteration, of each match after its other curve's warp."""
    proposals = evaluate(unit_grid(theirs.shape[1]), matches, theirs)
    warp = weights @ proposals / weights.sum()
    for _ in range(4):
        gaps = (proposals - warp) ** 2
        for _ in range(2):
            gaps = uniform_filter1d(gaps, 2 * round(_WINDOW * len(warp)) + 1)
        votes = weights[:, None] / np.sqrt(gaps + _AGREEING**2)
        warp = np.sum(votes * proposals, axis=0) / votes.sum(axis=0)
    return non_decreasing(warp)
