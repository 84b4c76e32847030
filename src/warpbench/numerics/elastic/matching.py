"""Elastic alignment to one curve or to the Karcher mean. Other methods start from it too.

Each curve is matched by a search and then a descent. The search only has to find the basin of the best
warp, so it usually has 13 of the 35 slopes, and only as many cells as the curves' shapes need.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Self

import numpy as np

from warpbench.numerics.arrays import (
    Array,
    evaluate,
    is_observed,
    median,
    midpoints,
    resample,
    unit_grid,
)
from warpbench.numerics.elastic.means import mean_srsf, typical_srsf
from warpbench.numerics.elastic.penalty import learnt_penalty
from warpbench.numerics.elastic.refinement import Regularisation, refine_warp
from warpbench.numerics.elastic.search import Effort, best_warp, best_warps, coarsened
from warpbench.numerics.parallel import chunks, parallel_map
from warpbench.numerics.smoothing import Smoothed, without_wiggles
from warpbench.numerics.srsf import srsf, velocity_function
from warpbench.numerics.warps import centre

# The regularisation is that for clean curves, plus a multiple of the noise that is left in the slopes.
# These were tuned over all scenarios, on seeds that no study uses. A third or three times any of them
# changes the warp error by under a tenth.
_WHEN_CLEAN = Regularisation(softness=0.05, penalty=1e-4, roughness=5e-7)
_PER_NOISE = Regularisation(softness=6.0, penalty=0.1, roughness=0.01)

# The rest were set by judgement.
# Sharp peaks allow only a smoother under one step wide, which leaves more than this share of the noise in
# each step. Flat stretches would be matched by their wiggles, so such curves are denoised further.
_MAX_NOISE_LEFT = 0.3
# The stiffness is there to stop a peak from jumping to its neighbour. The descent cannot jump, so it pays
# only this share of the stiffness.
_DESCENT_STIFFNESS_SHARE = 0.2
# The search's grid is halved for as long as that hides at most this share of ‖q‖²,
_MAX_HIDDEN_SHARE = 0.03
# and leaves at least this many cells.
_MIN_SEARCH_CELLS = 48
# From this misfit on, two matches may be nearly as good, and hidden detail may decide between them. Such
# a curve is searched in all cells and with all slopes.
_MIN_MISFIT_FOR_FULL_SEARCH = 0.15
# The descent has at most this many times the search's cells. A warp is linear in between.
_MAX_DESCENT_CELLS_RATIO = 4
# Curves are never thinned to fewer cells than this for the descent.
_MIN_DESCENT_CELLS = 256
# After this many rounds the mean has its shape, and the last warps are as good a start as a new search.
_SEARCH_ROUNDS = 3
# A change of the cost that is below this counts as none, whatever the tolerance.
_MIN_COST_CHANGE = 1e-4
# The stiffness is learnt from at most this many curves.
_MAX_CURVES_FOR_STIFFNESS = 7
# The search's resolution is chosen on at most this many curves.
_MAX_CURVES_FOR_RESOLUTION = 32
# A thread takes curves in chunks of about this many cells in all.
_CELLS_PER_CHUNK = 1600


@dataclass(frozen=True, eq=False)
class Matcher:
    """Curves on the unit grid, and the settings to align them with.

    Attributes:
        curves: Shape (m, n) or (m, n, channels), scaled so that ‖q‖² averages one.
        softness: Steps of a curve below this count linearly in its SRSF, which quietens noise.
        penalty: The weight of the strain that the noise calls for, or the user's.
        roughness: The weight of ∫((log γ′)′)² in the descent.
        exact: Whether the search visits the whole grid.
        refine: Whether a descent follows the search.
        known: Shape (m, n): one where a curve was observed, and zero where not. None if all were.
            A curve with gaps is searched, but gets no descent.
        stiffness: A further weight of the strain, which `learnt` finds.
    """

    curves: Array
    softness: float
    penalty: float
    roughness: float
    exact: bool = False
    refine: bool = True
    known: Array | None = None
    stiffness: float = 0.0

    @classmethod
    def for_curves(cls, smoothed: Smoothed) -> Self:
        """A matcher that regularises in step with the noise in the slopes: hardly at all without any."""
        values = smoothed.values
        n_points = values.shape[1]
        if values.ndim == 2 and smoothed.slope_sd > _MAX_NOISE_LEFT * smoothed.noise_sd * n_points:
            values = without_wiggles(values, smoothed.noise_sd)
        mean_length = float(lengths(values).mean()) or 1.0
        noise = float(smoothed.slope_sd) / mean_length
        return cls(
            curves=values / mean_length,
            softness=(_WHEN_CLEAN.softness + _PER_NOISE.softness * noise) / (n_points - 1),
            penalty=_WHEN_CLEAN.penalty + _PER_NOISE.penalty * noise,
            roughness=_WHEN_CLEAN.roughness + _PER_NOISE.roughness * noise,
        )

    def learnt(self) -> Self:
        """The same matcher, with the stiffness that `learnt_penalty` finds for a few of its curves."""
        if len(self.curves) < 2:
            return self
        thinned = self.thinned
        rows = self.spread_rows(_MAX_CURVES_FOR_STIFFNESS)
        qs = coarsened(thinned.qs[rows], thinned.search_cells)
        known = np.ones((len(rows), 2)) if self.known is None else self.known[rows]
        # A cell of the search is observed if both of its ends are.
        known_ends = resample(known, thinned.search_cells + 1)
        known_cells = np.floor(midpoints(known_ends) + 1e-9)
        return self._with_stiffness(learnt_penalty(qs, known_cells[:, None]))

    def _with_stiffness(self, stiffness: float) -> Self:
        """A copy with this stiffness. Unlike `replace`, it keeps the cached properties.

        Of those only `thinned` depends on the stiffness, so it gets the new one too.
        """
        result = copy(self)
        thinned = result if self.thinned is self else self.thinned._with_stiffness(stiffness)
        # The class is frozen, so the copy is changed through its dictionary.
        vars(result).update(stiffness=stiffness, thinned=thinned)
        return result

    def srsf(self, values: Array) -> Array:
        """The SRSF of one curve or of several, at this matcher's softness."""
        if self.curves.ndim == 2:
            return srsf(values, self.softness)
        return velocity_function(values, self.softness)

    @cached_property
    def qs(self) -> Array:
        """The SRSFs of the curves, with shape (m, channels, cells)."""
        return time_last(self.srsf(self.curves))

    def align(self, target: Array, curve: Array) -> Array:
        """The warp of `curve` to the SRSF `target`."""
        (warp,) = self._align_all(target, curve[None], misfits=np.zeros(1))
        return warp

    def to_reference(self, row: int) -> Array:
        """Every curve's warp to the curve in this row."""
        thinned = self.thinned
        count, n_points = self.curves.shape[:2]
        is_other = np.arange(count) != row
        others = thinned.curves[is_other]
        if self.refine:
            # A taller curve would gain by stepping over its own peaks, between two samples. So each is
            # scaled to the reference's length.
            sizes = lengths(thinned.curves) + 1e-300
            others = (others.T * (sizes[row] / sizes[is_other])).T
        target = thinned.srsf(thinned.curves[row])
        found = thinned._align_all(target, others, misfits=np.zeros(count - 1))
        warps = np.empty((count, n_points))
        warps[row] = unit_grid(n_points)
        warps[is_other] = resample(found, n_points)
        return warps

    def to_mean(
        self, max_iterations: int, tolerance: float, step: Callable[[int], None] = lambda _: None
    ) -> tuple[Array, list[float], bool]:
        """Find the Karcher mean, by aligning the curves to a target and averaging them in turn.

        Args:
            max_iterations: The most rounds.
            tolerance: The mean has settled when a round changes the cost by less than this share.
            step: Called before each round, with the number of rounds that are done.

        Returns:
            The centred warps, the cost after each round, and whether the mean settled.
        """
        thinned = self.thinned
        grid = unit_grid(thinned.curves.shape[1])
        qs, observed = thinned._observed_srsfs(warps=None)
        target = typical_srsf(qs, observed)
        misfits = np.zeros(len(qs))
        warps = None
        costs: list[float] = []
        has_settled = False
        while len(costs) < max_iterations and not has_settled:
            step(len(costs))
            starts = warps if len(costs) >= _SEARCH_ROUNDS else None
            found = thinned._align_all(target, thinned.curves, misfits, thinned.known, starts)
            warps = centre(grid, found)
            warps[:, 0] = 0.0
            warps[:, -1] = 1.0

            qs, observed = thinned._observed_srsfs(warps)
            target, new_misfits, cost = mean_srsf(qs, observed)
            costs.append(cost)
            # A misfit raises a curve's penalty, and a stiffer warp can fit better. The two states could
            # alternate for ever, so in later rounds a misfit may only grow.
            is_late = len(costs) >= _SEARCH_ROUNDS
            misfits = np.maximum(misfits, new_misfits) if is_late else new_misfits
            change = abs(costs[-2] - cost) if len(costs) > 1 else np.inf
            has_settled = change <= tolerance * cost + _MIN_COST_CHANGE
        assert warps is not None
        return resample(warps, self.curves.shape[1]), costs, has_settled

    def _observed_srsfs(self, warps: Array | None) -> tuple[Array, Array]:
        """The SRSFs of the warped curves, and where they were observed, as `means` takes them."""
        grid = unit_grid(self.curves.shape[1])
        curves = self.curves if warps is None else evaluate(grid, self.curves, warps)
        qs = self.srsf(curves)
        if self.known is None:
            return qs, np.ones((len(qs),) + (1,) * (qs.ndim - 1))
        known = self.known if warps is None else is_observed(grid, self.known, warps).astype(float)
        observed = np.floor(midpoints(known))
        if qs.ndim == 3:
            observed = observed[:, :, None]
        return qs * observed, observed

    def _align_all(
        self,
        target: Array,
        curves: Array,
        misfits: Array,
        known: Array | None = None,
        starts: Array | None = None,
    ) -> Array:
        """Each curve's warp to the SRSF `target`. If there are `starts`, the descent begins at them.

        `misfits` are the curves' misfits to the mean in earlier rounds, or zeros if there were none. A
        curve that misfits more than the median one pays more stiffness, in proportion. Such a curve may
        lack a peak, and a flexible warp would spread its other peaks over the gap.
        """
        cells = len(target)
        relative_misfits = np.maximum(misfits / (median(misfits) + 1e-9), 1)
        penalties = self.penalty + self.stiffness * relative_misfits
        regularisation = self.regularisation(self.stiffness)
        (target,) = time_last(target[None])
        qs = time_last(self.srsf(curves))
        curves = time_last(curves)
        is_complete = np.ones(len(curves), dtype=bool) if known is None else known.min(axis=1) > 0
        warps = np.empty((len(curves), cells + 1)) if starts is None else starts.copy()

        def align_chunk(chunk: slice) -> None:
            """Fill `warps[chunk]`. A curve with gaps is only searched, since the descent needs all of it.

            Given `starts` save the search for the others, but only if a descent follows to improve them.
            """
            rows = np.arange(chunk.start, chunk.stop)
            for row in rows[~is_complete[rows]]:
                assert known is not None
                warps[row] = _search_with_gaps(target, qs[row], penalties[row], known[row])
            rows = rows[is_complete[rows]]
            if starts is None or not self.refine:
                warps[rows] = self._search(target, qs[rows], penalties[rows], misfits[rows])
            if self.refine:
                for row in rows:
                    warps[row] = refine_warp(target, curves[row], warps[row], regularisation)

        curves_per_chunk = max(1, _CELLS_PER_CHUNK // cells)
        parallel_map(align_chunk, chunks(len(curves), curves_per_chunk))
        return warps

    def _search(self, target: Array, qs: Array, penalties: Array, misfits: Array) -> Array:
        """The search's warp for each of `qs`.

        The search is quick and coarse, since a descent will finish it. It takes all cells and slopes for
        a curve that misfits much, and for every curve if the matcher is `exact` or has no descent.
        """
        cells = target.shape[1]
        warps = np.empty((len(qs), cells + 1))

        def search(chosen: Array, search_cells: int, effort: Effort) -> None:
            if not chosen.any():
                return
            coarse_target = coarsened(target, search_cells)
            coarse_qs = coarsened(qs[chosen], search_cells)
            found = best_warps(coarse_target, coarse_qs, penalties[chosen], effort)
            warps[chosen] = resample(found, cells + 1)

        is_full = self._always_searches_fully | (misfits >= _MIN_MISFIT_FOR_FULL_SEARCH)
        search(is_full, cells, "exact" if self.exact else "fast")
        search(~is_full, self.search_cells, "quick")
        return warps

    def regularisation(self, stiffness: float) -> Regularisation:
        """The regularisation of a descent that follows a search at this stiffness."""
        penalty = self.penalty + _DESCENT_STIFFNESS_SHARE * stiffness
        return Regularisation(self.softness, penalty, self.roughness)

    @property
    def _always_searches_fully(self) -> bool:
        return self.exact or not self.refine

    @cached_property
    def thinned(self) -> Self:
        """The same matcher, with no more cells than the descent needs."""
        cells = self.curves.shape[1] - 1
        if cells <= _MIN_DESCENT_CELLS:
            return self
        return self.at_most(max(_MAX_DESCENT_CELLS_RATIO * self.search_cells, _MIN_DESCENT_CELLS))

    def at_most(self, max_cells: int) -> Self:
        """The same matcher, with its curves resampled to `max_cells` if they have more."""
        cells = self.curves.shape[1] - 1
        if max_cells >= cells:
            return self
        old_grid = unit_grid(cells + 1)
        new_grid = unit_grid(max_cells + 1)
        known = self.known
        if known is not None:
            known = is_observed(old_grid, known, new_grid).astype(float)
        curves = evaluate(old_grid, self.curves, new_grid)
        return replace(self, curves=curves, softness=self.softness * cells / max_cells, known=known)

    @cached_property
    def search_cells(self) -> int:
        """The number of cells of a quick search, in which the SRSFs still show nearly all of ‖q‖²."""
        if self._always_searches_fully:
            return int(self.curves.shape[1] - 1)
        return self.fewest_cells(_MAX_HIDDEN_SHARE)

    def fewest_cells(self, max_hidden_share: float) -> int:
        """The coarsest resolution, by halving, that hides no more than this share of ‖q‖²."""
        qs = self.qs
        if len(qs) > _MAX_CURVES_FOR_RESOLUTION:
            stride = ceil(len(qs) / _MAX_CURVES_FOR_RESOLUTION)
            qs = qs[self.by_size[::stride]]
        min_energy = (1 - max_hidden_share) * np.vdot(qs, qs)
        cells = self.curves.shape[1] - 1
        while cells >= 2 * _MIN_SEARCH_CELLS:
            if (coarsened(qs, cells // 2) ** 2).sum() < min_energy:
                break
            cells //= 2
        return cells

    def spread_rows(self, most: int) -> Array:
        """At most so many rows, evenly spread from the smallest curve to the largest."""
        count = len(self.curves)
        ranks = np.linspace(0, count - 1, min(count, most)).round().astype(int)
        return self.by_size[ranks]

    @cached_property
    def by_size(self) -> Array:
        """The rows in the order of their curves' sizes, from the smallest.

        A few curves are picked by this order, since it survives a reversal of time and a change of sampling.
        """
        # Curves of whole numbers often have equal lengths, but seldom equal sds as well.
        sizes = lengths(self.curves) + np.atleast_3d(self.curves).std(axis=1).sum(axis=1)
        return np.argsort(sizes.round(7), kind="stable")


def _search_with_gaps(target: Array, q: Array, penalty: float, known: Array) -> Array:
    """The search's warp for a curve whose unobserved cells count for nothing."""
    is_seen = midpoints(known) == 1
    unobserved = np.where(is_seen, 0.0, 1.0)
    return best_warp(target, np.where(is_seen, q, 0.0), penalty, "fast", unobserved)


def time_last(curves: Array) -> Array:
    """Curves of shape (m, n) or (m, n, channels) in the shape (m, channels, n), which kernels take."""
    return np.ascontiguousarray(curves[:, None] if curves.ndim == 2 else curves.mT)


def lengths(curves: Array) -> Array:
    """Each curve's total variation, which is ‖q‖²."""
    steps = curves[:, 1:] - curves[:, :-1]
    step_lengths = np.abs(steps) if steps.ndim == 2 else np.linalg.norm(steps, axis=2)
    return step_lengths.sum(axis=1)


def pilot_warps(smoothed: Smoothed, known: Array | None = None) -> Array:
    """A quick global alignment, for methods that only search locally."""
    matcher = replace(Matcher.for_curves(smoothed), known=known).learnt()
    warps, _, _ = matcher.to_mean(max_iterations=_SEARCH_ROUNDS, tolerance=0.0)
    return warps
