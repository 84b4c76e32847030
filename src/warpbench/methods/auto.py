"""The default: a pool of estimates that fail in different ways, in which the middle ones decide.

Matches in pairs bear unlike shapes, elastic warps follow rough timing, and least squares is precise on one
shape in noise. They are never compared by how well they fit, since a wrong match may fit better.
"""

from functools import partial

import numpy as np

from warpbench.core import progress
from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn, continuous, elastic
from warpbench.methods.shared.circle import on_the_circle
from warpbench.methods.shared.proposals import summarised_proposals
from warpbench.numerics.agreement import correlation, is_noise
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.pooling import between_quantiles, interquartile_mean
from warpbench.numerics.warps import compose, non_decreasing

# The pairs have three votes: the means of the earliest, the middle and the latest third of their proposals.
_THIRDS = np.linspace(0, 1, 4)
# Elastic warps and least squares have this much of a vote each.
_VOTE = 0.25
# Interpolation leaves about this share of the variance, even of clean curves.
_LEAST_NOISE = 1e-5
# Noise that has been aligned correlates less than this.
_BY_CHANCE = 0.8

_CHOICES = {
    "none": "no timing variation stands out of the noise, so the curves were left alone",
    "shifts": "shifts explain these curves, and no further timing stands out of the noise",
    "linear": "the curves have one shape within their noise, which shifts and stretches explain",
    "smooth": "the curves have one shape within their noise, which smooth warps explain",
    "pooled": "matches in pairs, elastic warps and least squares were pooled",
}


@BuiltIn(channels=True, cycles=True, look=("#000000", "8"), seconds=0.15)
@on_the_circle
def fit(task: Task) -> Estimate:
    """Align the curves, with nothing to tune.

    `details["choice"]` says what was found. `details["disagreement"]` says, for each curve and time, how
    far the pooled estimates lie from the warp: their root mean square, in the units of time.
    """
    grid = task.grid
    with progress.part(0, 3):
        thirds = _thirds_of_the_pairs(task)
    with progress.part(1, 3):
        rough = elastic.fit(task).at(grid)
    with progress.part(2, 3):
        # Warps that keep their ends start from those that do too.
        smooth, is_worthwhile = continuous.simplest_fit(
            task, {"linear": thirds[1], "standardised": rough, "free": thirds[1]}
        )

    estimates = np.array([*thirds, task.anchored(rough), task.anchored(smooth.warps)])
    votes = np.array([1, 1, 1, _VOTE, _VOTE * _trust(task, smooth.misfit)])
    warps = non_decreasing(interquartile_mean(estimates, votes))

    is_one_shape = votes[-1] > votes[:-1].sum()
    if (is_one_shape and not is_worthwhile) or (not task.is_template and _is_noise(task, warps)):
        choice = _CHOICES["shifts" if task.phased else "none"]
        return Estimate(shifts=np.zeros(len(warps)), details={"choice": choice})
    choice = "pooled"
    if is_one_shape:
        choice = "linear" if smooth.kind == "linear" else "smooth"
    variances = np.average((estimates - warps) ** 2, axis=0, weights=votes)
    return Estimate(warps, details={"choice": _CHOICES[choice]}, disagreement=np.sqrt(variances))


def _thirds_of_the_pairs(task: Task) -> Array:
    """The pairs' votes, shape (3, m, n), in the common time of the middle one."""
    found = summarised_proposals(task, partial(between_quantiles, edges=_THIRDS))
    thirds = non_decreasing(found.swapaxes(0, 1))
    common = task.anchor(thirds[1])
    return np.array([compose(task.grid, warps, common) for warps in thirds])


def _trust(task: Task, misfit: float) -> float:
    """One, or far more if one shape leaves less than the noise: the model of least squares then holds."""
    n_channels = np.atleast_3d(task.signals).shape[2]
    noise = n_channels * task.denoised_signals(True).noise_sd ** 2 + _LEAST_NOISE
    return float(1 + (noise / (misfit + 1e-12)) ** 2)


def _is_noise(task: Task, warps: Array) -> bool:
    """Whether the curves show no shape, neither as they are nor once aligned."""
    curves = np.atleast_3d(task.denoised_signals(True).values)
    aligned = evaluate(task.grid, curves, warps)
    return correlation(aligned) < _BY_CHANCE and is_noise(curves)
