"""One hidden-landmark model, and the iteration that fits it (Zhang, Algorithm 1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from warpbench.core.errors import InputError
from warpbench.methods.npmle import kernels
from warpbench.methods.npmle.draws import GapLimits, Proposal, in_order, normalised
from warpbench.methods.npmle.kernel_mean import best_bandwidth, kernel_mean
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.numerics.parallel import chunks, parallel_map

_LEAST_VARIANCE = 1e-10
_LEAST_SD = 1e-3
# The bandwidth is chosen anew as the curves come into line, and then held so that the rounds settle.
_BANDWIDTH_ROUNDS = (0, 3, 7)
# From this round on proposals take half steps. Whole ones can swing to and fro for ever.
_CALM_ROUND = 7
# A curve with over this many times the median squared residual has a variance of its own. Noise alone
# seldom does that to a curve of twenty points.
_OUTLYING = 2.0
# Below this σ a move is judged against σ, since the warps of clean curves still improve when moves are
# tiny beside the data's sd. The test tightens at most so many times, or Monte Carlo error would fail it.
CLOSE_FIT, _MOST_TIGHTENING = 0.1, 12.0


@dataclass(eq=False)
class Model:
    """xᵢⱼ = μ(g(tᵢⱼ, θᵢ)) + noise, with θᵢ normal around `landmarks` and in order.

    The integral over θᵢ is a weighted sum over the draws of `proposal`. Unless `adapt`, these stay
    the prior's draws, which all curves share, and the iteration is the report's.

    Attributes:
        limits: Given when `landmark_sd` is to be estimated, which needs them.
        excess: Each curve's variance over `variance`: one, unless it fits far worse than most.
        seen: The mean as the last round's test of convergence saw it.
        targets: The template times of the ends and the landmarks.
    """

    samples: tuple[Array, Array, Array]
    landmarks: Array
    landmark_sd: Array
    mean: Array
    variance: float
    proposal: Proposal
    bandwidths: Sequence[float]
    adapt: bool
    limits: GapLimits | None
    rounds: int = 0
    bandwidth: float = 0.0
    log_likelihood: float = -np.inf
    moved: float = np.inf

    def __post_init__(self) -> None:
        self.excess, self.seen = np.ones(len(self.proposal.centres)), self.mean
        self.counts, self.parts = np.diff(self.samples[2]), chunks(len(self.excess), 32)
        self.targets = np.concatenate([[0], self.landmarks, [1]])

    def update(self) -> None:
        """Weigh the draws, then renew σ², μ and the draws. `moved` says how far μ and σ went."""
        draws, sd_before = self.proposal.draws(), self.variance**0.5
        errors, log_weights = self._weigh(draws)
        self._renew_variance(np.sum(self.weights * np.where(self.weights > 0, errors, 0), axis=1))
        self._renew_mean(draws)
        seen, tightening = self.mean, 1.0
        if self.adapt:
            # All the marks can drift together, and μ with them. Centring removes that, so it is no
            # change: what counts is μ in the time of the average curve.
            grid = unit_grid(len(self.mean))
            inverse = kernels.inverses(self.marks.mean(axis=0)[None], self.targets, grid)[0]
            seen = np.interp(inverse, grid, seen)
            tightening = min(max(CLOSE_FIT / sd_before, 1), _MOST_TIGHTENING)
            pace = 1.0 if self.rounds + 1 < _CALM_ROUND else 0.5
            self.proposal = self.proposal.towards(draws, log_weights, pace)
        if self.limits:
            spread = (self.weights[:, None] @ (draws - self.landmarks) ** 2).mean(axis=(0, 1))
            self.landmark_sd = np.maximum(np.sqrt(spread), _LEAST_SD)
        moves = np.sqrt(np.mean((seen - self.seen) ** 2)), abs(self.variance**0.5 - sd_before)
        self.moved = tightening * max(moves)
        self.seen, self.rounds = seen, self.rounds + 1

    def settled(self, tolerance: float) -> bool:
        """Whether the last move was small. Adapted draws must also have had time to find the marks."""
        return self.moved < tolerance and (not self.adapt or self.rounds >= _CALM_ROUND)

    def _weigh(self, draws: Array) -> tuple[Array, Array]:
        """Set the weights, the likelihood and the marks. Returns squared errors and log weights."""
        errors = self._squared_errors(draws)
        if np.isinf(errors.min(axis=1)).any():
            raise InputError("npmle: no draw of the landmarks is in order; lower landmark_sd")
        variances = self.variance * self.excess
        log_weights = self._log_prior(draws) - self.proposal.log_density()
        log_weights -= errors / (2 * variances[:, None])
        if self.limits:
            log_weights -= self.limits.penalty(draws, variances)
        self.weights, log_sums = normalised(log_weights)
        normalisers = self.counts / 2 * np.log(2 * np.pi * variances) + np.log(draws.shape[1])
        self.log_likelihood = float(np.sum(log_sums - normalisers))
        self.marks = (self.weights[:, None] @ draws)[:, 0]
        return errors, log_weights

    def _squared_errors(self, draws: Array) -> Array:
        t, x, starts = self.samples
        if self._shared_inverses is not None:
            curves = x.reshape(len(draws), -1)
            fits = np.interp(self._shared_inverses, unit_grid(len(self.mean)), self.mean)
            squares = np.vecdot(curves, curves)[:, None] + np.vecdot(fits, fits)
            return np.where(np.isnan(squares), np.inf, squares - 2 * curves @ fits.T)

        def errors_of(rows: slice) -> Array:
            own = starts[rows.start : rows.stop + 1]
            return kernels.squared_errors(t, x, own, draws[rows], self.targets, self.mean)

        return np.vstack(parallel_map(errors_of, self.parts))

    @cached_property
    def _shared_inverses(self) -> Array | None:
        """g(t, θ) for each draw, if all curves and rounds have the same draws and times."""
        t, first = self.samples[0], self.samples[0][: self.counts[0]]
        if self.adapt or not np.array_equal(t, np.tile(first, len(self.counts))):
            return None
        return kernels.inverses(self.proposal.draws()[0], self.targets, first)

    def _log_prior(self, draws: Array) -> Array:
        points, sd = self.proposal.points, self.landmark_sd
        ordered_share = max(in_order(self.landmarks + points * sd).mean(), 1 / len(points))
        prior = (draws - self.landmarks) ** 2 @ (-0.5 / sd**2)
        return prior - (np.log(sd).sum() + np.log(ordered_share))

    def _renew_variance(self, errors: Array) -> None:
        if self.adapt:
            own = errors / self.counts + _LEAST_VARIANCE
            self.excess = np.maximum(own / (_OUTLYING * np.median(own)), 1)
        pooled = np.sum(errors / self.excess) / self.counts.sum()
        self.variance = max(float(pooled), _LEAST_VARIANCE)

    def _renew_mean(self, draws: Array) -> None:
        (t, x, starts), targets, cells = self.samples, self.targets, len(self.mean) - 1

        def bins_of(rows: slice) -> Array:
            own, weights = starts[rows.start : rows.stop + 1], self.weights[rows]
            return kernels.binned_posterior(t, x, own, draws[rows], targets, weights, cells)

        self.bins = np.hstack(parallel_map(bins_of, self.parts)) / self.excess[:, None]
        if self.rounds in _BANDWIDTH_ROUNDS:
            self.bandwidth = best_bandwidth(self.bins, self.bandwidths)
        self.mean = kernel_mean(self.bins.sum(axis=1), self.bandwidth)
