"""Where the NPMLE starts: candidate sets of landmarks, and a first model for each of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from warpbench.core.errors import InputError
from warpbench.core.task import Task
from warpbench.methods.npmle import kernels
from warpbench.methods.npmle.draws import (
    GapLimits,
    Proposal,
    gaps,
    in_order,
    normal_points,
    ordered_points,
)
from warpbench.methods.npmle.kernel_mean import oversmoothing_bandwidth
from warpbench.methods.npmle.kernels import PooledSamples
from warpbench.methods.npmle.model import CLOSE_FIT_SD, Model
from warpbench.methods.shared.extrema import matched_extrema
from warpbench.numerics.arrays import Array, evaluate, integral_from_start, resample, unit_grid
from warpbench.numerics.elastic.matching import pilot_warps
from warpbench.numerics.smoothing import Smoothed

# The template's extrema are a candidate set of landmarks only up to this many. With more, 128 draws no
# longer explore a curve's posterior.
_MAX_LANDMARKS = 8
# A kernel of this many steps removes a ripple whose period is one step. Under a narrower one the mean
# can grow such a ripple, on whose crests and troughs curves of different heights then settle.
_MIN_RIPPLE_FREE_STEPS = 0.72

# The rest were set by judgement.
# The other candidate sets have this many landmarks, at equal shares of the template's variation.
_LANDMARK_COUNTS = (3, 6)
# When those are placed, a hundredth of the time counts as a change of this share of the template's
# range. So flat stretches get a share too.
_FLAT_VARIATION = 0.002
# μ is kept on a grid that is finer than the task's by a whole factor, with up to about this many points.
_FINE_POINTS = 400
# It is always finer by at least this factor.
_MIN_REFINEMENT = 2
# This is added to the first σ², so that the first draws have comparable weights even for clean curves.
_MIN_FIRST_VARIANCE = 1e-4
# The first τ is at least this share of the range.
_MIN_FIRST_LANDMARK_SD = 0.005
# The default search tries this many bandwidths.
_N_BANDWIDTHS = 7
# The narrowest is this many steps of the grid.
_MIN_BANDWIDTH_STEPS = 0.4
# The widest is at least this many steps.
_WIDEST_BANDWIDTH_STEPS = 4
# It is also at least the range over this number.
_WIDEST_BANDWIDTHS_IN_RANGE = 25


@dataclass(eq=False)
class ModelBuilder:
    """Builds the first models. The settings are those of `fit`, in the user's units.

    `adapt` says whether the draws are to follow each curve's posterior.
    """

    task: Task
    landmarks: list[float] | None
    n_landmarks: int | None
    landmark_sd: float | list[float] | None
    bandwidth: float | list[float] | str
    adapt: bool
    n_draws: int

    def candidate_models(self) -> list[Model]:
        """A model for each candidate set of landmarks θ₀."""
        mean, variance = self._first_mean_and_variance()
        return [self._model(marks, mean, variance) for marks in self._candidate_landmarks()]

    @cached_property
    def _points(self) -> list[tuple[Array, Array]]:
        """The times and the values of each curve, as it was observed."""
        return [self.task.points(row) for row in range(len(self.task.values))]

    @cached_property
    def _samples(self) -> PooledSamples:
        times, values = zip(*self._points, strict=True)
        lengths = [len(own) for own in times]
        return PooledSamples(
            np.concatenate(times), np.concatenate(values), np.cumsum([0, *lengths])
        )

    @cached_property
    def _pilot(self) -> Array:
        """Rough warps to start from."""
        # The report's algorithm needs none, if it is told the landmarks and their spread.
        if not self.adapt and self.landmarks is not None and self.landmark_sd is not None:
            return np.tile(self.task.grid, (len(self.task.values), 1))
        return pilot_warps(self.task.smoothed)

    @cached_property
    def _template(self) -> Array:
        """The mean of the denoised curves under the pilot warps."""
        return evaluate(self.task.grid, self.task.smoothed.values, self._pilot).mean(axis=0)

    def _first_mean_and_variance(self) -> tuple[Array, float]:
        """The first μ, on its fine grid, and the first σ².

        With adapted draws they come from the pilot alignment. Otherwise μ is the mean of the unaligned
        curves' cubic interpolants, and σ² is the variance of all samples.
        """
        grid = self.task.grid
        refinement = max(_MIN_REFINEMENT, _FINE_POINTS // len(grid))
        n_fine = (len(grid) - 1) * refinement + 1
        if self.adapt:
            residuals = evaluate(grid, self.task.values, self._pilot) - self._template
            variance = float(np.mean(residuals**2)) + _MIN_FIRST_VARIANCE
            return resample(self._template, n_fine), variance
        fine = unit_grid(n_fine)
        interpolants = [CubicSpline(t, y)(np.clip(fine, t[0], t[-1])) for t, y in self._points]
        return np.mean(interpolants, axis=0), float(self._samples.values.var())

    def _candidate_landmarks(self) -> list[Array]:
        """The sets θ₀ to choose from, in unit time."""
        if self.landmarks is not None:
            return [self.task.unit_time(self.landmarks)]
        if self.n_landmarks:
            return [self._at_equal_variation(self.n_landmarks)]
        candidates = [self._at_equal_variation(count) for count in _LANDMARK_COUNTS]
        (extrema,) = matched_extrema(Smoothed(self._template[None]))
        if 0 < len(extrema) <= _MAX_LANDMARKS and in_order(extrema):
            return [extrema, *candidates]
        return candidates

    def _at_equal_variation(self, count: int) -> Array:
        """The middles of `count` stretches that have equal shares of the template's total variation."""
        grid = self.task.grid
        floor = _FLAT_VARIATION * np.ptp(self._template) * 100 / len(grid)
        variation = integral_from_start(np.abs(np.diff(self._template)) + floor)
        shares = (np.arange(count) + 0.5) / count
        return np.interp(shares, variation / variation[-1], grid)

    def _model(self, marks: Array, mean: Array, variance: float) -> Model:
        """The first model with the landmarks θ₀ = `marks`."""
        if not marks.size or not in_order(marks):
            raise InputError("npmle: landmarks must increase, strictly within the range of t")
        task = self.task
        pilot_marks = evaluate(task.grid, self._pilot, marks)
        sd = self._first_landmark_sd(pilot_marks)
        limits = None
        if self.adapt and self.landmark_sd is None:
            limits = GapLimits(pilot_marks, task.grid[1], task.smoothed.noise_sd**2)
        if self.adapt:
            proposal = self._proposal_around(pilot_marks, sd)
        else:
            proposal = self._prior_as_proposal(marks, sd)
        prior_draws = marks + sd * proposal.points
        return Model(
            samples=self._samples,
            landmarks=marks,
            landmark_sd=sd,
            mean=mean,
            variance=variance,
            proposal=proposal,
            bandwidths=self._bandwidths(marks, prior_draws, variance),
            adapt=self.adapt,
            limits=limits,
        )

    def _first_landmark_sd(self, pilot_marks: Array) -> Array:
        """τ in unit time: the user's, or else the sd of the landmarks under the pilot warps."""
        if self.landmark_sd is None:
            return np.maximum(pilot_marks.std(axis=0), _MIN_FIRST_LANDMARK_SD)
        count = pilot_marks.shape[1]
        if np.size(self.landmark_sd) not in (1, count):
            raise InputError(f"npmle: landmark_sd needs one value, or {count}")
        return np.broadcast_to(np.divide(self.landmark_sd, self.task.span), count)

    def _proposal_around(self, pilot_marks: Array, sd: Array) -> Proposal:
        """Draws around each curve's own landmarks.

        Their sd is half of τ. It is at most a third of the way to a neighbour, so most are in order.
        """
        points = normal_points(self.n_draws, len(sd), self.task.seed)
        own_gaps = gaps(pilot_marks)
        to_neighbour = np.minimum(own_gaps[:, 1:], own_gaps[:, :-1])
        sds = np.minimum(sd / 2, to_neighbour / 3 + 1e-6)
        return Proposal.independent(points, pilot_marks, sds)

    def _prior_as_proposal(self, marks: Array, sd: Array) -> Proposal:
        """The same draws from the prior for every curve."""
        points = ordered_points(self.n_draws, marks, sd, self.task.seed)
        for_each_curve = (len(self.task.values), 1)
        return Proposal.independent(
            points, np.tile(marks, for_each_curve), np.tile(sd, for_each_curve)
        )

    def _bandwidths(self, marks: Array, prior_draws: Array, variance: float) -> list[float]:
        """The bandwidths to try, in unit time, for the landmarks θ₀ = `marks` and the first σ²."""
        grid = self.task.grid
        if self.bandwidth == "rule":
            ordered = prior_draws[in_order(prior_draws)]
            inverses = kernels.inverses(ordered, np.r_[0, marks, 1], grid)
            return [oversmoothing_bandwidth(inverses)]
        if self.bandwidth == "search":
            widest = max(_WIDEST_BANDWIDTH_STEPS, len(grid) / _WIDEST_BANDWIDTHS_IN_RANGE)
            steps = np.geomspace(_MIN_BANDWIDTH_STEPS, widest, _N_BANDWIDTHS)
            # Only curves that fit loosely, and whose draws can move, would settle on a ripple.
            if self.adapt and variance > CLOSE_FIT_SD**2:
                steps = np.unique(steps.clip(min=_MIN_RIPPLE_FREE_STEPS))
            return list(grid[1] * steps)
        return list(np.atleast_1d(self.bandwidth) / self.task.span)
