"""Elastic alignment to one curve or to the Karcher mean. Other methods start from it too."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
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
from warpbench.numerics.elastic.penalty import learnt_penalty
from warpbench.numerics.elastic.refinement import refine_warp
from warpbench.numerics.elastic.search import Effort, best_warp, best_warps, coarsened
from warpbench.numerics.parallel import chunks, parallel_map
from warpbench.numerics.smoothing import Smoothed, without_wiggles
from warpbench.numerics.srsf import srsf, velocity_function
from warpbench.numerics.warps import centre

# Each setting is a floor for clean curves plus a multiple of the noise left in the slopes. They were
# tuned over all scenarios, on seeds that no study uses: a third or three times any of them changes
# the warp error by under a tenth.
_SOFTNESS, _PENALTY, _ROUGHNESS = (0.05, 6.0), (1e-4, 0.1), (5e-7, 0.01)
# Sharp peaks allow only a smoother under one step wide, which leaves this share of the noise in each
# step. Flat stretches would then be matched by their wiggles.
_WIGGLY = 0.3
# The stiffness is there to stop jumps, which the descent cannot make. So that pays only this share of it.
IN_DESCENT = 0.2
# The search only has to find the descent's basin, so it may overlook this share of ‖q‖².
_OVERLOOKED, _FEWEST_SEARCH_CELLS = 0.03, 48
# From this misfit on, two matches may be nearly as good, and what was overlooked may decide.
_CLOSE_CALL = 0.15
# The descent needs no more than this many times the search's cells; a warp is linear in between.
_FINER, _FEWEST_DESCENT_CELLS = 4, 256
# Once the mean has its shape, the last warps are as good a start as a new search.
_SEARCH_ROUNDS = 3
# So many curves show the penalty that all need, and so many the resolution.
_TRIED, _SOME = 7, 32


@dataclass(frozen=True, eq=False)
class Matcher:
    """Curves scaled so that ‖q‖² averages one, and the settings to align them with.

    `curves` has shape (m, n) or (m, n, channels). If some were not observed throughout, `known` is
    zero there, with shape (m, n), and they are searched but not refined. `penalty` is what the noise
    calls for, or the user's; `stiffness` adds what `learnt` finds.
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
        """Regularise in step with the noise left in the slopes: next to nothing on clean curves."""
        values = smoothed.values
        if values.ndim == 2 and smoothed.slope_sd > _WIGGLY * smoothed.noise_sd * values.shape[1]:
            values = without_wiggles(values, smoothed.noise_sd)
        variation = float(lengths(values).mean()) or 1.0
        noise = float(smoothed.slope_sd) / variation
        softness, penalty, roughness = (a + b * noise for a, b in (_SOFTNESS, _PENALTY, _ROUGHNESS))
        return cls(values / variation, softness / (values.shape[1] - 1), penalty, roughness)

    def learnt(self) -> Self:
        """The same, with the stiffness that these curves ask for."""
        if len(self.curves) < 2:
            return self
        work, rows = self.thinned, self.spread_rows(_TRIED)
        qs = coarsened(work.qs[rows], work.search_cells)
        known = np.ones((len(rows), 2)) if self.known is None else self.known[rows]
        whole_cells = np.floor(midpoints(resample(known, work.search_cells + 1)) + 1e-9)
        return self._stiffened(learnt_penalty(qs, whole_cells[:, None]))

    def _stiffened(self, stiffness: float) -> Self:
        """Unlike `replace`, this keeps what is cached. None of that depends on the stiffness."""
        stiffened = copy(self)
        work = self.thinned
        thinned = stiffened if work is self else work._stiffened(stiffness)
        vars(stiffened).update(stiffness=stiffness, thinned=thinned)
        return stiffened

    def spread_rows(self, most: int) -> Array:
        """So many rows at most, evenly spread from the smallest curve to the largest."""
        count = len(self.curves)
        return self.by_size[np.linspace(0, count - 1, min(count, most)).round().astype(int)]

    def srsf(self, values: Array) -> Array:
        """The SRSF that this matcher compares."""
        return (srsf if self.curves.ndim == 2 else velocity_function)(values, self.softness)

    @cached_property
    def qs(self) -> Array:
        """The curves' own, with shape (m, channels, cells)."""
        return time_last(self.srsf(self.curves))

    def align(self, target: Array, curve: Array) -> Array:
        """The warp of `curve` to the SRSF `target`."""
        return self._align(target, curve[None], np.zeros(1), None, None)[0]

    def to_reference(self, row: int) -> Array:
        """Every curve's warp to one of them."""
        work, others = self.thinned, np.arange(len(self.curves)) != row
        target, misfits = work.srsf(work.curves[row]), np.zeros(len(others) - 1)
        size, curves = self.curves.shape[1], work.curves[others]
        warps = np.empty((len(others), size))
        if self.refine:
            # A taller curve would gain by stepping over its own peaks, between two samples.
            sizes = lengths(work.curves) + 1e-300
            curves = (curves.T * (sizes[row] / sizes[others])).T
        found = work._align(target, curves, misfits, None, None)
        warps[row], warps[others] = unit_grid(size), resample(found, size)
        return warps

    def _align(
        self,
        target: Array,
        curves: Array,
        misfits: Array,
        known: Array | None,
        starts: Array | None,
    ) -> Array:
        """Each curve's warp to `target`. If there are `starts`, they replace the search.

        A curve that misfits more than most is warped more stiffly. If it lacks a peak, the plain
        optimum would spread its other peaks over the gap.
        """
        cells, whole = len(target), self.exact or not self.refine
        oddness = np.maximum(misfits / (median(misfits) + 1e-9), 1)
        penalties = self.penalty + self.stiffness * oddness
        settings = self.softness, self.penalty + IN_DESCENT * self.stiffness, self.roughness
        (target,), qs, curves = (time_last(x) for x in (target[None], self.srsf(curves), curves))
        warps = np.empty((len(curves), cells + 1)) if starts is None else starts.copy()
        complete = np.ones(len(curves), dtype=bool) if known is None else known.min(axis=1) > 0
        close = whole | (misfits >= _CLOSE_CALL)

        def search(rows: Array, fewer: int, effort: Effort) -> None:
            if len(rows) and (starts is None or not self.refine):
                rough = coarsened(target, fewer), coarsened(qs[rows], fewer)
                warps[rows] = resample(best_warps(*rough, penalties[rows], effort), cells + 1)

        def align(part: slice) -> None:
            rows = np.arange(part.start, part.stop)
            for row in rows[~complete[rows]]:
                assert known is not None
                seen = midpoints(known[row]) == 1
                warps[row] = best_warp(target, qs[row] * seen, penalties[row], "fast", 1.0 - seen)
            rows = rows[complete[rows]]
            search(rows[close[rows]], cells, "exact" if self.exact else "fast")
            search(rows[~close[rows]], self.search_cells, "quick")
            for row in rows if self.refine else ():
                warps[row] = refine_warp(target, curves[row], warps[row], settings)

        parallel_map(align, chunks(len(curves), max(1, 1600 // cells)))
        return warps

    def to_mean(
        self, max_iterations: int, tolerance: float, step: Callable[[int], None] = lambda _: None
    ) -> tuple[Array, list[float], bool]:
        """Centred warps to the Karcher mean, the cost after each round, and whether it settled."""
        work = self.thinned
        grid = unit_grid(work.curves.shape[1])
        qs, shares = work._compared(None)
        flat = qs.reshape(len(qs), -1)
        unit = flat / np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), 1e-12)
        # The most typical curve is a better first target than the blurred mean of unaligned ones.
        coverage = shares.reshape(len(qs), -1).mean(axis=1)
        ranked = np.argsort(-np.round(unit @ unit.mean(axis=0) + 2 * coverage, 9), kind="stable")
        target = qs[ranked[0]]
        if work.known is not None:
            # Where it was not observed the next one stands in. A void would push the others out.
            first = ranked[shares[ranked].argmax(axis=0)]
            target = np.take_along_axis(qs, first[None], axis=0)[0]
        costs: list[float] = []
        warps, misfits, settled = None, np.zeros(len(qs)), False
        while len(costs) < max_iterations and not settled:
            step(len(costs))
            starts = warps if len(costs) >= _SEARCH_ROUNDS else None
            found = work._align(target, work.curves, misfits, work.known, starts)
            warps = centre(grid, found)
            warps[:, 0], warps[:, -1] = 0.0, 1.0
            target, unlike, cost = work._mean_of(warps)
            costs.append(cost)
            # Stiff warps can fit better than bold ones. Without a ratchet the two would alternate.
            misfits = np.maximum(misfits, unlike) if len(costs) >= _SEARCH_ROUNDS else unlike
            gain = abs(costs[-2] - costs[-1]) if len(costs) > 1 else np.inf
            settled = gain <= tolerance * costs[-1] + 1e-4
        assert warps is not None
        return resample(warps, self.curves.shape[1]), costs, settled

    def _mean_of(self, warps: Array) -> tuple[Array, Array, float]:
        """The mean SRSF of the warped curves, each one's misfit to it, and their mean squared distance."""
        qs, shares = self._compared(warps)
        target = qs.sum(axis=0) / np.maximum(shares.sum(axis=0), 1)
        flat, goals = (x.reshape(len(qs), -1) for x in (qs, target * shares))
        # A curve that is only taller than the mean is no misfit.
        sizes = np.sum(flat**2, axis=1) * np.sum(goals**2, axis=1) + 1e-24
        misfits = np.maximum(1 - np.sum(flat * goals, axis=1) ** 2 / sizes, 0)
        return target, misfits, float(np.sum((flat - goals) ** 2)) / len(qs)

    @cached_property
    def thinned(self) -> Self:
        """The same at no more points than the descent needs."""
        cells = self.curves.shape[1] - 1
        if cells <= _FEWEST_DESCENT_CELLS:
            return self
        return self.at_most(max(_FINER * self.search_cells, _FEWEST_DESCENT_CELLS))

    def at_most(self, fewer: int) -> Self:
        """The same in no more than so many cells."""
        cells = self.curves.shape[1] - 1
        if fewer >= cells:
            return self
        old, new = unit_grid(cells + 1), unit_grid(fewer + 1)
        return replace(
            self,
            curves=evaluate(old, self.curves, new),
            softness=self.softness * cells / fewer,
            known=None if self.known is None else 1.0 * is_observed(old, self.known, new),
        )

    @cached_property
    def search_cells(self) -> int:
        """The resolution at which the SRSFs still show nearly all of their energy."""
        if self.exact or not self.refine:
            return int(self.curves.shape[1] - 1)
        return self.fewest_cells(_OVERLOOKED)

    def fewest_cells(self, overlooked: float) -> int:
        """The coarsest resolution, by halving, that hides no more than this share of ‖q‖²."""
        cells, qs = self.curves.shape[1] - 1, self.qs
        if len(qs) > _SOME:
            qs = qs[self.by_size[:: -(-len(qs) // _SOME)]]
        least = (1 - overlooked) * np.vdot(qs, qs)
        while cells >= 2 * _FEWEST_SEARCH_CELLS:
            if (coarsened(qs, cells // 2) ** 2).sum() < least:
                break
            cells //= 2
        return cells

    @cached_property
    def by_size(self) -> Array:
        """The rows, in an order that survives a reversal of time and a change of the sampling."""
        # Whole numbers often have equal lengths, but seldom equal sds as well.
        sizes = lengths(self.curves) + np.atleast_3d(self.curves).std(axis=1).sum(axis=1)
        return np.argsort(sizes.round(7), kind="stable")

    def _compared(self, warps: Array | None) -> tuple[Array, Array]:
        """The SRSFs of the warped curves, which are zero where unobserved; and ones where observed."""
        grid = unit_grid(self.curves.shape[1])
        qs = self.srsf(self.curves if warps is None else evaluate(grid, self.curves, warps))
        if self.known is None:
            return qs, np.ones((len(qs),) + (1,) * (qs.ndim - 1))
        known = self.known if warps is None else 1.0 * is_observed(grid, self.known, warps)
        shares = np.floor(midpoints(known)).reshape(qs.shape[:2] + (1,) * (qs.ndim - 2))
        return qs * shares, shares


def time_last(curves: Array) -> Array:
    """Shape (m, channels, n), as the kernels take them."""
    return np.ascontiguousarray(curves[:, None] if curves.ndim == 2 else curves.mT)


def lengths(curves: Array) -> Array:
    """Each curve's total variation, which is ‖q‖²."""
    steps = curves[:, 1:] - curves[:, :-1]
    return (np.abs(steps) if steps.ndim == 2 else np.linalg.norm(steps, axis=2)).sum(axis=1)


def pilot_warps(smoothed: Smoothed, known: Array | None = None) -> Array:
    """A quick global alignment, for methods that only search locally."""
    matcher = replace(Matcher.for_curves(smoothed), known=known).learnt()
    return matcher.to_mean(max_iterations=_SEARCH_ROUNDS, tolerance=0.0)[0]
