"""Gathering what the pictures of a fit show, from the fit and the inference on it."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from warpbench.core.errors import InputError
from warpbench.core.fit import Fit
from warpbench.core.sample import Sample
from warpbench.inference import bands
from warpbench.inference.diagnostics import disagreement_of
from warpbench.numerics.arrays import Array
from warpbench.plots.fit import FitPicture, plot_registration
from warpbench.plots.modes import plot_modes

# The legend has room to name this many of the curves that the band leaves out, of each kind.
_MAX_NAMES_IN_LEGEND = 2


def plot_fit(fit: Fit, is_flagged: Array, truth: Sample | None, ax: Any) -> Figure:
    """Draw `Registration.plot`. `is_flagged` has a boolean for each curve."""
    true_warps = None
    true_template = None
    if truth is not None:
        true_warps, true_template = _truth_in_common_time(fit, truth)
    flagged_rows = np.flatnonzero(is_flagged).tolist()
    picture = FitPicture(
        t=fit.t,
        values=fit.curves.observed_values,
        aligned=np.where(fit.observed, fit.aligned, np.nan),
        template=fit.template,
        warps=fit.warps,
        method=fit.method,
        time_label=fit.curves.time_label,
        channels=fit.curves.channels,
        groups=fit.curves.groups,
        flagged={row: fit.names[row] for row in flagged_rows},
        band=bands.template_band_if_possible(fit),
        band_omissions=bands.omissions(fit, most=_MAX_NAMES_IN_LEGEND),
        warp_bands=bands.posterior_warp_bands(fit),
        disagreement=disagreement_of(fit),
        true_warps=true_warps,
        true_template=true_template,
    )
    return plot_registration(picture, ax)


def _truth_in_common_time(fit: Fit, sample: Sample) -> tuple[Array, Array]:
    """The true warps, with NaN for the curves that have none, and the true template."""
    if not isinstance(sample, Sample):
        raise InputError(f"truth must be the fit's Sample, not {type(sample).__name__}")
    truth = sample.centred_truth(fit)
    if truth.scored is None:
        return truth.warps, truth.template
    has_true_warp = np.reshape(truth.scored, (-1, 1))
    return np.where(has_true_warp, truth.warps, np.nan), truth.template


def plot_modes_of(fit: Fit, row: int, ax: Any) -> Figure:
    """Draw `Registration.plot_modes`. Of several channels, the first is shown."""
    if "modes" not in fit.details:
        raise InputError(
            f"this fit by {fit.method} has no posterior modes; use bayes-smc or bayes-importance, "
            "on the whole range"
        )
    if row == -1 and fit.reference == len(fit.warps) - 1:
        row = 0
    curve = fit.curves.values[row]
    target = fit.template if fit.reference is None else fit.curves.values[fit.reference]
    if fit.curves.channels:
        curve = curve[:, 0]
        target = target[:, 0]
    modes = fit.details["modes"][row]
    return plot_modes(fit.t, curve, target, modes, time_label=fit.curves.time_label, own_axes=ax)
