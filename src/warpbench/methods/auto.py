"""The default: a robust average of five estimates that fail in different ways.

Matches in pairs cope with unlike shapes, elastic warps follow rough timing, and least squares is precise
for one shape in noise. They are never compared by how well they fit, since a wrong match may fit better.

Each curve gets five estimates γ₁, …, γ₅ of its warp. The first three are the means of the earliest, the
middle and the latest third of the proposals that `pairwise` makes at each time. The fourth is the warp
of `elastic`. The fifth is the least-squares fit of `continuous`, started from γ₂ or γ₄. It has the
simplest of linear, standardised and free warps that fits within the noise.

The warp γ(t) is the interquartile mean of the five, that is the mean of their middle half, under the
weights w = (1, 1, 1, ¼, ¼·(1 + (σ²/r)²)). Here σ² is the variance of the white noise, plus 10⁻⁵ of the
curves' variance. And r is the mean squared residual of least squares in the median smoothed curve. So
least squares takes over only where one shape explains the curves within their noise.

The curves are left alone if least squares takes over, but gains no more than it would from noise. They
are also left alone if they could be stationary Gaussian noise, and correlate under 0.8 even when aligned.
No random numbers are drawn.

Reference: this method is warpbench's own. It builds on `pairwise`, and on Srivastava, A., Wu, W.,
Kurtek, S., Klassen, E. and Marron, J. S. (2011). Registration of functional data using Fisher–Rao
metric. arXiv:1103.3817. It also builds on Ramsay, J. O. and Li, X. (1998). Curve registration.
Journal of the Royal Statistical Society, Series B 60(2), 351–363.
"""

from functools import partial

import numpy as np

from warpbench.core import progress
from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn, elastic
from warpbench.methods.shared.circle import on_the_circle
from warpbench.methods.shared.procrustes import simplest_fit
from warpbench.methods.shared.proposals import summarised_proposals
from warpbench.numerics.agreement import correlation, is_noise
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.pooling import between_quantiles, interquartile_mean
from warpbench.numerics.warps import compose, non_decreasing

# The quantiles that cut the pairwise proposals into thirds.
_THIRDS = np.linspace(0, 1, 4)
# The weight of the elastic estimate, and the least weight of the least-squares one. On real heartbeats
# a weight of 1 is worse, and on simulated curves a weight of 0 is (benchmarks/ingredients.py).
_MINOR_WEIGHT = 0.25
# This is added to the variance of the noise. Interpolation leaves about this share of the curves'
# variance unexplained, even if they are clean.
_MIN_NOISE_VARIANCE = 1e-5
# Curves of pure noise correlate less than this, even once they are aligned. Set by judgement.
_MAX_CHANCE_CORRELATION = 0.8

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

    Args:
        task: The standardised curves and any reference, which `register` prepares.

    Returns:
        The warps, with two details. `choice` is a sentence that says what was found. `disagreement` is
        √(Σₖ wₖ·(γₖ − γ)² / Σₖ wₖ) for each curve and time, in the units of t. It is no standard error,
        since the estimates can agree on a wrong match. It is absent if the curves were left alone.

    Examples:
        >>> import numpy as np
        >>> import warpbench as wb
        >>> t = np.linspace(0, 10, 101)
        >>> peaks = [4.5, 5.0, 5.5]
        >>> bumps = [np.exp(-((t - peak) ** 2)) for peak in peaks]
        >>> fit = wb.register(bumps, t, method="auto")
        >>> fit.to_common(peaks).round(1)
        array([5., 5., 5.])
        >>> fit.details["disagreement"].shape
        (3, 101)
    """
    with progress.part(0, 3):
        earliest, middle, latest = _thirds_of_the_pairs(task)
    with progress.part(1, 3):
        elastic_warps = elastic.fit(task).at(task.grid)
    with progress.part(2, 3):
        # Standardised warps keep their ends, so they start from the elastic ones, which do too.
        least_squares, beats_no_warps = simplest_fit(
            task, {"linear": middle, "standardised": elastic_warps, "free": middle}
        )

    estimates = np.array(
        [earliest, middle, latest, task.anchored(elastic_warps), task.anchored(least_squares.warps)]
    )
    least_squares_weight = _MINOR_WEIGHT * _least_squares_factor(task, least_squares.misfit)
    weights = np.array([1, 1, 1, _MINOR_WEIGHT, least_squares_weight])
    warps = non_decreasing(interquartile_mean(estimates, weights))

    # Least squares outweighs all the rest only if one shape explains the curves.
    is_one_shape = weights[-1] > weights[:-1].sum()
    is_aligned_already = is_one_shape and not beats_no_warps
    if is_aligned_already or _are_noise(task, warps):
        choice = "shifts" if task.phased else "none"
        return Estimate(shifts=np.zeros(len(warps)), details={"choice": _CHOICES[choice]})

    if not is_one_shape:
        choice = "pooled"
    elif least_squares.kind == "linear":
        choice = "linear"
    else:
        choice = "smooth"
    variances = np.average((estimates - warps) ** 2, axis=0, weights=weights)
    return Estimate(warps, details={"choice": _CHOICES[choice]}, disagreement=np.sqrt(variances))


def _thirds_of_the_pairs(task: Task) -> Array:
    """The means of each third of the pairwise proposals, shape (3, m, n).

    All three are in the common time of the middle one.
    """
    by_curve = summarised_proposals(task, partial(between_quantiles, edges=_THIRDS))
    thirds = non_decreasing(by_curve.swapaxes(0, 1))
    common = task.anchor(thirds[1])
    return np.array([compose(task.grid, warps, common) for warps in thirds])


def _least_squares_factor(task: Task, misfit: float) -> float:
    """The factor 1 + (σ²/r)² on the weight of least squares, where r is its `misfit`."""
    n_channels = np.atleast_3d(task.signals).shape[2]
    # A misfit is summed over the channels, so the noise is too.
    noise = n_channels * task.denoised_signals(True).noise_sd ** 2 + _MIN_NOISE_VARIANCE
    return float(1 + (noise / (misfit + 1e-12)) ** 2)


def _are_noise(task: Task, warps: Array) -> bool:
    """Whether the curves show no shape, neither as they are nor once aligned."""
    if task.is_template:  # A given template is a shape.
        return False
    curves = np.atleast_3d(task.denoised_signals(True).values)
    aligned = evaluate(task.grid, curves, warps)
    return correlation(aligned) < _MAX_CHANCE_CORRELATION and is_noise(curves)
