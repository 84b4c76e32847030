"""How much of the truth lies within a method's bands."""

from functools import lru_cache

import numpy as np

from warpbench.metrics import Metric
from warpbench.metrics.comparison import Comparison
from warpbench.numerics import warps as algebra
from warpbench.numerics.arrays import Array, evaluate


@Metric(label="warp coverage", ideal=0.95, needs="truth", detail="warp_draws", estimand="the warps")
def warp_coverage(c: Comparison) -> float:
    """How much of the true warps lies within the posterior's pointwise 95% bands.

    Coverage = mean of [lᵢ(t) ≤ γᵢ(t) ≤ uᵢ(t)] over i and the inner sample times, where lᵢ and uᵢ are
    the 2.5% and 97.5% quantiles of the draws of the warp. A reference is left out, and the bands are
    re-timed by its true warp.
    """
    covered, _, counted, _ = _warp_bands(c)
    return float(covered[counted].mean())


@Metric(
    label="weighted warp coverage",
    ideal=0.95,
    needs="truth",
    detail="warp_draws",
    estimand="the warps",
)
def weighted_warp_coverage(c: Comparison) -> float:
    """The coverage of the posterior's bands where the curves show their timing.

    As `warp_coverage`, with the weight w(t) = |μ′(t)| of `weighted_warp_rmse`. Wide bands on flat
    stretches earn nothing.
    """
    covered, _, _, weights = _warp_bands(c)
    return float(np.average(covered, weights=weights))


@Metric(label="coverage width", ideal=None, needs="truth", detail="warp_draws")
def coverage_width(c: Comparison) -> float:
    """The width of the posterior's 95% bands, as a fraction of the range.

    Width = mean of (uᵢ(t) − lᵢ(t))/T, with the bands and weights of `weighted_warp_coverage`.
    """
    _, widths, _, weights = _warp_bands(c)
    return float(np.average(widths, weights=weights) / np.ptp(c.fit.t))


@Metric(
    label="inverse coverage",
    ideal=0.95,
    needs="truth",
    detail="inverse_band",
    estimand="the template",
)
def inverse_coverage(c: Comparison) -> float | None:
    """How much of an increasing template's inverse lies in the band of Dupuy et al., Corollary 2.5.

    Coverage = mean of [l(μ(t)) ≤ t ≤ u(μ(t))] over the sample times in the middle 80% of the range,
    where l and u are the band's edges, and μ is the population's template.
    """
    details, t = c.fit.details, c.fit.t
    if c.truth.template.ndim > 1 or (np.diff(c.truth.template) < 0).any():
        return None
    low, high = evaluate(details["levels"], details["inverse_band"], c.truth.template)
    return _share_within(t, low, high, _interior(t, 0.1))


@Metric(
    label="inverse warp coverage",
    ideal=0.95,
    needs="truth",
    detail="inverse_warp_band",
    estimand="the warps",
)
def inverse_warp_coverage(c: Comparison) -> float:
    """How much of the true inverse warps lies in the bands of Dupuy et al., Corollary 2.8.

    Coverage = mean of [lᵢ(t) ≤ γᵢ⁻¹(t) ≤ uᵢ(t)] over i and the sample times in the middle 80% of the
    range, where lᵢ and uᵢ are the band's edges, and γᵢ is not centred.
    """
    band, t = c.fit.details["inverse_warp_band"][c.scored], c.fit.t
    true = algebra.invert(t, c.truth.warps[c.scored])
    return _share_within(true, band[:, 0], band[:, 1], _interior(t, 0.1))


@lru_cache(maxsize=1)
def _warp_bands(c: Comparison) -> tuple[Array, Array, Array, Array]:
    """For each scored curve and time: if the band holds the truth, its width, if it counts, its weight.

    Times are those in which the scored curves' true warps average to the identity.
    """
    t, reference, period = c.fit.t, c.fit.reference, c.period
    anchor, counted = c.anchor, c.seen & _interior(t, 0.0)
    if reference is not None:
        # The fit is in the reference's time, so its true warp says which moment each time is.
        anchor = algebra.compose(t, c.truth.warps[reference], c.true_anchor, period)
        counted[np.arange(len(c.truth.warps))[c.scored] == reference] = False
    edges = np.quantile(np.asarray(c.fit.details["warp_draws"])[c.scored], [0.025, 0.975], axis=1)
    low, high = (algebra.compose(t, edge, anchor, period) for edge in edges)
    true, weights = c.true_warps, (c.weights + 1e-300) * np.gradient(t)
    return (low <= true) & (true <= high), high - low, counted, counted * weights


def _interior(t: Array, margin: float) -> Array:
    return (t > t[0] + margin * np.ptp(t)) & (t < t[-1] - margin * np.ptp(t))


def _share_within(true: Array, low: Array, high: Array, columns: Array) -> float:
    return float(((low <= true) & (true <= high))[..., columns].mean())
