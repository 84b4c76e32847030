"""Where the model's descent starts. It is local, so these searches are global."""

from dataclasses import replace

import numpy as np

from warpbench.methods.auto.inverse_warps import InverseWarps
from warpbench.methods.shared.lags import best_lags, extended
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.warps import centre, invert

# A little more penalty than `elastic` has, since the model finds the detail.
_PENALTY = 0.1
# Shifts are the safer start in noise, so lines must leave this much less variance to replace them.
_CLEARLY = 1.2
# An elastic warp has gone astray if it leaves this many times what a shift does.
_ASTRAY = 1.5


def pilot(matcher: Matcher, curves: Array) -> Array:
    """Rough elastic warps of `curves`, which have shape (m, n, c)."""
    matcher = replace(matcher, penalty=matcher.penalty + _PENALTY)
    return without_strays(curves, matcher.to_mean(max_iterations=3, tolerance=0.0)[0])


def without_strays(curves: Array, warps: Array) -> Array:
    """A warp that fits its curve far worse than a mere shift has matched wrong peaks, and gives way."""
    grid = unit_grid(curves.shape[1])
    shape, pad = np.median(evaluate(grid, curves, warps), axis=0), len(grid) // 3
    levelled = curves - np.mean(curves - shape, axis=1, keepdims=True)
    lags = best_lags(levelled.mT, extended(shape.T, pad), pad)
    shifts = grid + grid[1] * lags[:, None]
    by_warps, by_shifts = (
        (evaluate(grid, curves, x) - shape).var(axis=1).sum(axis=1) for x in (warps, shifts)
    )
    astray = by_warps > _ASTRAY * by_shifts
    return centre(grid, np.where(astray[:, None], shifts, warps)) if astray.any() else warps


def nearest_inverses(family: InverseWarps, curves: Array, known: Array, warps: Array) -> Array:
    """The family's coefficients that follow `warps` where the curves, shape (m, n, c), are steep."""
    grid = unit_grid(curves.shape[1])
    inverses, mean = invert(grid, warps), evaluate(grid, curves, warps).mean(axis=0)
    steepness = evaluate(grid, np.sum(np.gradient(mean, axis=0) ** 2, axis=1), inverses)
    return family.nearest(inverses, steepness * known + 1e-9)


def line_start(
    lines: InverseWarps, curves: Array, known: Array, warps: Array, shifts: Array
) -> Array:
    """The lines nearest to `warps`, or the `shifts` if those align the curves about as well."""
    grid = unit_grid(curves.shape[1])
    fitted = nearest_inverses(lines, curves, known, warps)
    shifted = np.column_stack([shifts.mean() - shifts, np.zeros(len(shifts))])
    by_lines, by_shifts = (spread(curves, invert(grid, lines(x)[0])) for x in (fitted, shifted))
    return shifted if by_shifts < _CLEARLY * by_lines else fitted


def spread(curves: Array, warps: Array) -> float:
    """The median curve's variance about the pointwise median, once aligned."""
    aligned = evaluate(unit_grid(curves.shape[1]), curves, warps)
    return float(np.median((aligned - np.median(aligned, axis=0)).var(axis=1).sum(axis=1)))
