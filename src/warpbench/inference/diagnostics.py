"""Diagnostics of single curves after a fit: which of them stand out from the rest, and why."""

from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from warpbench.core.errors import listing
from warpbench.core.fit import Fit
from warpbench.inference.mean_curve import spreads
from warpbench.inference.usable import known_values, usable_aligned, usable_curves
from warpbench.numerics.arrays import Array
from warpbench.numerics.resampling import known_mean
from warpbench.numerics.variation import time_weights

# The usual size of a misfit or a move is this quantile over the curves: for a normal variable, about
# one standard deviation.
_USUAL_QUANTILE = 2 / 3
# A curve is flagged beyond this many times the usual size: for a normal variable, at 3.4 standard
# deviations.
_MAX_TIMES_USUAL = 3.5

# The next four were set by judgement.
# The usual misfit is taken to be at least this share of the template's spread.
_MIN_USUAL_MISFIT = 0.05
# The usual move is taken to be at least this share of the range of time.
_MIN_USUAL_MOVE = 0.01
# Local departures are averaged over about this share of the range, so that noise makes none.
_DEPARTURE_WIDTH = 0.01
# Fewer curves do not show what is usual.
_MIN_CURVES = 5

# The reason to give for a curve, by the key of `fit.details` under which screening lists it.
_SCREENING_REASONS = {
    "blanks": "it is noise alone",
    "inverted": "it is upside down",
    "glitches": "it has glitches",
    "blank_channels": "a channel is noise alone",
}


def curve_diagnostics(fit: Fit) -> dict[str, Any]:
    """The columns of `Registration.diagnostics`."""
    t = fit.t
    is_usable = usable_curves(fit)
    template = fit.template.reshape(len(t), -1)
    scales = spreads(template)
    weights = time_weights(t)

    residuals = (known_values(usable_aligned(fit)) - template) / scales
    squares = residuals**2 * weights[:, None] * len(t)
    misfits = np.sqrt(known_mean(squares.reshape(len(residuals), -1).T))
    departures = _local_departures(residuals, is_usable)
    # To a reference or a template all curves may have far to go, so moves count from the median warp.
    own_moves = _relative_rms(fit.warps - np.median(fit.warps, axis=0), t, weights)

    misfit_ratios = _times_usual(misfits, is_usable, _MIN_USUAL_MISFIT)
    departure_ratios = _times_usual(departures.max(axis=(1, 2)), is_usable, 1)
    move_ratios = _times_usual(own_moves, is_usable, _MIN_USUAL_MOVE)
    reasons = []
    for row, name in enumerate(fit.names):
        found = _screening_reasons(fit, name, is_usable[row])
        if not found:
            found = _misfit_reasons(fit, departures[row], departure_ratios[row], misfit_ratios[row])
        if move_ratios[row] > _MAX_TIMES_USUAL:
            found.append(f"it was moved {move_ratios[row]:.1f} times as far as usual")
        reasons.append(listing(found))

    misfit_unit = 1 if len(scales) > 1 else scales[0]
    columns = {
        "misfit": misfits * misfit_unit,
        "moved": _relative_rms(fit.warps - t, t, weights) * np.ptp(t),
        "flagged": np.array(reasons) != "",
        "reason": reasons,
    }
    disagreement = disagreement_of(fit)
    if disagreement is not None:
        # Flat stretches show no timing, so estimates may well differ there.
        steps = np.nan_to_num(np.gradient(template / scales, axis=0))
        steepness = np.linalg.norm(steps, axis=1) + 1e-300
        columns["disagreement"] = np.sqrt(disagreement**2 @ steepness / steepness.sum())
    return columns


def disagreement_of(fit: Fit) -> Array | None:
    """How far the estimates that a method pooled lie from each warp, if it says so."""
    disagreement = fit.details.get("disagreement")
    # A user's method may mean something else by the word.
    if isinstance(disagreement, np.ndarray) and disagreement.shape == fit.warps.shape:
        return disagreement
    return None


def _relative_rms(moves: Array, t: Array, weights: Array) -> Array:
    """Each row's root mean square over time, as a share of the range."""
    return np.sqrt((moves / np.ptp(t)) ** 2 @ weights)


def _local_departures(residuals: Array, is_usable: Array) -> Array:
    """The size of the smoothed residuals, relative to what is usual at each time."""
    width = _DEPARTURE_WIDTH * residuals.shape[1]
    sizes = np.abs(gaussian_filter1d(np.nan_to_num(residuals), width, axis=1))
    yardstick = sizes[is_usable] if is_usable.any() else sizes
    usual_here = np.quantile(yardstick, _USUAL_QUANTILE, axis=0)
    # Curves mostly differ most at their peaks, so a departure elsewhere tells more. The geometric mean
    # with the greatest usual size keeps it from telling too much.
    usual = np.sqrt(usual_here * usual_here.max(axis=0))
    return sizes / np.maximum(usual, _MIN_USUAL_MISFIT)


def _times_usual(sizes: Array, is_usable: Array, min_usual: float) -> Array:
    """Each curve's size over the usual one, or zeros if the curves are too few to tell."""
    if is_usable.sum() < _MIN_CURVES:
        return np.zeros(len(sizes))
    usual = np.nanquantile(sizes[is_usable], _USUAL_QUANTILE)
    return sizes / max(usual, min_usual)


def _screening_reasons(fit: Fit, name: str, is_usable: bool) -> list[str]:
    """What screening found in the curve. If it is unusable for no such reason, it must be constant."""
    reasons = [text for key, text in _SCREENING_REASONS.items() if name in fit.details.get(key, ())]
    if not reasons and not is_usable:
        return ["it is constant"]
    return reasons


def _misfit_reasons(
    fit: Fit, departures: Array, departure_ratio: float, misfit_ratio: float
) -> list[str]:
    """At most one reason to flag a curve: where it departs most from the template, or else that it misfits.

    `departures` has shape (n, c). The ratios are its greatest value and the misfit, each over the usual.
    """
    if departure_ratio > _MAX_TIMES_USUAL:
        sample, channel = np.unravel_index(departures.argmax(), departures.shape)
        place = f"near {fit.t[sample]:.4g}"
        if fit.curves.channels:
            place += f" in {fit.curves.channels[channel]}"
        return [f"{place} it departs from the template {departure_ratio:.1f} times as far as usual"]
    if misfit_ratio > _MAX_TIMES_USUAL:
        return [f"it misfits {misfit_ratio:.1f} times as much as usual"]
    return []
