"""From a method's estimate to the user's result: the re-timed curves, their template, and warnings."""

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import ScreeningWarning, warn
from warpbench.core.fit import Fit
from warpbench.core.task import Estimate
from warpbench.fitting import screening
from warpbench.fitting.screening import Screened
from warpbench.fitting.solving import Solver
from warpbench.numerics.arrays import Array, is_regular, observed_mean, shifted
from warpbench.numerics.warps import wrapped

# A method does not suit curves whose shapes it leaves this many times further apart, in variance.
_WORSE = 1.5
# So many curves are enough to tell.
_ENOUGH = 40


def registration(
    solver: Solver, curves: Curves, screened: Screened, estimate: Estimate, reference: int | None
) -> Fit:
    """Re-time `curves` by the estimate that `solver` made from their `screened` copy."""
    details, period = _reported(solver, screened, estimate), solver.period
    warps, template = estimate.at(curves.t), estimate.template
    times = wrapped(curves.t, warps, period)
    clean = screened.curves.closed(period)
    aligned = _retimed(clean, times, estimate.shifts if period is None else None)
    if not solver.is_template:
        rows = screened.rows if 0 < len(screened.rows) < len(curves) else slice(None)
        # A method's own template knows nothing of other channels, and takes completed gaps for data.
        if template is None or clean.channels or clean.observed is not None:
            template = observed_mean(aligned[rows], clean.observed_at(times)[rows])
        if len(screened.rows) > 2:
            _warn_if_worse(solver.name, screened.curves.values[rows], aligned[rows])
    if screened.glitches or screened.drowned or screened.inverted:
        aligned = curves.closed(period).at(times)
    assert template is not None
    shape, converged = curves.values.shape, not estimate.warning
    aligned, template = aligned.reshape(shape), template.reshape(shape[1:])
    return Fit(curves, warps, aligned, template, converged, details, solver.name, reference, period)


def _reported(solver: Solver, screened: Screened, estimate: Estimate) -> dict[str, object]:
    """The fit's details, with a warning for each that the user must know of."""
    details = {**estimate.details, **screening.report(screened)}
    if estimate.shifts is not None:
        details["shifts"] = estimate.shifts
    if estimate.disagreement is not None:
        details["disagreement"] = estimate.disagreement
    if screened.curves.channels and not solver.joint:
        from warpbench.fitting.channels import SUMMARY

        details["channel_summary"] = SUMMARY
        warn(f"{solver.name} takes one channel, so it aligned {SUMMARY}", ScreeningWarning)
    if estimate.doubts:
        details["doubts"] = list(estimate.doubts)
    for doubt in estimate.doubts:
        warn(f"{solver.name} may be wrong: {doubt}")
    if estimate.warning:
        warn(f"{solver.name} did not converge: {estimate.warning}")
    return details


def _retimed(curves: Curves, times: Array, shifts: Array | None) -> Array:
    """`curves.at(times)`, by a quicker way if those are `shifts` of an even grid."""
    if shifts is None or curves.channels or curves.own_points or not is_regular(curves.t):
        return curves.at(times)
    return shifted(curves.values, shifts / (np.ptp(curves.t) / (len(curves.t) - 1)))


def _warn_if_worse(method: str, before: Array, after: Array) -> None:
    units = np.ptp(np.atleast_3d(before[:_ENOUGH]), axis=(0, 1))
    units[units == 0] = np.inf

    def spread(values: Array) -> Array:
        some = np.atleast_3d(values[:: -(-len(values) // _ENOUGH)])
        some = (some - some.mean(axis=1, keepdims=True)) / units
        return some.var(axis=0).mean(axis=0) + 1e-9

    ratio = float(np.median(spread(after) / spread(before)))
    if ratio > _WORSE:
        other = "elastic" if method == "auto" else "auto"
        warn(
            f"{method} left the curves' shapes {ratio:.1f} times further apart, in variance, than they "
            f"were, so it may not suit them; try {other}"
        )
