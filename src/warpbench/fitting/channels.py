"""Channels that share their timing: how much each should count, and one summary of them all."""

from dataclasses import replace

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.task import even_grid, rounded
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.smoothing import Smoothed, smooth, stacked

SUMMARY = "the first principal component of the weighted channels"
# This many curves show well enough which channels agree.
_MOST_CURVES = 24
# However well a channel agrees, this share of its variance counts as misfit. So clean channels
# count alike, and none of them silences the rest.
_LEAST_MISFIT = 0.2
# The trial alignment is stiff, since a supple one would make a channel of smooth noise agree too.
_TRIAL_PENALTY = 0.5
# It uses this many principal components, however many channels there are.
_TRIAL_COMPONENTS = 3
# Channels with less than this share of the greatest weight are dropped.
_NEGLIGIBLE = 0.05


def standardised(curves: Curves, rows: Array) -> Curves:
    """Each channel with mean zero, unit variance over time, and its longer tail upwards."""
    values = curves.values[rows]
    level = values.mean(axis=(0, 1))
    extent = np.abs(values - level).max(axis=(0, 1))
    shapes = (values - values.mean(axis=1, keepdims=True)) / np.where(extent > 0, extent, 1)
    scale = extent * np.sqrt(np.mean(shapes**2, axis=(0, 1)))
    scale *= np.where(np.round(np.mean(shapes**3, axis=(0, 1)), 9) < 0, -1, 1)
    alive = np.ptp(values, axis=1).any(axis=0)
    matrix = np.eye(len(alive))[:, alive] / scale[alive]
    return _mixed(curves, matrix, level)


def weighted(curves: Curves, rows: Array) -> Curves:
    """Standardised channels, each weighted by how well the curves agree in it once aligned.

    A channel's weight² is the share of it that a common shape explains, over the share that is left.
    So noise counts for little, whether it is white or smooth.
    """
    values = curves.values[rows[:: -(-len(rows) // _MOST_CURVES)]]
    u = (curves.t - curves.t[0]) / np.ptp(curves.t)
    grid = even_grid(u)
    denoised = [smooth(u, y, grid) for y in np.moveaxis(values, 2, 0)]
    values, weights = evaluate(u, values, grid), np.ones(len(denoised))
    smoothed, slope_sds = stacked(denoised).values, np.array([one.slope_sd for one in denoised])
    for _ in range(2):
        mixture = weights[:, None] * _components(smoothed * weights)[:, :_TRIAL_COMPONENTS]
        slope_sd = float(np.linalg.norm(slope_sds[:, None] * mixture))
        trial = Smoothed(smoothed @ mixture, 0.0, slope_sd)
        matcher = replace(Matcher.for_curves(trial), penalty=_TRIAL_PENALTY)
        shared = _agreement(evaluate(grid, values, matcher.to_mean(2, 0.0)[0]))
        weights = np.sqrt((shared + 1e-6) / (1 - shared + _LEAST_MISFIT))
        weights = np.round(weights / weights.max(), 6)
    kept = weights >= _NEGLIGIBLE
    return _mixed(curves, np.diag(weights / np.linalg.norm(weights[kept]))[:, kept])


def summary(curves: Curves, rows: Array) -> Curves:
    """The combination of the channels that varies most over time, as curves without channels."""
    return _mixed(curves, _components(curves.values[rows])[:, :1]).channel(0)


def _components(values: Array) -> Array:
    """The principal directions of the channels' variation over time, as columns, largest first."""
    flat = (values - values.mean(axis=1, keepdims=True)).reshape(-1, values.shape[2])
    directions = np.linalg.eigh(flat.T @ flat)[1][:, ::-1]
    largest = np.take_along_axis(directions, np.abs(directions).argmax(axis=0)[None], axis=0)
    return np.round(directions * np.sign(largest), 9)


def _agreement(aligned: Array) -> Array:
    """For each channel, the mean square of a curve's correlation with the others' sum."""
    shapes = aligned - aligned.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12
    others = shapes.sum(axis=0) - shapes
    others /= np.linalg.norm(others, axis=1, keepdims=True) + 1e-12
    return np.maximum(np.sum(shapes * others, axis=1).mean(axis=0), 0) ** 2


def _mixed(curves: Curves, matrix: Array, level: Array | float = 0.0) -> Curves:
    """New channels (values − level)·matrix, rounded so that a change of units changes no bit."""

    def mix(values: Array) -> Array:
        return rounded((values - level) @ matrix)

    return replace(
        curves,
        values=mix(curves.values),
        own_points=curves.own_points and tuple((t, mix(y)) for t, y in curves.own_points),
        observed=None if curves.observed is None else curves.observed @ (matrix != 0),
        channels=(),
    )
