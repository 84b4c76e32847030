"""Channels that share their timing: how much each should count, and one summary of them all.

Scales, weights and directions are measured on `rows`, the curves that take part in the fit, and are
then applied to all curves.
"""

from dataclasses import replace
from math import ceil

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.task import even_grid, rounded_to_resolution
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.smoothing import Smoothed, smooth, stacked

SUMMARY = "the first principal component of the weighted channels"

# All of these were set by judgement.
# This many curves show well enough which channels agree.
_MAX_CURVES = 24
# However well a channel agrees, this share of its variance counts as misfit. So clean channels
# count alike, and none of them silences the rest.
_MIN_MISFIT = 0.2
# Channels with less than this share of the greatest weight are dropped.
_MIN_WEIGHT = 0.05
# A trial alignment and the weights are found in turn, this many times.
_WEIGHTING_ROUNDS = 2
# The trial alignment is stiff, since a flexible one would make a channel of smooth noise agree too.
_TRIAL_PENALTY = 0.5
# It uses at most this many principal components, however many channels there are.
_MAX_TRIAL_COMPONENTS = 3


def standardised(curves: Curves, rows: Array) -> Curves:
    """Each channel with mean zero, unit variance over time, and its longer tail upwards.

    A channel that is constant in every curve is dropped.
    """
    values = curves.values[rows]
    levels = values.mean(axis=(0, 1))
    # Squares of extreme units would overflow, so the values are first divided by their size.
    sizes = np.abs(values - levels).max(axis=(0, 1))
    shapes = (values - values.mean(axis=1, keepdims=True)) / np.where(sizes > 0, sizes, 1)
    sds = sizes * np.sqrt(np.mean(shapes**2, axis=(0, 1)))
    third_moments = np.round(np.mean(shapes**3, axis=(0, 1)), 9)
    scales = np.where(third_moments < 0, -sds, sds)
    varies = np.ptp(values, axis=1).any(axis=0)
    matrix = np.eye(len(varies))[:, varies] / scales[varies]
    return _mixed(curves, matrix, levels)


def weighted(curves: Curves, rows: Array) -> Curves:
    """Standardised channels, each weighted by how well the curves agree in it once aligned.

    A channel's weight² is the share of it that a common shape explains, over the share that is left
    plus `_MIN_MISFIT`. So noise counts for little, whether it is white or smooth. Channels of very
    little weight are dropped.
    """
    stride = ceil(len(rows) / _MAX_CURVES)
    values = curves.values[rows[::stride]]
    unit_times = (curves.t - curves.t[0]) / np.ptp(curves.t)
    grid = even_grid(unit_times)
    denoised = [smooth(unit_times, channel, grid) for channel in np.moveaxis(values, 2, 0)]
    smoothed = stacked(denoised).values
    slope_sds = np.array([channel.slope_sd for channel in denoised])
    on_grid = evaluate(unit_times, values, grid)

    weights = np.ones(len(denoised))
    for _ in range(_WEIGHTING_ROUNDS):
        warps = _trial_warps(smoothed, slope_sds, weights)
        shared = _shared_variance(evaluate(grid, on_grid, warps))
        weights = np.sqrt((shared + 1e-6) / (1 - shared + _MIN_MISFIT))
        weights = np.round(weights / weights.max(), 6)
    is_kept = weights >= _MIN_WEIGHT
    matrix = np.diag(weights / np.linalg.norm(weights[is_kept]))
    return _mixed(curves, matrix[:, is_kept])


def summary(curves: Curves, rows: Array) -> Curves:
    """The combination of the channels that varies most over time, as curves without channels."""
    first_direction = _principal_directions(curves.values[rows])[:, :1]
    return _mixed(curves, first_direction).channel(0)


def _trial_warps(smoothed: Array, slope_sds: Array, weights: Array) -> Array:
    """A quick elastic alignment of the first principal components of the weighted channels."""
    directions = _principal_directions(smoothed * weights)[:, :_MAX_TRIAL_COMPONENTS]
    loadings = weights[:, None] * directions
    slope_sd = float(np.linalg.norm(slope_sds[:, None] * loadings))
    components = Smoothed(smoothed @ loadings, noise_sd=0.0, slope_sd=slope_sd)
    matcher = replace(Matcher.for_curves(components), penalty=_TRIAL_PENALTY)
    warps, _, _ = matcher.to_mean(max_iterations=2, tolerance=0.0)
    return warps


def _principal_directions(values: Array) -> Array:
    """The principal directions of the channels' variation over time, as columns, largest first."""
    centred = (values - values.mean(axis=1, keepdims=True)).reshape(-1, values.shape[2])
    directions = np.linalg.eigh(centred.T @ centred).eigenvectors[:, ::-1]
    # A direction's sign is arbitrary, so its largest entry is made positive.
    largest_rows = np.abs(directions).argmax(axis=0)
    largest_entries = np.take_along_axis(directions, largest_rows[None], axis=0)
    return np.round(directions * np.sign(largest_entries), 9)


def _shared_variance(aligned: Array) -> Array:
    """For each channel, the share of its variance that a shape common to the aligned curves explains.

    Each curve is correlated with the sum of the other curves, all scaled to norm one. The share is
    the square of the mean correlation, or zero if that mean is negative.
    """
    shapes = aligned - aligned.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12
    others = shapes.sum(axis=0) - shapes
    others /= np.linalg.norm(others, axis=1, keepdims=True) + 1e-12
    correlations = np.sum(shapes * others, axis=1)
    return np.maximum(correlations.mean(axis=0), 0) ** 2


def _mixed(curves: Curves, matrix: Array, levels: Array | float = 0.0) -> Curves:
    """New channels (values − levels)·matrix, rounded so that a change of units changes no bit."""

    def mix(values: Array) -> Array:
        return rounded_to_resolution((values - levels) @ matrix)

    own_points = curves.own_points
    if own_points:
        own_points = tuple((t, mix(y)) for t, y in own_points)
    observed = curves.observed
    if observed is not None:
        # A new channel is observed where any of the channels in it is.
        observed = observed @ (matrix != 0)
    return replace(
        curves, values=mix(curves.values), own_points=own_points, observed=observed, channels=()
    )
