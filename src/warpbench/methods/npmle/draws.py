"""Draws of the hidden landmarks θ: their prior, and the proposal that follows each curve's posterior."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from warpbench.core.errors import InputError
from warpbench.numerics.arrays import Array

# Draws are spread a little wider than the posterior, so that its tails are sampled.
_WIDENING = 1.15
# A proposal keeps this share of its old spread, so that one poor round cannot collapse it.
_MEMORY = 0.15
# A proposal moves only as far as this share of its draws can vouch for.
_VOUCHING = 0.2
# The logarithm of a gap is free within one sd of the pilot's. Beyond that its penalty is a normal one,
# with this fraction of the sd.
_WALL_SD = 0.5
# So many times the wanted number of points are drawn, until enough are in order.
_SURPLUSES = (1, 4, 32, 512)


def normal_points(count: int, dimension: int, seed: int) -> Array:
    """Quasi-random standard normal points."""
    sobol = qmc.Sobol(dimension, rng=seed).random_base2(int(np.ceil(np.log2(count))))
    return ndtri(np.clip(sobol[:count], 1e-9, 1 - 1e-9))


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
    result = np.empty((*marks.shape[:-1], marks.shape[-1] + 1))
    result[..., :-1], result[..., -1] = marks, 1.0
    result[..., 1:] -= marks
    return result


def in_order(marks: Array) -> Array:
    """Whether each set of marks increases strictly within (0, 1)."""
    return gaps(marks).min(axis=-1) > 1e-9


def normalised(log_weights: Array) -> tuple[Array, Array]:
    """Each row's weights scaled to sum to one, and the logarithm of the sum that they had."""
    top = log_weights.max(axis=1, keepdims=True)
    weights = np.exp(log_weights - top)
    sums = weights.sum(axis=1, keepdims=True)
    return weights / sums, (top + np.log(sums))[:, 0]


class GapLimits:
    """A penalty on gaps between landmarks that are unlike those of the pilot alignment.

    A normal prior lets landmarks meet each other or an end of the range. A curve of another height
    then gains by pinching its misfit away, τ grows to allow more of that, and the fit never settles.
    The penalty is in force only as far as the residuals exceed the curves' `noise_variance`.
    """

    def __init__(self, marks: Array, step: float, noise_variance: float) -> None:
        """The limits that suit these marks, one set for each curve, each good to a sampling `step`."""
        logs = np.log(np.maximum(gaps(marks), 1e-6))
        self.typical, self.noise_variance = logs.mean(axis=0), noise_variance
        self.sd = np.hypot(logs.std(axis=0), step / np.exp(self.typical))

    def penalty(self, draws: Array, variances: Array) -> Array:
        """What each draw loses in log prior, given the variance of each curve's residuals."""
        force = np.maximum(1 - self.noise_variance / variances, 0) / (2 * _WALL_SD**2)
        sds = np.abs(np.log(np.maximum(gaps(draws), 1e-9)) - self.typical) / self.sd
        return np.maximum(sds - 1, 0) ** 2 @ np.ones(len(self.sd)) * force[:, None]


@dataclass(frozen=True, eq=False)
class Proposal:
    """Curve i's draws are `centres[i]` + `factors[i]`·`points`, with lower triangular factors."""

    points: Array
    centres: Array
    factors: Array

    def draws(self) -> Array:
        """Shape (curves, draws, landmarks)."""
        return self.centres[:, None] + self.points @ self.factors.mT

    def log_density(self) -> Array:
        """Of each draw, without the powers of 2π."""
        log_volumes = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        return -0.5 * np.sum(self.points**2, axis=1) - log_volumes[:, None]

    def towards(self, draws: Array, log_weights: Array, pace: float) -> "Proposal":
        """The proposal moved the fraction `pace` of the way to the weighted draws."""
        weights, power, most = normalised(log_weights)[0], 1.0, 1 / (_VOUCHING * len(self.points))
        while power > 1e-9 and (few := np.vecdot(weights, weights) > most).any():
            power /= 2
            weights[few] = normalised(power * log_weights[few])[0]
        means = weights[:, None] @ draws
        offsets = draws - means
        spread = _WIDENING**2 * (offsets * weights[..., None]).mT @ offsets
        before = self.factors @ self.factors.mT
        after = before + pace * (1 - _MEMORY) * (spread - before) + 1e-16 * np.eye(draws.shape[2])
        centres = self.centres + pace * (means[:, 0] - self.centres)
        return Proposal(self.points, centres, np.linalg.cholesky(after))
