"""From a method's estimate to the user's result: the re-timed curves, their template, and warnings."""

from math import ceil

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import ScreeningWarning, warn
from warpbench.core.fit import Fit
from warpbench.core.task import Estimate
from warpbench.fitting.screening.findings import Screened, report_findings
from warpbench.fitting.solving import Solver
from warpbench.numerics.arrays import Array, is_regular, observed_mean, shifted
from warpbench.numerics.warps import wrapped

# Both were set by judgement.
# A method does not suit curves whose shapes it leaves this many times further apart, in variance.
_MAX_VARIANCE_RATIO = 1.5
# At most this many curves are taken to estimate that ratio.
_MAX_CURVES_FOR_VARIANCE = 40


def assemble_fit(
    solver: Solver, curves: Curves, screened: Screened, estimate: Estimate, reference: int | None
) -> Fit:
    """Re-time `curves` by the estimate that `solver` made from their `screened` copy."""
    details = _report_details(solver, screened, estimate)
    period = solver.period
    warps = estimate.at(curves.t)
    times = wrapped(curves.t, warps, period)
    clean = screened.curves.closed(period)
    aligned = _retimed(clean, times, estimate.shifts if period is None else None)

    template = estimate.template
    if not solver.is_template:
        are_some_left_out = 0 < len(screened.rows) < len(curves)
        rows = screened.rows if are_some_left_out else slice(None)
        # A method's own template knows nothing of other channels, and takes completed gaps for data.
        if template is None or clean.channels or clean.observed is not None:
            template = observed_mean(aligned[rows], clean.observed_at(times)[rows])
        if len(screened.rows) > 2:
            _warn_if_worse(solver.name, screened.curves.values[rows], aligned[rows])
    assert template is not None

    # What screening changed is kept out of the template, but the user gets the curves as given.
    if screened.glitches or screened.blank_channels or screened.inverted:
        aligned = curves.closed(period).at(times)
    return Fit(
        curves=curves,
        warps=warps,
        aligned=aligned.reshape(curves.values.shape),
        template=template.reshape(curves.values.shape[1:]),
        converged=not estimate.warning,
        details=details,
        method=solver.name,
        reference=reference,
        period=period,
    )


def _report_details(solver: Solver, screened: Screened, estimate: Estimate) -> dict[str, object]:
    """Return the fit's details, and warn of each that the user must know of."""
    details = {**estimate.details, **report_findings(screened)}
    if estimate.shifts is not None:
        details["shifts"] = estimate.shifts
    if estimate.disagreement is not None:
        details["disagreement"] = estimate.disagreement
    if screened.curves.channels and not solver.takes_channels:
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
    """The curves at `times`. If the warps are mere `shifts` of an even grid, a quicker way is taken."""
    if shifts is None or curves.channels or curves.own_points or not is_regular(curves.t):
        return curves.at(times)
    step = np.ptp(curves.t) / (len(curves.t) - 1)
    return shifted(curves.values, shifts / step)


def _warn_if_worse(method: str, before: Array, after: Array) -> None:
    """Warn if the curves' shapes are much further apart after alignment, in the median channel."""
    scales = np.ptp(np.atleast_3d(before[:_MAX_CURVES_FOR_VARIANCE]), axis=(0, 1))
    scales[scales == 0] = np.inf
    ratio = float(np.median(_shape_variances(after, scales) / _shape_variances(before, scales)))
    if ratio > _MAX_VARIANCE_RATIO:
        other = "elastic" if method == "auto" else "auto"
        warn(
            f"{method} left the curves' shapes {ratio:.1f} times further apart, in variance, than they "
            f"were, so it may not suit them; try {other}"
        )


def _shape_variances(values: Array, scales: Array) -> Array:
    """For each channel, the mean variance across the curves, once each is centred and scaled."""
    stride = ceil(len(values) / _MAX_CURVES_FOR_VARIANCE)
    some = np.atleast_3d(values[::stride])
    shapes = (some - some.mean(axis=1, keepdims=True)) / scales
    return shapes.var(axis=0).mean(axis=0) + 1e-9
