"""Draws of the hidden landmarks θ: their prior, and the proposal that follows each curve's posterior."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array

# Landmarks are in order if every gap between them, and to the ends, is longer than this.
MIN_GAP = 1e-9

# The rest were set by judgement.
# Draws are spread this many times as wide as the posterior, so that its tails are sampled.
_WIDENING = 1.15
# A proposal keeps this share of its old covariance, so that one poor round cannot collapse it.
_KEPT_COVARIANCE = 0.15
# Before a proposal is moved, the weights are tempered until the effective number of draws is at least
# this share of all.
_MIN_EFFECTIVE_SHARE = 0.2
# The logarithm of a gap is free within one sd of the pilot's mean. Beyond that it has a normal penalty,
# whose sd is this share of the first.
_GAP_PENALTY_SD = 0.5
# So many times the wanted number of points are drawn, until enough are in order.
_SURPLUSES = (1, 4, 32, 512)


def normal_points(count: int, dimension: int, seed: int) -> Array:
    """Quasi-random standard normal points, shape (count, dimension)."""
    # Sobol points come in powers of two.
    exponent = int(np.ceil(np.log2(count)))
    uniform = qmc.Sobol(dimension, rng=seed).random_base2(exponent)[:count]
    return ndtri(np.clip(uniform, 1e-9, 1 - 1e-9))


def ordered_points(count: int, marks: Array, sd: Array, seed: int) -> Array:
    """As `normal_points`, but only those for which `marks` + `sd`·point is in order.

    Raises:
        InputError: If hardly any are.
    """
    for surplus in _SURPLUSES:
        points = normal_points(surplus * count, len(marks), seed)
        usable = points[in_order(marks + sd * points)]
        if len(usable) >= count:
            return usable[:count]
    raise InputError("npmle: hardly any draw of the landmarks is in order; lower landmark_sd")


def gaps(marks: Array) -> Array:
    """The lengths into which each set of marks cuts [0, 1]."""
    # This is np.diff with 0 before the marks and 1 after them, but makes only one array.
    result = np.empty((*marks.shape[:-1], marks.shape[-1] + 1))
    result[..., :-1] = marks
    result[..., -1] = 1.0
    result[..., 1:] -= marks
    return result


def in_order(marks: Array) -> Array:
    """Whether each set of marks increases strictly within (0, 1)."""
    return gaps(marks).min(axis=-1) > MIN_GAP


def normalised(log_weights: Array) -> tuple[Array, Array]:
    """Each row's weights scaled to sum to one, and the logarithm of the sum that they had."""
    greatest = log_weights.max(axis=1, keepdims=True)
    weights = np.exp(log_weights - greatest)
    sums = weights.sum(axis=1, keepdims=True)
    log_sums = greatest + np.log(sums)
    return weights / sums, log_sums[:, 0]


def _tempered(log_weights: Array) -> Array:
    """Normalised weights. A row's are raised to the power ½, ¼, … until enough draws carry weight."""
    weights, _ = normalised(log_weights)
    # The effective number of draws is one over the sum of the squared weights.
    max_sum_of_squares = 1 / (_MIN_EFFECTIVE_SHARE * log_weights.shape[1])
    power = 1.0
    while power > 1e-9:
        has_too_few = np.vecdot(weights, weights) > max_sum_of_squares
        if not has_too_few.any():
            break
        power /= 2
        weights[has_too_few], _ = normalised(power * log_weights[has_too_few])
    return weights


class GapLimits:
    """A penalty on gaps between landmarks that are unlike those of the pilot alignment.

    A normal prior lets landmarks meet each other or an end of the range. A curve of another height
    then gains by squeezing its misfit away, τ grows to allow more of that, and the fit never settles.
    The penalty is in force only as far as the residuals exceed the curves' `noise_variance`.
    """

    def __init__(self, marks: Array, step: float, noise_variance: float) -> None:
        """Take the limits from the pilot's `marks`, which are each uncertain by a sampling `step`."""
        log_gaps = np.log(np.maximum(gaps(marks), 1e-6))
        self.noise_variance = noise_variance
        self.mean_log_gaps = log_gaps.mean(axis=0)
        relative_step = step / np.exp(self.mean_log_gaps)
        self.sd_log_gaps = np.hypot(log_gaps.std(axis=0), relative_step)

    def penalty(self, draws: Array, variances: Array) -> Array:
        """What each draw loses in log prior, given the variance of each curve's residuals."""
        share_beyond_noise = np.maximum(1 - self.noise_variance / variances, 0)
        strengths = share_beyond_noise / (2 * _GAP_PENALTY_SD**2)
        log_gaps = np.log(np.maximum(gaps(draws), MIN_GAP))
        z_scores = np.abs(log_gaps - self.mean_log_gaps) / self.sd_log_gaps
        squared_excess = np.maximum(z_scores - 1, 0) ** 2
        # A product with ones sums over the short last axis more quickly than `sum` does.
        sums = squared_excess @ np.ones(len(self.sd_log_gaps))
        return sums * strengths[:, None]


@dataclass(frozen=True, eq=False)
class Proposal:
    """A normal distribution of the landmarks for each curve, from which importance sampling draws.

    Attributes:
        points: Standard normal points that all curves share, shape (draws, landmarks).
        centres: Each curve's mean, shape (curves, landmarks).
        factors: The Cholesky factor of each curve's covariance, shape (curves, landmarks, landmarks).
    """

    points: Array
    centres: Array
    factors: Array

    @classmethod
    def independent(cls, points: Array, centres: Array, sds: Array) -> Self:
        """The proposal in which landmarks are independent, with `sds` of the shape of `centres`."""
        return cls(points, centres, sds[:, :, None] * np.eye(points.shape[1]))

    def draws(self) -> Array:
        """The draws, shape (curves, draws, landmarks)."""
        return self.centres[:, None] + self.points @ self.factors.mT

    def log_density(self) -> Array:
        """The log density at each draw, without the powers of 2π."""
        log_determinants = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        return -0.5 * np.sum(self.points**2, axis=1) - log_determinants[:, None]

    def towards(self, draws: Array, log_weights: Array, pace: float) -> "Proposal":
        """The proposal moved the fraction `pace` of the way to the weighted draws' mean and covariance.

        So that it cannot collapse onto a few draws, the weights are tempered, the draws' covariance is
        widened, and a share of the old covariance is always kept.
        """
        weights = _tempered(log_weights)
        means = weights[:, None] @ draws
        centres = self.centres + pace * (means[:, 0] - self.centres)

        deviations = draws - means
        wanted = _WIDENING**2 * (deviations * weights[..., None]).mT @ deviations
        current = self.factors @ self.factors.mT
        covariances = current + pace * (1 - _KEPT_COVARIANCE) * (wanted - current)
        factors = np.linalg.cholesky(covariances + 1e-16 * np.eye(draws.shape[2]))
        return Proposal(self.points, centres, factors)
