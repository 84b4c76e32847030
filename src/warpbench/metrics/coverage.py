"""How much of the truth lies within a method's bands. Each returns None where it does not apply."""

import numpy as np

from warpbench.metrics.comparison import Comparison
from warpbench.numerics import warps as algebra
from warpbench.numerics.arrays import Array, evaluate


def warp_coverage(c: Comparison) -> float | None:
    """How much of the true warps lies within the pointwise 95% bands of the posterior draws."""
    if "warp_draws" not in c.fit.details:
        return None
    t, true = c.fit.t, c.truth.warps
    true = algebra.compose(t, true, algebra.anchor(t, true, c.fit.reference))
    low, high = np.quantile(c.fit.details["warp_draws"], [0.025, 0.975], axis=1)
    counted = np.zeros(len(true), dtype=bool)
    counted[c.scored] = True
    if c.fit.reference is not None:
        counted[c.fit.reference] = False
    return _share_within(true[counted], low[counted], high[counted], _interior(t, 0.0))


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


def _interior(t: Array, margin: float) -> Array:
    return (t > t[0] + margin * np.ptp(t)) & (t < t[-1] - margin * np.ptp(t))


def _share_within(true: Array, low: Array, high: Array, columns: Array) -> float:
    return float(((low <= true) & (true <= high))[..., columns].mean())
