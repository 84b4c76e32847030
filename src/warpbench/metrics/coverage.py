"""How much of the truth lies within a method's bands. Each returns None where it does not apply."""

import numpy as np

from warpbench.metrics.comparison import Comparison
from warpbench.numerics import warps as algebra
from warpbench.numerics.arrays import Array, evaluate


def warp_coverage(c: Comparison) -> float | None:
    """How much of the true warps lies within the pointwise 95% bands of the posterior draws."""
    if "warp_draws" not in c.fit.details:
        return None
    true, low, high, _ = _warp_bands(c)
    return _share_within(true, low, high, _interior(c.fit.t, 0.0))


def weighted_warp_coverage(c: Comparison) -> float | None:
    """As `warp_coverage`, weighted by the template's |slope|: wide bands on flat stretches earn nothing."""
    if "warp_draws" not in c.fit.details:
        return None
    true, low, high, weights = _warp_bands(c)
    return float(np.mean(((low <= true) & (true <= high)) @ weights))


def coverage_width(c: Comparison) -> float | None:
    """The width of the bands of `weighted_warp_coverage`, weighted alike, as a fraction of the range."""
    if "warp_draws" not in c.fit.details:
        return None
    _, low, high, weights = _warp_bands(c)
    return float(np.mean((high - low) @ weights) / np.ptp(c.fit.t))


def inverse_coverage(c: Comparison) -> float | None:
    """How much of an increasing template's inverse lies in Dupuy's band (Corollary 2.5).

    Counted at the heights that the template takes over the middle 80% of the range.
    """
    details, t = c.fit.details, c.fit.t
    if "inverse_band" not in details or (np.diff(c.truth.template) < 0).any():
        return None
    low, high = evaluate(details["levels"], details["inverse_band"], c.truth.template)
    return _share_within(t, low, high, _interior(t, 0.1))


def inverse_warp_coverage(c: Comparison) -> float | None:
    """How much of the true inverse warps lies in Dupuy's bands (Corollary 2.8), in the middle 80%."""
    if "inverse_warp_band" not in c.fit.details:
        return None
    band, t = c.fit.details["inverse_warp_band"][c.scored], c.fit.t
    true = algebra.invert(t, c.truth.warps[c.scored])
    return _share_within(true, band[:, 0], band[:, 1], _interior(t, 0.1))


def _warp_bands(c: Comparison) -> tuple[Array, Array, Array, Array]:
    """The scored curves' true warps and bands in one timing, and each time's share of ∫|template′|.

    That timing is the reference's, or else the one in which the scored curves average to the identity.
    """
    t, reference = c.fit.t, c.fit.reference
    counted = np.zeros(len(c.truth.warps), dtype=bool)
    counted[c.scored] = True
    ours, theirs = c.anchors
    if reference is not None:
        counted[reference] = False
        ours, theirs = t, algebra.anchor(t, c.truth.warps, reference)
    draws = np.asarray(c.fit.details["warp_draws"])[counted]
    low, high = (algebra.compose(t, edge, ours) for edge in np.quantile(draws, [0.025, 0.975], 1))
    changes = np.abs(np.gradient(np.interp(theirs, t, c.truth.template)))
    weights = (changes + 1e-300) * _interior(t, 0.0)
    return algebra.compose(t, c.truth.warps[counted], theirs), low, high, weights / weights.sum()


def _interior(t: Array, margin: float) -> Array:
    return (t > t[0] + margin * np.ptp(t)) & (t < t[-1] - margin * np.ptp(t))


def _share_within(true: Array, low: Array, high: Array, columns: Array) -> float:
    return float(((low <= true) & (true <= high))[..., columns].mean())
