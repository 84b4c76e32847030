"""Elastic alignment to one curve or to the Karcher mean. Other methods start from it too."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from warpbench.methods.shared.srsf_refinement import refine_warp
from warpbench.methods.shared.srsf_search import best_warp
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.parallel import chunks, parallel_map
from warpbench.numerics.smoothing import Smoothed
from warpbench.numerics.srsf import srsf
from warpbench.numerics.warps import centre


@dataclass(frozen=True, eq=False)
class Aligner:
    """Curves scaled so that ‖q‖² averages one, and the settings to align them with."""

    curves: Array
    softness: float
    penalty: float
    roughness: float
    exact: bool = False
    refine: bool = True
    caution: float = 1.0

    @classmethod
    def for_curves(cls, smoothed: Smoothed) -> Self:
        """Regularise in step with the noise left in the slopes: next to nothing on clean curves.

        The factors were tuned over all scenarios, on seeds that no study uses. A third or three
        times any of them changes the warp error by under a tenth.
        """
        variation = np.abs(np.diff(smoothed.values)).sum(axis=1).mean() or 1.0
        noise, cells = float(smoothed.slope_sd / variation), smoothed.values.shape[1] - 1
        return cls(
            smoothed.values / variation,
            softness=(0.05 + 6 * noise) / cells,
            penalty=1e-4 + 0.1 * noise,
            roughness=5e-7 + 0.01 * noise,
        )

    def srsf(self, values: Array) -> Array:
        """The SRSF that this aligner compares."""
        return srsf(values, self.softness)

    def align(
        self, target: Array, curve: Array, misfit: float = 0.0, start: Array | None = None
    ) -> Array:
        """The warp of `curve` to the SRSF `target`. A `start` replaces the search.

        A curve with a `misfit` in shape is warped more warily. If it lacks a peak, the plain optimum
        would spread its other peaks over the gap.
        """
        wariness = self.caution * misfit**2
        if start is None or not self.refine:
            start = best_warp(target, self.srsf(curve), self.penalty + 40 * wariness, self.exact)
        if not self.refine:
            return start
        return refine_warp(
            target, curve, start, self.softness, self.penalty, self.roughness + 0.1 * wariness
        )

    def align_all(self, target: Array, misfits: Array, starts: Array | None = None) -> Array:
        """Every curve's warp to the SRSF `target`, given how unlike it each has been so far."""
        warps = np.empty_like(self.curves)

        def align_some(part: slice) -> None:
            for row in range(part.start, part.stop):
                start = None if starts is None else starts[row]
                warps[row] = self.align(target, self.curves[row], misfits[row], start)

        parallel_map(align_some, chunks(len(warps), max(1, 800 // len(target))))
        return warps

    def to_reference(self, row: int) -> Array:
        """Every curve's warp to one of them."""
        target = self.srsf(self.curves[row])
        others = [other for other in range(len(self.curves)) if other != row]
        warps = np.tile(unit_grid(self.curves.shape[1]), (len(self.curves), 1))
        warps[others] = parallel_map(lambda other: self.align(target, self.curves[other]), others)
        return warps

    def to_mean(self, max_iterations: int, tolerance: float) -> tuple[Array, list[float], bool]:
        """Centred warps to the Karcher mean, the cost after each round, and whether it settled."""
        grid, qs = unit_grid(self.curves.shape[1]), self.srsf(self.curves)
        unit = qs / np.maximum(np.linalg.norm(qs, axis=1, keepdims=True), 1e-12)
        # The most typical curve is a better first target than the blurred mean of unaligned ones.
        target = qs[np.argmax(np.round(unit @ unit.mean(axis=0), 9))]
        warps, costs, misfits = None, [], np.zeros(len(qs))
        for iteration in range(max_iterations):
            # Once the mean has its shape, the last warps are as good a start as a new search.
            found = self.align_all(target, misfits, warps if iteration >= 3 else None)
            warps = centre(grid, found)
            warps[:, 0], warps[:, -1] = 0.0, 1.0
            qs = self.srsf(evaluate(grid, self.curves, warps))
            target = qs.mean(axis=0)
            costs.append(float(qs.var(axis=0).sum()))
            # A curve that is only taller than the mean is no misfit.
            likeness = qs @ target / (np.linalg.norm(qs, axis=1) * np.linalg.norm(target) + 1e-12)
            misfits = np.maximum(1 - likeness**2, 0)
            if iteration and abs(costs[-2] - costs[-1]) <= tolerance * costs[-1] + 1e-4:
                return warps, costs, True
        assert warps is not None
        return warps, costs, False


def pilot_warps(smoothed: Smoothed) -> Array:
    """A quick global alignment, for methods that only search locally."""
    return Aligner.for_curves(smoothed).to_mean(max_iterations=3, tolerance=0.0)[0]
