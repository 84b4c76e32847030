"""One hidden-landmark model, and the iteration that fits it (Zhang, Algorithm 1)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from warpbench.core.errors import InputError
from warpbench.methods.npmle import kernels
from warpbench.methods.npmle.kernel_mean import best_bandwidth, kernel_mean
from warpbench.numerics.arrays import Array
from warpbench.numerics.parallel import chunks, parallel_map

_LEAST_VARIANCE = 1e-10
_LEAST_SD = 1e-3
# Draws are spread a little wider than the posterior, so that its tails are sampled.
_WIDENING = 1.15


def normal_points(count: int, dimension: int, seed: int) -> Array:
    """Quasi-random standard normal points."""
    sobol = qmc.Sobol(dimension, rng=seed).random_base2(int(np.ceil(np.log2(count))))
    return ndtri(np.clip(sobol[:count], 1e-9, 1 - 1e-9))


def in_order(marks: Array) -> Array:
    """Whether each set of marks increases strictly within (0, 1)."""
    return np.diff(marks, prepend=0, append=1).min(axis=-1) > 1e-9


@dataclass(eq=False)
class Model:
    """xᵢⱼ = μ(g(tᵢⱼ, θᵢ)) + noise, with θᵢ normal around `landmarks` and in order.

    The integral over θᵢ is a weighted sum over draws `centres[i]` + `factors[i]`·`points`. Unless
    `adapt`, these stay the prior's draws, which all curves share.
    """

    samples: tuple[Array, Array, Array]
    landmarks: Array
    landmark_sd: Array
    mean: Array
    variance: float
    points: Array
    centres: Array
    factors: Array
    bandwidths: Sequence[float]
    adapt: bool
    learn_sd: bool
    rounds: int = 0
    bandwidth: float = 0.0
    log_likelihood: float = -np.inf
    weights: Array = field(init=False)
    bins: Array = field(init=False)
    marks: Array = field(init=False)

    @property
    def targets(self) -> Array:
        """The template times of the ends and the landmarks."""
        return np.concatenate([[0], self.landmarks, [1]])

    def update(self) -> float:
        """Weigh the draws, then renew σ², μ and the draws. Returns by how much μ and σ moved."""
        (t, x, starts), targets = self.samples, self.targets
        draws = self.centres[:, None] + self.points @ self.factors.transpose(0, 2, 1)
        parts = [(starts[p.start : p.stop + 1], draws[p], p) for p in chunks(len(draws), 16)]
        errors = np.vstack(
            parallel_map(
                lambda a: kernels.squared_errors(t, x, a[0], a[1], targets, self.mean), parts
            )
        )
        if np.isinf(errors).all(axis=1).any():
            raise InputError("npmle: no draw of the landmarks is in order; lower landmark_sd")
        log_weights = self._log_prior_over_proposal(draws) - errors / (2 * self.variance)
        self.weights, log_sums = _normalised(log_weights)
        normaliser = len(x) / 2 * np.log(2 * np.pi * self.variance)
        self.log_likelihood = float(np.sum(log_sums - np.log(len(self.points))) - normaliser)
        self.marks = np.einsum("il,ilk->ik", self.weights, draws)

        def bin_part(part: tuple[Array, Array, slice]) -> Array:
            weights, cells = self.weights[part[2]], len(self.mean) - 1
            return kernels.binned_posterior(t, x, part[0], part[1], targets, weights, cells)

        self.bins = np.hstack(parallel_map(bin_part, parts))
        if self.rounds in (0, 3, 7):
            self.bandwidth = best_bandwidth(self.bins, self.bandwidths)
        mean = kernel_mean(self.bins.sum(axis=1), self.bandwidth)
        expected = np.sum(self.weights * np.where(self.weights > 0, errors, 0)) / len(x)
        variance = max(float(expected), _LEAST_VARIANCE)
        moved = max(
            np.sqrt(np.mean((mean - self.mean) ** 2)), abs(variance**0.5 - self.variance**0.5)
        )
        self.mean, self.variance, self.rounds = mean, variance, self.rounds + 1
        if self.learn_sd:
            spread = np.einsum("il,ilk->k", self.weights, (draws - self.landmarks) ** 2) / len(
                draws
            )
            self.landmark_sd = np.maximum(np.sqrt(spread), _LEAST_SD)
        if self.adapt:
            self._follow(draws, log_weights)
        return float(moved)

    def _log_prior_over_proposal(self, draws: Array) -> Array:
        prior = -0.5 * np.sum(((draws - self.landmarks) / self.landmark_sd) ** 2, axis=2)
        proposal = (
            -0.5 * np.sum(self.points**2, axis=1) - np.linalg.slogdet(self.factors)[1][:, None]
        )
        ordered_share = in_order(self.landmarks + self.points * self.landmark_sd).mean()
        truncation = np.log(max(ordered_share, 1 / len(self.points)))
        return prior - np.log(self.landmark_sd).sum() - truncation - proposal

    def _follow(self, draws: Array, log_weights: Array) -> None:
        """Move each curve's draws towards its posterior, as far as a fifth of them can vouch for."""
        weights, power = self.weights.copy(), 1.0
        while power > 1e-9 and (few := np.sum(weights**2, axis=1) > 5 / len(self.points)).any():
            power /= 2
            weights[few] = _normalised(power * log_weights[few])[0]
        self.centres = np.einsum("il,ilk->ik", weights, draws)
        offsets = draws - self.centres[:, None]
        spread = _WIDENING**2 * (offsets * weights[..., None]).transpose(0, 2, 1) @ offsets
        before = self.factors @ self.factors.transpose(0, 2, 1)
        self.factors = np.linalg.cholesky(
            0.85 * spread + 0.15 * before + 1e-16 * np.eye(len(self.landmarks))
        )


def _normalised(log_weights: Array) -> tuple[Array, Array]:
    """Each row's weights scaled to sum to one, and the logarithm of the sum that they had."""
    top = log_weights.max(axis=1, keepdims=True)
    weights = np.exp(log_weights - top)
    sums = weights.sum(axis=1, keepdims=True)
    return weights / sums, (top + np.log(sums))[:, 0]
