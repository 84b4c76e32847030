"""The explanations that `auto` chooses among. Each is fitted only when it is asked for."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from warpbench.core import progress
from warpbench.core.task import Task
from warpbench.methods import least_squares_shift
from warpbench.methods.auto import starts
from warpbench.methods.auto.inverse_warps import InverseWarps
from warpbench.methods.auto.model import Fitted, fit_model
from warpbench.methods.auto.neighbours import pairwise_warps
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.warps import centre, invert

# Sixteen cosines bend a warp on a scale of a sixteenth of the range. Finer warps are left to `elastic`.
_TERMS = 16
# The variances settle within these, and the starts are close.
_LINE_ROUNDS, _SMOOTH_ROUNDS = 4, 6


class Candidates:
    """The rival explanations of a task's curves, at no more points than their shapes need."""

    def __init__(self, task: Task) -> None:
        self.task, self.smoothed = task, task.denoised_signals(True)
        self.matcher = replace(Matcher.for_curves(self.smoothed), known=task.known).thinned
        self.grid = unit_grid(self.matcher.curves.shape[1])
        self.curves = evaluate(task.grid, np.atleast_3d(self.smoothed.values), self.grid)
        self.known = (
            np.ones(self.curves.shape[:2]) if self.matcher.known is None else self.matcher.known
        )
        values = np.atleast_3d(task.signals)
        if len(self.grid) < len(task.grid):
            # An odd number of samples keeps the average centred.
            width = len(task.grid) // len(self.grid) // 2 * 2 + 1
            values = evaluate(
                task.grid, uniform_filter1d(values, width, 1, mode="nearest"), self.grid
            )
        if task.is_template or task.baseline_spread() > 1:
            values = values - np.median(values, axis=1, keepdims=True)
        self.values = np.ascontiguousarray(values.mT)
        self.pilot = starts.pilot(self.matcher, self.curves)
        # A typical curve's variance over time, and the noise's as a share of that.
        self.variance = float(np.median(self.curves.var(axis=1).sum(axis=1))) + 1e-12
        self.noise = self.smoothed.noise_sd**2 / self.variance

    def warps_of(self, model: Fitted) -> Array:
        """A model's centred warps."""
        return centre(self.grid, invert(self.grid, model.inverses))

    def left_by(self, warps: Array) -> float:
        """The share of a curve's variance by which it typically differs from the others, once aligned."""
        return starts.spread(self.curves, warps) / self.variance

    @cached_property
    def lines(self) -> Fitted:
        """The model with shifts and stretches."""
        family = InverseWarps(len(self.grid), 0)
        with progress.watching(None):
            shifts = least_squares_shift.fit(self.task, max_iterations=4).shifts
        assert shifts is not None
        start = starts.line_start(family, self.curves, self.known, self.pilot, shifts)
        with progress.part(0, 3):
            return fit_model(self.values, self.known, family, start, _LINE_ROUNDS)

    @cached_property
    def smooth(self) -> Fitted:
        """The model with smooth warps, whose ends start fixed and may come free."""
        family = InverseWarps(len(self.grid), min(_TERMS, len(self.grid) // 2))
        start = starts.nearest_inverses(family, self.curves, self.known, self.pilot)
        with progress.part(1, 3):
            return fit_model(self.values, self.known, family, start, _SMOOTH_ROUNDS)

    @cached_property
    def pairwise(self) -> Array:
        """Warps by way of similar curves."""
        cells = min(max(len(self.task.grid) - 1, 48), max(self.matcher.search_cells // 2, 100))
        with progress.part(2, 3):
            return pairwise_warps(self.smoothed, self.pilot, cells)
