"""One hidden-landmark model, and the iteration that fits it (Zhang, Algorithm 1)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from warpbench.core.errors import InputError
from warpbench.methods.npmle import kernels
from warpbench.methods.npmle.draws import GapLimits, Proposal, in_order, normalised
from warpbench.methods.npmle.kernel_mean import best_bandwidth, kernel_mean
from warpbench.methods.npmle.kernels import PooledSamples
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.numerics.parallel import chunks, parallel_map

# These were set by judgement.
# σ² is kept above this, for values scaled to unit variance.
_MIN_VARIANCE = 1e-10
# An estimate of τ is kept above this share of the range.
_MIN_LANDMARK_SD = 1e-3
# The bandwidth is chosen in these rounds, as the curves come into line. Then it is held, so that the
# iteration can settle.
_BANDWIDTH_ROUNDS = (0, 3, 7)
# From this round on, proposals take half steps, since whole ones can swing to and fro for ever. A fit
# with adapted draws runs at least this long.
_FIRST_DAMPED_ROUND = 7
# A curve with over this many times the median squared residual has a variance of its own. Noise alone
# seldom does that to a curve of twenty points.
_MAX_RESIDUAL_RATIO = 2.0
# A fit is close if σ is below this share of the data's sd. The tolerance then shrinks in proportion to σ,
# since the warps of clean curves still improve when moves are tiny beside the data's sd.
CLOSE_FIT_SD = 0.1
# It shrinks by at most this factor, or Monte Carlo error would never meet it.
_MAX_TIGHTENING = 12.0
# A thread takes this many curves at a time.
_CHUNK_ROWS = 32


@dataclass(eq=False)
class Model:
    """xᵢⱼ = μ(g(tᵢⱼ, θᵢ)) + noise, with θᵢ normal around `landmarks` and in order.

    The integral over θᵢ is a weighted sum over the draws of `proposal`. Unless `adapt`, these stay
    the prior's draws, which all curves share, and the iteration is the report's.

    Attributes:
        samples: The times t and the values x.
        landmarks: θ₀.
        landmark_sd: τ.
        mean: μ, on an even grid that is finer than the samples.
        variance: σ².
        proposal: Where each curve's draws come from.
        bandwidths: The kernel's bandwidths to choose from.
        adapt: Whether the proposal follows each curve's posterior.
        limits: The penalty on the gaps between landmarks. τ is estimated only if there is one.
        rounds: The number of updates so far.
        bandwidth: The chosen one.
        log_likelihood: That of the estimates with which the last round began.
        last_move: How far the last round moved μ or σ, whichever is more.
        targets: The template times 0, θ₀ and 1.
        variance_ratios: Each curve's variance over σ². It is one, unless it fits far worse than most.
        weights: The posterior weight of each draw, shape (curves, draws).
        posterior_marks: The posterior mean of each curve's landmarks.
        bins: Each curve's samples, binned in template time as `kernel_mean` takes them.
    """

    samples: PooledSamples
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
    last_move: float = np.inf
    targets: Array = field(init=False)
    variance_ratios: Array = field(init=False)
    # The first update sets these.
    weights: Array = field(init=False, repr=False)
    posterior_marks: Array = field(init=False, repr=False)
    bins: Array = field(init=False, repr=False)

    def __post_init__(self) -> None:
        n_curves = len(self.proposal.centres)
        self.targets = np.concatenate([[0], self.landmarks, [1]])
        self.variance_ratios = np.ones(n_curves)
        self._n_samples = np.diff(self.samples.starts)
        self._chunks = chunks(n_curves, _CHUNK_ROWS)
        self._last_compared_mean = self.mean

    def update(self) -> None:
        """Run one round: weigh the draws, and then renew σ², μ, the proposal and τ."""
        old_sd = self.variance**0.5
        draws = self.proposal.draws()
        errors = self._squared_errors(draws)
        if np.isinf(errors.min(axis=1)).any():
            raise InputError("npmle: no draw of the landmarks is in order; lower landmark_sd")
        log_weights = self._log_weights(draws, errors)
        self._renew_posterior(draws, log_weights)
        self._renew_variance(errors)
        self._renew_mean(draws)
        if self.adapt:
            pace = 1.0 if self.rounds + 1 < _FIRST_DAMPED_ROUND else 0.5
            self.proposal = self.proposal.towards(draws, log_weights, pace)
        if self.limits is not None:
            self._renew_landmark_sd(draws)
        self._record_move(old_sd)
        self.rounds += 1

    def has_settled(self, tolerance: float) -> bool:
        """Whether the last move was small. Adapted draws must also have had time to find the marks."""
        if self.adapt and self.rounds < _FIRST_DAMPED_ROUND:
            return False
        return self.last_move < tolerance

    def _squared_errors(self, draws: Array) -> Array:
        """‖xᵢ − μ(g(tᵢ, θ))‖² for every curve and draw. It is infinite for a draw out of order."""
        if self._shared_inverses is not None:
            # All curves are compared with the same fits, so one matrix product serves.
            curves = self.samples.values.reshape(len(draws), -1)
            fits = np.interp(self._shared_inverses, unit_grid(len(self.mean)), self.mean)
            squares = np.vecdot(curves, curves)[:, None] + np.vecdot(fits, fits)
            return np.where(np.isnan(squares), np.inf, squares - 2 * curves @ fits.T)

        def errors_of(rows: slice) -> Array:
            samples = self.samples.of_curves(rows)
            return kernels.squared_errors(samples, draws[rows], self.targets, self.mean)

        return np.vstack(parallel_map(errors_of, self._chunks))

    @cached_property
    def _shared_inverses(self) -> Array | None:
        """g(t, θ) for each draw, if all curves and rounds have the same draws and times."""
        if self.adapt:
            return None
        times = self.samples.times
        first_times = times[: self._n_samples[0]]
        if not np.array_equal(times, np.tile(first_times, len(self._n_samples))):
            return None
        return kernels.inverses(self.proposal.draws()[0], self.targets, first_times)

    def _log_weights(self, draws: Array, errors: Array) -> Array:
        """The log of prior times likelihood over proposal, without the likelihood's constant."""
        variances = self.variance * self.variance_ratios
        log_weights = self._log_prior(draws) - self.proposal.log_density()
        log_weights -= errors / (2 * variances[:, None])
        if self.limits is not None:
            log_weights -= self.limits.penalty(draws, variances)
        return log_weights

    def _log_prior(self, draws: Array) -> Array:
        """The log density of a normal that is cut down to landmarks in order, without powers of 2π."""
        points = self.proposal.points
        sd = self.landmark_sd
        ordered_share = max(in_order(self.landmarks + points * sd).mean(), 1 / len(points))
        exponents = (draws - self.landmarks) ** 2 @ (-0.5 / sd**2)
        return exponents - (np.log(sd).sum() + np.log(ordered_share))

    def _renew_posterior(self, draws: Array, log_weights: Array) -> None:
        """Set the draws' `weights`, each curve's `posterior_marks`, and the `log_likelihood`."""
        self.weights, log_sums = normalised(log_weights)
        self.posterior_marks = (self.weights[:, None] @ draws)[:, 0]
        variances = self.variance * self.variance_ratios
        n_draws = draws.shape[1]
        constants = self._n_samples / 2 * np.log(2 * np.pi * variances) + np.log(n_draws)
        self.log_likelihood = float(np.sum(log_sums - constants))

    def _renew_variance(self, errors: Array) -> None:
        """Set σ² to the posterior mean of the squared residuals, which is equation (2.4).

        With adapted draws, a curve that fits far worse than most gets a variance ratio above one. Its
        residuals are divided by that, so that it cannot inflate σ².
        """
        finite_errors = np.where(self.weights > 0, errors, 0)
        expected_errors = np.sum(self.weights * finite_errors, axis=1)
        if self.adapt:
            own_variances = expected_errors / self._n_samples + _MIN_VARIANCE
            max_usual = _MAX_RESIDUAL_RATIO * np.median(own_variances)
            self.variance_ratios = np.maximum(own_variances / max_usual, 1)
        pooled = np.sum(expected_errors / self.variance_ratios) / self._n_samples.sum()
        self.variance = max(float(pooled), _MIN_VARIANCE)

    def _renew_mean(self, draws: Array) -> None:
        """Equation (2.5), in which a curve with a larger variance counts for less."""
        cells = len(self.mean) - 1

        def bins_of(rows: slice) -> Array:
            samples = self.samples.of_curves(rows)
            weights = self.weights[rows]
            return kernels.binned_posterior(samples, draws[rows], self.targets, weights, cells)

        self.bins = np.hstack(parallel_map(bins_of, self._chunks)) / self.variance_ratios[:, None]
        if self.rounds in _BANDWIDTH_ROUNDS:
            self.bandwidth = best_bandwidth(self.bins, self.bandwidths)
        self.mean = kernel_mean(self.bins.sum(axis=1), self.bandwidth)

    def _renew_landmark_sd(self, draws: Array) -> None:
        """Set τ to the posterior root mean square of θ − θ₀ over all curves, with a floor."""
        variances = (self.weights[:, None] @ (draws - self.landmarks) ** 2).mean(axis=(0, 1))
        self.landmark_sd = np.maximum(np.sqrt(variances), _MIN_LANDMARK_SD)

    def _record_move(self, old_sd: float) -> None:
        """Set `last_move`, the larger of the changes of σ and of μ in root mean square.

        With adapted draws it is enlarged if the fit is close, which tightens the tolerance.
        """
        compared_mean = self.mean
        tightening = 1.0
        if self.adapt:
            compared_mean = self._mean_in_average_time()
            tightening = min(max(CLOSE_FIT_SD / old_sd, 1), _MAX_TIGHTENING)
        of_mean = np.sqrt(np.mean((compared_mean - self._last_compared_mean) ** 2))
        of_sd = abs(self.variance**0.5 - old_sd)
        self.last_move = tightening * max(of_mean, of_sd)
        self._last_compared_mean = compared_mean

    def _mean_in_average_time(self) -> Array:
        """μ in the time of a curve with the average landmarks.

        All curves' landmarks can drift together, and μ with them. Centring removes that drift in the
        end, so it must not count as a move.
        """
        grid = unit_grid(len(self.mean))
        average_marks = self.posterior_marks.mean(axis=0, keepdims=True)
        (inverse_warp,) = kernels.inverses(average_marks, self.targets, grid)
        return np.interp(inverse_warp, grid, self.mean)
