"""One run of a method: the steps before and after it that are the same for all of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.task import Estimate, Task, in_own_order
from warpbench.fitting.doubts import doubts
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.warps import compose, non_decreasing


@dataclass(frozen=True)
class Solver:
    """A method with its parameters. `joint` says whether it takes channels.

    If there are `columns`, only those time points steer the warps.
    """

    name: str
    fit: Callable[[Task], Estimate]
    joint: bool
    seed: int
    period: float | None = None
    is_template: bool = False
    columns: slice | None = None

    def solve(self, curves: Curves, rows: Array, reference: int | None) -> Estimate:
        """The anchored estimate for screened curves, in the user's units and order."""
        if self.columns is not None:
            from warpbench.fitting.parts import cropped, extended

            part = cropped(curves, self.columns)
            varying = np.ptp(np.atleast_3d(part.values), axis=1).any(axis=1)
            if not varying.any() or (reference is not None and not varying[reference]):
                raise InputError("the curves, or their reference, are constant within the range")
            estimate = replace(self, columns=None).solve(part, rows[varying[rows]], reference)
            return extended(estimate, part.t, curves.t)
        if all(np.array_equal(curves.values[row], curves.values[rows[0]]) for row in rows[1:]):
            return Estimate(shifts=np.zeros(len(curves)))
        if self.period is None:
            return self._run(self._task(curves, rows, reference))
        from warpbench.fitting import cycles

        closed = cycles.evenly_closed(curves, self.period)
        start, cells = cycles.natural_start(closed, rows), len(closed.t) - 1
        estimate = self._run(self._task(cycles.turned(closed, start), rows, reference))
        if estimate.warps is None:
            return estimate

        def turned_back(functions: Array) -> Array:
            columns = (np.arange(cells + 1) - start) % cells
            return evaluate(closed.t, functions[:, columns], curves.t)

        warps = non_decreasing(curves.t + turned_back(estimate.warps - closed.t))
        disagreement = None if estimate.disagreement is None else turned_back(estimate.disagreement)
        return replace(estimate, warps=warps, disagreement=disagreement)

    def _task(self, curves: Curves, rows: Array, reference: int | None) -> Task:
        # These load numba and much of SciPy, which whole curves of one channel may not need.
        cyclic = self.period is not None
        if not curves.channels and curves.observed is None:
            return Task(
                curves, rows, reference, self.seed, is_template=self.is_template, cyclic=cyclic
            )
        from warpbench.fitting import channels, completion, cycles

        if curves.channels:
            curves = channels.standardised(curves, rows)
        rows = in_own_order(curves.values, rows)
        # Cycles are compared in phase, and then turned back.
        lags = np.zeros(len(curves), dtype=int)
        if cyclic:
            lags[rows] = cycles.observed_lags(
                curves.values[rows], curves.observed_at(curves.t)[rows]
            )
            curves = cycles.turned(curves, lags)
        if curves.observed is not None:
            curves = completion.complete(curves, rows)
        if curves.channels:
            curves = channels.weighted(curves, rows)
        if cyclic:
            curves = cycles.turned(curves, -lags)
        joint = curves if self.joint and len(curves.channels) > 1 else None
        single = channels.summary(curves, rows) if curves.channels else curves
        return Task(
            single, rows, reference, self.seed, joint, is_template=self.is_template, cyclic=cyclic
        )

    def _run(self, task: Task) -> Estimate:
        estimate = self.fit(task)
        estimate = replace(estimate, doubts=doubts(task, estimate))
        if estimate.shifts is not None:
            shifts = estimate.shifts
            shifts = shifts - (shifts.mean() if task.reference is None else shifts[task.reference])
            if task.cyclic and task.reference is not None:
                shifts -= np.round(shifts)
            return replace(estimate, shifts=task.per_curve(shifts * task.span, 0.0))
        assert estimate.warps is not None
        if not np.isfinite(estimate.warps).all():
            raise FloatingPointError("the method returned warps that are not finite")
        warps, common = estimate.warps, task.grid
        if task.reference is None or np.abs(warps[task.reference] - common).max() > 1e-15:
            common = task.anchor(warps)
            warps = compose(task.grid, warps, common, 1.0 if task.cyclic else None)
        if task.reference is not None:
            warps[task.reference] = task.grid
            if task.cyclic:
                warps -= np.round(np.mean(warps - task.grid, axis=1, keepdims=True))
        template = estimate.template
        if template is not None:
            template = np.interp(task.on_user_grid(common), unit_grid(len(template)), template)
            template = task.user_values(template)
        user_warps = task.per_curve(task.user_warps(warps), task.curves.t)
        disagreement = estimate.disagreement
        if disagreement is not None:
            centred = evaluate(task.grid, disagreement, task.on_user_grid(common))
            disagreement = task.per_curve(task.span * centred)
        return replace(estimate, warps=user_warps, template=template, disagreement=disagreement)
