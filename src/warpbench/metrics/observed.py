"""Scores that need no truth. They describe a fit; none of them can rank methods."""

import numpy as np

from warpbench.core.registration import Registration
from warpbench.numerics import srsf
from warpbench.numerics.arrays import Array, evaluate, time_average
from warpbench.numerics.smoothing import smooth


def sync(fit: Registration) -> float:
    """The variance across the aligned curves, in percent of that across the curves as observed."""
    return _variance_left(fit.t, fit.aligned, fit.curves.values)


def fitted_sync(fit: Registration) -> float:
    """Sync as James measures it: on the method's amplitude functions, or else on smoothed curves."""
    amplitudes = fit.details.get("amplitudes")
    if amplitudes is None:
        amplitudes = evaluate(fit.t, smooth(fit.t, fit.curves.values).values, fit.warps)
    return _variance_left(fit.t, amplitudes, fit.curves.values)


def sigma(fit: Registration) -> float:
    """James's σ: the mean sd of the curves about the method's fit, or else about smoothing splines."""
    fitted = fit.details.get("fitted")
    if fitted is None:
        fitted = smooth(fit.t, fit.curves.values).values
    return float(np.sqrt(np.mean((fit.curves.values - fitted) ** 2, axis=1)).mean())


def distortion(fit: Registration) -> float:
    """James's P(W) = (∫{1/W′ − 1} dt)², averaged over curves, in unit time. W is the warp's inverse."""
    slopes = np.diff(fit.warps) / np.diff(fit.t)
    observed_time = np.diff(np.clip(fit.warps, fit.t[0], fit.t[-1])) / np.ptp(fit.t)
    return float(np.mean(((slopes - 1) * observed_time).sum(axis=1) ** 2))


def amplitude_distance(fit: Registration) -> float:
    """The mean of ‖q₁ − (q₂, γ)‖ from the warped curves to the reference, or else to the template."""
    target = fit.template if fit.reference is None else fit.curves.values[fit.reference]
    rows = [row for row in range(len(fit.warps)) if row != fit.reference] or [0]
    values = fit.curves.values
    return float(
        np.mean([srsf.amplitude_distance(fit.t, target, values[i], fit.warps[i]) for i in rows])
    )


def best_draw_distance(fit: Registration) -> float | None:
    """The least `amplitude_distance` among the posterior draws of a warp to the reference."""
    if "warp_draws" not in fit.details or fit.reference is None:
        return None
    values = fit.curves.values
    least = [
        min(
            srsf.amplitude_distance(fit.t, values[fit.reference], values[row], warp)
            for warp in draws
        )
        for row, draws in enumerate(fit.details["warp_draws"])
        if row != fit.reference
    ]
    return float(np.mean(least))


def converged(fit: Registration) -> float:
    """One if the fit converged, else zero."""
    return float(fit.converged)


def _variance_left(t: Array, after: Array, before: Array) -> float:
    total = time_average(t, before.var(axis=0))
    return (
        float(100 * time_average(t, after.var(axis=0)) / total)
        if np.ptp(before, axis=0).any()
        else 0.0
    )
