"""One run of a method: the steps before and after it that are the same for all of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from warpbench.core.curves import Curves, is_varying
from warpbench.core.errors import InputError
from warpbench.core.task import Estimate, Task, in_own_order
from warpbench.fitting import cycles
from warpbench.fitting.misalignment_checks import signs_of_misalignment
from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.warps import compose, non_decreasing


@dataclass(frozen=True)
class Solver:
    """A method with its parameters, and with the options that say how to run it.

    Attributes:
        name: The method's name.
        fit: The method, with its parameters filled in.
        takes_channels: Whether it uses the channels jointly. If not, it is given one summary of them.
        seed: The seed of its random numbers.
        period: The length of a cycle, if the curves are cycles.
        is_template: Whether the reference is a given shape, and no measurement.
        columns: The time points that steer the warps, if not all do.
    """

    name: str
    fit: Callable[[Task], Estimate]
    takes_channels: bool
    seed: int
    period: float | None = None
    is_template: bool = False
    columns: slice | None = None

    def solve(self, curves: Curves, rows: Array, reference: int | None) -> Estimate:
        """The estimate for these `rows` of screened curves, in the user's units and order.

        The reference has the identity warp. Without one, the warps average to the identity.
        """
        if self.columns is not None:
            return self._solve_in_range(curves, rows, reference, self.columns)
        are_all_equal = all(
            np.array_equal(curves.values[row], curves.values[rows[0]]) for row in rows[1:]
        )
        if are_all_equal:
            return Estimate(shifts=np.zeros(len(curves)))
        if self.period is not None:
            return self._solve_cycles(curves, rows, reference, self.period)
        return self._run(self._task(curves, rows, reference))

    def _solve_in_range(
        self, curves: Curves, rows: Array, reference: int | None, columns: slice
    ) -> Estimate:
        """Solve on these columns alone, and extend the warps to the whole range."""
        from warpbench.fitting.fit_range import cropped, extended

        part = cropped(curves, columns)
        varying = is_varying(part)
        if not varying.any() or (reference is not None and not varying[reference]):
            raise InputError("the curves, or their reference, are constant within the range")
        varying_rows = rows[varying[rows]]
        estimate = replace(self, columns=None).solve(part, varying_rows, reference)
        return extended(estimate, part.t, curves.t)

    def _solve_cycles(
        self, curves: Curves, rows: Array, reference: int | None, period: float
    ) -> Estimate:
        """Rotate the cycles to their `natural_start`, solve, and rotate the warps back.

        So the result does not depend on where the user started the cycles.
        """
        closed = cycles.evenly_closed(curves, period)
        start = cycles.natural_start(closed, rows)
        estimate = self._run(self._task(cycles.rotated(closed, start), rows, reference))
        if estimate.warps is None:
            return estimate

        n_cells = len(closed.t) - 1
        columns = (np.arange(n_cells + 1) - start) % n_cells

        def rotated_back(functions: Array) -> Array:
            return evaluate(closed.t, functions[:, columns], curves.t)

        warps = non_decreasing(curves.t + rotated_back(estimate.warps - closed.t))
        disagreement = estimate.disagreement
        if disagreement is not None:
            disagreement = rotated_back(disagreement)
        return replace(estimate, warps=warps, disagreement=disagreement)

    def _task(self, curves: Curves, rows: Array, reference: int | None) -> Task:
        """The method's input: curves without gaps, and with any channels summarised as one.

        A method that takes channels gets the weighted channels as well.
        """
        cyclic = self.period is not None
        if curves.channels or curves.observed is not None:
            curves, rows = _completed_and_weighted(curves, rows, cyclic)
        joint_channels = None
        if curves.channels:
            from warpbench.fitting.channels import summary

            if self.takes_channels and len(curves.channels) > 1:
                joint_channels = curves
            curves = summary(curves, rows)
        return Task(
            curves,
            rows,
            reference,
            self.seed,
            joint_channels,
            is_template=self.is_template,
            cyclic=cyclic,
        )

    def _run(self, task: Task) -> Estimate:
        """Run the method, check its estimate for misalignment, and convert that to the user's units."""
        estimate = self.fit(task)
        estimate = replace(estimate, doubts=signs_of_misalignment(task, estimate))
        if estimate.shifts is not None:
            return replace(estimate, shifts=_user_shifts(task, estimate.shifts))
        return _with_user_warps(task, estimate)


def _completed_and_weighted(curves: Curves, rows: Array, cyclic: bool) -> tuple[Curves, Array]:
    """The curves with their gaps filled and their channels weighted, and `rows` reordered.

    The curves' values decide the new order, so that the order in which they came changes nothing.
    """
    # These load numba and much of SciPy, which whole curves of one channel may not need.
    from warpbench.fitting import channels, completion

    if curves.channels:
        curves = channels.standardised(curves, rows)
    rows = in_own_order(curves.values, rows)
    # Cycles are compared in phase, and then rotated back.
    lags = np.zeros(len(curves), dtype=int)
    if cyclic:
        observed = curves.observed_at(curves.t)
        lags[rows] = cycles.observed_lags(curves.values[rows], observed[rows])
        curves = cycles.rotated(curves, lags)
    if curves.observed is not None:
        curves = completion.complete(curves, rows)
    if curves.channels:
        curves = channels.weighted(curves, rows)
    if cyclic:
        curves = cycles.rotated(curves, -lags)
    return curves, rows


def _user_shifts(task: Task, shifts: Array) -> Array:
    """A method's shifts less the reference's, or else less their mean, in the user's units and order."""
    if task.reference is None:
        shifts = shifts - shifts.mean()
    else:
        shifts = shifts - shifts[task.reference]
        if task.cyclic:
            shifts -= np.round(shifts)
    return task.per_curve(shifts * task.span, fill=0.0)


def _with_user_warps(task: Task, estimate: Estimate) -> Estimate:
    """A method's warps, template and disagreement in the user's common time, units and order."""
    assert estimate.warps is not None
    if not np.isfinite(estimate.warps).all():
        raise FloatingPointError("the method returned warps that are not finite")
    warps, common_warp = _anchored(task, estimate.warps)
    template = estimate.template
    if template is not None:
        template = np.interp(task.on_user_grid(common_warp), unit_grid(len(template)), template)
        template = task.user_values(template)
    user_warps = task.per_curve(task.user_warps(warps), fill=task.curves.t)
    disagreement = estimate.disagreement
    if disagreement is not None:
        in_common_time = evaluate(task.grid, disagreement, task.on_user_grid(common_warp))
        disagreement = task.per_curve(task.span * in_common_time)
    return replace(estimate, warps=user_warps, template=template, disagreement=disagreement)


def _anchored(task: Task, warps: Array) -> tuple[Array, Array]:
    """The warps in the reference's time or else centred, and the common warp that made them so."""
    common_warp = task.grid
    if task.reference is None or np.abs(warps[task.reference] - task.grid).max() > 1e-15:
        common_warp = task.anchor(warps)
        warps = compose(task.grid, warps, common_warp, 1.0 if task.cyclic else None)
    if task.reference is not None:
        warps[task.reference] = task.grid
        if task.cyclic:
            whole_turns = np.round(np.mean(warps - task.grid, axis=1, keepdims=True))
            warps -= whole_turns
    return warps, common_warp
