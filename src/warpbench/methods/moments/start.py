"""Where the fit by moments starts: its default features, and its first shapes and inverse warps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from warpbench.core.task import Task
from warpbench.methods.moments.features import Moments, spline_basis
from warpbench.methods.shared.spline_warps import WarpFamily
from warpbench.numerics.arrays import Array, evaluate
from warpbench.numerics.elastic.matching import pilot_warps
from warpbench.numerics.warps import invert

# These were set by judgement.
# A default feature is kept if, after an elastic alignment, its times lie within this share of the range.
_MAX_FEATURE_SCATTER = 0.03
# Its sd in the median curve must be below this share.
_MAX_FEATURE_SD = 0.02
# Its median time must lie between these.
_MIN_FEATURE_TIME = 0.03
_MAX_FEATURE_TIME = 0.97
# The weight of the second differences of a spline's coefficients, when it is fitted to a curve. It
# settles the coefficients that no sample pins down.
_SPLINE_SMOOTHING = 1e-6
# The weight of the roughness of inverse warps that match the first moments.
_MATCHING_STIFFNESS = 1e-5


@dataclass(eq=False)
class FirstGuess:
    """First guesses from the denoised curves, for shapes Z of `n_splines` B-splines."""

    task: Task
    family: WarpFamily
    n_splines: int

    def with_reliable_features(self, moments: Moments) -> Moments:
        """Keep the features that mark one event: narrow, away from the ends, and in one place."""
        aligned = self._shapes_under(self._elastic_warps)
        kept = []
        for feature in moments.features:
            mean_and_variance = replace(moments, features=[feature], order=2)
            values, _ = mean_and_variance(aligned)
            times, variances = values.T
            is_in_one_place = np.ptp(times) < _MAX_FEATURE_SCATTER
            is_narrow = np.median(variances) < _MAX_FEATURE_SD**2
            is_inside = _MIN_FEATURE_TIME < np.median(times) < _MAX_FEATURE_TIME
            if is_in_one_place and is_narrow and is_inside:
                kept.append(feature)
        return replace(moments, features=kept)

    def starting_point(self, start: str, moments: Moments) -> tuple[Array, Array, Array]:
        """The coefficients of each Z, those of each W, and the moments μ̄ that all are to have.

        μ̄ is the mean of the unaligned curves' moments, or after an elastic start of the aligned ones'. A
        start from "moments" is the identity if there are no features.
        """
        unaligned_moments, _ = moments(self.task.smoothed.values @ self._to_spline)
        if start == "elastic":
            warp_coefficients = self._following_elastic_warps()
        elif start == "moments" and moments.features:
            first_moments = unaligned_moments[:, :: moments.order]
            warp_coefficients = self._matching_first_moments(first_moments)
        else:
            warp_coefficients = self.family.identity(len(self.task.values))
        warps = invert(self.task.grid, self.family.warps(warp_coefficients))
        shapes = self._shapes_under(warps)

        own_moments = unaligned_moments
        if start == "elastic":
            own_moments, _ = moments(shapes)
        return shapes, warp_coefficients, own_moments.mean(axis=0)

    @cached_property
    def _elastic_warps(self) -> Array:
        return pilot_warps(self.task.smoothed)

    @cached_property
    def _to_spline(self) -> Array:
        """The matrix that takes a row of values on the grid to the coefficients of its spline."""
        basis = spline_basis(self.n_splines, self.task.grid)
        differences = np.diff(np.eye(self.n_splines), 2, axis=0)
        gram = basis.T @ basis + _SPLINE_SMOOTHING * differences.T @ differences
        return np.linalg.solve(gram, basis.T).T

    def _shapes_under(self, warps: Array) -> Array:
        """The spline coefficients of the curves, once aligned by these warps."""
        return evaluate(self.task.grid, self.task.smoothed.values, warps) @ self._to_spline

    def _following_elastic_warps(self) -> Array:
        """The coefficients of W that follow an elastic alignment, most closely where a curve is steep."""
        slopes = np.abs(np.gradient(self.task.smoothed.values, axis=1)) + 1e-12
        weights = slopes / slopes.sum(axis=1, keepdims=True)
        return self.family.nearest(invert(self.task.grid, self._elastic_warps), weights)

    def _matching_first_moments(self, times: Array) -> Array:
        """The coefficients of the smoothest W that take the features' `times` to their means."""
        grid = self.task.grid
        # Each W is pinned at the sample that is nearest to each feature, and is free elsewhere.
        samples = np.rint(times * (len(grid) - 1)).astype(int)
        goals = np.zeros((len(times), len(grid)))
        weights = np.zeros((len(times), len(grid)))
        np.put_along_axis(goals, samples, times.mean(axis=0) + grid[samples] - times, axis=1)
        np.put_along_axis(weights, samples, 1.0, axis=1)
        return self.family.nearest(goals, weights, stiffness=_MATCHING_STIFFNESS)
